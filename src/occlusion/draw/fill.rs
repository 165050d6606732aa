//! Rasterising a patch, one bin at a time.

use glam::Vec2;

use super::coverage::Coverage;
use super::packet::Packet;
use super::pending::Pending;
use super::project::Drawing;
use super::setup::{Faces, Setup};
use super::shapes::{BinPosition, STRIP};
use crate::occlusion::depths::Depths;
use crate::occlusion::grid::*;
use crate::simd::*;

/// A bit for each bin of a strip.
struct StripBins {
    with_faces: u32,
    /// Those that a seam or the outline may touch. Any other with a face is wholly inside the patch.
    with_edges: u32,
}

impl Setup {
    /// Draws what was [prepared](Self::prepare), as the patch whose turn is at `time`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn fill<S: Simd>(
        &mut self,
        simd: S,
        drawing: &Drawing,
        time: f32,
        pending: &mut Pending,
        depths: &mut Depths,
    ) {
        let bin_of = |position: f32, side: usize| usize::from(position as u16) / side;
        let (left, right) = (bin_of(self.min.x, BIN_WIDTH), bin_of(self.max.x, BIN_WIDTH));
        for row in bin_of(self.min.y, BIN_HEIGHT)..bin_of(self.max.y, BIN_HEIGHT) + 1 {
            let mut column = left;
            while column <= right {
                let corner =
                    Vec2::new((column * BIN_WIDTH) as i32 as f32, (row * BIN_HEIGHT) as i32 as f32);
                let first = row * depths.columns + column;
                // Tiles that wait for a hidden face lose nothing: what hides it is nearer than they are.
                let open = !depths.hiding_bins(simd, first, self.greatest_nearness)
                    & bits_within(column, right, column);
                column += STRIP;
                if open == 0 {
                    continue;
                }

                let StripBins { with_faces, with_edges } = self.start_strip(simd, drawing, corner);
                let mut open = open & with_faces;
                if let Some(flat) = &self.flat {
                    for offset in bits(open & !with_edges) {
                        let bin = BinPosition::new(simd, corner, offset);
                        depths.raise(simd, first + offset, flat.slope.in_bin(simd, &bin));
                    }
                    open &= with_edges;
                }
                for offset in bits(open) {
                    let bin = BinPosition::new(simd, corner, offset);
                    let (least, greatest) = self.nearness(simd, drawing, &bin);
                    if with_edges >> offset & 1 == 0 {
                        depths.raise(simd, first + offset, least);
                    } else if !depths.hides_tiles(simd, first + offset, greatest) {
                        let coverage = self.coverage(simd, drawing, &bin, least, greatest);
                        pending.add(simd, first + offset, coverage, time, depths);
                    }
                }
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn start_strip<S: Simd>(&mut self, simd: S, drawing: &Drawing, corner: Vec2) -> StripBins {
        let [mut with_faces, mut with_edges] = [simd.splat_word(0); 2];
        for faces in &mut self.faces[..drawing.faces.len()] {
            with_faces = with_faces | faces.shapes.start_strip(simd, corner);
        }
        for edges in &mut self.outline[..drawing.outline.len()] {
            with_edges = with_edges | edges.start_strip(simd, corner);
        }
        for edges in &mut self.seams[..drawing.seams.len()] {
            with_edges = with_edges | edges.start_strip(simd, corner);
        }
        StripBins {
            with_faces: with_faces.union(),
            with_edges: if drawing.has_unlisted_seams() { u32::MAX } else { with_edges.union() },
        }
    }

    /// Bounds on the faces' nearness in each tile of a bin. The first is infinite only where there is none.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn nearness<S: Simd>(
        &self,
        simd: S,
        drawing: &Drawing,
        bin: &BinPosition<S>,
    ) -> (S::Floats16, S::Floats16) {
        let mut least = simd.splat(f32::INFINITY);
        let greatest = simd.splat(self.greatest_nearness);
        if let Some(flat) = &self.flat {
            let plane = flat.slope.in_bin(simd, bin);
            let touched = bin.tiles_between(simd, self.min, self.max);
            return (plane.where_else(touched, least), greatest.min(plane + flat.thickness));
        }
        for Faces { shapes, slopes, .. } in &self.faces[..drawing.faces.len()] {
            for lane in bits(shapes.in_bin(simd, bin)) {
                let lower = least.min(slopes.get(lane).in_bin(simd, bin));
                least = lower.where_else(shapes.tiles_of_box(simd, lane, bin), least);
            }
        }
        (least, greatest)
    }

    /// What the patch puts into a bin where its nearness is from `least` to `greatest`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn coverage<S: Simd>(
        &self,
        simd: S,
        drawing: &Drawing,
        bin: &BinPosition<S>,
        least: S::Floats16,
        greatest: S::Floats16,
    ) -> Coverage<S> {
        let faces = &self.faces[..drawing.faces.len()];
        let mut outline = simd.splat_word(0);
        for edges in &self.outline[..drawing.outline.len()] {
            for lane in bits(edges.in_bin(simd, bin)) {
                outline = outline | edges.pixels(simd, lane, bin, None);
            }
        }
        let mut covered = pixels_in(simd, faces, bin, None) & !outline;
        // The outline of a crest says nothing against a pixel that is wholly in a face behind it.
        if drawing.may_fold && outline.nonzero() != 0 {
            covered = covered | pixels_in(simd, faces, bin, Some(self.inset));
        }
        let (covered, outline) = (covered.transpose_bytes(), outline.transpose_bytes());

        let is_touched = least.less(simd.splat(f32::INFINITY));
        let mut due = simd.splat(drawing.wait_until).where_else(is_touched, simd.splat(0.0));
        let mut seams = simd.splat_word(if drawing.has_unlisted_seams() { u32::MAX } else { 0 });
        for (edges, Packet { z: [times, _], .. }) in self.seams.iter().zip(drawing.seams.as_slice())
        {
            for lane in bits(edges.in_bin(simd, bin)) {
                let pixels = edges.pixels(simd, lane, bin, None).transpose_bytes();
                due = due.where_else(pixels.is_zero(), due.max(simd.splat(times[lane % LANES])));
                seams = seams | pixels;
            }
        }
        Coverage { covered, settled: outline | covered & !seams, least, greatest, due }
    }
}

/// The pixels of a bin whose centres are in any of the faces, or that far inside one, row by row.
#[cfg_attr(not(unoptimised), inline(always))]
fn pixels_in<S: Simd>(
    simd: S,
    faces: &[Faces],
    bin: &BinPosition<S>,
    inset: Option<f32>,
) -> S::Words {
    let mut pixels = simd.splat_word(0);
    for Faces { shapes, with_pixels, .. } in faces {
        for lane in bits(shapes.in_bin(simd, bin) & with_pixels) {
            pixels = pixels | shapes.pixels(simd, lane, bin, inset);
        }
    }
    pixels
}
