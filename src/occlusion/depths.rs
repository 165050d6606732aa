//! The pixels, and the coarse level above them.

use alloc::vec::Vec;

use crate::simd::*;

/// The side of a tile, in pixels.
const TILE: usize = 8;

/// The nearness of a pixel that nothing covers.
pub const OPEN: f32 = f32::NEG_INFINITY;

const OFFSETS: [f32; TILE] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

/// Pixels or tiles from `left` and `top` up to, but without, `right` and `bottom`. Never empty.
#[derive(Clone, Copy, Debug)]
pub struct PixelRect {
    pub left: usize,
    pub right: usize,
    pub top: usize,
    pub bottom: usize,
}

/// Nearness as a function of a pixel's column and row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slope {
    pub per_column: f64,
    pub per_row: f64,
    pub at_origin: f64,
}

impl Slope {
    #[inline(always)]
    pub fn at(&self, column: f64, row: f64) -> f64 {
        self.per_column * column + self.per_row * row + self.at_origin
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
struct Run([f32; TILE]);

impl Run {
    /// No lane may be NaN, which `max` would store on NEON and WebAssembly.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn raise<S: Simd>(&mut self, simd: S, nearness: S::Floats8) {
        self.0 = nearness.max(simd.load8(&self.0)).to_array();
    }
}

#[derive(Clone, Debug)]
pub struct Depths {
    pub width: usize,
    pub height: usize,
    /// Tiles in a row of tiles, which is also runs in a row of pixels.
    columns: usize,
    /// Row by row, and never NaN. Pixels past the right and bottom edges are infinitely near, so never count.
    runs: Vec<Run>,
    /// The least nearness in each tile, with a run's worth of padding at the end.
    tiles: Vec<f32>,
    /// For each row of tiles, the columns whose entry in `tiles` is out of date.
    stale: Vec<(usize, usize)>,
}

impl Depths {
    pub fn new(width: usize, height: usize) -> Self {
        let (columns, rows) = (width.div_ceil(TILE), height.div_ceil(TILE));
        let runs = alloc::vec![Run([f32::INFINITY; TILE]); columns * rows * TILE];
        let mut depths = Self {
            width,
            height,
            columns,
            runs,
            tiles: alloc::vec![OPEN; columns * rows + TILE],
            stale: alloc::vec![(columns, 0); rows],
        };
        depths.clear();
        depths
    }

    #[inline(never)]
    pub fn clear(&mut self) {
        for row in self.runs.chunks_exact_mut(self.columns).take(self.height) {
            row.fill(Run([OPEN; TILE]));
            row[self.columns - 1].0[(self.width - 1) % TILE + 1..].fill(f32::INFINITY);
        }
        self.tiles.fill(OPEN);
    }

    pub fn get(&self, column: usize, row: usize) -> f32 {
        self.runs[row * self.columns + column / TILE].0[column % TILE]
    }

    /// Brings the pixels of a row from `left` on at least this near.
    #[inline(always)]
    pub fn raise_pixels(
        &mut self,
        row: usize,
        left: usize,
        nearness: impl ExactSizeIterator<Item = f32>,
    ) {
        self.touch(row, left / TILE, (left + nearness.len()).div_ceil(TILE));
        let runs = &mut self.runs[row * self.columns..];
        for (column, nearness) in (left..).zip(nearness) {
            let pixel = &mut runs[column / TILE].0[column % TILE];
            *pixel = greater(nearness, *pixel);
        }
    }

    #[inline(always)]
    fn touch(&mut self, row: usize, first: usize, end: usize) {
        let stale = &mut self.stale[row / TILE];
        *stale = (stale.0.min(first), stale.1.max(end));
    }

