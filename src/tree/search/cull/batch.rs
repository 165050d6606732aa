//! Testing the leaves that a walk has reached.
//!
//! A batch of leaves is tested in two passes. The first tests the box of each block, and asks for the
//! memory of the blocks that this leaves undecided. The second tests the objects of those.

use super::walk::{MAX_VIEWS, Subtree};
use crate::Visits;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::{Filter, LAYERS, UndecidedBlocks};
use crate::tree::storage::{DynamicLeaf, Index, Leaf, LeafId, Occupancy, StaticLeaf};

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
    fn whole_leaf(leaf: LeafId, view: usize) -> Self {
        Self { leaf, view: view as u32, whole: Self::WHOLE_LEAF, partial: 0, lanes: [0; LANES] }
    }

    /// The blocks that have a kept object.
    #[inline(always)]
    pub fn blocks(&self, leaf: &Occupancy) -> u16 {
        (self.whole | self.partial) & leaf.live
    }

    /// How many objects are kept.
    #[inline(always)]
    pub fn len(&self, leaf: &Occupancy) -> usize {
        bits(self.blocks(leaf)).map(|block| self.kept(leaf, block).count_ones() as usize).sum()
    }

    /// The kept lanes of a block.
    #[inline(always)]
    pub fn kept(&self, leaf: &Occupancy, block: usize) -> u16 {
        if self.whole >> block & 1 != 0 { leaf.lanes(block) } else { self.lanes[block] }
    }
}

#[derive(Clone, Debug)]
pub struct Batch {
    findings: [Found; CAPACITY],
    len: usize,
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
        Self { findings: [Found::default(); CAPACITY], len: 0 }
    }

    #[inline(always)]
    pub fn findings(&self) -> &[Found] {
        &self.findings[..self.len]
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
        *visits += vectorized!(simd => {
            // Clearing room for a full batch would slow a small query by a twentieth.
            let blocks: &mut [UndecidedBlocks] = match leaves.len() * filters.len() {
                ..=4 => &mut [UndecidedBlocks::default(); 4],
                _ => &mut [UndecidedBlocks::default(); CAPACITY],
            };
            let mut undecided = Undecided { positions: 0, blocks };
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
        while let [subtree, rest @ ..] = left
            && len + subtree.views.count_ones() as usize <= CAPACITY
        {
            left = rest;
            for view in bits(subtree.views) {
                let (found, blocks) = (&mut self.findings[len], &mut undecided.blocks[len]);
                *found = Found::whole_leaf(subtree.link.as_leaf(), view);
                let filter = &filters[view];
                (blocks.tests, blocks.tolerance) =
                    (subtree.tests & filter.tests, subtree.tolerance);
                if blocks.tests != 0 {
                    visits.nodes += 1;
                    visits.objects += match index.leaf(found.leaf) {
                        Leaf::Static(leaf) => sort_out_static(simd, leaf, filter, found, blocks),
                        Leaf::Dynamic(leaf) => sort_out_dynamic(leaf, found, blocks),
                    };
                    undecided.positions |= u32::from(found.partial != 0) << len;
                }
                len += usize::from(found.whole | found.partial != 0);
            }
        }
        (*leaves, self.len) = (left, len);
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
        let scratch: &mut [Boxes] = match index.dynamic_leaves.is_empty() {
            true => &mut [],
            false => &mut [Boxes::EMPTY; DynamicLeaf::BLOCKS],
        };
        // All views of a dynamic leaf share the work of laying it out in blocks.
        let mut laid_out = None;
        for position in bits(undecided.positions) {
            let found = &mut self.findings[position];
            let leaf = index.leaf(found.leaf);
            let blocks: &[Boxes] = match leaf {
                Leaf::Static(leaf) => &leaf.blocks,
                Leaf::Dynamic(leaf) => {
                    if laid_out.replace(found.leaf) != Some(found.leaf) {
                        leaf.lay_out(0, scratch);
                    }
                    scratch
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
            let found = &mut self.findings[position];
            found.partial = simd.nonzero(&found.lanes);
        }
    }
}

/// Tests a leaf's blocks, and starts loading the undecided ones. Returns how many objects those have.
#[cfg_attr(not(unoptimised), inline(always))]
fn sort_out_static<S: Simd>(
    simd: S,
    leaf: &StaticLeaf,
    filter: &Filter<'_>,
    found: &mut Found,
    undecided: &mut UndecidedBlocks,
) -> usize {
    let (live, tests) = (leaf.occupancy.live, undecided.tests);
    // Finding each block's layers costs more than it saves, but exemptions need them.
    let candidates =
        filter.candidates(live, tests & !LAYERS, |mask| Leaf::Static(leaf).blocks_on(mask, live));
    let kept = filter.test_blocks(simd, &leaf.block_boxes, candidates, undecided);
    (found.whole, found.partial) = (kept & !undecided.all, undecided.all);

    let (corner, mut objects) = (filter.only_corner_read(tests), 0);
    for block in bits(undecided.all) {
        found.lanes[block] = leaf.occupancy.lanes(block);
        objects += leaf.occupancy.count(block);
        match corner {
            Some(corner) => leaf.blocks[block].prefetch_corner(corner),
            None => leaf.blocks[block].prefetch(),
        }
    }
    objects
}

/// The same for a leaf whose blocks have no boxes of their own, and so are all undecided.
#[inline(always)]
fn sort_out_dynamic(
    leaf: &DynamicLeaf,
    found: &mut Found,
    undecided: &mut UndecidedBlocks,
) -> usize {
    leaf.prefetch_movers();
    let occupancy = leaf.occupancy();
    *undecided = UndecidedBlocks::new(occupancy.live, undecided.tests, undecided.tolerance);
    (found.whole, found.partial) = (0, occupancy.live);
    for block in 0..DynamicLeaf::BLOCKS {
        found.lanes[block] = occupancy.lanes(block);
    }
    occupancy.len()
}
