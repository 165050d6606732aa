//! What a view sees of a level or of rooms.

mod regions;
mod seen;

use alloc::boxed::Box;
use alloc::vec::Vec;

use self::regions::RegionList;
pub(super) use self::seen::{InnerCells, Seen};
use super::portals::{Cells, Pieces, PortalWalk, Route};
use crate::geometry::Boxes;
use crate::simd::bits;
use crate::tree::{OcclusionTest, PlacedTest};
use crate::{Aabb, Error, Fallback, Frustum, IntoTransform, OcclusionBuffer, Query, RegionId};

/// The work that a view of a level or of rooms did.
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

/// What one view sees past the walls of a level or of rooms.
///
/// Fill it with [`Level::look`](crate::Level::look) or [`Rooms::look`](crate::Rooms::look), and pass
/// `&sight` to any tree as the query. Keep it from frame to frame to reuse its memory.
#[derive(Clone, Debug)]
pub struct Sight {
    pub(super) frustum: Frustum,
    method: Method,
    regions: RegionList,
    seen: Seen,
    /// It is made when a view first needs it.
    pub(super) buffer: Option<Box<OcclusionBuffer>>,
    pub(super) scratch: Scratch,
}

/// The memory that a look works in. It is no part of the result.
#[derive(Clone, Debug, Default)]
pub(super) struct Scratch {
    pub walk: PortalWalk,
    /// For finding the cells that the view starts in.
    pub pieces: Pieces,
    pub nearby_rooms: Vec<u32>,
    pub nearby_exits: Vec<u32>,
}

/// What narrows the frustum.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Method {
    Portals,
    Occlusion,
    FrustumOnly(Fallback),
}

impl Default for Sight {
    fn default() -> Self {
        Self {
            frustum: Frustum::EVERYTHING,
            method: Method::FrustumOnly(Fallback::NoEye),
            regions: RegionList::default(),
            seen: Seen::default(),
            buffer: None,
            scratch: Scratch::default(),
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
        match self.method {
            Method::FrustumOnly(reason) => Some(reason),
            Method::Portals | Method::Occlusion => None,
        }
    }

    /// The regions that are seen, roughly near to far. After a fallback, those in the frustum.
    pub fn regions(&self) -> impl Iterator<Item = RegionId> {
        self.regions.iter().map(RegionId)
    }

    /// Whether a region is among [`regions`](Self::regions).
    pub fn sees_region(&self, region: RegionId) -> bool {
        self.regions.contains(region.0)
    }

    /// Whether any of the box may be seen. Trees give exactly this answer.
    pub fn intersects_aabb(&self, aabb: &Aabb) -> bool {
        self.frustum.intersects_aabb(aabb) && !self.hides(aabb)
    }

    pub(super) fn region_count(&self) -> usize {
        self.regions.len()
    }

    /// Adds those of some regions that it does not have yet.
    pub(super) fn add_regions(&mut self, regions: &[u32]) {
        regions.iter().for_each(|&region| self.regions.add(region));
    }

    /// What is seen, if portals were used.
    pub(super) fn through_portals(&self) -> Option<&Seen> {
        (self.method == Method::Portals).then_some(&self.seen)
    }

    /// What was drawn, if occlusion was used.
    pub(super) fn past_occluders(&self) -> Option<&OcclusionBuffer> {
        self.buffer.as_deref().filter(|_| self.method == Method::Occlusion)
    }

    /// Ends a view whose walk has run.
    pub(super) fn finish_walk(
        &mut self,
        frustum: &Frustum,
        cells: &Cells,
        route: &Route<'_>,
        inner_cells: InnerCells,
    ) -> PortalVisits {
        let walk = &self.scratch.walk;
        self.seen.record(walk, cells, route.viewer.lens, route.graph.tolerance);
        self.seen.inner_cells = inner_cells;
        self.regions.set_to(cells, walk.reached().iter().map(|reached| reached.cell));
        self.finish(frustum, Method::Portals, walk.tests)
    }

    /// Ends a view that has been drawn into the buffer, after this many tests of portals.
    pub(super) fn finish_drawing(
        &mut self,
        frustum: &Frustum,
        cells: &Cells,
        tests: usize,
    ) -> PortalVisits {
        let buffer = self.buffer.as_deref().expect("the view was drawn");
        let from = buffer.viewpoint().expect("the view was drawn");
        self.regions.find_near_to_far(cells, Query::new(frustum).occlusion(buffer), from);
        self.finish(frustum, Method::Occlusion, tests)
    }

    /// Ends a view that keeps all of its frustum.
    pub(super) fn fall_back(
        &mut self,
        frustum: &Frustum,
        cells: &Cells,
        reason: Fallback,
    ) -> PortalVisits {
        self.regions.find_in(cells, frustum);
        self.finish(frustum, Method::FrustumOnly(reason), 0)
    }

    fn finish(&mut self, frustum: &Frustum, method: Method, tests: usize) -> PortalVisits {
        self.frustum = *frustum;
        self.method = method;
        PortalVisits { regions: self.regions.len(), portals: tests, fallback: self.fallback() }
    }
}

impl OcclusionTest for Sight {
    fn hides(&self, aabb: &Aabb) -> bool {
        self.through_portals().is_some_and(|seen| !seen.shows(aabb))
            || self.past_occluders().is_some_and(|buffer| buffer.is_hidden(aabb))
    }

    fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, holds_others: bool) -> u16 {
        if let Some(buffer) = self.past_occluders() {
            return buffer.hidden_lanes(boxes, lanes, holds_others);
        }
        debug_assert_eq!(
            self.method,
            Method::Portals,
            "a query leaves out a sight that hides nothing"
        );
        let mut hidden = 0;
        for lane in bits(lanes) {
            hidden |= u16::from(!self.seen.shows(&boxes.get(lane))) << lane;
        }
        hidden
    }
}

impl<'a> From<&'a Sight> for Query<'a> {
    fn from(sight: &'a Sight) -> Self {
        Self::through(&sight.frustum, sight.fallback().is_none().then_some(sight))
    }
}

impl<'a> Query<'a> {
    /// Keeps objects that are not behind the walls in a `sight` of a level or rooms that have
    /// coordinates of their own, such as a ship's. `placement` takes points from those to the tree's.
    ///
    /// Start the query from the view in the tree's space, and look with that view
    /// [transformed](Frustum::transformed) by the inverse of `placement`.
    ///
    /// ```
    /// use viewcull::glam::DAffine3;
    /// use viewcull::{Error, Frustum, Level, Octree, Query, Sight};
    ///
    /// fn seen(ship: &Level, to_world: DAffine3, view: &Frustum, world: &Octree<u32>) -> Result<Vec<u32>, Error> {
    ///     let mut sight = Sight::new();
    ///     ship.look(&view.transformed(to_world.inverse())?, &mut sight);
    ///     Ok(world.visible(Query::new(view).placed_sight(&sight, to_world)?).copied().collect())
    /// }
    /// ```
    ///
    /// # Errors
    /// If `placement` is singular or not finite.
    pub fn placed_sight(
        mut self,
        sight: &'a Sight,
        placement: impl IntoTransform,
    ) -> Result<Self, Error> {
        let test = PlacedTest::new(sight, &placement.into_transform())?;
        self.occlusion.placed_sight = sight.fallback().is_none().then_some(test);
        Ok(self)
    }
}
