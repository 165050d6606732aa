//! Rasterising a patch, one bin at a time.

use glam::Vec2;

use super::coverage::Coverage;
use super::edges::ScreenEdges;
use super::faces::ScreenFaces;
use super::pending::Pending;
use super::slopes::Slope;
use crate::occlusion::depths::Depths;
use crate::occlusion::grid::*;
use crate::simd::*;

/// Bins are taken a *strip* at a time: this many of a row, with a bit for each.
const STRIP: usize = 32;

/// A patch that is on the screen, and ready to be rasterised.
pub struct Shape<'a> {
    pub edges: &'a mut [ScreenEdges],
    /// Its nearness comes from this plane, or else from the planes of its `faces`.
    pub flat: Option<Slope<f32>>,
    pub faces: &'a mut [ScreenFaces],
    pub greatest_nearness: f32,
    /// The corners of the box around its part of the screen.
    pub min: Vec2,
    pub max: Vec2,
    /// The time until which all of its tiles wait, if they do not wait seam by seam.
    pub wait_until: Option<f32>,
    /// Whether it may lie over itself by enough to matter. Otherwise what two faces cover is lost.
    pub may_fold: bool,
    /// An edge touches the pixels whose centres are within this of it.
    pub reach: f32,
    /// The number of the part of its mesh, from one on.
    pub part: f32,
}

impl Shape<'_> {
    /// Draws it as the patch that is scheduled for `time`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn fill<S: Simd>(mut self, simd: S, time: f32, pending: &mut Pending, depths: &mut Depths) {
        let bin_of = |position: f32, side: usize| usize::from(position as u16) / side;
        let (left, right) = (bin_of(self.min.x, BIN_WIDTH), bin_of(self.max.x, BIN_WIDTH));
        for row in bin_of(self.min.y, BIN_HEIGHT)..bin_of(self.max.y, BIN_HEIGHT) + 1 {
            let mut next = left;
            while next <= right {
                let (column, first) = (next, row * depths.columns + next);
                next += STRIP;
                // Tiles that wait for a hidden face lose nothing: what hides it is nearer than they are.
                let mut open = !depths.hiding_bins(simd, first, self.greatest_nearness)
                    & bits_within(column, right, column);
                if open != 0 {
                    self.start_strip(simd, bin_corner(column, row).y);
                }
                while open != 0 {
                    let offset = open.trailing_zeros() as usize;
                    let bin = bin_corner(column + offset, row);
                    if self.start_bin(simd, bin) {
                        pending.add(simd, first + offset, self.coverage(simd, bin), time, depths);
                        open &= open - 1;
                        continue;
                    }
                    let (is_inside, end) = self.gap_from(simd, bin);
                    let gap =
                        open & !u32::MAX.unbounded_shl((bin_of(end, BIN_WIDTH) - column) as u32);
                    for offset in bits(if is_inside { gap } else { 0 }) {
                        let (least, _) = self.nearness(simd, bin_corner(column + offset, row));
                        depths.raise(simd, first + offset, least);
                    }
                    open ^= gap;
                }
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn start_strip<S: Simd>(&mut self, simd: S, top: f32) {
        for faces in self.faces.iter_mut() {
            faces.start_strip(simd, top);
        }
        for edges in self.edges.iter_mut() {
            edges.start_strip(simd, top, self.reach);
        }
    }

    /// Returns whether any edge touches the bin.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn start_bin<S: Simd>(&mut self, simd: S, bin: Vec2) -> bool {
        let mut touching = 0;
        for edges in self.edges.iter_mut() {
            touching |= edges.start_bin(simd, bin.x);
        }
        touching != 0
    }

    /// For a bin that no edge touches: whether it is inside the patch, and the column of the next edge.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn gap_from<S: Simd>(&self, simd: S, bin: Vec2) -> (bool, f32) {
        let (mut winding, mut end) = (0, f32::MAX);
        for edges in self.edges.iter() {
            let (around, next) = edges.around_gap(simd, bin.x);
            winding += around;
            end = lesser(end, next);
        }
        (winding != 0, end)
    }

    /// Bounds on the faces' nearness in each tile of a bin. The first is infinite only where there is none.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn nearness<S: Simd>(&self, simd: S, bin: Vec2) -> (S::Floats16, S::Floats16) {
        let mut range = match &self.flat {
            Some(flat) => flat.in_tiles(simd, &Tiles::of_bin(simd, bin)),
            None => [simd.splat(f32::INFINITY), simd.splat(f32::NEG_INFINITY)],
        };
        for faces in self.faces.iter() {
            faces.widen(simd, bin, &mut range);
        }
        (range[0], range[1].min(simd.splat(self.greatest_nearness)))
    }

    /// The pixels of a bin, row by row, whose centres are in an odd number of faces, and those whose
    /// centres are in two or three. The latter are only looked for if it may fold.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn winding<S: Simd>(&self, simd: S, bin: Vec2) -> [S::Words; 2] {
        // Either side gives the same count but for its sign, and the nearer has fewer edges.
        let side = usize::from(self.min.x + self.max.x < 2.0 * bin.x + BIN_WIDTH as f32);
        let flip = simd.splat_word((side as u32).wrapping_neg());
        let [mut ones, mut twos] = [simd.splat_word(0); 2];
        for edges in self.edges.iter() {
            for lane in bits(edges.bin.crossing[side]) {
                let pixels = edges.beside(simd, lane, bin, flip);
                if self.may_fold {
                    twos = twos ^ (ones ^ simd.splat_word(edges.direction(lane))) & pixels;
                }
                ones = ones ^ pixels;
            }
        }
        [ones, twos]
    }

    /// What it puts into a bin that its edges touch.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn coverage<S: Simd>(&self, simd: S, bin: Vec2) -> Coverage<S> {
        let (mut outline, mut seams, mut due) =
            (simd.splat_word(0), simd.splat_word(0), simd.splat(0.0));
        let [ones, twos] = self.winding(simd, bin);
        for edges in self.edges.iter() {
            for lane in bits(edges.bin.outline) {
                outline = outline | edges.touched(simd, lane, bin, self.reach);
            }
        }
        let mut covered = (ones | twos) & !outline;
        // The outline of a crest says nothing against a pixel that is wholly in a face behind it.
        if self.may_fold && (twos & outline).nonzero() != 0 {
            for faces in self.faces.iter() {
                covered = covered | faces.whole_pixels(simd, bin, self.reach);
            }
        }
        let (covered, outline) = (covered.transpose_bytes(), outline.transpose_bytes());

        let part = simd.splat(self.part);
        if let Some(time) = self.wait_until {
            let (least, greatest) = self.nearness(simd, bin);
            let is_touched = Tiles::of_bin(simd, bin).between(simd, self.min, self.max)
                & least.less(simd.splat(f32::INFINITY));
            let due = simd.splat(time).where_else(is_touched, due);
            return Coverage { covered, settled: outline, least, greatest, due, part };
        }
        for edges in self.edges.iter() {
            for lane in bits(edges.bin.seams) {
                let pixels = edges.touched(simd, lane, bin, self.reach).transpose_bytes();
                due = due.max(
                    simd.splat(0.0).where_else(pixels.is_zero(), simd.splat(edges.times[lane])),
                );
                seams = seams | pixels;
            }
        }
        let (least, greatest) = self.nearness(simd, bin);
        Coverage { covered, settled: outline | covered & !seams, least, greatest, due, part }
    }
}
