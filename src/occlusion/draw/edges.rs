//! The edges around a patch's drawn faces, and the pixels that they enclose and touch.
//!
//! A row of pixels is filled as a polygon's is: a pixel's centre is in as many faces as the edges that
//! cross its row on one side of it wind around it. So the edges within a patch cost nothing.

use glam::Vec2;

use super::model_view::ModelView;
use super::packet::{Bundle, CornerLanes, Packet};
use crate::occlusion::grid::*;
use crate::simd::*;

/// The time of an edge that has no drawn face across it.
pub const OUTLINE: f32 = 0.0;

/// Sixteen edges.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
pub struct ScreenEdges {
    /// The ends, in the order of their face's corners.
    pub ends: Packet<2>,
    /// When the face across each is drawn, or [`OUTLINE`].
    pub times: Row,
    lines: Lines,
    strip: InStrip,
    pub bin: InBin,
}

/// Each edge runs from its upper end, so that the patches on both sides of it get the same columns.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
struct Lines {
    top_x: Row,
    top: Row,
    bottom: Row,
    /// Columns for each row.
    slope: Row,
    /// An edge touches the pixels whose centres are from `left` to `right`, and within these
    /// distances of it along their row.
    left: Row,
    right: Row,
    reach_left: Row,
    reach_right: Row,
    outline: u16,
    descending: u16,
    /// The lanes that cross the centre of some row.
    crossing: u16,
}

/// How the edges lie to the present row of bins.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
struct InStrip {
    /// Their ends, measured from its top.
    top: Row,
    bottom: Row,
    /// The columns between which they touch it.
    left: Row,
    right: Row,
    touching: u16,
}

/// How the edges lie to the present bin.
#[derive(Clone, Debug, Default)]
pub struct InBin {
    /// The lanes of either kind that touch it.
    pub outline: u16,
    pub seams: u16,
    /// The lanes that may cross a row in it or to its left, and in it or to its right.
    pub crossing: [u16; 2],
}

impl Bundle for ScreenEdges {
    #[inline(always)]
    fn live(&mut self) -> &mut u16 {
        &mut self.ends.live
    }
}

impl ScreenEdges {
    /// Works out the edges' lines from their ends.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn prepare<S: Simd>(&mut self, simd: S, view: &ModelView) {
        /// An edge is taken to rise by at least this many pixels, which is far within the margin.
        const MIN_RISE: f32 = 1e-6;
        let CornerLanes { x, y, .. } = self.ends.load(simd);
        let is_descending = y[0].less(y[1]);
        let top_x = x[0].where_else(is_descending, x[1]);
        let run = x[1].where_else(is_descending, x[0]) - top_x;
        let (top, bottom) = (y[0].min(y[1]), y[0].max(y[1]));
        let slope = run / (bottom - top).max(simd.splat(MIN_RISE));

