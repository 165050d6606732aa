//! Leaves of objects that move: a short list in no order, inside one *fat box*.
//!
//! A move within the fat box reads one cache line and writes another. Queries pay for that: they
//! test all objects of a leaf that they reach, and must first lay them out in blocks.

use alloc::vec::Vec;

use glam::{Vec3, Vec3A};

use super::layers::Layers;
use super::{Occupancy, SlotSet};
use crate::Aabb;
use crate::geometry::Boxes;
use crate::simd::{LANES, prefetch, prefetch_lines};
use crate::tree::storage::{Entries, Entry, Place, Record};

/// How far the fat box reaches past the objects, as a share of its size. More would spare few
/// changes of leaf, and make every query reach more leaves.
const FAT_MARGIN: f32 = 0.05;
/// The same for a leaf that follows, whose box has only to last for one step.
const FOLLOWING_MARGIN: f32 = 0.02;

/// An object's slot is its position in the list, and so is its rank.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct DynamicLeaf {
    // A move reads this cache line, and no other.
    /// Where its objects may move freely.
    pub fat_box: Aabb,
    pub movers: Vec<Record>,
    /// A bit for each object whose next move it waits for.
    pub awaited: SlotSet,

    /// A box around the objects. It is the fat box, unless the leaf is [under way](Self::is_under_way).
    pub bounds: Aabb,
    /// The step that it last followed, or else that of the last object to leave the fat box.
    pub step: Vec3,
    /// Whether it has followed its objects since the sweep last saw it.
    pub has_followed: bool,
    pub place: Place,
    pub all_layers: u32,
    layers: Layers,
}

const _: () = assert!(size_of::<DynamicLeaf>() == 128 && size_of::<Record>() == 32);

impl Default for DynamicLeaf {
    fn default() -> Self {
        Self {
            fat_box: Aabb::NOTHING,
            place: Place::NOWHERE,
            movers: Vec::new(),
            awaited: SlotSet::default(),
            bounds: Aabb::NOTHING,
            step: Vec3::ZERO,
            has_followed: false,
            all_layers: 0,
            layers: Layers::default(),
        }
    }
}

impl DynamicLeaf {
    pub const BLOCKS: usize = 8;
    pub const CAPACITY: usize = Self::BLOCKS * LANES;
    /// Lists grow by this many objects.
    pub const GROWTH: usize = 8;

    /// A leaf of the entries at these positions.
    pub fn new(entries: &Entries, positions: &[u32]) -> Self {
        let movers = Vec::with_capacity(positions.len() + Self::GROWTH / 2);
        let mut leaf = Self { movers, ..Self::default() };
        for &position in positions {
            leaf.push(&entries.get(position as usize));
        }
        leaf.shrink();
        leaf
    }

    /// Whether `bounds` are valid and within the fat box.
    #[inline(always)]
    pub fn holds(&self, bounds: &Aabb) -> bool {
        let (min, max) = bounds.min_max();
        let (fat_min, fat_max) = self.fat_box.min_max();
        (fat_min.cmple(min) & min.cmple(max) & max.cmple(fat_max)).all()
    }

    /// Stores bounds that it [`holds`](Self::holds). Returns whether this was the last awaited move.
    #[inline(always)]
    pub fn store(&mut self, slot: usize, bounds: &Aabb) -> bool {
        let stored = &mut self.movers[slot].bounds;
        // Only then is the old box read, which would make most moves wait for memory.
        let is_awaited = self.awaited.has(slot) && differ(stored, bounds);
        *stored = *bounds;
        if is_awaited {
            self.awaited.set(slot, false);
        }
        is_awaited && self.awaited.is_empty()
    }

    /// Whether the fat box has gone ahead, and the awaited objects are those still outside it.
    #[inline]
    pub fn is_under_way(&self) -> bool {
        differ(&self.bounds, &self.fat_box)
    }

    /// Puts the fat box around where its objects will be, if they take the same `step` as the `leader`.
    pub fn follow(&mut self, leader: &Aabb, step: Vec3) {
        let hull = self.hull();
        // Objects that have stopped must fall behind, and not stretch it.
        let group = hull.intersection(&self.fat_box).union(leader);
        let margin = FOLLOWING_MARGIN * middle_side(&group).min(8.0 * step.abs().max_element());
        self.fat_box = group.inflated(margin).translated(step);
        self.awaited = SlotSet::of(&self.movers, |mover| !self.holds(&mover.bounds));
        self.bounds = self.fat_box.union(&hull);
        (self.step, self.has_followed) = (step, true);
    }

    /// Gives an object bounds that it has yet to leave for the fat box.
    pub fn store_behind(&mut self, slot: usize, bounds: &Aabb) {
        self.movers[slot].bounds = *bounds;
        if !self.fat_box.contains_aabb(bounds) {
            self.awaited.set(slot, true);
            self.bounds = self.bounds.union(bounds);
        }
    }

    /// Adds an object and returns its slot. The fat box stays as it is.
    #[inline(always)]
    pub fn push(&mut self, entry: &Entry) -> usize {
        let slot = self.movers.len();
        debug_assert!(slot < Self::CAPACITY);
        if slot == self.movers.capacity() {
            self.movers.reserve_exact(Self::GROWTH);
        }
        self.movers.push(Record { bounds: entry.bounds, handle: entry.handle });
        self.set_layers(slot, entry.layers);
        slot
    }

