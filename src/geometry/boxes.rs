//! Sixteen boxes, laid out so that one vector operation works on all of them.

use glam::{Mat4, Vec3, Vec4};

use crate::Aabb;
use crate::simd::*;

/// One of the six numbers of a box.
#[derive(Clone, Copy, Debug, Default)]
#[repr(u8)]
pub(crate) enum Coordinate {
    // Each is where its numbers start in `Boxes`, so an access needs no arithmetic or bounds check.
    #[default]
    MinX = 0,
    MinY = 16,
    MinZ = 32,
    MaxX = 48,
    MaxY = 64,
    MaxZ = 80,
}

impl Coordinate {
    const MIN: [Self; 3] = [Self::MinX, Self::MinY, Self::MinZ];
    const MAX: [Self; 3] = [Self::MaxX, Self::MaxY, Self::MaxZ];

    /// Those of the corner that lies farthest along `direction`.
    #[inline(always)]
    pub fn corner_along(direction: Vec3) -> [Self; 3] {
        core::array::from_fn(|axis| {
            if direction[axis].is_sign_positive() { Self::MAX[axis] } else { Self::MIN[axis] }
        })
    }
}

/// A box in each lane. Each coordinate of the sixteen fills one cache line.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub(crate) struct Boxes {
    /// The least corners and then the greatest, by axis and lane.
    pub corners: [[[f32; LANES]; 3]; 2],
}

impl Boxes {
    /// [`Aabb::NOTHING`] in every lane.
    pub const EMPTY: Self =
        Self { corners: [[[f32::INFINITY; LANES]; 3], [[f32::NEG_INFINITY; LANES]; 3]] };

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Aabb {
        let corner = |[x, y, z]: &[[f32; LANES]; 3]| Vec3::new(x[lane], y[lane], z[lane]);
        Aabb { min: corner(&self.corners[0]), max: corner(&self.corners[1]) }
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, bounds: &Aabb) {
        let [min, max] = &mut self.corners;
        for axis in 0..3 {
            min[axis][lane] = bounds.min[axis];
            max[axis][lane] = bounds.max[axis];
        }
    }

    /// Sets every lane.
    #[inline(always)]
    pub fn fill(&mut self, bounds: &Aabb) {
        let [min, max] = &mut self.corners;
        for axis in 0..3 {
            (min[axis], max[axis]) = ([bounds.min[axis]; LANES], [bounds.max[axis]; LANES]);
        }
    }

    /// Sets the four lanes from `4 * quarter` on.
    #[inline(always)]
    pub fn set_four(&mut self, quarter: usize, boxes: [&Aabb; 4]) {
        // Each column is one load: a box's first four numbers, and its last two.
        let first_four = |Aabb { min, max }: &Aabb| min.extend(max.x);
        let last_two = |Aabb { max, .. }: &Aabb| Vec4::new(max.y, max.z, 0.0, 0.0);
        // Without link-time optimisation, `map` would stay a call.
        let [a, b, c, d] = boxes;
        let first =
            Mat4::from_cols(first_four(a), first_four(b), first_four(c), first_four(d)).transpose();
        let last = Mat4::from_cols(last_two(a), last_two(b), last_two(c), last_two(d)).transpose();
        let coordinates =
            [first.x_axis, first.y_axis, first.z_axis, first.w_axis, last.x_axis, last.y_axis];
        for (lanes, numbers) in self.corners.as_flattened_mut().iter_mut().zip(coordinates) {
            numbers.write_to_slice(&mut lanes[4 * quarter..]);
        }
    }

    /// Moves every lane by a finite offset. Empty ones stay empty.
    #[inline]
    pub fn translate(&mut self, offset: Vec3) {
        for (number, lanes) in self.corners.as_flattened_mut().iter_mut().enumerate() {
            for coordinate in lanes {
                *coordinate += offset[number % 3];
            }
        }
    }

    /// How far the sides of each lane would have to move to hold `bounds`.
    #[inline]
    pub fn growth(&self, bounds: &Aabb) -> [f32; LANES] {
        let [min, max] = &self.corners;
        let mut totals = [0.0; LANES];
        for axis in 0..3 {
            for (lane, total) in totals.iter_mut().enumerate() {
                *total += greater(min[axis][lane] - bounds.min[axis], 0.0)
                    + greater(bounds.max[axis] - max[axis][lane], 0.0);
            }
        }
        totals
    }

