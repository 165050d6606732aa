//! The convex volume that a view sees.

use alloc::vec::Vec;
use core::fmt;

use glam::{DVec3, Mat4, Vec2, Vec3};

use super::{Lens, Window};
use crate::geometry::polytope;
use crate::{Aabb, Containment, DepthRange, Error, IntoGlam, Obb, Plane, Ray, Rect, Sphere};

/// The volume in front of up to [`MAX_PLANES`](Self::MAX_PLANES) planes. Its boundary is inside.
///
/// Every test errs toward keeping, by about one `f32` rounding of the coordinates involved.
#[derive(Clone, Copy)]
pub struct Frustum {
    planes: [Plane; Self::MAX_PLANES],
    len: usize,
    pub(crate) lens: Option<Lens>,
}

impl Frustum {
    /// The most planes that a frustum can have.
    pub const MAX_PLANES: usize = 24;

    /// All of space: a frustum with no planes.
    pub const EVERYTHING: Self =
        Self { planes: [Plane { normal: DVec3::X, d: 0.0 }; Self::MAX_PLANES], len: 0, lens: None };

    /// The volume that a view-projection matrix shows.
    ///
    /// The matrix may be of either handedness, flip Y, and have an infinite far or an oblique near
    /// plane.
    ///
    /// # Errors
    /// If the matrix is singular or not finite.
    pub fn from_view_projection(
        view_projection: impl IntoGlam<Mat4>,
        range: DepthRange,
    ) -> Result<Self, Error> {
        Lens::from_matrix(view_projection.into_glam(), range).map(Self::from_lens)
    }

    /// The volume in front of all `planes`: their normals point inward. No planes means everything.
    ///
    /// Such a frustum has no screen and no [eye](Self::eye).
    ///
    /// # Errors
    /// If there are more than [`MAX_PLANES`](Self::MAX_PLANES).
    pub fn from_planes(planes: &[Plane]) -> Result<Self, Error> {
        Self::EVERYTHING.with_planes(planes)
    }

    pub(crate) fn from_lens(lens: Lens) -> Self {
        Self::from_sides(&lens.sides(lens.window), lens)
    }

    /// The volume within `sides`, between the near and far planes of `lens`.
    pub(super) fn from_sides(sides: &[Plane], lens: Lens) -> Self {
        let mut frustum = Self { lens: Some(lens), ..Self::EVERYTHING };
        frustum.add(sides);
        frustum.add(&[lens.near]);
        frustum.add(lens.far.as_slice());
        frustum
    }

    /// Adds as many of `planes` as fit. Leaving one out only keeps more.
    pub(crate) fn add(&mut self, planes: &[Plane]) {
        for (slot, plane) in self.planes[self.len..].iter_mut().zip(planes) {
            *slot = *plane;
            self.len += 1;
        }
    }

    /// The same view, also bounded by `plane`, such as a water surface or a mirror.
    ///
    /// # Errors
    /// If the frustum already has [`MAX_PLANES`](Self::MAX_PLANES).
    pub fn with_plane(&self, plane: Plane) -> Result<Self, Error> {
        self.with_planes(&[plane])
    }

    /// The same view, also bounded by the planes of `other`. It keeps its own eye and screen.
    ///
    /// # Errors
    /// If the two have more than [`MAX_PLANES`](Self::MAX_PLANES) together.
    pub fn intersection(&self, other: &Self) -> Result<Self, Error> {
        self.with_planes(other.planes())
    }

    fn with_planes(&self, planes: &[Plane]) -> Result<Self, Error> {
        Error::check_limit("planes in a frustum", self.len + planes.len(), Self::MAX_PLANES)?;
        let mut frustum = *self;
        frustum.add(planes);
        Ok(frustum)
    }

    /// The part of the view behind a rectangle of the screen, in normalised device coordinates:
    /// a selection box or a tile.
    ///
    /// # Errors
    /// If the rectangle is inverted or not finite, or the frustum was made from planes.
    pub fn sub_frustum(&self, rect: Rect) -> Result<Self, Error> {
        let lens = Lens { window: Window::from_rect(rect)?, ..*self.screen()? };
        let mut frustum = Self { lens: Some(lens), ..Self::EVERYTHING };
        frustum.add(&lens.sides(lens.window));
        frustum.add(self.caps());
        Ok(frustum)
    }

    /// The planes of a view with a screen but for its sides: near, far and those that were added.
    pub(crate) fn caps(&self) -> &[Plane] {
        self.planes().get(4..).unwrap_or_default()
    }

