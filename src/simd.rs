//! Lane types and dispatch: the only place that knows instruction sets.
//!
//! Code that takes a [`Simd`] token must be inlined all the way up to [`vectorized!`], or it is
//! compiled for the baseline instruction set. An `unoptimised` build is let off: it shares no stack
//! slots, so one such function would take hundreds of kilobytes.

pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{f32x8, f32x16, mask32x16, u16x16, u32x16};

use fearless_simd::Level;

/// Evaluates an expression with the best [`Simd`] token of this machine.
///
/// Unlike `fearless_simd::dispatch!`, it leaves out SSE4.2, the best level of few machines, which
/// would lengthen every build, and it keeps each level's stack frame to itself.
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        match $crate::simd::level() {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Avx512(token) => $crate::simd::run(
                token,
                #[inline(always)]
                |$simd| $body,
            ),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Avx2(token) => $crate::simd::run(
                token,
                #[inline(always)]
                |$simd| $body,
            ),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            fearless_simd::Level::Sse2(token) => $crate::simd::run(
                token,
                #[inline(always)]
                |$simd| $body,
            ),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::Neon(token) => $crate::simd::run(
                token,
                #[inline(always)]
                |$simd| $body,
            ),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            fearless_simd::Level::WasmSimd128(token) => $crate::simd::run(
                token,
                #[inline(always)]
                |$simd| $body,
            ),
            _ => $crate::simd::run(
                fearless_simd::Fallback::new(),
                #[inline(always)]
                |$simd| $body,
            ),
        }
    };
}
pub(crate) use vectorized;

/// Runs `work` with a token's instruction set enabled.
#[inline(never)]
pub(crate) fn run<S: Simd, R>(simd: S, work: impl FnOnce(S) -> R) -> R {
    simd.vectorize(
        #[inline(always)]
        || work(simd),
    )
}

/// The best instruction set of this machine, unless `VIEWCULL_SIMD` names a lower one.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn level() -> Level {
    static LEVEL: std::sync::LazyLock<Level> = std::sync::LazyLock::new(|| {
        choose(Level::new(), &std::env::var("VIEWCULL_SIMD").unwrap_or_default())
    });
    *LEVEL
}

/// The instruction set that the build targets: detection needs `std`.
#[cfg(not(feature = "std"))]
#[inline]
pub(crate) fn level() -> Level {
    choose(Level::baseline(), "")
}

#[inline]
fn choose(best: Level, wanted: &str) -> Level {
    match (wanted, best) {
        ("scalar", _) => Level::Fallback(fearless_simd::Fallback::new()),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("sse2", _) | (_, Level::Sse4_2(_)) => best.as_sse2().map_or(best, Level::Sse2),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        ("avx2", _) => best.as_avx2().map_or(best, Level::Avx2),
        _ => best,
    }
}

/// Starts loading the cache line at `address`. Any address is allowed: it is only a hint.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn hint(_sse2: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T0>(address);
            }
        );
        if let Some(sse2) = Level::baseline().as_sse2() {
            hint(sse2, address.cast());
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Starts loading the first `lines` cache lines at `start`.
#[inline(always)]
pub(crate) fn prefetch_lines<T>(start: *const T, lines: usize) {
    for line in 0..lines {
        prefetch(start.wrapping_byte_add(64 * line));
    }
}

/// Unlike `f32::min`, this ignores the rules for NaN, and so is one instruction.
#[inline(always)]
pub(crate) fn lesser<F: PartialOrd>(a: F, b: F) -> F {
    if a < b { a } else { b }
}

/// Unlike `f32::max`, this ignores the rules for NaN, and so is one instruction.
#[inline(always)]
pub(crate) fn greater<F: PartialOrd>(a: F, b: F) -> F {
    if a > b { a } else { b }
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn bits(mask: impl Into<u32>) -> Bits {
    Bits(mask.into())
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bits(u32);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        (self.0 != 0).then(|| {
            let position = self.0.trailing_zeros();
            self.0 &= self.0 - 1;
            position as usize
        })
    }
}

impl DoubleEndedIterator for Bits {
    #[inline(always)]
    fn next_back(&mut self) -> Option<usize> {
        let position = self.0.checked_ilog2()?;
        self.0 ^= 1 << position;
        Some(position as usize)
    }
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn the_level_can_be_lowered_by_name() {
        assert!(choose(Level::new(), "scalar").is_fallback());
        #[cfg(target_arch = "x86_64")]
        assert!(matches!(choose(Level::new(), "sse2"), Level::Sse2(_)));
    }
}
