//! Many polygons in little memory.

use alloc::vec::Vec;

use glam::Vec3;

#[derive(Clone, Debug, Default)]
pub struct Outlines {
    /// Those of each polygon in turn.
    pub vertices: Vec<Vec3>,
    /// Where each polygon's vertices end.
    ends: Vec<u32>,
}

impl Outlines {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn push(&mut self, polygon: &[Vec3]) {
        self.vertices.extend_from_slice(polygon);
        self.ends.push(self.vertices.len() as u32);
    }

    /// Where a polygon's vertices start.
    pub fn start_of(&self, polygon: usize) -> u32 {
        polygon.checked_sub(1).map_or(0, |before| self.ends[before])
    }

    pub fn get(&self, polygon: usize) -> &[Vec3] {
        &self.vertices[self.start_of(polygon) as usize..self.ends[polygon] as usize]
    }
}
