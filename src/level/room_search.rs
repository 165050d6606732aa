//! Finding the rooms at a point in logarithmic time.

use alloc::vec::Vec;
use core::ops::Range;

use glam::DVec3;
use smallvec::SmallVec;

use super::pieces::Pieces;
use crate::geometry::clip::{self, Outline};
use crate::{Aabb, Plane, Room};

/// A pointer that clones share. Without atomic operations it cannot be sent between threads.
#[cfg(target_has_atomic = "ptr")]
pub(super) type Shared<T> = alloc::sync::Arc<T>;
#[cfg(not(target_has_atomic = "ptr"))]
pub(super) type Shared<T> = alloc::rc::Rc<T>;

/// A binary tree of planes. A room that a plane cuts is listed on both sides, so a search follows
/// one path even through an outdoor room that holds all the others.
#[derive(Debug)]
pub(super) struct RoomSearch {
    pub rooms: Vec<Room>,
    nodes: Vec<Node>,
    /// The rooms of each leaf, smallest first.
    lists: Vec<u32>,
    /// For each room, the rooms that hold all of it.
    outer: Vec<SmallVec<[u32; 2]>>,
    has_inner: Vec<bool>,
    /// The most that a room reaches into a leaf that does not list it.
    overhang: f64,
}

#[derive(Debug)]
enum Node {
    /// The back side is the next node.
    Fork {
        plane: Plane,
        front: usize,
    },
    Leaf(Range<usize>),
}

/// Rooms that hold another are looked for among this many. Any others count as merely overlapping.
const MAX_NESTING: usize = 8;

impl RoomSearch {
    pub fn new(rooms: Vec<Room>) -> Self {
        let sizes: Vec<f64> = rooms.iter().map(Room::size).collect();
        let mut order: Vec<u32> = (0..rooms.len() as u32).collect();
        order.sort_by(|&a, &b| sizes[a as usize].total_cmp(&sizes[b as usize]));
        let mut search = Self {
            has_inner: alloc::vec![false; rooms.len()],
            overhang: rooms.iter().fold(0.0, |most, room| room.rounding.max(most)),
            rooms,
            nodes: Vec::new(),
            lists: Vec::new(),
            outer: Vec::new(),
        };
        search.divide(order, 32.0 * sizes.len() as f64);

        for (inner, room) in search.rooms.iter().enumerate() {
            let candidates = search.candidates(clip::centroid(&room.corners)).0;
            let larger = &candidates
                [candidates.partition_point(|&other| sizes[other as usize] <= sizes[inner])..];
            let holds = |other: &u32| {
                room.corners.iter().all(|&corner| {
                    search.rooms[*other as usize].first_plane_against(corner).is_none()
                })
            };
            let outer: SmallVec<[u32; 2]> =
                larger.iter().rev().take(MAX_NESTING).copied().filter(holds).collect();
            outer.iter().for_each(|&other| search.has_inner[other as usize] = true);
            search.outer.push(outer);
        }
        search
    }

    /// `budget` is how long the lists below may get in all, which heavy overlap would otherwise
    /// make quadratic.
    fn divide(&mut self, members: Vec<u32>, budget: f64) {
        let best =
            self.cuts(&members).into_iter().map(|plane| (plane, self.sides(&members, &plane)));
        let best = best.min_by_key(|(_, [back, front])| back.len().pow(2) + front.len().pow(2));
        let useful = |[back, front]: &[Vec<u32>; 2]| {
            let (larger, total) = (back.len().max(front.len()), back.len() + front.len());
            larger < members.len()
                && back.len().min(front.len()) > members.len() / 16
                && total as f64 <= budget
        };
        let Some((plane, [back, front])) = best.filter(|(_, sides)| useful(sides)) else {
            self.nodes.push(Node::Leaf(self.lists.len()..self.lists.len() + members.len()));
            return self.lists.extend(members);
        };
        let (fork, share) = (self.nodes.len(), budget / (back.len() + front.len()) as f64);
        self.nodes.push(Node::Leaf(0..0));
        let (back_budget, front_budget) = (share * back.len() as f64, share * front.len() as f64);
        self.divide(back, back_budget);
        self.nodes[fork] = Node::Fork { plane, front: self.nodes.len() };
        self.divide(front, front_budget);
    }

    /// Planes worth trying: the walls of the median room along each axis.
    fn cuts(&self, members: &[u32]) -> Vec<Plane> {
        let mut members = members.to_vec();
        let mut planes = Vec::new();
        for axis in (0..3).filter(|_| members.len() > 1).collect::<SmallVec<[usize; 3]>>() {
            let position = |room: &u32| self.rooms[*room as usize].bounds().center()[axis];
            let middle = members.len() / 2;
            let room = &self.rooms[*members
                .select_nth_unstable_by(middle, |a, b| position(a).total_cmp(&position(b)))
                .1 as usize];
            let mut walls = room.planes().to_vec();
            walls.sort_by(|a, b| b.normal[axis].abs().total_cmp(&a.normal[axis].abs()));
            planes.extend(walls.into_iter().take(2));
        }
        planes
    }

    /// The rooms behind and in front of a plane. One that only touches it is on one side.
    fn sides(&self, members: &[u32], plane: &Plane) -> [Vec<u32>; 2] {
        let reaches = |room: u32, plane: Plane| {
            let room = &self.rooms[room as usize];
            let slack = |corner: DVec3| plane.slack(corner).min(room.rounding);
            room.corners.iter().any(|&corner| plane.distance(corner) > slack(corner))
        };
        let back = members
            .iter()
            .copied()
            .filter(|&room| reaches(room, plane.flipped()) || !reaches(room, *plane));
        [back.collect(), members.iter().copied().filter(|&room| reaches(room, *plane)).collect()]
    }

