//! A bit for each voxel, and boxes of them.

use alloc::vec::Vec;
use core::ops::Range;

use glam::{DVec3, Vec3};

use crate::Aabb;
use crate::geometry::clip::Ring;

/// The voxels from `min` up to `max`, which is not included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Block {
    pub min: [u32; 3],
    pub max: [u32; 3],
}

impl Block {
    pub fn size(&self) -> [u32; 3] {
        [0, 1, 2].map(|axis| self.max[axis] - self.min[axis])
    }

    pub fn aabb(&self) -> Aabb {
        let corner = |voxel: [u32; 3]| Vec3::from_array(voxel.map(|at| at as f32));
        Aabb::new(corner(self.min), corner(self.max))
    }

    /// The least part of it that has the voxel nearest to each of some points.
    pub(super) fn around(self, points: &[DVec3]) -> Self {
        let mut part = Self { min: self.max, max: self.min };
        for point in points {
            for axis in 0..3 {
                let voxel = (point[axis] as u32).clamp(self.min[axis], self.max[axis] - 1);
                part.min[axis] = part.min[axis].min(voxel);
                part.max[axis] = part.max[axis].max(voxel + 1);
            }
        }
        part
    }

    /// Its longest axis, and its two halves along that.
    pub(super) fn halves(self) -> (usize, [Self; 2]) {
        let axis = self.aabb().size().max_position();
        debug_assert!(self.size()[axis] > 1, "it has more than one voxel");
        let [mut low, mut high] = [self; 2];
        low.max[axis] = self.min[axis].midpoint(self.max[axis]);
        high.min[axis] = low.max[axis];
        (axis, [low, high])
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct VoxelGrid {
    pub size: [u32; 3],
    /// Each word has 64 voxels along X. Those at the same X lie together, by Z and then by Y.
    pub words: Vec<u64>,
}

impl VoxelGrid {
    pub fn new(size: [u32; 3], is_set: impl Fn([u32; 3]) -> bool) -> Self {
        let mut words = Vec::with_capacity((size[0].div_ceil(64) * size[1] * size[2]) as usize);
        for first in (0..size[0]).step_by(64) {
            for z in 0..size[2] {
                for y in 0..size[1] {
                    let bit = |x: u32| u64::from(is_set([x, y, z])) << (x - first);
                    words.push((first..size[0].min(first + 64)).map(bit).sum());
                }
            }
        }
        Self { size, words }
    }

    /// Calls `visit` with the runs of words that hold a block, each with the bits that it has in them,
    /// for as long as it returns true.
    #[inline(always)]
    fn all_runs(
        size: [u32; 3],
        Block { min, max }: Block,
        mut visit: impl FnMut(Range<usize>, u64) -> bool,
    ) -> bool {
        for word in min[0] / 64..max[0].div_ceil(64) {
            let (first, end) = (64 * word, 64 * word + 64);
            let mask =
                u64::MAX << min[0].saturating_sub(first) & u64::MAX >> end.saturating_sub(max[0]);
            for z in min[2]..max[2] {
                let row = ((word * size[2] + z) * size[1]) as usize;
                if !visit(row + min[1] as usize..row + max[1] as usize, mask) {
                    return false;
                }
            }
        }
        true
    }

    #[inline]
    pub fn has_all(&self, block: Block) -> bool {
        Self::all_runs(self.size, block, |run, mask| {
            self.words[run].iter().all(|word| word & mask == mask)
        })
    }

    #[inline]
    pub fn has_any(&self, block: Block) -> bool {
        !Self::all_runs(self.size, block, |run, mask| {
            self.words[run].iter().all(|word| word & mask == 0)
        })
    }

    /// The box around the voxels that are set, if any is.
    pub fn bounds(&self) -> Option<Aabb> {
        let mut block = Block { min: [0; 3], max: self.size };
        for axis in 0..3 {
            let is_occupied = |&layer: &u32| {
                let mut slab = block;
                (slab.min[axis], slab.max[axis]) = (layer, layer + 1);
                self.has_any(slab)
            };
            let first = (0..self.size[axis]).find(is_occupied)?;
            let last = (first..self.size[axis]).rfind(is_occupied)?;
            (block.min[axis], block.max[axis]) = (first, last + 1);
        }
        Some(block.aabb())
    }

    /// Empties a polygon in a block of air. Returns whether what is left is all in the solid.
    pub(super) fn cut_away_air(&self, block: Block, polygon: &mut Ring) -> bool {
        if !self.has_any(block) {
            polygon.clear();
        }
        self.has_all(block)
    }

    pub fn count(&self, block: Block) -> u32 {
        let mut count = 0;
        Self::all_runs(self.size, block, |run, mask| {
            count += self.words[run].iter().map(|word| (word & mask).count_ones()).sum::<u32>();
            true
        });
        count
    }

    pub fn clear(&mut self, block: Block) {
        Self::all_runs(self.size, block, |run, mask| {
            self.words[run].iter_mut().for_each(|word| *word &= !mask);
            true
        });
    }
}
