//! Letting dynamic leaves follow objects that move alike.
//!
//! When an object leaves its fat box in the same way as the one before it, the box goes ahead by the
//! same step. The leaf is then *under way*: it covers both places until the last of its objects has
//! come along, and then it *arrives*.
//!
//! Leaves that follow leave their cells, which makes each transfer dearer and the nodes looser. So
//! they only do it while it saves many transfers.

use glam::Vec3;

use super::{policy, step_between};
use crate::Aabb;
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{
    DynamicLeaf, Index, Kind, LeafId, Link, Location, Place, SlotSet, Store,
};

impl Index {
    /// Lets go of the space that a leaf has come from, now that it awaits no object.
    #[inline(never)]
    pub(super) fn arrive(&mut self, id: LeafId) {
        let leaf = &mut self.dynamic_leaves[id.number()];
        debug_assert!(leaf.awaited.is_empty());
        if leaf.is_under_way() {
            leaf.bounds = leaf.fat_box;
            let place = leaf.place;
            self.refit(place);
        }
    }

    /// Adds to the case for following, or takes from it, and decides.
    #[inline]
    pub(super) fn count_saved_transfers(&mut self, transfers: f32) {
        let (movers, backlog) = (self.estimated_movers(), &mut self.backlog);
        (backlog.is_following, backlog.saved_transfers) = policy::weigh_following(
            backlog.is_following,
            backlog.saved_transfers + transfers,
            movers,
        );
    }

    pub(super) fn expect_to_follow(&mut self, leaves: &[LeafId], step: Vec3) {
        for id in leaves {
            let leaf = &mut self.dynamic_leaves[id.number()];
            (leaf.step, leaf.has_followed) = (step, true);
        }
    }
}

/// Whether a leaf should follow an object that leaves it from `old` by `step`.
///
/// It waits for two alike before it first does. After that any step will do, as frames differ in
/// length and crowds turn.
fn is_leader(leaf: &mut DynamicLeaf, old: &Aabb, step: Vec3) -> bool {
    if !leaf.has_followed && !policy::are_alike(step, leaf.step) {
        leaf.step = step;
        return false;
    }
    // Otherwise the leaf has already taken this frame's step, and the object only strays from the rest.
    let outside = leaf.growth(old);
    let has_arrived = leaf.has_followed && !leaf.is_under_way();
    let expected = old.translated(if has_arrived { step } else { leaf.step });
    policy::is_with_leaf(outside, step) && leaf.growth(&expected) > outside
}

impl<T> Store<T> {
    /// Moves a dynamic object out of its fat box, while leaves follow.
    #[inline(never)]
    pub(super) fn move_follower(&mut self, mut location: Location, bounds: &Aabb) {
        let id = location.leaf();
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        let mover = leaf.movers[location.slot()];
        if mover.bounds == *bounds {
            return;
        }
        let step = step_between(&mover.bounds, bounds);
        let is_teleport = leaf.has_followed && policy::is_teleport(step, leaf.step, &leaf.fat_box);
        if !is_teleport && is_leader(leaf, &mover.bounds, step) {
            self.follow(id, &mover.bounds, step);
            location = self.index.locations[mover.handle];
            if self.index.store_dynamic(location, bounds) {
                return;
            }
        }
        self.index.count_saved_transfers(-policy::WEIGHT_OF_TRANSFER);
        let target = self.index.place_for(bounds, step, (!is_teleport).then_some(id));
        self.transfer(location, bounds, step, target);
    }

    #[inline(never)]
    fn follow(&mut self, id: LeafId, leader: &Aabb, step: Vec3) {
        let leaf = &self.index.dynamic_leaves[id.number()];
        let was_under_way = leaf.is_under_way();
        if was_under_way {
            let has_stopped = |bounds| policy::is_left_behind(leaf.growth(&bounds), step);
            let stopped = SlotSet::of(&leaf.movers, |mover| has_stopped(mover.bounds));
            self.put_to_rest(id, stopped);
        }
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        let saved = policy::transfers_saved(leaf.movers.len(), step, &leaf.fat_box);
        leaf.follow(leader, step);
        let (place, bounds) = (leaf.place, leaf.bounds);
        if leaf.awaited.is_empty() && leaf.is_under_way() {
            self.index.arrive(id);
        } else if was_under_way {
            self.index.refit(place);
        } else {
            self.index.enlarge(place, &bounds, 0);
        }
        self.index.backlog.wear += 1;
        self.index.count_saved_transfers(saved);
    }

    /// Gives objects that travel by `step` dynamic leaves of their own, beside the nearest that there is.
    pub(super) fn add_convoy(&mut self, objects: Detached<T>, bounds: &Aabb, step: Vec3) {
        let neighbour = self.index.nearest_leaf(bounds, step, None);
        let place = neighbour.map_or(Place::root(Kind::Dynamic), |id| self.index.leaf(id).place());
        self.index.replace(place, Link::EMPTY);
        let leaves = self.build_at(Kind::Dynamic, place, objects, Threads::One);
        self.index.expect_to_follow(&leaves, step);
        let parent = place.parent().map_or(place, |(node, _)| self.index.nodes[node].place);
        let displaced = neighbour.map(Link::leaf).into_iter().collect();
        self.index.relink(Kind::Dynamic, parent, displaced);
        self.rebalance(Kind::Dynamic, parent);
    }
}
