//! Learning the order of the moves, and asking for their memory before they are made.
//!
//! A move reads its leaf and then writes its object, and in a large tree it waits for both. A batch
//! knows its next moves. Single updates do not, but most games make them in the order of the handles.

use super::policy::{EDITS_PER_RUN, RUNS_TO_TRUST_ORDER};
use crate::Handle;
use crate::simd::{prefetch, prefetch_lines};
use crate::tree::storage::{Index, Kind, Location, MoveOrder};

/// How many moves ahead an object is asked for. Its leaf is asked for twice as early.
pub const LOOKAHEAD: usize = 16;

impl Index {
    /// `slot_of` gives the slot of the handle that comes so many moves later.
    #[inline(always)]
    pub(super) fn prefetch_moves(&self, slot_of: impl Fn(usize) -> usize) {
        let later = self.locations.guess(slot_of(2 * LOOKAHEAD)).leaf();
        prefetch(self.dynamic_leaves.as_ptr().wrapping_add(later.number()));
        let soon = self.locations.guess(slot_of(LOOKAHEAD));
        if let Some(leaf) = self.dynamic_leaves.get(soon.leaf().number_among(Kind::Dynamic)) {
            leaf.prefetch_slot(soon.slot());
        }
    }

    /// The same for static objects, whose boxes lie in twelve cache lines.
    #[inline]
    pub(super) fn prefetch_static_moves(&self, slot_of: impl Fn(usize) -> usize) {
        let [soon, later] = [2, 4].map(|ahead| self.locations.guess(slot_of(ahead)));
        let leaf_of = |at: Location| self.static_leaves.get(at.leaf().number_among(Kind::Static));
        if let Some(leaf) = leaf_of(later) {
            prefetch_lines(leaf, size_of_val(leaf) / 64);
        }
        if let Some(block) = leaf_of(soon).and_then(|leaf| leaf.blocks.get(soon.block())) {
            block.prefetch();
        }
    }

    /// Takes note of the update with which upkeep runs.
    #[inline]
    pub(super) fn learn_order(&mut self, handle: Handle) {
        let last = self.backlog.order;
        let gap = handle.slot().wrapping_sub(last.last_slot) / (2 * EDITS_PER_RUN as usize);
        let is_rising = gap <= self.locations.len() / self.estimated_movers().max(1);
        let rising = if is_rising { last.rising.saturating_add(1) } else { 0 };
        self.backlog.order = MoveOrder { last_slot: handle.slot(), rising, is_dense: gap == 0 };
    }

    /// If the updates come in the order of their handles, the last slot that has had its turn in this frame.
    pub(super) fn last_slot_moved(&self) -> Option<usize> {
        let order = &self.backlog.order;
        (order.rising >= RUNS_TO_TRUST_ORDER).then_some(order.last_slot)
    }
}
