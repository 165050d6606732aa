//! Leaves: up to sixteen blocks of neighbouring objects.

use alloc::vec::Vec;

use glam::Vec3;

use super::{Block, LANES, Place};
use crate::simd::{bits, prefetch};
use crate::{Aabb, DEFAULT_LAYERS, Handle};

/// An object without its value.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub bounds: Aabb,
    pub handle: Handle,
    pub layers: u32,
}

/// How much room an object takes up in a tree: its longest side. Far from the origin, rounding
/// blurs every test of a box that holds it, so distance counts a little too.
#[inline]
pub fn girth(bounds: &Aabb) -> f32 {
    (bounds.magnitude() / 4096.0).max(bounds.size().max_element())
}

/// An object's *slot* is its block times sixteen plus its lane. Its *rank* is its position among
/// the leaf's values, which have no gaps where a block is not full.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Leaf {
    /// The box around each block.
    pub summary: Block,

    pub blocks: Vec<Block>,
    /// The number of objects in each block. They fill its first lanes.
    pub counts: [u8; LANES],
    /// The rank of each block's first object.
    pub starts: [u8; LANES],
    /// The blocks that are not empty.
    pub live: u16,
    len: u16,
    pub place: Place,

    pub bounds: Aabb,
    /// An object that moves within this box stays in the leaf without further thought.
    pub home: Aabb,
    /// The blocks' widths, heights and depths, summed. A cull's work in the leaf grows with it.
    spread: f32,
    max_spread: f32,
    /// How far past an object its block's box is stretched.
    leeway: f32,
    /// Whether it waits to be tidied.
    pub queued: bool,
    /// Every layer that is present.
    pub all_layers: u32,

    handles: Vec<[Handle; LANES]>,
    /// Empty while every object has the default.
    layers: Vec<[u32; LANES]>,
}

const _: () = assert!(size_of::<Leaf>() <= 9 * 64);

impl Default for Leaf {
    fn default() -> Self {
        Self {
            summary: Block::EMPTY,
            blocks: Vec::new(),
            counts: [0; LANES],
            starts: [0; LANES],
            live: 0,
            len: 0,
            place: Place::NOWHERE,
            bounds: Aabb::NOTHING,
            home: Aabb::NOTHING,
            spread: 0.0,
            max_spread: 0.0,
            leeway: 0.0,
            queued: false,
            all_layers: 0,
            handles: Vec::new(),
            layers: Vec::new(),
        }
    }
}

impl Leaf {
    pub const CAPACITY: usize = LANES * LANES;
    /// How much the spread may grow before tidying pays.
    const TOLERATED_WEAR: f32 = 1.3;
    /// The leeway, as a share of a block's mean side.
    const LEEWAY: f32 = 0.04;
    /// How far the home reaches past the bounds, as a share of their size.
    const HOME_MARGIN: f32 = 0.25;