    /// Removes the object in `slot` by moving the last object there. Returns that last slot.
    #[inline(always)]
    pub fn swap_remove(&mut self, slot: usize) -> usize {
        self.movers.swap_remove(slot);
        let last = self.movers.len();
        self.layers.set(slot, self.layers.get(last));
        self.awaited.set(slot, self.awaited.has(last));
        self.awaited.set(last, false);
        last
    }

    #[inline(always)]
    pub fn set_layers(&mut self, slot: usize, layers: u32) {
        self.all_layers |= layers;
        self.layers.set(slot, layers);
    }

    /// How much it would have to change to hold `bounds`.
    #[inline]
    pub fn growth(&self, bounds: &Aabb) -> f32 {
        let (min, max) = bounds.min_max();
        let (fat_min, fat_max) = self.fat_box.min_max();
        let beyond =
            |high: Vec3A, low: Vec3A| Vec3A::select(high.cmpgt(low), high - low, Vec3A::ZERO);
        (beyond(fat_min, min) + beyond(max, fat_max)).element_sum()
    }

    /// Makes it hold `bounds`, with a margin.
    pub fn enlarge(&mut self, bounds: &Aabb) {
        if !self.fat_box.contains_aabb(bounds) {
            let with_margin =
                bounds.inflated(FAT_MARGIN * middle_side(&self.fat_box.union(bounds)));
            self.fat_box = self.fat_box.union(&with_margin);
            self.bounds = self.bounds.union(&with_margin);
        }
    }

    /// Makes the fat box tight.
    pub fn shrink(&mut self) {
        self.fat_box = self.hull();
        self.bounds = self.fat_box;
    }

    fn hull(&self) -> Aabb {
        let (mut least, mut greatest) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        for mover in &self.movers {
            let (min, max) = mover.bounds.min_max();
            least = least.min(min);
            greatest = greatest.max(max);
        }
        Aabb { min: least.into(), max: greatest.into() }
    }

    #[inline]
    pub fn translate(&mut self, offset: Vec3) {
        self.fat_box = self.fat_box.translated(offset);
        self.bounds = self.bounds.translated(offset);
        for mover in &mut self.movers {
            mover.bounds = mover.bounds.translated(offset);
        }
    }

    #[inline(always)]
    pub fn occupancy(&self) -> &'static Occupancy {
        static BY_LEN: [Occupancy; DynamicLeaf::CAPACITY + 1] = {
            let mut by_len = [Occupancy::dense(0); DynamicLeaf::CAPACITY + 1];
            let mut len = 0;
            while len < by_len.len() {
                by_len[len] = Occupancy::dense(len);
                len += 1;
            }
            by_len
        };
        &BY_LEN[self.movers.len()]
    }

    #[inline(always)]
    pub fn block_layers(&self, block: usize) -> &[u32; LANES] {
        self.layers.of_block(block)
    }

    /// Its box, once for each block.
    #[inline(always)]
    pub fn block_boxes<'s>(&self, scratch: &'s mut Boxes) -> &'s Boxes {
        self.prefetch_movers();
        scratch.fill(&self.bounds);
        scratch
    }

    /// Fills `blocks` with the objects' boxes, from the `first` block on, as far as there are any.
    #[inline(never)]
    pub fn lay_out(&self, first: usize, blocks: &mut [Boxes]) {
        for (movers, block) in self.movers[first * LANES..].chunks(LANES).zip(blocks) {
            let (fours, rest) = movers.as_chunks::<4>();
            for (quarter, [a, b, c, d]) in (0..LANES / 4).zip(fours) {
                block.set_four(quarter, [&a.bounds, &b.bounds, &c.bounds, &d.bounds]);
            }
            if let (Some(first), Some(last)) = (rest.first(), rest.last()) {
                let middle = &rest[rest.len() / 2];
                block.set_four(fours.len(), [first, middle, last, last].map(|mover| &mover.bounds));
            }
        }
    }

    #[inline(always)]
    pub fn prefetch_movers(&self) {
        prefetch_lines(self.movers.as_ptr(), size_of_val(&*self.movers).div_ceil(64));
    }

    #[inline(always)]
    pub fn prefetch_slot(&self, slot: usize) {
        prefetch(self.movers.as_ptr().wrapping_add(slot));
    }

    pub fn heap_bytes(&self) -> usize {
        self.movers.capacity() * size_of::<Record>() + self.layers.heap_bytes()
    }
}

/// `!=`, without a branch for each number.
#[inline(always)]
fn differ(a: &Aabb, b: &Aabb) -> bool {
    let ((a_min, a_max), (b_min, b_max)) = (a.min_max(), b.min_max());
    (a_min.cmpne(b_min) | a_max.cmpne(b_max)).any()
}

/// The size of a leaf, which may be flat, or a quadtree's tall column.
fn middle_side(bounds: &Aabb) -> f32 {
    let [x, y, z] = bounds.finite().size().to_array();
    x.min(y).max(x.max(y).min(z)).min(f32::MAX)
}
