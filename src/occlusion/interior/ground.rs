//! The ground under a heightfield.
//!
//! It has no walls. So a line of sight can also get into it from the side: under its rim, or in a hole.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use super::Block;
use crate::geometry::clip::{self, Ring};
use crate::{Aabb, Plane};

/// The smallest squares whose highest sample is kept have two to this power for their side.
const FIRST_LEVEL: u32 = 2;

#[derive(Clone, Debug)]
pub struct Ground {
    /// By rows. A cell with a NaN at a corner is a hole.
    pub heights: Vec<f32>,
    pub columns: usize,
    /// A maximum mipmap: the highest sample in each square of cells, for ever larger squares.
    peaks: Vec<Peaks>,
    pub rims: Vec<Rim>,
    pub holes: Vec<Hole>,
}

/// The cells of one coarse square that have no ground.
#[derive(Clone, Debug)]
pub struct Hole {
    /// It goes on downward for ever.
    pub bounds: Aabb,
    /// For each of the [`SIDES`], whether ground may lie beside it there.
    pub walls: [bool; 4],
}

/// The sides of a cell: the axis that each faces along, and whether it faces forward.
pub const SIDES: [(usize, bool); 4] = [(0, false), (0, true), (2, false), (2, true)];

#[derive(Clone, Debug)]
struct Peaks {
    columns: usize,
    heights: Vec<f32>,
}

/// One of the four sides of the ground.
#[derive(Clone, Debug)]
pub struct Rim {
    /// It faces along this axis: forward if it is at the field's `max`, and otherwise backward.
    pub axis: usize,
    pub is_max: bool,
    /// Boxes around runs of its samples. They go on downward for ever.
    pub runs: Vec<Aabb>,
    /// A hash of its heights, which that of a neighbouring field shares.
    pub hash: u64,
}

impl Ground {
    /// The field must have a cell.
    pub fn new(heights: &[f32], columns: usize) -> Self {
        let (peaks, rims, holes) = Default::default();
        let mut ground = Self { heights: heights.to_vec(), columns, peaks, rims, holes };
        ground.find_peaks();
        ground.rims = SIDES.map(|side| ground.rim(side)).into();
        ground.find_holes();
        ground
    }

    /// How many cells it has along each axis.
    pub fn cells(&self) -> [u32; 3] {
        [self.columns as u32 - 1, 1, (self.heights.len() / self.columns) as u32 - 1]
    }

    /// The box around its surface, unless it is all holes.
    pub fn bounds(&self) -> Option<Aabb> {
        self.bounds_of(Block { min: [0; 3], max: self.cells() })
    }

    fn sample(&self, x: u32, z: u32) -> Vec3 {
        Vec3::new(x as f32, self.heights[z as usize * self.columns + x as usize], z as f32)
    }

    /// The samples in a block of cells and on its sides.
    fn samples(&self, Block { min, max }: Block) -> impl Iterator<Item = Vec3> {
        (min[2]..=max[2]).flat_map(move |z| (min[0]..=max[0]).map(move |x| self.sample(x, z)))
    }

    /// The box around a block of cells, from its lowest sample to its highest.
    fn bounds_of(&self, block: Block) -> Option<Aabb> {
        let (mut low, mut high) = (f32::INFINITY, f32::NEG_INFINITY);
        for sample in self.samples(block) {
            (low, high) = (low.min(sample.y), high.max(sample.y));
        }
        let Aabb { min, max } = block.aabb();
        (low <= high).then(|| Aabb::new(min.with_y(low), max.with_y(high)))
    }

    /// A block, in squares of this side and by rows. The block may have no width.
    fn squares(Block { min, max }: Block, side: u32) -> impl Iterator<Item = Block> {
        let starts =
            move |axis: usize| (min[axis]..max[axis].max(min[axis] + 1)).step_by(side as usize);
        let square = move |x: u32, z: u32| Block {
            min: [x, 0, z],
            max: [max[0].min(x + side), 1, max[2].min(z + side)],
        };
        starts(2).flat_map(move |z| starts(0).map(move |x| square(x, z)))
    }

    fn find_peaks(&mut self) {
        let all @ Block { max: [across, _, down], .. } = Block { min: [0; 3], max: self.cells() };
        for level in FIRST_LEVEL..=across.max(down).next_power_of_two().ilog2().max(FIRST_LEVEL) {
            let peak_of = |square: Block| match self.peaks.last() {
                Some(finer) => finer.highest(square, level - 1),
                None => self.bounds_of(square).map_or(f32::MIN, |bounds| bounds.max.y),
            };
            let heights = Self::squares(all, 1 << level).map(peak_of).collect();
            self.peaks.push(Peaks { columns: across.div_ceil(1 << level) as usize, heights });
        }
    }

