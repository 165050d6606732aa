//! Picking a few items from all over a list.

/// Where the sample with this `number` lies in a list of `len` items. The steps are the golden ratio
/// of its length, so they cannot fall in with the rows of a regular grid, as even steps would.
#[inline]
pub(crate) fn position(number: usize, len: usize) -> usize {
    const GOLDEN_SHARE: u32 = 0x9E37_79B9;
    let share = (number as u32).wrapping_mul(GOLDEN_SHARE);
    ((u64::from(share) * len as u64) >> 32) as usize
}
