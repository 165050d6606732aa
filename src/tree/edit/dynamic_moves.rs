//! Moving dynamic objects.
//!
//! A move within the leaf's fat box is only stored. An object that leaves the box is transferred to
//! another leaf, unless its own can [follow](super::following) it.

use glam::Vec3;

use super::{policy, step_between};
use crate::Aabb;
use crate::simd::prefetch;
use crate::tree::storage::{Entry, Index, Kind, LeafId, Location, Place, Store};

impl Index {
    /// Stores an object's `bounds` if it is dynamic, and they are valid and within its fat box.
    #[inline(always)]
    pub(super) fn store_dynamic(&mut self, location: Location, bounds: &Aabb) -> bool {
        let number = location.leaf().number_among(Kind::Dynamic);
        let Some(leaf) = self.dynamic_leaves.get_mut(number).filter(|leaf| leaf.holds(bounds))
        else {
            return false;
        };
        if leaf.store(location.slot(), bounds) {
            self.arrive(location.leaf());
        }
        true
    }

    /// Where a dynamic object belongs that has come to `bounds` by `step`, perhaps from a leaf `near` them.
    #[inline(always)]
    pub(super) fn place_for(&self, bounds: &Aabb, step: Vec3, near: Option<LeafId>) -> Place {
        if self.backlog.is_following
            && let Some(id) = self.nearest_leaf(bounds, step, near)
            // The cuts keep oversize objects apart, wherever the leaves have gone.
            && bounds.longest_side() <= self.leaf(id).bounds().longest_side()
        {
            return self.leaf(id).place();
        }
        self.route(Kind::Dynamic, bounds)
    }
}

impl<T> Store<T> {
    /// Moves a dynamic object whose leaf does not hold its new `bounds`.
    #[inline(never)]
    pub(super) fn move_dynamic(&mut self, location: Location, bounds: &Aabb) {
        let id = location.leaf();
        self.prefetch_for_removal(location);
        // The route is found first, while the old box is on its way.
        let routed =
            (!self.index.backlog.is_following).then(|| self.index.route(Kind::Dynamic, bounds));
        let mover = self.index.dynamic_leaves[id.number()].movers[location.slot()];
        if mover.bounds == *bounds || self.lead(location, bounds) {
            return;
        }
        let (location, step) =
            (self.index.locations[mover.handle], step_between(&mover.bounds, bounds));
        let mut target = routed.unwrap_or_else(|| {
            self.index.count_saved_transfers(-policy::WEIGHT_OF_TRANSFER);
            self.index.place_for(bounds, step, Some(id))
        });
        if target == self.index.dynamic_leaves[id.number()].place {
            self.index.enlarge_fat_box(id, bounds, 0);
            let is_stored = self.index.store_dynamic(location, bounds);
            return debug_assert!(is_stored);
        }
        self.index.backlog.sweep_lag += policy::MOVES_PER_TRANSFER;
        let (entry, value) = self.take(location);
        if self.prune_if_empty(id) {
            target = self.index.place_for(bounds, step, None);
        }
        self.put_dynamic(Entry { bounds: *bounds, ..entry }, value, target);
    }

    /// Starts loading what taking out a dynamic object touches. It arrives while its new leaf is found.
    #[inline(always)]
    fn prefetch_for_removal(&self, location: Location) {
        let leaf = &self.index.dynamic_leaves[location.leaf().number()];
        let values = self.values[location.leaf()].as_ptr();
        let last = leaf.movers.len() - 1;
        prefetch(&leaf.bounds);
        leaf.prefetch_slot(location.slot());
        leaf.prefetch_slot(last);
        prefetch(values.wrapping_add(location.slot()));
        prefetch(values.wrapping_add(last));
    }
}
