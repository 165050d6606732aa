//! What the sides of a level's cells are made of: portals, and patches of polygons.

use alloc::vec::Vec;

use crate::level::portals::Graph;
use crate::{Aabb, BuildReport, Plane, Portal};

/// The part of a polygon that borders one cell.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub cell: u32,
    pub source: u32,
    pub bounds: Aabb,
    /// The cell's side that it lies in, facing the cell.
    pub plane: Plane,
}

/// The patches of all cells.
#[derive(Clone, Debug)]
pub struct Patches {
    /// In the order of their cells.
    pub placed: Vec<Patch>,
    /// Polygons too small to border any cell, which only the frustum can reject.
    pub unplaced: Vec<(u32, Aabb)>,
}

#[derive(Clone, Debug)]
pub struct Openings {
    pub graph: Graph,
    pub patches: Patches,
    /// Where each cell's patches start, and where the last ones end.
    patch_starts: Vec<u32>,
    pub report: BuildReport,
}

impl Openings {
    /// The portals join this many cells, and their vertices may be off by `tolerance`.
    pub fn new(
        cells: usize,
        portals: Vec<Portal>,
        tolerance: f64,
        patches: Patches,
        report: BuildReport,
    ) -> Self {
        let mut graph = Graph::new(cells, portals, true, tolerance);
        graph.index_exits(&|graph, portal| graph.portals[portal].polygon.bounds());
        let mut patch_starts = Vec::with_capacity(cells + 1);
        for cell in 0..cells as u32 + 1 {
            patch_starts.push(patches.placed.partition_point(|patch| patch.cell < cell) as u32);
        }
        Self { graph, patches, patch_starts, report }
    }

    #[inline]
    pub fn patches_of(&self, cell: u32) -> &[Patch] {
        match self.patch_starts.get(cell as usize..) {
            Some(&[start, end, ..]) => &self.patches.placed[start as usize..end as usize],
            _ => &[],
        }
    }
}
