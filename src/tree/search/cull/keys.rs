//! Measuring the objects that a walk has found, for levels of detail.

use alloc::vec::Vec;

use super::Found;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::bands::Measure;
use crate::tree::storage::{Index, Leaf};

impl Index {
    /// Appends the key of each object that was found, by leaf and slot.
    #[inline(never)]
    pub(in crate::tree) fn list_keys(
        &self,
        findings: &[Found],
        measure: &Measure,
        keys: &mut Vec<f32>,
    ) {
        vectorized!(simd => self.list_keys_with(simd, findings, measure, keys));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn list_keys_with<S: Simd>(
        &self,
        simd: S,
        findings: &[Found],
        measure: &Measure,
        keys: &mut Vec<f32>,
    ) {
        let mut scratch = Boxes::EMPTY;
        for found in findings {
            let leaf = self.leaf(found.leaf);
            let blocks = found.blocks(leaf.occupancy());
            if let Leaf::Static(leaf) = leaf {
                bits(blocks).for_each(|block| leaf.blocks[block].prefetch());
            }
            for block in bits(blocks) {
                let by_lane = keys_of(simd, leaf.block(block, &mut scratch), measure).to_array();
                append_lanes(&by_lane, found.kept(leaf.occupancy(), block), keys);
            }
        }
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

#[inline(always)]
fn append_lanes(by_lane: &[f32; LANES], lanes: u16, keys: &mut Vec<f32>) {
    if lanes == u16::MAX {
        keys.extend_from_slice(by_lane);
    } else {
        bits(lanes).for_each(|lane| keys.push(by_lane[lane]));
    }
}
