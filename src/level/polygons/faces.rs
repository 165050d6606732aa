//! A level's faces as they were before any plane cut them.

use alloc::vec::Vec;

use super::Repair;
use super::outlines::Outlines;

/// The flat convex faces that the input was cleaned into. A level that was saved before version 3 has
/// its fragments instead.
#[derive(Clone, Debug, Default)]
pub struct Faces {
    /// They keep their vertices on straight edges, at which their neighbours' edges end.
    pub outlines: Outlines,
    /// The input polygon that each is part of, in ascending order.
    pub sources: Vec<u32>,
    /// For each node of the level, the face that its plane comes from. A level that was loaded with
    /// its portals needs none.
    pub of_planes: Vec<u32>,
    /// In the order of their polygons.
    pub repairs: Vec<(u32, Repair)>,
}

impl Faces {
    /// Whether a face is part of a polygon that repeats an earlier one.
    pub fn is_duplicate(&self, face: usize) -> bool {
        let source = self.sources[face];
        let first = self.repairs.partition_point(|&(polygon, _)| polygon < source);
        // A polygon has no more repairs than there are kinds.
        self.repairs[first..]
            .iter()
            .take(Repair::ALL.len())
            .any(|&repair| repair == (source, Repair::Duplicate))
    }
}
