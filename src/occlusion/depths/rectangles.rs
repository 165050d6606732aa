//! Whether what has been drawn hides a rectangle of the screen at some depth.

use glam::{Vec3, Vec4};

use super::{Bin, Depths};
use crate::occlusion::estimate::Estimate;
use crate::occlusion::footprint::{Footprint, Footprints};
use crate::occlusion::grid::bits_within;
use crate::simd::*;

impl Depths {
    /// A bit for each of 32 bins from `first` on whose pixels are all nearer than `nearness`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn hiding_bins<S: Simd>(&self, simd: S, first: usize, nearness: f32) -> u32 {
        let ([low, high], []) = self.farthest[first..][..2 * LANES].as_chunks() else {
            unreachable!()
        };
        let nearness = simd.splat(nearness);
        u32::from(nearness.less(simd.load(low)).to_bits())
            | u32::from(nearness.less(simd.load(high)).to_bits()) << LANES
    }

    /// Whether a box is hidden, if its estimate is enough to tell.
    #[inline(always)]
    pub fn hides_estimate(&self, Estimate { around, inside }: Estimate) -> Option<bool> {
        let (left, right) = around.rect.bin_columns().into_inner();
        let (top, bottom) = around.rect.bin_rows().into_inner();
        // It looks at four columns and three rows of bins. As a `u16`, the width cannot overflow a sum.
        let columns = usize::from(self.columns as u16);
        let in_row = |row: usize| {
            Vec4::from_slice(&self.farthest[row * columns + left..row * columns + left + 4])
        };
        let farthest = in_row(top).min(in_row(bottom)).min(in_row((top + bottom) / 2));
        let hiding = Vec4::splat(around.nearness).cmplt(farthest).bitmask();
        let is_hidden = (right - left < hiding.trailing_ones() as usize) & (bottom - top < 3);

        let is_seen = self.is_seen_at_corner(inside);
        // One branch for both answers is easier to predict than one for each.
        (is_hidden != is_seen).then_some(is_hidden)
    }

    /// Whether the tile at the top left of a footprint is nowhere nearer than it.
    #[inline(always)]
    fn is_seen_at_corner(&self, Footprint { rect, nearness }: Footprint) -> bool {
        let (bin, tile) = self.tile_at(rect.left, rect.top);
        greater(bin.far[tile], bin.near[tile]) <= nearness
    }

    /// Whether a point, given by its column, row and nearness, is on the screen and not hidden.
    #[inline(always)]
    pub fn shows_point(&self, point: Vec3) -> bool {
        let (column, row) = (point.x as usize, point.y as usize);
        point.x >= 0.0
            && point.y >= 0.0
            && column < self.width
            && row < self.height
            && self.get(column, row) <= point.z
    }

    /// [`covers`](Self::covers), after a quick test that settles most of what is seen.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn hides_in_kernel<S: Simd>(&self, simd: S, footprint: Footprint) -> bool {
        !self.is_seen_at_corner(footprint) && self.covers(simd, footprint)
    }

    /// The same for callers outside of a kernel.
    #[inline]
    pub fn hides(&self, footprint: Footprint) -> bool {
        !self.is_seen_at_corner(footprint) && vectorized!(simd => self.covers(simd, footprint))
    }

    /// Those of `lanes` whose box may be hidden, as it has a footprint and is not seen at its probe.
    pub fn doubtful_lanes(&self, footprints: &Footprints, lanes: u16) -> u16 {
        // Which are seen is hard to predict, so this has no branch.
        let mut seen = 0;
        for lane in bits(lanes & footprints.known) {
            seen |= u16::from(self.is_seen_at_corner(footprints.probe(lane))) << lane;
        }
        lanes & footprints.known & !seen
    }

    /// Those of `lanes` whose footprint is hidden.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn covered_lanes<S: Simd>(&self, simd: S, footprints: &Footprints, lanes: u16) -> u16 {
        let mut covered = 0;
        for lane in bits(lanes) {
            covered |= u16::from(self.covers(simd, footprints.get(lane))) << lane;
        }
        covered
    }

    /// Whether every pixel of a footprint is nearer than it.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn covers<S: Simd>(&self, simd: S, Footprint { rect, nearness }: Footprint) -> bool {
        let nearness = simd.splat(nearness);
        let (left, right) = rect.bin_columns().into_inner();
        let (top, bottom) = rect.bin_rows().into_inner();
        debug_assert!(left <= right && right < self.columns && top <= bottom);
        for row in top..bottom + 1 {
            let mut first = left;
            while first <= right {
                let start = row * self.columns + first;
                let farthest = self.farthest_from(simd, start);
                let wanted = bits_within(first, right, first) as u16;
                for offset in bits(wanted & !nearness.less(farthest).to_bits()) {
                    let pixels = rect.pixels_in(simd, first + offset, row);
                    if self.bins[start + offset].covering(simd, pixels, nearness) != u16::MAX {
                        return false;
                    }
                }
                first += LANES;
            }
        }
        true
    }
}

impl Bin {
    /// The tiles in which all of `pixels` are nearer than `nearness`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn covering<S: Simd>(
        &self,
        simd: S,
        pixels: S::Words,
        nearness: S::Floats16,
    ) -> u16 {
        let is_behind_far = nearness.less(simd.load(&self.far));
        let is_behind_near = nearness.less(simd.load(&self.near));
        let is_in_mask = (pixels & !simd.load_words(&self.mask)).is_zero();
        (pixels.is_zero() | is_behind_far | is_behind_near & is_in_mask).to_bits()
    }
}
