//! A frustum's planes, for sixteen boxes at a time.
//!
//! They are tested here in `f32`, with a bound on the error, the [`tolerance`]. The rare box within
//! that bound of a plane is handed to the `f64` test that defines [`Frustum::intersects_aabb`].
//! So the answer is the same on every instruction set, with fused multiply-add or without.

use crate::geometry::{Boxes, Coordinate};
use crate::simd::*;
use crate::{Aabb, Frustum, Plane};

/// A plane, rounded to `f32`.
#[derive(Clone, Copy, Debug, Default)]
pub struct LanePlane {
    normal: [f32; 3],
    d: f32,
    /// The corner of a box that lies farthest to the front, and the opposite one.
    pub front: [Coordinate; 3],
    pub back: [Coordinate; 3],
}

impl LanePlane {
    #[inline(never)]
    pub fn all_of(frustum: &Frustum) -> [Self; Frustum::MAX_PLANES] {
        let mut all = [Self::default(); _];
        for (rounded, plane) in all.iter_mut().zip(frustum.planes()) {
            *rounded = Self::new(plane);
        }
        all
    }

    #[inline(always)]
    fn new(plane: &Plane) -> Self {
        let normal = plane.normal();
        let (front, back) = (Coordinate::corner_along(normal), Coordinate::corner_along(-normal));
        Self { normal: normal.to_array(), d: plane.d(), front, back }
    }

    /// The signed distance of one corner of every lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn distance<S: Simd>(
        &self,
        simd: S,
        boxes: &Boxes,
        corner: &[Coordinate; 3],
    ) -> S::Floats16 {
        let mut sum = simd.splat(self.d);
        for (&coordinate, &factor) in corner.iter().zip(&self.normal) {
            sum = boxes.load(simd, coordinate).mul_add(simd.splat(factor), sum);
        }
        sum
    }

    /// For each of the `crossing` blocks, clears the lanes in `kept` that are surely behind it.
    /// Returns whether all others are surely not.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn cull<S: Simd>(
        self,
        simd: S,
        blocks: &[Boxes],
        crossing: u16,
        tolerance: f32,
        kept: &mut [u16; LANES],
    ) -> bool {
        // Unused lanes are left in, as they are seldom near a plane. Only an infinite tolerance lets a
        // used one be NaN.
        let mut is_doubtful = simd.mask(0);
        for block in bits(crossing) {
            let distance = self.distance(simd, &blocks[block], &self.front);
            kept[block] &= !distance.less(simd.splat(-tolerance)).to_bits();
            is_doubtful = is_doubtful | distance.abs().at_most(simd.splat(tolerance));
        }
        is_doubtful.to_bits() == 0 && tolerance < f32::INFINITY
    }

    /// Finishes what [`cull`](Self::cull) left in doubt. If the doubt came from a huge neighbour, each
    /// box's own tolerance settles most of it.
    #[cold]
    #[inline(never)]
    pub fn cull_exactly<S: Simd>(
        &self,
        simd: S,
        exact: &Plane,
        blocks: &[Boxes],
        crossing: u16,
        kept: &mut [u16; LANES],
    ) {
        outlined!(simd => for block in bits(crossing) {
            let boxes = &blocks[block];
            let (distance, tolerance) = (self.distance(simd, boxes, &self.front), tolerance(simd, boxes));
            kept[block] &= !distance.less(tolerance * -1.0).to_bits();
            for lane in bits(kept[block] & !tolerance.less(distance).to_bits()) {
                kept[block] &= !(u16::from(excludes(exact, boxes, lane)) << lane);
            }
        })
    }
}

#[inline(never)]
fn excludes(plane: &Plane, boxes: &Boxes, lane: usize) -> bool {
    plane.excludes(&boxes.get(lane).finite())
}

/// How far an `f32` plane test of anything within each lane's box can be from the exact one.
///
/// With `m` for the largest coordinate, the terms of the sum total at most `√3 m`, and so does `d`
/// wherever the sign is in doubt. Rounding and the exact test's slack come to `3.5 ε` of those,
/// which is under `13 ε m`. The factor of eight overflows to infinity before a sum can.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn tolerance<S: Simd>(simd: S, boxes: &Boxes) -> S::Floats16 {
    let high = boxes.max(simd, 0).max(boxes.max(simd, 1)).max(boxes.max(simd, 2));
    let low = boxes.min(simd, 0).min(boxes.min(simd, 1)).min(boxes.min(simd, 2));
    let eightfold = (high * 8.0).max(low * -8.0);
    eightfold.mul_add(simd.splat(TOLERANCE_PER_EIGHTH), simd.splat(LEAST_TOLERANCE))
}

const TOLERANCE_PER_EIGHTH: f32 = 13.0 / 8.0 * f32::EPSILON;
/// A thread may flush each of the seven terms and sums to zero.
const LEAST_TOLERANCE: f32 = 8.0 * f32::MIN_POSITIVE;

/// The [`tolerance`] of one box.
#[inline]
pub fn tolerance_of(aabb: &Aabb) -> f32 {
    aabb.magnitude() * 8.0 * TOLERANCE_PER_EIGHTH + LEAST_TOLERANCE
}
