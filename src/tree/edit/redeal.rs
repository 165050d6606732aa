//! Dealing the objects of leaves that follow out anew.
//!
//! Such leaves drift apart and swell, and gain objects that trail them by a step. A small subtree of
//! them is therefore built anew now and then. That mostly happens in the middle of a frame, so the
//! objects that have yet to move are placed by where they are about to go.

use alloc::vec::Vec;

use glam::Vec3;

use super::policy;
use crate::tree::storage::{Index, Kind, LeafId, Link, Place, Record, SlotSet, Store};

impl<T> Store<T> {
    /// Rebuilds the subtree around a leaf that follows, and returns how many leaves it then has.
    pub(super) fn redeal(&mut self, id: LeafId) -> usize {
        let step = self.index.dynamic_leaves[id.number()].step;
        let place = self.index.highest_alike(self.index.leaf(id).place(), step);
        let unmoved = self.index.advance_unmoved(place);
        let leaves = self.rebuild_only(Kind::Dynamic, place, None);
        self.index.expect_to_follow(&leaves, step);
        for Record { bounds, handle } in unmoved {
            let location = self.index.locations[handle];
            let leaf = &mut self.index.dynamic_leaves[location.leaf().number()];
            leaf.store_behind(location.slot(), &bounds);
            let place = leaf.place;
            self.index.enlarge(place, &bounds, 0);
        }
        self.rebalance(Kind::Dynamic, place);
        leaves.len()
    }
}

impl Index {
    /// The highest small subtree above `place` whose leaves all take about this `step`.
    fn highest_alike(&self, mut place: Place, step: Vec3) -> Place {
        let max_leaves = policy::MAX_OBJECTS_TO_REBUILD / policy::MOVERS_PER_FOLLOWING_LEAF;
        let is_alike = |id: &LeafId| policy::are_alike(self.dynamic_leaves[id.number()].step, step);
        while let Some((node, _)) = place.parent()
            && self.nodes[node].leaves as usize <= max_leaves
            && self.leaves_at(Link::node(node)).iter().all(is_alike)
        {
            place = self.nodes[node].place;
        }
        place
    }

    /// Moves the objects at `place` on that have yet to move in this frame, and lists them as they were.
    fn advance_unmoved(&mut self, place: Place) -> Vec<Record> {
        let (last_slot_moved, mut unmoved) = (self.last_slot_moved(), Vec::new());
        for id in self.leaves_at(self.link_at(place)) {
            let leaf = &mut self.dynamic_leaves[id.number()];
            let slots = match last_slot_moved {
                Some(last) => SlotSet::of(&leaf.movers, |mover| mover.handle.slot() > last),
                // This misses those that are in the fat box already.
                None if leaf.is_under_way() => leaf.awaited,
                None => continue,
            };
            for slot in slots {
                let mover = &mut leaf.movers[slot];
                unmoved.push(*mover);
                mover.bounds = mover.bounds.translated(leaf.step);
            }
        }
        unmoved
    }
}
