//! Keeping a tree as fast as a fresh one, a little with each edit.
//!
//! Edits earn credit, and upkeep runs only while it has some. So its work is proportional to the
//! edits made. It has two jobs: the [sweep](super::sweep) of the dynamic leaves, and the repairs here.

use alloc::vec::Vec;

use crate::Handle;
use crate::tree::storage::{Index, Kind, LeafId, Store};

/// Upkeep waits for this many edits, so that few of them are interrupted.
const EDITS_PER_RUN: isize = 256;
/// Some games update every object in every frame, whether it moves or not. If that drove the sweep
/// at full speed, it would make several laps a frame and find the movers at rest.
const IDLE_EDITS_PER_EDIT: isize = 32;
/// This many edits of any kind pay for the repair of one object.
const EDITS_PER_REPAIR: isize = 16;
/// An insert or a removal wears a leaf, so it pays for the repair of this many objects on top.
const REPAIRS_PER_INSERT: isize = 3;
/// A move to another leaf counts as this many edits more, so that the sweep keeps up with fast movers.
const EDITS_PER_TRANSFER: isize = 3;

impl<T> Store<T> {
    #[inline(always)]
    pub(super) fn upkeep(&mut self, edits: usize) {
        self.index.backlog.edits += edits as isize;
        if self.index.backlog.edits >= EDITS_PER_RUN {
            self.run_upkeep();
        }
    }

    #[inline(never)]
    fn run_upkeep(&mut self) {
        let backlog = &mut self.index.backlog;
        let edits = core::mem::take(&mut backlog.edits);
        let idle_edits = core::mem::take(&mut backlog.idle_edits);
        backlog.sweep_credit += edits - idle_edits + idle_edits / IDLE_EDITS_PER_EDIT;
        backlog.repair_credit += edits / EDITS_PER_REPAIR;
        self.sweep();
        self.repair();
        self.release_sparse_table();
        self.release_empty_tables();
    }

    fn repair(&mut self) {
        while self.index.backlog.repair_credit > 0 {
            let backlog = &mut self.index.backlog;
            let objects = if let Some(id) = backlog.to_pack.pop_front() {
                self.pack(id)
            } else if let Some(id) = backlog.to_check.pop() {
                self.evict_strays(id)
            } else {
                // Saved-up credit would be spent in one burst.
                backlog.repair_credit = 0;
                return;
            };
            self.index.backlog.repair_credit -= objects as isize;
        }
    }

    /// Builds a static leaf anew, with its neighbours if they can do with fewer leaves. Returns
    /// how many objects that handled.
    fn pack(&mut self, id: LeafId) -> usize {
        let leaf = &self.index.static_leaves[id.number()];
        // The leaf that was queued may since have been replaced.
        if !leaf.queued {
            return 0;
        }
        let (place, len) = (leaf.place, leaf.occupancy.len());
        self.merge_if_sparse(Kind::Static, place).unwrap_or_else(|| {
            self.rebuild(Kind::Static, place, None);
            len
        })
    }

    /// Sends the objects that lie outside a leaf's cell to their own leaves. Returns how many
    /// objects' worth of work that was.
    fn evict_strays(&mut self, id: LeafId) -> usize {
        /// Checking this many objects takes as long as packing one.
        const CHECKS_PER_REPAIR: usize = 8;
        let strays = self.index.strays(id);
        let objects = self.index.leaf(id).len().div_ceil(CHECKS_PER_REPAIR) + strays.len();
        for handle in strays {
            self.send_to(id.kind(), handle);
        }
        objects
    }

    /// Moves an object to the leaf of this kind that suits it.
    pub(super) fn send_to(&mut self, kind: Kind, handle: Handle) {
        let location = self.index.locations[handle];
        let bounds = self.index.leaf(location.leaf()).bounds_of(location.slot());
        self.transfer(location, &bounds, kind, self.index.route(kind, &bounds));
    }
}

impl Index {
    #[inline]
    pub(super) fn earn_for_insert_or_removal(&mut self) {
        // Counted as edits, this also makes upkeep run in time for them.
        self.backlog.edits += REPAIRS_PER_INSERT;
        self.backlog.repair_credit += REPAIRS_PER_INSERT;
    }

    #[inline]
    pub(super) fn earn_for_transfer(&mut self) {
        self.backlog.edits += EDITS_PER_TRANSFER;
    }

    /// Puts a static leaf in the queue, if it needs packing.
    #[inline]
    pub(super) fn queue_for_packing(&mut self, id: LeafId) {
        let leaf = &mut self.static_leaves[id.number()];
        if !leaf.queued && leaf.needs_packing() {
            leaf.queued = true;
            self.backlog.to_pack.push_back(id);
        }
    }

    fn strays(&self, id: LeafId) -> Vec<Handle> {
        let leaf = self.leaf(id);
        let cell = self.cell_at(leaf.place());
        let mut strays = Vec::new();
        for slot in leaf.occupancy().slots() {
            if !cell.accepts(&leaf.bounds_of(slot)) {
                strays.push(leaf.handle_of(slot));
            }
        }
        strays
    }
}
