//! Putting one object in, taking it out, and moving it.

use crate::simd::prefetch;
use crate::tree::storage::{
    Child, DynamicLeaf, Entry, Index, Kind, LANES, LeafId, Location, Place, StaticLeaf, Store,
};
use crate::{Aabb, Error, Handle};

/// One in this many moves within a static leaf makes the object dynamic, though it could stay. So
/// a single nudge or jump seldom does, and a crowd that sets off changes over in several frames.
const MOVES_TO_TURN_DYNAMIC: u8 = 4;

impl<T> Store<T> {
    #[inline(always)]
    pub(super) fn update(&mut self, handle: Handle, bounds: &Aabb) -> Result<(), Error> {
        let location = self.index.locations.get(handle).copied();
        if !location.is_some_and(|location| self.index.store_dynamic(location, bounds)) {
            self.check_and_update(handle, *bounds)?;
        }
        self.upkeep(1);
        Ok(())
    }

    #[inline(never)]
    fn check_and_update(&mut self, handle: Handle, bounds: Aabb) -> Result<(), Error> {
        bounds.check()?;
        self.relocate(self.index.locate(handle)?, &bounds);
        Ok(())
    }

    /// Moves an object that is static, or that leaves its fat box.
    #[inline]
    pub(super) fn relocate(&mut self, location: Location, bounds: &Aabb) {
        let (id, slot) = (location.leaf(), location.slot());
        let kind = match id.kind() {
            Kind::Static => {
                match move_static(&mut self.index.static_leaves[id.number()], slot, bounds) {
                    Some(kind) => kind,
                    None => return,
                }
            }
            Kind::Dynamic => {
                self.prefetch_for_removal(location);
                Kind::Dynamic
            }
        };
        let target = self.index.route(kind, bounds);
        if kind == Kind::Dynamic && target == self.index.leaf(id).place() {
            self.index.dynamic_leaves[id.number()].movers[slot].bounds = *bounds;
            self.index.enlarge_fat_box(id, bounds, 0);
        } else {
            self.transfer(location, bounds, kind, target);
            self.index.earn_for_transfer();
        }
    }

    /// Starts loading what taking out a dynamic object touches. It arrives while the route is found.
    #[inline(always)]
    fn prefetch_for_removal(&self, location: Location) {
        let leaf = &self.index.dynamic_leaves[location.leaf().number()];
        let values = self.values[location.leaf()].as_ptr();
        let last = leaf.movers.len() - 1;
        leaf.prefetch_slot(location.slot());
        prefetch(values.wrapping_add(location.slot()));
        prefetch(values.wrapping_add(last));
        prefetch(&self.index.locations[leaf.movers[last].handle]);
    }

    /// Takes the object at `location` to `target`, where its new `bounds` are routed.
    #[inline(never)]
    pub(super) fn transfer(
        &mut self,
        location: Location,
        bounds: &Aabb,
        kind: Kind,
        target: Place,
    ) {
        let entry =
            Entry { bounds: *bounds, ..self.index.leaf(location.leaf()).entry(location.slot()) };
        let value = self.take_from_leaf(location);
        let has_changed = self.prune_if_empty(location.leaf());
        let target = if has_changed { self.index.route(kind, bounds) } else { target };
        self.attach_at(kind, target, entry, value);
    }

    /// Stores a new object, which has a handle.
    pub(super) fn attach(&mut self, entry: Entry, value: T) {
        let place = self.index.route(Kind::Static, &entry.bounds);
        self.attach_at(Kind::Static, place, entry, value);
        self.index.earn_for_insert_or_removal();
        self.upkeep(1);
    }

    #[inline(always)]
    fn attach_at(&mut self, kind: Kind, place: Place, entry: Entry, value: T) {
        match self.index.link_at(place).child() {
            Child::Leaf(id) if self.index.leaf(id).len() < self.index.leaf_capacity(kind) => {
                let rank = self.index.insert_into_leaf(id, &entry);
                let values = &mut self.values[id];
                if values.len() == values.capacity() {
                    values.reserve_exact(DynamicLeaf::GROWTH.min(values.len()));
                }
                values.insert(rank, value);
            }
            _ => {
                self.rebuild(kind, place, Some((entry, value)));
                self.rebalance(kind, place);
            }
        }
    }

