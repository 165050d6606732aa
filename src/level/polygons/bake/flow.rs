//! Following sight from one group.
//!
//! Sight is followed from each of its sources. What can lie beyond a later door is bounded by the
//! planes that separate the two. Each door keeps one rectangle around all the ways it is reached, so
//! the work is polynomial where following every path is not.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use glam::{Vec4, Vec4Swizzles};

use super::beam::{Beam, Opening};
use super::network::{GroupExit, Network, Source};
use super::panel::Reach;
use super::start::Start;
use crate::budget::OverBudget;
use crate::simd::{bits, mask_where, prefetch_lines};

/// A rectangle that grows after its door was passed is padded by this share of the door, which
/// bounds how often that happens.
const PADDING: f32 = 1.0 / 16.0;

/// Making a beam takes as long as this many tests.
const TESTS_PER_BEAM: usize = 8;

/// How one group may be seen from another. The later says less.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Visibility {
    No,
    /// Only along lines that can be followed back.
    BothWays,
    /// Maybe through the back of a polygon, which blocks the way back.
    OneWay,
}

#[derive(Clone, Copy, PartialEq)]
enum FlowState {
    Unreached,
    Queued,
    Passed,
}

/// How sight reaches a door.
#[derive(Clone, Copy)]
struct Arrival {
    state: FlowState,
    part: Reach,
    /// Whether it may have passed a portal that cannot be passed back.
    is_one_way: bool,
}

impl Arrival {
    const NONE: Self =
        Self { state: FlowState::Unreached, part: Reach::NEG_INFINITY, is_one_way: false };
}

pub struct Flow<'n> {
    network: &'n Network,
    arrivals: Vec<Arrival>,
    reached: Vec<u32>,
    /// The doors that are to be passed. Each is below its distance, so the nearest comes first.
    queue: BinaryHeap<Reverse<u64>>,
    /// The work for the last group, in tests of a beam against an exit.
    pub tests: usize,
}

impl<'n> Flow<'n> {
    pub fn new(network: &'n Network) -> Self {
        let arrivals = alloc::vec![Arrival::NONE; network.doors.len()];
        Self { network, arrivals, reached: Vec::new(), queue: BinaryHeap::new(), tests: 0 }
    }

    /// The groups that are seen from somewhere in this one, and how. Some may be listed twice.
    /// After a failure, the flow is of no further use.
    pub fn seen_from(
        &mut self,
        group: usize,
        max_tests: usize,
    ) -> Result<Vec<(u32, Visibility)>, OverBudget> {
        let Network { doors, groups, .. } = self.network;
        self.tests = 0;
        let mut entered = alloc::vec![Visibility::No; groups.len()];
        // The way back from a group that is joined to this one may be shut.
        entered[group] =
            if groups[group].joined.len() > 1 { Visibility::OneWay } else { Visibility::BothWays };
        for source in &groups[group].sources {
            self.follow(source, max_tests)?;
            for door in self.reached.drain(..) {
                let arrival = core::mem::replace(&mut self.arrivals[door as usize], Arrival::NONE);
                let beyond = &mut entered[doors[door as usize].to as usize];
                *beyond = (*beyond).max(if arrival.is_one_way {
                    Visibility::OneWay
                } else {
                    Visibility::BothWays
                });
            }
        }
        let mut seen = Vec::new();
        for (group, how) in groups.iter().zip(entered).filter(|&(_, how)| how != Visibility::No) {
            seen.extend(group.joined.iter().map(|&joined| (joined, how)));
        }
        Ok(seen)
    }

    fn follow(&mut self, source: &Source, max_tests: usize) -> Result<(), OverBudget> {
        let start = Start::new(source);
        for exit in &source.exits {
            self.reach(source, exit.door, exit.reach, exit.is_one_way);
        }
        while let Some(Reverse(distance_and_door)) = self.queue.pop() {
            self.pass(&start, distance_and_door as u32 as usize);
            if self.tests > max_tests {
                return Err(OverBudget);
            }
        }
        Ok(())
    }

    /// Takes the sight from a source through a door, to the exits beyond.
    fn pass(&mut self, start: &Start<'_>, door: usize) {
        let Network { doors, exits, margin, .. } = self.network;
        let Source { panel: source, reach, .. } = start.source;
        self.arrivals[door].state = FlowState::Passed;
        let Arrival { part, is_one_way, .. } = self.arrivals[door];
        let door = &doors[door];
        self.tests += TESTS_PER_BEAM + door.exits.len();
        let beam = Beam::through(
            Opening { panel: source, reach: *reach },
            Opening { panel: &door.panel, reach: part },
            *margin,
        );
        for exits in exits[door.exits.start as usize..door.exits.end as usize].chunks(32) {
            let is_wanted = |exit: &GroupExit| {
                start.may_be_behind(&exit.panel) & self.may_add(exit, is_one_way | exit.is_one_way)
            };
            for position in bits(mask_where(exits, is_wanted)) {
                let exit @ GroupExit { panel, .. } = &exits[position];
                // Only what is in front of the source can be seen.
                let mut lines = exit.edges;
                lines.per_x.w = source.normal.dot(panel.right);
                lines.per_y.w = source.normal.dot(panel.up);
                lines.offsets.w = source.normal.dot(panel.origin - source.origin) + margin;
                if let Some(part) = beam.clip(Opening { panel, reach: exit.reach }, &lines)
                    && start.is_behind(panel, &doors[exit.door as usize].plane)
                {
                    self.reach(start.source, exit.door, part, is_one_way | exit.is_one_way);
                }
            }
        }
    }

    /// Whether sight through an exit may be news.
    #[inline]
    fn may_add(&self, exit: &GroupExit, is_one_way: bool) -> bool {
        let known = &self.arrivals[exit.door as usize];
        exit.reach.cmpgt(known.part).any() | (is_one_way & !known.is_one_way)
    }

    fn reach(&mut self, source: &Source, number: u32, part: Reach, is_one_way: bool) {
        let door = &self.network.doors[number as usize];
        let known = &mut self.arrivals[number as usize];
        let turns_one_way = is_one_way & !known.is_one_way;
        known.is_one_way |= is_one_way;
        match known.state {
            FlowState::Unreached => {
                known.part = part;
                self.reached.push(number);
            }
            FlowState::Queued => {
                known.part = known.part.max(part);
                return;
            }
            FlowState::Passed => {
                let has_grown = part.cmpgt(known.part) & door.reach.cmpgt(known.part);
                if !has_grown.any() && !turns_one_way {
                    return;
                }
                let padding = (door.reach + door.reach.zwxy()) * PADDING;
                known.part = Vec4::select(has_grown, (part + padding).min(door.reach), known.part);
            }
        }
        known.state = FlowState::Queued;
        prefetch_lines(self.network.exits.as_ptr().wrapping_add(door.exits.start as usize), 6);
        let distance = door.panel.origin.distance_squared(source.panel.origin);
        self.queue.push(Reverse(u64::from(distance.to_bits()) << 32 | u64::from(number)));
    }
}
