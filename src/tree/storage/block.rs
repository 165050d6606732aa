//! Sixteen boxes, laid out for vector tests.

use glam::Vec3;

use crate::Aabb;
use crate::simd::{Simd, SimdBase, f32x16, greater, lesser, prefetch, prefetch_lines};

pub const LANES: usize = 16;

/// One cache line per axis and side, so that a plane reads only the three lines it needs.
/// Unused lanes hold [`Aabb::NOTHING`].
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Block {
    min: [[f32; LANES]; 3],
    max: [[f32; LANES]; 3],
}

const _: () = assert!(size_of::<Block>() == 6 * 64);

impl Block {
    pub const EMPTY: Self =
        Self { min: [[f32::INFINITY; LANES]; 3], max: [[f32::NEG_INFINITY; LANES]; 3] };

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Aabb {
        let corner =
            |rows: &[[f32; LANES]; 3]| Vec3::new(rows[0][lane], rows[1][lane], rows[2][lane]);
        Aabb { min: corner(&self.min), max: corner(&self.max) }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, bounds: &Aabb) {
        for axis in 0..3 {
            self.min[axis][lane] = bounds.min[axis];
            self.max[axis][lane] = bounds.max[axis];
        }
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
                *total += greater(self.min[axis][lane] - bounds.min[axis], 0.0)
                    + greater(bounds.max[axis] - self.max[axis][lane], 0.0);
            }
        }
        total
    }

    /// The box around all lanes.
    #[inline]
    pub fn hull(&self) -> Aabb {
        let (min, max) = (&self.min, &self.max);
        Aabb {
            min: Vec3::new(fold(&min[0], lesser), fold(&min[1], lesser), fold(&min[2], lesser)),
            max: Vec3::new(fold(&max[0], greater), fold(&max[1], greater), fold(&max[2], greater)),
        }
    }

    #[inline(always)]
    fn row(&self, axis: usize, high: bool) -> &[f32; LANES] {
        if high { &self.max[axis] } else { &self.min[axis] }
    }

    /// One coordinate of every lane: the maximum if `high`, else the minimum.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, axis: usize, high: bool) -> f32x16<S> {
        f32x16::load_array_ref(simd, self.row(axis, high))
    }

    #[inline(always)]
    pub fn prefetch_corner(&self, high: [bool; 3]) {
        for (axis, high) in high.into_iter().enumerate() {
            prefetch(self.row(axis, high));
        }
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
