//! The tables of a tree's nodes, leaves and handles.

use alloc::vec::Vec;

use super::table::Table;
use super::{
    DynamicLeaf, InnerNode, Kind, Leaf, LeafId, Link, Location, Locations, Place, Revision,
    StaticLeaf, Upkeep,
};
use crate::tree::builder::Options;
use crate::{Aabb, Error, Handle, sorting};

/// All of a tree but its values.
#[derive(Clone, Debug)]
pub struct Index {
    pub options: Options,
    /// By [`Kind`].
    pub roots: [Root; 2],
    /// The cells of the static hierarchy in which many objects move, by their ids in rising order.
    pub crowded_cells: Vec<u32>,
    pub nodes: Table<InnerNode>,
    /// Unused leaves are empty.
    pub static_leaves: Table<StaticLeaf>,
    pub dynamic_leaves: Table<DynamicLeaf>,
    /// How many objects those hold.
    pub movers: usize,
    pub locations: Locations,
    /// Changes whenever a cut may have. Only clones of one tree ever share a revision.
    pub revision: Revision,
    pub upkeep: Upkeep,
}

#[derive(Clone, Copy, Debug)]
pub struct Root {
    pub link: Link,
    /// A box around all objects below.
    pub bounds: Aabb,
}

impl Root {
    const EMPTY: Self = Self { link: Link::EMPTY, bounds: Aabb::NOTHING };
}

impl Index {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            roots: [Root::EMPTY; 2],
            crowded_cells: Vec::new(),
            nodes: Table::new(),
            static_leaves: Table::new(),
            dynamic_leaves: Table::new(),
            movers: 0,
            locations: Locations::new(),
            revision: Revision::new(),
            upkeep: Upkeep::default(),
        }
    }

    /// Forgets all nodes and leaves, but keeps the handles and the room that was reserved.
    pub fn clear_structure(&mut self) {
        self.roots = [Root::EMPTY; 2];
        self.crowded_cells = Vec::new();
        self.nodes.clear();
        self.static_leaves.clear();
        self.dynamic_leaves.clear();
        self.revision = Revision::new();
        self.upkeep = Upkeep::default();
        self.movers = 0;
    }

    #[inline(always)]
    pub fn root(&self, kind: Kind) -> &Root {
        &self.roots[kind as usize]
    }

    /// A box around all objects.
    #[inline]
    pub fn bounds(&self) -> Aabb {
        self.root(Kind::Static).bounds.union(&self.root(Kind::Dynamic).bounds)
    }

    #[inline(always)]
    pub fn leaf(&self, id: LeafId) -> Leaf<'_> {
        match self.static_leaves.get(id.number_among(Kind::Static)) {
            Some(leaf) => Leaf::Static(leaf),
            None => Leaf::Dynamic(&self.dynamic_leaves[id.number_among(Kind::Dynamic)]),
        }
    }

    /// The number of leaves, used or not.
    pub fn leaf_count(&self) -> usize {
        self.static_leaves.len() + self.dynamic_leaves.len()
    }

    /// One of those, by its position in storage order.
    #[inline]
    pub fn leaf_id_at(&self, position: usize) -> LeafId {
        match position.checked_sub(self.static_leaves.len()) {
            None => LeafId::new(Kind::Static, position),
            Some(number) => LeafId::new(Kind::Dynamic, number),
        }
    }

    /// Gives up a leaf that is not linked into the tree.
    pub fn free_leaf(&mut self, id: LeafId) {
        match id.kind() {
            Kind::Static => {
                self.static_leaves[id.number()] = StaticLeaf::default();
                self.static_leaves.free(id.number());
            }
            Kind::Dynamic => {
                self.movers -= core::mem::take(&mut self.dynamic_leaves[id.number()]).movers.len();
                self.dynamic_leaves.free(id.number());
            }
        }
    }

    /// Gives up a node that is not linked into the tree.
    pub fn free_node(&mut self, id: usize) {
        self.nodes[id].place = Place::NOWHERE;
        self.nodes.free(id);
    }

    pub fn unused_leaves(&self, kind: Kind) -> &[u32] {
        match kind {
            Kind::Static => self.static_leaves.unused(),
            Kind::Dynamic => self.dynamic_leaves.unused(),
        }
    }

    /// The most objects that a leaf may hold.
    #[inline]
    pub fn leaf_capacity(&self, kind: Kind) -> usize {
        // Tiny leaves for many millions of objects would run out of ids.
        let size = self.options.leaf_size.max(self.locations.len() / (LeafId::LIMIT / 8));
        size.min(if kind == Kind::Static { StaticLeaf::CAPACITY } else { DynamicLeaf::CAPACITY })
    }

    #[inline]
    pub fn locate(&self, handle: Handle) -> Result<Location, Error> {
        self.locations.get(handle).ok_or(Error::StaleHandle { index: None })
    }

    /// An object's position among its leaf's values.
    #[inline(always)]
    pub fn rank(&self, location: Location) -> usize {
        match self.leaf(location.leaf()) {
            Leaf::Static(leaf) => leaf.occupancy.rank(location.slot()),
            Leaf::Dynamic(_) => location.slot(),
        }
    }

    /// The handles, unless one is stale or comes twice.
    #[inline]
    pub fn distinct_and_live(
        &self,
        handles: &mut dyn Iterator<Item = Handle>,
    ) -> Result<Vec<Handle>, Error> {
        let mut listed = Vec::new();
        // One more than there are objects is sure to hold a fault.
        for handle in handles.take(self.locations.len() + 1) {
            listed.push(handle);
        }
        let key = |at: usize| [0, listed[at].generation(), listed[at].slot() as u32].into();
        for (position, first) in sorting::first_equal(listed.len(), &key).into_iter().enumerate() {
            if first != position || self.locations.get(listed[position]).is_none() {
                return Err(Error::StaleHandle { index: Some(position) });
            }
        }
        Ok(listed)
    }
}
