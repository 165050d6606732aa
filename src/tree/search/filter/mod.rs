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
use crate::{Frustum, Query};

/// A bit for each test: first the frustum's planes, then the query's other shapes and options.
pub type Tests = u32;

pub const PLANES: Tests = (1 << Frustum::MAX_PLANES) - 1;
const AABB: Tests = 1 << Frustum::MAX_PLANES;
const SPHERE: Tests = AABB << 1;
const RANGE: Tests = AABB << 2;
const MIN_SIZE: Tests = AABB << 3;
const OCCLUSION: Tests = AABB << 4;
pub const LAYERS: Tests = AABB << 5;

/// A query, prepared for lanes.
#[derive(Clone, Debug)]
pub struct Filter<'q> {
    query: Query<'q>,
    planes: [LanePlane; Frustum::MAX_PLANES],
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

/// What is known of sixteen boxes that hold others.
#[derive(Clone, Copy)]
pub struct Verdict<S: Simd> {
    /// The lanes that may hold a match.
    pub kept: u16,
    /// The tests that each lane has yet to pass.
    pub tests: S::Words,
}

impl<S: Simd> Verdict<S> {
    #[inline(always)]
    fn drop_test(&mut self, test: Tests, passed: Mask16<S>) {
        self.tests = self.tests.toggle(passed, test);
    }
}

/// Blocks whose objects must be tested one by one.
#[derive(Clone, Copy, Debug)]
pub struct UndecidedBlocks {
    /// A bit for each.
    pub blocks: u16,
    /// The tests that each has yet to pass, and a set that includes all of those.
    pub by_block: [Tests; LANES],
    pub tests: Tests,
    /// The [`tolerance`] of a box around them.
    pub tolerance: f32,
}

impl<'q> Filter<'q> {
    #[inline(always)]
    pub fn new(query: Query<'q>) -> Self {
        let mut filter = Self { query, planes: Default::default(), tests: 0 };
        filter.prepare();
        filter
    }

    #[inline(never)]
    fn prepare(&mut self) {
        let query = &self.query;
        for (lanes, plane) in self.planes.iter_mut().zip(query.planes()) {
            *lanes = LanePlane::new(plane);
        }
        let bit_if = |is_used: bool, test: Tests| if is_used { test } else { 0 };
        self.tests = ((1 << query.planes().len()) - 1)
            | bit_if(query.aabb.is_some(), AABB)
            | bit_if(query.sphere.is_some(), SPHERE)
            | bit_if(query.range.is_some(), RANGE)
            | bit_if(query.min_size.is_some(), MIN_SIZE)
            | bit_if(!query.occlusion.is_empty(), OCCLUSION)
            | bit_if(query.layers.is_some(), LAYERS);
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

    /// Tests boxes that hold others, each with its [`tolerance`] or a greater one.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn classify<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        candidates: Candidates,
        tests: Tests,
        tolerance: S::Floats16,
    ) -> Verdict<S> {
        debug_assert_eq!(tests & !self.tests, 0, "it only has the query's tests");
        let mut verdict = Verdict::<S> { kept: candidates.lanes, tests: simd.splat_word(tests) };
        if tests & PLANES != 0 {
            // A NaN can only come with an infinite tolerance, which decides nothing.
            let mut worst = simd.splat(f32::INFINITY);
            for number in bits(tests & PLANES) {
                let plane = &self.planes[number];
                worst = worst.min(plane.distance(simd, boxes, &plane.front));
                let is_in_front = tolerance.less(plane.distance(simd, boxes, &plane.back));
                verdict.drop_test(1 << number, is_in_front);
            }
            verdict.kept &= !worst.less(tolerance * -1.0).to_bits();
        }
        if let Some(aabb) = self.query.aabb.as_ref().filter(|_| tests & AABB != 0) {
            verdict.kept &= boxes.meeting(simd, aabb).to_bits();
            verdict.drop_test(AABB, boxes.inside(simd, aabb));
        }
        if tests & options::ALL != 0 {
            let left = Candidates { lanes: verdict.kept, ..candidates };
            verdict.kept = self.passing_options(simd, boxes, left, tests, true);
            self.drop_passed_options(simd, boxes, tests, &mut verdict);
        }
        verdict
    }

    /// Tests objects. For each undecided block, it clears the lanes in `kept` that fail.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn select<'l, S: Simd>(
        &self,
        simd: S,
        blocks: &[Boxes],
        layers_of: impl Fn(usize) -> &'l [u32; LANES],
        undecided: &UndecidedBlocks,
        kept: &mut [u16; LANES],
    ) {
        // Plane by plane, so that its numbers stay in registers.
        for number in bits(undecided.tests & PLANES) {
            let with_plane = simd.load_words(&undecided.by_block) & simd.splat_word(1 << number);
            let crossing = undecided.blocks & with_plane.nonzero();
            if !self.planes[number].cull(simd, blocks, crossing, undecided.tolerance, kept) {
                let exact = &self.query.planes()[number];
                self.planes[number].cull_exactly(simd, exact, blocks, crossing, kept);
            }
        }
        if undecided.tests <= PLANES {
            return;
        }
        for block in bits(undecided.blocks) {
            let (boxes, tests) = (&blocks[block], undecided.by_block[block]);
            let mut candidates = self.candidates(
                kept[block],
                tests,
                #[inline(always)]
                |mask| (simd.load_words(layers_of(block)) & simd.splat_word(mask)).nonzero(),
            );
            if let Some(aabb) = self.query.aabb.as_ref().filter(|_| tests & AABB != 0) {
                candidates.lanes &= boxes.meeting(simd, aabb).to_bits();
            }
            if tests & options::ALL != 0 {
                candidates.lanes = self.passing_options(simd, boxes, candidates, tests, false);
            }
            kept[block] = candidates.lanes;
        }
    }

    /// The coordinates that [`select`](Self::select) reads for these tests, some perhaps twice. A
    /// plane only needs those of one corner.
    #[inline(always)]
    pub fn coordinates_read(&self, tests: Tests) -> [[Coordinate; 3]; 2] {
        debug_assert_ne!(tests, 0);
        let mut planes = bits(tests & PLANES);
        match (planes.next(), planes.next()) {
            (Some(only), None) if tests <= PLANES => [self.planes[only].front; 2],
            _ => [Coordinate::MIN, Coordinate::MAX],
        }
    }
}
