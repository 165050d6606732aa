//! Sixteen boxes, laid out for vector tests.

use glam::{Mat4, Vec3, Vec4};

use crate::Aabb;
use crate::occlusion::Boxes;
use crate::simd::{Simd, greater, prefetch, prefetch_lines};

pub const LANES: usize = 16;

/// One of the six rows of a block. As an index it needs no bounds check.
#[derive(Clone, Copy, Debug, Default)]
#[repr(u8)]
pub enum Row {
    // Each is where the row starts, which spares the arithmetic too.
    #[default]
    MinX = 0,
    MinY = 16,
    MinZ = 32,
    MaxX = 48,
    MaxY = 64,
    MaxZ = 80,
}

impl Row {
    pub const MIN: [Self; 3] = [Self::MinX, Self::MinY, Self::MinZ];
    pub const MAX: [Self; 3] = [Self::MaxX, Self::MaxY, Self::MaxZ];

    /// The rows of the corner that lies farthest along `direction`, and of the opposite one.
    #[inline]
    pub fn corners(direction: Vec3) -> [[Self; 3]; 2] {
        let row = |axis: usize, far: bool| {
            if direction[axis].is_sign_positive() == far {
                Self::MAX[axis]
            } else {
                Self::MIN[axis]
            }
        };
        [[row(0, true), row(1, true), row(2, true)], [row(0, false), row(1, false), row(2, false)]]
    }
}

/// Six rows of one cache line each. Unused lanes hold [`Aabb::NOTHING`].
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Block([[f32; LANES]; 6]);

impl Block {
    pub const EMPTY: Self = {
        let (min, max) = ([f32::INFINITY; LANES], [f32::NEG_INFINITY; LANES]);
        Self([min, min, min, max, max, max])
    };

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Aabb {
        let rows = &self.0;
        Aabb {
            min: Vec3::new(rows[0][lane], rows[1][lane], rows[2][lane]),
            max: Vec3::new(rows[3][lane], rows[4][lane], rows[5][lane]),
        }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, bounds: &Aabb) {
        for axis in 0..3 {
            self.0[axis][lane] = bounds.min[axis];
            self.0[3 + axis][lane] = bounds.max[axis];
        }
    }

    #[inline]
    pub fn to_boxes(self) -> Boxes {
        let [min_x, min_y, min_z, max_x, max_y, max_z] = self.0;
        Boxes { min: [min_x, min_y, min_z], max: [max_x, max_y, max_z] }
    }

    /// Sets the four lanes from `4 * quarter` on.
    #[inline(always)]
    pub fn set_four(&mut self, quarter: usize, boxes: [&Aabb; 4]) {
        // Each column is one load: a box's first four numbers, and its last four.
        let [first, last] = [
            boxes.map(|Aabb { min, max }| min.extend(max.x)),
            boxes.map(|Aabb { min, max }| Vec4::new(min.z, max.x, max.y, max.z)),
        ]
        .map(|[a, b, c, d]| Mat4::from_cols(a, b, c, d).transpose());
        let rows =
            [first.x_axis, first.y_axis, first.z_axis, first.w_axis, last.z_axis, last.w_axis];
        for (row, numbers) in self.0.iter_mut().zip(rows) {
            numbers.write_to_slice(&mut row[4 * quarter..]);
        }
    }

    /// Sets the first `count` lanes, at least, to the same box.
    #[inline]
    pub fn fill(&mut self, count: usize, bounds: &Aabb) {
        for quarter in 0..count.div_ceil(4) {
            self.set_four(quarter, [bounds; 4]);
        }
    }

    /// How far the sides of each lane would have to move to hold `bounds`.
    #[inline]
    pub fn growth(&self, bounds: &Aabb) -> [f32; LANES] {
        let mut totals = [0.0; LANES];
        for axis in 0..3 {
            for (lane, total) in totals.iter_mut().enumerate() {
                *total += greater(self.0[axis][lane] - bounds.min[axis], 0.0)
                    + greater(bounds.max[axis] - self.0[3 + axis][lane], 0.0);
            }
        }
        totals
    }

    /// Moves every lane by a finite offset. Unused ones stay as they are.
    #[inline]
    pub fn translate(&mut self, offset: Vec3) {
        for (number, row) in self.0.iter_mut().enumerate() {
            for coordinate in row {
                *coordinate += offset[number % 3];
            }
        }
    }

    /// The box around all lanes.
    #[inline(never)]
    pub fn hull(&self) -> Aabb {
        let quarters =
            |row: usize| [0, 4, 8, 12].map(|lane| Vec4::from_slice(&self.0[row][lane..]));
        let least =
            |row: usize| quarters(row).into_iter().fold(Vec4::INFINITY, Vec4::min).min_element();
        let greatest = |row: usize| {
            quarters(row).into_iter().fold(Vec4::NEG_INFINITY, Vec4::max).max_element()
        };
        Aabb {
            min: Vec3::new(least(0), least(1), least(2)),
            max: Vec3::new(greatest(3), greatest(4), greatest(5)),
        }
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load<S: Simd>(&self, simd: S, row: Row) -> S::Floats16 {
        simd.load(self.row(row))
    }

    #[inline(always)]
    fn row(&self, row: Row) -> &[f32; LANES] {
        self.0.as_flattened()[row as usize..].first_chunk().unwrap_or(&[0.0; LANES])
    }

    #[inline(always)]
    pub fn prefetch_rows(&self, rows: &[Row]) {
        rows.iter().for_each(|&row| prefetch(self.row(row)));
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_lines(self, 6);
    }
}
