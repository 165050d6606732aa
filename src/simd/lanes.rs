//! What kernels may do with lanes, whatever the instruction set.

use core::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Not, Sub};

/// A set of sixteen lanes.
pub(crate) type Mask16<S> = <<S as Simd>::Floats16 as Floats<16>>::Mask;

/// Proof that an instruction set can be used, and the maker of its lanes.
pub(crate) trait Simd: Copy {
    type Floats8: Floats<8>;
    type Floats16: Floats<16>;
    type Words: Words<Mask = <Self::Floats16 as Floats<16>>::Mask>;

    /// Runs `work` with this instruction set enabled.
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat8(self, value: f32) -> Self::Floats8;
    fn load8(self, values: &[f32; 8]) -> Self::Floats8;
    fn splat(self, value: f32) -> Self::Floats16;
    fn load(self, values: &[f32; 16]) -> Self::Floats16;
    fn splat_word(self, value: u32) -> Self::Words;
    fn load_words(self, values: &[u32; 16]) -> Self::Words;
    /// The values in these `lanes`, which must be under sixteen.
    fn gather(self, values: &[f32; 16], lanes: &[u32; 16]) -> Self::Floats16;
    /// In each lane, all bits but so many of the lowest, rounded down. No count may be negative.
    fn bits_from(self, counts: Self::Floats16) -> Self::Words;
    /// The mask with the lanes whose bits are set.
    fn mask(self, bits: u16) -> Mask16<Self>;
    /// A bit for each of `values` that is not zero.
    fn nonzero(self, values: &[u16; 16]) -> u16;
}

/// `N` lanes of `f32`. Comparisons with a NaN are false.
pub(crate) trait Floats<const N: usize>:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    type Mask: Mask;

    /// `self * factor + term`, rounded once or twice.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// Where a lane of either is NaN, the result depends on the instruction set.
    fn min(self, other: Self) -> Self;
    /// Where a lane of either is NaN, the result depends on the instruction set.
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn ceil(self) -> Self;
    fn least(self) -> f32;
    fn greatest(self) -> f32;
    /// Every instruction set adds in the same order.
    fn sum(self) -> f32;
    fn less(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    /// The lanes of `self` that are in `mask`, and otherwise those of `other`.
    fn where_else(self, mask: Self::Mask, other: Self) -> Self;
    fn to_array(self) -> [f32; N];
}

/// A set of lanes.
pub(crate) trait Mask:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self>
{
    fn to_bits(self) -> u16;
}

/// Sixteen lanes of `u32`.
pub(crate) trait Words:
    Copy + BitAnd<Output = Self> + BitOr<Output = Self> + BitXor<Output = Self> + Not<Output = Self>
{
    type Mask: Mask;

    /// Flips these bits in the lanes of `mask`.
    fn toggle(self, mask: Self::Mask, bits: u32) -> Self;
    /// The lanes that are in `mask`, and otherwise zero.
    fn only(self, mask: Self::Mask) -> Self;
    fn is_zero(self) -> Self::Mask;
    /// The lanes of `self` that are in `mask`, and otherwise those of `other`.
    fn where_else(self, mask: Self::Mask, other: Self) -> Self;
    /// Takes each four lanes as a square of bytes, and swaps its rows and columns.
    fn transpose_bytes(self) -> Self;
    fn to_array(self) -> [u32; 16];

    /// A bit for each lane that is not zero.
    #[inline(always)]
    fn nonzero(self) -> u16 {
        !self.is_zero().to_bits()
    }
}
