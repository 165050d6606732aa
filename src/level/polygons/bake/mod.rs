//! Potentially visible sets.

mod beam;
mod flow;
mod groups;
mod matrix;
mod network;
mod panel;
mod sets;
mod start;

use alloc::vec::Vec;
use core::ops::ControlFlow;

pub use self::matrix::Matrix;
use self::network::Network;
use crate::budget::{Budget, Rate, Report};
use crate::tree::Threads;
use crate::{BuildProgress, Error, Level, RegionId};

/// The tests of a beam against a portal that following sight may take.
const TESTS: Rate = Rate { per_vertex: 4000, least: 50_000_000 };
/// A level that draws its views is detailed, so its regions only get a set each if they are this few.
const FEW_REGIONS: usize = 4096;

/// Which regions can be seen from each. Regions may share a set, and are then seen together.
#[derive(Clone, Debug)]
pub struct VisibleSets {
    /// The set of each region.
    pub set_of: Vec<u32>,
    pub seen: Matrix,
}

impl VisibleSets {
    /// All regions share a set, so nothing is ruled out.
    fn one(regions: usize) -> Self {
        let mut seen = Matrix::new(1);
        seen.set(0, 0, true);
        Self { set_of: alloc::vec![0; regions], seen }
    }

    /// Nothing is known of regions that do not exist.
    fn may_see(&self, from: RegionId, to: RegionId) -> bool {
        let (Some(&from), Some(&to)) = (self.set_of.get(from.index()), self.set_of.get(to.index()))
        else {
            return true;
        };
        self.seen.get(from as usize, to as usize)
    }
}

impl Level {
    /// The most regions that get a set each when they are baked. The sets take one bit for each pair.
    pub const MAX_BAKED_REGIONS: usize = 1 << 15;

    /// Works out which regions can be seen from anywhere in each region. This is optional: it
    /// answers [`is_potentially_visible`](Self::is_potentially_visible), and views do not need it.
    ///
    /// Its time follows the size of the mesh. Where a set for each region would take longer, or there
    /// are more than [`MAX_BAKED_REGIONS`](Self::MAX_BAKED_REGIONS), neighbouring regions share a
    /// looser one. If that takes too long as well, the sets rule out nothing.
    ///
    /// `progress` is called at the start and every few regions, and cancels by returning `Break`.
    ///
    /// # Errors
    /// If it is cancelled.
    pub fn bake(
        &mut self,
        progress: impl FnMut(BuildProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.bake_on(Threads::One, progress)
    }

    /// [`bake`](Self::bake) on rayon's threads, with the same result. `progress` is called on this one.
    ///
    /// # Errors
    /// As [`bake`](Self::bake).
    #[cfg(feature = "rayon")]
    pub fn par_bake(
        &mut self,
        progress: impl FnMut(BuildProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.bake_on(Threads::Many, progress)
    }

    fn bake_on(
        &mut self,
        threads: Threads,
        mut progress: impl FnMut(BuildProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let total = self.regions().len();
        let mut report = |done: usize| match progress(BuildProgress { done, total }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        };
        report(0)?;
        let openings = self.openings_or(&mut |_| report(0))?;
        let mut done = 0;
        let mut advance = |share: f64| {
            done = done.max((share * total as f64) as usize);
            report(done)
        };

        let mut sets = None;
        if !openings.report.lacks_portals {
            let max_regions = if self.uses_portals { Self::MAX_BAKED_REGIONS } else { FEW_REGIONS };
            if total <= max_regions {
                let network = Network::of_cells(self, &openings.graph);
                sets = self.sets_of(network, threads, &mut advance)?;
            }
            if sets.is_none() {
                sets =
                    self.sets_of(groups::network(self, &openings.graph), threads, &mut advance)?;
            }
        }
        advance(1.0)?;
        self.visible_sets = (total > 0).then(|| sets.unwrap_or_else(|| VisibleSets::one(total)));
        Ok(())
    }

    /// `None` if they would take more than the budget.
    fn sets_of(
        &self,
        network: Network,
        threads: Threads,
        report: Report<'_>,
    ) -> Result<Option<VisibleSets>, Error> {
        let mut budget = Budget::new(TESTS.for_vertices(self.size()), report);
        let seen = sets::find(&network, threads, &mut budget);
        budget.advance(0.0)?;
        Ok(seen.ok().map(|seen| VisibleSets { set_of: network.group_of, seen }))
    }

    /// Whether the level has baked sets.
    pub fn is_baked(&self) -> bool {
        self.visible_sets.is_some()
    }

    /// Whether any point of region `from` may see any point of region `to`. It is true unless the
    /// baked sets rule it out, so always before baking.
    pub fn is_potentially_visible(&self, from: RegionId, to: RegionId) -> bool {
        self.visible_sets.as_ref().is_none_or(|sets| sets.may_see(from, to))
    }
}
