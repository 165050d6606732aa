//! Inserting, removing and moving one object.

use super::policy;
use crate::tree::storage::{Entry, Kind, Location, Store};
use crate::{Aabb, Error, Handle};

impl<T> Store<T> {
    /// Stores a new object, which has a handle.
    pub(super) fn attach(&mut self, entry: Entry, value: T) {
        self.put_static(entry, value);
        self.upkeep_after_insert_or_removal();
    }

    /// Takes an object whose handle is already given up out of the tree.
    pub(super) fn detach(&mut self, location: Location) -> T {
        let (id, (_, value)) = (location.leaf(), self.take(location));
        if !self.prune_if_empty(id) && id.kind() == Kind::Static {
            self.index.refit_static(id, 1 << location.block());
        }
        self.upkeep_after_insert_or_removal();
        value
    }

    fn upkeep_after_insert_or_removal(&mut self) {
        self.index.backlog.budget += policy::INSERT_INCOME;
        self.index.backlog.static_edits += 1;
        if self.index.count_edit() {
            self.upkeep();
        }
    }

    #[inline(always)]
    pub(super) fn update(&mut self, handle: Handle, bounds: &Aabb) -> Result<(), Error> {
        if self.index.backlog.order.is_dense {
            self.index.prefetch_moves(|ahead| handle.slot() + ahead);
        }
        let location = self.index.locations.get(handle);
        if !location.is_some_and(|location| self.index.store_dynamic(location, bounds)) {
            self.check_and_update(handle, *bounds)?;
        }
        self.upkeep_after_move(handle);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn upkeep_after_move(&mut self, handle: Handle) {
        if self.index.count_edit() {
            self.index.learn_order(handle);
            self.upkeep();
        }
    }

    #[inline(never)]
    fn check_and_update(&mut self, handle: Handle, bounds: Aabb) -> Result<(), Error> {
        bounds.check()?;
        let location = self.index.locate(handle)?;
        if self.index.backlog.order.is_dense && location.leaf().kind() == Kind::Static {
            self.index.prefetch_static_moves(|ahead| handle.slot() + ahead);
        }
        self.relocate(location, &bounds);
        Ok(())
    }

    /// Gives an object valid bounds that no fat box of its own holds.
    #[inline(always)]
    pub(super) fn relocate(&mut self, location: Location, bounds: &Aabb) {
        if location.leaf().kind() == Kind::Static {
            self.index.backlog.static_edits += 1;
            self.move_static(location, bounds);
        } else {
            self.move_dynamic(location, bounds);
        }
    }
}
