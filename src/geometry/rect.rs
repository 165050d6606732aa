//! Rectangles, for 2D scenes and parts of the screen.

use glam::Vec2;

use crate::{Aabb, IntoGlam};

/// An axis-aligned rectangle. It is closed: touching counts as overlapping.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rect {
    pub(crate) min: Vec2,
    pub(crate) max: Vec2,
}

impl Rect {
    /// The rectangle between its least and its greatest corner.
    #[inline]
    pub fn new(min: impl IntoGlam<Vec2>, max: impl IntoGlam<Vec2>) -> Self {
        Self { min: min.into_glam(), max: max.into_glam() }
    }

    /// The rectangle between any two opposite corners, such as the ends of a mouse drag.
    #[inline]
    pub fn from_corners(a: impl IntoGlam<Vec2>, b: impl IntoGlam<Vec2>) -> Self {
        let (a, b) = (a.into_glam(), b.into_glam());
        Self::new(a.min(b), a.max(b))
    }

    /// The rectangle that reaches `half_extents` to each side of `center`.
    #[inline]
    pub fn from_center_half_extents(
        center: impl IntoGlam<Vec2>,
        half_extents: impl IntoGlam<Vec2>,
    ) -> Self {
        let (center, half_extents) = (center.into_glam(), half_extents.into_glam());
        Self::new(center - half_extents, center + half_extents)
    }

    /// The corner with the least coordinates.
    #[inline]
    pub fn min(&self) -> Vec2 {
        self.min
    }

    /// The corner with the greatest coordinates.
    #[inline]
    pub fn max(&self) -> Vec2 {
        self.max
    }

    /// The middle of the rectangle. It is finite even when the rectangle is not.
    #[inline]
    pub fn center(&self) -> Vec2 {
        Aabb::from(*self).center().truncate()
    }

    /// The width and height.
    #[inline]
    pub fn size(&self) -> Vec2 {
        self.max - self.min
    }

    /// Whether `point` is in the rectangle or on its boundary.
    #[inline]
    pub fn contains_point(&self, point: impl IntoGlam<Vec2>) -> bool {
        Aabb::from(*self).contains_point(point.into_glam().extend(0.0))
    }

    /// Whether the rectangles share a point.
    #[inline]
    pub fn intersects_rect(&self, other: &Self) -> bool {
        Aabb::from(*self).intersects_aabb(&Aabb::from(*other))
    }

    /// The rectangle moved by `offset`.
    #[inline]
    #[must_use]
    pub fn translated(&self, offset: impl IntoGlam<Vec2>) -> Self {
        let offset = offset.into_glam();
        Self::new(self.min + offset, self.max + offset)
    }
}

/// The flat box in the plane z = 0.
impl From<Rect> for Aabb {
    #[inline]
    fn from(rect: Rect) -> Self {
        Self::new(rect.min.extend(0.0), rect.max.extend(0.0))
    }
}
