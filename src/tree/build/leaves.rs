//! Making leaves of entries, and entries of leaves.

use alloc::vec::Vec;
use core::mem::take;

use super::items::Item;
use super::{Threads, pack};
use crate::tree::storage::{
    DynamicLeaf, Entry, Index, Kind, Leaf, LeafId, Link, Location, Place, StaticLeaf,
};

impl Index {
    /// The most objects that a new leaf is given.
    pub(in crate::tree) fn planned_capacity(&self, kind: Kind) -> usize {
        match kind {
            Kind::Static => self.leaf_capacity(kind),
            // Movers come and go, and would soon split a leaf that started full.
            Kind::Dynamic => self.leaf_capacity(kind).min(DynamicLeaf::CAPACITY * 3 / 4),
        }
    }

    /// Empties `place`, and appends its objects to `entries`. Returns the leaves that they were in.
    pub(super) fn take_entries(&mut self, place: Place, entries: &mut Vec<Entry>) -> Vec<Link> {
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
        entries: &[Entry],
        threads: Threads,
        store_values: &mut dyn FnMut(LeafId, &[u32]),
    ) {
        debug_assert_eq!(self.link_at(place), Link::EMPTY);
        let item = |(position, entry): (usize, &Entry)| Item::new(&entry.bounds, position);
        let mut items: Vec<Item> = entries.iter().enumerate().map(item).collect();
        let capacity = self.planned_capacity(kind);
        // World bounds ask for a regular grid.
        let fills_leaves = kind == Kind::Dynamic || self.options.world.is_none();
        let placed = self.plan_at(place, &mut items, capacity, fills_leaves, threads);

        let mut groups = Vec::new();
        placed.plan().for_each_leaf(&mut |items| groups.push(items));
        if kind == Kind::Static && self.static_leaves.is_empty() {
            self.static_leaves.expect(groups.len());
        }
        let threads = threads.for_size(entries.len());
        let mut new_leaves = threads.map(groups, |items| NewLeaf::new(kind, items, entries));
        // Nothing is freed meanwhile, so the values of neighbouring leaves tend to be neighbours in memory.
        let mut links = Vec::with_capacity(new_leaves.len());
        for NewLeaf { leaf, positions } in &mut new_leaves {
            let id = self.add_leaf(leaf);
            store_values(id, positions);
            links.push(Link::leaf(id));
        }
        let mut links = links.into_iter();
        self.install(place, placed, &mut |_| links.next().expect("each planned leaf was made"));
        debug_assert_eq!(links.len(), 0, "each new leaf is linked");
    }

    /// Takes a new leaf into its table, and points its objects' handles at it.
    fn add_leaf(&mut self, leaf: &mut OwnedLeaf) -> LeafId {
        let id = match leaf {
            OwnedLeaf::Static(leaf) => {
                LeafId::new(Kind::Static, self.static_leaves.add(take(leaf)))
            }
            OwnedLeaf::Dynamic(leaf) => {
                LeafId::new(Kind::Dynamic, self.dynamic_leaves.add(take(leaf)))
            }
        };
        let leaf = match id.kind() {
            Kind::Static => Leaf::Static(&self.static_leaves[id.number()]),
            Kind::Dynamic => Leaf::Dynamic(&self.dynamic_leaves[id.number()]),
        };
        debug_assert!(leaf.occupancy().is_dense());
        for slot in 0..leaf.len() {
            self.locations[leaf.handle_of(slot)] = Location::new(id, slot);
        }
        id
    }
}

#[expect(clippy::large_enum_variant, reason = "a build makes leaves of one kind")]
enum OwnedLeaf {
    Static(StaticLeaf),
    Dynamic(DynamicLeaf),
}

/// A new leaf, and the positions of its entries by rank.
struct NewLeaf {
    leaf: OwnedLeaf,
    positions: Vec<u32>,
}

impl NewLeaf {
    fn new(kind: Kind, items: &[Item], entries: &[Entry]) -> Self {
        match kind {
            Kind::Static => {
                let positions = pack::order(items);
                Self { leaf: OwnedLeaf::Static(StaticLeaf::new(entries, &positions)), positions }
            }
            Kind::Dynamic => {
                let positions: Vec<u32> = items.iter().map(|item| item.position).collect();
                Self { leaf: OwnedLeaf::Dynamic(DynamicLeaf::new(entries, &positions)), positions }
            }
        }
    }
}
