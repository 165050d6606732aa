//! Leaves of objects that move: a short list in no order, inside one box.
//!
//! A move writes one cache line of the list. Queries pay for that: they test all objects of a leaf that
//! they reach, and must first lay them out in blocks.

use alloc::vec::Vec;

use glam::{Vec3, Vec3A};

use super::layers::Layers;
use super::{Occupancy, SlotSet};
use crate::geometry::Boxes;
use crate::simd::{LANES, prefetch, prefetch_lines};
use crate::tree::storage::{CenterAndSpan, Entries, Entry, Place, Record};
use crate::{Aabb, Handle, sampling};

/// A leaf gives up its outermost objects once its sides together have grown by this share of its width.
const TOLERATED_GROWTH: f32 = 0.6;
/// A leaf's box has room for the next step, up to this share of the distance between two of its objects.
const MAX_MARGIN: f32 = 1.0 / 16.0;

/// An object's slot is its position in the list, and so is its rank.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct DynamicLeaf {
    pub bounds: Aabb,
    pub movers: Vec<Record>,
    /// The objects that have come or moved since it was last searched for those at rest.
    pub active: SlotSet,
    /// The objects that have been updated in this round.
    pub updated: SlotSet,
    /// The size of its box when its objects were last close together.
    tidy_size: Vec3A,
    /// The length of the last step that led out of its box. Each round ends by forgetting a long one.
    pace: f32,
    pub place: Place,
    pub all_layers: u32,
    layers: Layers,
}

const _: () = assert!(size_of::<DynamicLeaf>() == 128 && size_of::<Record>() == 32);

