//! Keeping a tree as fast as a fresh one, a little with each edit.
//!
//! Each edit adds to a budget, and queued [`Job`]s run while there is some. So their work is
//! proportional to the edits made. Each job returns what it has cost.

use alloc::vec::Vec;
use core::mem::{replace, take};

use super::policy::{self, LINK_COST, OBJECT_COST};
use crate::simd::bits;
use crate::tree::storage::{Child, Index, Job, Kind, LeafId, Place, Store};

impl<T> Store<T> {
    #[inline(never)]
    pub(super) fn upkeep(&mut self) {
        let backlog = &mut self.index.backlog;
        let (edits, static_edits) = (take(&mut backlog.edits), take(&mut backlog.static_edits));
        backlog.budget += edits;
        let moves = edits - static_edits;
        self.index.count_saved_transfers(-policy::MIN_SHARE_SAVED * moves as f32);
        self.sweep(moves, static_edits);
        self.index.queue_refresh_if_worn();
        while self.index.backlog.budget > 0
            && let Some(job) = self.index.backlog.jobs.pop_front()
        {
            self.index.backlog.budget -= match job {
                Job::Repair(id) => self.repair(id),
                Job::Refresh => self.index.refresh(),
                Job::Relink(place) => self.index.relink_downwards(place),
            };
        }
        // What is saved up would be spent in one burst.
        self.index.backlog.budget = self.index.backlog.budget.min(0);
        self.release_empty_tables();
    }

    fn repair(&mut self, id: LeafId) -> isize {
        let leaves = &mut self.index.static_leaves;
        let Some(leaf) = leaves.get_mut(id.number()).filter(|leaf| leaf.queued) else { return 0 };
        leaf.queued = false;
        let (place, len) = (leaf.place, leaf.occupancy.len());
        if self.index.backlog.is_following && take(&mut leaf.is_stretched) {
            // Its objects are about to join the travellers, and only some have made this frame's move.
            0
        } else if take(&mut leaf.may_have_strays) {
            if leaf.needs_packing() {
                self.index.queue_for_repair(id);
            }
            let strays = self.evict_strays(id);
            self.index.refit_static(id, self.index.leaf(id).occupancy().live);
            len as isize + LINK_COST * strays as isize
        } else {
            let objects = self.merge_if_sparse(Kind::Static, place).unwrap_or_else(|| {
                self.rebuild(Kind::Static, place, None);
                len
            });
            OBJECT_COST * objects as isize
        }
    }

    /// Sends the objects that do not belong in a leaf's cell to their own leaves, and counts them.
    pub(super) fn evict_strays(&mut self, id: LeafId) -> usize {
        let leaf = self.index.leaf(id);
        let mut cell = self.index.cell_at(leaf.place());
        if id.kind() == Kind::Dynamic {
            cell.bounds = policy::room_for_movers(&cell.bounds, leaf.bounds());
        }
        let is_stray = |&slot: &usize| !cell.accepts(&leaf.bounds_of(slot));
        let slots = leaf.occupancy().slots().filter(is_stray);
        let strays: Vec<_> = slots.map(|slot| leaf.handle_of(slot)).collect();
        for &handle in &strays {
            let (entry, value) = self.take_and_prune(self.index.locations[handle]);
            match id.kind() {
                Kind::Static => self.land(entry, value),
                Kind::Dynamic => {
                    self.put_dynamic(entry, value, self.index.route(Kind::Dynamic, &entry.bounds))
                }
            }
        }
        strays.len()
    }
}

impl Index {
    /// Returns whether upkeep is due.
    #[inline(always)]
    pub(super) fn count_edit(&mut self) -> bool {
        self.backlog.edits += 1;
        self.backlog.edits >= policy::EDITS_PER_RUN
    }

    #[inline]
    pub(super) fn queue_for_repair(&mut self, id: LeafId) {
        if !replace(&mut self.static_leaves[id.number()].queued, true) {
            self.backlog.jobs.push_back(Job::Repair(id));
        }
    }

    /// Has the objects that lie outside a static leaf's cell sent away.
    #[inline]
    pub(super) fn queue_for_eviction(&mut self, id: LeafId) {
        self.static_leaves[id.number()].may_have_strays = true;
        self.queue_for_repair(id);
    }

    fn queue_refresh_if_worn(&mut self) {
        let backlog = &mut self.backlog;
        if 2 * backlog.wear > self.dynamic_leaves.used() && !backlog.is_refresh_queued {
            backlog.is_refresh_queued = true;
            backlog.jobs.push_back(Job::Refresh);
        }
    }

    fn refresh(&mut self) -> isize {
        (self.backlog.wear, self.backlog.is_refresh_queued) = (0, false);
        if self.backlog.is_following {
            self.backlog.jobs.push_back(Job::Relink(Place::root(Kind::Dynamic)));
        }
        LINK_COST * self.find_crowded_cells() as isize
    }

    fn relink_downwards(&mut self, place: Place) -> isize {
        if self.kind_at(place) != Some(Kind::Dynamic) {
            return 0;
        }
        let leaves = self.leaves_below(self.link_at(place));
        let parts = self.relink(Kind::Dynamic, place, Vec::new());
        if parts < leaves as usize
            && let Child::Node(id) = self.link_at(place).child()
        {
            let lanes = bits(self.nodes[id].node_lanes);
            self.backlog.jobs.extend(lanes.map(|lane| Job::Relink(Place::new(id, lane))));
        }
        LINK_COST * parts as isize
    }
}
