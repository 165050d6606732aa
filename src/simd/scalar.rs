//! Lanes as plain arrays, for machines without vectors and for `VIEWCULL_SIMD=scalar`.

use core::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Not, Sub};

use super::{Floats, Mask, Simd, Words, greater, lesser};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Scalar;

/// As a mask, each lane is all ones or all zeros.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Array<T, const N: usize>([T; N]);

/// Whether this is only ever used when it is asked for by name.
const HAS_VECTORS: bool =
    cfg!(any(target_feature = "sse2", target_feature = "neon", target_feature = "simd128"));

impl<T: Copy + Default, const N: usize> Array<T, N> {
    /// The lanes that `value` gives for those of two arrays.
    ///
    /// Where there are vectors, each use on sixteen lanes is compiled once and called. Inlined into
    /// every walk of a tree, they would take longer to compile than all the real instruction sets.
    #[inline(always)]
    fn zip<A: Copy, B: Copy>(a: &[A; N], b: &[B; N], value: impl Fn(A, B) -> T) -> Self {
        if const { HAS_VECTORS && N > 8 } {
            Self::zip_called(a, b, value)
        } else {
            Self::zip_here(a, b, value)
        }
    }

    #[inline(never)]
    fn zip_called<A: Copy, B: Copy>(a: &[A; N], b: &[B; N], value: impl Fn(A, B) -> T) -> Self {
        Self::zip_here(a, b, value)
    }

    #[inline]
    fn zip_here<A: Copy, B: Copy>(a: &[A; N], b: &[B; N], value: impl Fn(A, B) -> T) -> Self {
        let mut lanes = [T::default(); N];
        for lane in 0..N {
            lanes[lane] = value(a[lane], b[lane]);
        }
        Self(lanes)
    }
}

#[inline]
fn all_ones_if(condition: bool) -> u32 {
    u32::from(condition).wrapping_neg()
}

/// Each lane's own bit.
const BITS: [u32; 16] =
    [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];

impl Simd for Scalar {
    type Floats8 = Array<f32, 8>;
    type Floats16 = Array<f32, 16>;
    type Words = Array<u32, 16>;

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline]
    fn splat8(self, value: f32) -> Array<f32, 8> {
        Array([value; 8])
    }

    #[inline]
    fn load8(self, values: &[f32; 8]) -> Array<f32, 8> {
        Array(*values)
    }

    fn splat(self, value: f32) -> Array<f32, 16> {
        Array::zip(&[(); 16], &[(); 16], move |(), ()| value)
    }

    fn load(self, values: &[f32; 16]) -> Array<f32, 16> {
        Array(*values)
    }

    fn splat_word(self, value: u32) -> Array<u32, 16> {
        Array([value; 16])
    }

    fn load_words(self, values: &[u32; 16]) -> Array<u32, 16> {
        Array(*values)
    }

    fn gather(self, values: &[f32; 16], lanes: &[u32; 16]) -> Array<f32, 16> {
        Array::zip(lanes, &[(); 16], |lane, ()| values[lane as usize])
    }

    fn bits_from(self, counts: Array<f32, 16>) -> Array<u32, 16> {
        Array::zip(&counts.0, &[(); 16], |count, ()| u32::MAX.unbounded_shl(count as u32))
    }

    fn mask(self, bits: u16) -> Array<u32, 16> {
        Array::zip(&BITS, &[(); 16], move |bit, ()| all_ones_if(u32::from(bits) & bit != 0))
    }

    fn nonzero(self, values: &[u16; 16]) -> u16 {
        Array::zip(values, &[(); 16], |value, ()| all_ones_if(value != 0)).to_bits()
    }
}

macro_rules! operators {
    ($($lane:ty: $operator:ident $method:ident),*) => {$(
        impl<const N: usize> $operator for Array<$lane, N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                Self::zip(&self.0, &other.0, <$lane>::$method)
            }
        }

        impl<const N: usize> $operator<$lane> for Array<$lane, N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: $lane) -> Self {
                Self::zip(&self.0, &[(); N], move |lane, ()| lane.$method(other))
            }
        }
    )*};
}

operators!(f32: Add add, f32: Sub sub, f32: Mul mul, f32: Div div, u32: BitAnd bitand, u32: BitOr bitor);
operators!(u32: BitXor bitxor);

impl<const N: usize> Not for Array<u32, N> {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self::zip(&self.0, &[(); N], |lane, ()| !lane)
    }
}

impl<const N: usize> Floats<N> for Array<f32, N> {
    type Mask = Array<u32, N>;

    #[inline]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        Self::zip(&self.0, &other.0, lesser)
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        Self::zip(&self.0, &other.0, greater)
    }

    #[inline]
    fn abs(self) -> Self {
        Self::zip(&self.0, &[(); N], |lane, ()| lane.abs())
    }

    #[inline]
    fn ceil(self) -> Self {
        Self::zip(&self.0, &[(); N], |lane, ()| libm::ceilf(lane))
    }

    #[inline]
    fn least(self) -> f32 {
        self.0.iter().copied().fold(f32::INFINITY, lesser)
    }

    #[inline]
    fn greatest(self) -> f32 {
        self.0.iter().copied().fold(f32::NEG_INFINITY, greater)
    }

    #[inline]
    fn sum(self) -> f32 {
        let (mut lanes, mut len) = (self.0, N);
        while len > 4 {
            len /= 2;
            for lane in 0..len {
                lanes[lane] += lanes[lane + len];
            }
        }
        (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
    }

    #[inline]
    fn less(self, other: Self) -> Array<u32, N> {
        Array::zip(&self.0, &other.0, |a, b| all_ones_if(a < b))
    }

    #[inline]
    fn at_most(self, other: Self) -> Array<u32, N> {
        Array::zip(&self.0, &other.0, |a, b| all_ones_if(a <= b))
    }

    #[inline]
    fn where_else(self, mask: Array<u32, N>, other: Self) -> Self {
        let change = Array::zip(&self.0, &other.0, |a, b| a.to_bits() ^ b.to_bits()) & mask;
        Self::zip(&other.0, &change.0, |lane, change| f32::from_bits(lane.to_bits() ^ change))
    }

    #[inline]
    fn to_array(self) -> [f32; N] {
        self.0
    }
}

impl<const N: usize> Mask for Array<u32, N> {
    #[inline(never)]
    fn to_bits(self) -> u16 {
        self.0.iter().zip(BITS).fold(0, |bits, (lane, bit)| bits | lane & bit) as u16
    }
}

impl Words for Array<u32, 16> {
    type Mask = Self;

    fn toggle(self, mask: Self, bits: u32) -> Self {
        Self::zip(&self.0, &mask.0, move |lane, mask| lane ^ mask & bits)
    }

    fn only(self, mask: Self) -> Self {
        self & mask
    }

    fn is_zero(self) -> Self {
        Self::zip(&self.0, &[(); 16], |lane, ()| all_ones_if(lane == 0))
    }

    fn where_else(self, mask: Self, other: Self) -> Self {
        self & mask | other & !mask
    }

    #[inline(never)]
    fn transpose_bytes(self) -> Self {
        let mut lanes = [0; 16];
        for (lane, word) in lanes.iter_mut().enumerate() {
            for byte in 0..4 {
                *word |= (self.0[lane / 4 * 4 + byte] >> (lane % 4 * 8) & 0xff) << (byte * 8);
            }
        }
        Self(lanes)
    }

    fn to_array(self) -> [u32; 16] {
        self.0
    }
}
