//! The faces of a patch that is not flat, each of which bounds the nearness where it may be.

use glam::Vec2;

use super::model_view::ModelView;
use super::packet::{Bundle, CornerLanes, Packet, range};
use super::slopes::Slope;
use crate::occlusion::grid::*;
use crate::simd::*;

/// The points for which `x - slope * y` is from `low` to `high`. It is as wide as it takes to hold
/// all corners of a face, so neither the winding nor a rounded slope can cut anything off.
#[derive(Clone, Copy, Debug, Default)]
struct Slab {
    slope: Row,
    low: Row,
    high: Row,
}

/// Sixteen triangles. Each lies within a box, and within a slab for each of its edges.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
pub struct ScreenFaces {
    pub corners: Packet<3>,
    slopes: Slope<Row>,
    slabs: [Slab; 3],
    left: Row,
    right: Row,
    top: Row,
    bottom: Row,
    /// The columns between which each meets the present strip.
    strip_left: Row,
    strip_right: Row,
    in_strip: u16,
}

impl Bundle for ScreenFaces {
    #[inline(always)]
    fn live(&mut self) -> &mut u16 {
        &mut self.corners.live
    }
}

impl ScreenFaces {
    /// Works out the rest from the corners.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn prepare<S: Simd>(&mut self, simd: S, view: &ModelView) {
        /// An edge that rises by fewer pixels is as good as level, and the box bounds it.
        const MIN_RISE: f32 = 1.0 / 1024.0;
        let margin = view.margin;
        let CornerLanes { x, y, .. } = self.corners.load(simd);
        let (left, right) = range(&x);
        let (top, bottom) = range(&y);
        self.left = (left - margin).to_array();
        self.right = (right + margin).to_array();
        self.top = (top - margin).to_array();
        self.bottom = (bottom + margin).to_array();

        for (from, slab) in self.slabs.iter_mut().enumerate() {
            let to = (from + 1) % 3;
            let rise = y[to] - y[from];
            let is_steep = simd.splat(MIN_RISE).less(rise.abs());
            let slope = ((x[to] - x[from]) / rise).where_else(is_steep, simd.splat(0.0));
            let (low, high) =
                range(&[x[0] - slope * y[0], x[1] - slope * y[1], x[2] - slope * y[2]]);
            let widening = slope.abs() * margin + margin;
            slab.slope = slope.to_array();
            slab.low = (low - widening).to_array();
            slab.high = (high + widening).to_array();
        }
        self.slopes.set(simd, &self.corners, view);
    }

    /// Prepares for the row of bins with this top.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn start_strip<S: Simd>(&mut self, simd: S, top: f32) {
        let bottom = top + BIN_HEIGHT as f32;
        let (mut left, mut right) = (simd.load(&self.left), simd.load(&self.right));
        for slab in &self.slabs {
            let slope = simd.load(&slab.slope);
            let (at_top, at_bottom) = (slope * top, slope * bottom);
            left = left.max(at_top.min(at_bottom) + simd.load(&slab.low));
            right = right.min(at_top.max(at_bottom) + simd.load(&slab.high));
        }
        self.strip_left = left.to_array();
        self.strip_right = right.to_array();
        let is_there = simd.load(&self.top).at_most(simd.splat(bottom))
            & simd.splat(top).at_most(simd.load(&self.bottom));
        self.in_strip = is_there.to_bits() & self.corners.live;
    }

    /// The lanes that meet the present strip's bin with this corner.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn in_bin<S: Simd>(&self, simd: S, bin: Vec2) -> u16 {
        let is_there = simd.load(&self.strip_left).at_most(simd.splat(bin.x + BIN_WIDTH as f32))
            & simd.splat(bin.x).at_most(simd.load(&self.strip_right));
        is_there.to_bits() & self.in_strip
    }

    /// Widens a range of nearness to that of each face, in the tiles of a bin that its box touches.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn widen<S: Simd>(&self, simd: S, bin: Vec2, [least, greatest]: &mut [S::Floats16; 2]) {
        let tiles = Tiles::of_bin(simd, bin);
        for lane in bits(self.in_bin(simd, bin)) {
            let min = Vec2::new(self.left[lane], self.top[lane]);
            let max = Vec2::new(self.right[lane], self.bottom[lane]);
            let is_touched = tiles.between(simd, min, max);
            let [low, high] = self.slopes.get(lane).in_tiles(simd, &tiles);
            *least = least.min(low).where_else(is_touched, *least);
            *greatest = greatest.max(high).where_else(is_touched, *greatest);
        }
    }

    /// The pixels of a bin that lie wholly in one face, row by row.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn whole_pixels<S: Simd>(&self, simd: S, bin: Vec2, reach: f32) -> S::Words {
        // The shapes were widened by the margin, which is what `reach` has beyond a half.
        let inset = 2.0 * reach - 0.5;
        let (y, mut pixels) = (simd.load(&ROW_CENTERS) + bin.y, simd.splat_word(0));
        for lane in bits(self.in_bin(simd, bin)) {
            let mut left = simd.splat(self.left[lane] + inset);
            let mut right = simd.splat(self.right[lane] - inset);
            for Slab { slope, low, high } in &self.slabs {
                let narrowing = inset * (slope[lane].abs() + 1.0);
                left = left.max(y * slope[lane] + (low[lane] + narrowing));
                right = right.min(y * slope[lane] + (high[lane] - narrowing));
            }
            let from = (left - (bin.x - 0.5)).max(simd.splat(0.0));
            let row = simd.bits_from(from) ^ simd.bits_from((right - (bin.x - 0.5)).max(from));
            let is_in_rows = simd.splat(self.top[lane] + inset).at_most(y)
                & y.at_most(simd.splat(self.bottom[lane] - inset));
            pixels = pixels | row.only(is_in_rows);
        }
        pixels
    }
}
