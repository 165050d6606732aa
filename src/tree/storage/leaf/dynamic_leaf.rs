//! Leaves of objects that move: a short list in no order, inside one *fat box*.
//!
//! A move within the fat box reads one cache line and writes another. Queries pay for that: they
//! test all objects of a leaf that they reach, and must first lay them out in blocks.

use alloc::boxed::Box;
use alloc::vec::Vec;

use glam::{Vec3, Vec3A};

use super::Occupancy;
use super::layers::Layers;
use crate::geometry::Boxes;
use crate::simd::{LANES, prefetch, prefetch_lines};
use crate::tree::storage::{Entry, Place};
use crate::{Aabb, DEFAULT_LAYERS, Handle};

/// How far the fat box reaches past the objects, as a share of its size. More would spare few
/// changes of leaf, and make every query reach more leaves.
const FAT_MARGIN: f32 = 0.05;

#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub struct Mover {
    pub bounds: Aabb,
    pub handle: Handle,
}

/// An object's slot is its position in the list, and so is its rank.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct DynamicLeaf {
    pub fat_box: Aabb,
    pub movers: Vec<Mover>,
    pub place: Place,
    pub all_layers: u32,
    /// Boxed, so that the leaf is one cache line.
    layers: Option<Box<Layers>>,
}

const _: () = assert!(size_of::<DynamicLeaf>() == 64 && size_of::<Mover>() == 32);

impl Default for DynamicLeaf {
    fn default() -> Self {
        Self {
            fat_box: Aabb::NOTHING,
            movers: Vec::new(),
            place: Place::NOWHERE,
            all_layers: 0,
            layers: None,
        }
    }
}

impl DynamicLeaf {
    pub const BLOCKS: usize = 4;
    pub const CAPACITY: usize = Self::BLOCKS * LANES;
    /// Lists grow by this many objects.
    pub const GROWTH: usize = 8;

    /// A leaf of the entries at these positions.
    pub fn new(entries: &[Entry], positions: &[u32]) -> Self {
        let movers = Vec::with_capacity(positions.len() + Self::GROWTH / 2);
        let mut leaf = Self { movers, ..Self::default() };
        for &position in positions {
            leaf.push(&entries[position as usize]);
        }
        let hull = leaf.hull();
        leaf.fat_box = hull.inflated(margin(&hull));
        leaf
    }

    /// Whether `bounds` are valid and within the fat box.
    #[inline(always)]
    pub fn holds(&self, bounds: &Aabb) -> bool {
        let (min, max) = bounds.min_max();
        let (fat_min, fat_max) = self.fat_box.min_max();
        (fat_min.cmple(min) & min.cmple(max) & max.cmple(fat_max)).all()
    }

    /// Stores an object's `bounds` if the fat box [`holds`](Self::holds) them.
    #[inline(always)]
    pub fn store(&mut self, slot: usize, bounds: &Aabb) -> bool {
        let is_held = self.holds(bounds);
        if is_held {
            self.movers[slot].bounds = *bounds;
        }
        is_held
    }

    /// Adds an object and returns its slot. The fat box stays as it is.
    #[inline(always)]
    pub fn push(&mut self, entry: &Entry) -> usize {
        let slot = self.movers.len();
        debug_assert!(slot < Self::CAPACITY);
        if slot == self.movers.capacity() {
            self.movers.reserve_exact(Self::GROWTH);
        }
        self.movers.push(Mover { bounds: entry.bounds, handle: entry.handle });
        self.set_layers(slot, entry.layers);
        slot
    }

    /// Removes the object in `slot` by moving the last object there. Returns that last slot.
    #[inline(always)]
    pub fn swap_remove(&mut self, slot: usize) -> usize {
        self.movers.swap_remove(slot);
        let last = self.movers.len();
        if let Some(layers) = &mut self.layers {
            layers.set(slot, layers.get(last));
        }
        last
    }

    #[inline(always)]
    pub fn set_layers(&mut self, slot: usize, layers: u32) {
        self.all_layers |= layers;
        if layers != DEFAULT_LAYERS || self.layers.is_some() {
            self.layers.get_or_insert_default().set(slot, layers);
        }
    }

    /// Makes the fat box hold `bounds`, with a margin.
    pub fn enlarge(&mut self, bounds: &Aabb) {
        let margin = margin(&self.fat_box.union(bounds));
        self.fat_box = self.fat_box.union(&bounds.inflated(margin));
    }

    /// The tight box around the objects.
    pub fn hull(&self) -> Aabb {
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
        self.layers.as_ref().map_or(&[DEFAULT_LAYERS; LANES], |layers| layers.of_block(block))
    }

    /// The fat box, once for each block.
    #[inline(always)]
    pub fn block_boxes<'s>(&self, scratch: &'s mut Boxes) -> &'s Boxes {
        self.prefetch_movers();
        scratch.fill(&self.fat_box);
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
        let layers = self.layers.as_ref().map_or(0, |list| size_of::<Layers>() + list.heap_bytes());
        self.movers.capacity() * size_of::<Mover>() + layers
    }
}

/// The room to leave around the objects in a leaf of this size.
fn margin(bounds: &Aabb) -> f32 {
    // The middle side, because a leaf may be flat, or a quadtree's tall column.
    let [x, y, z] = bounds.finite().size().to_array();
    FAT_MARGIN * x.min(y).max(x.max(y).min(z)).min(f32::MAX)
}
