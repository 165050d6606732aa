//! Leaves of objects at rest: blocks of sixteen neighbours, each with a tight box.

use alloc::boxed::Box;
use alloc::vec;

use glam::{Vec3, Vec3A};

use super::layers::Layers;
use super::{Occupancy, resize};
use crate::geometry::Boxes;
use crate::simd::{LANES, bits, prefetch_lines};
use crate::tree::storage::{Entries, Entry, Place, Record};
use crate::{Aabb, DEFAULT_LAYERS, Handle};

/// How much the blocks' boxes may grow before packing them anew pays.
const TOLERATED_SPREAD: f32 = 1.3;
/// A block is near an object if it grows by no more than this share of a mean block to take it.
const NEARBY_GROWTH: f32 = 0.25;

#[derive(Clone, Debug)]
#[repr(C)]
pub struct StaticLeaf {
    /// The box around each block.
    pub block_boxes: Boxes,

    // A cull reads this cache line too, and no other.
    pub blocks: Box<[Boxes]>,
    pub occupancy: Occupancy,
    pub place: Place,
    pub all_layers: u32,
    /// The blocks' widths, heights and depths, summed. A cull's work in the leaf grows with it.
    spread: f32,

    pub bounds: Aabb,
    pub handles: Box<[[Handle; LANES]]>,
    pub layers: Layers,
    max_spread: f32,
    /// Whether it waits for repair.
    pub is_queued: bool,
}

const _: () = assert!(size_of::<StaticLeaf>() == 8 * 64);

impl Default for StaticLeaf {
    fn default() -> Self {
        Self {
            block_boxes: Boxes::EMPTY,
            blocks: Box::default(),
            occupancy: const { Occupancy::dense(0) },
            place: Place::NOWHERE,
            all_layers: 0,
            spread: 0.0,
            bounds: Aabb::NOTHING,
            handles: Box::default(),
            layers: Layers::default(),
            max_spread: 0.0,
            is_queued: false,
        }
    }
}

impl StaticLeaf {
    pub const CAPACITY: usize = LANES * LANES;

    /// A leaf whose slots take the entries at these positions, in order.
    pub fn new(entries: &Entries, positions: &[u32]) -> Self {
        debug_assert!(positions.len() <= Self::CAPACITY);
        let blocks = positions.len().div_ceil(LANES);
        let mut leaf = Self {
            blocks: vec![Boxes::EMPTY; blocks].into(),
            handles: vec![[Handle::default(); LANES]; blocks].into(),
            occupancy: Occupancy::dense(positions.len()),
            all_layers: DEFAULT_LAYERS,
            ..Self::default()
        };
        for (block, positions) in positions.chunks(LANES).enumerate() {
            leaf.fill_block(block, &entries.records, positions);
        }
        if !entries.are_on_default_layers() {
            leaf.all_layers = 0;
            // Last first, so that the list is made once.
            for (slot, &position) in positions.iter().enumerate().rev() {
                let layers = entries.get(position as usize).layers;
                leaf.layers.set(slot, layers);
                leaf.all_layers |= layers;
            }
        }
        leaf.bounds = leaf.block_boxes.hull();
        leaf.max_spread = leaf.spread * TOLERATED_SPREAD;
        leaf
    }

    #[inline(always)]
    fn fill_block(&mut self, block: usize, records: &[Record], positions: &[u32]) {
        let (boxes, handles) = (&mut self.blocks[block], &mut self.handles[block]);
        let (mut least, mut greatest) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        let mut take = |lane: usize, position: u32| {
            let Record { bounds, handle } = &records[position as usize];
            let (min, max) = bounds.min_max();
            (least, greatest, handles[lane]) = (least.min(min), greatest.max(max), *handle);
            bounds
        };
        let (fours, rest) = positions.as_chunks::<4>();
        for (quarter, &[a, b, c, d]) in (0..LANES / 4).zip(fours) {
            let lane = 4 * quarter;
            let four = [take(lane, a), take(lane + 1, b), take(lane + 2, c), take(lane + 3, d)];
            boxes.set_four(quarter, four);
        }
        for (lane, &position) in (4 * fours.len()..LANES).zip(rest) {
            boxes.set(lane, take(lane, position));
        }
        let hull = Aabb { min: least.into(), max: greatest.into() };
        self.spread += hull.size().element_sum().max(0.0);
        self.block_boxes.set(block, &hull);
    }

