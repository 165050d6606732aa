//! Triangles and edges, widened and set up for rasterising.
//!
//! A shape is what lies within a box and within one slanted *slab* for each edge. A slab is as wide
//! as it takes to hold all corners, so neither the winding nor a rounded slope can cut anything off.

use glam::Vec2;

use super::packet::{Corners, Packet};
use crate::occlusion::grid::*;
use crate::simd::*;

/// Shapes are sorted into bins a *strip* at a time: this many of a row, with a bit for each.
pub const STRIP: usize = 32;

/// The points for which `x - slope * y` is from `low` to `high`.
#[derive(Clone, Copy, Debug, Default)]
struct Slab {
    slope: Row,
    low: Row,
    high: Row,
}

/// Sixteen shapes.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Shapes<const SLABS: usize> {
    slabs: [Slab; SLABS],
    pub left: Row,
    pub right: Row,
    pub top: Row,
    pub bottom: Row,
    /// For each, a bit for every bin of the present strip that it meets.
    bins: [u32; LANES],
    live: u16,
}

impl<const SLABS: usize> Default for Shapes<SLABS> {
    fn default() -> Self {
        let row = Row::default();
        Self {
            slabs: [Slab::default(); SLABS],
            left: row,
            right: row,
            top: row,
            bottom: row,
            bins: [0; LANES],
            live: 0,
        }
    }
}

/// A bin's place on the screen, in the forms that rasterising needs.
#[derive(Clone, Copy)]
pub struct BinPosition<S: Simd> {
    /// Its own bit among those of its strip.
    pub bit: S::Words,
    pub left: f32,
    pub row_centers: S::Floats16,
    pub tile_centers_x: S::Floats16,
    pub tile_centers_y: S::Floats16,
}

impl<S: Simd> BinPosition<S> {
    /// One bin of the strip with this top left corner.
    #[inline(always)]
    pub fn new(simd: S, corner: Vec2, offset: usize) -> Self {
        let left = corner.x + f32::from((offset * BIN_WIDTH) as u16);
        Self {
            bit: simd.splat_word(1 << offset),
            left,
            row_centers: simd.load(&ROW_CENTERS) + corner.y,
            tile_centers_x: simd.load(&TILE_CENTERS_X) + left,
            tile_centers_y: simd.load(&TILE_CENTERS_Y) + corner.y,
        }
    }

    /// The tiles that a box touches.
    #[inline(always)]
    pub fn tiles_between(&self, simd: S, min: Vec2, max: Vec2) -> Mask16<S> {
        simd.splat(min.x).at_most(self.tile_centers_x + HALF_TILE.x)
            & (self.tile_centers_x - HALF_TILE.x).at_most(simd.splat(max.x))
            & simd.splat(min.y).at_most(self.tile_centers_y + HALF_TILE.y)
            & (self.tile_centers_y - HALF_TILE.y).at_most(simd.splat(max.y))
    }
}

