//! Where boxes lie on the screen.
//!
//! One box and sixteen go through the same operations in the same order, so they get the same answer.

use glam::{DVec3, DVec4, Vec3, Vec3A};

use super::grid::{LANES, PixelRect, Row};
use super::screen::Mapping;
use crate::Aabb;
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

/// Sixteen boxes, by their corners' coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Boxes {
    pub min: [Row; 3],
    pub max: [Row; 3],
}

impl Boxes {
    #[inline]
    pub fn get(&self, lane: usize) -> Aabb {
        let corner = |rows: &[Row; 3]| Vec3::new(rows[0][lane], rows[1][lane], rows[2][lane]);
        Aabb::new(corner(&self.min), corner(&self.max))
    }
}

/// The footprints of sixteen boxes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprints {
    /// Left, top, right and bottom, each [shifted](SHIFT).
    sides: [Row; 4],
    nearness: Row,
    /// The lanes that have one. The others reach the near plane, or are not finite.
    pub known: u16,
}

impl Footprints {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Footprint {
        let lane = lane % LANES;
        let [left, top, right, bottom] = &self.sides;
        let rect = rect_of([left[lane], top[lane], right[lane], bottom[lane]]);
        Footprint { rect, nearness: self.nearness[lane] }
    }

    /// The lanes that are known to have fewer pixels than this.
    #[inline]
    pub fn lanes_smaller_than(&self, pixels: f32) -> u16 {
        let [left, top, right, bottom] = &self.sides;
        let mut smaller = 0;
        for lane in 0..LANES {
            let area = (right[lane] - left[lane] + 1.0) * (bottom[lane] - top[lane] + 1.0);
            smaller |= u16::from(area < pixels) << lane;
        }
        smaller & self.known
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
    nearness: [f32; 4],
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

    /// `None` if the box reaches the near plane, or is not a finite box.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn footprint<S: Simd>(&self, simd: S, aabb: &Aabb) -> Option<Footprint> {
        let (min, max) = aabb.min_max();
        let origin = Vec3A::from(self.origin);
        let (low, high) = (min - origin, max - origin);
        let margin = max.max(-min).max_element() * MARGIN
            + high.max(-low).max_element() * LOCAL_MARGIN
            + self.base_margin;
        let (low, high) = (low - margin, high + margin);
        let corners = [
            simd.load8(&[low.x, high.x, low.x, high.x, low.x, high.x, low.x, high.x]),
            simd.load8(&[low.y, low.y, high.y, high.y, low.y, low.y, high.y, high.y]),
            simd.load8(&[low.z, low.z, low.z, low.z, high.z, high.z, high.z, high.z]),
        ];
        let corners = self.project(&corners, simd.splat8(0.0), simd.splat8(1.0));
        if corners.is_known.to_bits() != u16::from(u8::MAX) || !min.cmple(max).all() {
            return None;
        }
        let shifted = |position: f32, last: f32| lesser(greater(position, 0.5), last) + SHIFT;
        let rect = rect_of([
            shifted(corners.x.least(), self.last_column),
            shifted(corners.y.least(), self.last_row),
            shifted(corners.x.greatest(), self.last_column),
            shifted(corners.y.greatest(), self.last_row),
        ]);
        Some(Footprint { rect, nearness: corners.nearness.greatest() })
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
            let (min, max) = (simd.load(&boxes.min[axis]), simd.load(&boxes.max[axis]));
            *ends = [min - self.origin[axis], max - self.origin[axis]];
            magnitude = magnitude.max(min.abs().max(max.abs()));
            local_magnitude = local_magnitude.max(ends[0].abs().max(ends[1].abs()));
        }
        let margin = magnitude * MARGIN + local_magnitude * LOCAL_MARGIN + self.base_margin;
        for ends in &mut ends {
            *ends = [ends[0] - margin, ends[1] + margin];
        }

