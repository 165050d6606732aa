//! Measuring sixteen boxes at once.

use glam::Vec3;

use crate::Aabb;
use crate::simd::*;
use crate::tree::storage::{Block, Row};

/// The lanes whose rows `above_min` are at least a box's minimum, and `below_max` at most its maximum.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn between<S: Simd>(
    simd: S,
    aabb: &Aabb,
    boxes: &Block,
    above_min: [Row; 3],
    below_max: [Row; 3],
) -> <S::Words as Words>::Mask {
    let mut lanes = simd.mask(u16::MAX);
    for axis in 0..3 {
        lanes = lanes
            & simd.splat(aabb.min[axis]).at_most(boxes.load(simd, above_min[axis]))
            & boxes.load(simd, below_max[axis]).at_most(simd.splat(aabb.max[axis]));
    }
    lanes
}

/// How far an `f32` plane test within each lane's box can be from the exact one.
///
/// With `m` for the largest coordinate, the terms of the sum total at most `√3 m`, and so does `d`
/// wherever the sign is in doubt. Rounding and the exact test's slack come to `3.5 ε` of those,
/// which is under `13 ε m`. The factor of eight overflows to infinity before a sum can.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn tolerance<S: Simd>(simd: S, boxes: &Block) -> S::Floats16 {
    let high = boxes
        .load(simd, Row::MAX[0])
        .max(boxes.load(simd, Row::MAX[1]))
        .max(boxes.load(simd, Row::MAX[2]));
    let low = boxes
        .load(simd, Row::MIN[0])
        .min(boxes.load(simd, Row::MIN[1]))
        .min(boxes.load(simd, Row::MIN[2]));
    let eightfold = (high * 8.0).max(low * -8.0);
    eightfold.mul_add(simd.splat(TOLERANCE_PER_EIGHTH), simd.splat(f32::MIN_POSITIVE))
}

const TOLERANCE_PER_EIGHTH: f32 = 13.0 / 8.0 * f32::EPSILON;

/// The [`tolerance`] of one box.
#[inline]
pub fn tolerance_of(aabb: &Aabb) -> f32 {
    aabb.magnitude() * 8.0 * TOLERANCE_PER_EIGHTH + f32::MIN_POSITIVE
}

/// [`Aabb::distance_squared`] for every lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn distance_squared<S: Simd>(simd: S, boxes: &Block, point: Vec3) -> S::Floats16 {
    let mut sum = simd.splat(0.0);
    for axis in 0..3 {
        let point = simd.splat(point[axis]);
        let gap = (boxes.load(simd, Row::MIN[axis]) - point)
            .max(point - boxes.load(simd, Row::MAX[axis]))
            .max(simd.splat(0.0));
        sum = sum + gap * gap;
    }
    sum
}

/// [`Aabb::farthest_squared`] for every lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn farthest_squared<S: Simd>(simd: S, boxes: &Block, point: Vec3) -> S::Floats16 {
    let mut sum = simd.splat(0.0);
    for axis in 0..3 {
        let point = simd.splat(point[axis]);
        let gap = (boxes.load(simd, Row::MAX[axis]) - point)
            .max(point - boxes.load(simd, Row::MIN[axis]));
        sum = sum + gap * gap;
    }
    sum
}

/// The squared length of every lane's diagonal.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn diagonal_squared<S: Simd>(simd: S, boxes: &Block) -> S::Floats16 {
    let mut sum = simd.splat(0.0);
    for axis in 0..3 {
        let side = boxes.load(simd, Row::MAX[axis]) - boxes.load(simd, Row::MIN[axis]);
        sum = sum + side * side;
    }
    sum
}

/// What a lane's squared diagonal is weighed against on a screen: its squared distance from the eye,
/// or one without an eye.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn eye_distance_squared<S: Simd>(simd: S, boxes: &Block, eye: Option<Vec3>) -> S::Floats16 {
    match eye {
        Some(eye) => distance_squared(simd, boxes, eye),
        None => simd.splat(1.0),
    }
}
