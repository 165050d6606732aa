//! Turning detached objects into subtrees. Bulk builds, leaf splits and upkeep all come here.

mod detached;
mod graft;
mod items;
mod pack;
mod plan;
mod threads;
mod walls;

use alloc::vec::Vec;
use core::mem::take;

pub(super) use self::detached::Detached;
use self::items::Item;
pub(crate) use self::threads::Threads;
pub(super) use self::walls::Walls;
use super::builder::Options;
use super::storage::{
    DynamicLeaf, Entry, Index, Kind, Leaf, LeafId, Link, Location, Place, StaticLeaf, Store, Values,
};
use crate::simd::prefetch;
use crate::{Aabb, Error};

impl<T> Store<T> {
    pub(super) fn new(options: Options) -> Self {
        Self { index: Index::new(options), values: Values::new() }
    }

    pub(super) fn build(
        options: Options,
        objects: impl Iterator<Item = (Aabb, T)>,
        threads: Threads,
    ) -> Result<Self, Error> {
        let mut detached = Detached::checked(objects, &options, 0)?;
        let mut store = Self::new(options);
        store.issue_handles(&mut detached);
        store.build_all(Kind::Static, detached, threads);
        Ok(store)
    }

    pub(super) fn issue_handles(&mut self, detached: &mut Detached<T>) {
        let len = detached.entries.len();
        if self.index.locations.is_empty() {
            // The headroom spares the first few inserts from doubling the table.
            self.index.locations.reserve(len + len / 16);
        }
        for entry in &mut detached.entries {
            entry.handle = self.index.locations.insert(Location::default());
        }
    }

    /// Takes every object out of the tree, which must then be given to [`build_all`](Self::build_all).
    pub(super) fn take_all(&mut self, detached: &mut Detached<T>) {
        for kind in Kind::ALL {
            self.take_subtree(Place::root(kind), detached);
        }
    }

    /// Replaces all nodes and leaves with one hierarchy of `detached`.
    pub(super) fn build_all(&mut self, kind: Kind, detached: Detached<T>, threads: Threads) {
        self.index.clear_structure();
        for kind in Kind::ALL {
            self.values.clear(kind);
        }
        if kind == Kind::Dynamic {
            // The caller's planes make regions even when there is no object.
            self.build_all(Kind::Static, Detached::with_capacity(0), Threads::One);
        }
        self.build_at(kind, Place::root(kind), detached, threads);
        self.release_empty_tables();
    }

    /// Builds the subtree at `place` anew, of its own objects and perhaps one more.
    #[inline(never)]
    pub(super) fn rebuild(&mut self, kind: Kind, place: Place, extra: Option<(Entry, T)>) {
        let len = self.index.objects_below(self.index.link_at(place));
        let mut detached = Detached::with_capacity(len + usize::from(extra.is_some()));
        self.take_subtree(place, &mut detached);
        if let Some((entry, value)) = extra {
            detached.push(entry, value);
        }
        self.build_at(kind, place, detached, Threads::One);
    }

    /// Takes every object at `place` out of the tree, and leaves the place empty. The leaves' lists
    /// of values keep their memory for the leaves that will replace them.
    fn take_subtree(&mut self, place: Place, detached: &mut Detached<T>) {
        for leaf in self.index.take_entries(place, &mut detached.entries) {
            detached.values.extend(self.values[leaf.as_leaf()].drain(..).map(Some));
        }
    }

    /// Stores objects at an empty place.
    fn build_at(&mut self, kind: Kind, place: Place, detached: Detached<T>, threads: Threads) {
        let Detached { entries, mut values } = detached;
        self.index.build_at(kind, place, &entries, threads, &mut |leaf, positions| {
            let taken = positions.iter().filter_map(|&position| values[position as usize].take());
            self.values.new_list(leaf, positions.len()).extend(taken);
        });
        self.values.free_lists(kind, self.index.unused_leaves(kind));
    }
}

impl Index {
    /// The most objects that a new leaf is given.
    pub(super) fn planned_capacity(&self, kind: Kind) -> usize {
        match kind {
            Kind::Static => self.leaf_capacity(kind),
            // Movers come and go, and would soon split a leaf that started full.
            Kind::Dynamic => self.leaf_capacity(kind).min(DynamicLeaf::CAPACITY * 3 / 4),
        }
    }

    /// Empties `place`, and appends its objects to `entries`. Returns the leaves that they were in.
    fn take_entries(&mut self, place: Place, entries: &mut Vec<Entry>) -> Vec<Link> {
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
    fn build_at(
        &mut self,
        kind: Kind,
        place: Place,
        entries: &[Entry],
        threads: Threads,
        store_values: &mut dyn FnMut(LeafId, &[u32]),
    ) {
        let item = |(position, entry): (usize, &Entry)| Item::new(&entry.bounds, position);
        let mut items: Vec<Item> = entries.iter().enumerate().map(item).collect();
        let capacity = self.planned_capacity(kind);
        // World bounds ask for a regular grid.
        let fills_leaves = kind == Kind::Dynamic || self.options.world.is_none();
        let graft = self.plan_at(place, &mut items, capacity, fills_leaves, threads);

        let mut groups = Vec::new();
        graft.plan().for_each_leaf(&mut |items| groups.push(items));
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
        self.graft(place, graft, &mut |_| links.next().unwrap_or(Link::EMPTY));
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
        for item in items {
            // An entry may straddle two cache lines.
            let entry = entries.as_ptr().wrapping_add(item.position as usize);
            prefetch(entry);
            prefetch(entry.wrapping_add(1).wrapping_byte_sub(1));
        }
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
