//! The tests of spheres, size and occlusion.

use super::{Candidates, Filter, MIN_SIZE, OCCLUSION, RANGE, SPHERE, Tests};
use crate::geometry::Boxes;
use crate::simd::*;

pub const ALL: Tests = SPHERE | RANGE | MIN_SIZE | OCCLUSION;

impl Filter<'_> {
    /// The candidates that pass these tests. Each repeats the operations of [`Query::keeps`](crate::Query::keeps)
    /// in the same order, and all of those are monotonic, so a box never fails while one inside it passes.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn passing_options<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        Candidates { mut lanes, exempt }: Candidates,
        tests: Tests,
        holds_others: bool,
    ) -> u16 {
        let query = &self.query;
        for (sphere, test, exempt) in [(&query.sphere, SPHERE, 0), (&query.range, RANGE, exempt)] {
            if let Some(sphere) = sphere.filter(|_| tests & test != 0) {
                let distance = boxes.distance_squared(simd, sphere.center());
                lanes &= distance.at_most(simd.splat(sphere.reach_squared())).to_bits() | exempt;
            }
        }
        if let Some(size) = query.min_size.filter(|_| tests & MIN_SIZE != 0) {
            let needed = boxes.eye_distance_squared(simd, size.eye);
            lanes &= !(boxes.diagonal_squared(simd) * size.gain).less(needed).to_bits() | exempt;
        }
        if tests & OCCLUSION != 0 {
            lanes = query.occlusion.unhidden(boxes, lanes, holds_others);
        }
        lanes
    }

    /// Tells `passed` which lanes lie inside the sphere, which inside the range, and if none needs a test of occlusion.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn report_options<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        tests: Tests,
        mut passed: impl FnMut(Tests, Mask16<S>),
    ) {
        for (sphere, test) in [(&self.query.sphere, SPHERE), (&self.query.range, RANGE)] {
            if let Some(sphere) = sphere.filter(|_| tests & test != 0) {
                let farthest = boxes.farthest_squared(simd, sphere.center());
                passed(test, farthest.at_most(simd.splat(sphere.reach_squared())));
            }
        }
        if tests & OCCLUSION != 0 && self.query.occlusion.have_given_up() {
            passed(OCCLUSION, simd.mask(u16::MAX));
        }
    }
}
