//! What has been drawn: two depths and a mask for each tile, and one depth for each bin.

mod rectangles;
mod solids;

use alloc::vec::Vec;

pub use self::solids::SolidTest;
use super::grid::*;
use crate::simd::*;

/// The nearness of a pixel that nothing covers.
pub const OPEN: f32 = f32::NEG_INFINITY;

/// Some pixels of each of a bin's tiles, and a nearness that they all have at least.
#[derive(Clone, Copy)]
pub struct Layer<S: Simd> {
    pub pixels: S::Words,
    pub nearness: S::Floats16,
}

impl<S: Simd> Layer<S> {
    #[inline(always)]
    pub fn empty(simd: S) -> Self {
        Self { pixels: simd.splat_word(0), nearness: simd.splat(OPEN) }
    }

    /// The tiles of `self` that are in `mask`, and otherwise those of `other`.
    #[inline(always)]
    pub fn where_else(self, mask: Mask16<S>, other: Self) -> Self {
        Self {
            pixels: self.pixels.where_else(mask, other.pixels),
            nearness: self.nearness.where_else(mask, other.nearness),
        }
    }
}

/// No depth in it is ever NaN.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
struct Bin {
    /// What all pixels of a tile have at least.
    far: Row,
    /// What the pixels of `mask` have at least. They only count while it is above `far`.
    near: Row,
    mask: [u32; LANES],
}

impl Bin {
    const EMPTY: Self = Self { far: [OPEN; LANES], near: [OPEN; LANES], mask: [0; LANES] };
}

#[derive(Clone, Debug)]
pub struct Depths {
    pub width: usize,
    pub height: usize,
    /// The bins in a row.
    pub columns: usize,
    bins: Vec<Bin>,
    /// The least nearness in each bin, with two vectors' worth of padding at the end.
    farthest: Vec<f32>,
}

impl Depths {
    pub fn new(width: usize, height: usize) -> Self {
        let columns = width.div_ceil(BIN_WIDTH);
        let count = columns * height.div_ceil(BIN_HEIGHT);
        let bins = alloc::vec![Bin::EMPTY; count];
        let farthest = alloc::vec![OPEN; count + 2 * LANES];
        let mut depths = Self { width, height, columns, bins, farthest };
        depths.clear();
        depths
    }

    pub fn bin_count(&self) -> usize {
        self.bins.len()
    }

    #[inline(never)]
    pub fn clear(&mut self) {
        for bin in &mut self.bins {
            bin.far = [OPEN; LANES];
            bin.near = [OPEN; LANES];
        }
        self.farthest.fill(OPEN);

        // Tiles past the right and bottom edges are infinitely near, so that they never count.
        let last_row = self.bins.len() - self.columns;
        let tile_columns = (self.width - 1) % BIN_WIDTH / TILE_WIDTH + 1;
        let tile_rows = (self.height - 1) % BIN_HEIGHT / TILE_HEIGHT + 1;
        for bin in self.bins.iter_mut().skip(self.columns - 1).step_by(self.columns) {
            for row in bin.far.as_chunks_mut::<4>().0 {
                row[tile_columns..].fill(f32::INFINITY);
            }
        }
        for bin in &mut self.bins[last_row..] {
            bin.far[4 * tile_rows..].fill(f32::INFINITY);
        }
    }

    /// The bin that has a pixel, and the lane of its tile.
    #[inline(always)]
    fn tile_at(&self, column: usize, row: usize) -> (&Bin, usize) {
        debug_assert!(column / BIN_WIDTH < self.columns);
        let bin = &self.bins[row / BIN_HEIGHT * self.columns + column / BIN_WIDTH];
        (bin, row % BIN_HEIGHT / TILE_HEIGHT * 4 + column % BIN_WIDTH / TILE_WIDTH)
    }

    /// The least nearness in each of sixteen bins from `first` on.
    #[inline(always)]
    fn farthest_from<S: Simd>(&self, simd: S, first: usize) -> S::Floats16 {
        simd.load(self.farthest[first..].first_chunk().expect("the list is padded"))
    }

    /// The nearness that one pixel has at least.
    #[inline]
    pub fn get(&self, column: usize, row: usize) -> f32 {
        let (bin, tile) = self.tile_at(column, row);
        let pixel = row % TILE_HEIGHT * TILE_WIDTH + column % TILE_WIDTH;
        let near = if bin.mask[tile] >> pixel & 1 != 0 { bin.near[tile] } else { OPEN };
        greater(near, bin.far[tile])
    }

