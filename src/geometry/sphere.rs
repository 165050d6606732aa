//! Spheres.

use glam::{DMat3, DVec3, Mat4, Vec3};

use super::round_up;
use crate::{Aabb, IntoGlam};

/// A solid sphere. It is closed: touching counts as overlapping.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sphere {
    center: Vec3,
    radius: f32,
}

impl Sphere {
    /// The sphere around `center`. The sign of `radius` is ignored, so a mirrored scale is harmless.
    #[inline]
    pub fn new(center: impl IntoGlam<Vec3>, radius: f32) -> Self {
        Self { center: center.into_glam(), radius: radius.abs() }
    }

    /// The middle of the sphere.
    #[inline]
    pub fn center(&self) -> Vec3 {
        self.center
    }

    /// The radius, which is never negative.
    #[inline]
    pub fn radius(&self) -> f32 {
        self.radius
    }

    /// The box around the sphere. Rounds outward.
    pub fn aabb(&self) -> Aabb {
        let (center, radius) = (self.center.as_dvec3(), f64::from(self.radius));
        Aabb::from_f64(center - radius, center + radius)
    }

    /// Whether `point` is in the sphere or on its surface.
    #[inline]
    pub fn contains_point(&self, point: impl IntoGlam<Vec3>) -> bool {
        let point = point.into_glam();
        point.is_finite() && self.intersects_aabb(&Aabb::new(point, point))
    }

    /// Whether the sphere and the box share a point. Never true if the centre is not finite.
    #[inline]
    pub fn intersects_aabb(&self, aabb: &Aabb) -> bool {
        self.center.is_finite() && aabb.distance_squared(self.center) <= self.reach_squared()
    }

    /// The squared radius, plus the most that rounding can add to a squared distance.
    #[inline]
    pub(crate) fn reach_squared(&self) -> f32 {
        self.radius * self.radius * (1.0 + 4.0 * f32::EPSILON)
    }

    /// A sphere around this one under an affine model matrix, which may mirror, shear and scale
    /// unevenly. Rounds outward.
    #[must_use]
    pub fn transformed(&self, model: impl IntoGlam<Mat4>) -> Self {
        let model = model.into_glam().as_dmat4();
        let exact = (model * self.center.as_dvec3().extend(1.0)).truncate();
        let center = exact.as_vec3();
        let radius = f64::from(self.radius) * greatest_stretch(DMat3::from_mat4(model));
        Self { center, radius: round_up(radius + exact.distance(center.as_dvec3())) }
    }
}

/// An upper bound on how much `matrix` lengthens any vector, exact when there is no shear.
///
/// The longest column is too little once a rotated child sits under an unevenly scaled parent. The
/// true value squared is the top eigenvalue of either Gram matrix, which no row's sum falls below.
fn greatest_stretch(matrix: DMat3) -> f64 {
    let bound = |gram: DMat3| (gram.abs() * DVec3::ONE).max_element();
    libm::sqrt(bound(matrix.transpose() * matrix).min(bound(matrix * matrix.transpose())))
}