    /// The ray from the near plane through a point of the screen, in normalised device coordinates.
    /// It has no end.
    ///
    /// # Errors
    /// If the point is not finite, or the frustum was made from planes.
    pub fn ray_through(&self, screen: impl IntoGlam<Vec2>) -> Result<Ray, Error> {
        let (origin, direction) = self.screen()?.line_of_sight(screen.into_glam().as_dvec2());
        Ray::from_f64(origin, direction)
    }

    pub(crate) fn screen(&self) -> Result<&Lens, Error> {
        self.lens.as_ref().ok_or(Error::argument(
            "the frustum",
            "has no screen: make it from a matrix or a camera",
        ))
    }

    /// The planes, facing in. From a matrix or camera they are left, right, bottom, top, near and,
    /// if it is finite, far.
    #[inline]
    pub fn planes(&self) -> &[Plane] {
        &self.planes[..self.len]
    }

    /// The viewer's position, or `None` if the view is orthographic or was made from planes.
    pub fn eye(&self) -> Option<Vec3> {
        Some(self.lens?.eye?.as_vec3())
    }

    /// The edges, for drawing. Endless ones are given the length `reach`.
    pub fn lines(&self, reach: f32) -> Vec<[Vec3; 2]> {
        polytope::lines(self.planes(), reach)
    }

    /// Whether `point` is inside or on the boundary. Never true for NaN.
    #[inline]
    pub fn contains_point(&self, point: impl IntoGlam<Vec3>) -> bool {
        let point = point.into_glam();
        !point.is_nan() && self.intersects_aabb(&Aabb::new(point, point))
    }

    /// Whether no plane has all of the box behind it. Trees give exactly this answer.
    ///
    /// A box beside a corner of the frustum can pass without touching it; see
    /// [`intersects_aabb_exact`](Self::intersects_aabb_exact).
    #[inline]
    pub fn intersects_aabb(&self, aabb: &Aabb) -> bool {
        let aabb = aabb.finite();
        !self.planes().iter().any(|plane| plane.excludes(&aabb))
    }

    /// Whether the box and the frustum share a point. Slower than
    /// [`intersects_aabb`](Self::intersects_aabb) for boxes that cross a plane.
    pub fn intersects_aabb_exact(&self, aabb: &Aabb) -> bool {
        polytope::meets_box(self.planes(), aabb)
    }

    /// Whether no plane has all of the sphere behind it.
    #[inline]
    pub fn intersects_sphere(&self, sphere: &Sphere) -> bool {
        self.classify_sphere(sphere) != Containment::Outside
    }

    /// Whether no plane has all of the oriented box behind it.
    #[inline]
    pub fn intersects_obb(&self, obb: &Obb) -> bool {
        self.classify_obb(obb) != Containment::Outside
    }

    /// Where `point` lies. It is [`Intersecting`](Containment::Intersecting) on the boundary.
    pub fn classify_point(&self, point: impl IntoGlam<Vec3>) -> Containment {
        let point = point.into_glam();
        if !self.contains_point(point) {
            Containment::Outside
        } else if self.planes().iter().all(|plane| plane.side(point) == crate::Side::Front) {
            Containment::Inside
        } else {
            Containment::Intersecting
        }
    }

    /// Where the sphere lies, judged plane by plane.
    #[inline]
    pub fn classify_sphere(&self, sphere: &Sphere) -> Containment {
        let (center, radius) = (sphere.center().as_dvec3(), f64::from(sphere.radius()));
        let distances = self
            .planes()
            .iter()
            .map(|plane| plane.generous_distance(center) + Plane::SLACK * radius);
        Containment::from_spans(distances.map(|distance| (distance - radius, distance + radius)))
    }

    /// Where the box lies, judged plane by plane.
    #[inline]
    pub fn classify_aabb(&self, aabb: &Aabb) -> Containment {
        let aabb = aabb.finite();
        Containment::from_spans(self.planes().iter().map(|plane| plane.span(&aabb)))
    }

    /// Where the oriented box lies, judged plane by plane.
    #[inline]
    pub fn classify_obb(&self, obb: &Obb) -> Containment {
        Containment::from_spans(self.planes().iter().map(|plane| obb.span(plane)))
    }
}

impl PartialEq for Frustum {
    fn eq(&self, other: &Self) -> bool {
        self.planes() == other.planes() && self.lens == other.lens
    }
}

impl fmt::Debug for Frustum {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Frustum").field("planes", &self.planes()).field("eye", &self.eye()).finish()
    }
}
