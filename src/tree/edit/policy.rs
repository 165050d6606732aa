//! The numbers and judgements by which edits and upkeep decide what to do. None of them affects an answer.
//!
//! A *step* is how far an object goes in one move.

use glam::{Vec3, Vec3A};

use crate::Aabb;
use crate::tree::partition::Rule;
use crate::tree::storage::{Backlog, Kind};

// Setting off and coming to rest

/// A lap of the sweep lasts this many frames. An object that stands still for a whole lap is at rest.
pub const FRAMES_PER_LAP: isize = 32;

/// A transfer hastens the sweep as this many moves would, since it leaves a leaf loose.
pub const MOVES_PER_TRANSFER: isize = 4;

/// Over how many frames a crowd turns dynamic that has so many `movers` in a static leaf.
#[inline]
pub fn frames_to_set_off(movers: usize, static_share: f32) -> u8 {
    if static_share < 1.0 / 8.0 {
        // The last leaves are rebuilt so often that they would keep missing their turn.
        1
    } else if movers < 64 {
        // Waiting costs a thin crowd nearly as much as changing over.
        4
    } else {
        8
    }
}

/// Whether a static leaf hardly suffers from a step, whatever its other objects do.
#[inline]
pub fn is_short(step: Vec3, leaf: &Aabb) -> bool {
    length(step) < 0.1 * leaf.longest_side()
}

/// Whether a static leaf may stretch for objects that move alike. Those that go farther are more
/// likely being put out of sight than setting off.
#[inline]
pub fn is_within_reach(step: Vec3, leaf: &Aabb) -> bool {
    length(step) < 8.0 * leaf.longest_side()
}

// Following

/// Following must save a transfer for this share of all moves.
pub const MIN_SHARE_SAVED: f32 = 0.15;
/// A transfer that it fails to save counts this many times against it, as the leaves grow loose.
pub const WEIGHT_OF_TRANSFER: f32 = 4.0;
/// How often a lap of the sweep deals each leaf that follows out anew, on average.
pub const REDEALS_PER_LAP: usize = 2;
/// Among boxes that all overlap, the search for a leaf makes do with the best in this many nodes.
pub const MAX_NODES_TO_SEARCH: usize = 32;

/// Whether one leaf can follow objects with these steps.
#[inline]
pub fn are_alike(step: Vec3, other: Vec3) -> bool {
    differ_by_less(step, other, 1.0 / 8.0)
}

/// Whether two neighbours' steps make a case for following. Those of a whirling crowd do not.
#[inline]
pub fn are_parallel(step: Vec3, other: Vec3) -> bool {
    differ_by_less(step, other, 1.0 / 48.0)
}

/// Whether a step is too long for a change of speed or a long frame to explain, in a `leaf` that
/// took the `last`.
#[inline]
pub fn is_teleport(step: Vec3, last: Vec3, leaf: &Aabb) -> bool {
    length(step) > 5.0 * length(last) + leaf.longest_side()
}

/// What counts against a leaf that takes this `step`, for an object that goes another way. The
/// object's own step plays no part, or one that has teleported would put up with any distance.
#[inline]
pub fn cost_of_other_way(step: Vec3) -> f32 {
    0.25 * step.abs().element_sum()
}

/// What a transfer adds to the case for following, given the step of the last one from its leaf.
/// Groups that pass through each other cancel out, as no leaf could follow them all.
#[inline]
pub fn vote_on_following(step: Vec3, last: Vec3) -> f32 {
    f32::from(are_parallel(step, last)) - f32::from(!are_alike(step, last))
}

/// About how many of the objects in a box would leave it by this step.
#[inline]
pub fn transfers_saved(objects: usize, step: Vec3, bounds: &Aabb) -> f32 {
    objects as f32 * (step.abs().element_sum() / bounds.longest_side()).min(1.0)
}

/// Whether leaves should follow, given the transfers that this has saved of late. Returns those too,
/// limited so that the decision neither flickers nor lags by more than a few frames.
#[inline]
pub fn weigh_following(is_following: bool, saved: f32, movers: usize) -> (bool, f32) {
    let most = movers as f32 + 1.0;
    match is_following {
        true => (saved > 0.0, saved.clamp(0.0, most)),
        // The leaves take a few frames to learn their ways.
        false if saved > movers as f32 / 16.0 => (true, most),
        false => (false, saved.max(0.0)),
    }
}

/// Whether an object that is so far `outside` a fat box has taken all of the leaf's steps.
#[inline]
pub fn is_with_leaf(outside: f32, step: Vec3) -> bool {
    outside < 0.25 * step.abs().element_sum()
}