    /// Brings the pixels between two columns of each row from `top` on at least as near as `slope`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn raise_spans<S: Simd>(
        &mut self,
        simd: S,
        top: usize,
        spans: &[(usize, usize)],
        slope: &Slope,
    ) {
        for (row, &(left, right)) in (top..).zip(spans) {
            if left < right {
                self.raise_span(simd, row, left, right, slope);
            }
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn raise_span<S: Simd>(
        &mut self,
        simd: S,
        row: usize,
        left: usize,
        right: usize,
        slope: &Slope,
    ) {
        let (first, end) = (left / TILE, right.div_ceil(TILE));
        self.touch(row, first, end);
        let (start, step) = (
            slope.at(f64::from(left as u16), f64::from(row as u16)) as f32,
            slope.per_column as f32,
        );
        // Only finite numbers get past here, and no sum of them with one product is NaN.
        if !(start + step).is_finite() {
            return;
        }
        let (mut offsets, len) = (
            simd.load8(&OFFSETS) - f32::from((left % TILE) as u8),
            f32::from((right - left) as u16),
        );
        let Some((last, runs)) = self.runs[row * self.columns..][first..end].split_last_mut()
        else {
            return;
        };
        // Only the runs at the ends can stick out of the span.
        let (zero, open) = (simd.splat8(0.0), simd.splat8(OPEN));
        if let Some((first, middle)) = runs.split_first_mut() {
            first.raise(simd, open.where_else(offsets.less(zero), offsets * step + start));
            for run in middle {
                offsets = offsets + TILE as f32;
                run.raise(simd, offsets * step + start);
            }
            offsets = offsets + TILE as f32;
        }
        let outside = offsets.less(zero) | simd.splat8(len).at_most(offsets);
        last.raise(simd, open.where_else(outside, offsets * step + start));
    }

    /// Brings the tiles up to date with the pixels.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn refresh_tiles<S: Simd>(&mut self, simd: S) {
        for (tile_row, stale) in self.stale.iter_mut().enumerate() {
            let (first, end) = core::mem::replace(stale, (self.columns, 0));
            let runs = &self.runs[tile_row * TILE * self.columns..][..TILE * self.columns];
            let (top, rest) = runs.split_at(self.columns);
            let tiles = &mut self.tiles[tile_row * self.columns..][..self.columns];
            for column in first..end.min(self.columns) {
                let mut least = simd.load8(&top[column].0);
                for row in rest.chunks_exact(self.columns).take(TILE - 1) {
                    least = least.min(simd.load8(&row[column].0));
                }
                tiles[column] = least.least();
            }
        }
    }

    /// Whether every pixel of `rect` is nearer than `nearness`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn covers<S: Simd>(&self, simd: S, rect: PixelRect, nearness: f32) -> bool {
        let end = rect.right.div_ceil(TILE);
        let nearness = simd.splat8(nearness);
        for tile_row in rect.top / TILE..rect.bottom.div_ceil(TILE) {
            let mut first = rect.left / TILE;
            while first < end {
                let tiles = &self.tiles[tile_row * self.columns + first..];
                let tiles = simd.load8(tiles.first_chunk().unwrap_or(&[OPEN; TILE]));
                let doubtful =
                    !nearness.less(tiles).to_bits() & ((1 << (end - first).min(TILE)) - 1);
                for column in bits(doubtful).map(|offset| first + offset) {
                    let (left, right) = (
                        rect.left.saturating_sub(column * TILE),
                        (rect.right - column * TILE).min(TILE),
                    );
                    let mut least = simd.splat8(f32::INFINITY);
                    for row in rect.top.max(tile_row * TILE)..rect.bottom.min((tile_row + 1) * TILE)
                    {
                        least = least.min(simd.load8(&self.runs[row * self.columns + column].0));
                    }
                    if !nearness.less(least).to_bits() & ((1 << right) - (1 << left)) != 0 {
                        return false;
                    }
                }
                first += TILE;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nan_neither_hides_nor_is_hidden() {
        let all = PixelRect { left: 0, right: 24, top: 0, bottom: 8 };
        let mut depths = Depths::new(24, 8);
        // Whether boxes of nearness 0.5, 2 and NaN are hidden once every pixel is raised.
        let mut hidden_after = |nearness: f32| {
            let slope = Slope { at_origin: nearness.into(), ..Slope::default() };
            vectorized!(simd => {
                for row in 0..8 {
                    depths.raise_span(simd, row, 0, 20, &slope);
                    depths.raise_pixels(row, 20, [nearness; 4].into_iter());
                }
                depths.refresh_tiles(simd);
                [0.5, 2.0, f32::NAN].map(|nearness| depths.covers(simd, all, nearness))
            })
        };
        assert_eq!(hidden_after(f32::NAN), [false, false, false]);
        assert_eq!(hidden_after(1.0), [true, false, false]);
        assert_eq!(hidden_after(f32::NAN), [true, false, false]);
    }
}
