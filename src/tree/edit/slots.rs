//! Putting an object into a leaf and taking it out, with its value, its handle and the boxes above it.

use alloc::vec::Vec;

use super::tuning::REPAIRS_PER_EDIT;
use crate::Handle;
use crate::simd::prefetch_lines;
use crate::tree::storage::{
    Child, DynamicLeaf, Entry, Index, Kind, LeafId, Location, Place, Store,
};

impl<T> Store<T> {
    /// Stores a new object, which has a handle.
    pub(super) fn attach(&mut self, entry: Entry, value: T) {
        self.put_static(entry, value);
        self.count_static_edit();
    }

    /// Takes an object whose handle is already given up out of the tree.
    pub(super) fn detach(&mut self, location: Location) -> T {
        let (_, value) = self.take(location);
        self.count_static_edit();
        value
    }

    fn count_static_edit(&mut self) {
        self.index.upkeep.round.static_edits += 1;
        if self.index.is_round_over() { self.mend(false) } else { self.repair_static_leaves() }
    }

    /// Takes an object out of its leaf. A leaf that this empties goes, and others may then change their places.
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
                leaf.refit(location.block());
                index.refit(index.leaf(id).place());
                index.note_wear(id);
                (vacated, value)
            }
            Kind::Dynamic => {
                index.movers -= 1;
                (index.dynamic_leaves[id.number()].swap_remove(slot), values.swap_remove(slot))
            }
        };
        let leaf = index.leaf(id);
        if vacated != slot {
            let handle = leaf.handle_of(slot);
            index.locations[handle] = location;
        } else if leaf.len() == 0 {
            let place = leaf.place();
            self.rebuild(id.kind(), place, None);
        }
        (entry, value)
    }

    /// Takes objects of either kind to the static leaves whose cells they are in.
    pub(super) fn transfer_to_static(&mut self, handles: &[Handle]) {
        for &handle in handles {
            let (entry, value) = self.take(self.index.locations[handle]);
            self.put_static(entry, value);
        }
    }

    /// Puts an object into the static leaf whose cell it is in.
    #[inline(never)]
    fn put_static(&mut self, entry: Entry, value: T) {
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
        self.index.note_wear(id);
        self.index.locations[entry.handle] = Location::new(id, slot);
        self.index.enlarge(place, &entry.bounds, entry.layers);
    }

    /// Puts an object into the dynamic leaf whose cell it is in.
    #[inline(always)]
    pub(super) fn put_dynamic(&mut self, entry: Entry, value: T) {
        let place = self.index.route(Kind::Dynamic, &entry.bounds);
        let Some(id) = self.index.leaf_with_room(place) else {
            return self.rebuild(Kind::Dynamic, place, Some((entry, value)));
        };
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        let is_covered =
            leaf.bounds.contains_aabb(&entry.bounds) && entry.layers & !leaf.all_layers == 0;
        let (slot, values) = (leaf.push(&entry), &mut self.values[id]);
        reserve_one(values);
        values.push(value);
        self.index.locations[entry.handle] = Location::new(id, slot);
        self.index.movers += 1;
        if !is_covered {
            leaf.make_room(&entry.bounds);
            self.index.enlarge(place, &entry.bounds, entry.layers);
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

    /// Takes note that an object has entered or left a static leaf.
    #[inline]
    fn note_wear(&mut self, id: LeafId) {
        self.upkeep.repair_budget += REPAIRS_PER_EDIT;
        if self.static_leaves[id.number()].needs_packing() {
            self.queue_for_repair(id);
        }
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
