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
        let from = |exit: &Exit| portals[exit.portal as usize].cells[usize::from(exit.side)];
        let mut exits: Vec<Exit> = Vec::new();
        for (number, portal) in (0..).zip(&portals) {
            let sides =
                [0, 1].into_iter().filter(|&side| !oriented || portal.passable[usize::from(side)]);
            exits.extend(sides.map(|side| Exit {
                portal: number,
                to: portal.cells[usize::from(1 - side)],
                side,
            }));
        }
        exits.sort_by_key(from);
        let starts = (0..=bounds.len() as u32)
            .map(|cell| exits.partition_point(|exit| from(exit) < cell) as u32)
            .collect();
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
