//! Copying out the values that a walk has found.

use alloc::vec::Vec;

use super::walk::Found;
use crate::simd::{bits, prefetch_lines};
use crate::tree::storage::{LANES, Leaf, Store};

/// For each byte, the positions of its set bits, one per byte, and how many there are.
static POSITIONS: ([u64; 256], [u8; 256]) = {
    let (mut positions, mut counts) = ([0; 256], [0; 256]);
    let mut mask = 1;
    while mask < 256 {
        let rest = mask & (mask - 1);
        positions[mask] = positions[rest] << 8 | mask.trailing_zeros() as u64;
        counts[mask] = counts[rest] + 1;
        mask += 1;
    }
    (positions, counts)
};

/// Room for a leaf's ranks, and for the eight bytes that are written past the last.
pub type Ranks = [u8; Leaf::CAPACITY + 8];

/// The ranks of the set lanes of `blocks`, without a branch per object.
#[inline(always)]
fn list_ranks<'a>(
    leaf: &Leaf,
    blocks: u16,
    lanes: &[u16; LANES],
    ranks: &'a mut Ranks,
) -> &'a [u8] {
    const EVERY_BYTE: u64 = u64::MAX / 255;
    let mut count = 0;
    for block in bits(blocks) {
        for (half, mask) in (0..).zip(lanes[block].to_le_bytes()) {
            let first = (u64::from(leaf.starts[block]) + 8 * half) * EVERY_BYTE;
            ranks[count % Leaf::CAPACITY..][..8]
                .copy_from_slice(&(POSITIONS.0[usize::from(mask)] + first).to_le_bytes());
            count += usize::from(POSITIONS.1[usize::from(mask)]);
        }
    }
    &ranks[..count]
}

impl<T> Store<T> {
    /// Starts loading the values of a batch.
    #[inline]
    pub(super) fn prefetch_values(&self, batch: &[Found]) {
        for found in batch.iter().filter(|found| found.whole | found.tested != 0) {
            let values = &self.values[found.leaf as usize];
            prefetch_lines(values.as_ptr(), size_of_val(&values[..]).div_ceil(64).min(16));
        }
    }

    /// Appends `make(value)` for every value that was found in one leaf.
    #[inline(always)]
    pub(super) fn emit<U>(
        &self,
        found: &Found,
        ranks: &mut Ranks,
        out: &mut Vec<U>,
        make: impl Fn(&T) -> U,
    ) {
        let values = &self.values[found.leaf as usize][..];
        if found.whole == u16::MAX {
            out.extend(values.iter().map(make));
            return;
        }
        let leaf = &self.index.leaves[found.leaf as usize];
        for block in bits(found.whole) {
            let values = &values[leaf.starts[block].into()..][..leaf.counts[block].into()];
            // A copy of fixed size needs no call.
            match <&[T; LANES]>::try_from(values) {
                Ok(full) => out.extend(full.iter().map(&make)),
                Err(_) => out.extend(values.iter().map(&make)),
            }
        }
        let ranks = list_ranks(leaf, found.tested, &found.lanes, ranks);
        out.extend(ranks.iter().map(|&rank| make(&values[usize::from(rank)])));
    }
}
