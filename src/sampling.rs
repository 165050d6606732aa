//! Picking a few items from all over a list.

use glam::Vec3A;

/// Where the sample with this `number` lies in a list of `len` items. The steps are the golden ratio
/// of its length, so they cannot fall in with the rows of a regular grid, as even steps would.
#[inline]
pub(crate) fn position(number: usize, len: usize) -> usize {
    const GOLDEN_SHARE: u32 = 0x9E37_79B9;
    let share = (number as u32).wrapping_mul(GOLDEN_SHARE);
    ((u64::from(share) * len as u64) >> 32) as usize
}

/// Along each axis, the median of the first, the middle and the last of `len` items. One outlier cannot move it.
#[inline]
pub(crate) fn median_of_three(len: usize, value_at: impl Fn(usize) -> Vec3A) -> Vec3A {
    let [a, b, c] = [0, len / 2, len - 1].map(value_at);
    a.min(b).max(a.max(b).min(c))
}
