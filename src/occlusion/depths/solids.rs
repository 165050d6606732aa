//! Whether what has been drawn hides a convex shape: by bins, then by tiles, and then by pixels.

use glam::Vec2;

use super::{Bin, Depths, OPEN};
use crate::occlusion::footprint::Footprint;
use crate::occlusion::grid::*;
use crate::occlusion::solid::{Reach, ScreenSolid};
use crate::simd::*;

/// A shape, and what else is known of its nearness.
#[derive(Clone, Copy)]
pub struct SolidTest<'a> {
    pub solid: &'a ScreenSolid,
    /// It lies within this.
    pub footprint: Footprint,
    /// It counts as being at least this near.
    pub leak: f32,
}

impl SolidTest<'_> {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn reach<S: Simd>(&self, simd: S, centers: [S::Floats16; 2], half: Vec2) -> Reach<S> {
        let Reach { nearness, is_there } = self.solid.reach(simd, centers, half);
        let nearness = nearness.min(simd.splat(self.footprint.nearness)).max(simd.splat(self.leak));
        Reach { nearness, is_there }
    }
}

impl Depths {
    /// Whether every pixel that a shape touches is nearer than it is there.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn covers_solid<S: Simd>(&self, simd: S, test: SolidTest<'_>) -> bool {
        let rect = test.footprint.rect;
        let greatest = simd.splat(greater(test.footprint.nearness, test.leak));
        let (left, right) = rect.bin_columns().into_inner();
        for row in rect.bin_rows() {
            for first in (left..right + 1).step_by(LANES) {
                let start = row * self.columns + first;
                let farthest = self.farthest_from(simd, start);
                let mut open = bits_within(first, right, first) as u16;
                open &= !greatest.less(farthest).to_bits();
                // One bin is no quicker to rule out than its tiles are.
                if open.count_ones() > 1 {
                    let corner = bin_corner(first, row);
                    let centers =
                        [simd.load(&BIN_CENTERS_X) + corner.x, simd.splat(corner.y + HALF_BIN.y)];
                    let reach = test.reach(simd, centers, HALF_BIN);
                    open &= (reach.is_there & !reach.nearness.less(farthest)).to_bits();
                }
                for offset in bits(open) {
                    let pixels = rect.pixels_in(simd, first + offset, row);
                    let corner = bin_corner(first + offset, row);
                    if !self.bins[start + offset].covers_solid(simd, test, corner, pixels) {
                        return false;
                    }
                }
            }
        }
        true
    }
}

impl Bin {
    /// Only `pixels` are tested.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn covers_solid<S: Simd>(
        &self,
        simd: S,
        test: SolidTest<'_>,
        corner: Vec2,
        pixels: S::Words,
    ) -> bool {
        let Tiles { x, y } = Tiles::of_bin(simd, corner);
        let reach = test.reach(simd, [x, y], HALF_TILE);
        for tile in bits(reach.is_there.to_bits() & !self.covering(simd, pixels, reach.nearness)) {
            let center = corner + Vec2::new(TILE_CENTERS_X[tile], TILE_CENTERS_Y[tile]);
            for (half, rows) in PIXEL_CENTERS_Y.iter().enumerate() {
                let of_half = |pixels: u32| (pixels >> (LANES * half)) as u16;
                let x = simd.load(&PIXEL_CENTERS_X) + center.x;
                let y = simd.load(rows) + center.y;
                let reach = test.reach(simd, [x, y], Vec2::splat(0.5));
                let near = simd.splat(self.near[tile]);
                let near = near.where_else(simd.mask(of_half(self.mask[tile])), simd.splat(OPEN));
                let is_hidden = reach.nearness.less(near.max(simd.splat(self.far[tile])));
                if (reach.is_there & !is_hidden).to_bits() & of_half(pixels.to_array()[tile]) != 0 {
                    return false;
                }
            }
        }
        true
    }
}