        // Rounding keeps order, so these are just what the corners would give.
        let least_w = apply(&self.w, &corner_against(&self.w, &ends, 0));
        let least_past_near = apply(&self.past_near, &corner_against(&self.past_near, &ends, 0));
        let greatest_nearness = apply(&self.nearness, &corner_against(&self.nearness, &ends, 1));
        let one = simd.splat(1.0);
        // Either `w` or the row of nearness is the same everywhere.
        let nearness = greatest_nearness * (one / least_w);

        let (highest, lowest) = (simd.splat(f32::INFINITY), simd.splat(f32::NEG_INFINITY));
        let [mut left, mut top] = [highest; 2];
        let [mut right, mut bottom] = [lowest; 2];
        let mut sum = nearness;
        let [x_far, y_far, w_far] =
            [far_terms(&self.x, &ends), far_terms(&self.y, &ends), far_terms(&self.w, &ends)];
        for corner in 0..4 {
            let (along_x, along_y) = (ends[0][corner % 2], ends[1][corner / 2]);
            let x = along_x * self.x[0] + along_y * self.x[1];
            let y = along_x * self.y[0] + along_y * self.y[1];
            let w = along_x * self.w[0] + along_y * self.w[1];
            for end in 0..2 {
                let scale = one / (w + w_far[end]);
                let (x, y) = ((x + x_far[end]) * scale, (y + y_far[end]) * scale);
                (left, right, top, bottom) = (left.min(x), right.max(x), top.min(y), bottom.max(y));
                sum = sum + (x + y);
            }
        }
        // Only a finite number times zero is zero.
        let known = zero.less(least_past_near) & zero.less(least_w) & (sum * 0.0).at_most(zero);
        let (last_column, last_row) = (simd.splat(self.last_column), simd.splat(self.last_row));
        let first = simd.splat(0.5);
        out.sides = [
            (left.max(first).min(last_column) + SHIFT).to_array(),
            (top.max(first).min(last_row) + SHIFT).to_array(),
            (right.max(first).min(last_column) + SHIFT).to_array(),
            (bottom.max(first).min(last_row) + SHIFT).to_array(),
        ];
        out.nearness = nearness.to_array();
        out.known = known.to_bits();
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn project<const N: usize, F: Floats<N>>(
        &self,
        points: &[F; 3],
        zero: F,
        one: F,
    ) -> Projected<F, F::Mask> {
        let w = apply(&self.w, points);
        let scale = one / w;
        let x = apply(&self.x, points) * scale;
        let y = apply(&self.y, points) * scale;
        let nearness = apply(&self.nearness, points) * scale;
        // Only a finite number times zero is zero.
        let is_finite = ((x + y + nearness) * 0.0).at_most(zero);
        let is_known = zero.less(apply(&self.past_near, points)) & zero.less(w) & is_finite;
        Projected { x, y, nearness, is_known }
    }
}

struct Projected<F, M> {
    x: F,
    y: F,
    nearness: F,
    is_known: M,
}

/// A row of a matrix, or a plane, times a point in each lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn apply<const N: usize, F: Floats<N>>(row: &[f32; 4], [x, y, z]: &[F; 3]) -> F {
    (*x * row[0] + *y * row[1]) + (*z * row[2] + row[3])
}

#[cfg_attr(not(unoptimised), inline(always))]
fn far_terms<F: Floats<LANES>>(row: &[f32; 4], [_, _, z]: &[[F; 2]; 3]) -> [F; 2] {
    [z[0] * row[2] + row[3], z[1] * row[2] + row[3]]
}

#[cfg_attr(not(unoptimised), inline(always))]
fn corner_against<F: Floats<LANES>>(row: &[f32; 4], ends: &[[F; 2]; 3], end: usize) -> [F; 3] {
    let side = |axis: usize| usize::from(row[axis] < 0.0) ^ end;
    [ends[0][side(0)], ends[1][side(1)], ends[2][side(2)]]
}
