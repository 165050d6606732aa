//! Lane types and dispatch: the only place that knows instruction sets.
//!
//! Code that takes a [`Simd`] token must be `#[inline(always)]` all the way up to [`vectorized!`],
//! or it is compiled for the baseline instruction set.

pub(crate) use fearless_simd::prelude::*;
pub(crate) use fearless_simd::{f32x8, f32x16, mask32x16, u16x16, u32x16};

use fearless_simd::Level;

/// Evaluates an expression with the best [`Simd`] token of this machine.
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!($crate::simd::level(), $simd => $body)
    };
}
pub(crate) use vectorized;

/// The best instruction set of this machine, unless `VIEWCULL_SIMD` names a lower one.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn level() -> Level {
    static LEVEL: std::sync::LazyLock<Level> = std::sync::LazyLock::new(|| {
        let best = Level::new();
        let wanted = std::env::var("VIEWCULL_SIMD").ok();
        wanted.and_then(|name| lowered(best, &name)).unwrap_or(best)
    });
    *LEVEL
}

/// The instruction set that the build targets: detection needs `std`.
#[cfg(not(feature = "std"))]
#[inline]
pub(crate) fn level() -> Level {
    Level::baseline()
}

#[cfg(feature = "std")]
fn lowered(best: Level, name: &str) -> Option<Level> {
    match name {
        "scalar" => Some(Level::Fallback(fearless_simd::Fallback::new())),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        "sse2" => best.as_sse2().map(Level::Sse2),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        "sse4.2" => best.as_sse4_2().map(Level::Sse4_2),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        "avx2" => best.as_avx2().map(Level::Avx2),
        _ => Some(best),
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
        assert!(lowered(Level::new(), "scalar").is_some_and(Level::is_fallback));
        #[cfg(target_arch = "x86_64")]
        assert!(matches!(lowered(Level::new(), "sse2"), Some(Level::Sse2(_))));
    }
}
