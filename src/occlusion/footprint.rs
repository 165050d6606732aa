//! Where boxes lie on the screen.
//!
//! One box and sixteen have their corners rounded in the same way, so they get the same answer.

use glam::{DVec3, DVec4, Vec3, Vec3A};

use super::grid::{PixelRect, Row};
use super::screen::Mapping;
use crate::Aabb;
use crate::geometry::Boxes;
use crate::simd::*;

/// The pixels that a box may touch, and the greatest nearness that it has. What lies past the
/// screen's edge takes the pixels at the edge, as any box around it would.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub rect: PixelRect,
    pub nearness: f32,
}

impl Footprint {
    #[inline]
    pub fn union(self, other: Self) -> Self {
        let (a, b) = (self.rect, other.rect);
        let rect = PixelRect {
            left: a.left.min(b.left),
            top: a.top.min(b.top),
            right: a.right.max(b.right),
            bottom: a.bottom.max(b.bottom),
        };
        Self { rect, nearness: greater(self.nearness, other.nearness) }
    }
}

/// The footprints of sixteen boxes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprints {
    /// Left, top, right and bottom, each [shifted](SHIFT).
    sides: [Row; 4],
    nearness: Row,
    /// The shifted column and row of a point in each box, and its nearness, which is NaN off the screen.
    probes: [Row; 3],
    /// The lanes that have one. The others reach the near plane, or are not finite.
    pub known: u16,
}

impl Footprints {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Footprint {
        debug_assert_ne!(self.known & 1 << lane, 0);
        let [left, top, right, bottom] = &self.sides;
        let rect = rect_of([left[lane], top[lane], right[lane], bottom[lane]]);
        Footprint { rect, nearness: self.nearness[lane] }
    }

    /// The pixel at a point of a box, and the nearness there. Most boxes that show at all do so there.
    #[inline(always)]
    pub fn probe(&self, lane: usize) -> Footprint {
        let [x, y, nearness] = &self.probes;
        Footprint { rect: rect_of([x[lane], y[lane], x[lane], y[lane]]), nearness: nearness[lane] }
    }

    /// The lanes that are known to have fewer pixels than this.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn lanes_smaller_than<S: Simd>(&self, simd: S, pixels: S::Floats16) -> u16 {
        let [left, top, right, bottom] = &self.sides;
        let width = simd.load(right) - simd.load(left) + 1.0;
        let height = simd.load(bottom) - simd.load(top) + 1.0;
        (width * height).less(pixels).to_bits() & self.known
    }
}

/// Added to a position of a half or more, this leaves the number of its pixel in the lowest bits.
/// That takes a third of the time of a conversion, for which a test of one box would have to wait.
pub const SHIFT: f32 = (1 << 23) as f32 - 0.5;

#[inline(always)]
pub fn rect_of([left, top, right, bottom]: [f32; 4]) -> PixelRect {
    let pixel = |shifted: f32| usize::from(shifted.to_bits() as u16);
    PixelRect { left: pixel(left), top: pixel(top), right: pixel(right), bottom: pixel(bottom) }
}

/// A [`Mapping`] for boxes, in `f32`.
#[derive(Clone, Copy, Debug)]
pub struct BoxMapping {
    /// A point by the viewer. Boxes are measured from it, so that `f32` is enough for them.
    pub origin: Vec3,
    pub x: [f32; 4],
    pub y: [f32; 4],
    pub nearness: [f32; 4],
    pub w: [f32; 4],
    pub past_near: [f32; 4],
    /// How far a box is widened to cover the rounding of the rows' last terms.
    pub base_margin: f32,
    /// The centres of the last column and row.
    pub last_column: f32,
    pub last_row: f32,
}

/// A box is widened by this share of its coordinates, as it came out of `f32` arithmetic.
pub const MARGIN: f32 = 2.0 * f32::EPSILON;
/// It is widened by this share of its coordinates from the origin, for the arithmetic here.
pub const LOCAL_MARGIN: f32 = 32.0 * f32::EPSILON;

