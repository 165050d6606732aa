//! The planes that divide a level into cells, and the fragments that lie in them.

use alloc::vec::Vec;
use core::ops::Range;

use glam::DVec3;

use crate::{Aabb, Plane, Polygon};

#[derive(Clone, Copy, Debug)]
pub struct BspNode {
    pub plane: Plane,
    /// Behind and in front: a node, or a cell with [`CELL`] set.
    pub children: [u32; 2],
    /// Where its fragments end. They start where those of the node before end.
    pub fragments_end: u32,
}

impl BspNode {
    /// Whether its fragments lie anywhere in one cell, and not in its plane. That cell is both its
    /// children, and its plane is behind everything.
    #[inline]
    pub fn is_tangle(&self) -> bool {
        self.children[0] == self.children[1]
    }
}

pub const CELL: u32 = 1 << 31;

/// A convex piece of one of a level's polygons.
#[derive(Clone, Debug, PartialEq)]
pub struct Fragment {
    pub(super) source: u32,
    pub(super) polygon: Polygon,
}

impl Fragment {
    /// The position in the input of the polygon that it is part of.
    pub fn source(&self) -> u32 {
        self.source
    }

    /// Its outline and plane.
    pub fn polygon(&self) -> &Polygon {
        &self.polygon
    }
}

#[derive(Clone, Debug)]
pub struct Bsp {
    /// The box that the cells fill.
    pub extent: Aabb,
    /// Each comes after its parent. With none, all space is cell zero.
    pub nodes: Vec<BspNode>,
    /// In the order of their nodes.
    pub fragments: Vec<Fragment>,
    /// The number of cells, which is also the name of what lies outside the extent.
    pub cells: u32,
}

impl Bsp {
    #[inline]
    pub fn root(&self) -> u32 {
        if self.nodes.is_empty() { CELL } else { 0 }
    }

    /// The cell that holds a point, searching from the link `start`.
    #[inline]
    pub fn cell_at(&self, start: u32, point: DVec3) -> u32 {
        let mut link = start;
        while let Some(node) = self.nodes.get(link as usize) {
            link = node.children[usize::from(node.plane.distance(point) >= 0.0)];
        }
        debug_assert_ne!(link & CELL, 0, "a link past the nodes is a cell's");
        link ^ CELL
    }

    pub fn fragments_of(&self, node: usize) -> Range<usize> {
        node.checked_sub(1).map_or(0, |before| self.nodes[before].fragments_end as usize)
            ..self.nodes[node].fragments_end as usize
    }

    pub fn fragments_in(&self, node: usize) -> &[Fragment] {
        &self.fragments[self.fragments_of(node)]
    }

    pub fn tangles(&self) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(|&node| self.nodes[node].is_tangle())
    }

    /// The box around the fragments at and below each node, given that of each fragment.
    pub fn node_bounds(&self, boxes: &[Aabb]) -> Vec<Aabb> {
        debug_assert_eq!(boxes.len(), self.fragments.len());
        let mut node_bounds = alloc::vec![Aabb::NOTHING; self.nodes.len()];
        for (id, node) in self.nodes.iter().enumerate().rev() {
            let mut bounds = Aabb::NOTHING;
            for fragment in self.fragments_of(id) {
                bounds = bounds.union(&boxes[fragment]);
            }
            for child in node.children {
                debug_assert!(child as usize > id, "a child comes after its parent");
                bounds = bounds.union(node_bounds.get(child as usize).unwrap_or(&Aabb::NOTHING));
            }
            node_bounds[id] = bounds;
        }
        node_bounds
    }
}

/// The node above each node, and then above each cell, with the side that leads down.
#[derive(Clone, Debug)]
pub struct Parents(Vec<Option<(u32, bool)>>);

impl Parents {
    pub fn new(bsp: &Bsp) -> Self {
        let mut parents = alloc::vec![None; bsp.nodes.len() + bsp.cells as usize + 1];
        for (node, id) in bsp.nodes.iter().zip(0..) {
            for (side, child) in node.children.into_iter().enumerate() {
                let first = if child & CELL == 0 { 0 } else { bsp.nodes.len() };
                parents[first + (child & !CELL) as usize] = Some((id, side == 1));
            }
        }
        Self(parents)
    }

    pub fn is_tangle(&self, bsp: &Bsp, cell: u32) -> bool {
        let parent = self.0[bsp.nodes.len() + cell as usize];
        parent.is_some_and(|(node, _)| bsp.nodes[node as usize].is_tangle())
    }

    /// The planes between a cell and the root, each with whether the cell is in front of it.
    #[inline]
    fn path<'a>(&'a self, bsp: &'a Bsp, cell: u32) -> impl Iterator<Item = (&'a Plane, bool)> {
        let first = self.0[bsp.nodes.len() + cell as usize];
        core::iter::successors(first, |&(node, _)| self.0[node as usize])
            .map(|(node, is_front)| (&bsp.nodes[node as usize].plane, is_front))
    }

    /// The planes between a cell and the root, facing the cell.
    pub fn planes_above<'a>(&'a self, bsp: &'a Bsp, cell: u32) -> impl Iterator<Item = Plane> {
        self.path(bsp, cell)
            .map(|(plane, is_front)| if is_front { *plane } else { plane.flipped() })
    }

    /// A number that is less for a cell than for any that it can cover, seen from `eye`.
    pub fn depth_from(&self, bsp: &Bsp, cell: u32, eye: DVec3) -> u64 {
        // It has a bit for each plane that lies between the two, and the root's is the highest.
        let mut depth = if cell == bsp.cells { u64::MAX } else { 0 };
        for (plane, is_front) in self.path(bsp, cell) {
            let lies_between = (plane.distance(eye) >= 0.0) != is_front;
            depth = depth >> 1 | u64::from(lies_between) << 63;
        }
        depth
    }
}
