//! Cells and the portals between them: what levels and rooms have in common.

use alloc::vec::Vec;

use crate::{Aabb, Plane, Polygon, RegionId};

/// An opening between two regions.
#[derive(Clone, Debug, PartialEq)]
pub struct Portal {
    pub(super) cells: [u32; 2],
    pub(super) polygon: Polygon,
    /// Whether sight passes from each cell to the other.
    pub(super) passable: [bool; 2],
}

impl Portal {
    /// An open portal between the rooms at two positions in the list given to
    /// [`Rooms::build`](crate::Rooms::build). The polygon may face either way.
    pub fn new(rooms: [u32; 2], polygon: Polygon) -> Self {
        Self { cells: rooms, polygon, passable: [true; 2] }
    }

    /// The regions that it joins. In a level, the first is in front of the polygon.
    pub fn regions(&self) -> [RegionId; 2] {
        self.cells.map(RegionId)
    }

    /// Its outline.
    pub fn polygon(&self) -> &Polygon {
        &self.polygon
    }

    /// Whether sight passes through it.
    pub fn is_open(&self) -> bool {
        self.passable.contains(&true)
    }
}

/// A portal, seen from one of its cells.
#[derive(Clone, Copy, Debug)]
pub(super) struct Exit {
    pub portal: u32,
    pub to: u32,
    /// Which of the portal's cells it leaves.
    pub side: u8,
}

#[derive(Clone, Debug)]
pub(super) struct Graph {
    /// The box around each cell.
    pub bounds: Vec<Aabb>,
    pub portals: Vec<Portal>,
    /// Whether each portal's first cell is known to lie in front of it, and the second behind.
    pub oriented: bool,
    /// How far any vertex may be from where it should be.
    pub tolerance: f64,
    exits: Vec<Exit>,
    /// Where each cell's exits start, and where the last ones end.
    starts: Vec<u32>,
}

impl Graph {
    /// Every portal must join two of the cells. Ways that are not passable now can never become so.
    pub fn new(bounds: Vec<Aabb>, portals: Vec<Portal>, oriented: bool, tolerance: f64) -> Self {
        let mut unsorted: Vec<Exit> = Vec::new();
        let mut starts = alloc::vec![0; bounds.len() + 1];
        for (number, portal) in (0..).zip(&portals) {
            for side in (0..2).filter(|&side| !oriented || portal.passable[side]) {
                unsorted.push(Exit {
                    portal: number,
                    to: portal.cells[1 - side],
                    side: side as u8,
                });
                starts[portal.cells[side] as usize] += 1;
            }
        }
        // Each count becomes where its cell's exits end, and moves back as they are put in.
        for cell in 1..starts.len() {
            starts[cell] += starts[cell - 1];
        }
        let mut exits = unsorted.clone();
        for exit in unsorted.iter().rev() {
            let from = portals[exit.portal as usize].cells[usize::from(exit.side)] as usize;
            starts[from] -= 1;
            exits[starts[from] as usize] = *exit;
        }
        Self { bounds, portals, oriented, tolerance, exits, starts }
    }

    #[inline]
    pub fn exits(&self, cell: u32) -> &[Exit] {
        &self.exits[self.starts[cell as usize] as usize..self.starts[cell as usize + 1] as usize]
    }

    #[inline]
    pub fn portal(&self, exit: &Exit) -> &Portal {
        &self.portals[exit.portal as usize]
    }

    /// In an oriented graph, the plane of an exit, facing the way that it leads.
    #[inline]
    pub fn onward(&self, exit: &Exit) -> Plane {
        let plane = self.portal(exit).polygon.plane();
        if exit.side == 0 { plane.flipped() } else { plane }
    }
}
