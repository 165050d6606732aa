//! The lanes of real instruction sets, from `fearless_simd`.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16, i32x16, mask32x8, mask32x16, u8x64, u16x16, u32x16};

use super::lanes;

impl<S: Simd> lanes::Simd for S {
    type Floats8 = f32x8<S>;
    type Floats16 = f32x16<S>;
    type Words = u32x16<S>;

    #[inline(always)]
    fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        Simd::vectorize(self, work)
    }

    #[inline(always)]
    fn splat8(self, value: f32) -> f32x8<S> {
        self.splat_f32x8(value)
    }

    #[inline(always)]
    fn load8(self, values: &[f32; 8]) -> f32x8<S> {
        f32x8::load_array_ref(self, values)
    }

    #[inline(always)]
    fn splat(self, value: f32) -> f32x16<S> {
        self.splat_f32x16(value)
    }

    #[inline(always)]
    fn load(self, values: &[f32; 16]) -> f32x16<S> {
        f32x16::load_array_ref(self, values)
    }

    #[inline(always)]
    fn splat_word(self, value: u32) -> u32x16<S> {
        self.splat_u32x16(value)
    }

    #[inline(always)]
    fn load_words(self, values: &[u32; 16]) -> u32x16<S> {
        u32x16::load_array_ref(self, values)
    }

    #[inline(always)]
    fn gather(self, values: &[f32; 16], lanes: &[u32; 16]) -> f32x16<S> {
        debug_assert!(lanes.iter().all(|&lane| lane < 16));
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let Some(avx2) = self.level().as_avx2() {
            return f32x16::load_array(self, super::avx2::gather(avx2, values, lanes));
        }
        f32x16::from_fn(self, |lane| values[lanes[lane] as usize % 16])
    }

    #[inline(always)]
    fn bits_from(self, counts: f32x16<S>) -> u32x16<S> {
        let counts: u32x16<S> = i32x16::truncate_from(counts).bitcast();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let fearless_simd::Level::Avx2(avx2) = self.level() {
            return u32x16::load_array(
                self,
                super::avx2::bits_from(avx2, SimdBase::to_array(counts)),
            );
        }
        // What a shift by 32 or more gives depends on the instruction set.
        counts
            .simd_lt(u32::BITS)
            .select(self.splat_u32x16(u32::MAX) << counts, self.splat_u32x16(0))
    }

    #[inline(always)]
    fn mask(self, bits: u16) -> mask32x16<S> {
        mask32x16::from_bitmask(self, bits.into())
    }

    #[inline(always)]
    fn nonzero(self, values: &[u16; 16]) -> u16 {
        !u16x16::load_array_ref(self, values).simd_eq(0).to_bitmask() as u16
    }
}

macro_rules! floats {
    ($floats:ident, $mask:ident, $count:literal) => {
        impl<S: Simd> lanes::Floats<$count> for $floats<S> {
            type Mask = $mask<S>;

            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                SimdFloat::mul_add(self, factor, term)
            }

            #[inline(always)]
            fn min(self, other: Self) -> Self {
                SimdBase::min(self, other)
            }

            #[inline(always)]
            fn max(self, other: Self) -> Self {
                SimdBase::max(self, other)
            }

            #[inline(always)]
            fn abs(self) -> Self {
                SimdBase::abs(self)
            }

            #[inline(always)]
            fn ceil(self) -> Self {
                SimdFloat::ceil(self)
            }

            #[inline(always)]
            fn least(self) -> f32 {
                self.reduce_min()
            }

            #[inline(always)]
            fn greatest(self) -> f32 {
                self.reduce_max()
            }

            #[inline(always)]
            fn sum(self) -> f32 {
                self.reduce_sum()
            }

            #[inline(always)]
            fn less(self, other: Self) -> $mask<S> {
                self.simd_lt(other)
            }

            #[inline(always)]
            fn at_most(self, other: Self) -> $mask<S> {
                self.simd_le(other)
            }

            #[inline(always)]
            fn where_else(self, mask: $mask<S>, other: Self) -> Self {
                mask.select(self, other)
            }

            #[inline(always)]
            fn to_array(self) -> [f32; $count] {
                SimdBase::to_array(self)
            }
        }
    };
}

floats!(f32x8, mask32x8, 8);
floats!(f32x16, mask32x16, 16);

impl<S: Simd> lanes::Mask for mask32x8<S> {
    #[inline(always)]
    fn to_bits(self) -> u16 {
        self.to_bitmask() as u16
    }
}

impl<S: Simd> lanes::Mask for mask32x16<S> {
    #[inline(always)]
    fn to_bits(self) -> u16 {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        if let fearless_simd::Level::Avx2(avx2) = self.token().level() {
            return super::avx2::to_bits(avx2, self.to_vector().to_array());
        }
        self.to_bitmask() as u16
    }
}

impl<S: Simd> lanes::Words for u32x16<S> {
    type Mask = mask32x16<S>;

    #[inline(always)]
    fn toggle(self, mask: mask32x16<S>, bits: u32) -> Self {
        let mask: Self = mask.to_vector().bitcast();
        self ^ (mask & bits)
    }

    #[inline(always)]
    fn only(self, mask: mask32x16<S>) -> Self {
        self & mask.to_vector().bitcast::<Self>()
    }

    #[inline(always)]
    fn is_zero(self) -> mask32x16<S> {
        self.simd_eq(0)
    }

    #[inline(always)]
    fn where_else(self, mask: mask32x16<S>, other: Self) -> Self {
        mask.select(self, other)
    }

    #[inline(always)]
    fn transpose_bytes(self) -> Self {
        const SOURCES: [u8; 64] = {
            let mut sources = [0; 64];
            let mut byte = 0;
            while byte < 64 {
                sources[byte] = (byte % 4 * 4 + byte / 4 % 4) as u8;
                byte += 1;
            }
            sources
        };
        self.swizzle_dyn_within_blocks(u8x64::load_array_ref(self.simd, &SOURCES))
    }

    #[inline(always)]
    fn to_array(self) -> [u32; 16] {
        SimdBase::to_array(self)
    }
}
