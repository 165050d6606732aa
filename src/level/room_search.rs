//! Finding the rooms at a point in logarithmic time.

use alloc::vec::Vec;
use core::ops::Range;

use glam::DVec3;
use smallvec::SmallVec;

use crate::{Aabb, Plane, Room};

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
            rooms,
            nodes: Vec::new(),
            lists: Vec::new(),
            outer: Vec::new(),
        };
        search.divide(order, 32.0 * sizes.len() as f64);

        for (inner, room) in search.rooms.iter().enumerate() {
            let candidates = search.candidates(crate::geometry::clip::centroid(&room.corners)).0;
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
            self.rooms[room as usize]
                .corners
                .iter()
                .any(|&corner| plane.distance(corner) > plane.slack(corner))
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

    /// Calls `visit` with the list of each leaf that a point is in, or on the boundary of. Returns
    /// the planes tested.
    fn for_each_list(
        &self,
        mut node: usize,
        point: DVec3,
        visit: &mut impl FnMut(&[u32]),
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
                    if distance.abs() <= 4.0 * plane.slack(point) {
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

    /// Calls `visit` with every room that holds a point, but for those whose inner room has it
    /// well inside. Returns whether there was any.
    pub fn for_each_room_at(
        &self,
        point: DVec3,
        tolerance: f64,
        mut visit: impl FnMut(u32),
    ) -> bool {
        let mut any = false;
        self.for_each_list(0, point, &mut |list| {
            let mut shut_out: SmallVec<[u32; 32]> = SmallVec::new();
            for &room in list
                .iter()
                .filter(|&&room| self.rooms[room as usize].first_plane_against(point).is_none())
            {
                if self.rooms[room as usize].clearance(point) > tolerance
                    && shut_out.len() + MAX_NESTING <= shut_out.inline_size()
                {
                    shut_out.extend_from_slice(&self.outer[room as usize]);
                }
                if !shut_out.contains(&room) {
                    visit(room);
                    any = true;
                }
            }
        });
        any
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
