//! Finding the rooms at a point in logarithmic time.

mod cover;
mod room;

use alloc::vec::Vec;
use core::ops::Range;

use glam::DVec3;

pub use self::room::Room;
use crate::geometry::clip;
use crate::level::portals::{Fork, Pieces};
use crate::{Aabb, Plane, sorting};

/// A binary tree of planes. A room that a plane cuts is listed on both sides, so a search follows
/// one path even through an outdoor room that holds all the others.
#[derive(Debug)]
pub struct RoomSearch {
    pub rooms: Vec<Room>,
    nodes: Vec<SearchNode>,
    /// The rooms of each leaf, smallest first.
    lists: Vec<u32>,
    /// For each room, the rooms that hold all of it.
    pub outer: Vec<Vec<u32>>,
    pub has_inner: Vec<bool>,
}

#[derive(Debug)]
enum SearchNode {
    /// The back side is the next node.
    Fork {
        plane: Plane,
        front: usize,
        /// The greatest rounding of a room that is listed on one side only.
        rounding: f64,
    },
    Leaf(Range<usize>),
}

/// Rooms that hold another are looked for among this many. Any others count as merely overlapping.
const MAX_NESTING: usize = 8;

/// The rooms on each side of a plane.
struct RoomSplit {
    plane: Plane,
    back: Vec<u32>,
    front: Vec<u32>,
    rounding: f64,
}

/// How many leaves a room may be listed in, on average.
const LISTINGS_PER_ROOM: f64 = 32.0;

impl RoomSearch {
    pub fn new(rooms: Vec<Room>) -> Self {
        let mut search = Self {
            nodes: Vec::new(),
            lists: Vec::new(),
            outer: Vec::new(),
            has_inner: alloc::vec![false; rooms.len()],
            rooms,
        };
        let mut smallest_first = Vec::new();
        for room in sorting::order_by(search.rooms.len(), &|room| search.rooms[room].size.into()) {
            smallest_first.push(room as u32);
        }
        search.divide(&smallest_first, LISTINGS_PER_ROOM * smallest_first.len() as f64);
        for inner in 0..search.rooms.len() {
            let outer = search.rooms_around(&search.rooms[inner]);
            for &room in &outer {
                search.has_inner[room as usize] = true;
            }
            search.outer.push(outer);
        }
        search
    }

    /// The rooms that hold all of `inner`.
    fn rooms_around(&self, inner: &Room) -> Vec<u32> {
        let mut outer = Vec::new();
        let (candidates, _) = self.candidates(clip::centroid(&inner.corners));
        for &number in candidates.iter().rev().take(MAX_NESTING) {
            let room = &self.rooms[number as usize];
            let holds = |corner: &DVec3| room.first_plane_against(*corner).is_none();
            if room.size > inner.size && inner.corners.iter().all(holds) {
                outer.push(number);
            }
        }
        outer
    }

    /// `budget` is how long the lists below may get in all, which heavy overlap would otherwise
    /// make quadratic.
    fn divide(&mut self, members: &[u32], budget: f64) {
        let Some(RoomSplit { plane, back, front, rounding }) = self.best_cut(members, budget)
        else {
            self.nodes.push(SearchNode::Leaf(self.lists.len()..self.lists.len() + members.len()));
            self.lists.extend_from_slice(members);
            return;
        };
        let fork = self.nodes.len();
        let share = budget / (back.len() + front.len()) as f64;
        self.nodes.push(SearchNode::Leaf(0..0));
        self.divide(&back, share * back.len() as f64);
        self.nodes[fork] = SearchNode::Fork { plane, front: self.nodes.len(), rounding };
        self.divide(&front, share * front.len() as f64);
    }

    /// The cut that parts the rooms most evenly, if it is of any use.
    fn best_cut(&self, members: &[u32], budget: f64) -> Option<RoomSplit> {
        let mut best = None;
        let mut least_cost = f64::INFINITY;
        for plane in self.planes_to_try(members) {
            let cut = self.cut_by(plane, members);
            let cost = libm::hypot(cut.back.len() as f64, cut.front.len() as f64);
            if cost < least_cost {
                least_cost = cost;
                best = Some(cut);
            }
        }
        best.filter(|RoomSplit { back, front, .. }| {
            back.len().max(front.len()) < members.len()
                && back.len().min(front.len()) > members.len() / 16
                && (back.len() + front.len()) as f64 <= budget
        })
    }

    /// The walls of the median room along each axis.
    fn planes_to_try(&self, members: &[u32]) -> Vec<Plane> {
        let mut planes = Vec::new();
        if members.len() < 2 {
            return planes;
        }
        let member = |position: usize| &self.rooms[members[position] as usize];
        for axis in 0..3 {
            let center =
                |position: usize| f64::from(member(position).bounds().center()[axis]).into();
            let walls =
                member(sorting::order_by(members.len(), &center)[members.len() / 2]).planes();
            let slant = |wall: usize| (-walls[wall].normal[axis].abs()).into();
            for &wall in sorting::order_by(walls.len(), &slant).iter().take(2) {
                planes.push(walls[wall]);
            }
        }
        planes
    }

