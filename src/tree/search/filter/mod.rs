//! A query's tests, applied to sixteen boxes at a time.
//!
//! A search carries the set of [`Tests`] that a box has yet to pass. A test that a whole box passes is
//! dropped for everything inside it, and with none left all of that is accepted unread.

mod options;
mod planes;

use self::planes::LanePlane;
pub use self::planes::{tolerance, tolerance_of};
use crate::geometry::{Boxes, Coordinate};
use crate::simd::*;
use crate::tree::storage::Index;
use crate::{DEFAULT_LAYERS, Frustum, GroundPlane, Query};

/// A bit for each test: first the frustum's planes, then the query's other shapes and options.
pub type Tests = u32;

pub const PLANES: Tests = (1 << Frustum::MAX_PLANES) - 1;
const AABB: Tests = 1 << Frustum::MAX_PLANES;
const SPHERE: Tests = AABB << 1;
const RANGE: Tests = AABB << 2;
const MIN_SIZE: Tests = AABB << 3;
const OCCLUSION: Tests = AABB << 4;
pub const LAYERS: Tests = AABB << 5;
/// A box can fail these for all that it holds, but not pass them.
const NEVER_PASSED_WHOLE: Tests = MIN_SIZE | OCCLUSION | LAYERS;

/// A query, prepared for lanes.
#[derive(Clone, Debug)]
pub struct Filter<'q> {
    query: Query<'q>,
    planes: Option<[LanePlane; Frustum::MAX_PLANES]>,
    /// All of the query's tests.
    pub tests: Tests,
}

/// The lanes to test, once their layers have been looked at.
#[derive(Clone, Copy, Debug)]
pub struct Candidates {
    pub lanes: u16,
    /// Those that may hold an object that is exempt from the range and the minimum size.
    exempt: u16,
}

/// The blocks of one leaf whose objects must be tested one by one, with a bit for each block.
#[derive(Clone, Copy, Debug, Default)]
pub struct UndecidedBlocks {
    /// The tests that the leaf has yet to pass.
    pub tests: Tests,
    /// The [`tolerance`] of its box.
    pub tolerance: f32,
    /// For each plane among those tests, the blocks that it crosses.
    by_plane: [u16; Frustum::MAX_PLANES],
    /// The blocks that have any other test left.
    by_others: u16,
    /// The blocks that have any test left.
    pub all: u16,
}

impl UndecidedBlocks {
    /// Blocks that have all of the leaf's tests left.
    #[inline(always)]
    pub fn new(blocks: u16, tests: Tests, tolerance: f32) -> Self {
        Self { tests, tolerance, by_plane: [blocks; _], by_others: blocks, all: blocks }
    }
}

impl Index {
    /// A query, prepared for this tree.
    #[inline(always)]
    pub(in crate::tree::search) fn filter<'q>(&self, query: Query<'q>) -> Filter<'q> {
        Filter::new(query, self.options.rule.ground())
    }
}

impl<'q> Filter<'q> {
    /// A plane's numbers are loaded once for this many blocks of scattered objects.
    pub const BLOCKS_AT_ONCE: usize = 4;

    /// `ground` is that of the tree which is searched, if it has one.
    #[inline(always)]
    pub fn new(query: Query<'q>, ground: Option<GroundPlane>) -> Self {
        let query = query.on_ground(ground);
        Self { planes: query.frustum.map(LanePlane::all_of), tests: tests_of(&query), query }
    }

