//! How much the leaves hold, and the room in the tables that grow with the whole tree.

use crate::simd::LANES;
use crate::tree::build::Detached;
use crate::tree::storage::{Index, Kind, Store};

/// Few nodes have fewer leaves than this.
const LEAVES_PER_NODE: usize = 4;

impl Index {
    /// The most objects that a new leaf is given.
    #[inline]
    pub(in crate::tree) fn planned_capacity(&self, kind: Kind) -> usize {
        let most = self.leaf_capacity(kind);
        match kind {
            Kind::Static => most,
            // Movers come and go, and would soon split a full one. A few get small leaves, or each would span the scene.
            Kind::Dynamic => (most - most / 4).min((self.movers / LANES).max(LANES)),
        }
    }
}

impl<T> Store<T> {
    /// Makes room for this many more objects, and for all of them to move.
    pub(super) fn reserve(&mut self, additional: usize) {
        let index = &mut self.index;
        // Leaves that inserts have split are about half full.
        let static_leaves = index.static_leaves.len()
            + (2 * additional).div_ceil(index.leaf_capacity(Kind::Static));
        let objects = index.locations.len() + additional;
        let dynamic_leaves = (2 * objects).div_ceil(index.leaf_capacity(Kind::Dynamic));
        index.locations.reserve(additional);
        index.static_leaves.reserve_total(static_leaves);
        index.dynamic_leaves.reserve_total(dynamic_leaves);
        index.nodes.reserve_total(static_leaves.max(dynamic_leaves) / LEAVES_PER_NODE);
        self.values.reserve_total(Kind::Static, index.static_leaves.capacity());
        self.values.reserve_total(Kind::Dynamic, index.dynamic_leaves.capacity());
    }

    /// Rebuilds the tree with all objects at rest, and keeps no spare room.
    pub(super) fn shrink_to_fit(&mut self) {
        let room = Detached::with_capacity(self.index.locations.len());
        self.rebuild_all(Kind::Static, room);
        self.index.locations.shrink_to_fit();
        self.index.nodes.shrink_to_fit();
        self.index.static_leaves.shrink_to_fit();
        self.index.dynamic_leaves.shrink_to_fit();
        for kind in Kind::ALL {
            self.values.shrink_to(kind, 0);
        }
    }

    /// Gives back the table of a kind of leaf that is no longer used, but for the room reserved in it.
    pub(in crate::tree) fn release_empty_tables(&mut self) {
        let index = &mut self.index;
        if index.static_leaves.release_if_unused() {
            self.values.clear(Kind::Static);
            self.values.shrink_to(Kind::Static, index.static_leaves.capacity());
        }
        if index.dynamic_leaves.release_if_unused() {
            self.values.clear(Kind::Dynamic);
            self.values.shrink_to(Kind::Dynamic, index.dynamic_leaves.capacity());
        }
        index.nodes.release_if_unused();
    }
}