    /// The rooms that may hold a point in their interior, smallest first, and the planes tested.
    #[inline]
    fn candidates(&self, point: DVec3) -> (&[u32], usize) {
        let (mut node, mut tests) = (0, 0);
        loop {
            match &self.nodes[node] {
                Node::Leaf(range) => return (&self.lists[range.clone()], tests),
                Node::Fork { plane, front } => {
                    node = if plane.distance(point) >= 0.0 { *front } else { node + 1 }
                }
            }
            tests += 1;
        }
    }

    /// Calls `visit` with the list of each leaf that a point is in, or within `slack` or its own
    /// rounding of. Returns the planes tested.
    fn for_each_list(
        &self,
        mut node: usize,
        point: DVec3,
        slack: f64,
        visit: &mut dyn FnMut(&[u32]),
    ) -> usize {
        let mut tests = 0;
        loop {
            match &self.nodes[node] {
                Node::Leaf(range) => {
                    visit(&self.lists[range.clone()]);
                    return tests;
                }
                Node::Fork { plane, front } => {
                    let distance = plane.distance(point);
                    let (near, other) =
                        if distance >= 0.0 { (*front, node + 1) } else { (node + 1, *front) };
                    if distance.abs() <= slack + 4.0 * plane.slack(point) {
                        tests += self.for_each_list(other, point, slack, visit);
                    }
                    (node, tests) = (near, tests + 1);
                }
            }
        }
    }

    /// The smallest room that holds a point, and the planes tested to find it.
    pub fn innermost(&self, point: DVec3) -> Option<(u32, usize)> {
        let (mut best, mut tests) = (None::<u32>, 0);
        let forks = self.for_each_list(0, point, 0.0, &mut |list| {
            let found = list.iter().copied().find(|&room| {
                let room = &self.rooms[room as usize];
                let against = room.first_plane_against(point);
                tests += against.map_or(room.planes().len(), |position| position + 1);
                against.is_none()
            });
            best = best.into_iter().chain(found).min_by(|&a, &b| {
                self.rooms[a as usize].size().total_cmp(&self.rooms[b as usize].size())
            });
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
            Node::Fork { plane, front } => Some((plane, [link + 1, *front as u32])),
            Node::Leaf(_) => None,
        };
        rooms.clear();
        pieces.for_each_leaf(0, fork_at, polygon, slack + 2.0 * self.overhang, |link, _| {
            if let Node::Leaf(range) = &self.nodes[link as usize] {
                rooms.extend_from_slice(&self.lists[range.clone()]);
            }
        });
        rooms.sort_unstable();
        rooms.dedup();
    }

    /// Whether all of a point or polygon is in the rooms, to within the rounding of their walls.
    pub fn covers(&self, polygon: &[DVec3], pieces: &mut Pieces) -> bool {
        self.is_covered(polygon, pieces, &|room| Some(self.rooms[room as usize].rounding))
    }

    /// Whether all of a point or polygon lies at least `depth` inside the rooms that `outer` holds.
    pub fn inner_rooms_cover(
        &self,
        outer: u32,
        polygon: &[DVec3],
        depth: f64,
        pieces: &mut Pieces,
    ) -> bool {
        let margin = |room: u32| self.outer[room as usize].contains(&outer).then_some(-depth);
        self.has_inner[outer as usize] && self.is_covered(polygon, pieces, &margin)
    }

    /// Whether nothing is left of a polygon once the rooms are cut out of it: those that have a
    /// `margin`, each grown by that. In doubt something is.
    fn is_covered(
        &self,
        polygon: &[DVec3],
        pieces: &mut Pieces,
        margin: &dyn Fn(u32) -> Option<f64>,
    ) -> bool {
        /// Bounds the work where a view starts in a great many rooms.
        const MAX_PIECES: usize = 1 << 14;
        let mut piece = Outline::new();
        pieces.start_with(0, polygon);
        for _ in 0..MAX_PIECES {
            if pieces.pop(&mut piece).is_none() {
                return true;
            }
            let Some((room, margin)) = self.room_around(clip::centroid(&piece), margin) else {
                return false;
            };
            for wall in room.planes().iter().map(|wall| wall.relaxed(margin)) {
                if piece.iter().any(|&vertex| wall.distance(vertex) < 0.0) {
                    pieces.push_front_part(0, &piece, &wall.flipped());
                    clip::cut_outline(&mut piece, wall.coefficients());
                }
            }
        }
        false
    }

    /// Some room that has a `margin` and holds `point` well within that, and the margin.
    fn room_around(
        &self,
        point: DVec3,
        margin: &dyn Fn(u32) -> Option<f64>,
    ) -> Option<(&Room, f64)> {
        let mut found = None;
        self.for_each_list(0, point, self.overhang, &mut |list| {
            // The largest come last, and leave the fewest pieces.
            let mut rooms = list
                .iter()
                .rev()
                .filter_map(|&room| Some((&self.rooms[room as usize], margin(room)?)));
            found = found.or_else(|| {
                rooms.find(|(room, margin)| room.clearance(point) + margin >= 0.5 * margin.abs())
            });
        });
        found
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
