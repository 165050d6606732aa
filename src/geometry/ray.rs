//! Rays.

use glam::{DVec3, Vec3};

use super::round_up;
use crate::{Aabb, Error, IntoGlam};

/// A half-line, or a segment once it has a [length](Self::with_length).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    pub(crate) origin: Vec3,
    pub(crate) direction: Vec3,
    pub(crate) length: f32,
}

impl Ray {
    /// Widens a slab's far end, and the ray's own, by the most that rounding can put between it and
    /// a near end. Each of the two is rounded four times.
    pub(crate) const EXIT_PADDING: f32 = 1.0 + 5.0 * f32::EPSILON;

    /// The endless ray from `origin` along `direction`, which is normalised.
    ///
    /// # Errors
    /// If either is not finite, or `direction` is zero.
    pub fn new(origin: impl IntoGlam<Vec3>, direction: impl IntoGlam<Vec3>) -> Result<Self, Error> {
        Self::from_f64(origin.into_glam().as_dvec3(), direction.into_glam().as_dvec3())
    }

    /// The segment from `start` to `end`. It hits what `end` lies on.
    ///
    /// # Errors
    /// If either is not finite, or they are equal.
    pub fn between(start: impl IntoGlam<Vec3>, end: impl IntoGlam<Vec3>) -> Result<Self, Error> {
        let (start, end) = (start.into_glam().as_dvec3(), end.into_glam().as_dvec3());
        Ok(Self::from_f64(start, end - start)?.with_length(round_up(start.distance(end))))
    }

    pub(crate) fn from_f64(origin: DVec3, direction: DVec3) -> Result<Self, Error> {
        let origin = origin.as_vec3();
        if !origin.is_finite() {
            return Err(Error::argument("the ray's origin", "is not finite"));
        }
        let direction = direction
            .try_normalize()
            .ok_or(Error::argument("the ray's direction", "is zero or not finite"))?;
        Ok(Self { origin, direction: direction.as_vec3(), length: f32::INFINITY })
    }

    /// The same ray, ending after `length`. A negative or NaN length counts as zero.
    #[inline]
    #[must_use]
    pub fn with_length(self, length: f32) -> Self {
        Self { length: length.max(0.0), ..self }
    }

    /// Where the ray starts.
    #[inline]
    pub fn origin(&self) -> Vec3 {
        self.origin
    }

    /// The unit direction.
    #[inline]
    pub fn direction(&self) -> Vec3 {
        self.direction
    }

    /// How far the ray reaches, which may be infinite.
    #[inline]
    pub fn length(&self) -> f32 {
        self.length
    }

    /// The point `distance` along the ray.
    #[inline]
    pub fn point_at(&self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    /// The distance at which the ray enters the box: zero from inside, `None` if it misses.
    pub fn cast_aabb(&self, aabb: &Aabb) -> Option<f32> {
        let (mut enter, mut exit) = (0.0, f32::INFINITY);
        for axis in 0..3 {
            let scale = self.direction[axis].recip();
            let (near, far) = if scale < 0.0 { (aabb.max, aabb.min) } else { (aabb.min, aabb.max) };
            // A ray that runs along a face gives NaN here, which `max` and `min` pass over.
            enter = ((near[axis] - self.origin[axis]) * scale).max(enter);
            exit = ((far[axis] - self.origin[axis]) * scale).min(exit);
        }
        (enter <= (exit * Self::EXIT_PADDING).min(self.padded_length()))
            .then_some(enter.min(self.length))
    }

    /// The greatest distance that may be within the ray's length, once it is rounded. It is finite.
    #[inline]
    pub(crate) fn padded_length(&self) -> f32 {
        (self.length * Self::EXIT_PADDING).min(f32::MAX)
    }
}
