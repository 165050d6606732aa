//! Putting an object into a leaf and taking it out, with its value, its handle and the boxes above it.

use alloc::vec::Vec;

use crate::Aabb;
use crate::simd::prefetch_lines;
use crate::tree::storage::{
    Child, DynamicLeaf, Entry, Index, Kind, LeafId, Location, Place, Store,
};

impl<T> Store<T> {
    /// Takes an object out of its leaf, which keeps its box and may be left empty.
    #[inline(always)]
    pub(super) fn take(&mut self, location: Location) -> (Entry, T) {
        let (id, slot, index) = (location.leaf(), location.slot(), &mut self.index);
        let values = &mut self.values[id];
        if id.kind() == Kind::Static {
            index.static_leaves[id.number()].prefetch_block(location.block());
            prefetch_list(values);
        }
        let entry = index.leaf(id).entry(slot);
        // Another object fills the gap, and vacates its own slot.
        let (vacated, value) = match id.kind() {
            Kind::Static => {
                let leaf = &mut index.static_leaves[id.number()];
                let vacated = leaf.swap_remove(slot);
                values.swap(leaf.occupancy.rank(slot), leaf.occupancy.rank(vacated));
                let value = values.remove(leaf.occupancy.rank(vacated));
                if leaf.needs_packing() {
                    index.queue_for_repair(id);
                }
                (vacated, value)
            }
            Kind::Dynamic => {
                let leaf = &mut index.dynamic_leaves[id.number()];
                let (was_awaiting, vacated) = (!leaf.awaited.is_empty(), leaf.swap_remove(slot));
                if was_awaiting && leaf.awaited.is_empty() {
                    index.arrive(id);
                }
                (vacated, values.swap_remove(slot))
            }
        };
        if vacated != slot {
            let handle = index.leaf(id).handle_of(slot);
            index.locations[handle] = location;
        }
        (entry, value)
    }

    /// [`take`](Self::take), after which an empty leaf goes.
    #[inline(never)]
    pub(super) fn take_and_prune(&mut self, location: Location) -> (Entry, T) {
        let taken = self.take(location);
        self.prune_if_empty(location.leaf());
        taken
    }

    /// Puts an object into the static leaf whose cell it is in.
    #[inline(never)]
    pub(super) fn put_static(&mut self, entry: Entry, value: T) {
        let place = self.index.route(Kind::Static, &entry.bounds);
        let Some(id) = self.index.leaf_with_room(place) else {
            return self.rebuild(Kind::Static, place, Some((entry, value)));
        };
        let (leaf, values) = (&mut self.index.static_leaves[id.number()], &mut self.values[id]);
        prefetch_lines(leaf, size_of_val(leaf) / 64);
        prefetch_list(values);
        let slot = leaf.insert(&entry);
        let rank = leaf.occupancy.rank(slot);
        reserve_one(values);
        values.insert(rank, value);
        if leaf.needs_packing() {
            self.index.queue_for_repair(id);
        }
        self.index.locations[entry.handle] = Location::new(id, slot);
        self.index.enlarge(place, &entry.bounds, entry.layers);
    }

    /// Puts an object at a place of the dynamic hierarchy.
    #[inline(always)]
    pub(super) fn put_dynamic(&mut self, entry: Entry, value: T, place: Place) {
        let Some(id) = self.index.leaf_with_room(place) else {
            return self.rebuild(Kind::Dynamic, place, Some((entry, value)));
        };
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        let is_covered = leaf.holds(&entry.bounds) && entry.layers & !leaf.all_layers == 0;
        let (slot, values) = (leaf.push(&entry), &mut self.values[id]);
        reserve_one(values);
        values.push(value);
        self.index.locations[entry.handle] = Location::new(id, slot);
        if !is_covered {
            self.index.enlarge_fat_box(id, &entry.bounds, entry.layers);
        }
    }
}

/// A static leaf's values shift with each edit, and need not wait for its boxes.
#[inline(always)]
fn prefetch_list<T>(values: &[T]) {
    /// The processor itself keeps ahead of a longer copy.
    const MAX_LINES: usize = 16;
    prefetch_lines(values.as_ptr(), size_of_val(values).div_ceil(64).min(MAX_LINES));
}

#[inline(always)]
fn reserve_one<T>(values: &mut Vec<T>) {
    if values.len() == values.capacity() {
        values.reserve_exact(DynamicLeaf::GROWTH.min(values.len()));
    }
}

impl Index {
    #[inline(always)]
    fn leaf_with_room(&self, place: Place) -> Option<LeafId> {
        let Child::Leaf(id) = self.link_at(place).child() else { return None };
        (self.leaf(id).len() < self.leaf_capacity(id.kind())).then_some(id)
    }

    #[inline(never)]
    pub(super) fn enlarge_fat_box(&mut self, id: LeafId, bounds: &Aabb, layers: u32) {
        let leaf = &mut self.dynamic_leaves[id.number()];
        leaf.enlarge(bounds);
        let (place, bounds) = (leaf.place, leaf.bounds);
        self.enlarge(place, &bounds, layers);
    }

    /// Makes the boxes of some blocks of a static leaf tight, and those above them.
    pub(super) fn refit_static(&mut self, id: LeafId, blocks: u16) {
        let leaf = &mut self.static_leaves[id.number()];
        leaf.refit(blocks);
        let place = leaf.place;
        self.refit(place);
    }

    #[inline]
    pub(super) fn set_layers(&mut self, location: Location, layers: u32) {
        let (id, slot) = (location.leaf(), location.slot());
        let leaf = self.leaf(id);
        let others = leaf.occupancy().slots().filter(|&other| other != slot);
        let all_layers = others.fold(layers, |all, other| all | leaf.layers_of(other));
        match id.kind() {
            Kind::Static => {
                let leaf = &mut self.static_leaves[id.number()];
                leaf.layers.set(slot, layers);
                leaf.all_layers = all_layers;
            }
            Kind::Dynamic => {
                let leaf = &mut self.dynamic_leaves[id.number()];
                leaf.set_layers(slot, layers);
                leaf.all_layers = all_layers;
            }
        }
        self.refit(self.leaf(id).place());
    }
}
