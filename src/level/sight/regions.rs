//! The regions that a view sees.

use alloc::vec::Vec;
use core::ops::Range;

use glam::Vec3;

use crate::level::portals::Cells;
use crate::{Frustum, Query};

/// A list of regions that can also tell at once whether it has one.
#[derive(Clone, Debug, Default)]
pub struct RegionList {
    runs: Vec<Range<u32>>,
    len: usize,
    /// A bit for each region.
    marks: Vec<u64>,
    /// Memory for a search: the runs that it finds, and their shells.
    found: Vec<u32>,
    shells: Vec<u16>,
}

impl RegionList {
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.runs.iter().cloned().flatten()
    }

    #[inline]
    pub fn contains(&self, region: u32) -> bool {
        self.marks.get(region as usize / 64).is_some_and(|word| word >> (region % 64) & 1 != 0)
    }

    /// Becomes those of some cells that are regions.
    pub fn set_to(&mut self, cells: &Cells, list: impl Iterator<Item = u32>) {
        self.clear();
        let regions = list.filter(|&cell| cell < cells.region_count());
        self.runs.extend(regions.map(|region| region..region + 1));
        self.mark(cells);
    }

    /// Becomes the regions whose boxes are in a frustum, in ascending order.
    pub fn find_in(&mut self, cells: &Cells, frustum: &Frustum) {
        self.clear();
        cells.index.cull_into(frustum, &mut self.found);
        self.found.sort_unstable();
        for &run in &self.found {
            for region in cells.runs[run as usize].regions.clone() {
                if frustum.intersects_aabb(&cells.bounds[region as usize]) {
                    self.runs.push(region..region + 1);
                }
            }
        }
        self.mark(cells);
    }

    /// Becomes the runs that a query keeps, in shells around a point, each a fifth farther out than the last.
    pub fn find_near_to_far(&mut self, cells: &Cells, query: Query<'_>, from: Vec3) {
        /// A squared distance's exponent and its first bit tell the shell.
        const SHELLS: usize = 1 << 9;
        self.clear();
        cells.index.cull_into(query, &mut self.found);
        let mut starts = [0u32; SHELLS + 1];
        self.shells.clear();
        for &run in &self.found {
            let distance = cells.runs[run as usize].bounds.distance_squared(from);
            // A NaN may have a sign, which would put it past the last shell.
            let shell = (distance.abs().to_bits() >> 22) as usize;
            starts[shell + 1] += 1;
            self.shells.push(shell as u16);
        }
        for shell in 1..SHELLS {
            starts[shell] += starts[shell - 1];
        }
        self.runs.resize(self.found.len(), 0..0);
        for (&run, &shell) in self.found.iter().zip(&self.shells) {
            let place = &mut starts[usize::from(shell)];
            self.runs[*place as usize] = cells.runs[run as usize].regions.clone();
            *place += 1;
        }
        self.mark(cells);
    }

    /// Adds one more of the same level, unless it has it.
    #[inline]
    pub fn add(&mut self, region: u32) {
        if !self.contains(region) {
            self.marks[region as usize / 64] |= 1 << (region % 64);
            self.runs.push(region..region + 1);
            self.len += 1;
        }
    }

    fn clear(&mut self) {
        // A run is no longer than a word, so it touches only the words of its ends.
        for run in self.runs.drain(..) {
            self.marks[run.start as usize / 64] = 0;
            self.marks[(run.end - 1) as usize / 64] = 0;
        }
    }

    fn mark(&mut self, cells: &Cells) {
        let words = cells.region_count() as usize / 64 + 2;
        self.marks.resize(self.marks.len().max(words), 0);
        self.len = 0;
        for run in &self.runs {
            debug_assert!((1..=64).contains(&run.len()) && run.end <= cells.region_count());
            let bits = ((1u128 << run.len()) - 1) << (run.start % 64);
            self.marks[run.start as usize / 64] |= bits as u64;
            self.marks[run.start as usize / 64 + 1] |= (bits >> 64) as u64;
            self.len += run.len();
        }
    }
}
