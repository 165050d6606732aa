//! Finding objects one by one, in order of their distance from a point.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::{Ordering, Reverse};

use glam::Vec3;

use super::container::{Container, Content, Opened};
use super::metric::FromPoint;
use crate::geometry::Boxes;
use crate::simd::{Simd, vectorized};
use crate::tree::occlusion_test::unhidden;
use crate::tree::search::filter::{Filter, Tests};
use crate::tree::storage::{Index, Location};
use crate::{OcclusionBuffer, Query, Visits};

/// A search that always goes on at the nearest lane of any open container.
///
/// Lanes at the same distance are taken in the order in which a [depth-first](super::depth_first)
/// search comes to them. So both give the same objects, and neither opens all of a heap of equal boxes.
#[derive(Clone, Debug)]
pub struct BestFirst<'q> {
    metric: FromPoint,
    filter: Filter<'q>,
    /// The container that must be opened before the search can go on.
    unopened: Option<Unopened>,
    /// The bits of the key that the search has reached. They sort as the key does.
    key: u32,
    pub frontier: Frontier,
    scratch: Boxes,
    pub visits: Visits,
    /// The search ends early once it has visited so many objects.
    pub max_objects: usize,
}

/// A search's lists, whose memory can serve the next.
#[derive(Clone, Debug, Default)]
pub struct Frontier {
    /// All containers that have been opened, in that order. The other lists name them by their position here.
    records: Vec<Record>,
    /// The records whose nearest lane has the search's key. The next one is last.
    tied: Vec<u32>,
    /// The other records that have a lane left.
    queue: BinaryHeap<Reverse<Queued>>,
}

/// The key of a record's nearest lane, and then its number. As one word they are quicker to sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Queued(u64);

impl Queued {
    fn new(key: u32, number: u32) -> Self {
        Self(u64::from(key) << 32 | u64::from(number))
    }

    fn key(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn number(self) -> u32 {
        self.0 as u32
    }
}

impl Frontier {
    pub fn clear(&mut self) {
        self.records.clear();
        self.tied.clear();
        self.queue.clear();
    }
}

#[derive(Clone, Copy, Debug)]
struct Unopened {
    container: Container,
    tests: Tests,
    parent: u32,
}

#[derive(Clone, Debug)]
struct Record {
    open: Opened,
    nearest_lane: u8,
    /// The record that it was a lane of. The first is its own parent.
    parent: u32,
}

impl<'q> BestFirst<'q> {
    #[inline]
    pub fn new(index: &Index, query: Query<'q>, from: Vec3) -> Self {
        let filter = index.filter(query);
        let top = Container::top(index);
        Self {
            metric: FromPoint(from),
            unopened: top.map(|container| Unopened { container, tests: filter.tests, parent: 0 }),
            filter,
            key: 0,
            frontier: Frontier::default(),
            scratch: Boxes::default(),
            visits: Visits::default(),
            max_objects: usize::MAX,
        }
    }

    /// The next object, and its squared distance. What `occlusion` hides of the containers that are
    /// opened on the way is left out.
    #[inline(never)]
    pub fn next(
        &mut self,
        index: &Index,
        occlusion: Option<&OcclusionBuffer>,
    ) -> Option<(Location, f32)> {
        vectorized!(simd => self.search(simd, index, occlusion))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        occlusion: Option<&OcclusionBuffer>,
    ) -> Option<(Location, f32)> {
        loop {
            if let Some(Unopened { container, tests, parent }) = self.unopened.take() {
                if self.visits.objects >= self.max_objects {
                    return None;
                }
                let (boxes, live) = container.boxes(index, &mut self.scratch);
                let mut open = Opened::new(simd, container, (boxes, live), &self.metric);
                open.filter(index, boxes, &self.filter, tests);
                if let Some(buffer) = occlusion {
                    // The quick test is enough, as an object is tested again when its turn comes.
                    open.lanes = unhidden(buffer, boxes, open.lanes, true);
                }
                match container.holds_objects() {
                    true => self.visits.objects += live.count_ones() as usize,
                    false => self.visits.nodes += 1,
                }
                self.frontier.records.push(Record { open, nearest_lane: 0, parent });
                self.enqueue(simd, self.frontier.records.len() as u32 - 1);
            }
            let number = self.frontier.tied.pop().or_else(|| self.reach_next_key())?;
            let record = &mut self.frontier.records[number as usize];
            let (content, tests) =
                (record.open.take(index, record.nearest_lane.into()), record.open.tests);
            self.enqueue(simd, number);
            match content {
                Content::Object(location) => return Some((location, f32::from_bits(self.key))),
                Content::Container(container) => {
                    self.unopened = Some(Unopened { container, tests, parent: number });
                }
            }
        }
    }

    /// Puts a record in line by the key of its nearest lane, if it has one left.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn enqueue<S: Simd>(&mut self, simd: S, number: u32) {
        let record = &mut self.frontier.records[number as usize];
        if let Some((lane, key)) = record.open.nearest::<S, FromPoint>(simd) {
            record.nearest_lane = lane as u8;
            self.push(number, key.to_bits());
        }
    }

    #[inline(never)]
    fn push(&mut self, number: u32, key: u32) {
        debug_assert!(key >= self.key, "a box is never nearer than one that holds it");
        if key == self.key {
            self.frontier.tied.push(number);
        } else {
            self.frontier.queue.push(Reverse(Queued::new(key, number)));
        }
    }

    /// Moves on to the least key in the queue, and returns the first record that has it.
    #[inline(never)]
    fn reach_next_key(&mut self) -> Option<u32> {
        let Reverse(first) = self.frontier.queue.pop()?;
        self.key = first.key();
        let is_tied = |next: &&Reverse<Queued>| next.0.key() == first.key();
        if self.frontier.queue.peek().filter(is_tied).is_none() {
            return Some(first.number());
        }
        self.frontier.tied.push(first.number());
        while let Some(Reverse(next)) = self.frontier.queue.peek().filter(is_tied) {
            let number = next.number();
            self.frontier.queue.pop();
            let position =
                self.frontier.tied.partition_point(|&other| self.comes_before(number, other));
            self.frontier.tied.insert(position, number);
        }
        self.frontier.tied.pop()
    }

    /// Whether a depth-first search takes the lanes that record `a` has left before those of `b`.
    fn comes_before(&self, mut a: u32, mut b: u32) -> bool {
        // A container is opened after its parent, so the later of the two climbs until they meet. The
        // records that they last came from then tell the order. Lanes that are left come last.
        let mut a_from = u32::MAX;
        let mut b_from = u32::MAX;
        loop {
            match a.cmp(&b) {
                Ordering::Greater => {
                    a_from = a;
                    a = self.frontier.records[a as usize].parent;
                }
                Ordering::Less => {
                    b_from = b;
                    b = self.frontier.records[b as usize].parent;
                }
                Ordering::Equal => return a_from < b_from,
            }
        }
    }
}
