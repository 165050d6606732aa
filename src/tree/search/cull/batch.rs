//! Testing the leaves that a walk has reached.
//!
//! A batch of leaves is tested in two passes. The first tests the box of each block, and asks for the
//! memory of the blocks that this leaves undecided. The second tests the objects of those.

use smallvec::SmallVec;

use super::walk::{MAX_VIEWS, Subtree};
use crate::Visits;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::{Filter, LAYERS, Tests, UndecidedBlocks};
use crate::tree::storage::{DynamicLeaf, Index, Leaf, LeafId, Occupancy};

/// The most findings in a batch. Those of one leaf always fit.
const CAPACITY: usize = MAX_VIEWS;

/// What one view keeps of one leaf.
#[derive(Clone, Copy, Debug)]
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

/// The blocks of each finding that has some left for the second pass, after its position.
type Undecided = SmallVec<[(usize, UndecidedBlocks); CAPACITY]>;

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
        self.findings.clear();
        vectorized!(simd => {
            let mut undecided = Undecided::new();
            self.test_blocks(simd, index, filters, leaves, &mut undecided, visits);
            self.test_objects(simd, index, filters, &undecided);
        });
        &self.findings
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test_blocks<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        leaves: &mut &[Subtree],
        undecided: &mut Undecided,
        visits: &mut Visits,
    ) {
        while let [subtree, rest @ ..] = *leaves
            && self.findings.len() + subtree.views.count_ones() as usize <= CAPACITY
        {
            *leaves = rest;
            let id = subtree.link.as_leaf();
            let found = |view: usize, whole: u16, partial: u16| Found {
                leaf: id,
                view: view as u32,
                whole,
                partial,
                lanes: [0; LANES],
            };
            for view in bits(subtree.views & !subtree.undecided) {
                self.findings.push(found(view, Found::WHOLE_LEAF, 0));
            }
            for view in bits(subtree.undecided) {
                let (leaf, filter) = (index.leaf(id), &filters[view]);
                let tests = subtree.tests & filter.tests;
                let (kept, blocks) = classify_blocks(simd, leaf, filter, tests, subtree.tolerance);
                visits.nodes += 1;
                if kept == 0 {
                    continue;
                }
                if blocks.blocks != 0 {
                    undecided.push((self.findings.len(), blocks));
                }
                self.findings.push(found(view, kept & !blocks.blocks, blocks.blocks));
                let lanes = &mut self.findings.last_mut().expect("it was just added").lanes;
                let occupancy = leaf.occupancy();
                let coordinates = filter.coordinates_read(tests);
                for block in bits(blocks.blocks) {
                    lanes[block] = occupancy.lanes(block);
                    visits.objects += occupancy.count(block);
                    if let Leaf::Static(leaf) = leaf {
                        leaf.blocks[block].prefetch_coordinates(coordinates.as_flattened());
                    }
                }
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test_objects<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        undecided: &[(usize, UndecidedBlocks)],
    ) {
        let findings = &mut self.findings[..];
        let mut scratch = [Boxes::default(); DynamicLeaf::BLOCKS];
        // All views of a dynamic leaf share the work of laying it out.
        let (mut last_leaf, mut blocks) = (None, &[][..]);
        for (position, undecided) in undecided {
            let found = &mut findings[*position];
            let leaf = index.leaf(found.leaf);
            if last_leaf.replace(found.leaf) != Some(found.leaf) {
                blocks = leaf.blocks(&mut scratch);
            }
            let layers_of = |block: usize| leaf.block_layers(block);
            filters[found.view as usize].select(
                simd,
                blocks,
                layers_of,
                undecided,
                &mut found.lanes,
            );
            found.partial = simd.nonzero(&found.lanes);
        }
    }
}

/// The blocks of a leaf that may have a match, and those of them that are undecided.
#[cfg_attr(not(unoptimised), inline(always))]
fn classify_blocks<S: Simd>(
    simd: S,
    leaf: Leaf<'_>,
    filter: &Filter<'_>,
    tests: Tests,
    tolerance: f32,
) -> (u16, UndecidedBlocks) {
    let live = leaf.occupancy().live;
    let (kept, blocks, by_block) = match leaf {
        Leaf::Static(static_leaf) => {
            // Finding each block's layers costs more than it saves, but exemptions need them.
            let candidates =
                filter.candidates(live, tests & !LAYERS, |mask| leaf.blocks_on(mask, live));
            let verdict = filter.classify(
                simd,
                &static_leaf.block_boxes,
                candidates,
                tests,
                simd.splat(tolerance),
            );
            (verdict.kept, verdict.kept & verdict.tests.nonzero(), verdict.tests)
        }
        // Its blocks have no boxes of their own.
        Leaf::Dynamic(leaf) => {
            leaf.prefetch_movers();
            (live, live, simd.splat_word(tests))
        }
    };
    (kept, UndecidedBlocks { blocks, by_block: by_block.to_array(), tests, tolerance })
}
