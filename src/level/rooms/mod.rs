//! Rooms and portals that a designer drew.

#[cfg(feature = "serde")]
mod saved;

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use super::portals::{Cells, Graph, Route, Viewer};
use super::room_search::{Room, RoomSearch};
use super::sight::{InnerCells, Scratch};
use crate::geometry::clip::{self, Outline};
use crate::geometry::polytope;
use crate::shared::Shared;
use crate::{
    Aabb, Error, Fallback, Frustum, IntoGlam, Plane, Portal, PortalVisits, RegionId, Sight,
};

/// Convex rooms, joined by portals that open and close.
///
/// Sight leaves a room only through its portals. Rooms may overlap, and may lie inside an outdoor
/// room. A room's [`RegionId`] is its position in the list it was built from.
///
/// ```
/// use viewcull::{Aabb, Camera, Octree, Polygon, Portal, Projection, Room, Rooms, Sight};
///
/// let hall = Room::from_aabb(&Aabb::new([-5.0, -2.0, 0.0], [5.0, 2.0, 10.0]))?;
/// let vault = Room::from_aabb(&Aabb::new([-5.0, -2.0, -10.0], [5.0, 2.0, 0.0]))?;
/// let door = Polygon::new([[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]])?;
/// let mut rooms = Rooms::build([hall, vault], [Portal::new([0, 1], door)])?;
/// let things = Octree::build([(Aabb::from_center_half_extents([0.0, 0.0, -5.0], [0.5; 3]), "gold")])?;
///
/// let projection = Projection::perspective(1.0, 1.5, 0.1, 100.0)?;
/// let frustum = Camera::look_at([0.0, 0.0, 5.0], [0.0; 3], [0.0, 1.0, 0.0], projection)?.frustum();
/// let mut sight = Sight::new();
/// rooms.look(&frustum, &mut sight);
/// assert_eq!(things.visible(&sight).count(), 1);
///
/// rooms.set_portal_open(0, false)?;
/// rooms.look(&frustum, &mut sight);
/// assert_eq!(things.visible(&sight).count(), 0);
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Rooms {
    search: Shared<RoomSearch>,
    cells: Cells,
    graph: Graph,
    /// For each portal, the space in which an eye is in neither room for sure, and so in both.
    doorways: Vec<Aabb>,
}

/// The room at a point, from [`Rooms::region_at`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RoomRegion<'r> {
    id: RegionId,
    depth: usize,
    room: &'r Room,
}

impl<'r> RoomRegion<'r> {
    /// The room's position in the list it was built from.
    pub fn id(&self) -> RegionId {
        self.id
    }

    /// The planes that were tested to find it.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The room.
    pub fn room(&self) -> &'r Room {
        self.room
    }
}

impl Rooms {
    /// The most rooms, and the most portals.
    pub const MAX_LEN: usize = 1 << 20;

    /// Joins rooms by portals.
    ///
    /// # Errors
    /// If a portal names a room that is not in the list or the same room twice, or there are more
    /// than [`MAX_LEN`](Self::MAX_LEN) of either.
    pub fn build(
        rooms: impl IntoIterator<Item = Room>,
        portals: impl IntoIterator<Item = Portal>,
    ) -> Result<Self, Error> {
        let rooms: Vec<Room> = rooms.into_iter().take(Self::MAX_LEN + 1).collect();
        let portals: Vec<Portal> = portals.into_iter().take(Self::MAX_LEN + 1).collect();
        Error::check_limit("rooms or portals", rooms.len().max(portals.len()), Self::MAX_LEN)?;

        let mut bounds: Vec<Aabb> = rooms.iter().map(Room::bounds).collect();
        let (mut doorways, mut magnitude) = (Vec::new(), 0f32);
        for (index, portal) in portals.iter().enumerate() {
            let [a, b] = portal.cells.map(|room| room as usize);
            if a.max(b) >= rooms.len() {
                return Err(Error::element("portal", index, "names a room that does not exist"));
            } else if a == b {
                return Err(Error::element("portal", index, "joins a room to itself"));
            }
            let (doorway, gaps) = doorway(portal, [&rooms[a], &rooms[b]]);
            // What stands in a gap between the rooms is seen from both.
            for room in [a, b].into_iter().filter(|_| gaps) {
                bounds[room] = bounds[room].union(&doorway);
            }
            magnitude = magnitude.max(Aabb::around(&portal.polygon.ring()).magnitude());
            doorways.push(doorway);
        }
        let tolerance = f64::from(4.0 * f32::EPSILON * magnitude);
        let mut graph = Graph::new(rooms.len(), portals, false, tolerance);
        graph.index_exits(&|_, portal| doorways[portal]);
        let cells = Cells::new(bounds, rooms.len())?;
        Ok(Self { search: Shared::new(RoomSearch::new(rooms)), cells, graph, doorways })
    }

    /// The rooms, in the order they were given.
    pub fn rooms(&self) -> &[Room] {
        &self.search.rooms
    }

