//! A convex shape on the screen.
//!
//! A plane stays a plane in the space of columns, rows and nearness. So along each line of sight, the
//! planes that face the viewer bound a shape's nearness from above, and the others from below. Where
//! the bounds cross, the line misses it. This needs no outline, and no clipping at the near plane.

use glam::{DMat4, DVec2, DVec4, Vec2};

use super::convex::Convex;
use super::footprint::apply;
use super::grid::Row;
use super::screen::Mapping;
use crate::simd::*;

/// What takes a plane to the space of columns, rows and nearness.
#[derive(Clone, Copy, Debug)]
pub struct PlaneMapping {
    rows: [[f32; 4]; 4],
    /// For each of a plane's coefficients, the most that it adds to the plane's value on the screen.
    sizes: [f32; 4],
    /// The nearness of what is infinitely far away.
    horizon: f32,
}

impl PlaneMapping {
    pub fn new(points: &Mapping, size: DVec2, is_perspective: bool) -> Self {
        let transposed = DMat4::from_cols(points.x, points.y, points.nearness, points.w);
        let matrix = transposed.try_inverse().unwrap_or(DMat4::ZERO);
        let sizes = matrix.abs().transpose() * DVec4::new(size.x, size.y, 0.0, 1.0);
        Self {
            rows: matrix.transpose().as_mat4().to_cols_array_2d(),
            sizes: sizes.as_vec4().into(),
            horizon: if is_perspective { 0.0 } else { f32::NEG_INFINITY },
        }
    }
}

/// Each lane is a plane: an upper bound on nearness if it is a front, and on its negative if it is a back.
#[repr(C, align(64))]
pub struct ScreenSolid {
    per_column: Row,
    per_row: Row,
    at_origin: Row,
    /// It is applied last, as it is huge for a plane that is seen edge-on.
    scale: Row,
    fronts: u16,
    backs: u16,
    horizon: f32,
}

/// The nearness that a shape has at most in each lane, and the lanes in which it is at all.
pub struct Reach<S: Simd> {
    pub nearness: S::Floats16,
    pub is_there: Mask16<S>,
}

impl ScreenSolid {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn new<S: Simd>(simd: S, mapping: &PlaneMapping, shape: &Convex) -> Self {
        /// More than `f32` loses of a bound, as a share of the sizes of its terms.
        const ROUNDING: f32 = 16.0 * f32::EPSILON;
        /// A smaller plane may have lost digits, and is left out.
        const MIN_SIZE: f32 = 1e-30;
        let [x, y, z, w] = &shape.planes;
        let (normal, w) = ([simd.load(x), simd.load(y), simd.load(z)], simd.load(w));
        let magnitudes = [normal[0].abs(), normal[1].abs(), normal[2].abs()];
        let size = times(&mapping.sizes, &magnitudes, w.abs());
        let per_size = simd.splat(1.0) / size;
        let per_column = times(&mapping.rows[0], &normal, w) * per_size;
        let per_row = times(&mapping.rows[1], &normal, w) * per_size;
        let per_nearness = times(&mapping.rows[2], &normal, w);
        let at_origin = times(&mapping.rows[3], &normal, w) * per_size + ROUNDING;

        // Only a finite number times zero is zero.
        let is_finite = ((size + per_nearness) * 0.0).at_most(simd.splat(0.0));
        let usable = (is_finite & simd.splat(MIN_SIZE).less(size)).to_bits();
        let fronts = per_nearness.less(simd.splat(0.0)).to_bits();
        Self {
            per_column: per_column.to_array(),
            per_row: per_row.to_array(),
            at_origin: at_origin.to_array(),
            scale: (size / per_nearness.abs()).min(simd.splat(f32::MAX)).to_array(),
            fronts: usable & fronts,
            backs: usable & !fronts,
            horizon: mapping.horizon,
        }
    }

    /// How it lies in sixteen rectangles, which have these centres and reach `half` from them.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reach<S: Simd>(&self, simd: S, [x, y]: [S::Floats16; 2], half: Vec2) -> Reach<S> {
        let to_corner =
            simd.load(&self.per_column).abs() * half.x + simd.load(&self.per_row).abs() * half.y;
        let at_corner = (simd.load(&self.at_origin) + to_corner).to_array();
        let mut bounds = [simd.splat(f32::INFINITY), simd.splat(-self.horizon)];
        for (least, planes) in bounds.iter_mut().zip([self.fronts, self.backs]) {
            for plane in bits(planes) {
                let value = x * self.per_column[plane] + y * self.per_row[plane] + at_corner[plane];
                *least = least.min(value * self.scale[plane]);
            }
        }
        Reach { nearness: bounds[0], is_there: (bounds[1] * -1.0).at_most(bounds[0]) }
    }
}

/// A row of a matrix times a plane in each lane.
#[cfg_attr(not(unoptimised), inline(always))]
fn times<F: Floats<LANES>>(&[x, y, z, w]: &[f32; 4], normal: &[F; 3], offset: F) -> F {
    apply(&[x, y, z, 0.0], normal) + offset * w
}
