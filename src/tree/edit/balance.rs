//! Keeping the depth logarithmic and the leaves full, as in a scapegoat tree.
//!
//! No child may hold more than a fixed share of its node's leaves. The highest node that breaks
//! this rule is mended at once: a small one from its objects, and a large one from its subtrees.
//! So one edit rebuilds at most [`MAX_OBJECTS_TO_REBUILD`] objects, however large the tree is.

use crate::tree::partition::Rule;
use crate::tree::storage::{Child, Division, DynamicLeaf, Index, Kind, LeafId, Link, Place, Store};

/// Below this many leaves a node is too shallow for its balance to matter.
const MIN_LEAVES_TO_BALANCE: u32 = 8;
const MAX_OBJECTS_TO_REBUILD: usize = 3072;
const MAX_LEAVES_TO_MERGE: u32 = 12;
/// A node that was merged is left alone until its leaves are down to this share of their fill.
const FILL_KEPT_AFTER_MERGING: f32 = 0.8;

/// New leaves are usually fuller than this, so a node whose leaves are not can do with fewer.
fn min_fill(kind: Kind) -> f32 {
    match kind {
        Kind::Static => 0.55,
        Kind::Dynamic => 0.7,
    }
}

/// The share of a node's leaves that its largest child has.
struct Shares {
    /// What a new node must be under to count as even.
    even: f32,
    /// What an even node may then reach.
    tolerated: f32,
}

/// Three cuts leave at most 0.4 of the leaves, so a BSP tree's depth is under 2.3 log2 of them.
const HALVING_SHARES: Shares = Shares { even: 0.3, tolerated: 0.4 };
/// Under a half, which also catches a node that was cut along one axis when its objects formed a strip.
const GRID_SHARES: Shares = Shares { even: 0.33, tolerated: 0.48 };

impl<T> Store<T> {
    /// Takes a leaf out of the tree if it has no object. Returns whether it did, in which case other
    /// nodes and leaves may have changed their places too.
    #[inline]
    pub(super) fn prune_if_empty(&mut self, id: LeafId) -> bool {
        let leaf = self.index.leaf(id);
        let (is_empty, place) = (leaf.len() == 0, leaf.place());
        if is_empty {
            self.rebuild(id.kind(), place, None);
            self.rebalance(id.kind(), place);
        }
        is_empty
    }

    /// Rebuilds the highest small node above `place` that can do with fewer leaves, if there is one.
    /// Returns how many objects it has.
    pub(super) fn merge_if_sparse(&mut self, kind: Kind, place: Place) -> Option<usize> {
        let (place, objects) = self.index.highest_sparse(kind, place)?;
        self.rebuild(kind, place, None);
        if let Child::Node(id) = self.index.link_at(place).child() {
            let fill = self.index.leaf_fill(kind, id, objects);
            let node = &mut self.index.nodes[id];
            node.min_fill = fill * FILL_KEPT_AFTER_MERGING;
        }
        self.rebalance(kind, place);
        Some(objects)
    }

    /// Mends the highest lopsided node above `place`, where leaves have come or gone.
    #[inline(never)]
    pub(super) fn rebalance(&mut self, kind: Kind, place: Place) {
        let Some(id) = self.index.highest_lopsided(place) else { return };
        let node = &self.index.nodes[id];
        let place = node.place;
        if node.live().count_ones() <= 1 {
            self.index.collapse(id);
            self.rebalance(kind, place);
        } else if self.index.is_small(kind, id) {
            self.rebuild(kind, place, None);
        } else {
            self.index.relink(place);
        }
    }
}

impl Index {
    /// The nodes above `place` that may be rebuilt, nearest first.
    #[inline]
    fn movable_ancestors(&self, place: Place) -> impl Iterator<Item = usize> {
        self.ancestors(place)
            .map(|(id, _)| id)
            .take_while(|&id| self.nodes[id].cuts.division != Division::Walls)
    }

    /// Whether a node is quick to rebuild from its objects.
    fn is_small(&self, kind: Kind, node: usize) -> bool {
        // A leaf's own cost counts too, however few objects it has.
        let per_leaf = self.leaf_capacity(kind).max(DynamicLeaf::CAPACITY);
        self.nodes[node].leaves as usize * per_leaf <= MAX_OBJECTS_TO_REBUILD
    }

    fn highest_sparse(&self, kind: Kind, place: Place) -> Option<(Place, usize)> {
        let mut highest = None;
        for id in self.movable_ancestors(place) {
            let node = &self.nodes[id];
            if node.leaves > MAX_LEAVES_TO_MERGE {
                break;
            }
            let objects = self.objects_below(Link::node(id));
            if self.leaf_fill(kind, id, objects) < node.min_fill.min(min_fill(kind)) {
                highest = Some((node.place, objects));
            }
        }
        highest
    }

    /// How full a node's leaves would be if it had one less.
    fn leaf_fill(&self, kind: Kind, node: usize, objects: usize) -> f32 {
        let leaves = self.nodes[node].leaves.saturating_sub(1).max(1) as usize;
        objects as f32 / (leaves * self.planned_capacity(kind)) as f32
    }

    fn highest_lopsided(&self, place: Place) -> Option<usize> {
        let is_lopsided = |&id: &usize| {
            let node = &self.nodes[id];
            node.live().count_ones() <= 1 || self.heaviest_share(id) > node.max_share
        };
        self.movable_ancestors(place).filter(is_lopsided).last()
    }

    /// Replaces a node with its only child, if it has one. Objects that travel leave such nodes behind.
    fn collapse(&mut self, id: usize) {
        let node = &self.nodes[id];
        let child = node.links.into_iter().find(|link| link.child() != Child::Empty);
        self.replace(node.place, child.unwrap_or(Link::EMPTY));
        self.nodes.free(id);
    }

    /// The share of a node's leaves that its largest child has, or zero if it is small.
    fn heaviest_share(&self, id: usize) -> f32 {
        let node = &self.nodes[id];
        if node.leaves < MIN_LEAVES_TO_BALANCE {
            return 0.0;
        }
        let heaviest = node.links.iter().fold(0, |most, &link| most.max(self.leaves_below(link)));
        heaviest as f32 / node.leaves as f32
    }

    /// How lopsided a new node may get. It is always well above the present share, so that the
    /// edits which lead to a rebuild have paid for it.
    pub(in crate::tree) fn tolerated_share(&self, id: usize) -> f32 {
        let share = self.heaviest_share(id);
        if self.options.rule == Rule::Halves && share < HALVING_SHARES.even {
            HALVING_SHARES.tolerated
        } else if share < GRID_SHARES.even {
            GRID_SHARES.tolerated
        } else {
            (1.0 + share) / 2.0
        }
    }
}
