//! What the steps of the compiler work on.

use crate::geometry::clip::Ring;
use crate::geometry::tolerance::Tolerance;
use crate::{Aabb, Plane};

/// What cutting in `f64` can be off by in a level of this extent.
pub fn noise_within(extent: &Aabb) -> f64 {
    1e-13 * f64::from(extent.magnitude())
}

/// Whether a face in the plane `face` runs along `plane` closely enough to block sight through it,
/// where the two meet.
pub fn runs_along(face: &Plane, plane: &Plane) -> bool {
    const LEAST_COSINE: f64 = 0.9;
    face.normal.dot(plane.normal).abs() > LEAST_COSINE
}

/// Whether such a face looks to the front of `plane`, which is side zero, or to its back. One that
/// crosses it does neither.
pub fn side_faced(face: &Plane, plane: &Plane) -> Option<usize> {
    runs_along(face, plane).then_some(usize::from(face.normal.dot(plane.normal) < 0.0))
}

/// A flat convex part of an input polygon.
#[derive(Clone, Debug)]
pub struct Face {
    pub ring: Ring,
    pub plane: Plane,
    pub source: u32,
    pub tolerance: Tolerance,
}

impl Face {
    /// The box around wherever it may be.
    pub fn bounds(&self) -> Aabb {
        Aabb::around(&self.ring).inflated(self.tolerance.greatest() as f32)
    }
}
