//! Measuring the objects that a walk has found, for levels of detail.

use super::Found;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::bands::Measure;
use crate::tree::storage::{Index, Leaf, StaticLeaf};

/// Room for the keys of one leaf.
pub struct Keys([f32; StaticLeaf::CAPACITY]);

impl Keys {
    #[inline]
    pub fn new() -> Self {
        Self([0.0; _])
    }

    /// The key of each object that was found, by slot.
    #[inline(never)]
    pub(in crate::tree) fn measure(
        &mut self,
        index: &Index,
        found: &Found,
        measure: &Measure,
    ) -> &[f32] {
        let len = vectorized!(simd => self.fill(simd, index.leaf(found.leaf), found, measure));
        &self.0[..len]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn fill<S: Simd>(
        &mut self,
        simd: S,
        leaf: Leaf<'_>,
        found: &Found,
        measure: &Measure,
    ) -> usize {
        let (blocks, mut scratch, mut len) = (found.blocks(leaf.occupancy()), Boxes::EMPTY, 0);
        if let Leaf::Static(leaf) = leaf {
            bits(blocks).for_each(|block| leaf.blocks[block].prefetch());
        }
        for block in bits(blocks) {
            let by_lane = keys_of(simd, leaf.block(block, &mut scratch), measure).to_array();
            let (kept, keys) = (found.kept(leaf.occupancy(), block), &mut self.0[len..][..LANES]);
            if kept == u16::MAX {
                keys.copy_from_slice(&by_lane);
            } else {
                keys.iter_mut().zip(bits(kept)).for_each(|(key, lane)| *key = by_lane[lane]);
            }
            len += kept.count_ones() as usize;
        }
        len
    }
}

#[cfg_attr(not(unoptimised), inline(always))]
fn keys_of<S: Simd>(simd: S, boxes: &Boxes, measure: &Measure) -> S::Floats16 {
    match *measure {
        Measure::Distance(from) => boxes.distance_squared(simd, from),
        Measure::ScreenSize { eye, .. } => {
            let key = boxes.eye_distance_squared(simd, eye) / boxes.diagonal_squared(simd);
            // A point at the eye gives a NaN, and passes every minimum size.
            key.where_else(key.at_most(simd.splat(f32::INFINITY)), simd.splat(0.0))
        }
    }
}
