//! What the sides of a level's cells are made of: portals, and the parts of polygons that border them.

use alloc::vec::Vec;

use crate::level::portals::Graph;
use crate::{Aabb, BuildReport, Plane, Portal};

/// The part of a polygon that borders one cell.
#[derive(Clone, Copy, Debug)]
pub struct Border {
    pub cell: u32,
    pub source: u32,
    pub bounds: Aabb,
    /// The cell's side that it lies in, facing the cell.
    pub plane: Plane,
}

/// The borders of all cells.
#[derive(Clone, Debug)]
pub struct Borders {
    /// In the order of their cells.
    pub placed: Vec<Border>,
    /// Polygons too small to border any cell, which only the frustum can reject.
    pub unplaced: Vec<(u32, Aabb)>,
}

#[derive(Clone, Debug)]
pub struct Openings {
    pub graph: Graph,
    pub borders: Borders,
    /// Where each cell's borders start, and where the last ones end.
    border_starts: Vec<u32>,
    pub report: BuildReport,
}

impl Openings {
    /// The portals join this many cells, and their vertices may be off by `tolerance`.
    pub fn new(
        cells: usize,
        portals: Vec<Portal>,
        tolerance: f64,
        borders: Borders,
        report: BuildReport,
    ) -> Self {
        debug_assert!(borders.placed.is_sorted_by_key(|border| border.cell));
        let mut graph = Graph::new(cells, portals, true, tolerance);
        graph.index_exits(&|graph, portal| graph.portals[portal].polygon.bounds());
        let mut border_starts = Vec::with_capacity(cells + 1);
        for cell in 0..cells as u32 + 1 {
            border_starts.push(borders.placed.partition_point(|border| border.cell < cell) as u32);
        }
        Self { graph, borders, border_starts, report }
    }

    #[inline]
    pub fn borders_of(&self, cell: u32) -> &[Border] {
        match self.border_starts.get(cell as usize..) {
            Some(&[start, end, ..]) => &self.borders.placed[start as usize..end as usize],
            _ => &[],
        }
    }
}