impl<const SLABS: usize> Shapes<SLABS> {
    /// Becomes the points within `reach` of a packet's triangles or edges, along each axis.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn set<S: Simd, const CORNERS: usize>(
        &mut self,
        simd: S,
        packet: &Packet<CORNERS>,
        reach: f32,
    ) {
        /// An edge that rises by fewer pixels is as good as level, and the box bounds it.
        const MIN_RISE: f32 = 1.0 / 1024.0;
        let zero = simd.splat(0.0);
        let Corners { x, y, .. } = packet.load(simd);
        let (left, right) = range(&x);
        let (top, bottom) = range(&y);
        self.left = (left - reach).to_array();
        self.right = (right + reach).to_array();
        self.top = (top - reach).to_array();
        self.bottom = (bottom + reach).to_array();
        self.live = packet.live;

        for (from, slab) in self.slabs.iter_mut().enumerate() {
            let to = (from + 1) % CORNERS;
            let rise = y[to] - y[from];
            let slope =
                ((x[to] - x[from]) / rise).where_else(simd.splat(MIN_RISE).less(rise.abs()), zero);
            let mut offsets = [zero; CORNERS];
            for corner in 0..CORNERS {
                offsets[corner] = x[corner] - slope * y[corner];
            }
            let (low, high) = range(&offsets);
            let widening = slope.abs() * reach + reach;
            slab.slope = slope.to_array();
            slab.low = (low - widening).to_array();
            slab.high = (high + widening).to_array();
        }
    }

    /// Prepares for the strip of bins with this top left corner. Returns the bins that each lane meets.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn start_strip<S: Simd>(&mut self, simd: S, corner: Vec2) -> S::Words {
        let (top, bottom) = (corner.y, corner.y + BIN_HEIGHT as f32);
        let (mut left, mut right) = (simd.load(&self.left), simd.load(&self.right));
        for slab in &self.slabs {
            let slope = simd.load(&slab.slope);
            let (at_top, at_bottom) = (slope * top, slope * bottom);
            left = left.max(at_top.min(at_bottom) + simd.load(&slab.low));
            right = right.min(at_top.max(at_bottom) + simd.load(&slab.high));
        }
        let is_there = simd.mask(self.live)
            & simd.load(&self.top).at_most(simd.splat(bottom))
            & simd.splat(top).at_most(simd.load(&self.bottom));
        let per_pixel = 1.0 / BIN_WIDTH as f32;
        let before = (left - corner.x) * per_pixel;
        let after = (right - (corner.x + (STRIP * BIN_WIDTH) as f32)) * -per_pixel;
        let bins = all_but(simd, before, after, is_there);
        self.bins = bins.to_array();
        bins
    }

    /// The lanes that meet a bin of the present strip.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn in_bin<S: Simd>(&self, simd: S, bin: &BinPosition<S>) -> u16 {
        (simd.load_words(&self.bins) & bin.bit).nonzero()
    }

    /// The lanes whose box holds the centre of some pixel.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn with_pixels<S: Simd>(&self, simd: S) -> u16 {
        /// Adding this rounds to a whole number, and so tells on which side of a centre a position is.
        const ROUNDER: f32 = (3 << 22) as f32;
        let is_wide = (simd.load(&self.left) + ROUNDER).less(simd.load(&self.right) + ROUNDER);
        let is_high = (simd.load(&self.top) + ROUNDER).less(simd.load(&self.bottom) + ROUNDER);
        (is_wide & is_high).to_bits()
    }

    /// The pixels of a bin whose centres are in one shape, row by row. With an `inset`, they are
    /// at least that far inside it along each axis.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn pixels<S: Simd>(
        &self,
        simd: S,
        lane: usize,
        bin: &BinPosition<S>,
        inset: Option<f32>,
    ) -> S::Words {
        let (lane, y) = (lane % LANES, bin.row_centers);
        let narrowed = |low: &Row, high: &Row, rate: f32| match inset {
            None => (low[lane], high[lane]),
            Some(inset) => (low[lane] + inset * rate, high[lane] - inset * rate),
        };
        let (top, bottom) = narrowed(&self.top, &self.bottom, 1.0);
        let (left, right) = narrowed(&self.left, &self.right, 1.0);
        let (mut left, mut right) = (simd.splat(left), simd.splat(right));
        for slab in &self.slabs {
            let slope = slab.slope[lane];
            let (low, high) = narrowed(&slab.low, &slab.high, slope.abs() + 1.0);
            left = left.max(y * slope + low);
            right = right.min(y * slope + high);
        }
        let before = left - (bin.left - 0.5);
        let after = simd.splat(bin.left + BIN_WIDTH as f32 + 0.5) - right;
        all_but(simd, before, after, simd.splat(top).at_most(y) & y.at_most(simd.splat(bottom)))
    }

    /// The tiles of a bin that the box of one shape touches.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn tiles_of_box<S: Simd>(&self, simd: S, lane: usize, bin: &BinPosition<S>) -> Mask16<S> {
        let lane = lane % LANES;
        let min = Vec2::new(self.left[lane], self.top[lane]);
        bin.tiles_between(simd, min, Vec2::new(self.right[lane], self.bottom[lane]))
    }
}

/// In the lanes of `mask`, all bits but `before` of the lowest and `after` of the highest, rounded down.
#[cfg_attr(not(unoptimised), inline(always))]
fn all_but<S: Simd>(simd: S, before: S::Floats16, after: S::Floats16, mask: Mask16<S>) -> S::Words {
    let (before, after) = (before.max(simd.splat(0.0)), after.max(simd.splat(0.0)));
    let mask = mask & before.max(after).less(simd.splat(u32::BITS as f32));
    simd.bits_between(simd.truncate(before), simd.truncate(after))
        .where_else(mask, simd.splat_word(0))
}

/// The least and the greatest of some values, lane by lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn range<F: Floats<LANES>, const N: usize>(values: &[F; N]) -> (F, F) {
    let (mut least, mut greatest) = (values[0], values[0]);
    for &value in &values[1..] {
        least = least.min(value);
        greatest = greatest.max(value);
    }
    (least, greatest)
}
