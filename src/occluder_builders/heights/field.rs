//! The samples of a heightfield, and those that a triangle covers.

use alloc::vec::Vec;

use glam::{DVec2, DVec3};

use super::delaunay::{GridPoint, doubled_area};
use crate::Error;

const MAX_SIDE: usize = 1 << 16;

pub struct Field<'a> {
    heights: &'a [f32],
    pub columns: usize,
    pub rows: usize,
    /// From the lowest height to the highest.
    pub relief: f64,
    has_holes: bool,
}

/// The samples of one row that lie in a triangle or on its edges.
pub struct Span<'a> {
    pub first: GridPoint,
    pub heights: &'a [f32],
    /// The share that each corner has in the first sample, and how that changes from one to the next.
    pub shares: DVec3,
    pub step: DVec3,
}

impl<'a> Field<'a> {
    pub fn new(heights: &'a [f32], columns: usize) -> Result<Self, Error> {
        if !heights.len().is_multiple_of(columns) {
            return Err(Error::argument(
                "the heights",
                "do not fill whole rows of that many columns",
            ));
        }
        let rows = heights.len().checked_div(columns).unwrap_or(0);
        Error::check_limit("heights along a side", rows.max(columns), MAX_SIDE)?;
        let (mut least, mut most, mut has_holes) = (f32::MAX, f32::MIN, false);
        for (index, &height) in heights.iter().enumerate() {
            if height.is_infinite() {
                return Err(Error::element("height", index, "is infinite"));
            }
            (least, most) = (least.min(height), most.max(height));
            has_holes |= height.is_nan();
        }
        Ok(Self { heights, columns, rows, relief: f64::from(most) - f64::from(least), has_holes })
    }

    #[inline]
    pub fn at(&self, [row, column]: GridPoint) -> f64 {
        self.heights[row as usize * self.columns + column as usize].into()
    }

    /// From one for a sample that is above the ground on all sides, to minus one for one below it.
    pub fn prominence(&self, [row, column]: GridPoint) -> f64 {
        /// It is the length of several triangles.
        const DISTANCE: i32 = 40;
        let (mut sum, mut total) = (0.0, 0.0);
        for [down, right] in [[1, 0], [0, 1], [-1, 0], [0, -1]] {
            let other = [
                (row + down * DISTANCE).clamp(0, self.rows as i32 - 1),
                (column + right * DISTANCE).clamp(0, self.columns as i32 - 1),
            ];
            let above = self.at([row, column]) - self.at(other);
            if !above.is_nan() {
                (sum, total) = (sum + above, total + above.abs());
            }
        }
        if total > 0.0 { sum / total } else { 0.0 }
    }

    /// Every `stride`th sample of every such row, with the last ones, and how many are in a row. A
    /// hole moves to the nearest of them.
    pub fn thinned(&self, stride: usize) -> (Vec<f32>, usize) {
        let [rows, columns] = [self.rows, self.columns].map(|side| (side - 1).div_ceil(stride) + 1);
        let sample = |at: usize| {
            self.at(self.thinned_to_own([(at / columns) as i32, (at % columns) as i32], stride))
                as f32
        };
        let mut heights: Vec<f32> = (0..rows * columns).map(sample).collect();
        for (at, _) in self.heights.iter().enumerate().filter(|(_, height)| height.is_nan()) {
            let [row, column] =
                [at / self.columns, at % self.columns].map(|own| (own + stride / 2) / stride);
            heights[row * columns + column] = f32::NAN;
        }
        (heights, columns)
    }

    pub fn thinned_to_own(&self, [row, column]: GridPoint, stride: usize) -> GridPoint {
        [(row, self.rows), (column, self.columns)]
            .map(|(at, side)| (at as usize * stride).min(side - 1) as i32)
    }

    fn run(&self, row: i64, first: i64, last: i64) -> &'a [f32] {
        &self.heights[row as usize * self.columns..][first as usize..=last as usize]
    }

    pub fn spans(&self, corners: [GridPoint; 3]) -> impl Iterator<Item = Span<'a>> {
        let [a, b, c] = corners;
        let (edges, area) = ([(b, c), (c, a), (a, b)], doubled_area(a, b, c) as f64);
        let rises = edges.map(|(from, to)| i64::from(to[0] - from[0]));
        let step = DVec3::from_array(rises.map(|rise| rise as f64)) / area;
        (a[0].min(b[0]).min(c[0])..=a[0].max(b[0]).max(c[0])).filter_map(move |row| {
            let (mut first, mut last) = (0, self.columns as i64 - 1);
            for ((from, to), rise) in edges.into_iter().zip(rises) {
                let at_zero = doubled_area(from, to, [row, 0]);
                if rise > 0 {
                    first = first.max(-at_zero.div_euclid(rise));
                } else if rise < 0 {
                    last = last.min(at_zero.div_euclid(-rise));
                }
            }
            let start = [row, first as i32];
            (first <= last).then(|| Span {
                first: start,
                heights: self.run(row.into(), first, last),
                shares: DVec3::from_array(
                    edges.map(|(from, to)| doubled_area(from, to, start) as f64),
                ) / area,
                step,
            })
        })
    }

    /// Whether all cells that a triangle reaches into are solid.
    pub fn is_solid_under(&self, corners: [GridPoint; 3]) -> bool {
        let [a, b, c] = corners.map(|corner| corner.map(i64::from));
        let is_strip_solid = |row: i64| {
            let (mut first, mut last) = (i64::MAX, i64::MIN);
            for (from, to) in [(a, b), (b, c), (c, a)] {
                let (from, to) = (from.min(to), from.max(to));
                if from[0] <= row && row < to[0] {
                    for end in [row, row + 1] {
                        let (across, rise) = ((to[1] - from[1]) * (end - from[0]), to[0] - from[0]);
                        first = first.min(from[1] + across.div_euclid(rise));
                        last = last.max(from[1] - (-across).div_euclid(rise));
                    }
                }
            }
            [row, row + 1]
                .iter()
                .all(|&row| !self.run(row, first, last).iter().any(|at| at.is_nan()))
        };
        !self.has_holes || (a[0].min(b[0]).min(c[0])..a[0].max(b[0]).max(c[0])).all(is_strip_solid)
    }

    /// The height at a row and column, by the split of its cell that gives less. On the border of two
    /// cells it is taken from the one toward `inside`.
    pub fn lowest_at(&self, position: DVec2, inside: DVec2) -> f64 {
        let cell = position.lerp(inside, 1e-9).floor();
        let (row, column, DVec2 { x: u, y: v }) = (cell.x as i32, cell.y as i32, position - cell);
        let [a, b, c, d] = [[0, 0], [1, 0], [0, 1], [1, 1]]
            .map(|[down, right]| self.at([row + down, column + right]));
        // The two splits differ only in how much of the cell's twist they give a point.
        let twist = a - b - c + d;
        a + u * (b - a) + v * (c - a) + (twist * u.min(v)).min(twist * (u + v - 1.0).max(0.0))
    }
}