    /// A leaf whose blocks take the entries in order, so that slots equal ranks.
    pub fn new(entries: impl ExactSizeIterator<Item = Entry>) -> Self {
        let (len, blocks) = (entries.len(), entries.len().div_ceil(LANES));
        let mut leaf = Self {
            blocks: alloc::vec![Block::EMPTY; blocks],
            handles: alloc::vec![[Handle::default(); LANES]; blocks],
            counts: core::array::from_fn(|block| {
                len.saturating_sub(block * LANES).min(LANES) as u8
            }),
            starts: core::array::from_fn(|block| len.min(block * LANES) as u8),
            live: ((1u32 << blocks) - 1) as u16,
            len: len as u16,
            ..Self::default()
        };
        for (slot, entry) in entries.enumerate() {
            leaf.write(slot, &entry);
        }
        leaf.refit();
        leaf.max_spread = leaf.spread * Self::TOLERATED_WEAR;
        leaf.leeway = if leaf.spread.is_finite() {
            Self::LEEWAY * leaf.spread / (3 * blocks) as f32
        } else {
            0.0
        };
        leaf.widen_home(&{ leaf.bounds });
        leaf
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    #[inline(always)]
    pub fn rank(&self, slot: usize) -> usize {
        usize::from(self.starts[slot / LANES % LANES]) + slot % LANES
    }

    /// The lanes of a block that are in use.
    #[inline(always)]
    pub fn lanes(&self, block: usize) -> u16 {
        ((1u32 << self.counts[block % LANES]) - 1) as u16
    }

    /// The slots in use, by rank.
    pub fn slots(&self) -> impl Iterator<Item = usize> {
        bits(self.live)
            .flat_map(|block| block * LANES..block * LANES + usize::from(self.counts[block]))
    }

    #[inline(always)]
    pub fn bounds_of(&self, slot: usize) -> Aabb {
        self.blocks[slot / LANES].get(slot % LANES)
    }

    #[inline(always)]
    pub fn handle_of(&self, slot: usize) -> Handle {
        self.handles[slot / LANES][slot % LANES]
    }

    #[inline(always)]
    pub fn block_handles(&self, block: usize) -> &[Handle; LANES] {
        &self.handles[block]
    }

    #[inline(always)]
    pub fn layers_of(&self, slot: usize) -> u32 {
        self.block_layers(slot / LANES)[slot % LANES]
    }

    #[inline(always)]
    pub fn block_layers(&self, block: usize) -> &[u32; LANES] {
        self.layers.get(block).unwrap_or(&[DEFAULT_LAYERS; LANES])
    }

    #[inline]
    pub fn entry(&self, slot: usize) -> Entry {
        Entry {
            bounds: self.bounds_of(slot),
            handle: self.handle_of(slot),
            layers: self.layers_of(slot),
        }
    }

    #[inline(always)]
    fn write(&mut self, slot: usize, entry: &Entry) {
        self.blocks[slot / LANES].set(slot % LANES, &entry.bounds);
        self.handles[slot / LANES][slot % LANES] = entry.handle;
        self.set_layers(slot, entry.layers);
    }

    #[inline(always)]
    pub fn set_layers(&mut self, slot: usize, layers: u32) {
        self.all_layers |= layers;
        if layers != self.layers_of(slot) {
            self.layers.reserve_exact(self.blocks.len() - self.layers.len());
            self.layers.resize(self.blocks.len(), [DEFAULT_LAYERS; LANES]);
            self.layers[slot / LANES][slot % LANES] = layers;
        }
    }

    /// Drops the layers that no object has any more from `all_layers`.
    pub fn refit_layers(&mut self) {
        self.all_layers = self.slots().fold(0, |all, slot| all | self.layers_of(slot));
    }

    /// Stores an object's new bounds. Unless this returns true, its block's box no longer holds them.
    #[inline(always)]
    pub fn store(&mut self, slot: usize, bounds: &Aabb) -> bool {
        self.blocks[slot / LANES].set(slot % LANES, bounds);
        self.summary.holds(slot / LANES % LANES, bounds)
    }

    /// Widens the box of a slot's block, and the leaf's, to hold `bounds`. The sides that must move
    /// go a little farther, so that the next few steps in that direction need only be stored.
    /// Returns whether the leaf's bounds grew.
    #[inline(always)]
    pub fn stretch(&mut self, slot: usize, bounds: &Aabb) -> bool {
        let (block, roomy) = (slot / LANES % LANES, bounds.inflated(self.leeway));
        let old = self.summary.get(block);
        let needed = Aabb::new(
            Vec3::select(bounds.min.cmplt(old.min), roomy.min, old.min),
            Vec3::select(bounds.max.cmpgt(old.max), roomy.max, old.max),
        );
        self.spread += self.summary.grow(block, &needed);
        let grew = !self.bounds.contains_aabb(&needed);
        if grew {
            self.bounds = self.bounds.union(&needed);
        }
        grew
    }

    /// Starts loading what a cull reads: the blocks' boxes only if they will be `tested`.
    #[inline(always)]
    pub fn prefetch_for_cull(&self, tested: bool) {
        if tested {
            self.summary.prefetch();
            prefetch(&self.blocks);
        }
    }

    #[inline(always)]
    pub fn prefetch_bounds(&self) {
        prefetch(&self.bounds.max);
    }

    /// Starts loading the fields that [`store`](Self::store) reads first.
    #[inline(always)]
    pub fn prefetch_header(&self) {
        prefetch(&self.blocks);
    }

    /// Starts loading the rest of what [`store`](Self::store) touches.
    #[inline(always)]
    pub fn prefetch_slot(&self, slot: usize) {
        self.summary.prefetch_lane(slot / LANES % LANES);
        self.blocks[slot / LANES].prefetch_lane(slot % LANES);
    }

    /// Adds an object and returns its slot. The leaf must not be full.
    pub fn insert(&mut self, entry: &Entry) -> usize {
        let block = self.block_for(&entry.bounds);
        if block == self.blocks.len() {
            self.blocks.reserve_exact(1);
            self.blocks.push(Block::EMPTY);
            self.handles.reserve_exact(1);
            self.handles.push([Handle::default(); LANES]);
        }
        let slot = block * LANES + usize::from(self.counts[block]);
        self.write(slot, entry);
        let growth = self.summary.grow(block, &entry.bounds);
        self.spread +=
            if slot.is_multiple_of(LANES) { entry.bounds.size().element_sum() } else { growth };
        self.bounds = self.bounds.union(&entry.bounds);
        if !self.home.contains_aabb(&entry.bounds) {
            self.widen_home(&entry.bounds);
        }
        self.recount(block, 1);
        slot
    }

    /// A nearby block with room or, failing that, the last one with room, so that misfits spoil
    /// the box of only one.
    fn block_for(&self, bounds: &Aabb) -> usize {
        let growth = self.summary.growth(bounds);
        let near = 0.25 * self.spread / self.blocks.len() as f32;
        let mut nearby: Option<usize> = None;
        let mut last = None;
        for block in (0..self.blocks.len()).filter(|&block| usize::from(self.counts[block]) < LANES)
        {
            if growth[block] <= near && nearby.is_none_or(|best| growth[block] < growth[best]) {
                nearby = Some(block);
            }
            last = Some(block);
        }
        let last =
            last.filter(|&block| block + 1 == self.blocks.len() || self.blocks.len() == LANES);
        nearby.or(last).unwrap_or(self.blocks.len())
    }

    /// Removes the object in `slot` by moving its block's last object there. Returns that last slot.
    pub fn remove(&mut self, slot: usize) -> usize {
        let block = slot / LANES;
        let last = block * LANES + usize::from(self.counts[block]) - 1;
        self.write(slot, &self.entry(last));
        self.blocks[block].set(last % LANES, &Aabb::NOTHING);
        self.recount(block, -1);
        let (old, new) = (self.summary.get(block), self.blocks[block].hull());
        self.summary.set(block, &new);
        self.spread -= old.size().element_sum() - new.size().element_sum().max(0.0);
        self.bounds = self.summary.hull();
        last
    }

    fn recount(&mut self, block: usize, change: i8) {
        self.counts[block] = self.counts[block].wrapping_add_signed(change);
        self.len = self.len.wrapping_add_signed(change.into());
        self.live = self.live & !(1 << block) | u16::from(self.counts[block] != 0) << block;
        for (later, start) in self.starts.iter_mut().enumerate() {
            *start = start.wrapping_add_signed(if later > block { change } else { 0 });
        }
    }

    /// Makes the blocks' boxes and the leaf's bounds tight.
    pub fn refit(&mut self) {
        self.spread = 0.0;
        for block in bits(self.live) {
            let hull = self.blocks[block].hull();
            self.summary.set(block, &hull);
            self.spread += hull.size().element_sum();
        }
        self.bounds = self.summary.hull();
    }

    pub fn widen_home(&mut self, bounds: &Aabb) {
        // The middle side, because a leaf may be flat, or a quadtree's tall column.
        let [x, y, z] = self.bounds.finite().size().to_array();
        let margin = Self::HOME_MARGIN * x.min(y).max(x.max(y).min(z)).min(f32::MAX);
        self.home = self.home.union(&bounds.inflated(margin));
    }

    /// Whether the blocks have grown loose.
    #[inline(always)]
    pub fn is_loose(&self) -> bool {
        self.spread > self.max_spread
    }

    /// Whether repacking would free two blocks.
    pub fn is_hollow(&self) -> bool {
        self.blocks.len() > self.len().div_ceil(LANES) + 1
    }

    pub fn heap_bytes(&self) -> usize {
        self.blocks.capacity() * size_of::<Block>()
            + self.handles.capacity() * size_of::<[Handle; LANES]>()
            + self.layers.capacity() * size_of::<[u32; LANES]>()
    }
}
