//! Rays.

use glam::{DVec3, Vec3};

use super::round_up;
use crate::{Aabb, Error, IntoGlam};

/// A half-line, or a segment once it has a [length](Self::with_length). It may have a [radius](Self::with_radius).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    pub(crate) origin: Vec3,
    pub(crate) direction: Vec3,
    pub(crate) length: f32,
    pub(crate) radius: f32,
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
        Ok(Self { origin, direction: direction.as_vec3(), length: f32::INFINITY, radius: 0.0 })
    }

    /// The same ray, ending after `length`. A negative or NaN length counts as zero.
    #[inline]
    #[must_use]
    pub fn with_length(self, length: f32) -> Self {
        Self { length: length.max(0.0), ..self }
    }

    /// The same ray, widened into the path of a ball of this `radius`. A negative or NaN radius counts as none.
    ///
    /// It hits all that is within `radius` of it, also behind its origin and past its end. The distance of a hit is how far
    /// the ball's centre has gone when the ball first touches, so it is zero for what it touches at the start.
    /// That holds for every call that takes a ray: those of trees and levels, and [`cast_aabb`](Self::cast_aabb).
    ///
    /// ```
    /// use viewcull::{Aabb, Octree, Ray};
    ///
    /// let star = [10.0, 0.3, 0.0];
    /// let tree = Octree::build([(Aabb::new(star, star), "star")])?;
    /// let click = Ray::new([0.0; 3], [1.0, 0.0, 0.0])?;
    /// assert!(tree.cast_ray(&click, |hit| Some(hit.distance)).is_none());
    ///
    /// let hit = tree.cast_ray(&click.with_radius(0.5), |hit| Some(hit.distance));
    /// assert!(hit.is_some_and(|hit| (hit.distance - 9.6).abs() < 1e-3));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn with_radius(self, radius: f32) -> Self {
        Self { radius: if radius > 0.0 { radius } else { 0.0 }, ..self }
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

    /// The distance at which the ray enters the box, or its [ball](Self::with_radius) touches it: zero from
    /// inside, `None` if it misses.
    pub fn cast_aabb(&self, aabb: &Aabb) -> Option<f32> {
        let (mut enter, mut exit) = (0.0, f32::INFINITY);
        let [near_origin, far_origin] = self.slab_origins();
        for axis in 0..3 {
            let scale = self.direction[axis].recip();
            let (near, far) = if scale < 0.0 { (aabb.max, aabb.min) } else { (aabb.min, aabb.max) };
            // A ray that runs along a face gives NaN here, which `max` and `min` pass over.
            enter = ((near[axis] - near_origin[axis]) * scale).max(enter);
            exit = ((far[axis] - far_origin[axis]) * scale).min(exit);
        }
        let is_near = enter <= (exit * Self::EXIT_PADDING).min(self.padded_length());
        is_near.then(|| self.touch_aabb(|| *aabb, enter))?
    }

    /// The points from which the near and the far sides of a box are measured. Moving them widens each box by the radius.
    #[inline]
    pub(crate) fn slab_origins(&self) -> [Vec3; 2] {
        if self.radius == 0.0 {
            return [self.origin; 2];
        }
        let (origin, radius) = (self.origin.as_dvec3(), f64::from(self.radius));
        let Aabb { min, max } = Aabb::from_f64(origin - radius, origin + radius);
        let is_backward = self.direction.recip().cmplt(Vec3::ZERO);
        [Vec3::select(is_backward, min, max), Vec3::select(is_backward, max, min)]
    }

    /// Finishes [`cast_aabb`](Self::cast_aabb), given where the ray enters the widened box, whose corners a ball may miss.
    #[inline]
    pub(crate) fn touch_aabb(&self, aabb: impl FnOnce() -> Aabb, enter: f32) -> Option<f32> {
        let enter = enter.min(self.length);
        if self.radius == 0.0 {
            return Some(enter);
        }
        let Aabb { min, max } = aabb();
        let (min, max) = (min.as_dvec3(), max.as_dvec3());
        self.sweep(enter, &|point| point.max(min).min(max))
    }

    /// Where the ball first touches a convex shape, from `start` on. `nearest` gives the shape's point nearest to another.
    #[inline(never)]
    pub(crate) fn sweep(&self, start: f32, nearest: &dyn Fn(DVec3) -> DVec3) -> Option<f32> {
        /// A ray that only grazes the shape halves what is left with each step. Others need far fewer.
        const MAX_STEPS: usize = 64;
        let (origin, direction) = (self.origin.as_dvec3(), self.direction.as_dvec3());
        let (radius, length, mut along) =
            (f64::from(self.radius), f64::from(self.length), f64::from(start));
        // The gap is a convex function of the distance, so Newton's method never steps past the first touch.
        for _ in 0..MAX_STEPS {
            let center = origin + direction * along;
            let toward = nearest(center) - center;
            let distance = toward.length();
            // The direction was rounded, and so was `start`.
            if distance <= radius + 4.0 * f64::from(f32::EPSILON) * (radius + along) {
                break;
            }
            let approach = direction.dot(toward) / distance;
            if approach <= 0.0 || approach.is_nan() || along == length {
                return None;
            }
            along = length.min(along + (distance - radius) / approach);
        }
        Some(along as f32)
    }

    /// The greatest distance that may be within the ray's length, once it is rounded. It is finite.
    #[inline]
    pub(crate) fn padded_length(&self) -> f32 {
        (self.length * Self::EXIT_PADDING).min(f32::MAX)
    }
}
