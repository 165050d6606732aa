//! Measuring the objects that a walk has found, for levels of detail.

use alloc::vec::Vec;

use super::batch::Found;
use super::measure::{diagonal_squared, distance_squared, eye_distance_squared};
use crate::simd::*;
use crate::tree::bands::Measure;
use crate::tree::storage::{Block, Index, LANES, Leaf};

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
        let mut scratch = Block::EMPTY;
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
fn keys_of<S: Simd>(simd: S, boxes: &Block, measure: &Measure) -> S::Floats16 {
    match *measure {
        Measure::Distance(from) => distance_squared(simd, boxes, from),
        Measure::ScreenSize { eye, .. } => {
            let key = eye_distance_squared(simd, boxes, eye) / diagonal_squared(simd, boxes);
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
        bits(lanes).for_each(|lane| keys.push(by_lane[lane % LANES]));
    }
}
