//! What the steps of the compiler work on.

use crate::geometry::clip::Ring;
use crate::level::tolerance::Tolerance;
use crate::{Aabb, Plane};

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

    /// Whether it runs along `plane` closely enough to block sight through it, where the two meet.
    pub fn is_parallel_to(&self, plane: &Plane) -> bool {
        const LEAST_COSINE: f64 = 0.9;
        self.plane.normal.dot(plane.normal).abs() > LEAST_COSINE
    }
}
