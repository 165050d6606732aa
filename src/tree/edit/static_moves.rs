//! Moving static objects, and noticing which of them keep moving.
//!
//! A move is stored in place, and the object is marked. When a marked object moves again, a frame
//! has passed, and all marked objects of the leaf turn dynamic together. Only an object that jumps
//! away from its neighbours is transferred alone.

use core::mem::replace;

use glam::Vec3;

use super::{policy, step_between};
use crate::Aabb;
use crate::simd::{LANES, bits, prefetch_lines};
use crate::tree::build::Detached;
use crate::tree::storage::{Entry, Index, Kind, LeafId, Location, Store};

impl<T> Store<T> {
    #[inline(never)]
    pub(super) fn move_static(&mut self, location: Location, bounds: &Aabb) {
        let (id, block, lane) = (location.leaf(), location.block(), location.slot() % LANES);
        let leaf = &mut self.index.static_leaves[id.number()];
        prefetch_lines(leaf, size_of_val(leaf) / 64);
        let old = leaf.blocks[block].get(lane);
        if old == *bounds {
            return;
        }
        let is_repeat = leaf.moved[block] >> lane & 1 != 0;
        let step = step_between(&old, bounds);
        let is_long = !policy::is_short(step, &leaf.bounds);
        let last_step = leaf.step;
        if is_long {
            leaf.step = step;
            let last_anywhere = replace(&mut self.index.backlog.last_long_step, step);
            let has_company =
                policy::are_alike(step, last_step) || policy::are_alike(step, last_anywhere);
            if !has_company || !policy::is_within_reach(step, &leaf.bounds) {
                return self.jump(location, bounds, step, is_repeat);
            }
        }
        if is_repeat {
            // The leaves take turns, so that no frame has all the work.
            leaf.repeats = leaf.repeats.wrapping_add(1);
            let turn = leaf.repeats.wrapping_add(id.number() as u8);
            let (handle, movers) = (leaf.handles[block][lane], leaf.moved_count());
            if turn.is_multiple_of(policy::frames_to_set_off(movers, self.index.static_share())) {
                self.set_off(id, step, is_long && policy::are_parallel(step, last_step));
                let location = self.index.locations[handle];
                if !self.index.store_dynamic(location, bounds) {
                    self.move_dynamic(location, bounds);
                }
                return;
            }
            self.index.static_leaves[id.number()].moved = [0; LANES];
        }
        self.index.store_static(location, bounds, is_long);
    }

    /// Transfers an object. After one jump it may well stay where it has landed.
    fn jump(&mut self, location: Location, bounds: &Aabb, step: Vec3, is_repeat: bool) {
        let (entry, value) = self.take_and_prune(location);
        let entry = Entry { bounds: *bounds, ..entry };
        if is_repeat {
            self.put_dynamic(entry, value, self.index.place_for(bounds, step, None));
        } else {
            self.land(entry, value);
        }
    }

    /// Puts an object that has moved into a static leaf. Without its mark it could hop from leaf to
    /// leaf for ever, and never be seen to move twice.
    pub(super) fn land(&mut self, entry: Entry, value: T) {
        self.put_static(entry, value);
        let landed = self.index.locations[entry.handle];
        self.index.static_leaves[landed.leaf().number()].mark_as_moved(landed.slot());
    }

    /// Makes the marked objects of a leaf dynamic. The first has taken this `step`, perhaps like the last.
    fn set_off(&mut self, id: LeafId, step: Vec3, is_parallel: bool) {
        let leaf = &self.index.static_leaves[id.number()];
        let (moved, count) = (leaf.moved, leaf.moved_count());
        let (mut movers, mut hull, mut blocks) = (Detached::with_capacity(count), Aabb::NOTHING, 0);
        // Last first, so that the others keep their slots.
        for block in (0..LANES).rev() {
            for lane in bits(moved[block]).rev() {
                let (entry, value) = self.take(Location::new(id, block * LANES + lane));
                (hull, blocks) = (hull.union(&entry.bounds), blocks | 1 << block);
                movers.push(entry, value);
            }
        }
        self.index.refit_static(id, blocks);
        self.prune_if_empty(id);

        if is_parallel {
            self.index.count_saved_transfers(policy::transfers_saved(count, step, &hull));
        }
        if self.index.backlog.is_following
            && policy::fills_leaf(count, self.index.planned_capacity(Kind::Dynamic))
        {
            return self.add_convoy(movers, &hull, step);
        }
        for (entry, value) in movers.into_objects() {
            self.put_dynamic(entry, value, self.index.place_for(&entry.bounds, step, None));
        }
    }
}

impl Index {
    fn store_static(&mut self, location: Location, bounds: &Aabb, is_long: bool) {
        let (id, block) = (location.leaf(), location.block());
        let leaf = &mut self.static_leaves[id.number()];
        leaf.mark_as_moved(location.slot());
        leaf.is_stretched |= is_long;
        let has_block_moved = leaf.moved[block] == leaf.occupancy.lanes(block);
        if leaf.store(location.slot(), bounds) {
            let place = leaf.place;
            self.enlarge(place, bounds, 0);
        }
        // A long move stretches the leaf, and its objects may never move again.
        if is_long {
            if has_block_moved {
                self.refit_static(id, 1 << block);
            }
            self.queue_for_eviction(id);
        }
    }
}
