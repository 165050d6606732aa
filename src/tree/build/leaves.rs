//! Making leaves of entries, and entries of leaves.

use alloc::vec::Vec;
use core::mem::take;

use super::items::{Item, Items};
use super::{Threads, pack};
use crate::tree::storage::{
    DynamicLeaf, Entries, Index, Kind, LeafId, Link, Location, Place, StaticLeaf,
};

impl Index {
    /// Empties `place`, and appends its objects to `entries`. Returns the leaves that they were in.
    pub(super) fn take_entries(&mut self, place: Place, entries: &mut Entries) -> Vec<Link> {
        let link = self.replace(place, Link::EMPTY);
        let mut leaves = Vec::new();
        self.dissolve(link, 0, &mut leaves);
        for link in &leaves {
            self.leaf(link.as_leaf()).list_entries(entries);
            self.free_leaf(link.as_leaf());
        }
        leaves
    }

    /// Stores entries at an empty place. `store_values` is given each new leaf, and the positions
    /// of its entries by rank.
    pub(super) fn build_at(
        &mut self,
        kind: Kind,
        place: Place,
        entries: &Entries,
        threads: Threads,
        store_values: &mut dyn FnMut(LeafId, &[u32]),
    ) {
        debug_assert_eq!(self.link_at(place), Link::EMPTY);
        self.movers += if kind == Kind::Dynamic { entries.records.len() } else { 0 };
        let mut items = Items::new(entries.records.iter().map(|record| record.bounds));
        let bounds_at = |position: usize| entries.records[position].bounds;
        let placed =
            self.plan_at(kind, place, &mut items, &bounds_at, self.planned_capacity(kind), threads);

        let mut groups = Vec::new();
        placed.plan().for_each_leaf(&mut |items| groups.push(items));
        let leaves = match kind {
            Kind::Static => self.add_static_leaves(groups, entries, threads, store_values),
            Kind::Dynamic => self.add_dynamic_leaves(groups, entries, store_values),
        };
        let mut links = leaves.iter().copied().map(Link::leaf);
        self.install(place, placed, &mut |_| links.next().expect("each planned leaf was made"));
        debug_assert_eq!(links.len(), 0, "each new leaf is linked");
    }

    fn add_static_leaves(
        &mut self,
        groups: Vec<&[Item]>,
        entries: &Entries,
        threads: Threads,
        store_values: &mut dyn FnMut(LeafId, &[u32]),
    ) -> Vec<LeafId> {
        if self.static_leaves.is_empty() {
            self.static_leaves.expect(groups.len());
        }
        let mut leaves = threads.for_size(entries.records.len()).map(groups, |items| {
            let positions = pack::order(items, &entries.records);
            (StaticLeaf::new(entries, &positions), positions)
        });
        // Nothing is freed meanwhile, so the values of neighbouring leaves tend to be neighbours in memory.
        let mut ids = Vec::with_capacity(leaves.len());
        for (leaf, positions) in &mut leaves {
            let id = LeafId::new(Kind::Static, self.static_leaves.add(take(leaf)));
            let handles = self.static_leaves[id.number()].handles.as_flattened();
            let handles = &handles[..positions.len()];
            handles.iter().for_each(|&handle| self.locations.prefetch(handle));
            for (slot, &handle) in handles.iter().enumerate() {
                self.locations[handle] = Location::new(id, slot);
            }
            store_values(id, positions);
            ids.push(id);
        }
        ids
    }

    fn add_dynamic_leaves(
        &mut self,
        groups: Vec<&[Item]>,
        entries: &Entries,
        store_values: &mut dyn FnMut(LeafId, &[u32]),
    ) -> Vec<LeafId> {
        let mut ids = Vec::with_capacity(groups.len());
        for items in groups {
            let positions: Vec<u32> = items.iter().map(|item| item.position).collect();
            let leaf = DynamicLeaf::new(entries, &positions);
            let id = LeafId::new(Kind::Dynamic, self.dynamic_leaves.add(leaf));
            for (slot, mover) in self.dynamic_leaves[id.number()].movers.iter().enumerate() {
                self.locations[mover.handle] = Location::new(id, slot);
            }
            store_values(id, &positions);
            ids.push(id);
        }
        ids
    }
}
