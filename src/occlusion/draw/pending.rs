//! Tiles that wait for the other side of a seam.
//!
//! The two sides of a seam belong to one part, and have a depth in common. So whatever else lies in the same
//! tile can wait apart, and does not spoil a seam that it crosses on the screen.

use alloc::vec::Vec;
use core::hint::black_box;

use super::coverage::{Coverage, StoredCoverage};
use crate::occlusion::depths::{Depths, Layer};
use crate::simd::*;

/// The most parts and depths for which one tile can wait. Any more are joined with the last.
const MAX_LAYERS: usize = 8;

const NONE: u32 = u32::MAX;

/// What waits in the tiles of one bin.
#[derive(Clone, Debug)]
struct Waiting {
    coverage: StoredCoverage,
    bin: u32,
    /// The bin's next layer.
    next: u32,
}

/// The bins in which tiles have waited during this draw.
#[derive(Clone, Debug)]
pub struct Pending {
    /// For each bin of the screen, its first layer.
    firsts: Vec<u32>,
    layers: Vec<Waiting>,
}

impl Pending {
    pub fn new(bins: usize) -> Self {
        Self { firsts: alloc::vec![NONE; bins], layers: Vec::new() }
    }

    /// Takes what the patch that is drawn at `time` has put into a bin, and passes on to `depths`
    /// all that need not wait any longer.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn add<S: Simd>(
        &mut self,
        simd: S,
        bin: usize,
        new: Coverage<S>,
        time: f32,
        depths: &mut Depths,
    ) {
        debug_assert!(time > 0.0, "zero marks a tile that does not wait");
        let (zero, now) = (simd.splat(0.0), simd.splat(time));
        let has_seam = zero.less(new.due);
        if has_seam.to_bits() == 0 {
            return depths.merge(simd, bin, Layer { pixels: new.covered, nearness: new.least });
        }
        let mut joined = new;
        let mut next = self.firsts[bin];
        while let Some(layer) = self.layers.get_mut(next as usize) {
            next = layer.next;
            let is_overdue = layer.coverage.release_overdue(simd, time, bin, depths);
            let old = layer.coverage.load(simd);
            let is_met = has_seam & now.at_most(old.due) & old.may_meet(simd, &new);
            joined = joined.union(old.only(simd, is_met));
            layer.coverage.due = zero.where_else(is_met | is_overdue, old.due).to_array();
        }

        let is_complete = joined.due.at_most(now);
        let layer = joined.layer(is_complete);
        if layer.pixels.nonzero() != 0 {
            depths.merge(simd, bin, layer);
        }
        self.store(simd, bin, joined, !is_complete);
    }

    /// Puts each of these tiles into the first layer in which it is free.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn store<S: Simd>(&mut self, simd: S, bin: usize, new: Coverage<S>, mut tiles: Mask16<S>) {
        let zero = simd.splat(0.0);
        let (mut last, mut next) = (NONE, self.firsts[bin]);
        for count in 1..MAX_LAYERS + 1 {
            if tiles.to_bits() == 0 {
                return;
            }
            let Some(layer) = self.layers.get_mut(next as usize) else {
                let number = self.layers.len() as u32;
                match self.layers.get_mut(last as usize) {
                    Some(last) => last.next = number,
                    None => self.firsts[bin] = number,
                }
                let coverage = Coverage { due: new.due.where_else(tiles, zero), ..new }.store();
                self.layers.push(Waiting { coverage, bin: bin as u32, next: NONE });
                return;
            };
            let mut old = layer.coverage.load(simd);
            let is_taken = zero.less(old.due);
            if count == MAX_LAYERS {
                old = old.union(Coverage { part: zero, ..new }).where_else(tiles, old);
            }
            // If the compiler sees that `old` comes from here, it uses masked stores, which are slow on AMD.
            *black_box(&mut layer.coverage) = new.where_else(tiles & !is_taken, old).store();
            tiles = tiles & is_taken;
            (last, next) = (next, layer.next);
        }
    }

    /// Ends a draw in which the patches before `time` have been drawn or skipped.
    #[inline(never)]
    pub fn finish(&mut self, time: f32, depths: &mut Depths) {
        if self.layers.is_empty() {
            return;
        }
        vectorized!(simd => for Waiting { coverage, bin, .. } in &self.layers {
            coverage.release_overdue(simd, time, *bin as usize, depths);
        });
        for layer in self.layers.drain(..) {
            self.firsts[layer.bin as usize] = NONE;
        }
    }
}

impl StoredCoverage {
    /// Passes the tiles that waited for a patch before `time` on to `depths`, and returns them. That
    /// patch may have been hidden, or not have reached them.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn release_overdue<S: Simd>(
        &self,
        simd: S,
        time: f32,
        bin: usize,
        depths: &mut Depths,
    ) -> Mask16<S> {
        let due = simd.load(&self.due);
        let is_overdue = simd.splat(0.0).less(due) & due.less(simd.splat(time));
        if is_overdue.to_bits() != 0 {
            depths.merge(simd, bin, self.load(simd).layer(is_overdue));
        }
        is_overdue
    }
}
