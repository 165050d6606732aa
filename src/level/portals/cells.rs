//! Where the cells of a level, or some rooms, are.

use alloc::vec::Vec;
use core::ops::Range;

use crate::{Aabb, Error, Octree};

#[derive(Clone, Debug)]
pub struct Cells {
    /// The box around each. The regions come first, and the others are solid or outside.
    pub bounds: Vec<Aabb>,
    /// The numbers of the runs, by position.
    pub index: Octree<u32>,
    pub runs: Vec<Run>,
    /// Each region's place in an order that keeps neighbours together.
    ranks: Vec<u32>,
}

/// Regions that follow each other and lie close together. A detailed mesh has too many to test each.
#[derive(Clone, Debug)]
pub struct Run {
    pub bounds: Aabb,
    pub regions: Range<u32>,
}

impl Cells {
    pub fn new(bounds: Vec<Aabb>, region_count: usize) -> Result<Self, Error> {
        let runs = find_runs(&bounds[..region_count]);
        let boxes: Vec<Aabb> = runs.iter().map(|run| run.bounds).collect();
        let index = Octree::of_positions(&boxes)?;
        let mut ranks = alloc::vec![0; region_count];
        let in_order = index.iter().flat_map(|run| runs[*run.value() as usize].regions.clone());
        for (region, rank) in in_order.zip(0..) {
            ranks[region as usize] = rank;
        }
        Ok(Self { bounds, index, runs, ranks })
    }

    #[inline]
    pub fn region_count(&self) -> u32 {
        self.ranks.len() as u32
    }

    /// A cell's place in an order that keeps neighbours together.
    #[inline]
    pub fn rank(&self, cell: u32) -> u32 {
        self.ranks.get(cell as usize).copied().unwrap_or(cell)
    }
}

fn find_runs(regions: &[Aabb]) -> Vec<Run> {
    /// A run may have a region for every so many in the level.
    const REGIONS_PER_STEP: usize = 4096;
    const MAX_LEN: usize = 64;
    /// Nor may it be wider than this share of the level, so that a large region is judged alone.
    const MAX_SHARE: f32 = 1.0 / 6.0;
    let max_len = (regions.len() / REGIONS_PER_STEP).clamp(1, MAX_LEN);
    let span = |aabb: &Aabb| aabb.size().element_sum();
    let max_span = MAX_SHARE * span(&regions.iter().fold(Aabb::NOTHING, |all, one| all.union(one)));
    let mut runs: Vec<Run> = Vec::new();
    for (bounds, region) in regions.iter().zip(0..) {
        let is_close = |run: &Run| {
            span(&run.bounds.union(bounds)) <= max_span.min(span(&run.bounds) + span(bounds))
        };
        match runs.last_mut().filter(|run| run.regions.len() < max_len && is_close(run)) {
            Some(run) => {
                *run =
                    Run { bounds: run.bounds.union(bounds), regions: run.regions.start..region + 1 }
            }
            None => runs.push(Run { bounds: *bounds, regions: region..region + 1 }),
        }
    }
    runs
}
