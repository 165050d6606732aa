//! Potentially visible sets.
//!
//! Sight is followed from each portal of a region. What can lie beyond a later portal is bounded by
//! the planes that separate it from the first. Each portal keeps one coarse rectangle around all
//! the ways it is reached, so the work is polynomial where following every path is not.

mod beam;
mod grid;

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::ops::ControlFlow;

use glam::DVec3;

use self::beam::beam_through;
use self::grid::{Cells, PortalGrid, WHOLE};
use super::graph::{Exit, Graph};
use crate::geometry::clip::{self, Ring};
use crate::tree::Threads;
use crate::{Error, Level, Plane, RegionId};

/// How far a bake has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BakeProgress {
    /// The regions that are done.
    pub done: usize,
    /// The regions in all.
    pub total: usize,
}

impl Level {
    /// The most regions that can be baked. The sets take one bit for each pair.
    pub const MAX_BAKED_REGIONS: usize = 1 << 15;

    /// Works out which regions can be seen from anywhere in each region. This is optional: it
    /// answers [`is_potentially_visible`](Self::is_potentially_visible), and views do not need it.
    ///
    /// `progress` is called at the start and every few regions, and cancels by returning `Break`.
    ///
    /// # Errors
    /// If it is cancelled, or there are more than [`MAX_BAKED_REGIONS`](Self::MAX_BAKED_REGIONS).
    pub fn bake(
        &mut self,
        progress: impl FnMut(BakeProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.bake_on(Threads::One, 8, progress)
    }

    /// [`bake`](Self::bake) on rayon's threads, with the same result. `progress` is called on this one.
    ///
    /// # Errors
    /// As [`bake`](Self::bake).
    #[cfg(feature = "rayon")]
    pub fn par_bake(
        &mut self,
        progress: impl FnMut(BakeProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        self.bake_on(Threads::Many, 16 * rayon::current_num_threads(), progress)
    }

    fn bake_on(
        &mut self,
        threads: Threads,
        step: usize,
        mut progress: impl FnMut(BakeProgress) -> ControlFlow<()>,
    ) -> Result<(), Error> {
        let total = self.parts.regions as usize;
        Error::check_limit("regions to bake", total, Self::MAX_BAKED_REGIONS)?;
        let grids: Vec<PortalGrid> =
            self.graph.portals.iter().map(|portal| PortalGrid::new(&portal.polygon)).collect();
        let mut sets = Vec::with_capacity(total * total.div_ceil(64));
        for done in (0..total).step_by(step).chain([total]) {
            if progress(BakeProgress { done, total }).is_break() {
                return Err(Error::Cancelled);
            }
            let rows = threads.map((done..total.min(done + step)).collect(), |region| {
                Flow::new(&self.graph, &grids).seen_from(region, total)
            });
            sets.extend(rows.into_iter().flatten());
        }
        self.parts.visible_sets = sets;
        Ok(())
    }

    /// Whether the level has baked sets.
    pub fn is_baked(&self) -> bool {
        !self.parts.visible_sets.is_empty()
    }

    /// Whether any point of region `from` may see any point of region `to`. It is true unless the
    /// baked sets rule it out, so always before baking.
    pub fn is_potentially_visible(&self, from: RegionId, to: RegionId) -> bool {
        !self.is_baked() || self.may_see(from.0, to.0)
    }

    /// The level must be baked. Nothing is known of cells that are no regions.
    #[inline]
    fn may_see(&self, from: u32, to: u32) -> bool {
        let words = self.parts.regions.div_ceil(64) as usize;
        from.max(to) >= self.parts.regions
            || self.parts.visible_sets[from as usize * words + to as usize / 64] >> (to % 64) & 1
                != 0
    }
}

struct Flow<'l> {
    graph: &'l Graph,
    grids: &'l [PortalGrid],
    /// For each side of each portal, the part that sight reaches, and whether it is queued.
    reached: Vec<Option<(Cells, bool)>>,
    touched: Vec<Exit>,
    queue: VecDeque<Exit>,
}

fn slot(exit: &Exit) -> usize {
    2 * exit.portal as usize + usize::from(exit.side)
}

impl<'l> Flow<'l> {
    fn new(graph: &'l Graph, grids: &'l [PortalGrid]) -> Self {
        Self {
            graph,
            grids,
            reached: alloc::vec![None; 2 * grids.len()],
            touched: Vec::new(),
            queue: VecDeque::new(),
        }
    }

    fn seen_from(&mut self, region: usize, regions: usize) -> Vec<u64> {
        let mut row = alloc::vec![0; regions.div_ceil(64)];
        let mut mark = |cell: usize| {
            if cell < regions {
                row[cell / 64] |= 1 << (cell % 64);
            }
        };
        mark(region);
        for source in self.graph.exits(region as u32) {
            self.reach(source, &self.grids[source.portal as usize].ring);
            while let Some(pass) = self.queue.pop_front() {
                self.pass_through(source, &pass);
            }
            for exit in self.touched.drain(..) {
                self.reached[slot(&exit)] = None;
                mark(exit.to as usize);
            }
        }
        row
    }

    fn reach(&mut self, exit: &Exit, part: &[DVec3]) {
        let [first, end] = self.grids[exit.portal as usize].cells_around(part);
        let state = &mut self.reached[slot(exit)];
        let grown = state.map_or([first, end], |([low, high], _)| {
            [
                [low[0].min(first[0]), low[1].min(first[1])],
                [high[0].max(end[0]), high[1].max(end[1])],
            ]
        });
        match state.replace((grown, true)) {
            None => self.touched.push(*exit),
            Some((known, queued)) if known == grown || queued => {
                *state = Some((grown, queued));
                return;
            }
            Some(_) => {}
        }
        self.queue.push_back(*exit);
    }

    fn pass_through(&mut self, source: &Exit, pass: &Exit) {
        let Some((cells, queued)) = &mut self.reached[slot(pass)] else { return };
        *queued = false;
        let cells = *cells;
        let graph = self.graph;
        let source_grid = &self.grids[source.portal as usize];
        let pass_grid = &self.grids[pass.portal as usize];
        let tolerance = source_grid.margin.max(pass_grid.margin);
        let mut start = Ring::from_slice(&source_grid.ring);
        if source.portal != pass.portal {
            clip::cut(&mut start, &graph.onward(pass).flipped());
        }
        // Sight that starts in a portal's plane or beyond it does not pass through it.
        let noise = 1e-7 * tolerance;
        let mut beam = None;
        for next in graph.exits(pass.to).iter().filter(|next| next.portal != pass.portal) {
            let onward = graph.onward(next);
            let whole = self.reached[slot(next)].is_some_and(|(cells, _)| cells == WHOLE);
            if whole || start.iter().all(|&vertex| onward.distance(vertex) > -noise) {
                continue;
            }
            let beam = beam.get_or_insert_with(|| {
                let opening = (source.portal != pass.portal).then(|| pass_grid.part(cells));
                beam_through(&start, graph.onward(source), opening, tolerance)
            });
            let ring = &self.grids[next.portal as usize].ring;
            let is_behind = |plane: &Plane| ring.iter().all(|&vertex| plane.distance(vertex) < 0.0);
            if beam.iter().any(is_behind) {
                continue;
            }
            let mut part = Ring::from_slice(ring);
            for plane in beam.iter() {
                clip::cut(&mut part, plane);
            }
            if !part.is_empty() {
                self.reach(next, &part);
            }
        }
    }
}
