//! What a view sees through portals.

use alloc::vec::Vec;
use core::fmt;

use super::graph::Graph;
use super::pieces::Pieces;
use super::room_search::{RoomSearch, Shared};
use super::walk::Walk;
use crate::tree::Gate;
use crate::{Aabb, Frustum, Plane, Query, RegionId};

/// Why portals could not be used, so that everything in the frustum was kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fallback {
    /// The view is orthographic, or was made from planes.
    NoEye,
    /// The eye is in a wall, between rooms or outside the level. That is no hindrance to a view that
    /// starts at an added or an oblique plane.
    EyeInNoRegion,
    /// The near plane, or an added plane that the view starts at, reaches out of the rooms or the level.
    NearPlaneInNoRegion,
}

impl fmt::Display for Fallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoEye => "the view has no eye",
            Self::EyeInNoRegion => "the eye is in no region",
            Self::NearPlaneInNoRegion => "the near plane reaches out of the regions",
        })
    }
}

/// The work that a walk through portals did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PortalVisits {
    /// The regions that were seen.
    pub regions: usize,
    /// The times that a portal was tested.
    pub portals: usize,
    /// Set if the frustum alone was used.
    pub fallback: Option<Fallback>,
}

/// The regions that one view sees through portals, and through which part of the screen.
///
/// Fill it with [`Level::look`](crate::Level::look) or [`Rooms::look`](crate::Rooms::look), and pass
/// `&sight` to any tree as the query. Keep it from frame to frame to reuse its memory.
#[derive(Clone, Debug)]
pub struct Sight {
    pub(super) frustum: Frustum,
    pub(super) visits: PortalVisits,
    pub(super) walk: Walk,
    /// Memory for finding the cells that the view starts in.
    pub(super) pieces: Pieces,
    pub(super) nearby_rooms: Vec<u32>,
    /// Cells from this number on are solid or outside, and are no regions.
    region_count: u32,
    pub(super) seen: Vec<Seen>,
    /// The box around each run of `seen`, so that a test can skip most of them.
    runs: Vec<Aabb>,
    hollows: Hollows,
}

/// The part of a cell that is seen.
#[derive(Clone, Debug)]
pub(super) struct Seen {
    pub cell: u32,
    bounds: Aabb,
    sides: [Plane; 4],
}

impl Seen {
    /// Whether a finite box may be in the cell's window.
    #[inline]
    pub fn frames(&self, aabb: &Aabb) -> bool {
        !self.sides.iter().any(|side| side.excludes(aabb))
    }
}

/// The parts of a cell's box that belong to other cells.
#[derive(Clone, Debug)]
pub(super) enum Hollows {
    None,
    /// This cell is all that lies outside this box.
    Outside(u32, Aabb),
    /// Rooms inside other rooms.
    Nested(Shared<RoomSearch>),
}

const RUN: usize = 16;

impl Default for Sight {
    fn default() -> Self {
        Self {
            frustum: Frustum::EVERYTHING,
            visits: PortalVisits { fallback: Some(Fallback::NoEye), ..PortalVisits::default() },
            walk: Walk::default(),
            pieces: Pieces::default(),
            nearby_rooms: Vec::new(),
            region_count: 0,
            seen: Vec::new(),
            runs: Vec::new(),
            hollows: Hollows::None,
        }
    }
}

impl Sight {
    /// A sight that has not looked yet, and so keeps everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Why the frustum alone is used, if it is.
    pub fn fallback(&self) -> Option<Fallback> {
        self.visits.fallback
    }

    /// The regions that are seen, roughly near to far. After a fallback, those in the frustum.
    pub fn regions(&self) -> impl Iterator<Item = RegionId> {
        self.walk
            .reached()
            .iter()
            .filter(|&&cell| cell < self.region_count)
            .map(|&cell| RegionId(cell))
    }

    /// Whether a region is among [`regions`](Self::regions).
    pub fn sees_region(&self, region: RegionId) -> bool {
        region.0 < self.region_count && self.walk.window(region.0).is_some()
    }

    /// Whether any of the box may be seen. Trees give exactly this answer.
    pub fn intersects_aabb(&self, aabb: &Aabb) -> bool {
        self.frustum.intersects_aabb(aabb) && (self.fallback().is_some() || !self.blocks(aabb))
    }

    /// Records the outcome of a walk: the count of portal tests, or why there was none.
    pub(super) fn finish(
        &mut self,
        graph: &Graph,
        frustum: &Frustum,
        region_count: u32,
        hollows: Hollows,
        outcome: Result<usize, Fallback>,
    ) -> PortalVisits {
        (self.frustum, self.region_count, self.hollows) = (*frustum, region_count, hollows);
        self.seen.clear();
        self.runs.clear();
        if let (Ok(_), Some(lens)) = (outcome, &frustum.lens) {
            for (cell, window) in self.walk.windows() {
                let bounds = graph.bounds[cell as usize];
                let mut sides = lens.sides(window);
                for side in &mut sides {
                    *side = side.relaxed(graph.tolerance);
                }
                if self.seen.len().is_multiple_of(RUN) {
                    self.runs.push(bounds);
                } else if let Some(run) = self.runs.last_mut() {
                    *run = run.union(&bounds);
                }
                self.seen.push(Seen { cell, bounds, sides });
            }
        } else {
            self.walk.reach_only(
                graph,
                (0..region_count)
                    .filter(|&cell| frustum.intersects_aabb(&graph.bounds[cell as usize])),
            );
        }
        self.visits = PortalVisits {
            regions: self.regions().count(),
            portals: outcome.unwrap_or(0),
            fallback: outcome.err(),
        };
        self.visits
    }
}

impl Gate for Sight {
    fn blocks(&self, aabb: &Aabb) -> bool {
        let in_hollow = |cell: u32| match &self.hollows {
            Hollows::None => false,
            Hollows::Outside(outside, inside) => cell == *outside && inside.contains_aabb(aabb),
            Hollows::Nested(rooms) => rooms.hides_from(cell, aabb),
        };
        let shows = |seen: &Seen| {
            seen.bounds.intersects_aabb(aabb)
                && seen.frames(&seen.bounds.intersection(aabb).finite())
                && !in_hollow(seen.cell)
        };
        for (bounds, run) in self.runs.iter().zip(self.seen.chunks(RUN)) {
            if bounds.intersects_aabb(aabb) && run.iter().any(shows) {
                return false;
            }
        }
        true
    }
}

impl<'a> From<&'a Sight> for Query<'a> {
    fn from(sight: &'a Sight) -> Self {
        Self::gated(&sight.frustum, sight.fallback().is_none().then_some(sight))
    }
}
