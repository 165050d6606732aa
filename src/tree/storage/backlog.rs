//! What [upkeep](crate::tree::edit) remembers between edits.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::{DynamicLeaf, Kind, LeafId};

#[derive(Clone, Debug, Default)]
pub struct Backlog {
    /// The edits since upkeep last ran.
    pub edits: isize,
    /// Those of them that gave a static object the bounds that it had.
    pub idle_edits: isize,
    /// The edits that the sweep has yet to catch up with. It is negative when the sweep is ahead.
    pub sweep_credit: isize,
    /// How many objects repairs may still handle.
    pub repair_credit: isize,
    /// Static leaves that need packing, oldest first.
    pub to_pack: VecDeque<LeafId>,
    /// Leaves whose cell has changed, so that objects may lie outside it.
    pub to_check: Vec<LeafId>,
    /// The number of the dynamic leaf that the sweep visits next.
    pub next_visit: usize,
    pub laps: usize,
    /// By the number of the dynamic leaf. It may be about an earlier leaf, which only delays upkeep.
    pub last_visits: Vec<LastVisit>,
}

/// What the sweep last saw of a dynamic leaf.
#[derive(Clone, Debug)]
pub struct LastVisit {
    /// The most objects that it has had since it last looked for leaves to merge with.
    pub peak: u8,
    /// For each slot, a hash of its box above a count of the visits that have found it unchanged.
    pub fingerprints: [u8; DynamicLeaf::CAPACITY],
}

impl Backlog {
    /// Drops all that concerns the leaves of one kind.
    pub fn forget(&mut self, kind: Kind) {
        self.to_check.retain(|id| id.kind() != kind);
        match kind {
            Kind::Static => self.to_pack = VecDeque::new(),
            Kind::Dynamic => self.last_visits = Vec::new(),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        (self.to_pack.capacity() + self.to_check.capacity()) * size_of::<LeafId>()
            + self.last_visits.capacity() * size_of::<LastVisit>()
    }
}
