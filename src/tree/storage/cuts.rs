//! The planes by which a node divides its cell.

use glam::{Vec3, Vec4};

use super::CenterAndSpan;
use crate::Plane;
use crate::simd::bits;

/// A plane that divides a cell into a low and a high side. Points on it belong to the high side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    /// Everything is on the low side.
    None,
    Axis {
        axis: u8,
        at: f32,
    },
    /// One of the caller's planes, by its number.
    Wall(u32),
}

impl Cut {
    pub fn is_high(self, point: Vec3, walls: &[Plane]) -> bool {
        match self {
            Self::None => false,
            Self::Axis { axis, at } => point[usize::from(axis)] >= at,
            Self::Wall(wall) => walls[wall as usize].distance(point.as_dvec3()) >= 0.0,
        }
    }
}

/// How a node chose its cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    /// One cut per axis, all through one point.
    Grid,
    /// Each cut halves the objects, and is made when it is first needed.
    Median,
    /// By the caller's planes. Such a node is never rebuilt.
    Walls,
}

/// Three levels of cuts, which divide a node's cell into up to eight.
///
/// Branches are numbered as in a binary heap: 1 is the whole cell, `2b` and `2b + 1` are the sides
/// of branch `b`, and 8 to 15 are the eight cells.
#[derive(Clone, Copy, Debug)]
pub struct Cuts {
    pub division: Division,
    /// Where each branch is cut, or the number of its wall.
    positions: [f32; 8],
    /// The branches that are cut along each axis.
    by_axis: [u8; 3],
    /// The branches that are cut by a wall.
    by_wall: u8,
    /// The branches whose two sides are stored apart. Below the others, the cells share one leaf,
    /// which keeps leaves full although a node's cells hold an eighth of it each.
    pub parted: u8,
    /// Objects with a greater [span](CenterAndSpan::span) go to [`Self::OVERSIZE`], where they widen no cell's box.
    pub max_span: f32,
}

impl Cuts {
    /// The lane after those of the eight cells.
    pub const OVERSIZE: usize = 8;

    /// No cuts yet.
    pub fn new(division: Division) -> Self {
        Self {
            division,
            positions: [0.0; 8],
            by_axis: [0; 3],
            by_wall: 0,
            parted: 0,
            max_span: f32::INFINITY,
        }
    }

    #[inline(always)]
    pub fn get(&self, branch: usize) -> Cut {
        let [x, y, z] = self.by_axis.map(|branches| branches >> branch & 1);
        let at = self.positions[branch];
        if x | y | z != 0 {
            Cut::Axis { axis: y + 2 * z, at }
        } else if self.by_wall >> branch & 1 != 0 {
            Cut::Wall(at as u32)
        } else {
            Cut::None
        }
    }

    pub fn set(&mut self, branch: usize, cut: Cut) {
        debug_assert!((1..8).contains(&branch), "only the branches above the cells have a cut");
        let bit = 1 << branch;
        self.by_axis = self.by_axis.map(|branches| branches & !bit);
        self.by_wall &= !bit;
        match cut {
            Cut::None => {}
            Cut::Axis { axis, at } => {
                self.positions[branch] = at;
                self.by_axis[usize::from(axis)] |= bit;
            }
            Cut::Wall(number) => {
                self.positions[branch] = number as f32;
                self.by_wall |= bit;
            }
        }
    }

    #[inline]
    pub fn translate(&mut self, offset: Vec3) {
        for (branches, step) in self.by_axis.into_iter().zip(offset.to_array()) {
            bits(branches).for_each(|branch| self.positions[branch] += step);
        }
    }

    #[inline(always)]
    fn is_parted(&self, branch: usize) -> bool {
        u32::from(self.parted) >> branch & 1 != 0
    }

    /// The lane that stores a branch: that of its first cell.
    #[inline(always)]
    pub fn lane(branch: usize) -> usize {
        debug_assert!((1..16).contains(&branch));
        (branch << (3 - branch.ilog2())) & 7
    }

    /// The branch that a lane stores.
    pub fn branch(&self, lane: usize) -> usize {
        debug_assert!(lane < Self::OVERSIZE);
        let mut branch = 1;
        while self.is_parted(branch) {
            branch = (8 + lane) >> (2 - branch.ilog2());
        }
        branch
    }

    /// Leaves a lane's branch uncut, so that the lane stands for one cell, as a node's lane must.
    pub fn make_one_cell(&mut self, lane: usize) {
        let mut branch = self.branch(lane);
        while branch < 8 {
            self.set(branch, Cut::None);
            self.parted |= 1 << branch;
            branch *= 2;
        }
    }

    /// A bit for each branch that is cut.
    #[inline(always)]
    pub fn cut_branches(&self) -> u32 {
        self.by_axis.into_iter().fold(self.by_wall, |all, branches| all | branches).into()
    }

    /// A bit for each branch whose cut has `point` on its high side. All are tested at once, so
    /// there is nothing to mispredict.
    #[inline(always)]
    pub fn high_sides(&self, point: Vec3, walls: &[Plane]) -> u32 {
        let [first, last] = [0, 4].map(|start| Vec4::from_slice(&self.positions[start..]));
        let mut high = 0;
        for (axis, branches) in self.by_axis.into_iter().enumerate() {
            let point = Vec4::splat(point[axis]);
            let reached = point.cmpge(first).bitmask() | point.cmpge(last).bitmask() << 4;
            high |= reached & u32::from(branches);
        }
        for branch in bits(self.by_wall) {
            high |= u32::from(self.get(branch).is_high(point, walls)) << branch;
        }
        high
    }

    /// Whether axis cuts send a point to this lane. That for oversize objects takes any.
    #[inline]
    pub fn is_in_lane(&self, point: Vec3, lane: usize) -> bool {
        let object = CenterAndSpan { center: point.into(), span: 0.0 };
        lane == Self::OVERSIZE || self.route(&object, &[]) == lane
    }

    /// The lane for an object.
    #[inline(always)]
    pub fn route(&self, object: &CenterAndSpan, walls: &[Plane]) -> usize {
        if object.span > self.max_span {
            return Self::OVERSIZE;
        }
        let high = self.high_sides(object.center.into(), walls) & u32::from(self.parted);
        let mut branch = 1;
        for _ in 0..3 {
            branch = 2 * branch + (high >> branch & 1);
        }
        branch as usize - 8
    }
}
