//! Moving dynamic objects.
//!
//! A move within the leaf's fat box is only stored. An object that leaves the box is transferred to
//! another leaf, unless its own can [follow](super::following) it.

use core::mem::replace;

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
        if self.index.backlog.is_following {
            return self.move_follower(location, bounds);
        }
        self.prefetch_for_removal(location);
        // The route is found first, while the old box is on its way.
        let target = self.index.route(Kind::Dynamic, bounds);
        let leaf = &mut self.index.dynamic_leaves[location.leaf().number()];
        let step = step_between(&leaf.movers[location.slot()].bounds, bounds);
        let vote = policy::vote_on_following(step, replace(&mut leaf.step, step));
        // Most votes are against a case that nothing has made.
        if vote > 0.0 || self.index.backlog.saved_transfers > 0.0 {
            self.index.count_saved_transfers(vote);
        }
        self.transfer(location, bounds, step, target);
    }

    /// Takes a dynamic object that has come to `bounds` by `step` to the `target`, which may be its own leaf.
    #[inline(always)]
    pub(super) fn transfer(
        &mut self,
        location: Location,
        bounds: &Aabb,
        step: Vec3,
        mut target: Place,
    ) {
        let id = location.leaf();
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