impl Default for DynamicLeaf {
    fn default() -> Self {
        Self {
            bounds: Aabb::NOTHING,
            movers: Vec::new(),
            updated: SlotSet::default(),
            tidy_size: Vec3A::ZERO,
            active: SlotSet::default(),
            pace: 0.0,
            place: Place::NOWHERE,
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
        leaf.bounds = leaf.hull_of(|_| true);
        leaf.tidy_size = leaf.size();
        leaf
    }

    /// Gives an object new bounds. The leaf's box stays as it is.
    #[inline(always)]
    pub fn store(&mut self, slot: usize, bounds: &Aabb) {
        let stored = &mut self.movers[slot].bounds;
        // Only then is the old box read, which would make most moves wait for memory.
        if !self.active.has(slot) && stored != bounds {
            self.active.insert(slot);
        }
        *stored = *bounds;
    }

    /// Whether an object that leaves the box goes much farther than the last one did, and than the leaf is wide.
    #[inline]
    pub fn is_jump(&mut self, slot: usize, bounds: &Aabb) -> bool {
        let ((old_min, old_max), (min, max)) =
            (self.movers[slot].bounds.min_max(), bounds.min_max());
        let step = (min - old_min).abs().max((max - old_max).abs()).max_element();
        step > 2.0 * core::mem::replace(&mut self.pace, step) + self.bounds.longest_side()
    }

    /// Adds an object and returns its slot. The leaf's box stays as it is.
    #[inline(always)]
    pub fn push(&mut self, entry: &Entry) -> usize {
        let slot = self.movers.len();
        debug_assert!(slot < Self::CAPACITY);
        if slot == self.movers.capacity() {
            self.movers.reserve_exact(Self::GROWTH);
        }
        self.movers.push(Record { bounds: entry.bounds, handle: entry.handle });
        self.set_layers(slot, entry.layers);
        self.active.insert(slot);
        slot
    }

    /// Removes the object in `slot` by moving the last object there. Returns that last slot.
    #[inline(always)]
    pub fn swap_remove(&mut self, slot: usize) -> usize {
        self.movers.swap_remove(slot);
        let last = self.movers.len();
        self.layers.set(slot, self.layers.get(last));
        for set in [&mut self.updated, &mut self.active] {
            set.set(slot, set.has(last));
            set.set(last, false);
        }
        last
    }

    #[inline(always)]
    pub fn set_layers(&mut self, slot: usize, layers: u32) {
        self.all_layers |= layers;
        self.layers.set(slot, layers);
    }

    /// The box around the objects that `count`.
    #[inline(always)]
    fn hull_of(&self, mut count: impl FnMut(&Record) -> bool) -> Aabb {
        let (mut least, mut greatest) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        for mover in &self.movers {
            if count(mover) {
                let (min, max) = mover.bounds.min_max();
                (least, greatest) = (least.min(min), greatest.max(max));
            }
        }
        Aabb { min: least.into(), max: greatest.into() }
    }

    /// The mean of its objects' centres. One that has gone far from the others counts as if it had not.
    fn middle(&self) -> Vec3A {
        let len = self.movers.len();
        let median = sampling::median_of_three(len, |slot| self.center_of(slot));
        let offset =
            |slot| (self.center_of(slot) - median).max(-self.tidy_size).min(self.tidy_size);
        median + (0..len).map(offset).sum::<Vec3A>() / len as f32
    }

    #[inline(always)]
    fn center_of(&self, slot: usize) -> Vec3A {
        CenterAndSpan::of(&self.movers[slot].bounds).center
    }

    /// Fits its box to its objects. If that has grown much, it lists those as `strays` that lie outside a box of its
    /// tidy size around its middle, and leaves them out.
    pub fn tighten(&mut self, strays: &mut Vec<Handle>) {
        self.bounds = self.hull_of(|_| true);
        let growth = (self.size() - self.tidy_size).element_sum();
        let has_grown = growth > self.tolerated_growth();
        if has_grown {
            let (middle, reach) = (self.middle(), 0.5 * self.tidy_size);
            self.bounds = self.hull_of(|mover| {
                let (min, max) = mover.bounds.min_max();
                let stays = ((middle - reach).cmple(min) & max.cmple(middle + reach)).all();
                strays.extend((!stays).then_some(mover.handle));
                stays
            });
        }
        if has_grown || growth < 0.0 {
            self.tidy_size = self.size();
        }
        // A pile is wide only for its objects' sizes, and a margin of that would keep rays from skipping its leaves.
        let [first, last] =
            [0, self.movers.len() - 1].map(|slot| MAX_MARGIN * self.center_of(slot));
        self.pace = self.pace.min((first - last).abs().max_element());
        self.bounds = self.bounds.inflated(self.pace);
    }

    /// Makes its box hold an object that has come from elsewhere.
    #[inline]
    pub fn make_room(&mut self, bounds: &Aabb) {
        let before = self.size();
        self.bounds = self.bounds.union(bounds);
        // One that has stretched it far is a stray again at the end of the round.
        self.tidy_size += (self.size() - before).min(Vec3A::splat(self.tolerated_growth()));
    }

    #[inline]
    fn tolerated_growth(&self) -> f32 {
        TOLERATED_GROWTH * Self::width_of(self.tidy_size)
    }

    /// The middle one of a leaf's sides, since it may be flat, or a quadtree's tall column.
    #[inline]
    pub fn width_of(size: Vec3A) -> f32 {
        size.x.min(size.y).max(size.x.max(size.y).min(size.z))
    }

    /// That of its box. It is finite, and so is the sum of its sides.
    #[inline(always)]
    fn size(&self) -> Vec3A {
        let (min, max) = self.bounds.min_max();
        let size = max - min;
        Vec3A::select(size.cmpgt(Vec3A::ZERO), size.min(Vec3A::MAX / 8.0), Vec3A::ZERO)
    }

    /// Gives back most of the room in its list, and in that of its `values`, if they have much.
    pub fn trim<T>(&mut self, values: &mut Vec<T>) {
        let len = self.movers.len();
        if len > 0 && self.movers.capacity() > len + 2 * Self::GROWTH {
            self.movers.shrink_to(len + Self::GROWTH / 2);
            values.shrink_to(len + Self::GROWTH / 2);
        }
    }

    #[inline]
    pub fn translate(&mut self, offset: Vec3) {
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
