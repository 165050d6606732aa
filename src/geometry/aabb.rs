//! Axis-aligned boxes.

use glam::{BVec3, DVec3, Mat4, Vec3, Vec3A};

use super::{round_down, round_up};
use crate::{Error, IntoGlam};

/// An axis-aligned box. It is closed: touching counts as overlapping.
///
/// Flat, point-sized and infinite boxes are valid. Trees refuse a box with a NaN or with `min`
/// above `max`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    pub(crate) min: Vec3,
    pub(crate) max: Vec3,
}

impl Aabb {
    /// All of space.
    pub const EVERYTHING: Self = Self { min: Vec3::NEG_INFINITY, max: Vec3::INFINITY };

    /// The identity of [`union`](Self::union). Not a valid box.
    pub(crate) const NOTHING: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };

    /// The box between two corners.
    #[inline]
    pub fn new(min: impl IntoGlam<Vec3>, max: impl IntoGlam<Vec3>) -> Self {
        Self { min: min.into_glam(), max: max.into_glam() }
    }

    /// The box that reaches `half_extents` to each side of `center`.
    #[inline]
    pub fn from_center_half_extents(
        center: impl IntoGlam<Vec3>,
        half_extents: impl IntoGlam<Vec3>,
    ) -> Self {
        let (center, half_extents) = (center.into_glam(), half_extents.into_glam());
        Self::new(center - half_extents, center + half_extents)
    }

    /// The smallest box around `points`, or `None` if there are none.
    pub fn from_points(points: impl IntoIterator<Item = impl IntoGlam<Vec3>>) -> Option<Self> {
        let points = points.into_iter().map(IntoGlam::into_glam);
        // A NaN is kept, so that a tree refuses the box instead of holding one that is too small.
        points.map(|point| Self::new(point, point)).reduce(|all, one| {
            match (all.min.is_nan(), one.min.is_nan()) {
                (true, _) => all,
                (_, true) => one,
                _ => all.union(&one),
            }
        })
    }

    /// The smallest box of `f32` that holds the given corners.
    pub(crate) fn from_f64(min: DVec3, max: DVec3) -> Self {
        Self {
            min: Vec3::new(round_down(min.x), round_down(min.y), round_down(min.z)),
            max: Vec3::new(round_up(max.x), round_up(max.y), round_up(max.z)),
        }
    }

    /// The smallest box of `f32` around `points`.
    #[inline(never)]
    pub(crate) fn around(points: &[DVec3]) -> Self {
        let min = points.iter().fold(DVec3::INFINITY, |min, point| min.min(*point));
        let max = points.iter().fold(DVec3::NEG_INFINITY, |max, point| max.max(*point));
        Self::from_f64(min, max)
    }

    /// The corner with the least coordinates.
    #[inline]
    pub fn min(&self) -> Vec3 {
        self.min
    }

    /// The corner with the greatest coordinates.
    #[inline]
    pub fn max(&self) -> Vec3 {
        self.max
    }

    /// The middle of the box. It is finite even when the box is not.
    #[inline]
    pub fn center(&self) -> Vec3 {
        let finite = self.finite();
        finite.min * 0.5 + finite.max * 0.5
    }

    /// The length of the box along each axis.
    #[inline]
    pub fn size(&self) -> Vec3 {
        self.max - self.min
    }

    /// The eight corners. Bits 0, 1 and 2 of a corner's index say whether its x, y and z are `max`.
    #[inline]
    pub fn corners(&self) -> [Vec3; 8] {
        core::array::from_fn(|i| {
            Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min)
        })
    }

    /// The twelve edges, for drawing.
    #[inline]
    pub fn lines(&self) -> [[Vec3; 2]; 12] {
        let corners = self.corners();
        core::array::from_fn(|i| {
            let (axis, start) = (i / 4, [[0, 2, 4, 6], [0, 1, 4, 5], [0, 1, 2, 3]][i / 4][i % 4]);
            [corners[start], corners[start | 1 << axis]]
        })
    }

    /// Whether `point` is in the box or on its boundary.
    #[inline]
    pub fn contains_point(&self, point: impl IntoGlam<Vec3>) -> bool {
        let point = point.into_glam();
        self.contains_aabb(&Self::new(point, point))
    }

    /// Whether all of `other` is in the box.
    #[inline]
    pub fn contains_aabb(&self, other: &Self) -> bool {
        let ((min, max), (other_min, other_max)) = (self.min_max(), other.min_max());
        (min.cmple(other_min) & other_max.cmple(max)).all()
    }

    /// Whether the boxes share a point.
    #[inline]
    pub fn intersects_aabb(&self, other: &Self) -> bool {
        (self.min.cmple(other.max) & other.min.cmple(self.max)).all()
    }

    /// The smallest box around both.
    #[inline]
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self::new(self.min.min(other.min), self.max.max(other.max))
    }

    /// The part that both boxes share, which is inverted if they share none.
    #[inline]
    pub(crate) fn intersection(&self, other: &Self) -> Self {
        Self::new(self.min.max(other.min), self.max.min(other.max))
    }

    /// The box grown by `margin` on every side, as for an animation or a glow.
    ///
    /// A negative margin shrinks it. One that turns it inside out, or is NaN, gives a box that is
    /// not [valid](Self::is_valid).
    #[inline]
    #[must_use]
    pub fn inflated(&self, margin: f32) -> Self {
        Self::new(self.min - margin, self.max + margin)
    }

    /// The box moved by `offset`.
    #[inline]
    #[must_use]
    pub fn translated(&self, offset: impl IntoGlam<Vec3>) -> Self {
        let offset = offset.into_glam();
        Self::new(self.min + offset, self.max + offset)
    }

    /// The distance from `point` to the nearest point of the box: zero inside it.
    #[inline]
    pub fn distance_to_point(&self, point: impl IntoGlam<Vec3>) -> f32 {
        libm::sqrtf(self.distance_squared(point.into_glam()))
    }

    /// The lanes of a tree repeat these operations in this order, so that both round alike.
    #[inline]
    pub(crate) fn distance_squared(&self, point: Vec3) -> f32 {
        let gap = (self.min - point).max(point - self.max).max(Vec3::ZERO);
        gap.x * gap.x + gap.y * gap.y + gap.z * gap.z
    }

    /// The squared distance of the corner farthest from `point`. However it is rounded, no box inside
    /// this one has a greater [`distance_squared`](Self::distance_squared).
    #[inline]
    pub(crate) fn farthest_squared(&self, point: Vec3) -> f32 {
        let gap = (self.max - point).max(point - self.min);
        gap.x * gap.x + gap.y * gap.y + gap.z * gap.z
    }

    /// The bounds of this box under an affine model matrix, which may mirror, shear and scale
    /// unevenly. Rounds outward.
    #[must_use]
    pub fn transformed(&self, model: impl IntoGlam<Mat4>) -> Self {
        let model = model.into_glam().as_dmat4();
        // Bad input stays recognisably bad, so that a tree refuses it.
        if !self.is_valid() {
            return *self;
        }
        if !model.is_finite() {
            return Self::new(Vec3::NAN, Vec3::NAN);
        }
        let (mut min, mut max) = (model.w_axis.truncate(), model.w_axis.truncate());
        for axis in 0..3 {
            let column = model.col(axis).truncate();
            // Zero times an endless side is zero.
            let scaled = |end: f32| {
                DVec3::select(column.cmpeq(DVec3::ZERO), column, column * f64::from(end))
            };
            let (low, high) = (scaled(self.min[axis]), scaled(self.max[axis]));
            min += low.min(high);
            max += low.max(high);
        }
        Self::from_f64(min, max)
    }

    /// The box with infinite coordinates replaced by the largest finite ones.
    #[inline]
    pub(crate) fn finite(&self) -> Self {
        Self::new(self.min.max(Vec3::MIN).min(Vec3::MAX), self.max.max(Vec3::MIN).min(Vec3::MAX))
    }

    #[inline(always)]
    pub(crate) fn longest_side(&self) -> f32 {
        let (min, max) = self.min_max();
        (max - min).max_element()
    }

    /// The largest absolute coordinate.
    #[inline]
    pub(crate) fn magnitude(&self) -> f32 {
        self.max.max(-self.min).max_element()
    }

    /// The two corners as vectors.
    #[inline(always)]
    pub(crate) fn min_max(&self) -> (Vec3A, Vec3A) {
        let Self { min, max } = self;
        (Vec3A::from_vec4(min.extend(max.x)), Vec3A::new(max.x, max.y, max.z))
    }

    /// Whether a tree accepts the box: it has no NaN, and `min` is nowhere above `max`.
    #[inline]
    pub fn is_valid(&self) -> bool {
        let (min, max) = self.min_max();
        min.cmple(max).all()
    }

    /// Refuses NaN and inverted boxes.
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        if self.is_valid() {
            Ok(())
        } else if self.min.is_nan() || self.max.is_nan() {
            Err(Error::NanBounds { index: None })
        } else {
            Err(Error::InvertedBounds { index: None })
        }
    }
}
