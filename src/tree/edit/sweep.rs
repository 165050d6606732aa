//! Visiting the dynamic leaves in turn: to shrink them, to merge them, and to find objects at rest.
//!
//! A tree knows nothing of frames, so edits are its clock. A lap of the sweep lasts as long as
//! [`EDITS_PER_MOVER`] moves of every dynamic object, and an object that has the same box on
//! [`LAPS_TO_REST`] further laps is at rest. A move itself records nothing.

use alloc::vec::Vec;

use crate::tree::storage::{DynamicLeaf, Index, Kind, LastVisit, LeafId, Store, reserve_gently};
use crate::{Aabb, Handle};

const EDITS_PER_MOVER: usize = 12;
/// Laps are shorter when much has stopped, but never so short that movers seem to have stopped too.
const EDITS_PER_STOPPED: usize = 2;
/// What making an object static is charged, which spreads a crowd that stops over several frames.
const EDITS_PER_RESTING: usize = 16;
/// A hash is short, so one lap is no proof. A mover that is taken to rest only turns dynamic again.
const LAPS_TO_REST: u8 = 3;
/// The bits of a fingerprint that count laps.
const LAP_BITS: u8 = 0b11;

/// A fat box is shrunk when its objects span less than this share of its sides.
const MIN_SHARE_OF_FAT_BOX: f32 = 0.7;
/// It is also shrunk on one lap in this many, or a large object that had passed through would leave
/// its room to the small ones for good.
const LAPS_PER_SHRINK: usize = 16;
/// A leaf that is down to this share of its peak looks for others to merge with.
const MIN_SHARE_OF_PEAK: f32 = 0.7;

/// What a visit has found.
struct Findings {
    resting: Vec<Handle>,
    has_lost_many: bool,
    /// The edits that it is charged.
    cost: usize,
}

impl<T> Store<T> {
    pub(super) fn sweep(&mut self) {
        // A second visit with no edit between would find that everything has stopped.
        for _ in 0..self.index.dynamic_leaves.len() {
            let backlog = &mut self.index.backlog;
            if backlog.sweep_credit <= 0 {
                return;
            }
            backlog.next_visit += 1;
            if backlog.next_visit >= self.index.dynamic_leaves.len() {
                backlog.next_visit = 0;
                backlog.laps = backlog.laps.wrapping_add(1);
            }
            let id = LeafId::new(Kind::Dynamic, backlog.next_visit);
            self.index.backlog.sweep_credit -= self.visit(id) as isize;
        }
        self.index.backlog.sweep_credit = self.index.backlog.sweep_credit.min(0);
    }

    /// Looks after one leaf, and returns the edits that this is charged.
    fn visit(&mut self, id: LeafId) -> usize {
        let (len, place) = (self.index.leaf(id).len(), self.index.leaf(id).place());
        if len == 0 {
            return 1;
        }
        self.index.shrink_fat_box(id);
        shrink_list(&mut self.index.dynamic_leaves[id.number()].movers);
        shrink_list(&mut self.values[id]);

        let Findings { resting, has_lost_many, mut cost } = self.index.inspect(id);
        if has_lost_many && resting.is_empty() {
            cost += self.merge_if_sparse(Kind::Dynamic, place).unwrap_or(0);
        }
        // Last first, so that fewer of those that stay change their slot.
        for &handle in resting.iter().rev() {
            self.send_to(Kind::Static, handle);
            self.index.backlog.repair_credit += 1;
        }
        cost
    }
}

impl Index {
    fn shrink_fat_box(&mut self, id: LeafId) {
        let leaf = &mut self.dynamic_leaves[id.number()];
        let sides = |bounds: &Aabb| bounds.size().element_sum();
        let hull = leaf.hull();
        if sides(&hull) < MIN_SHARE_OF_FAT_BOX * sides(&leaf.fat_box)
            || self.backlog.laps.wrapping_add(id.number()).is_multiple_of(LAPS_PER_SHRINK)
        {
            leaf.fat_box = hull;
            let place = leaf.place;
            self.refit(place);
        }
    }

    /// Compares a leaf with what the last visit saw, and remembers it for the next.
    fn inspect(&mut self, id: LeafId) -> Findings {
        let visits = &mut self.backlog.last_visits;
        while visits.len() <= id.number() {
            reserve_gently(visits);
            visits.push(LastVisit { peak: 0, fingerprints: [0; DynamicLeaf::CAPACITY] });
        }
        let last = &mut visits[id.number()];
        let movers = &self.dynamic_leaves[id.number()].movers;

        let mut resting = Vec::new();
        let mut cost = 0;
        for (mover, fingerprint) in movers.iter().zip(&mut last.fingerprints) {
            let hash = hash(&mover.bounds) & !LAP_BITS;
            if *fingerprint & !LAP_BITS != hash {
                *fingerprint = hash;
                cost += EDITS_PER_MOVER;
            } else if (*fingerprint & LAP_BITS) + 1 < LAPS_TO_REST {
                *fingerprint += 1;
                cost += EDITS_PER_STOPPED;
            } else {
                resting.push(mover.handle);
                cost += EDITS_PER_RESTING;
            }
        }

        let has_lost_many = (movers.len() as f32) < MIN_SHARE_OF_PEAK * f32::from(last.peak);
        if (has_lost_many && resting.is_empty()) || movers.len() > last.peak.into() {
            last.peak = movers.len() as u8;
        }
        Findings { resting, has_lost_many, cost }
    }
}

/// A number that nearly always changes when the box does.
#[inline]
fn hash(Aabb { min, max }: &Aabb) -> u8 {
    /// An odd number with evenly mixed bits: 2^64 divided by the golden ratio.
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let pair = |low: f32, high: f32| u64::from(low.to_bits()) | u64::from(high.to_bits()) << 32;
    let sum = pair(min.x, min.y)
        .wrapping_add(pair(min.z, max.x).rotate_left(7))
        .wrapping_add(pair(max.y, max.z).rotate_left(14));
    (sum.wrapping_mul(MIXER) >> 56) as u8
}

fn shrink_list<T>(list: &mut Vec<T>) {
    if list.capacity() > list.len() + DynamicLeaf::GROWTH + DynamicLeaf::GROWTH / 2 {
        list.shrink_to(list.len() + DynamicLeaf::GROWTH / 2);
    }
}
