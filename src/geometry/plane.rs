//! Planes.

use glam::{DVec3, DVec4, Vec3};

use crate::{Aabb, Error, IntoGlam};

/// The points where `normal · p + d` is zero. The normal points to the front.
///
/// It is held in `f64`, so normalising it moves it by nothing that an `f32` could show.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    pub(crate) normal: DVec3,
    pub(crate) d: f64,
}

/// Where a point lies relative to a [`Plane`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Side {
    /// On the side that the normal points to.
    Front,
    /// On the other side.
    Back,
    /// On the plane, within the rounding of the point's coordinates.
    On,
}

impl Plane {
    /// The relative error that every term of a plane test is forgiven: one `f32` rounding.
    pub(crate) const SLACK: f64 = f32::EPSILON as f64;

    /// Stands in for a side that rounding has left no direction. It excludes nothing.
    pub(crate) const BEHIND_EVERYTHING: Self = Self { normal: DVec3::X, d: f32::MAX as f64 };

    /// The plane `normal · p + d = 0`. Both are divided by the normal's length.
    ///
    /// # Errors
    /// If `normal` is zero, or either is not finite.
    pub fn new(normal: impl IntoGlam<Vec3>, d: f32) -> Result<Self, Error> {
        Self::from_coefficients(normal.into_glam().as_dvec3().extend(d.into()))
            .ok_or(Self::DEGENERATE)
    }

    /// The plane through `point` that faces along `normal`.
    ///
    /// # Errors
    /// If `normal` is zero, or either is not finite.
    pub fn from_point_normal(
        point: impl IntoGlam<Vec3>,
        normal: impl IntoGlam<Vec3>,
    ) -> Result<Self, Error> {
        Self::through(point.into_glam().as_dvec3(), normal.into_glam().as_dvec3())
            .ok_or(Self::DEGENERATE)
    }

    /// The plane through three points, which run counter-clockwise seen from the front.
    ///
    /// # Errors
    /// If the points lie on one line or are not finite.
    pub fn from_points(
        a: impl IntoGlam<Vec3>,
        b: impl IntoGlam<Vec3>,
        c: impl IntoGlam<Vec3>,
    ) -> Result<Self, Error> {
        Self::spanning([a.into_glam(), b.into_glam(), c.into_glam()].map(|point| point.as_dvec3()))
            .ok_or(Error::argument("the plane's points", "lie on one line or are not finite"))
    }

    pub(super) const DEGENERATE: Error =
        Error::argument("the plane", "has a zero normal or a value that is not finite");

    pub(crate) fn from_coefficients(coefficients: DVec4) -> Option<Self> {
        let unit = coefficients / coefficients.truncate().length();
        unit.is_finite().then(|| Self { normal: unit.truncate(), d: unit.w })
    }

    #[inline(never)]
    pub(crate) fn through(point: DVec3, normal: DVec3) -> Option<Self> {
        Self::from_coefficients(normal.extend(-normal.dot(point)))
    }

    pub(crate) fn spanning([a, b, c]: [DVec3; 3]) -> Option<Self> {
        Self::through(a, (b - a).cross(c - a))
    }

    /// The plane whose front is where the coordinate on `axis` exceeds `position`.
    pub(crate) fn across_axis(axis: usize, position: f64) -> Self {
        Self { normal: DVec3::AXES[axis], d: -position }
    }

    /// The unit normal.
    #[inline]
    pub fn normal(&self) -> Vec3 {
        self.normal.as_vec3()
    }

    /// The signed distance of the origin from the plane.
    #[inline]
    pub fn d(&self) -> f32 {
        self.d as f32
    }

    /// The distance of `point` from the plane: positive in front, negative behind.
    #[inline]
    pub fn signed_distance(&self, point: impl IntoGlam<Vec3>) -> f32 {
        self.distance(point.into_glam().as_dvec3()) as f32
    }

    /// Which side `point` is on.
    #[inline]
    pub fn side(&self, point: impl IntoGlam<Vec3>) -> Side {
        let point = point.into_glam().as_dvec3();
        match (self.distance(point), self.slack(point)) {
            (distance, slack) if distance > slack => Side::Front,
            (distance, slack) if distance < -slack => Side::Back,
            _ => Side::On,
        }
    }

    /// The same plane, facing the other way.
    #[inline]
    #[must_use]
    pub fn flipped(&self) -> Self {
        Self { normal: -self.normal, d: -self.d }
    }

    /// The plane moved `distance` to its back, so that its front grows.
    #[inline]
    pub(crate) fn relaxed(&self, distance: f64) -> Self {
        Self { normal: self.normal, d: self.d + distance }
    }

    #[inline]
    pub(crate) fn coefficients(&self) -> DVec4 {
        self.normal.extend(self.d)
    }

    #[inline]
    pub(crate) fn distance(&self, point: DVec3) -> f64 {
        #[cfg(test)]
        DISTANCES.set(DISTANCES.get() + 1);
        self.normal.dot(point) + self.d
    }

    /// How far behind the plane `point` may seem and still count as in front.
    #[inline]
    pub(crate) fn slack(&self, point: DVec3) -> f64 {
        Self::SLACK * ((self.normal * point).abs().element_sum() + self.d.abs())
    }

    /// The signed distance of `point`, erring to the front.
    #[inline]
    pub(crate) fn generous_distance(&self, point: DVec3) -> f64 {
        self.generous_sum(self.normal * point)
    }

    /// The signed distance of the point whose products with the normal are `terms`, erring to the front.
    #[inline]
    fn generous_sum(&self, terms: DVec3) -> f64 {
        terms.element_sum() + self.d + Self::SLACK * (terms.abs().element_sum() + self.d.abs())
    }

    /// The least and greatest signed distance of a finite box, erring to the front.
    #[inline]
    pub(crate) fn span(&self, aabb: &Aabb) -> (f64, f64) {
        let (low, high) = (self.normal * aabb.min.as_dvec3(), self.normal * aabb.max.as_dvec3());
        (self.generous_sum(low.min(high)), self.generous_sum(low.max(high)))
    }

    /// Whether all of a finite box is behind the plane. Every frustum answer is defined by this.
    #[inline]
    pub(crate) fn excludes(&self, aabb: &Aabb) -> bool {
        let terms = (self.normal * aabb.min.as_dvec3()).max(self.normal * aabb.max.as_dvec3());
        terms.element_sum() + self.d < 0.0 && self.generous_sum(terms) < 0.0
    }
}

#[cfg(test)]
std::thread_local! {
    /// How many distances have been measured, which is most of the work of compiling a level.
    pub(crate) static DISTANCES: core::cell::Cell<u64> = const { core::cell::Cell::new(0) };
}
