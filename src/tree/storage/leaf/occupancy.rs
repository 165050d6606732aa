//! Which slots of a leaf are in use.

use crate::simd::{LANES, bits};

/// An object's *slot* is its block times sixteen plus its lane. Its *rank* is its position among
/// the leaf's values, which have no gaps where a block is not full.
#[derive(Clone, Copy, Debug)]
pub struct Occupancy {
    /// The number of objects in each block. They fill its first lanes.
    pub counts: [u8; LANES],
    /// The rank of each block's first object.
    pub starts: [u8; LANES],
    /// The blocks that are not empty.
    pub live: u16,
    len: u16,
}

impl Occupancy {
    /// The first `len` slots, so that slots equal ranks.
    pub const fn dense(len: usize) -> Self {
        let mut dense = Self { counts: [0; LANES], starts: [0; LANES], live: 0, len: len as u16 };
        let (mut block, mut start) = (0, 0);
        while block < LANES {
            let count = if len - start < LANES { len - start } else { LANES };
            dense.counts[block] = count as u8;
            dense.starts[block] = start as u8;
            dense.live |= ((count > 0) as u16) << block;
            start += count;
            block += 1;
        }
        dense
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    #[inline(always)]
    pub fn count(&self, block: usize) -> usize {
        self.counts[block].into()
    }

    /// Whether a slot is in use.
    #[inline(always)]
    pub fn has(&self, slot: usize) -> bool {
        slot % LANES < self.count(slot / LANES)
    }

    #[inline(always)]
    pub fn rank(&self, slot: usize) -> usize {
        usize::from(self.starts[slot / LANES]) + slot % LANES
    }

    /// A block's part of a list that is in the order of ranks.
    #[inline(always)]
    pub fn of_block<'a, T>(&self, block: usize, by_rank: &'a [T]) -> &'a [T] {
        &by_rank[self.starts[block].into()..][..self.count(block)]
    }

    /// The lanes of a block that are in use.
    #[inline(always)]
    pub fn lanes(&self, block: usize) -> u16 {
        ((1u32 << self.count(block)) - 1) as u16
    }

    /// The slots in use, by rank.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        bits(self.live).flat_map(|block| block * LANES..block * LANES + self.count(block))
    }

    /// Counts one object more or less in a block.
    #[inline]
    pub fn add(&mut self, block: usize, change: i8) {
        debug_assert!(
            self.count(block).checked_add_signed(change.into()).is_some_and(|count| count <= LANES)
        );
        self.counts[block] = self.counts[block].wrapping_add_signed(change);
        self.len = self.len.wrapping_add_signed(change.into());
        self.live = self.live & !(1 << block) | u16::from(self.counts[block] != 0) << block;
        for (later, start) in (0..).zip(&mut self.starts) {
            *start = start.wrapping_add_signed(if later > block as u8 { change } else { 0 });
        }
    }
}
