//! Lane types and dispatch: the only place that knows instruction sets.
//!
//! Code that takes a [`Simd`] token must be inlined all the way up to [`vectorized!`], or it is
//! compiled for the baseline instruction set. An `unoptimised` build is let off: it shares no stack
//! slots, so one such function would take hundreds of kilobytes.

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod avx2;
mod bits;
mod dispatch;
mod lanes;
mod prefetch;
mod scalar;
mod vector;

pub(crate) use bits::{Bits, bits, mask_where};
pub(crate) use dispatch::{
    InstructionSet, instruction_set, outlined, run, run_plainly, vectorized,
};
pub(crate) use lanes::{Floats, Mask, Mask16, Simd, Words};
pub(crate) use prefetch::{prefetch, prefetch_lines};
pub(crate) use scalar::Scalar;

/// A vector holds this many numbers, and one operation works on all of them. The place of each is a *lane*.
pub(crate) const LANES: usize = 16;

/// Adding this rounds a small number, and leaves it in the lowest bits.
pub(crate) const ROUNDER: f32 = (1 << 23) as f32;

/// Multiplying by this repeats a byte eight times.
pub(crate) const EVERY_BYTE: u64 = u64::MAX / 255;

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
