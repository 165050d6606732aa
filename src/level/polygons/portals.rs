//! A level's portals: finding them, and whether views use them.

use core::ops::ControlFlow;

use super::compile::{self, Progress};
use super::lazy;
use super::openings::Openings;
use crate::budget::Report;
use crate::{BuildProgress, BuildReport, Error, Level, Portal};

impl Level {
    /// Whether views go through the portals. Otherwise they draw the level into an occlusion buffer.
    ///
    /// A build chooses portals if trial views are faster through them and keep hardly more, as they do
    /// indoors among large walls.
    pub fn uses_portals(&self) -> bool {
        self.uses_portals
    }

    /// Overrides the build's [choice](Self::uses_portals). Portals are [found](Self::find_portals)
    /// first if they are wanted. The choice is saved with the level.
    ///
    /// # Errors
    /// If portals are wanted, but the level [lacks them](BuildReport::lacks_portals).
    pub fn set_uses_portals(&mut self, uses_portals: bool) -> Result<(), Error> {
        if uses_portals && self.report().lacks_portals {
            return Err(Error::argument("the level", "has too many portals to use them"));
        }
        self.uses_portals = uses_portals;
        Ok(())
    }

    /// Finds the portals, unless the level has them already, as it does if it uses them. That takes
    /// several times the time and memory of the build.
    ///
    /// Whatever else needs them finds them too, but cannot report on it. `progress` is called as in
    /// [`build_with_progress`](Self::build_with_progress).
    ///
    /// # Errors
    /// If it is cancelled.
    pub fn find_portals(
        &self,
        mut progress: impl FnMut(BuildProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let mut progress = Progress::new(&mut progress);
        progress.reach(0)?;
        self.openings_or(&mut progress.stage(0..Progress::TOTAL - 1))?;
        progress.reach(Progress::TOTAL)
    }

    /// The portals between open regions. They are [found](Self::find_portals) first if need be.
    pub fn portals(&self) -> impl Iterator<Item = &Portal> {
        let is_region = |&cell: &u32| cell < self.cells.region_count();
        let portals = &self.openings().graph.portals;
        portals.iter().filter(move |portal| portal.cells.iter().all(is_region))
    }

    /// The cracks and leaks, which are found with the [portals](Self::find_portals).
    pub fn report(&self) -> &BuildReport {
        &self.openings().report
    }

    pub(super) fn openings(&self) -> &Openings {
        self.openings.get_or_init(|| {
            compile::find_openings(self, &mut |_| Ok(())).expect("only the report can fail")
        })
    }

    /// The same, unless they have yet to be found and the caller cancels meanwhile.
    pub(super) fn openings_or(&self, report: Report<'_>) -> Result<&Openings, Error> {
        if let Some(openings) = self.openings.get() {
            return Ok(openings);
        }
        let openings = compile::find_openings(self, report)?;
        Ok(self.openings.get_or_init(|| openings))
    }

    pub(super) fn find_openings_unless_they_can_wait(
        &mut self,
        report: Report<'_>,
    ) -> Result<(), Error> {
        if !lazy::CAN_WAIT && self.openings.get().is_none() {
            self.openings = compile::find_openings(self, report)?.into();
        }
        Ok(())
    }
}
