//! A quick stand-in for one box's footprint, which is enough for most boxes.

use glam::{Mat4, Vec3A, Vec4, Vec4Swizzles};

use super::footprint::{BoxMapping, Footprint, LOCAL_MARGIN, MARGIN, SHIFT, rect_of};
use crate::Aabb;

/// Two footprints between which a box's own lies, so that they never contradict it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub around: Footprint,
    pub center: Footprint,
}

/// A [`BoxMapping`] by columns.
#[derive(Clone, Copy, Debug)]
pub struct Estimator {
    origin: Vec3A,
    /// It gives `x`, `y`, the distance past the near plane, and `w`.
    matrix: Mat4,
    /// Its first three columns, without their signs.
    magnitudes: [Vec4; 3],
    is_perspective: bool,
    base_margin: f32,
    /// The centre of the last pixel, twice.
    last: Vec4,
}

/// A box is widened by this many times the margins of its footprint, to outweigh the rounding of both.
const MARGINS: f32 = 4.0;

impl Estimator {
    pub fn new(boxes: &BoxMapping, is_perspective: bool) -> Self {
        let BoxMapping { origin, x, y, past_near, w, last_column, last_row, .. } = *boxes;
        let matrix = Mat4::from_cols_array_2d(&[x, y, past_near, w]).transpose();
        Self {
            origin: origin.into(),
            matrix,
            magnitudes: [matrix.x_axis.abs(), matrix.y_axis.abs(), matrix.z_axis.abs()],
            is_perspective,
            base_margin: MARGINS * (boxes.base_margin + MARGIN * origin.abs().max_element()),
            last: Vec4::new(last_column, last_row, last_column, last_row),
        }
    }

    /// `None` if the box comes close to the near plane, or is not a finite box.
    #[inline(always)]
    pub fn estimate(&self, aabb: &Aabb) -> Option<Estimate> {
        let (min, max) = aabb.min_max();
        let (low, high) = (min - self.origin, max - self.origin);
        let margin = high.max(-low).max_element() * (MARGINS * (MARGIN + LOCAL_MARGIN));
        let half = (high - low) * 0.5 + (margin + self.base_margin);
        let center = (high + low) * 0.5;

        let Mat4 { x_axis, y_axis, z_axis, w_axis } = self.matrix;
        let mapped = (x_axis * center.x + y_axis * center.y) + (z_axis * center.z + w_axis);
        let [x, y, z] = self.magnitudes;
        let least = (mapped - x * half.x) - (y * half.y + z * half.z);
        let (scale, greatest_scale) = (mapped.wwww().recip(), least.wwww().recip());

        // `x - column * w` is linear, and is zero at the centre. Over `w`, it is the distance on the screen.
        let position = mapped.xyxy() * scale;
        let rate = |axis: Vec4| (axis.xyxy() - position * axis.wwww()).abs();
        let reach = rate(x_axis) * half.x + rate(y_axis) * half.y + rate(z_axis) * half.z;
        let sides = position + reach * (greatest_scale * Vec4::new(-1.0, -1.0, 1.0, 1.0));

        let is_in_front = least.zwzw().cmpgt(Vec4::ZERO);
        if !((is_in_front & sides.is_finite_mask()).all() && min.cmple(max).all()) {
            return None;
        }
        let rect =
            |sides: Vec4| rect_of((sides.max(Vec4::splat(0.5)).min(self.last) + SHIFT).into());
        let (greatest, middle) =
            if self.is_perspective { (greatest_scale.x, scale.x) } else { (-least.z, -mapped.z) };
        Some(Estimate {
            around: Footprint { rect: rect(sides), nearness: greatest },
            center: Footprint { rect: rect(position), nearness: middle },
        })
    }
}
