//! Repairing the static leaves that inserts and removals have worn.
//!
//! Those edits add to a budget, and repairs are made while there is some. So their work follows the edits.

use alloc::vec::Vec;
use core::mem::replace;

use crate::Handle;
use crate::simd::LANES;
use crate::tree::storage::{DynamicLeaf, Index, Kind, LeafId, Store};

impl<T> Store<T> {
    #[inline(never)]
    pub(super) fn repair_static_leaves(&mut self) {
        while self.index.upkeep.repair_budget > 0
            && let Some(id) = self.index.upkeep.worn_leaves.pop_front()
        {
            let leaf = self.index.static_leaves.get_mut(id.number());
            if leaf.is_some_and(|leaf| replace(&mut leaf.is_queued, false)) {
                self.index.upkeep.repair_budget -= self.repair(id) as isize;
            }
        }
        // What is saved up would be spent in one burst.
        self.index.upkeep.repair_budget = self.index.upkeep.repair_budget.min(0);
    }

    /// Sends away the objects that lie outside a leaf's cell, or else packs it anew if it needs that.
    /// Returns about how many objects' worth of work that was.
    fn repair(&mut self, id: LeafId) -> usize {
        let (leaf, budget) = (self.index.leaf(id), self.index.upkeep.repair_budget);
        let (place, len, strays) = (leaf.place(), leaf.len(), self.index.outside_cell(id));
        if strays.is_empty() && self.index.static_leaves[id.number()].needs_packing() {
            return self.merge_if_sparse(Kind::Static, place).unwrap_or_else(|| {
                self.rebuild(Kind::Static, place, None);
                len
            });
        }
        self.transfer_to_static(&strays);
        // Repairs must not pay for more of themselves.
        self.index.upkeep.repair_budget = budget;
        len / LANES + strays.len()
    }
}

impl Index {
    /// The objects of a leaf that do not belong in its cell.
    pub(super) fn outside_cell(&self, id: LeafId) -> Vec<Handle> {
        let (leaf, mut cell) = (self.leaf(id), self.cell_at(self.leaf(id).place()));
        if id.kind() == Kind::Dynamic {
            // Cuts that were made between leaves, and not between objects, fit them only roughly.
            let width =
                DynamicLeaf::width_of(cell.bounds.intersection(leaf.bounds()).size().into());
            cell.bounds = cell.bounds.inflated(width.abs().min(f32::MAX));
        }
        let slots = leaf.occupancy().slots().filter(|&slot| !cell.accepts(&leaf.bounds_of(slot)));
        slots.map(|slot| leaf.handle_of(slot)).collect()
    }

    #[inline]
    pub(super) fn queue_for_repair(&mut self, id: LeafId) {
        if !replace(&mut self.static_leaves[id.number()].is_queued, true) {
            self.upkeep.worn_leaves.push_back(id);
        }
    }
}
