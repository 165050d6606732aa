//! Putting one object in, taking it out, and moving it.

use super::upkeep::{CREDIT_PER_EDIT, CREDIT_PER_MOVE};
use crate::Aabb;
use crate::tree::build::{Loose, Threads};
use crate::tree::storage::{Child, Entry, LANES, Location, Store};

impl<T> Store<T> {
    /// Stores an object that has a handle in the leaf that suits it.
    pub(super) fn settle(&mut self, entry: Entry, value: T) {
        let place = self.index.route(&entry.bounds);
        match self.index.link_at(place).child() {
            Child::Leaf(id) if self.index.leaves[id].len() < self.index.options.leaf_size => {
                let (leaf, values) = (&mut self.index.leaves[id], &mut self.values[id]);
                let slot = leaf.insert(&entry);
                if values.len() == values.capacity() {
                    values.reserve_exact(LANES.min(values.len()));
                }
                values.insert(leaf.rank(slot), value);
                self.index.locations[entry.handle] = Location::new(id, slot);
                self.index.recount(place, 1, 0);
                self.index.widen(place, &entry.bounds, entry.layers);
                self.note_wear(id);
            }
            _ => {
                let mut loose = Loose::with_capacity(
                    self.index.weight(self.index.link_at(place)).0 as usize + 1,
                );
                self.uproot(place, |entry, value| loose.push(entry, value));
                loose.push(entry, value);
                self.plant(place, loose, Threads::One);
                self.rebalance(place, true);
            }
        }
    }

    /// Takes an object out of its leaf. Its handle is left as it is.
    pub(super) fn unsettle(&mut self, location: Location) -> (Entry, T) {
        let (id, slot) = (location.leaf(), location.slot());
        let (leaf, values) = (&mut self.index.leaves[id], &mut self.values[id]);
        let (entry, place, old_bounds) = (leaf.entry(slot), leaf.place, leaf.bounds);
        let last = leaf.remove(slot);
        values.swap(leaf.rank(slot), leaf.rank(last));
        let value = values.remove(leaf.rank(last));
        if last != slot {
            self.index.locations[leaf.handle_of(slot)] = location;
        }
        let (emptied, shrunk, hollow) =
            (values.is_empty(), leaf.bounds != old_bounds, leaf.is_hollow());
        self.index.recount(place, -1, 0);
        if emptied {
            self.uproot(place, |_, _| {});
            self.free_unused_values();
        } else {
            if shrunk {
                self.index.refit(place);
            }
            if hollow {
                self.enqueue(id);
            }
        }
        self.rebalance(place, emptied);
        (entry, value)
    }

    #[inline]
    pub(super) fn update(&mut self, location: Location, bounds: &Aabb) {
        if !self.index.leaves[location.leaf()].store(location.slot(), bounds) {
            self.follow(location);
        }
        self.upkeep(CREDIT_PER_MOVE);
    }

    /// Makes the tree hold an object whose stored bounds may have left its block's box.
    #[inline(never)]
    pub(super) fn follow(&mut self, location: Location) {
        let leaf = &self.index.leaves[location.leaf()];
        let (bounds, place) = (leaf.bounds_of(location.slot()), leaf.place);
        let at_home = leaf.home.contains_aabb(&bounds);
        if !at_home && self.index.route(&bounds) != place {
            let (entry, value) = self.unsettle(location);
            self.settle(entry, value);
            self.credit += CREDIT_PER_EDIT;
            return;
        }
        let leaf = &mut self.index.leaves[location.leaf()];
        let grew = leaf.stretch(location.slot(), &bounds);
        if !at_home {
            leaf.widen_home(&bounds);
        }
        if grew {
            let bounds = leaf.bounds;
            self.index.widen(place, &bounds, 0);
        }
        self.note_wear(location.leaf());
    }
}
