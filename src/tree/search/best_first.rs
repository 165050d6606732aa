//! Finding objects one by one, in order of their distance from a point.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::{Ordering, Reverse};

use glam::Vec3;

use super::Visits;
use super::filter::{OwnedFilter, Pending};
use super::ordered::OpenTier;
use super::tier::{Next, Tier};
use crate::simd::{Simd, vectorized};
use crate::tree::gate;
use crate::tree::storage::{Block, Index, LANES, Location};
use crate::{OcclusionBuffer, Query};

/// A search that always goes on at the nearest lane of any open tier.
///
/// Lanes at the same distance are taken in the order that [`descend`](super::ordered::descend) would come to them.
#[derive(Clone, Debug)]
pub struct BestFirst<'q> {
    from: Vec3,
    filter: OwnedFilter<'q>,
    unopened: Option<Unopened>,
    /// In the order that they were opened.
    opened: Vec<Opened>,
    /// The bits of the key that the search has reached. They sort as the key does.
    key: u32,
    /// The tiers whose nearest lane has that key, the next one last.
    tied: Vec<u32>,
    /// The other tiers that have a lane left, each after its nearest lane's key.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    scratch: Block,
    pub visits: Visits,
}

#[derive(Clone, Copy, Debug)]
struct Unopened {
    tier: Tier,
    pending: Pending,
    parent: u32,
}

#[derive(Clone, Debug)]
struct Opened {
    lanes: OpenTier,
    nearest_lane: u8,
    /// The tier that it was a lane of. The root is its own parent.
    parent: u32,
}

impl<'q> BestFirst<'q> {
    #[inline]
    pub fn new(index: &Index, query: Query<'q>, from: Vec3) -> Self {
        let filter = OwnedFilter::new(query);
        let root = Tier::top(index);
        Self {
            from,
            unopened: root.map(|tier| Unopened {
                tier,
                pending: filter.as_filter().tests,
                parent: 0,
            }),
            filter,
            opened: Vec::new(),
            key: 0,
            tied: Vec::new(),
            queue: BinaryHeap::new(),
            scratch: Block::EMPTY,
            visits: Visits::default(),
        }
    }

    /// The next object, and its squared distance. What `occlusion` hides of the tiers that are opened
    /// on the way is left out.
    #[inline(never)]
    pub fn next(
        &mut self,
        index: &Index,
        occlusion: Option<&OcclusionBuffer>,
    ) -> Option<(Location, f32)> {
        vectorized!(simd => self.search(simd, index, occlusion))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        occlusion: Option<&OcclusionBuffer>,
    ) -> Option<(Location, f32)> {
        loop {
            if let Some(Unopened { tier, pending, parent }) = self.unopened.take() {
                let (boxes, live) = tier.lanes(index, &mut self.scratch);
                let mut lanes = OpenTier::new(simd, tier, boxes, live, self.from);
                if pending != 0 {
                    (lanes.left, lanes.pending) =
                        tier.filter(index, boxes, live, &self.filter.as_filter(), pending);
                }
                if let Some(buffer) = occlusion {
                    let holds_others = !matches!(tier, Tier::Block(_));
                    lanes.left = gate::pass(buffer, boxes, lanes.left, holds_others);
                }
                self.add(index, tier, Opened { lanes, nearest_lane: 0, parent });
                self.enqueue(simd, self.opened.len() as u32 - 1);
            }
            let number = self.tied.pop().or_else(|| self.reach_next_key())?;
            let opened = &mut self.opened[number as usize];
            let next = opened.lanes.take(index, opened.nearest_lane.into());
            let pending = opened.lanes.pending;
            self.enqueue(simd, number);
            match next {
                Next::Object(location) => return Some((location, f32::from_bits(self.key))),
                Next::Tier(tier) => {
                    self.unopened = Some(Unopened { tier, pending, parent: number });
                }
            }
        }
    }

    #[inline(never)]
    fn add(&mut self, index: &Index, tier: Tier, opened: Opened) {
        self.opened.push(opened);
        match tier {
            Tier::Block(first) => {
                self.visits.objects +=
                    index.leaf(first.leaf()).occupancy().count(first.slot() / LANES);
            }
            Tier::Roots | Tier::Node(_) | Tier::Leaf(_) => self.visits.nodes += 1,
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn enqueue<S: Simd>(&mut self, simd: S, number: u32) {
        let opened = &mut self.opened[number as usize];
        if opened.lanes.left != 0 {
            let (lane, key) = opened.lanes.nearest(simd);
            opened.nearest_lane = lane as u8;
            self.file(number, key.to_bits());
        }
    }

    #[inline(never)]
    fn file(&mut self, number: u32, key: u32) {
        if key == self.key {
            self.tied.push(number);
        } else {
            self.queue.push(Reverse((key, number)));
        }
    }

    /// Moves on to the least key in the queue, and returns the first tier that has it.
    #[inline(never)]
    fn reach_next_key(&mut self) -> Option<u32> {
        let Reverse((key, first)) = self.queue.pop()?;
        self.key = key;
        if self.queue.peek().is_none_or(|next| next.0.0 != key) {
            return Some(first);
        }
        self.tied.push(first);
        while let Some(&Reverse((_, number))) = self.queue.peek().filter(|next| next.0.0 == key) {
            self.queue.pop();
            let position = self.tied.partition_point(|&other| self.comes_before(number, other));
            self.tied.insert(position, number);
        }
        self.tied.pop()
    }

    /// Whether a depth-first walk takes the lanes that tier `a` has left before those of `b`.
    fn comes_before(&self, mut a: u32, mut b: u32) -> bool {
        // A tier is opened after its parent, so the later of the two climbs until they meet. The
        // tiers that they last came from then tell the order. Lanes that are left come last.
        let mut a_from = u32::MAX;
        let mut b_from = u32::MAX;
        loop {
            match a.cmp(&b) {
                Ordering::Greater => {
                    a_from = a;
                    a = self.opened[a as usize].parent;
                }
                Ordering::Less => {
                    b_from = b;
                    b = self.opened[b as usize].parent;
                }
                Ordering::Equal => return a_from < b_from,
            }
        }
    }
}
