//! Walking a tree nearest first, by distance from a point.

use glam::Vec3;
use smallvec::SmallVec;

use super::filter::{Filter, Pending};
use super::measure::distance_squared;
use super::tier::{Next, Tier};
use crate::simd::*;
use crate::tree::storage::{Block, Index, LANES, Location};

/// The lanes of a node, leaf or block that are still to be visited.
#[derive(Clone, Copy, Debug)]
pub struct OpenTier {
    /// Each lane's squared distance. A box is never nearer than one that holds it.
    keys: [f32; LANES],
    pub left: u16,
    tier: Tier,
    /// The tests that some lane has yet to pass.
    pub pending: Pending,
}

impl OpenTier {
    /// Measures the `live` lanes of a tier's boxes.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn new<S: Simd>(simd: S, tier: Tier, boxes: &Block, live: u16, from: Vec3) -> Self {
        Self { keys: distance_squared(simd, boxes, from).to_array(), left: live, tier, pending: 0 }
    }

    /// Drops the lanes whose key is above `limit`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn prune<S: Simd>(&mut self, simd: S, limit: f32) {
        self.left &= simd.load(&self.keys).at_most(simd.splat(limit)).to_bits();
    }

    /// The lane with the least key, and that key. Some lane must be left.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn nearest<S: Simd>(&self, simd: S) -> (usize, f32) {
        let mut left = self.left;
        if !left.is_power_of_two() {
            let keys = simd.load(&self.keys);
            let keys = keys.where_else(simd.mask(left), simd.splat(f32::INFINITY));
            left &= keys.at_most(simd.splat(keys.least())).to_bits();
        }
        let lane = left.trailing_zeros() as usize % LANES;
        (lane, self.keys[lane])
    }

    #[inline(always)]
    pub fn take(&mut self, index: &Index, lane: usize) -> Next {
        self.left &= !(1 << lane);
        self.tier.follow(index, lane)
    }
}

/// Visits the objects that `filter` keeps depth first, nearer lanes first. `visit` is given an object
/// and its key, and returns the greatest key that is still wanted.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn descend<S: Simd>(
    simd: S,
    index: &Index,
    from: Vec3,
    filter: Option<&Filter<'_>>,
    mut visit: impl FnMut(Location, f32) -> f32,
) {
    let Some(mut tier) = Tier::top(index) else { return };
    let mut stack: SmallVec<[OpenTier; 32]> = SmallVec::new();
    let mut scratch = Block::EMPTY;
    let mut limit = f32::INFINITY;
    loop {
        let (boxes, live) = tier.lanes(index, &mut scratch);
        let kept = tier.kept(index, boxes, live, filter);
        let mut open = OpenTier::new(simd, tier, boxes, kept, from);
        tier = loop {
            open.prune(simd, limit);
            if open.left == 0 {
                let Some(outer) = stack.pop() else { return };
                open = outer;
                continue;
            }
            let (lane, key) = open.nearest(simd);
            match open.take(index, lane) {
                Next::Object(location) => limit = visit(location, key),
                Next::Tier(inner) => break inner,
            }
        };
        if open.left != 0 {
            stack.push(open);
        }
    }
}
