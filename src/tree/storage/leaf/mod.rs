//! The two kinds of leaf, and what readers see of either: up to sixteen blocks of objects.

mod dynamic_leaf;
mod layers;
mod occupancy;
mod slot_set;
mod static_leaf;

use alloc::boxed::Box;

pub use self::dynamic_leaf::DynamicLeaf;
pub use self::occupancy::Occupancy;
use self::slot_set::SlotSet;
pub use self::static_leaf::StaticLeaf;
use super::{Entries, Entry, Place};
use crate::geometry::Boxes;
use crate::simd::{LANES, bits, mask_where, prefetch, prefetch_lines};
use crate::{Aabb, Handle};

/// A leaf of either kind, to read.
#[derive(Clone, Copy, Debug)]
pub enum Leaf<'a> {
    Static(&'a StaticLeaf),
    Dynamic(&'a DynamicLeaf),
}

impl<'a> Leaf<'a> {
    #[inline(always)]
    pub fn occupancy(self) -> &'a Occupancy {
        match self {
            Self::Static(leaf) => &leaf.occupancy,
            Self::Dynamic(leaf) => leaf.occupancy(),
        }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        match self {
            Self::Static(leaf) => leaf.occupancy.len(),
            Self::Dynamic(leaf) => leaf.movers.len(),
        }
    }

    #[inline(always)]
    pub fn place(self) -> Place {
        match self {
            Self::Static(leaf) => leaf.place,
            Self::Dynamic(leaf) => leaf.place,
        }
    }

    /// A box around all its objects.
    #[inline(always)]
    pub fn bounds(self) -> &'a Aabb {
        match self {
            Self::Static(leaf) => &leaf.bounds,
            Self::Dynamic(leaf) => &leaf.bounds,
        }
    }

    /// Every layer that is present, and perhaps some that were.
    #[inline(always)]
    pub fn all_layers(self) -> u32 {
        match self {
            Self::Static(leaf) => leaf.all_layers,
            Self::Dynamic(leaf) => leaf.all_layers,
        }
    }

    /// A box around each block. Here and in [`block`](Self::block), unused lanes may hold any box.
    #[inline(always)]
    pub fn block_boxes<'s>(self, scratch: &'s mut Boxes) -> &'s Boxes
    where
        'a: 's,
    {
        match self {
            Self::Static(leaf) => &leaf.block_boxes,
            Self::Dynamic(leaf) => leaf.block_boxes(scratch),
        }
    }

    /// The boxes of a block's objects.
    #[inline(always)]
    pub fn block<'s>(self, block: usize, scratch: &'s mut Boxes) -> &'s Boxes
    where
        'a: 's,
    {
        match self {
            Self::Static(leaf) => &leaf.blocks[block],
            Self::Dynamic(leaf) => {
                leaf.lay_out(block, core::slice::from_mut(scratch));
                scratch
            }
        }
    }

    /// Starts loading what [`block_boxes`](Self::block_boxes) and [`occupancy`](Self::occupancy) read.
    #[inline(always)]
    pub fn prefetch_block_boxes(self) {
        match self {
            Self::Static(leaf) => {
                leaf.block_boxes.prefetch();
                prefetch(&leaf.occupancy);
            }
            Self::Dynamic(leaf) => prefetch_lines(leaf, 2),
        }
    }

    #[inline(always)]
    pub fn block_layers(self, block: usize) -> &'a [u32; LANES] {
        match self {
            Self::Static(leaf) => leaf.layers.of_block(block),
            Self::Dynamic(leaf) => leaf.block_layers(block),
        }
    }

    /// The lanes of a block that have an object on one of the layers in `mask`.
    #[inline]
    pub fn lanes_on(self, mask: u32, block: usize) -> u16 {
        let on_layers = mask_where(self.block_layers(block), |layers| layers & mask != 0);
        on_layers as u16 & self.occupancy().lanes(block)
    }

    /// Those of `blocks` that may have an object on one of the layers in `mask`.
    #[inline(never)]
    pub fn blocks_on(self, mask: u32, blocks: u16) -> u16 {
        if self.all_layers() & mask == 0 {
            return 0;
        }
        let mut found = 0;
        for block in bits(blocks) {
            let present = self.block_layers(block).iter().fold(0, |all, layers| all | layers);
            found |= u16::from(present & mask != 0) << block;
        }
        found
    }

    #[inline(always)]
    pub fn bounds_of(self, slot: usize) -> Aabb {
        debug_assert!(self.occupancy().has(slot));
        match self {
            Self::Static(leaf) => leaf.blocks[slot / LANES].get(slot % LANES),
            Self::Dynamic(leaf) => leaf.movers[slot].bounds,
        }
    }

    #[inline(always)]
    pub fn handle_of(self, slot: usize) -> Handle {
        debug_assert!(self.occupancy().has(slot));
        match self {
            Self::Static(leaf) => leaf.handles.as_flattened()[slot],
            Self::Dynamic(leaf) => leaf.movers[slot].handle,
        }
    }

    #[inline(always)]
    pub fn layers_of(self, slot: usize) -> u32 {
        self.block_layers(slot / LANES)[slot % LANES]
    }

    #[inline(always)]
    pub fn entry(self, slot: usize) -> Entry {
        Entry {
            bounds: self.bounds_of(slot),
            handle: self.handle_of(slot),
            layers: self.layers_of(slot),
        }
    }

    /// Appends every [`entry`](Self::entry), by rank.
    pub fn list_entries(self, list: &mut Entries) {
        for block in bits(self.occupancy().live) {
            for lane in 0..self.occupancy().count(block).min(LANES) {
                list.push(self.entry(block * LANES + lane));
            }
        }
    }
}

/// Gives a list a new length, with no spare memory.
fn resize<T: Clone>(list: &mut Box<[T]>, len: usize, filler: T) {
    let mut items = core::mem::take(list).into_vec();
    items.reserve_exact(len.saturating_sub(items.len()));
    items.resize(len, filler);
    *list = items.into_boxed_slice();
}
