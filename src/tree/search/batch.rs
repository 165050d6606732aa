//! Testing the leaves that a walk has reached.
//!
//! A large cull waits on memory, so leaves are tested in batches and in two stages: the first finds
//! and asks for the blocks that the second will read.

use super::Visits;
use super::filter::{Filter, LAYERS, Pending, specialised};
use super::stop::Stop;
use crate::simd::*;
use crate::tree::storage::{Block, DynamicLeaf, Index, LANES, Leaf, LeafId, Occupancy};

/// The most leaves in a batch.
pub const BATCH: usize = 16;

/// What one view keeps of one leaf.
#[derive(Clone, Copy, Debug, Default)]
pub struct Found {
    pub leaf: LeafId,
    pub view: u32,
    /// The blocks that are kept whole. All bits are set for a leaf that is, so that its values can
    /// be copied without reading the leaf.
    pub whole: u16,
    /// The blocks that were tested object by object, and have one that is kept.
    pub partial: u16,
    /// The kept lanes of each partial block.
    pub lanes: [u16; LANES],
}

impl Found {
    /// The blocks that have a kept object.
    #[inline(always)]
    pub fn blocks(&self, leaf: &Occupancy) -> u16 {
        (self.whole | self.partial) & leaf.live
    }

    /// The kept lanes of one of those blocks.
    #[inline(always)]
    pub fn kept(&self, leaf: &Occupancy, block: usize) -> u16 {
        if self.whole >> block & 1 != 0 { leaf.lanes(block) } else { self.lanes[block % LANES] }
    }
}

/// The findings at up to [`BATCH`] leaves.
#[derive(Clone, Debug)]
pub struct Batch {
    found: [Found; BATCH],
    len: usize,
    /// The tests that each block of each leaf has yet to pass.
    pending: [[Pending; LANES]; BATCH],
    scratch: Scratch,
}

/// The dynamic leaf that was tested last, laid out in blocks. The next view may need it too.
#[derive(Clone, Debug)]
struct Scratch(Option<(LeafId, [Block; DynamicLeaf::BLOCKS])>);

impl Scratch {
    #[inline(never)]
    fn blocks_of(&mut self, id: LeafId, leaf: &DynamicLeaf) -> &[Block] {
        // The default is a static leaf.
        let (last, blocks) =
            self.0.get_or_insert_with(|| (LeafId::default(), [Block::EMPTY; DynamicLeaf::BLOCKS]));
        if core::mem::replace(last, id) != id {
            leaf.lay_out(0, blocks);
        }
        blocks
    }
}

impl Batch {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            found: [Found::default(); BATCH],
            len: 0,
            pending: [[0; LANES]; BATCH],
            scratch: Scratch(None),
        }
    }

    #[inline(always)]
    pub fn found(&self) -> &[Found] {
        &self.found[..self.len]
    }

    /// Replaces the findings with those at up to [`BATCH`] `stops`.
    #[inline(never)]
    pub fn examine(
        &mut self,
        index: &Index,
        filters: &[Filter<'_>],
        stops: &[Stop],
        visits: &mut Visits,
    ) {
        self.len = stops.len();
        let tests = filters.iter().fold(0, |tests, filter| tests | filter.tests);
        specialised!(tests, simd, MAY => self.test::<_, MAY>(simd, index, filters, stops, visits));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test<S: Simd, const MAY: Pending>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        stops: &[Stop],
        visits: &mut Visits,
    ) {
        let mut undecided = 0u32;
        for (position, stop) in (0..BATCH).zip(stops) {
            let found = &mut self.found[position];
            found.leaf = stop.link.as_leaf();
            found.view = stop.view;
            found.whole = u16::MAX;
            found.partial = 0;
            if stop.pending == 0 {
                continue;
            }
            match index.leaf(found.leaf) {
                Leaf::Static(leaf) => {
                    let filter = filters[stop.view as usize];
                    // Finding each block's layers costs more than it saves, but exemptions need them.
                    let live = leaf.occupancy.live;
                    let blocks = filter.candidates(live, stop.pending & MAY & !LAYERS, |mask| {
                        Leaf::Static(leaf).blocks_on(mask, live)
                    });
                    let verdict = filter.classify::<S, MAY>(
                        simd,
                        &leaf.summary,
                        blocks,
                        stop.pending,
                        simd.splat(stop.tolerance),
                    );
                    found.partial = verdict.undecided();
                    found.whole = verdict.kept & !found.partial;
                    self.pending[position] = verdict.pending.to_array();
                    for block in bits(found.partial) {
                        filter.prefetch::<MAY>(
                            &leaf.blocks[block],
                            self.pending[position][block % LANES],
                        );
                    }
                }
                Leaf::Dynamic(leaf) => {
                    leave_undecided(leaf, stop.pending, found, &mut self.pending[position]);
                }
            }
            undecided |= u32::from(found.partial != 0) << position;
            visits.nodes += 1;
        }

        let mut tested = 0;
        for position in bits(undecided).map(|position| position % BATCH) {
            let (stop, found) = (&stops[position], &mut self.found[position]);
            let (leaf, filter) = (index.leaf(found.leaf), filters[stop.view as usize]);
            let occupancy = leaf.occupancy();
            let blocks: &[Block] = match leaf {
                Leaf::Static(leaf) => &leaf.blocks,
                Leaf::Dynamic(leaf) => self.scratch.blocks_of(found.leaf, leaf),
            };
            for block in bits(found.partial).map(|block| block % LANES) {
                let (pending, live) = (self.pending[position][block], occupancy.lanes(block));
                let objects = filter.candidates(
                    live,
                    pending & MAY,
                    #[inline(always)]
                    |mask| {
                        (simd.load_words(leaf.block_layers(block)) & simd.splat_word(mask))
                            .nonzero()
                    },
                );
                found.lanes[block] =
                    filter.select::<S, MAY>(simd, &blocks[block], objects, pending, stop.tolerance);
                tested += occupancy.count(block);
            }
            found.partial &= simd.nonzero(&found.lanes);
        }
        visits.objects += tested;
    }
}

/// A dynamic leaf's blocks have no boxes of their own, so each has all of the leaf's tests to pass.
#[inline(never)]
fn leave_undecided(
    leaf: &DynamicLeaf,
    tests: Pending,
    found: &mut Found,
    by_block: &mut [Pending; LANES],
) {
    leaf.prefetch_movers();
    found.partial = leaf.occupancy().live;
    found.whole = 0;
    *by_block = [tests; LANES];
}