    /// The side of the squares by which rims and holes are bounded, which keeps those few.
    fn coarse_side(&self) -> u32 {
        const MOST_ALONG_SIDE: u32 = 32;
        const LEAST_SIDE: u32 = 8;
        let [across, _, down] = self.cells();
        across.max(down).div_ceil(MOST_ALONG_SIDE).max(LEAST_SIDE)
    }

    fn side_of(mut block: Block, (axis, is_max): (usize, bool)) -> Block {
        block.min[axis] = if is_max { block.max[axis] } else { block.min[axis] };
        block.max[axis] = block.min[axis];
        block
    }

    fn rim(&self, (axis, is_max): (usize, bool)) -> Rim {
        const FNV_PRIME: u64 = 0x100_0000_01b3;
        let line = Self::side_of(Block { min: [0; 3], max: self.cells() }, (axis, is_max));
        let runs = Self::squares(line, self.coarse_side()).filter_map(|run| self.bounds_of(run));
        let mix = |hash: u64, at: Vec3| (hash ^ u64::from(at.y.to_bits())).wrapping_mul(FNV_PRIME);
        Rim { axis, is_max, runs: runs.collect(), hash: self.samples(line).fold(FNV_PRIME, mix) }
    }

    fn find_holes(&mut self) {
        let all = Block { min: [0; 3], max: self.cells() };
        for square in Self::squares(all, self.coarse_side()) {
            let is_whole = |block: Block| self.samples(block).all(|sample| !sample.y.is_nan());
            if is_whole(square) {
                continue;
            }
            let (mut centers, mut walls) = (Vec::new(), [false; 4]);
            for cell in Self::squares(square, 1).filter(|&cell| !is_whole(cell)) {
                centers.push(cell.aabb().center().as_dvec3());
                for (wall, side) in walls.iter_mut().zip(SIDES) {
                    *wall |= is_whole(Self::side_of(cell, side));
                }
            }
            let bounds = self.bounds_of(square.around(&centers));
            self.holes.extend(bounds.map(|bounds| Hole { bounds, walls }));
        }
    }

    /// Cuts away what is surely above the ground of a polygon within a block of cells. Returns whether
    /// what is left is all under it.
    pub(super) fn cut_away_air(&self, block: Block, polygon: &mut Ring) -> bool {
        let [across, _, down] = block.size();
        if across.max(down) > 1 {
            let level = across.max(down).ilog2().max(FIRST_LEVEL);
            let peak = self.peaks[(level - FIRST_LEVEL) as usize].highest(block, level);
            clip::cut(polygon, &Plane::across_axis(1, peak.into()).flipped());
            return false;
        }
        let [x, _, z] = block.min;
        let corners = [(x, z), (x + 1, z), (x + 1, z + 1), (x, z + 1)];
        let [a, b, c, d]: [DVec3; 4] = corners.map(|(x, z)| self.sample(x, z).as_dvec3());
        // A renderer may split the cell either way, so the higher split counts. It is a ridge.
        let is_ridge_from_a = a.y + c.y > b.y + d.y;
        for triangle in
            if is_ridge_from_a { [[a, b, c], [a, c, d]] } else { [[b, c, d], [b, d, a]] }
        {
            match Plane::spanning(triangle) {
                Some(facing_down) => clip::cut(polygon, &facing_down),
                None => polygon.clear(),
            }
        }
        true
    }
}

impl Peaks {
    /// The highest of those that a block of cells reaches into, if their side is two to this power.
    fn highest(&self, Block { min, max }: Block, level: u32) -> f32 {
        let range =
            |axis: usize| (min[axis] >> level) as usize..=((max[axis] - 1) >> level) as usize;
        let row = |z: usize| &self.heights[z * self.columns..][range(0)];
        range(2).flat_map(row).copied().fold(f32::MIN, f32::max)
    }
}

/// All else follows from the heights. They are compared by their bits, so that holes are equal.
impl PartialEq for Ground {
    fn eq(&self, other: &Self) -> bool {
        let bits = |height: &f32| height.to_bits();
        self.columns == other.columns
            && self.heights.iter().map(bits).eq(other.heights.iter().map(bits))
    }
}
