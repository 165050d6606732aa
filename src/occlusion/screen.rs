//! From the world to the buffer's pixels.

use glam::{DMat4, DVec2, DVec3, DVec4, Vec2, Vec3};

use super::depths::PixelRect;
use crate::Aabb;
use crate::simd::*;
use crate::view::Lens;

/// A view, scaled to the buffer.
///
/// Its matrix gives `(x w, y w, nearness w, w)`, with `x` and `y` in pixels from the top left.
/// *Nearness* is linear across the screen and grows toward the viewer. It is `1 / w` in a
/// perspective, so it is equally precise in every depth range, and minus the depth otherwise.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub matrix: DMat4,
    /// The near plane in the world.
    pub near: DVec4,
    /// The viewer: a point, or with `w` zero the direction toward them.
    pub viewer: DVec4,
    pub size: DVec2,
    /// The same as `size`.
    pub pixels: [usize; 2],
    /// A point by the viewer. Boxes are measured from it, so that `f32` is enough for them.
    origin: Vec3,
    /// The rows of `matrix` and then `near`, for points measured from `origin`.
    rows: [[f32; 4]; 5],
    /// How far a box is widened to cover the rounding of the rows' last terms.
    base_margin: f32,
}

impl Screen {
    pub fn new(lens: &Lens, width: usize, height: usize) -> Self {
        let (size, near) = (DVec2::new(width as f64, height as f64), lens.near.coefficients());
        let (x, y) = ((lens.w + lens.x) * (size.x / 2.0), (lens.w - lens.y) * (size.y / 2.0));
        let (on_near, along) = lens.line_of_sight(DVec2::ZERO);
        let (nearness, viewer) = match lens.eye {
            Some(eye) => (DVec4::W, eye.extend(1.0)),
            None => (-near * lens.w.w, (-along).extend(0.0)),
        };
        let origin = lens.eye.unwrap_or(on_near).as_vec3();
        let rebased = |row: DVec4| row.truncate().extend(row.dot(origin.as_dvec3().extend(1.0)));
        let mut rows = [[0.0; 4]; 5];
        let mut reach: f64 = 0.0;
        for (stored, row) in rows.iter_mut().zip([x, y, nearness, lens.w, near]) {
            let row = rebased(row);
            *stored = row.as_vec4().to_array();
            if row.truncate() != DVec3::ZERO {
                reach = reach.max(row.w.abs() / row.truncate().length());
            }
        }
        let base_margin = 8.0 * f32::EPSILON * reach as f32;
        let matrix = DMat4::from_cols(x, y, nearness, lens.w).transpose();
        Self { matrix, near, viewer, size, pixels: [width, height], origin, rows, base_margin }
    }

    /// The pixels that a box may touch, and the greatest nearness it has. `None` if it reaches the
    /// near plane, or is not a finite box.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn footprint<S: Simd>(&self, simd: S, aabb: &Aabb) -> Option<(PixelRect, f32)> {
        let local = Aabb::new(aabb.min - self.origin, aabb.max - self.origin);
        // The box came out of f32 arithmetic, and goes through some more here.
        let local = local.inflated(
            f32::EPSILON * (2.0 * aabb.magnitude() + 32.0 * local.magnitude()) + self.base_margin,
        );
        let (min, max) = (local.min, local.max);
        let corners = [
            simd.load8(&[min.x, max.x, min.x, max.x, min.x, max.x, min.x, max.x]),
            simd.load8(&[min.y, min.y, max.y, max.y, min.y, min.y, max.y, max.y]),
            simd.load8(&[min.z, min.z, min.z, min.z, max.z, max.z, max.z, max.z]),
        ];
        let [x, y, nearness, w, past_near] = &self.rows;
        let w = apply(w, &corners);
        let scale = simd.splat8(1.0) / w;
        let (x, y, nearness) = (
            apply(x, &corners) * scale,
            apply(y, &corners) * scale,
            apply(nearness, &corners) * scale,
        );
        let zero = simd.splat8(0.0);
        // Only a finite number times zero is zero.
        let is_finite = ((x + y + nearness) * 0.0).at_most(zero);
        let sound = zero.less(apply(past_near, &corners)) & zero.less(w) & is_finite;
        if sound.to_bits() != u8::MAX.into() || !aabb.is_valid() {
            return None;
        }
        let (min, max) = (Vec2::new(x.least(), y.least()), Vec2::new(x.greatest(), y.greatest()));
        Some((self.pixels_between(min, max), nearness.greatest()))
    }

    /// What lies past the screen's edge takes the pixels at the edge, as anything around it would.
    #[inline(always)]
    pub fn pixels_between(&self, min: Vec2, max: Vec2) -> PixelRect {
        let pixel =
            |position: f32, axis: usize| usize::from(position as u16).min(self.pixels[axis] - 1);
        PixelRect {
            left: pixel(min.x, 0),
            right: pixel(max.x, 0) + 1,
            top: pixel(min.y, 1),
            bottom: pixel(max.y, 1) + 1,
        }
    }
}

/// Without fused multiply-add, so that every instruction set hides the same boxes.
#[cfg_attr(not(unoptimised), inline(always))]
fn apply<F: Floats<8>>(row: &[f32; 4], [x, y, z]: &[F; 3]) -> F {
    *x * row[0] + *y * row[1] + *z * row[2] + row[3]
}
