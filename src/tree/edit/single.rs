//! Putting one object in, taking it out, and moving it.

use crate::simd::prefetch;
use crate::tree::storage::{Child, DynamicLeaf, Entry, Kind, Location, Place, Store};
use crate::{Aabb, Error, Handle};

impl<T> Store<T> {
    #[inline(always)]
    pub(super) fn update(&mut self, handle: Handle, bounds: &Aabb) -> Result<(), Error> {
        let location = self.index.locations.get(handle);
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
                let Some(kind) = self.index.move_static(location, bounds) else { return };
                kind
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
        self.index.locations.prefetch(leaf.movers[last].handle);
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