impl BoxMapping {
    /// `mapping` and `near` take points that are measured from `origin`.
    #[inline]
    pub fn new(mapping: &Mapping, near: DVec4, origin: Vec3, [width, height]: [usize; 2]) -> Self {
        let rounding = 8.0 * f64::from(f32::EPSILON);
        let mut reach: f64 = 0.0;
        for row in [mapping.x, mapping.y, mapping.w, near] {
            if row.truncate() != DVec3::ZERO {
                reach = greater(row.w.abs() / row.truncate().abs().element_sum(), reach);
            }
        }
        let nearness = mapping.nearness + DVec4::W * (rounding * mapping.nearness.w.abs());
        Self {
            origin,
            x: mapping.x.as_vec4().into(),
            y: mapping.y.as_vec4().into(),
            nearness: nearness.as_vec4().into(),
            w: mapping.w.as_vec4().into(),
            past_near: near.as_vec4().into(),
            base_margin: (rounding * reach) as f32,
            last_column: width as f32 - 0.5,
            last_row: height as f32 - 0.5,
        }
    }

    /// Every pixel, at a nearness that nothing hides.
    #[inline(always)]
    pub fn whole_screen(&self) -> Footprint {
        let (right, bottom) = (self.last_column as usize, self.last_row as usize);
        Footprint { rect: PixelRect { left: 0, top: 0, right, bottom }, nearness: f32::INFINITY }
    }

    /// How far a box is widened to cover rounding.
    #[inline(always)]
    pub fn margin_of(&self, aabb: &Aabb) -> f32 {
        let ((min, max), origin) = (aabb.min_max(), Vec3A::from(self.origin));
        max.max(-min).max_element() * MARGIN
            + (max - origin).max(origin - min).max_element() * LOCAL_MARGIN
            + self.base_margin
    }

