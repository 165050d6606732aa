//! How the screen is divided.
//!
//! A *tile* is 8 by 4 pixels, which are the bits of one `u32`, row by row. A *bin* is 4 by 4 tiles,
//! which are the lanes of one vector. A bin is also 16 rows of 32 pixels, with a lane for each row.
//! Edges are rasterised in that form, and transposing the bytes turns rows into tiles.

use core::ops::RangeInclusive;

use glam::Vec2;

use crate::simd::{Floats, LANES, Mask16, Simd, Words};

/// A number for each lane.
pub type Row = [f32; LANES];

/// A bit for each of so many lanes.
#[inline(always)]
pub fn first_lanes(count: usize) -> u16 {
    debug_assert!(count <= LANES);
    ((1u32 << count) - 1) as u16
}

pub const TILE_WIDTH: usize = 8;
pub const TILE_HEIGHT: usize = 4;
pub const HALF_TILE: Vec2 = Vec2::new(TILE_WIDTH as f32 / 2.0, TILE_HEIGHT as f32 / 2.0);
pub const BIN_WIDTH: usize = 32;
pub const BIN_HEIGHT: usize = 16;
pub const HALF_BIN: Vec2 = Vec2::new(BIN_WIDTH as f32 / 2.0, BIN_HEIGHT as f32 / 2.0);

/// The centres of a bin's rows of pixels, from its top.
pub const ROW_CENTERS: Row = steps(0.5, 1.0, 1, LANES);
/// The centres of a bin's tiles, from its top left corner.
pub const TILE_CENTERS_X: Row = steps(HALF_TILE.x, TILE_WIDTH as f32, 1, 4);
pub const TILE_CENTERS_Y: Row = steps(HALF_TILE.y, TILE_HEIGHT as f32, 4, 4);
/// The centres of sixteen bins in a row, from the left of the first.
pub const BIN_CENTERS_X: Row = steps(HALF_BIN.x, BIN_WIDTH as f32, 1, LANES);
/// The centres of the pixels in the upper and the lower half of a tile, from the tile's centre.
pub const PIXEL_CENTERS_X: Row = steps(0.5 - HALF_TILE.x, 1.0, 1, TILE_WIDTH);
pub const PIXEL_CENTERS_Y: [Row; 2] =
    [steps(-1.5, 1.0, TILE_WIDTH, 2), steps(0.5, 1.0, TILE_WIDTH, 2)];

/// `count` numbers from `first` on, each in `repeats` lanes, and then the same again.
const fn steps(first: f32, step: f32, repeats: usize, count: usize) -> Row {
    let (mut row, mut lane) = ([0.0; LANES], 0);
    while lane < LANES {
        row[lane] = first + step * (lane / repeats % count) as f32;
        lane += 1;
    }
    row
}

/// The top left corner of a bin.
#[inline(always)]
pub fn bin_corner(column: usize, row: usize) -> Vec2 {
    Vec2::new((column * BIN_WIDTH) as i32 as f32, (row * BIN_HEIGHT) as i32 as f32)
}

/// The centres of a bin's tiles on the screen.
pub struct Tiles<S: Simd> {
    pub x: S::Floats16,
    pub y: S::Floats16,
}

impl<S: Simd> Tiles<S> {
    #[inline(always)]
    pub fn of_bin(simd: S, corner: Vec2) -> Self {
        Self { x: simd.load(&TILE_CENTERS_X) + corner.x, y: simd.load(&TILE_CENTERS_Y) + corner.y }
    }

    /// Those that a box touches.
    #[inline(always)]
    pub fn between(&self, simd: S, min: Vec2, max: Vec2) -> Mask16<S> {
        simd.splat(min.x).at_most(self.x + HALF_TILE.x)
            & (self.x - HALF_TILE.x).at_most(simd.splat(max.x))
            & simd.splat(min.y).at_most(self.y + HALF_TILE.y)
            & (self.y - HALF_TILE.y).at_most(simd.splat(max.y))
    }
}

/// The pixels from `left` and `top` to `right` and `bottom`, all four included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PixelRect {
    pub left: usize,
    pub top: usize,
    pub right: usize,
    pub bottom: usize,
}

impl PixelRect {
    #[inline(always)]
    pub fn area(self) -> usize {
        (self.right - self.left + 1) * (self.bottom - self.top + 1)
    }

    #[inline(always)]
    pub fn bin_columns(self) -> RangeInclusive<usize> {
        self.left / BIN_WIDTH..=self.right / BIN_WIDTH
    }

    #[inline(always)]
    pub fn bin_rows(self) -> RangeInclusive<usize> {
        self.top / BIN_HEIGHT..=self.bottom / BIN_HEIGHT
    }

    /// Its pixels in a bin that it meets, tile by tile.
    #[inline(always)]
    pub fn pixels_in<S: Simd>(self, simd: S, column: usize, row: usize) -> S::Words {
        let columns = simd.splat_word(bits_within(self.left, self.right, column * BIN_WIDTH));
        let rows = simd.mask(bits_within(self.top, self.bottom, row * BIN_HEIGHT) as u16);
        columns.only(rows).transpose_bytes()
    }

    #[inline(always)]
    pub fn to_bits(self) -> u64 {
        let Self { left, top, right, bottom } = self;
        left as u64 | (top as u64) << 16 | (right as u64) << 32 | (bottom as u64) << 48
    }

    #[inline(always)]
    pub fn from_bits(bits: u64) -> Self {
        let [left, top, right, bottom] =
            [0, 16, 32, 48].map(|shift| usize::from((bits >> shift) as u16));
        Self { left, top, right, bottom }
    }
}

/// A bit for each of the 32 numbers from `first` on that is from `low` to `high`. There must be one.
#[inline(always)]
pub fn bits_within(low: usize, high: usize, first: usize) -> u32 {
    debug_assert!(low <= high && first <= high && low < first + 32);
    (u32::MAX << low.saturating_sub(first)) & (u32::MAX >> (first + 31).saturating_sub(high))
}
