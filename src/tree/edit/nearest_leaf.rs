//! Finding the dynamic leaf that suits an object by the leaves' boxes, for when they have left their cells.

use glam::Vec3;

use super::policy;
use crate::Aabb;
use crate::tree::storage::{Child, Index, InnerNode, Kind, LeafId, Link};

const LANE_BITS: u32 = 15;
const VISITED: u32 = u32::MAX;

struct Search<'a> {
    index: &'a Index,
    bounds: &'a Aabb,
    step: Vec3,
    best: Option<LeafId>,
    /// How much that leaf would have to grow, and some more if it goes another way.
    growth: f32,
    nodes: usize,
}

impl Index {
    /// The dynamic leaf that would grow the least for an object that has come to `bounds` by `step`.
    /// The search widens from a leaf `near` it, if one is known.
    #[inline(never)]
    pub(super) fn nearest_leaf(
        &self,
        bounds: &Aabb,
        step: Vec3,
        near: Option<LeafId>,
    ) -> Option<LeafId> {
        let mut search =
            Search { index: self, bounds, step, best: None, growth: f32::INFINITY, nodes: 0 };
        let Some(near) = near else {
            search.visit(self.root(Kind::Dynamic).link);
            return search.best;
        };
        search.visit(Link::leaf(near));
        for (node, lane) in self.ancestors(self.leaf(near).place()) {
            if search.is_over() {
                break;
            }
            search.visit_lanes(node, !(1 << lane));
        }
        search.best
    }
}

impl Search<'_> {
    #[inline(always)]
    fn is_over(&self) -> bool {
        self.best.is_some() && (self.growth == 0.0 || self.nodes > policy::MAX_NODES_TO_SEARCH)
    }

    #[inline(always)]
    fn visit(&mut self, link: Link) {
        match link.child() {
            Child::Empty => {}
            Child::Node(id) => self.visit_lanes(id, u16::MAX),
            Child::Leaf(id) => {
                let leaf = &self.index.dynamic_leaves[id.number()];
                let mut growth = leaf.growth(self.bounds);
                if leaf.has_followed && !policy::are_alike(self.step, leaf.step) {
                    growth += policy::cost_of_other_way(leaf.step);
                }
                if growth < self.growth || self.best.is_none() {
                    (self.best, self.growth) = (Some(id), growth);
                }
            }
        }
    }

    fn visit_lanes(&mut self, node: usize, lanes: u16) {
        let node = &self.index.nodes[node];
        self.nodes += 1;
        // Nothing in a box grows less than the box would.
        let growth = node.boxes.growth(self.bounds);
        // No growth is negative, so its bits sort as it does. The lowest are given up for the lane.
        let mut keys: [u32; InnerNode::LANES] = core::array::from_fn(|lane| {
            let key = growth[lane].to_bits() & !LANE_BITS | lane as u32;
            if (lanes & node.live()) >> lane & 1 != 0 { key } else { VISITED }
        });
        while !self.is_over() {
            let key = keys.into_iter().fold(VISITED, u32::min);
            if key == VISITED || self.best.is_some() && key & !LANE_BITS >= self.growth.to_bits() {
                return;
            }
            let lane = (key & LANE_BITS) as usize;
            keys[lane] = VISITED;
            self.visit(node.links[lane]);
        }
    }
}
