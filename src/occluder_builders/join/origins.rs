//! Where the vertices of placed pieces came from, which tells a gap that rounding made from a real one.

use glam::{DVec3, Vec3};

/// No gap is closed that is wider than this share of the coordinates, in any direction.
const WIDEST_GAP: f64 = 4e-7;

/// What is known of one vertex from before it was rounded to `f32`.
#[derive(Clone, Copy)]
pub struct Origin {
    pub exact: DVec3,
    /// The size of the numbers that were added up to place it.
    pub magnitude: Vec3,
    /// The largest coordinate of its piece.
    pub scale: f32,
}

impl Origin {
    /// That of a vertex which was given as it is.
    pub fn of_given(vertex: Vec3) -> Self {
        let magnitude = vertex.abs();
        Self { exact: vertex.as_dvec3(), magnitude, scale: magnitude.max_element() }
    }

    /// Whether the gap to another vertex may be closed.
    pub fn is_at(&self, other: &Self) -> bool {
        self.exact.distance(other.exact) <= WIDEST_GAP * f64::from(self.scale.max(other.scale))
    }

    /// Whether the gap to the edge between two others may be closed.
    pub fn is_on(&self, from: &Self, to: &Self) -> bool {
        let across = (self.exact - from.exact).reject_from(to.exact - from.exact);
        across.length() <= WIDEST_GAP * f64::from(self.scale.max(from.scale).max(to.scale))
    }
}