    /// A room that only touches the plane is on one side.
    fn cut_by(&self, plane: Plane, members: &[u32]) -> RoomSplit {
        let reaches = |room: u32, plane: Plane| {
            let room = &self.rooms[room as usize];
            let slack = |corner: DVec3| plane.slack(corner).min(room.rounding);
            room.corners.iter().any(|&corner| plane.distance(corner) > slack(corner))
        };
        let mut cut = RoomSplit { plane, back: Vec::new(), front: Vec::new(), rounding: 0.0 };
        for &room in members {
            let is_in_front = reaches(room, plane);
            let is_behind = !is_in_front || reaches(room, plane.flipped());
            if is_in_front {
                cut.front.push(room);
            }
            if is_behind {
                cut.back.push(room);
            }
            if is_in_front != is_behind {
                cut.rounding = cut.rounding.max(self.rooms[room as usize].rounding);
            }
        }
        cut
    }

    /// The rooms that may hold a point in their interior, smallest first, and the planes tested.
    #[inline]
    fn candidates(&self, point: DVec3) -> (&[u32], usize) {
        let (mut node, mut tests) = (0, 0);
        loop {
            match &self.nodes[node] {
                SearchNode::Leaf(range) => return (&self.lists[range.clone()], tests),
                SearchNode::Fork { plane, front, .. } => {
                    node = if plane.distance(point) >= 0.0 { *front } else { node + 1 }
                }
            }
            tests += 1;
        }
    }

    /// Calls `visit` with the list of each leaf that a point is in, or within rounding of.
    /// Returns the planes tested.
    pub fn for_each_list(
        &self,
        mut node: usize,
        point: DVec3,
        visit: &mut dyn FnMut(&[u32]),
    ) -> usize {
        let mut tests = 0;
        loop {
            match &self.nodes[node] {
                SearchNode::Leaf(range) => {
                    visit(&self.lists[range.clone()]);
                    return tests;
                }
                SearchNode::Fork { plane, front, rounding } => {
                    let distance = plane.distance(point);
                    let (near, other) =
                        if distance >= 0.0 { (*front, node + 1) } else { (node + 1, *front) };
                    if distance.abs() <= rounding.max(4.0 * plane.slack(point)) {
                        tests += self.for_each_list(other, point, visit);
                    }
                    (node, tests) = (near, tests + 1);
                }
            }
        }
    }

    /// The smallest room that holds a point, and the planes tested to find it.
    pub fn innermost(&self, point: DVec3) -> Option<(u32, usize)> {
        let (mut best, mut tests) = (None::<u32>, 0);
        let forks = self.for_each_list(0, point, &mut |list| {
            for &number in list {
                let room = &self.rooms[number as usize];
                if let Some(against) = room.first_plane_against(point) {
                    tests += against + 1;
                    continue;
                }
                tests += room.planes().len();
                if best.is_none_or(|best| room.size < self.rooms[best as usize].size) {
                    best = Some(number);
                }
                break;
            }
        });
        Some((best?, forks + tests))
    }

    /// Replaces `rooms` with those that a point or polygon may come within `slack` of, each once.
    pub fn list_near(
        &self,
        polygon: &[DVec3],
        slack: f64,
        pieces: &mut Pieces,
        rooms: &mut Vec<u32>,
    ) {
        let fork_at = |link: u32| match &self.nodes[link as usize] {
            SearchNode::Fork { plane, front, rounding } => {
                let children = [link + 1, *front as u32];
                Some(Fork { plane, children, slack: slack + 2.0 * rounding })
            }
            SearchNode::Leaf(_) => None,
        };
        rooms.clear();
        pieces.for_each_leaf(0, &fork_at, polygon, &mut |link, _| {
            if let SearchNode::Leaf(range) = &self.nodes[link as usize] {
                rooms.extend_from_slice(&self.lists[range.clone()]);
            }
        });
        rooms.sort_unstable();
        rooms.dedup();
    }

    /// Whether a box lies strictly inside a room that is itself inside `outer`.
    pub fn hides_from(&self, outer: u32, aabb: &Aabb) -> bool {
        let aabb = aabb.finite();
        self.has_inner[outer as usize]
            && self.candidates(aabb.center().as_dvec3()).0.iter().any(|&room| {
                self.outer[room as usize].contains(&outer)
                    && self.rooms[room as usize]
                        .planes()
                        .iter()
                        .all(|plane| plane.flipped().excludes(&aabb))
            })
    }
}
