//! What an ordered search goes by.

use glam::Vec3;

use crate::Ray;
use crate::geometry::{Boxes, Coordinate};
use crate::simd::*;

/// Gives each box a *key*, which is never negative and never less than that of a box around it.
pub trait Metric {
    /// Whether a search opens most of the lanes that it finds within its limit.
    const OPENS_MOST: bool;

    /// The key of each lane, and the lanes that have one.
    fn keys<S: Simd>(&self, simd: S, boxes: &Boxes) -> (S::Floats16, u16);

    /// Which of some lanes with equal keys to take first.
    fn first_of(lanes: u16) -> Option<usize>;
}

/// The key is the squared distance from a point.
#[derive(Clone, Copy, Debug)]
pub struct FromPoint(pub Vec3);

impl Metric for FromPoint {
    const OPENS_MOST: bool = false;

    #[cfg_attr(not(unoptimised), inline(always))]
    fn keys<S: Simd>(&self, simd: S, boxes: &Boxes) -> (S::Floats16, u16) {
        (boxes.distance_squared(simd, self.0), u16::MAX)
    }

    #[inline(always)]
    fn first_of(lanes: u16) -> Option<usize> {
        bits(lanes).next()
    }
}

/// The key is the distance at which a ray enters a box that is widened by its radius.
#[derive(Clone, Copy, Debug)]
pub struct AlongRay {
    origins: [Vec3; 2],
    scale: Vec3,
    /// The corners of a box at which the ray enters and leaves the slab of each axis.
    near: [Coordinate; 3],
    far: [Coordinate; 3],
    length: f32,
}

impl AlongRay {
    #[inline]
    pub fn new(ray: &Ray) -> Self {
        Self {
            origins: ray.slab_origins(),
            scale: ray.direction.recip(),
            near: Coordinate::corner_along(-ray.direction),
            far: Coordinate::corner_along(ray.direction),
            length: ray.padded_length(),
        }
    }
}

impl Metric for AlongRay {
    const OPENS_MOST: bool = true;

    /// These are the operations of [`Ray::cast_aabb`].
    #[cfg_attr(not(unoptimised), inline(always))]
    fn keys<S: Simd>(&self, simd: S, boxes: &Boxes) -> (S::Floats16, u16) {
        let (mut enter, mut exit) = (simd.splat(0.0), simd.splat(f32::INFINITY));
        for axis in 0..3 {
            let ([near_origin, far_origin], scale) = (&self.origins, self.scale[axis]);
            let near = (boxes.load(simd, self.near[axis]) - near_origin[axis]) * scale;
            let far = (boxes.load(simd, self.far[axis]) - far_origin[axis]) * scale;
            // Written so that a NaN is passed over.
            enter = near.where_else(enter.less(near), enter);
            exit = far.where_else(far.less(exit), exit);
        }
        let end = (exit * Ray::EXIT_PADDING).min(simd.splat(self.length));
        (enter, enter.at_most(end).to_bits())
    }

    /// A node's last lane has its large objects, which are the likeliest to be hit at once.
    #[inline(always)]
    fn first_of(lanes: u16) -> Option<usize> {
        bits(lanes).next_back()
    }
}
