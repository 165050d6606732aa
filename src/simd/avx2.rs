//! What AVX2 does in far fewer instructions than the portable operations take.

#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, f32x8, f32x16, i32x16, mask32x8, u32x8, u32x16};

#[inline(always)]
pub(super) fn gather(avx2: Avx2, values: &[f32; 16], lanes: &[u32; 16]) -> [f32; 16] {
    fearless_simd::kernel!(
        #[inline(always)]
        fn half(_avx2: Avx2, low: __m256, high: __m256, lanes: __m256i) -> __m256 {
            let is_high = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(lanes));
            let (low, high) =
                (_mm256_permutevar8x32_ps(low, lanes), _mm256_permutevar8x32_ps(high, lanes));
            _mm256_blendv_ps(low, high, is_high)
        }
    );
    let (low, high) = f32x16::load_array_ref(avx2, values).split();
    let (first, second) = u32x16::load_array_ref(avx2, lanes).split();
    let first: f32x8<Avx2> = half(avx2, low.into(), high.into(), first.into()).simd_into(avx2);
    let second: f32x8<Avx2> = half(avx2, low.into(), high.into(), second.into()).simd_into(avx2);
    first.combine(second).to_array()
}

/// Its shift gives zero for a count of 32 or more.
#[inline(always)]
pub(super) fn bits_from(avx2: Avx2, counts: [u32; 16]) -> [u32; 16] {
    fearless_simd::kernel!(
        #[inline(always)]
        fn half(_avx2: Avx2, counts: __m256i) -> __m256i {
            _mm256_sllv_epi32(_mm256_set1_epi32(-1), counts)
        }
    );
    let (first, second) = u32x16::load_array(avx2, counts).split();
    let first: u32x8<Avx2> = half(avx2, first.into()).simd_into(avx2);
    let second: u32x8<Avx2> = half(avx2, second.into()).simd_into(avx2);
    first.combine(second).to_array()
}

/// The compiler recognises the plain way to join the halves' bits, and replaces it with five
/// shuffles that take twice as long. It leaves this rotation alone.
#[inline(always)]
pub(super) fn to_bits(avx2: Avx2, mask: [i32; 16]) -> u16 {
    let (low, high) = i32x16::load_array(avx2, mask).split();
    let (low, high) = (mask32x8::from_vector(low), mask32x8::from_vector(high));
    ((low.to_bitmask() as u32) << 24 | high.to_bitmask() as u32).rotate_left(8) as u16
}