    /// The box around all lanes.
    #[inline(never)]
    pub fn hull(&self) -> Aabb {
        let [min, max] = &self.corners;
        let (mut least, mut greatest) = (Mat4::ZERO, Mat4::ZERO);
        for axis in 0..3 {
            let quarter = |lanes: &[f32; LANES], at: usize| Vec4::from_slice(&lanes[at..]);
            let (low, high) = (|at| quarter(&min[axis], at), |at| quarter(&max[axis], at));
            *least.col_mut(axis) = low(0).min(low(4)).min(low(8).min(low(12)));
            *greatest.col_mut(axis) = high(0).max(high(4)).max(high(8).max(high(12)));
        }
        let (low, high) = (least.transpose(), greatest.transpose());
        Aabb {
            min: low.x_axis.min(low.y_axis).min(low.z_axis.min(low.w_axis)).truncate(),
            max: high.x_axis.max(high.y_axis).max(high.z_axis.max(high.w_axis)).truncate(),
        }
    }

    #[inline(always)]
    fn lanes(&self, coordinate: Coordinate) -> &[f32; LANES] {
        let numbers = self.corners.as_flattened().as_flattened();
        numbers[coordinate as usize..].first_chunk().expect("each coordinate has its lanes")
    }

    #[inline(always)]
    pub fn prefetch_corner(&self, corner: &[Coordinate; 3]) {
        corner.iter().for_each(|&coordinate| prefetch(self.lanes(coordinate)));
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_lines(self, 6);
    }
}

/// These give each lane what [`Aabb`] gives one box, by the same operations in the same order.
impl Boxes {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load<S: Simd>(&self, simd: S, coordinate: Coordinate) -> S::Floats16 {
        simd.load(self.lanes(coordinate))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn min<S: Simd>(&self, simd: S, axis: usize) -> S::Floats16 {
        simd.load(&self.corners[0][axis])
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn max<S: Simd>(&self, simd: S, axis: usize) -> S::Floats16 {
        simd.load(&self.corners[1][axis])
    }

    /// The lanes that touch or overlap `aabb`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn meeting<S: Simd>(&self, simd: S, aabb: &Aabb) -> Mask16<S> {
        let mut lanes = simd.mask(u16::MAX);
        for axis in 0..3 {
            lanes = lanes
                & simd.splat(aabb.min[axis]).at_most(self.max(simd, axis))
                & self.min(simd, axis).at_most(simd.splat(aabb.max[axis]));
        }
        lanes
    }

    /// The lanes that lie wholly in `aabb`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn inside<S: Simd>(&self, simd: S, aabb: &Aabb) -> Mask16<S> {
        let mut lanes = simd.mask(u16::MAX);
        for axis in 0..3 {
            lanes = lanes
                & simd.splat(aabb.min[axis]).at_most(self.min(simd, axis))
                & self.max(simd, axis).at_most(simd.splat(aabb.max[axis]));
        }
        lanes
    }

    /// The squared distance from `point` to the nearest point of each box.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn distance_squared<S: Simd>(&self, simd: S, point: Vec3) -> S::Floats16 {
        let mut sum = simd.splat(0.0);
        for axis in 0..3 {
            let point = simd.splat(point[axis]);
            let gap = (self.min(simd, axis) - point)
                .max(point - self.max(simd, axis))
                .max(simd.splat(0.0));
            sum = sum + gap * gap;
        }
        sum
    }

    /// The squared distance from `point` to the farthest point of each box.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn farthest_squared<S: Simd>(&self, simd: S, point: Vec3) -> S::Floats16 {
        let mut sum = simd.splat(0.0);
        for axis in 0..3 {
            let point = simd.splat(point[axis]);
            let gap = (self.max(simd, axis) - point).max(point - self.min(simd, axis));
            sum = sum + gap * gap;
        }
        sum
    }

    /// The squared length of each box's diagonal.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn diagonal_squared<S: Simd>(&self, simd: S) -> S::Floats16 {
        let mut sum = simd.splat(0.0);
        for axis in 0..3 {
            let side = self.max(simd, axis) - self.min(simd, axis);
            sum = sum + side * side;
        }
        sum
    }

    /// What a squared diagonal is weighed against on a screen: the squared distance from the eye, or
    /// one in a view that has no eye.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn eye_distance_squared<S: Simd>(&self, simd: S, eye: Option<Vec3>) -> S::Floats16 {
        match eye {
            Some(eye) => self.distance_squared(simd, eye),
            None => simd.splat(1.0),
        }
    }
}
