//! Checking every rule that a tree keeps between calls.

use alloc::vec::Vec;

use super::{Child, Cuts, Index, InnerNode, Kind, Leaf, LeafId, Link, Location, Place, Store};
use crate::simd::{LANES, bits};
use crate::{Aabb, Handle};

/// What lies below a link.
#[derive(Debug, Default, PartialEq)]
struct Counts {
    nodes: usize,
    leaves: usize,
    objects: usize,
}

impl<T> Store<T> {
    /// Panics at the first broken rule. `owns` tells whether a value is that of a handle.
    pub fn validate(&self, owns: impl Fn(Handle, &T) -> bool) {
        let index = &self.index;
        let mut linked = Counts::default();
        for kind in Kind::ALL {
            let root = index.root(kind);
            assert!(holds(&root.bounds, &index.bounds_and_layers(root.link).0), "a root's box");
            index.validate_link(kind, Place::root(kind), &mut linked);
        }
        let stored = Counts {
            nodes: index.nodes.used(),
            leaves: index.static_leaves.used() + index.dynamic_leaves.used(),
            objects: index.locations.len(),
        };
        assert_eq!(linked, stored, "all that is stored must be linked, once");

        for position in 0..index.leaf_count() {
            let id = index.leaf_id_at(position);
            assert_eq!(self.values[id].len(), index.leaf(id).len(), "a value for each object");
        }
        for handle in index.locations.handles() {
            let location = index.locations[handle];
            assert!(owns(handle, self.value(location)), "a value has changed its object");
        }
        for (number, _) in index.static_leaves.iter().enumerate().filter(|(_, leaf)| leaf.is_queued)
        {
            assert!(index.upkeep.worn_leaves.contains(&LeafId::new(Kind::Static, number)));
        }
        assert_eq!(index.movers, index.objects_below(index.root(Kind::Dynamic).link));
        assert!(index.upkeep.strays.is_empty());
    }
}

impl Index {
    fn validate_link(&self, kind: Kind, place: Place, counts: &mut Counts) {
        match self.link_at(place).child() {
            Child::Empty => {}
            Child::Leaf(id) => {
                assert_eq!((id.kind(), self.leaf(id).place()), (kind, place));
                self.validate_leaf(id);
                counts.leaves += 1;
                counts.objects += self.leaf(id).len();
            }
            Child::Node(id) => {
                let (node, leaves_before) = (&self.nodes[id], counts.leaves);
                assert_eq!(node.place, place);
                for lane in 0..InnerNode::LANES {
                    self.validate_lane(node, lane);
                    self.validate_link(kind, Place::new(id, lane), counts);
                }
                counts.nodes += 1;
                assert_eq!(node.leaves as usize, counts.leaves - leaves_before);
            }
        }
    }

    fn validate_lane(&self, node: &InnerNode, lane: usize) {
        let link = node.links[lane];
        let (bounds, layers) = self.bounds_and_layers(link);
        assert!(holds(&node.boxes.get(lane), &bounds), "a lane's box must hold its child's");
        assert_eq!(layers & !node.layers[lane], 0, "a lane must have its child's layers");
        let is_node = matches!(link.child(), Child::Node(_));
        assert_eq!(node.node_lanes >> lane & 1 != 0, is_node);
        assert_eq!(node.live() >> lane & 1 != 0, link != Link::EMPTY);
        if link != Link::EMPTY && lane != Cuts::OVERSIZE {
            let branch = node.cuts.branch(lane);
            assert_eq!(Cuts::lane(branch), lane, "no object is routed to this lane");
            assert!(!is_node || branch >= 8, "a node must stand for one cell");
        }
    }

    fn validate_leaf(&self, id: LeafId) {
        let leaf = self.leaf(id);
        assert!((1..=self.leaf_capacity(id.kind())).contains(&leaf.len()));
        let slots: Vec<usize> = leaf.occupancy().slots().collect();
        assert_eq!(slots.len(), leaf.len());
        for (rank, slot) in slots.into_iter().enumerate() {
            let (entry, location) = (leaf.entry(slot), Location::new(id, slot));
            assert_eq!((self.locations[entry.handle], self.rank(location)), (location, rank));
            assert!(entry.bounds.is_valid() && holds(leaf.bounds(), &entry.bounds));
            assert_eq!(entry.layers & !leaf.all_layers(), 0);
        }
        if let Leaf::Static(leaf) = leaf {
            for block in bits(leaf.occupancy.live) {
                let block_boxes = leaf.block_boxes.get(block);
                assert!(
                    holds(&leaf.bounds, &block_boxes)
                        && holds(&block_boxes, &leaf.blocks[block].hull())
                );
                let mut unused = leaf.occupancy.count(block)..LANES;
                assert!(unused.all(|lane| leaf.blocks[block].get(lane) == Aabb::NOTHING));
            }
        }
    }

    /// The most nodes above a leaf.
    pub fn height(&self, link: Link) -> usize {
        let Child::Node(id) = link.child() else { return 0 };
        1 + self.nodes[id].links.iter().map(|&link| self.height(link)).max().unwrap_or(0)
    }
}

fn holds(outer: &Aabb, inner: &Aabb) -> bool {
    *inner == Aabb::NOTHING || outer.contains_aabb(inner)
}
