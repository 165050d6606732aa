//! The nodes and leaves of a tree, and the upkeep of the boxes and counts that join them.

use alloc::vec::Vec;

use slotmap::SlotMap;

use super::{Child, Leaf, Link, Node, Place, Revision, girth, reserve_gently};
use crate::tree::builder::Options;
use crate::{Aabb, Error, Handle, sorting};

/// An object's leaf and slot, in four bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Location(u32);

impl Location {
    pub const MAX_LEAVES: usize = 1 << 24;

    #[inline(always)]
    pub fn new(leaf: usize, slot: usize) -> Self {
        Self((leaf * Leaf::CAPACITY + slot) as u32)
    }

    #[inline(always)]
    pub fn leaf(self) -> usize {
        self.0 as usize / Leaf::CAPACITY
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        self.0 as usize % Leaf::CAPACITY
    }
}

/// All of a tree but its values.
#[derive(Clone, Debug)]
pub struct Index {
    pub options: Options,
    pub root: Link,
    /// The box around all objects.
    pub bounds: Aabb,
    pub nodes: Vec<Node>,
    /// Unused leaves are empty.
    pub leaves: Vec<Leaf>,
    pub locations: SlotMap<Handle, Location>,
    pub unused_nodes: Vec<u32>,
    pub unused_leaves: Vec<u32>,
    /// Changes whenever a cut may have. Only clones of one tree ever share a revision.
    pub revision: Revision,
}