    fn set_block_box(&mut self, block: usize, bounds: &Aabb) {
        let sides = |bounds: &Aabb| bounds.size().element_sum().max(0.0);
        self.spread += sides(bounds) - sides(&self.block_boxes.get(block));
        self.block_boxes.set(block, bounds);
    }

    /// Adds an object and returns its slot. The leaf must not be full.
    pub fn insert(&mut self, entry: &Entry) -> usize {
        debug_assert!(self.occupancy.len() < Self::CAPACITY);
        let block = self.block_for(&entry.bounds);
        if block == self.blocks.len() {
            resize(&mut self.blocks, block + 1, Boxes::EMPTY);
            resize(&mut self.handles, block + 1, [Handle::default(); LANES]);
        }
        let lane = self.occupancy.count(block);
        self.blocks[block].set(lane, &entry.bounds);
        self.handles[block][lane] = entry.handle;
        self.layers.set(block * LANES + lane, entry.layers);
        self.all_layers |= entry.layers;
        self.occupancy.add(block, 1);
        self.set_block_box(block, &self.block_boxes.get(block).union(&entry.bounds));
        self.bounds = self.bounds.union(&entry.bounds);
        block * LANES + lane
    }

    /// A nearby block with room or, failing that, the last one with room, so that misfits spoil
    /// the box of only one.
    fn block_for(&self, bounds: &Aabb) -> usize {
        let count = self.blocks.len();
        let mut with_room = 0u16;
        for block in 0..LANES {
            with_room |= u16::from(block < count && self.occupancy.count(block) < LANES) << block;
        }
        let growth = self.block_boxes.growth(bounds);
        let mut least_growth = NEARBY_GROWTH * self.spread / count as f32;
        let mut nearby = None;
        for block in bits(with_room) {
            if growth[block] <= least_growth {
                least_growth = growth[block];
                nearby = Some(block);
            }
        }
        let last = bits(with_room).next_back().filter(|&last| last + 1 == count || count == LANES);
        nearby.or(last).unwrap_or(count)
    }

    /// Removes the object in `slot` by moving its block's last object there. Returns that last slot.
    /// The block's box stays as large as it was.
    pub fn swap_remove(&mut self, slot: usize) -> usize {
        let (block, lane) = (slot / LANES, slot % LANES);
        debug_assert!(lane < self.occupancy.count(block));
        let last = self.occupancy.count(block) - 1;
        let boxes = &mut self.blocks[block];
        boxes.set(lane, &boxes.get(last));
        boxes.set(last, &Aabb::NOTHING);
        self.handles[block][lane] = self.handles[block][last];
        self.layers.set(slot, self.layers.get(block * LANES + last));
        self.occupancy.add(block, -1);
        block * LANES + last
    }

    #[inline(always)]
    pub fn prefetch_block(&self, block: usize) {
        self.blocks[block].prefetch();
        prefetch_lines(&self.handles[block], size_of::<[Handle; LANES]>() / 64);
    }

    /// Gives an object new bounds within the leaf's box.
    #[inline]
    pub fn store(&mut self, slot: usize, bounds: &Aabb) {
        debug_assert!(self.bounds.contains_aabb(bounds));
        let block = slot / LANES;
        self.blocks[block].set(slot % LANES, bounds);
        self.set_block_box(block, &self.block_boxes.get(block).union(bounds));
    }

    /// Makes a block's box tight, and the leaf's.
    pub fn refit(&mut self, block: usize) {
        self.set_block_box(block, &self.blocks[block].hull());
        self.bounds = self.block_boxes.hull();
    }

    /// Whether packing it anew would make it much tighter, or free a fifth of its blocks.
    #[inline]
    pub fn needs_packing(&self) -> bool {
        let spare_blocks = self.blocks.len() - self.occupancy.len().div_ceil(LANES);
        self.spread > self.max_spread || 5 * spare_blocks >= self.blocks.len().max(1)
    }

    #[inline]
    pub fn translate(&mut self, offset: Vec3) {
        self.bounds = self.bounds.translated(offset);
        self.block_boxes.translate(offset);
        for block in &mut self.blocks {
            block.translate(offset);
        }
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.blocks) + size_of_val(&*self.handles) + self.layers.heap_bytes()
    }
}
