//! Choosing the instruction set.

use super::Simd;

/// The instruction sets that kernels are compiled for.
///
/// SSE4.2 is left out: it is the best of few machines, and would lengthen every build.
#[derive(Clone, Copy, Debug)]
pub(crate) enum InstructionSet {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(fearless_simd::Avx512),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Sse2(fearless_simd::Sse2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    WasmSimd128(fearless_simd::WasmSimd128),
    Scalar,
}

/// Evaluates an expression with the [`Simd`] token of the chosen [`instruction_set`]. The expression is
/// checked and compiled once for each set, so it should be no more than a call.
macro_rules! vectorized {
    ($simd:ident => $body:expr) => {
        match $crate::simd::instruction_set() {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::simd::InstructionSet::Avx512($simd) => $crate::simd::outlined!($simd => $body),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::simd::InstructionSet::Avx2($simd) => $crate::simd::outlined!($simd => $body),
            #[cfg(all(any(target_arch = "x86", target_arch = "x86_64"), not(target_feature = "sse2")))]
            $crate::simd::InstructionSet::Sse2($simd) => $crate::simd::outlined!($simd => $body),
            #[cfg(target_feature = "sse2")]
            $crate::simd::InstructionSet::Sse2($simd) => $crate::simd::run_plainly(#[inline(always)] || $body),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::InstructionSet::Neon($simd) => $crate::simd::outlined!($simd => $body),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            $crate::simd::InstructionSet::WasmSimd128($simd) => $crate::simd::outlined!($simd => $body),
            $crate::simd::InstructionSet::Scalar => {
                let $simd = $crate::simd::Scalar;
                $crate::simd::run_plainly(#[inline(always)] || $body)
            }
        }
    };
}
pub(crate) use vectorized;

/// Evaluates an expression in a function of its own, which has a token's instruction set enabled.
macro_rules! outlined {
    ($simd:ident => $body:expr) => {
        $crate::simd::run(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use outlined;

#[inline(never)]
pub(crate) fn run<S: Simd, R>(simd: S, work: impl FnOnce() -> R) -> R {
    simd.vectorize(
        #[inline(always)]
        || {
            align_stack();
            work()
        },
    )
}

/// Makes the compiler align the caller's stack. Otherwise it spills vectors across cache lines and pages.
#[inline(always)]
fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code)] core::mem::MaybeUninit<u8>);
    core::hint::black_box(&mut Line(core::mem::MaybeUninit::uninit()));
}

/// [`run`] for what the whole build has enabled, where `vectorize` would have the work optimised twice.
#[inline(never)]
pub(crate) fn run_plainly<R>(work: impl FnOnce() -> R) -> R {
    work()
}

/// The best instruction set of this machine, unless `VIEWCULL_SIMD` names a lower one.
#[cfg(feature = "std")]
#[inline]
pub(crate) fn instruction_set() -> InstructionSet {
    static CHOSEN: std::sync::LazyLock<InstructionSet> = std::sync::LazyLock::new(|| {
        choose(fearless_simd::Level::new(), &std::env::var("VIEWCULL_SIMD").unwrap_or_default())
    });
    *CHOSEN
}

/// The instruction set that the build targets: detection needs `std`.
#[cfg(not(feature = "std"))]
#[inline]
pub(crate) fn instruction_set() -> InstructionSet {
    choose(fearless_simd::Level::baseline(), "")
}

#[inline]
fn choose(best: fearless_simd::Level, wanted: &str) -> InstructionSet {
    let level = match best {
        _ if wanted == "scalar" => None,
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        _ if wanted == "sse2" => best.as_sse2().map(InstructionSet::Sse2),
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        fearless_simd::Level::Avx512(token) if wanted != "avx2" => {
            Some(InstructionSet::Avx512(token))
        }
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        _ if !best.is_fallback() => {
            best.as_avx2().map(InstructionSet::Avx2).or(best.as_sse2().map(InstructionSet::Sse2))
        }
        #[cfg(target_arch = "aarch64")]
        fearless_simd::Level::Neon(token) => Some(InstructionSet::Neon(token)),
        #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
        fearless_simd::Level::WasmSimd128(token) => Some(InstructionSet::WasmSimd128(token)),
        _ => None,
    };
    level.unwrap_or(InstructionSet::Scalar)
}

#[cfg(all(test, feature = "std"))]
mod tests {
    use super::*;

    #[test]
    fn the_level_can_be_lowered_by_name() {
        let best = fearless_simd::Level::new();
        assert!(matches!(choose(best, "scalar"), InstructionSet::Scalar));
        assert_eq!(matches!(choose(best, ""), InstructionSet::Scalar), best.is_fallback());
        #[cfg(target_arch = "x86_64")]
        {
            assert!(matches!(choose(best, "sse2"), InstructionSet::Sse2(_)));
            assert!(!matches!(choose(best, "avx2"), InstructionSet::Avx512(_)));
        }
    }
}
