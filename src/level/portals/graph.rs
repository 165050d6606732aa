//! Which portals lead out of each cell.

use alloc::vec::Vec;

use glam::DVec3;

use crate::{Aabb, Octree, Plane, Portal, Query};

/// A cell with more exits has them in a tree, as testing them all would take longer than a query.
const MAX_UNINDEXED_EXITS: usize = 128;

/// A portal, seen from one of its cells.
#[derive(Clone, Copy, Debug)]
pub struct Exit {
    pub portal: u32,
    pub to: u32,
    /// Which of the portal's cells it leaves.
    pub side: u8,
    /// The portal's box.
    pub bounds: Aabb,
    /// Its plane, facing the way that it leads. If that is not known, all points are behind it.
    pub onward: Plane,
}

#[derive(Clone, Debug)]
pub struct Graph {
    pub portals: Vec<Portal>,
    /// How far any vertex may be from where it should be.
    pub tolerance: f64,
    exits: Vec<Exit>,
    /// Where each cell's exits start, and where the last ones end.
    starts: Vec<u32>,
    /// The cells with many exits, ascending, each with the positions of those among its own.
    indexes: Vec<(u32, Octree<u32>)>,
}

impl Graph {
    /// Every portal must join two of the cells. If they are `oriented`, the first lies in front of
    /// it, and a way that is not passable now can never become so.
    pub fn new(cells: usize, portals: Vec<Portal>, oriented: bool, tolerance: f64) -> Self {
        debug_assert!(
            portals.iter().flat_map(|portal| portal.cells).all(|cell| (cell as usize) < cells)
        );
        let sides_of = |portal: &Portal| {
            let passable = portal.passable;
            (0..2).filter(move |&side| !oriented || passable[side])
        };
        let mut starts = alloc::vec![0; cells + 1];
        for portal in &portals {
            for side in sides_of(portal) {
                starts[portal.cells[side] as usize] += 1;
            }
        }
        // Each count becomes where its cell's exits end, and moves back as they are put in.
        for cell in 1..starts.len() {
            starts[cell] += starts[cell - 1];
        }
        let unset = Exit {
            portal: 0,
            to: 0,
            side: 0,
            bounds: Aabb::NOTHING,
            onward: Plane { normal: DVec3::ZERO, d: -1.0 },
        };
        let mut exits = alloc::vec![unset; starts[cells] as usize];
        for (number, portal) in portals.iter().enumerate().rev() {
            let plane = portal.polygon.plane();
            for side in sides_of(portal) {
                let start = &mut starts[portal.cells[side] as usize];
                *start -= 1;
                exits[*start as usize] = Exit {
                    portal: number as u32,
                    to: portal.cells[1 - side],
                    side: side as u8,
                    bounds: portal.polygon.bounds(),
                    onward: match side {
                        _ if !oriented => unset.onward,
                        0 => plane.flipped(),
                        _ => plane,
                    },
                };
            }
        }
        Self { portals, tolerance, exits, starts, indexes: Vec::new() }
    }

    /// Lets [`find_exits`](Self::find_exits) search the cells that have many. `bounds_of` gives a
    /// box around a portal, by its number.
    pub fn index_exits(&mut self, bounds_of: &dyn Fn(&Self, usize) -> Aabb) {
        for cell in 0..self.cell_count() as u32 {
            if self.exits(cell).len() > MAX_UNINDEXED_EXITS {
                let mut boxes = Vec::new();
                for exit in self.exits(cell) {
                    let bounds = bounds_of(self, exit.portal as usize);
                    boxes.push(bounds.inflated(self.tolerance as f32));
                }
                // Without a tree, all exits are tested.
                self.indexes.extend(Octree::of_positions(&boxes).map(|index| (cell, index)));
            }
        }
    }

    pub fn cell_count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn has_many_exits(&self, cell: u32) -> bool {
        self.exits(cell).len() > MAX_UNINDEXED_EXITS
    }

    /// Replaces `positions` with those, among a cell's exits, of the ones that `query` may keep.
    pub fn find_exits(&self, cell: u32, query: Query<'_>, positions: &mut Vec<u32>) {
        if let Ok(found) = self.indexes.binary_search_by_key(&cell, |(cell, _)| *cell) {
            self.indexes[found].1.cull_into(query, positions);
        } else {
            positions.clear();
            positions.extend(0..self.exits(cell).len() as u32);
        }
    }

    #[inline]
    pub fn exits(&self, cell: u32) -> &[Exit] {
        &self.exits[self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize]
    }

    #[inline]
    pub fn portal(&self, exit: &Exit) -> &Portal {
        &self.portals[exit.portal as usize]
    }
}
