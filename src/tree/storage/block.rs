//! Sixteen boxes, laid out for vector tests.

use glam::Vec3;

use crate::Aabb;
use crate::simd::{Simd, SimdBase, f32x16, greater, lesser, prefetch_lines};

pub const LANES: usize = 16;

/// Where a row of a block starts. As an index it needs neither a bounds check nor arithmetic.
#[derive(Clone, Copy, Debug, Default)]
#[repr(u8)]
pub enum Row {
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

/// One cache line per [`Row`], so that a plane reads only the three lines it needs.
/// Unused lanes hold [`Aabb::NOTHING`].
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Block([[f32; LANES]; 6]);

const _: () = assert!(size_of::<Block>() == 6 * 64);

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

    #[inline(always)]
    pub fn holds(&self, lane: usize, bounds: &Aabb) -> bool {
        self.get(lane).contains_aabb(bounds)
    }

    /// Widens a lane to hold `bounds`, and returns how far its sides moved in all.
    #[inline(always)]
    pub fn grow(&mut self, lane: usize, bounds: &Aabb) -> f32 {
        let old = self.get(lane);
        let new = old.union(bounds);
        self.set(lane, &new);
        ((old.min - new.min) + (new.max - old.max)).element_sum()
    }

    /// How far the sides of each lane would have to move to hold `bounds`.
    #[inline]
    pub fn growth(&self, bounds: &Aabb) -> [f32; LANES] {
        let mut total = [0.0; LANES];
        for axis in 0..3 {
            for (lane, total) in total.iter_mut().enumerate() {
                *total += greater(self.0[axis][lane] - bounds.min[axis], 0.0)
                    + greater(bounds.max[axis] - self.0[3 + axis][lane], 0.0);
            }
        }
        total
    }

    /// The box around all lanes.
    #[inline]
    pub fn hull(&self) -> Aabb {
        let (min, max) = self.0.split_at(3);
        Aabb {
            min: Vec3::new(fold(&min[0], lesser), fold(&min[1], lesser), fold(&min[2], lesser)),
            max: Vec3::new(fold(&max[0], greater), fold(&max[1], greater), fold(&max[2], greater)),
        }
    }

    #[inline(always)]
    pub fn row(&self, row: Row) -> &[f32] {
        &self.0.as_flattened()[row as usize..][..LANES]
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, row: Row) -> f32x16<S> {
        f32x16::from_slice(simd, self.row(row))
    }

    #[inline(always)]
    pub fn prefetch_lane(&self, _lane: usize) {
        self.prefetch();
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_lines(self, 6);
    }
}

/// Folds a row by halves, an order that the compiler turns into vector code.
#[inline(always)]
fn fold(row: &[f32; LANES], pick: impl Fn(f32, f32) -> f32) -> f32 {
    let four: [f32; 4] =
        core::array::from_fn(|i| pick(pick(row[i], row[i + 8]), pick(row[i + 4], row[i + 12])));
    pick(pick(four[0], four[2]), pick(four[1], four[3]))
}
