//! Reading and checking what C passes.

use std::mem::MaybeUninit;
use std::ptr;

use viewcull::Aabb;

use crate::VC_VERSION;
use crate::status::{Outcome, Refusal, VcStatus, guard};

/// An axis-aligned box. Touching counts as overlapping. Flat, point-sized and infinite boxes are valid.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct VcBox {
    /// The corner with the least x, y and z.
    pub min: [f32; 3],
    /// The corner with the greatest.
    pub max: [f32; 3],
}

impl From<VcBox> for Aabb {
    #[inline(always)]
    fn from(VcBox { min, max }: VcBox) -> Self {
        Self::new(min, max)
    }
}

impl From<Aabb> for VcBox {
    fn from(bounds: Aabb) -> Self {
        Self { min: bounds.min().into(), max: bounds.max().into() }
    }
}

impl VcBox {
    /// For the calls that would take a bad box without a word.
    pub(crate) fn checked(self, name: &str) -> Outcome<Aabb> {
        if (0..3).all(|axis| self.min[axis] <= self.max[axis]) {
            return Ok(self.into());
        }
        let message = format_args!("{name} has a NaN or min above max");
        Err(Refusal::new(VcStatus::VcErrorBadBox, &message))
    }
}

/// What a pointer points to, unless it is null.
#[inline(always)]
pub(crate) fn required<T>(name: &str, pointer: Option<T>) -> Outcome<T> {
    pointer.ok_or_else(|| Refusal::null(name))
}

/// The `N` floats of a point or a matrix.
///
/// # Safety
/// `first` is null, or the first of `N`.
pub(crate) unsafe fn floats<const N: usize>(name: &str, first: *const f32) -> Outcome<[f32; N]> {
    // SAFETY: that is the caller's promise.
    required(name, unsafe { first.cast::<[f32; N]>().as_ref() }).copied()
}

/// Refuses a model matrix whose last row is off by more than rounding.
#[inline]
pub(crate) fn check_affine(model: &[f32; 16]) -> Outcome {
    if [model[3], model[7], model[11], model[15] - 1.0].iter().any(|error| error.abs() > 1e-3) {
        return Err(Refusal::invalid("the model matrix", "is not affine. Is it transposed?"));
    }
    Ok(())
}

/// Refuses a struct of options that its `maker` has not filled in, or that has options of a later release.
pub(crate) fn check_options(name: &str, maker: &str, version: u32, reserved: &[u64]) -> Outcome {
    if !(1..=VC_VERSION).contains(&version) {
        Err(Refusal::invalid(name, &format!("must come from {maker}")))
    } else if reserved.iter().any(|&word| word != 0) {
        Err(Refusal::invalid(name, "has an option that this version of the library lacks"))
    } else {
        Ok(())
    }
}

/// The body of a C function that makes an object.
pub(crate) fn create<T>(
    name: &str,
    result: Option<&mut MaybeUninit<*mut T>>,
    make: impl FnOnce() -> Outcome<T>,
) -> VcStatus {
    guard(|| {
        let result = required(name, result)?.write(ptr::null_mut());
        *result = Box::into_raw(Box::new(make()?));
        Ok(())
    })
}

/// One of the caller's arrays. It makes no references, so the arrays of one call may be interleaved.
#[derive(Clone, Copy)]
pub(crate) struct Strided<T> {
    first: *const T,
    stride: usize,
    len: usize,
}

impl<T: Copy> Strided<T> {
    /// # Safety
    /// `first` is null or, for as long as this lives, the first of `len` elements that are `stride` bytes apart.
    #[inline]
    pub unsafe fn new(name: &str, first: *const T, stride: usize, len: usize) -> Outcome<Self> {
        let stride = if stride == 0 { size_of::<T>() } else { stride };
        if first.is_null() && len > 0 {
            Err(Refusal::null(name))
        } else if stride < size_of::<T>() {
            Err(Refusal::invalid(name, "has a stride that is smaller than its elements"))
        } else if stride.saturating_mul(len) > isize::MAX as usize {
            Err(Refusal::invalid(name, "has a count or a stride that no memory could hold"))
        } else {
            Ok(Self { first, stride, len })
        }
    }

    /// [`new`](Self::new) for an array that may be left out.
    ///
    /// # Safety
    /// As for `new`.
    pub unsafe fn optional(
        name: &str,
        first: *const T,
        stride: usize,
        len: usize,
    ) -> Outcome<Option<Self>> {
        // SAFETY: the promise is the same.
        (!first.is_null()).then(|| unsafe { Self::new(name, first, stride, len) }).transpose()
    }

    #[inline(always)]
    fn address(&self, index: usize) -> *const T {
        assert!(index < self.len);
        self.first.wrapping_byte_add(index * self.stride)
    }

    #[inline(always)]
    pub fn read(&self, index: usize) -> T {
        // SAFETY: the address is that of one of the elements which `new` was promised.
        unsafe { self.address(index).read_unaligned() }
    }

    /// # Safety
    /// The array was given as one to write to.
    #[inline]
    pub unsafe fn write(&self, index: usize, element: T) {
        // SAFETY: as in `read`, and the caller knows that it may be written.
        unsafe { self.address(index).cast_mut().write_unaligned(element) }
    }

    /// Reads two arrays of one length side by side, with one check of the index.
    #[inline(always)]
    pub fn zip<U: Copy>(self, other: Strided<U>) -> impl Fn(usize) -> (T, U) {
        assert_eq!(self.len, other.len);
        move |index| (self.read(index), Strided { len: self.len, ..other }.read(index))
    }

    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = T> {
        (0..self.len).map(move |index| self.read(index))
    }
}
