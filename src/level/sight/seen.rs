//! The parts of cells that a portal walk has seen, and testing boxes against them.

use alloc::vec::Vec;
use core::ops::Range;

use crate::level::portals::{Cells, PortalWalk, Wedge};
use crate::level::room_search::RoomSearch;
use crate::shared::Shared;
use crate::simd::bits;
use crate::view::Lens;
use crate::{Aabb, sorting};

/// How many parts, or lower boxes, one box holds.
const FAN_OUT: usize = 8;

/// The part of a cell that is seen through one window.
#[derive(Clone, Debug)]
pub struct SeenPart {
    pub cell: u32,
    pub wedge: Wedge,
}

/// The parts of a cell's box that belong to other cells.
#[derive(Clone, Debug, Default)]
pub enum InnerCells {
    #[default]
    None,
    /// This cell is all that lies outside this box.
    Outside(u32, Aabb),
    /// Rooms inside other rooms.
    Nested(Shared<RoomSearch>),
}

impl InnerCells {
    fn hold(&self, cell: u32, aabb: &Aabb) -> bool {
        match self {
            Self::None => false,
            Self::Outside(outside, inside) => cell == *outside && inside.contains_aabb(aabb),
            Self::Nested(rooms) => rooms.hides_from(cell, aabb),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Seen {
    /// Neighbours lie together.
    pub parts: Vec<SeenPart>,
    /// The box around each part's cell, and then a hierarchy of boxes around those, lowest first.
    boxes: Vec<Aabb>,
    /// Where the boxes of each height are.
    by_height: Vec<Range<usize>>,
    pub inner_cells: InnerCells,
    /// Memory for sorting the cells.
    order: Vec<u128>,
}

impl Seen {
    /// Takes in the result of a walk whose vertices may be off by `tolerance`.
    pub fn record(&mut self, walk: &PortalWalk, cells: &Cells, lens: &Lens, tolerance: f64) {
        self.order.clear();
        for (position, reached) in walk.reached().iter().enumerate() {
            self.order.push(u128::from(cells.rank(reached.cell)) << 32 | position as u128);
        }
        sorting::sort(&mut self.order);

        self.parts.clear();
        self.boxes.clear();
        for &rank_and_position in &self.order {
            let reached = &walk.reached()[rank_and_position as u32 as usize];
            for &window in reached.windows.parts() {
                self.parts.push(SeenPart {
                    cell: reached.cell,
                    wedge: Wedge::new(lens, window, tolerance),
                });
                self.boxes.push(cells.bounds[reached.cell as usize].inflated(tolerance as f32));
            }
        }
        self.build_hierarchy();
    }

    fn build_hierarchy(&mut self) {
        self.by_height.clear();
        let mut top = 0..self.boxes.len();
        while top.len() > FAN_OUT {
            for first in top.clone().step_by(FAN_OUT) {
                let held = &self.boxes[first..top.end.min(first + FAN_OUT)];
                self.boxes.push(held.iter().fold(Aabb::NOTHING, |all, one| all.union(one)));
            }
            let above = top.end..self.boxes.len();
            self.by_height.push(core::mem::replace(&mut top, above));
        }
        self.by_height.push(top);
    }

    /// Whether any of a box may be seen.
    pub fn shows(&self, aabb: &Aabb) -> bool {
        self.by_height.len().checked_sub(1).is_some_and(|top| self.shows_in(top, 0, aabb))
    }

    /// The same, through the boxes of one height from `first` on that share a box above.
    fn shows_in(&self, height: usize, first: usize, aabb: &Aabb) -> bool {
        let boxes = &self.boxes[self.by_height[height].clone()];
        let mut met = 0u32;
        for (offset, bounds) in boxes[first..].iter().take(FAN_OUT).enumerate() {
            met |= u32::from(bounds.intersects_aabb(aabb)) << offset;
        }
        bits(met).map(|offset| first + offset).any(|number| {
            if height > 0 {
                self.shows_in(height - 1, number * FAN_OUT, aabb)
            } else {
                let part = &self.parts[number];
                part.wedge.meets(&boxes[number].intersection(aabb).finite())
                    && !self.inner_cells.hold(part.cell, aabb)
            }
        })
    }
}