    /// The portals, in the order they were given.
    pub fn portals(&self) -> &[Portal] {
        &self.graph.portals
    }

    /// Opens or closes the portal at `index` in [`portals`](Self::portals).
    ///
    /// # Errors
    /// If there is no such portal.
    pub fn set_portal_open(&mut self, index: usize, open: bool) -> Result<(), Error> {
        self.graph
            .portals
            .get_mut(index)
            .ok_or(Error::element("portal", index, "does not exist"))?
            .passable = [open; 2];
        Ok(())
    }

    /// The room that holds `point`, found in logarithmic time. Of several, it is the smallest.
    pub fn region_at(&self, point: impl IntoGlam<Vec3>) -> Option<RoomRegion<'_>> {
        let point = Some(point.into_glam().as_dvec3()).filter(|point| point.is_finite())?;
        let (id, depth) = self.search.innermost(point)?;
        Some(RoomRegion { id: RegionId(id), depth, room: &self.search.rooms[id as usize] })
    }

    /// Walks the open portals from where the view starts, and replaces `sight` with what is seen.
    pub fn look(&self, frustum: &Frustum, sight: &mut Sight) -> PortalVisits {
        self.walk(frustum, sight)
            .unwrap_or_else(|reason| sight.fall_back(frustum, &self.cells, reason))
    }

    fn walk(&self, frustum: &Frustum, sight: &mut Sight) -> Result<PortalVisits, Fallback> {
        let viewer = Viewer::new(frustum, self.graph.tolerance)?;
        let depth_of = |room: u32| {
            let center = self.cells.bounds[room as usize].center();
            center.distance_squared(viewer.eye.as_vec3()).to_bits().into()
        };
        let route = Route { graph: &self.graph, viewer, depth_of: &depth_of };
        sight.scratch.walk.reset(&self.graph);
        viewer.for_each_start(&mut |polygon| self.start_at(polygon, &route, &mut sight.scratch))?;
        sight.scratch.walk.run(&route, usize::MAX);
        let inner_cells = InnerCells::Nested(self.search.clone());
        Ok(sight.finish_walk(frustum, &self.cells, &route, inner_cells))
    }

    /// Starts sight in every room that a point or polygon touches, but for those that it only
    /// touches deep within their inner rooms, and beyond every open doorway that it stands in.
    /// False if part of it is in no room.
    fn start_at(&self, polygon: &[DVec3], route: &Route<'_>, scratch: &mut Scratch) -> bool {
        let Scratch { walk, pieces, nearby_rooms, nearby_exits } = scratch;
        if !self.search.covers(polygon, pieces) {
            return false;
        }
        let magnitude = f64::from(Aabb::around(polygon).magnitude());
        let slack = Plane::SLACK * route.viewer.eye.abs().max_element().max(magnitude);
        self.search.list_near(polygon, slack, pieces, nearby_rooms);
        for &number in nearby_rooms.iter() {
            let room = &self.search.rooms[number as usize];
            let part =
                part_within(polygon, &mut room.planes().iter().copied(), slack.max(room.rounding));
            if part.is_empty() || self.search.inner_rooms_cover(number, &part, slack, pieces) {
                continue;
            }
            walk.start_in(route, number, &part);
            let bounds = Aabb::around(&part).inflated(slack as f32);
            self.graph.find_exits(number, bounds.into(), nearby_exits);
            for &position in nearby_exits.iter() {
                let exit = &self.graph.exits(number)[position as usize];
                let doorway = self.doorways[exit.portal as usize];
                if doorway.intersects_aabb(&bounds) && self.graph.portal(exit).is_open() {
                    let in_doorway = part_within(&part, &mut polytope::box_planes(doorway), slack);
                    walk.start_in(route, exit.to, &in_doorway);
                }
            }
        }
        true
    }
}

/// The part of a point or polygon that is no more than `slack` behind any of `walls`.
fn part_within(polygon: &[DVec3], walls: &mut dyn Iterator<Item = Plane>, slack: f64) -> Outline {
    let mut part = Outline::from_slice(polygon);
    for wall in walls {
        clip::cut_outline(&mut part, wall.relaxed(slack).coefficients());
    }
    part
}

/// The box from a portal to where each of its rooms ends, and whether that spans a gap.
fn doorway(portal: &Portal, rooms: [&Room; 2]) -> (Aabb, bool) {
    let mut ring = portal.polygon.ring();
    let middle = clip::centroid(&ring);
    let (a, b) = (rooms[0].clearance(middle), rooms[1].clearance(middle));
    // A portal is deep inside an outdoor room, so only the nearer boundary counts from within.
    let gap = (-a).max(-b).max(0.0);
    let depth = a.abs().min(b.abs()).max(gap).min(f32::MAX.into());
    let offset = portal.polygon.plane().normal * depth;
    for corner in 0..ring.len() {
        ring.push(ring[corner] - offset);
        ring[corner] += offset;
    }
    (Aabb::around(&ring), gap > 0.0)
}
