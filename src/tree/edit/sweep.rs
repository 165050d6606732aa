//! Visiting the dynamic leaves in turn: to find objects at rest, to shrink the leaves, and to merge them.
//!
//! A visit makes the leaf await a move of each object. Those that it still awaits at the next visit
//! are at rest.

use alloc::vec::Vec;
use core::mem::take;

use super::policy;
use crate::tree::storage::{DynamicLeaf, Kind, LeafId, Location, SlotSet, Store};

impl<T> Store<T> {
    /// A tree knows nothing of frames, so edits are its clock. A frame has passed when there have
    /// been as many `moves` as there are movers, or as many `other_edits` as there are objects.
    pub(super) fn sweep(&mut self, moves: isize, other_edits: isize) {
        let index = &mut self.index;
        let share = (index.estimated_movers() as f32 / index.locations.len() as f32).min(1.0);
        index.backlog.sweep_lag += moves + libm::ceilf(other_edits as f32 * share) as isize;
        // A second visit with no edit between would find that everything has stopped.
        for _ in 0..index.dynamic_leaves.len() {
            let (backlog, leaves) = (&mut self.index.backlog, &self.index.dynamic_leaves);
            if backlog.sweep_lag <= 0 {
                return;
            }
            backlog.last_visit += 1;
            if backlog.last_visit >= leaves.len() {
                backlog.last_visit = 0;
                backlog.wear += leaves.len();
            }
            let (number, len) = (backlog.last_visit, leaves[backlog.last_visit].movers.len());
            backlog.sweep_lag -= policy::FRAMES_PER_LAP * len as isize;
            if len > 0 {
                self.visit(LeafId::new(Kind::Dynamic, number));
            }
        }
        self.index.backlog.sweep_lag = self.index.backlog.sweep_lag.min(0);
    }

    fn visit(&mut self, id: LeafId) {
        let (leaf, backlog) =
            (&mut self.index.dynamic_leaves[id.number()], &mut self.index.backlog);
        shrink_list(&mut leaf.movers);
        shrink_list(&mut self.values[id]);
        // A leaf that follows leaves its objects at rest behind, and is mended by dealing it out anew.
        if take(&mut leaf.has_followed) {
            if backlog.is_following {
                self.index.backlog.visits_to_redeal = match backlog.visits_to_redeal {
                    0 => self.redeal(id) / policy::REDEALS_PER_LAP,
                    visits => visits - 1,
                };
            }
            return;
        }
        let still = leaf.awaited;
        self.put_to_rest(id, still);
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        if leaf.movers.is_empty() {
            return;
        }
        leaf.shrink();
        leaf.awaited = SlotSet::of(&leaf.movers, |_| true);
        let place = leaf.place;
        self.index.refit(place);
        // Merging would make the neighbours forget what they await, and some of that may have stopped too.
        if !self.index.backlog.is_following && self.evict_strays(id) == 0 && still.is_empty() {
            self.merge_if_sparse(Kind::Dynamic, place);
        }
    }

    /// Makes these objects of a leaf static.
    #[inline(never)]
    pub(super) fn put_to_rest(&mut self, id: LeafId, slots: SlotSet) {
        for slot in slots {
            let (entry, value) = self.take(Location::new(id, slot));
            self.put_static(entry, value);
            self.index.backlog.budget += policy::INSERT_INCOME;
        }
        self.prune_if_empty(id);
    }
}

fn shrink_list<T>(list: &mut Vec<T>) {
    if list.capacity() > list.len() + DynamicLeaf::GROWTH + DynamicLeaf::GROWTH / 2 {
        list.shrink_to(list.len() + DynamicLeaf::GROWTH / 2);
    }
}