    /// `None` if the box reaches the near plane, or is not a finite box.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn footprint<S: Simd>(&self, simd: S, aabb: &Aabb) -> Option<Footprint> {
        let (min, max) = aabb.min_max();
        let origin = Vec3A::from(self.origin);
        let margin = self.margin_of(aabb);
        let (low, high) = (min - origin - margin, max - origin + margin);
        let corners = [
            simd.load8(&[low.x, high.x, low.x, high.x, low.x, high.x, low.x, high.x]),
            simd.load8(&[low.y, low.y, high.y, high.y, low.y, low.y, high.y, high.y]),
            simd.load8(&[low.z, low.z, low.z, low.z, high.z, high.z, high.z, high.z]),
        ];
        let (zero, w) = (simd.splat8(0.0), apply(&self.w, &corners));
        let scale = simd.splat8(1.0) / w;
        let x = apply(&self.x, &corners) * scale;
        let y = apply(&self.y, &corners) * scale;
        let nearness = apply(&self.nearness, &corners) * scale;
        // Only a finite number times zero is zero.
        let is_finite = ((x + y + nearness) * 0.0).at_most(zero);
        let is_known = zero.less(apply(&self.past_near, &corners)) & zero.less(w) & is_finite;
        if is_known.to_bits() != u16::from(u8::MAX) || !min.cmple(max).all() {
            return None;
        }
        let shifted = |position: f32, last: f32| lesser(greater(position, 0.5), last) + SHIFT;
        let rect = rect_of([
            shifted(x.least(), self.last_column),
            shifted(y.least(), self.last_row),
            shifted(x.greatest(), self.last_column),
            shifted(y.greatest(), self.last_row),
        ]);
        Some(Footprint { rect, nearness: nearness.greatest() })
    }

    pub fn footprints(&self, boxes: &Boxes, out: &mut Footprints) {
        vectorized!(simd => self.find_footprints(simd, boxes, out));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn find_footprints<S: Simd>(&self, simd: S, boxes: &Boxes, out: &mut Footprints) {
        let zero = simd.splat(0.0);
        let mut ends = [[zero; 2]; 3];
        let [mut magnitude, mut local_magnitude] = [zero; 2];
        for (axis, ends) in ends.iter_mut().enumerate() {
            let (min, max) = (boxes.min(simd, axis), boxes.max(simd, axis));
            *ends = [min - self.origin[axis], max - self.origin[axis]];
            magnitude = magnitude.max(min.abs().max(max.abs()));
            local_magnitude = local_magnitude.max(ends[0].abs().max(ends[1].abs()));
        }
        let margin = magnitude * MARGIN + local_magnitude * LOCAL_MARGIN + self.base_margin;
        for ends in &mut ends {
            *ends = [ends[0] - margin, ends[1] + margin];
        }

        // Rounding keeps order, so one corner has the least or the greatest of each of these.
        let least_w = apply(&self.w, &extreme_corner(&self.w, &ends, false));
        let past_near = apply(&self.past_near, &extreme_corner(&self.past_near, &ends, false));
        let nearest = apply(&self.nearness, &extreme_corner(&self.nearness, &ends, true));
        // Either `w` or the row of nearness is the same everywhere.
        let one = simd.splat(1.0);
        let nearness = nearest * (one / least_w);

        let [mut left, mut top] = [simd.splat(f32::INFINITY); 2];
        let [mut right, mut bottom] = [simd.splat(f32::NEG_INFINITY); 2];
        let mut sum = nearness;
        let [xs, ys, zs] = ends;
        for corner in 0..4 {
            // The compiler shares the terms that these two corners have in common.
            for z in zs {
                let corner = [xs[corner % 2], ys[corner / 2], z];
                let scale = one / apply(&self.w, &corner);
                let (x, y) = (apply(&self.x, &corner) * scale, apply(&self.y, &corner) * scale);
                (left, right) = (left.min(x), right.max(x));
                (top, bottom) = (top.min(y), bottom.max(y));
                sum = sum + (x + y);
            }
        }
        let known = zero.less(past_near) & zero.less(least_w) & (sum * 0.0).at_most(zero);
        let (last_column, last_row) = (simd.splat(self.last_column), simd.splat(self.last_row));
        let first = simd.splat(0.5);
        out.sides = [
            (left.max(first).min(last_column) + SHIFT).to_array(),
            (top.max(first).min(last_row) + SHIFT).to_array(),
            (right.max(first).min(last_column) + SHIFT).to_array(),
            (bottom.max(first).min(last_row) + SHIFT).to_array(),
        ];
        out.nearness = nearness.to_array();

        // This is on the front of the box, and toward the middle of the screen.
        let mut probe = [zero; 3];
        for (axis, [low, high]) in ends.into_iter().enumerate() {
            probe[axis] = (least_w * self.w[axis]).max(low).min(high);
        }
        let scale = one / apply(&self.w, &probe);
        let (x, y) = (apply(&self.x, &probe) * scale, apply(&self.y, &probe) * scale);
        let column = x.max(left).min(right).max(first).min(last_column);
        let row = y.max(top).min(bottom).max(first).min(last_row);
        let is_on_screen = ((x - column).abs() + (y - row).abs()).at_most(zero);
        let nearness = apply(&self.nearness, &probe) * scale;
        out.probes = [
            (column + SHIFT).to_array(),
            (row + SHIFT).to_array(),
            nearness.where_else(is_on_screen, simd.splat(f32::NAN)).to_array(),
        ];
        out.known = known.to_bits();
    }
}

/// A row of a matrix, or a plane, times a point in each lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn apply<const N: usize, F: Floats<N>>(row: &[f32; 4], [x, y, z]: &[F; 3]) -> F {
    (*x * row[0] + *y * row[1]) + (*z * row[2] + row[3])
}

/// The corner of each box at which a row gives the least, or else the greatest.
#[cfg_attr(not(unoptimised), inline(always))]
fn extreme_corner<F: Copy>(row: &[f32; 4], ends: &[[F; 2]; 3], is_greatest: bool) -> [F; 3] {
    let side = |axis: usize| usize::from((row[axis] < 0.0) != is_greatest);
    [ends[0][side(0)], ends[1][side(1)], ends[2][side(2)]]
}