impl Index {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            root: Link::EMPTY,
            bounds: Aabb::NOTHING,
            nodes: Vec::new(),
            leaves: Vec::new(),
            locations: SlotMap::with_key(),
            unused_nodes: Vec::new(),
            unused_leaves: Vec::new(),
            revision: Revision::new(),
        }
    }

    /// Forgets all nodes and leaves, but not the handles.
    pub fn clear_structure(&mut self) {
        let locations = core::mem::take(&mut self.locations);
        *self = Self { locations, ..Self::new(self.options.clone()) };
    }

    #[inline]
    pub fn locate(&self, handle: Handle) -> Result<Location, Error> {
        self.locations.get(handle).copied().ok_or(Error::StaleHandle { index: None })
    }

    /// The handles, unless one is stale or comes twice.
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
            if first != position || !self.locations.contains_key(listed[position]) {
                return Err(Error::StaleHandle { index: Some(position) });
            }
        }
        Ok(listed)
    }

    /// Makes room for the handles, leaves and nodes of this many more objects.
    pub fn reserve(&mut self, objects: usize) {
        /// Leaves that inserts have split are about half full, and nodes have at least this many.
        const LEAVES_PER_NODE: usize = 3;
        let leaves = (2 * objects).div_ceil(self.options.leaf_size);
        self.locations.reserve(objects);
        self.leaves.reserve_exact(leaves);
        self.nodes.reserve_exact(leaves / LEAVES_PER_NODE);
    }

    pub fn add_node(&mut self, node: Node) -> usize {
        add(&mut self.nodes, &mut self.unused_nodes, node)
    }

    pub fn add_leaf(&mut self, leaf: Leaf) -> usize {
        add(&mut self.leaves, &mut self.unused_leaves, leaf)
    }

    pub fn take_leaf(&mut self, id: usize) -> Leaf {
        self.unused_leaves.push(id as u32);
        core::mem::take(&mut self.leaves[id])
    }

    /// Frees the nodes of a detached subtree, and lists its leaves.
    pub fn dissolve(&mut self, link: Link, leaves: &mut Vec<usize>) {
        match link.child() {
            Child::Empty => {}
            Child::Leaf(id) => leaves.push(id),
            Child::Node(id) => {
                self.unused_nodes.push(id as u32);
                for link in self.nodes[id].links {
                    self.dissolve(link, leaves);
                }
            }
        }
    }

    #[inline]
    pub fn link_at(&self, place: Place) -> Link {
        place.parent().map_or(self.root, |(node, lane)| self.nodes[node].links[lane])
    }

    /// The leaf or empty lane where an object with these bounds is best kept.
    #[inline]
    pub fn route(&self, bounds: &Aabb) -> Place {
        let (center, girth) = (bounds.center(), girth(bounds));
        let (mut place, mut link) = (Place::ROOT, self.root);
        while let Child::Node(id) = link.child() {
            let node = &self.nodes[id];
            let lane = node.cuts.route(center, girth, self.options.walls.planes());
            (place, link) = (Place::new(id, lane), node.links[lane]);
        }
        place
    }

    /// The nodes above a place, nearest first, each with the lane that leads down to it.
    pub fn ancestors(&self, place: Place) -> impl Iterator<Item = (usize, usize)> {
        core::iter::successors(place.parent(), |&(node, _)| self.nodes[node].place.parent())
    }

    /// The objects and leaves below a link.
    pub fn weight(&self, link: Link) -> (u32, u32) {
        match link.child() {
            Child::Empty => (0, 0),
            Child::Leaf(id) => (self.leaves[id].len() as u32, 1),
            Child::Node(id) => (self.nodes[id].objects, self.nodes[id].leaves),
        }
    }

    /// Puts `link` at `place` and returns what was there, with all boxes and counts above in order.
    pub fn replace(&mut self, place: Place, link: Link) -> Link {
        let old = self.link_at(place);
        self.revision = Revision::new();
        match place.parent() {
            Some((node, lane)) => self.nodes[node].set_link(lane, link),
            None => self.root = link,
        }
        match link.child() {
            Child::Empty => {}
            Child::Leaf(id) => self.leaves[id].place = place,
            Child::Node(id) => self.nodes[id].place = place,
        }
        let (lost, gained) = (self.weight(old), self.weight(link));
        self.recount(place, gained.0 as i32 - lost.0 as i32, gained.1 as i32 - lost.1 as i32);
        self.refit(place);
        old
    }

    /// Adds to the counts of every node above `place`.
    #[inline]
    pub fn recount(&mut self, mut place: Place, objects: i32, leaves: i32) {
        while let Some((node, _)) = place.parent() {
            let node = &mut self.nodes[node];
            node.objects = node.objects.wrapping_add_signed(objects);
            node.leaves = node.leaves.wrapping_add_signed(leaves);
            node.peak = node.peak.max(node.objects);
            place = node.place;
        }
    }

    /// Makes the boxes and layers at and above `place` fit what is there.
    pub fn refit(&mut self, mut place: Place) {
        while place != Place::NOWHERE {
            let (bounds, layers) = match self.link_at(place).child() {
                Child::Empty => (Aabb::NOTHING, 0),
                Child::Leaf(id) => (self.leaves[id].bounds, self.leaves[id].all_layers),
                Child::Node(id) => self.nodes[id].bounds_and_layers(),
            };
            let Some((node, lane)) = place.parent() else {
                self.bounds = bounds;
                return;
            };
            let node = &mut self.nodes[node];
            if node.boxes.get(lane) == bounds && node.layers[lane] == layers {
                return;
            }
            node.boxes.set(lane, &bounds);
            node.layers[lane] = layers;
            place = node.place;
        }
    }

    /// Widens the boxes and layers at and above `place`. Cheaper than a [`refit`](Self::refit).
    pub fn widen(&mut self, mut place: Place, bounds: &Aabb, layers: u32) {
        while let Some((node, lane)) = place.parent() {
            let node = &mut self.nodes[node];
            if node.boxes.get(lane).contains_aabb(bounds) && layers & !node.layers[lane] == 0 {
                return;
            }
            node.boxes.grow(lane, bounds);
            node.layers[lane] |= layers;
            place = node.place;
        }
        self.bounds = self.bounds.union(bounds);
    }
}

fn add<T>(items: &mut Vec<T>, unused: &mut Vec<u32>, item: T) -> usize {
    if let Some(id) = unused.pop() {
        items[id as usize] = item;
        return id as usize;
    }
    reserve_gently(items);
    items.push(item);
    items.len() - 1
}
