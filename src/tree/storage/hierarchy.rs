//! Finding the way through the nodes, and keeping their links, boxes and counts in order.

use alloc::vec::Vec;

use super::{CenterAndSpan, Child, Index, Kind, LeafId, Link, Place, Revision};
use crate::Aabb;
use crate::simd::prefetch;

impl Index {
    #[inline]
    pub fn link_at(&self, place: Place) -> Link {
        match place.parent() {
            Some((node, lane)) => self.nodes[node].links[lane],
            None => place.as_root().map_or(Link::EMPTY, |kind| self.root(kind).link),
        }
    }

    /// The leaf or empty lane where an object with these bounds is best kept.
    #[inline(never)]
    pub fn route(&self, kind: Kind, bounds: &Aabb) -> Place {
        let object = CenterAndSpan::of(bounds);
        let (mut place, mut link) = (Place::root(kind), self.root(kind).link);
        while let Child::Node(id) = link.child() {
            let node = &self.nodes[id];
            debug_assert_eq!(node.place, place);
            prefetch(&node.links);
            let lane = node.cuts.route(&object, self.options.walls.planes());
            place = Place::new(id, lane);
            link = node.links[lane];
        }
        place
    }

    /// The nodes above a place, nearest first, each with the lane that leads down to it.
    pub fn ancestors(&self, place: Place) -> impl Iterator<Item = (usize, usize)> {
        core::iter::successors(place.parent(), |&(node, _)| self.nodes[node].place.parent())
    }

    /// The leaves below a link.
    pub fn leaves_at(&self, link: Link) -> Vec<LeafId> {
        let mut leaves = Vec::new();
        self.list_leaves(link, &mut leaves);
        leaves
    }

    fn list_leaves(&self, link: Link, leaves: &mut Vec<LeafId>) {
        match link.child() {
            Child::Empty => {}
            Child::Leaf(id) => leaves.push(id),
            Child::Node(id) => {
                for link in self.nodes[id].links {
                    self.list_leaves(link, leaves);
                }
            }
        }
    }

    pub fn leaves_below(&self, link: Link) -> u32 {
        match link.child() {
            Child::Empty => 0,
            Child::Leaf(_) => 1,
            Child::Node(id) => self.nodes[id].leaves,
        }
    }

    /// The share of a node's leaves that its largest child has, or zero if it is too shallow for that to matter.
    pub fn heaviest_share(&self, node: usize) -> f32 {
        let node = &self.nodes[node];
        let heaviest = node.links.iter().fold(0, |most, &link| most.max(self.leaves_below(link)));
        if node.leaves < 8 { 0.0 } else { heaviest as f32 / node.leaves as f32 }
    }

    /// This visits every leaf below.
    pub fn objects_below(&self, link: Link) -> usize {
        match link.child() {
            Child::Empty => 0,
            Child::Leaf(id) => self.leaf(id).len(),
            Child::Node(id) => {
                self.nodes[id].links.iter().map(|&link| self.objects_below(link)).sum()
            }
        }
    }

    pub fn bounds_and_layers(&self, link: Link) -> (Aabb, u32) {
        match link.child() {
            Child::Empty => (Aabb::NOTHING, 0),
            Child::Leaf(id) => (*self.leaf(id).bounds(), self.leaf(id).all_layers()),
            Child::Node(id) => self.nodes[id].bounds_and_layers(),
        }
    }

    /// Frees the nodes of a detached subtree that have at least `min_leaves`, and lists the leaves
    /// and smaller nodes that they held.
    pub fn dissolve(&mut self, link: Link, min_leaves: u32, parts: &mut Vec<Link>) {
        match link.child() {
            Child::Empty => {}
            Child::Node(id) if self.nodes[id].leaves >= min_leaves => {
                self.free_node(id);
                for link in self.nodes[id].links {
                    self.dissolve(link, min_leaves, parts);
                }
            }
            Child::Node(_) | Child::Leaf(_) => parts.push(link),
        }
    }

    /// Puts `link` at `place` and returns what was there, with all boxes and counts above in order.
    pub fn replace(&mut self, place: Place, link: Link) -> Link {
        let old = self.link_at(place);
        if let Some((node, lane)) = place.parent() {
            self.nodes[node].set_link(lane, link);
        } else if let Some(kind) = place.as_root() {
            self.roots[kind as usize].link = link;
        }
        match link.child() {
            Child::Empty => {}
            Child::Leaf(id) => match id.kind() {
                Kind::Static => self.static_leaves[id.number()].place = place,
                Kind::Dynamic => self.dynamic_leaves[id.number()].place = place,
            },
            Child::Node(id) => self.nodes[id].place = place,
        }
        self.recount(place, self.leaves_below(link) as i32 - self.leaves_below(old) as i32);
        self.refit(place);
        self.revision = Revision::new();
        old
    }

    /// Adds to the count of leaves of every node above `place`.
    fn recount(&mut self, mut place: Place, leaves: i32) {
        while let Some((node, _)) = place.parent() {
            let node = &mut self.nodes[node];
            debug_assert!(node.leaves.checked_add_signed(leaves).is_some());
            node.leaves = node.leaves.wrapping_add_signed(leaves);
            place = node.place;
        }
    }

    /// Makes the boxes and layers at and above `place` fit what is there.
    pub fn refit(&mut self, mut place: Place) {
        while place != Place::NOWHERE {
            let (bounds, layers) = self.bounds_and_layers(self.link_at(place));
            let Some((node, lane)) = place.parent() else {
                return self.set_root_bounds(place, |_| bounds);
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

    /// Enlarges the boxes and layers at and above `place`. Cheaper than a [`refit`](Self::refit).
    pub fn enlarge(&mut self, mut place: Place, bounds: &Aabb, layers: u32) {
        while let Some((node, lane)) = place.parent() {
            let node = &mut self.nodes[node];
            let old = node.boxes.get(lane);
            if old.contains_aabb(bounds) && layers & !node.layers[lane] == 0 {
                return;
            }
            node.boxes.set(lane, &old.union(bounds));
            node.layers[lane] |= layers;
            place = node.place;
        }
        self.set_root_bounds(place, |old| old.union(bounds));
    }

    fn set_root_bounds(&mut self, place: Place, new_bounds: impl FnOnce(Aabb) -> Aabb) {
        if let Some(root) = place.as_root().map(|kind| &mut self.roots[kind as usize]) {
            root.bounds = new_bounds(root.bounds);
        }
    }
}