        // A path from a pixel's centre can only leave the faces through the outline's inner side.
        let is_outline = simd.load(&self.times).at_most(simd.splat(OUTLINE));
        let has_faces_right = if view.is_mirrored { !is_descending } else { is_descending };
        let per_pixel = slope.abs() + 1.0;
        let (inner, outer) = (per_pixel * view.reach, per_pixel * view.margin);
        self.lines = Lines {
            top_x: top_x.to_array(),
            top: top.to_array(),
            bottom: bottom.to_array(),
            slope: slope.to_array(),
            left: (x[0].min(x[1]) - view.reach).to_array(),
            right: (x[0].max(x[1]) + view.reach).to_array(),
            reach_left: outer.where_else(is_outline & has_faces_right, inner).to_array(),
            reach_right: outer.where_else(is_outline & !has_faces_right, inner).to_array(),
            outline: is_outline.to_bits(),
            descending: is_descending.to_bits(),
            crossing: (top - 0.5).ceil().less((bottom - 0.5).ceil()).to_bits(),
        };
    }

    /// Prepares for the row of bins with this top.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn start_strip<S: Simd>(&mut self, simd: S, y: f32, reach: f32) {
        let lines = &self.lines;
        // Within the strip this is exact, so all edges agree on which rows they cross.
        let (top, bottom) = (simd.load(&lines.top) - y, simd.load(&lines.bottom) - y);
        let (above, below) = (simd.splat(0.5 - reach), simd.splat(BIN_HEIGHT as f32 - 0.5 + reach));
        let (slope, top_x) = (simd.load(&lines.slope), simd.load(&lines.top_x));
        let (at_top, at_bottom) = ((above - top) * slope, (below - top) * slope);
        self.strip = InStrip {
            top: top.to_array(),
            bottom: bottom.to_array(),
            left: (at_top.min(at_bottom) + top_x - reach).max(simd.load(&lines.left)).to_array(),
            right: (at_top.max(at_bottom) + top_x + reach).min(simd.load(&lines.right)).to_array(),
            touching: (top.at_most(below) & above.at_most(bottom)).to_bits() & self.ends.live,
        };
    }

    /// Prepares for the strip's bin with this left side. Returns the lanes that touch it.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn start_bin<S: Simd>(&mut self, simd: S, x: f32) -> u16 {
        let Self { lines, strip, .. } = self;
        let starts_by = simd.load(&strip.left).less(simd.splat(x + BIN_WIDTH as f32)).to_bits();
        let ends_past = simd.splat(x).at_most(simd.load(&strip.right)).to_bits();
        let touching = strip.touching & starts_by & ends_past;
        let crossing = strip.touching & lines.crossing;
        self.bin = InBin {
            outline: touching & lines.outline,
            seams: touching & !lines.outline,
            crossing: [crossing & starts_by, crossing & ends_past],
        };
        touching
    }

    /// For a bin that no edge touches: how often they wind around it, and
    /// the column at which the first to its right starts.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn around_gap<S: Simd>(&self, simd: S, x: f32) -> (i32, f32) {
        let (strip, center) = (&self.strip, simd.splat(ROW_CENTERS[0]));
        let in_row = simd.load(&strip.top).at_most(center) & center.less(simd.load(&strip.bottom));
        let to_left = in_row.to_bits() & self.bin.crossing[0];
        let winding =
            2 * (to_left & self.lines.descending).count_ones() as i32 - to_left.count_ones() as i32;
        let starts = simd.load(&strip.left);
        let is_ahead = simd.mask(strip.touching) & simd.splat(x + BIN_WIDTH as f32).at_most(starts);
        (winding, starts.where_else(is_ahead, simd.splat(f32::MAX)).least())
    }

    /// The pixels of a bin, row by row, whose centres are to the right of where one edge crosses
    /// their row. If `flip` is all ones, they are those to the left.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn beside<S: Simd>(&self, simd: S, lane: usize, bin: Vec2, flip: S::Words) -> S::Words {
        let (y, top) = (simd.load(&ROW_CENTERS), simd.splat(self.strip.top[lane]));
        let is_in_rows = top.at_most(y) & y.less(simd.splat(self.strip.bottom[lane]));
        let pixels = simd.bits_from(self.columns(simd, lane, bin).max(simd.splat(0.0))) ^ flip;
        pixels.only(is_in_rows)
    }

    /// All ones if an edge leads down the screen, and otherwise zero.
    #[inline(always)]
    pub fn direction(&self, lane: usize) -> u32 {
        u32::from(self.lines.descending >> lane & 1).wrapping_neg()
    }

    /// The pixels of a bin that one edge touches, row by row. For the outline, that leaves out those
    /// whose centres are on its outer side.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn touched<S: Simd>(&self, simd: S, lane: usize, bin: Vec2, reach: f32) -> S::Words {
        let Self { lines, strip, .. } = self;
        let (x, y, origin) = (self.columns(simd, lane, bin), simd.load(&ROW_CENTERS), bin.x - 0.5);
        let from =
            (x - lines.reach_left[lane]).max(simd.splat(greater(lines.left[lane] - origin, 0.0)));
        let end = (x + lines.reach_right[lane]).min(simd.splat(lines.right[lane] - origin));
        let is_in_rows = simd.splat(strip.top[lane]).at_most(y + reach)
            & (y - reach).at_most(simd.splat(strip.bottom[lane]));
        let pixels = simd.bits_from(from) ^ simd.bits_from(end.max(from));
        pixels.only(is_in_rows)
    }

    /// Where one edge's line is in each row of a bin. Rounded down, it counts the pixels to its left.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn columns<S: Simd>(&self, simd: S, lane: usize, bin: Vec2) -> S::Floats16 {
        let down = simd.load(&ROW_CENTERS) - self.strip.top[lane];
        down * self.lines.slope[lane] + (self.lines.top_x[lane] - (bin.x - 0.5))
    }
}
