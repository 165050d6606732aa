//! Letting dynamic leaves follow objects that move alike.
//!
//! When an object leaves its fat box in the same way as the one before it, the box goes ahead by the
//! same step. The leaf is then *under way*: it covers both places until the last of its objects has
//! come along, and then it *arrives*.
//!
//! Leaves that follow leave their cells, which makes each transfer dearer and the nodes looser. So
//! they only do it while it saves many transfers.

use alloc::vec::Vec;

use glam::Vec3;

use super::policy;
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{DynamicLeaf, Index, Kind, LeafId, Link, Place, SlotSet, Store};
use crate::{Aabb, Handle};

/// An object whose leaf has gone ahead of it by `step`.
pub struct Awaited {
    handle: Handle,
    bounds: Aabb,
    step: Vec3,
}

impl Index {
    /// Takes note of an object that leaves its leaf from `old` by `step`. Returns whether the leaf
    /// should follow it.
    #[inline(always)]
    pub(super) fn is_leader(&mut self, id: LeafId, old: &Aabb, step: Vec3) -> bool {
        let leaf = &mut self.dynamic_leaves[id.number()];
        if self.backlog.is_following {
            return leads(leaf, old, step);
        }
        if policy::are_parallel(step, core::mem::replace(&mut leaf.step, step)) {
            self.count_saved_transfers(1.0);
        }
        false
    }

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

    /// Puts the objects that the leaves at `place` await where they are about to go, and lists them.
    /// In the middle of a frame, new leaves would otherwise mix objects that have moved with ones that have not.
    /// The `next_handle_slot`, if it is known, also tells those apart that are already in their fat box.
    pub(super) fn advance_awaited(
        &mut self,
        place: Place,
        next_handle_slot: Option<usize>,
    ) -> Vec<Awaited> {
        let (mut leaves, mut awaited) = (Vec::new(), Vec::new());
        self.list_leaves(self.link_at(place), &mut leaves);
        for id in leaves {
            let leaf = &mut self.dynamic_leaves[id.number()];
            let slots = match next_handle_slot {
                Some(next) if leaf.has_followed => {
                    SlotSet::of(&leaf.movers, |mover| mover.handle.slot() >= next)
                }
                _ if leaf.is_under_way() => leaf.awaited,
                _ => continue,
            };
            let step = leaf.step;
            for slot in slots {
                let mover = &mut leaf.movers[slot];
                awaited.push(Awaited { handle: mover.handle, bounds: mover.bounds, step });
                mover.bounds = mover.bounds.translated(step);
            }
            leaf.awaited = SlotSet::default();
        }
        awaited
    }

    fn expect_to_follow(&mut self, leaves: &[LeafId], step: Vec3) {
        for id in leaves {
            let leaf = &mut self.dynamic_leaves[id.number()];
            (leaf.step, leaf.has_followed) = (step, true);
        }
    }

    /// Puts advanced objects back, and makes their new leaves await them.
    pub(super) fn restore_awaited(&mut self, awaited: &[Awaited]) {
        for Awaited { handle, bounds, step } in awaited {
            let location = self.locations[*handle];
            let leaf = &mut self.dynamic_leaves[location.leaf().number()];
            leaf.store_behind(location.slot(), bounds);
            (leaf.step, leaf.has_followed) = (*step, true);
            let place = leaf.place;
            self.enlarge(place, bounds, 0);
        }
    }
}

#[inline(never)]
fn leads(leaf: &mut DynamicLeaf, old: &Aabb, step: Vec3) -> bool {
    let speed = |step: Vec3| Vec3::splat(step.length());
    let is_turn = leaf.has_followed
        && !leaf.is_under_way()
        && policy::are_alike(speed(step), speed(leaf.step));
    if !is_turn && !policy::are_alike(step, leaf.step) {
        // One stranger does not make a leaf that follows forget its way.
        if !core::mem::take(&mut leaf.has_followed) {
            leaf.step = step;
        }
        return false;
    }
    // Otherwise the leaf has already taken this step, and the object only strays from the rest.
    let outside = leaf.growth(old);
    let expected = old.translated(if is_turn { step } else { leaf.step });
    policy::steps_behind(outside, step) < 0.25 && leaf.growth(&expected) > outside
}

impl<T> Store<T> {
    /// Sends a leaf ahead by `step`. Its objects may change their slots.
    #[inline(never)]
    pub(super) fn follow(&mut self, id: LeafId, step: Vec3) {
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        let was_under_way = leaf.is_under_way();
        if was_under_way {
            let has_stopped = |bounds| policy::steps_behind(leaf.growth(&bounds), step) > 1.5;
            let stopped = SlotSet::of(&leaf.movers, |mover| has_stopped(mover.bounds));
            self.put_to_rest(id, stopped);
        } else if !leaf.has_followed {
            // The sweep leaves this to a leaf that follows.
            leaf.shrink();
        }
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        let saved = policy::transfers_saved(leaf.movers.len(), step, &leaf.fat_box);
        leaf.follow(step);
        let (place, bounds) = (leaf.place, leaf.bounds);
        if was_under_way || leaf.awaited.is_empty() {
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
        self.index.relink(Kind::Dynamic, parent, policy::PARTS_TO_RELINK, displaced);
        self.rebalance(Kind::Dynamic, parent);
    }

    /// Builds the largest small subtree around a leaf anew from its objects, if they all move alike.
    /// Leaves that follow drift apart, and gain objects that trail them, and this mends both.
    /// Returns how many leaves it had.
    pub(super) fn redeal(&mut self, id: LeafId) -> usize {
        let index = &mut self.index;
        let leaf = &index.dynamic_leaves[id.number()];
        let (step, mut place, mut leaves) = (leaf.step, leaf.place, Vec::new());
        let max_leaves =
            policy::MAX_OBJECTS_TO_REBUILD / index.planned_capacity(Kind::Dynamic).max(48);
        for (node, _) in index.ancestors(place) {
            if index.nodes[node].leaves as usize > max_leaves {
                break;
            }
            leaves.clear();
            index.list_leaves(Link::node(node), &mut leaves);
            let is_alike =
                |id: &LeafId| policy::are_alike(index.dynamic_leaves[id.number()].step, step);
            if !leaves.iter().all(is_alike) {
                break;
            }
            place = index.nodes[node].place;
        }
        index.dynamic_leaves[id.number()].has_followed = true;
        let awaited = index.advance_awaited(place, index.backlog.next_handle_slot);
        let leaves = self.rebuild_only(Kind::Dynamic, place, None);
        self.index.expect_to_follow(&leaves, step);
        self.index.restore_awaited(&awaited);
        self.rebalance(Kind::Dynamic, place);
        leaves.len()
    }
}
