//! Keeping the depth logarithmic and the leaves full, as in a scapegoat tree.
//!
//! No child may hold more than a fixed share of its node's leaves. The highest node that breaks this
//! rule is mended at once: a small one from its objects, and a large one from its subtrees.

use super::tuning::{MAX_OBJECTS_TO_REBUILD, MIN_FILL};
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{Child, Division, Entry, Index, Kind, Link, Place, Store};

impl<T> Store<T> {
    /// Builds the subtree at `place` anew, of its own objects and perhaps one more, and restores the balance.
    #[inline(never)]
    pub(super) fn rebuild(&mut self, kind: Kind, place: Place, extra: Option<(Entry, T)>) {
        self.rebuild_only(kind, place, extra);
        self.rebalance(kind, place);
    }

    fn rebuild_only(&mut self, kind: Kind, place: Place, extra: Option<(Entry, T)>) {
        let len = self.index.objects_below(self.index.link_at(place));
        let mut objects = Detached::with_capacity(len + usize::from(extra.is_some()));
        self.take_subtree(place, &mut objects);
        if let Some((entry, value)) = extra {
            objects.push(entry, value);
        }
        self.build_at(kind, place, objects, Threads::One);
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
    fn rebalance(&mut self, kind: Kind, place: Place) {
        let Some(id) = self.index.highest_lopsided(place) else { return };
        let node = &self.index.nodes[id];
        let place = node.place;
        if node.live().count_ones() <= 1 {
            self.index.collapse(id);
            self.rebalance(kind, place);
        } else if self.index.is_small(kind, id) {
            self.rebuild_only(kind, place, None);
        } else {
            if kind == Kind::Static {
                for id in self.index.leaves_at(Link::node(id)) {
                    self.index.queue_for_repair(id);
                }
            }
            self.index.relink(kind, place, false);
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
        self.nodes[node].leaves as usize * per_leaf <= MAX_OBJECTS_TO_REBUILD
    }

    fn highest_sparse(&self, kind: Kind, place: Place) -> Option<(Place, usize)> {
        let mut highest = None;
        for id in self.movable_ancestors(place).take_while(|&id| self.is_small(kind, id)) {
            let node = &self.nodes[id];
            let objects = self.objects_below(Link::node(id));
            let room_without_one =
                node.leaves.saturating_sub(1) as usize * self.planned_capacity(kind);
            if (objects as f32) < MIN_FILL * room_without_one as f32 {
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
}