    /// Brings all pixels of a bin's tiles at least this near.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn raise<S: Simd>(&mut self, simd: S, number: usize, nearness: S::Floats16) {
        let bin = &mut self.bins[number];
        let far = simd.load(&bin.far);
        // A NaN fails this test, and so never reaches `max`.
        let far = far.max(nearness.where_else(far.less(nearness), simd.splat(OPEN)));
        bin.far = far.to_array();
        self.farthest[number] = far.least();
    }

    /// Adds a layer to a bin. A tile keeps only one that is not full, so two such may be joined at
    /// the depth of the farther.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn merge<S: Simd>(&mut self, simd: S, number: usize, new: Layer<S>) {
        let bin = &mut self.bins[number];
        let far = simd.load(&bin.far);
        // A NaN fails this test.
        let is_useful = far.less(new.nearness) & !new.pixels.is_zero();
        let is_full = (!new.pixels).is_zero();
        if (is_useful & !is_full).to_bits() == 0 {
            return self.raise(simd, number, new.nearness.where_else(is_useful, far));
        }
        let new = new.where_else(is_useful, Layer::empty(simd));
        let old = Layer::<S> { pixels: simd.load_words(&bin.mask), nearness: simd.load(&bin.near) };
        let old = old.where_else(far.less(old.nearness), Layer::empty(simd));
        let is_nearer = old.nearness.less(new.nearness);
        let front = new.where_else(is_nearer, old);
        let back = old.where_else(is_nearer, new);
        let joined = Layer::<S> { pixels: front.pixels | back.pixels, nearness: back.nearness };

        let is_front_full = (!front.pixels).is_zero();
        let is_joined_full = (!joined.pixels).is_zero();
        let adds_nothing = (back.pixels & !front.pixels).is_zero();
        // Joining would then cost the front's pixels more than it gained for the back's.
        let is_back_far = (back.nearness - far).less(front.nearness - back.nearness);
        let kept = front.where_else(is_joined_full | adds_nothing | is_back_far, joined);
        let kept = Layer::empty(simd).where_else(is_front_full, kept);
        let far = back.nearness.where_else(is_joined_full, far);
        let far = front.nearness.where_else(is_front_full, far);

        debug_assert!(
            far.at_most(simd.splat(f32::INFINITY)).to_bits() == u16::MAX,
            "no depth is NaN"
        );
        bin.far = far.to_array();
        bin.near = kept.nearness.to_array();
        bin.mask = kept.pixels.to_array();
        self.farthest[number] = far.least();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::occlusion::footprint::Footprint;

    /// Merges layers that are the same in every tile, and gives the first and last pixel's nearness.
    fn merged(layers: &[(u32, f32)]) -> (Depths, [f32; 2]) {
        let mut depths = Depths::new(24, 8);
        for &(pixels, nearness) in layers {
            vectorized!(simd => {
                let (pixels, nearness) = (simd.splat_word(pixels), simd.splat(nearness));
                depths.merge(simd, 0, Layer { pixels, nearness });
            });
        }
        let ends = [depths.get(0, 0), depths.get(23, 7)];
        (depths, ends)
    }

    #[test]
    fn a_tile_keeps_its_nearer_layer_when_two_fill_it() {
        const TOP: u32 = 0xffff;
        assert_eq!(merged(&[(TOP, 3.0)]).1, [3.0, OPEN]);
        assert_eq!(merged(&[(TOP, 3.0), (!TOP, 2.0)]).1, [3.0, 2.0]);
        assert_eq!(merged(&[(TOP, 3.0), (!TOP, 4.0)]).1, [3.0, 4.0]);
        assert_eq!(merged(&[(TOP, 3.0), (1, 2.0)]).1, [3.0, OPEN]);
        assert_eq!(merged(&[(TOP, 3.0), (1 << 31, 2.0)]).1, [2.0, 2.0]);
        assert_eq!(merged(&[(TOP, 3.0), (u32::MAX, 5.0), (TOP, 4.0)]).1, [5.0, 5.0]);
    }

    #[test]
    fn a_nan_neither_hides_nor_is_hidden() {
        let rect = PixelRect { left: 0, top: 0, right: 23, bottom: 7 };
        let hidden_after = |layers: &[(u32, f32)]| {
            let depths = merged(layers).0;
            [0.5, 2.0, f32::NAN].map(|nearness| depths.hides(Footprint { rect, nearness }))
        };
        assert_eq!(hidden_after(&[(u32::MAX, f32::NAN)]), [false, false, false]);
        assert_eq!(hidden_after(&[(u32::MAX, 1.0), (u32::MAX, f32::NAN)]), [true, false, false]);
    }
}