    /// Takes an object whose handle is already given up out of the tree.
    pub(super) fn detach(&mut self, location: Location) -> T {
        let value = self.take_from_leaf(location);
        let id = location.leaf();
        if !self.prune_if_empty(id) && id.kind() == Kind::Static {
            let leaf = &mut self.index.static_leaves[id.number()];
            leaf.refit(location.slot());
            let place = leaf.place;
            self.index.refit(place);
        }
        self.index.earn_for_insert_or_removal();
        self.upkeep(1);
        value
    }

    #[inline(always)]
    fn take_from_leaf(&mut self, location: Location) -> T {
        let vacated = self.index.remove_from_leaf(location);
        let values = &mut self.values[location.leaf()];
        if location.leaf().kind() == Kind::Dynamic {
            return values.swap_remove(location.slot());
        }
        values.swap(self.index.rank(location), self.index.rank(vacated));
        values.remove(self.index.rank(vacated))
    }
}

/// Stores a static object's new bounds, or else says which kind of leaf it should go to.
fn move_static(leaf: &mut StaticLeaf, slot: usize, bounds: &Aabb) -> Option<Kind> {
    let (block, lane) = (slot / LANES, slot % LANES);
    if leaf.blocks[block].get(lane) == *bounds {
        return None;
    }
    leaf.moves = leaf.moves.wrapping_add(1);
    if leaf.moves.is_multiple_of(MOVES_TO_TURN_DYNAMIC) {
        Some(Kind::Dynamic)
    } else if leaf.summary.get(block).contains_aabb(bounds) {
        leaf.blocks[block].set(lane, bounds);
        None
    } else if leaf.bounds.intersects_aabb(bounds) {
        Some(Kind::Dynamic)
    } else {
        // It has jumped, and may well stay where it lands.
        Some(Kind::Static)
    }
}

impl Index {
    /// Stores an object's `bounds` if it is dynamic, and they are valid and within its fat box.
    #[inline(always)]
    pub(super) fn store_dynamic(&mut self, location: Location, bounds: &Aabb) -> bool {
        let leaf = self.dynamic_leaves.get_mut(location.leaf().number_among(Kind::Dynamic));
        leaf.is_some_and(|leaf| leaf.store(location.slot(), bounds))
    }

    /// Returns the object's rank.
    #[inline]
    fn insert_into_leaf(&mut self, id: LeafId, entry: &Entry) -> usize {
        let slot = match id.kind() {
            Kind::Static => self.insert_static(id, entry),
            Kind::Dynamic => {
                let leaf = &mut self.dynamic_leaves[id.number()];
                let is_covered = leaf.holds(&entry.bounds) && entry.layers & !leaf.all_layers == 0;
                let slot = leaf.push(entry);
                if !is_covered {
                    self.enlarge_fat_box(id, &entry.bounds, entry.layers);
                }
                slot
            }
        };
        self.locations[entry.handle] = Location::new(id, slot);
        self.rank(Location::new(id, slot))
    }

    #[inline(never)]
    fn insert_static(&mut self, id: LeafId, entry: &Entry) -> usize {
        let leaf = &mut self.static_leaves[id.number()];
        let (slot, place) = (leaf.insert(entry), leaf.place);
        self.enlarge(place, &entry.bounds, entry.layers);
        self.queue_for_packing(id);
        slot
    }

    #[inline(never)]
    fn enlarge_fat_box(&mut self, id: LeafId, bounds: &Aabb, layers: u32) {
        let leaf = &mut self.dynamic_leaves[id.number()];
        leaf.enlarge(bounds);
        let (place, fat_box) = (leaf.place, leaf.fat_box);
        self.enlarge(place, &fat_box, layers);
    }

    /// Returns the location that was given up, whose object has taken the removed one's.
    #[inline]
    fn remove_from_leaf(&mut self, location: Location) -> Location {
        let (id, slot) = (location.leaf(), location.slot());
        let vacated = match id.kind() {
            Kind::Static => {
                let vacated = self.static_leaves[id.number()].swap_remove(slot);
                self.queue_for_packing(id);
                vacated
            }
            Kind::Dynamic => self.dynamic_leaves[id.number()].swap_remove(slot),
        };
        if vacated != slot {
            let handle = self.leaf(id).handle_of(slot);
            self.locations[handle] = location;
        }
        Location::new(id, vacated)
    }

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