    #[inline]
    pub fn query(&self) -> &Query<'q> {
        &self.query
    }

    /// Those of `lanes` that are on a wanted layer. `lanes_on` gives the lanes that may have one of
    /// the layers in a mask.
    #[inline(always)]
    pub fn candidates(
        &self,
        lanes: u16,
        tests: Tests,
        lanes_on: impl Fn(u32) -> u16,
    ) -> Candidates {
        let mut candidates = Candidates { lanes, exempt: 0 };
        if tests & (LAYERS | RANGE | MIN_SIZE) != 0 {
            if let Some(mask) = self.query.layers.filter(|_| tests & LAYERS != 0) {
                candidates.lanes &= lanes_on(mask);
            }
            if self.query.exempt != 0 && tests & (RANGE | MIN_SIZE) != 0 {
                candidates.exempt = lanes_on(self.query.exempt);
            }
        }
        candidates
    }

    /// Tests boxes that hold others, each with its [`tolerance`] or a greater one. Returns the lanes
    /// that may hold a match. `passed` is told of each test that whole boxes can pass, and which do.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn test_boxes<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        candidates: Candidates,
        tests: Tests,
        tolerance: S::Floats16,
        mut passed: impl FnMut(Tests, Mask16<S>),
    ) -> u16 {
        debug_assert_eq!(tests & !self.tests, 0, "it only has the query's tests");
        let mut kept = candidates.lanes;
        if let Some(planes) = self.planes.as_ref().filter(|_| tests & PLANES != 0) {
            // A NaN can only come with an infinite tolerance, which decides nothing.
            let mut worst = simd.splat(f32::INFINITY);
            for number in bits(tests & PLANES) {
                let plane = &planes[number];
                worst = worst.min(plane.distance(simd, boxes, &plane.front));
                passed(1 << number, tolerance.less(plane.distance(simd, boxes, &plane.back)));
            }
            kept &= !worst.less(tolerance * -1.0).to_bits();
        }
        if tests <= PLANES {
            return kept;
        }
        if let Some(aabb) = self.query.aabb.as_ref().filter(|_| tests & AABB != 0) {
            kept &= boxes.meeting(simd, aabb).to_bits();
            passed(AABB, boxes.inside(simd, aabb));
        }
        if tests & options::ALL != 0 {
            let left = Candidates { lanes: kept, ..candidates };
            kept = self.passing_options(simd, boxes, left, tests, true);
            self.report_options(simd, boxes, tests, passed);
        }
        kept
    }

    /// Tests the children of a node. Returns the lanes that may hold a match, and the tests that
    /// each lane has yet to pass.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn test_children<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        candidates: Candidates,
        tests: Tests,
        tolerance: S::Floats16,
    ) -> (u16, S::Words) {
        let mut left = simd.splat_word(tests);
        let kept = self.test_boxes(
            simd,
            boxes,
            candidates,
            tests,
            tolerance,
            #[inline(always)]
            |test, lanes| left = left.toggle(lanes, test),
        );
        (kept, left)
    }

    /// Tests the boxes of a leaf's blocks, by the tests and the tolerance in `undecided`, and fills in
    /// the rest of that. Returns the blocks that may hold a match.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn test_blocks<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        candidates: Candidates,
        undecided: &mut UndecidedBlocks,
    ) -> u16 {
        let (tests, tolerance) = (undecided.tests, simd.splat(undecided.tolerance));
        let mut by_others = if tests & NEVER_PASSED_WHOLE != 0 { u16::MAX } else { 0 };
        let mut by_planes = 0;
        let kept = self.test_boxes(
            simd,
            boxes,
            candidates,
            tests,
            tolerance,
            #[inline(always)]
            |test, blocks| {
                let left = !blocks.to_bits();
                match undecided.by_plane.get_mut(test.trailing_zeros() as usize) {
                    Some(crossed) => (*crossed, by_planes) = (left, by_planes | left),
                    None => by_others |= left,
                }
            },
        );
        undecided.by_others = kept & by_others;
        undecided.all = kept & (by_planes | by_others);
        kept
    }

    /// Tests objects. For each undecided block, it clears the lanes in `kept` that fail.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn test_objects<'l, S: Simd>(
        &self,
        simd: S,
        blocks: &[Boxes],
        layers_of: impl Fn(usize) -> &'l [u32; LANES],
        undecided: &UndecidedBlocks,
        kept: &mut [u16; LANES],
    ) {
        // Plane by plane, so that its numbers stay in registers.
        if let Some(planes) = &self.planes {
            for number in bits(undecided.tests & PLANES) {
                let (plane, crossing) =
                    (&planes[number], undecided.all & undecided.by_plane[number]);
                if !plane.cull(simd, blocks, crossing, undecided.tolerance, kept) {
                    plane.cull_exactly(simd, &self.query.planes()[number], blocks, crossing, kept);
                }
            }
        }
        let tests = undecided.tests;
        if let Some(aabb) = self.query.aabb.filter(|_| tests & AABB != 0) {
            for block in bits(undecided.by_others) {
                kept[block] &= blocks[block].meeting(simd, &aabb).to_bits();
            }
        }
        if tests & (LAYERS | options::ALL) == 0 {
            return;
        }
        for block in bits(undecided.by_others) {
            let candidates = self.candidates(
                kept[block],
                tests,
                #[inline(always)]
                |mask| (simd.load_words(layers_of(block)) & simd.splat_word(mask)).nonzero(),
            );
            kept[block] = match tests & options::ALL {
                0 => candidates.lanes,
                _ => self.passing_options(simd, &blocks[block], candidates, tests, false),
            };
        }
    }

    /// [`test_objects`](Self::test_objects) for objects on the default layers that have passed no test.
    /// Every plane crosses such blocks, so it tests all planes before it looks at a result.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn test_scattered_objects<S: Simd>(
        &self,
        simd: S,
        blocks: &[Boxes],
        tolerance: f32,
        kept: &mut [u16; LANES],
    ) {
        let (groups, rest) = blocks.as_chunks::<{ Filter::BLOCKS_AT_ONCE }>();
        debug_assert!(rest.is_empty());
        let planes = self.planes.as_ref().map_or(&[][..], |all| &all[..self.query.planes().len()]);
        let mut is_doubtful = simd.mask(0);
        for (group, kept) in groups.iter().zip(kept.as_chunks_mut::<{ Filter::BLOCKS_AT_ONCE }>().0)
        {
            let mut worst = [simd.splat(f32::INFINITY); Filter::BLOCKS_AT_ONCE];
            for plane in planes {
                for (boxes, worst) in group.iter().zip(&mut worst) {
                    *worst = worst.min(plane.distance(simd, boxes, &plane.front));
                }
            }
            for (worst, kept) in worst.into_iter().zip(kept) {
                *kept &= !worst.less(simd.splat(-tolerance)).to_bits();
                is_doubtful = is_doubtful | worst.abs().at_most(simd.splat(tolerance));
            }
        }
        let is_settled = is_doubtful.to_bits() == 0 && tolerance < f32::INFINITY;
        let tests = if is_settled { self.tests & !PLANES } else { self.tests };
        if tests != 0 {
            let undecided = UndecidedBlocks::new(simd.nonzero(kept), tests, tolerance);
            self.test_objects(simd, blocks, |_| &[DEFAULT_LAYERS; LANES], &undecided, kept);
        }
    }

    /// The coordinates that [`test_objects`](Self::test_objects) reads for these tests, unless it
    /// reads all. A single plane only needs those of one corner.
    #[inline(always)]
    pub fn only_corner_read(&self, tests: Tests) -> Option<&[Coordinate; 3]> {
        let plane = self.planes.as_ref()?.get(tests.trailing_zeros() as usize)?;
        tests.is_power_of_two().then_some(&plane.front)
    }
}

#[inline(always)]
fn tests_of(query: &Query<'_>) -> Tests {
    let bit_if = |is_used: bool, test: Tests| if is_used { test } else { 0 };
    ((1 << query.planes().len()) - 1)
        | bit_if(query.aabb.is_some(), AABB)
        | bit_if(query.sphere.is_some(), SPHERE)
        | bit_if(query.range.is_some(), RANGE)
        | bit_if(query.min_size.is_some(), MIN_SIZE)
        | bit_if(!query.occlusion.is_empty(), OCCLUSION)
        | bit_if(query.layers.is_some(), LAYERS)
}
