//! Keeping the depth logarithmic and the leaves full, as in a scapegoat tree.
//!
//! No child may hold more than a fixed share of its node's leaves. The highest node that breaks this
//! rule is mended at once: a small one from its objects, and a large one from its subtrees.

use alloc::vec::Vec;

use super::policy;
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{Child, Division, Entry, Index, Kind, LeafId, Link, Place, Store};

impl<T> Store<T> {
    /// Takes a leaf out of the tree if it has no object. Returns whether it did, in which case other
    /// nodes and leaves may have changed their places too.
    #[inline]
    pub(super) fn prune_if_empty(&mut self, id: LeafId) -> bool {
        let leaf = self.index.leaf(id);
        let is_empty = leaf.len() == 0;
        if is_empty {
            self.rebuild(id.kind(), leaf.place(), None);
        }
        is_empty
    }

    /// Builds the subtree at `place` anew, of its own objects and perhaps one more, and restores the balance.
    #[inline(never)]
    pub(super) fn rebuild(&mut self, kind: Kind, place: Place, extra: Option<(Entry, T)>) {
        self.rebuild_only(kind, place, extra);
        self.rebalance(kind, place);
    }

    /// The same without the balance. Returns the new leaves.
    pub(super) fn rebuild_only(
        &mut self,
        kind: Kind,
        place: Place,
        extra: Option<(Entry, T)>,
    ) -> Vec<LeafId> {
        let len = self.index.objects_below(self.index.link_at(place));
        let mut objects = Detached::with_capacity(len + usize::from(extra.is_some()));
        self.take_subtree(place, &mut objects);
        if let Some((entry, value)) = extra {
            objects.push(entry, value);
        }
        self.build_at(kind, place, objects, Threads::One)
    }

    /// Rebuilds the highest small node above `place` that can do with fewer leaves, if there is one.
    /// Returns how many objects it has.
    pub(super) fn merge_if_sparse(&mut self, kind: Kind, place: Place) -> Option<usize> {
        let (place, objects) = self.index.highest_sparse(kind, place)?;
        self.rebuild(kind, place, None);
        Some(objects)
    }

    /// Mends the highest lopsided node above `place`, where leaves have come or gone.
    #[inline(never)]
    pub(super) fn rebalance(&mut self, kind: Kind, place: Place) {
        let Some(id) = self.index.highest_lopsided(place) else { return };
        let node = &self.index.nodes[id];
        let place = node.place;
        if kind == Kind::Static && self.index.dynamic_leaves.used() > 0 {
            // The crowded cells may change their ids.
            self.index.backlog.wear += self.index.dynamic_leaves.len();
        }
        if node.live().count_ones() <= 1 {
            self.index.collapse(id);
            self.rebalance(kind, place);
        } else if self.index.is_small(kind, id) {
            self.rebuild_only(kind, place, None);
        } else {
            if kind == Kind::Static {
                for id in self.index.leaves_at(Link::node(id)) {
                    self.index.queue_for_eviction(id);
                }
            }
            self.index.relink(kind, place, Vec::new());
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
        let per_leaf = self.leaf_capacity(kind).max(64);
        self.nodes[node].leaves as usize * per_leaf <= policy::MAX_OBJECTS_TO_REBUILD
    }

    fn highest_sparse(&self, kind: Kind, place: Place) -> Option<(Place, usize)> {
        let mut highest = None;
        for id in self.movable_ancestors(place) {
            let node = &self.nodes[id];
            if node.leaves > policy::MAX_LEAVES_TO_MERGE {
                break;
            }
            let objects = self.objects_below(Link::node(id));
            let room_without_one =
                node.leaves.saturating_sub(1) as usize * self.planned_capacity(kind);
            if (objects as f32) < policy::min_fill(kind) * room_without_one as f32 {
                highest = Some((node.place, objects));
            }
        }
        highest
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
        self.free_node(id);
    }

    /// The share of a node's leaves that its largest child has, or zero if it is small.
    fn heaviest_share(&self, id: usize) -> f32 {
        let node = &self.nodes[id];
        if node.leaves < policy::MIN_LEAVES_TO_BALANCE {
            return 0.0;
        }
        let heaviest = node.links.iter().fold(0, |most, &link| most.max(self.leaves_below(link)));
        heaviest as f32 / node.leaves as f32
    }

    /// How lopsided a new node may get.
    pub(in crate::tree) fn tolerated_share(&self, id: usize) -> f32 {
        policy::tolerated_share(self.options.rule, self.heaviest_share(id))
    }
}
