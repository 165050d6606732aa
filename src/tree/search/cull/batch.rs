//! Testing the leaves that a walk has reached.
//!
//! A batch of leaves is tested in two passes. The first tests the box of each block, and asks for the
//! memory of the blocks that this leaves undecided. The second tests the objects of those.

use smallvec::SmallVec;

use super::walk::{MAX_VIEWS, Subtree};
use crate::Visits;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::{Filter, LAYERS, UndecidedBlocks};
use crate::tree::storage::{DynamicLeaf, Index, Leaf, LeafId, Occupancy};

/// The most findings in a batch. Those of one leaf always fit.
const CAPACITY: usize = MAX_VIEWS;

/// What one view keeps of one leaf.
#[derive(Clone, Copy, Debug, Default)]
pub struct Found {
    pub leaf: LeafId,
    pub view: u32,
    /// The blocks that are kept whole, or [`WHOLE_LEAF`](Self::WHOLE_LEAF).
    pub whole: u16,
    /// The blocks that were tested object by object, and have one that is kept.
    pub partial: u16,
    /// The kept lanes of each partial block.
    pub lanes: [u16; LANES],
}

impl Found {
    /// All blocks, in use or not. The leaf's values can then be copied without reading the leaf.
    pub const WHOLE_LEAF: u16 = u16::MAX;

    #[inline(always)]
    fn new(leaf: LeafId, view: usize, whole: u16, partial: u16) -> Self {
        Self { leaf, view: view as u32, whole, partial, lanes: [0; LANES] }
    }

    /// The blocks that have a kept object.
    #[inline(always)]
    pub fn blocks(&self, leaf: &Occupancy) -> u16 {
        (self.whole | self.partial) & leaf.live
    }

    /// The kept lanes of a block.
    #[inline(always)]
    pub fn kept(&self, leaf: &Occupancy, block: usize) -> u16 {
        if self.whole >> block & 1 != 0 { leaf.lanes(block) } else { self.lanes[block] }
    }
}

#[derive(Clone, Debug)]
pub struct Batch {
    findings: SmallVec<[Found; CAPACITY]>,
}

/// What the first pass leaves for the second.
struct Undecided<'a> {
    /// A bit for the position of each finding that has undecided blocks.
    positions: u32,
    blocks: &'a mut [UndecidedBlocks],
}

impl Batch {
    #[inline(always)]
    pub fn new() -> Self {
        Self { findings: SmallVec::new() }
    }

    #[inline(always)]
    pub fn findings(&self) -> &[Found] {
        &self.findings
    }

    /// Takes as many `leaves` as fit from the front of the list, and replaces the findings with theirs.
    #[inline(always)]
    pub fn test(
        &mut self,
        index: &Index,
        filters: &[Filter<'_>],
        leaves: &mut &[Subtree],
        visits: &mut Visits,
    ) -> &[Found] {
        // A small query would spend a tenth of its time on clearing room for a full batch.
        let room = CAPACITY.min(leaves.len() * filters.len());
        *visits += vectorized!(simd => {
            let mut blocks = SmallVec::<[UndecidedBlocks; CAPACITY]>::new();
            blocks.resize(room, UndecidedBlocks::default());
            self.findings.resize(room, Found::default());
            let mut undecided = Undecided { positions: 0, blocks: &mut blocks };
            let visits = self.test_blocks(simd, index, filters, leaves, &mut undecided);
            self.test_objects(simd, index, filters, &undecided);
            visits
        });
        self.findings()
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test_blocks<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        leaves: &mut &[Subtree],
        undecided: &mut Undecided<'_>,
    ) -> Visits {
        let (mut left, mut len, mut visits) = (*leaves, 0, Visits::default());
        let findings = &mut self.findings[..];
        while let [subtree, rest @ ..] = left
            && len + subtree.views.count_ones() as usize <= CAPACITY
        {
            left = rest;
            let id = subtree.link.as_leaf();
            for view in bits(subtree.views) {
                let filter = &filters[view];
                if subtree.tests & filter.tests == 0 {
                    findings[len] = Found::new(id, view, Found::WHOLE_LEAF, 0);
                    len += 1;
                    continue;
                }
                let leaf = index.leaf(id);
                let blocks = &mut undecided.blocks[len];
                let kept = sort_out_blocks(simd, leaf, filter, subtree, blocks);
                let found = &mut findings[len];
                *found = Found::new(id, view, kept & !blocks.all, blocks.all);
                let (occupancy, corner) = (leaf.occupancy(), filter.only_corner_read(blocks.tests));
                for block in bits(blocks.all) {
                    found.lanes[block] = occupancy.lanes(block);
                    visits.objects += occupancy.count(block);
                    match (leaf, &corner) {
                        (Leaf::Static(leaf), Some(corner)) => {
                            leaf.blocks[block].prefetch_corner(corner)
                        }
                        (Leaf::Static(leaf), None) => leaf.blocks[block].prefetch(),
                        (Leaf::Dynamic(_), _) => {}
                    }
                }
                visits.nodes += 1;
                undecided.positions |= u32::from(blocks.all != 0) << len;
                len += usize::from(kept != 0);
            }
        }
        *leaves = left;
        self.findings.truncate(len);
        visits
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test_objects<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        undecided: &Undecided<'_>,
    ) {
        let findings = &mut self.findings[..];
        // All views of a dynamic leaf share the work of laying it out in blocks.
        let (mut scratch, mut laid_out) = (None, None);
        for position in bits(undecided.positions) {
            let found = &mut findings[position];
            let leaf = index.leaf(found.leaf);
            let blocks: &[Boxes] = match leaf {
                Leaf::Static(leaf) => &leaf.blocks,
                Leaf::Dynamic(leaf) => {
                    let blocks = scratch.get_or_insert_with(|| [Boxes::EMPTY; DynamicLeaf::BLOCKS]);
                    if laid_out.replace(found.leaf) != Some(found.leaf) {
                        leaf.lay_out(0, blocks);
                    }
                    blocks
                }
            };
            let (filter, layers_of) =
                (&filters[found.view as usize], |block| leaf.block_layers(block));
            filter.test_objects(
                simd,
                blocks,
                layers_of,
                &undecided.blocks[position],
                &mut found.lanes,
            );
        }
        // In the loop above, this would wait for the lanes that had just been stored.
        for position in bits(undecided.positions) {
            let found = &mut findings[position];
            found.partial = simd.nonzero(&found.lanes);
        }
    }
}

/// Returns the blocks of a leaf that may have a match, and notes which of them are `undecided`.
#[cfg_attr(not(unoptimised), inline(always))]
fn sort_out_blocks<S: Simd>(
    simd: S,
    leaf: Leaf<'_>,
    filter: &Filter<'_>,
    subtree: &Subtree,
    undecided: &mut UndecidedBlocks,
) -> u16 {
    let (live, tests) = (leaf.occupancy().live, subtree.tests & filter.tests);
    match leaf {
        Leaf::Static(static_leaf) => {
            (undecided.tests, undecided.tolerance) = (tests, subtree.tolerance);
            // Finding each block's layers costs more than it saves, but exemptions need them.
            let candidates =
                filter.candidates(live, tests & !LAYERS, |mask| leaf.blocks_on(mask, live));
            filter.test_blocks(simd, &static_leaf.block_boxes, candidates, undecided)
        }
        // Its blocks have no boxes of their own.
        Leaf::Dynamic(leaf) => {
            leaf.prefetch_movers();
            *undecided = UndecidedBlocks::new(live, tests, subtree.tolerance);
            live
        }
    }
}