/// Whether it has missed more than one, and so has stopped.
#[inline]
pub fn is_left_behind(outside: f32, step: Vec3) -> bool {
    outside > 1.5 * step.abs().element_sum()
}

#[inline]
fn length(step: Vec3) -> f32 {
    Vec3A::from(step).abs().max_element()
}

#[inline]
fn differ_by_less(step: Vec3, other: Vec3, share: f32) -> bool {
    (Vec3A::from(step) - Vec3A::from(other)).abs().cmplt(Vec3A::splat(share * length(step))).all()
}

// The budget, in edits

/// Upkeep waits for this many edits, so that few of them are interrupted.
pub const EDITS_PER_RUN: isize = 256;
/// After this many runs with rising handles, the updates are taken to come in that order.
pub const RUNS_TO_TRUST_ORDER: u8 = 4;
/// What it costs to put one object into a new leaf.
pub const OBJECT_COST: isize = 16;
/// What it costs to put one subtree into a new node, or to take one object to another leaf.
pub const LINK_COST: isize = 4 * OBJECT_COST;
/// An insert or a removal wears a static leaf, and so adds this much to the budget.
pub const INSERT_INCOME: isize = 3 * OBJECT_COST;

// Batches

/// A batch is this many times as long as its first moves, which show what the others will cost.
pub const BATCH_PER_TRIAL: usize = 8;

/// What some moves came to.
pub struct Outcome {
    pub transfers: usize,
    pub static_moves: usize,
}

/// The kind of hierarchy to build of all `objects`, if that is cheaper than a batch that began with this `trial`.
#[inline]
pub fn kind_to_rebuild_as(trial: &Outcome, objects: usize, backlog: &Backlog) -> Option<Kind> {
    let share = |moves: usize| (moves * BATCH_PER_TRIAL) as f32 / objects.max(256) as f32;
    let will_follow = 2.0 * backlog.saved_transfers > trial.transfers as f32;
    if backlog.is_following || will_follow {
        None
    } else if share(trial.transfers) > 0.4 {
        // No fat box would hold such moves, so the leaves may as well be tight.
        Some(Kind::Static)
    } else {
        (share(trial.static_moves) > 0.5).then_some(Kind::Dynamic)
    }
}

// Shape

/// Below this many leaves a node is too shallow for its balance to matter.
pub const MIN_LEAVES_TO_BALANCE: u32 = 8;
/// No edit rebuilds more objects. A larger node is relinked from its subtrees instead.
pub const MAX_OBJECTS_TO_REBUILD: usize = 3072;
/// A node with more leaves is not searched for leaves to merge.
pub const MAX_LEAVES_TO_MERGE: u32 = 12;

/// A new leaf that follows gets no more objects, as it is loose enough anyway.
pub const MOVERS_PER_FOLLOWING_LEAF: usize = 48;

/// The most objects that a new dynamic leaf is given. Movers come and go, and would soon split a full one.
#[inline]
pub fn movers_per_new_leaf(capacity: usize, is_following: bool) -> usize {
    let movers = capacity - capacity / 4;
    if is_following { movers.min(MOVERS_PER_FOLLOWING_LEAF) } else { movers }
}

/// Whether so many objects are worth a leaf of their own.
#[inline]
pub fn fills_leaf(objects: usize, capacity: usize) -> bool {
    4 * objects >= capacity
}

/// New leaves are usually fuller than this, so a node whose leaves are not can do with fewer.
#[inline]
pub fn min_fill(kind: Kind) -> f32 {
    match kind {
        Kind::Static => 0.55,
        Kind::Dynamic => 0.7,
    }
}

/// Where a dynamic leaf's objects may be without counting as strays: a little beyond its cell.
#[inline]
pub fn room_for_movers(cell: &Aabb, fat_box: &Aabb) -> Aabb {
    cell.inflated(0.25 * cell.intersection(&fat_box.finite()).longest_side().clamp(0.0, f32::MAX))
}

/// The share of a node's leaves that one child may come to hold, if it starts with `share`. It is
/// always well above that, so that the edits which lead to a rebuild have paid for it.
#[inline]
pub fn tolerated_share(rule: Rule, share: f32) -> f32 {
    if rule == Rule::Halves && share < 0.3 {
        // Three cuts leave at most this, so a BSP tree's depth is under 2.3 log2 of its leaves.
        0.4
    } else if share < 0.33 {
        // Under a half, which also catches a node that was cut along one axis when its objects formed a strip.
        0.48
    } else {
        (1.0 + share) / 2.0
    }
}
