//! A quick stand-in for one box's footprint, which is enough for most boxes.

use glam::{Mat4, Vec3, Vec3A, Vec4, Vec4Swizzles};

use super::footprint::{BoxMapping, Footprint, LOCAL_MARGIN, MARGIN, SHIFT, rect_of};
use crate::Aabb;

/// Two footprints between which a box's own lies, so that they never contradict it.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub around: Footprint,
    /// The pixel at its centre, with a nearness that is a little less than the centre's, or NaN off the screen.
    pub inside: Footprint,
}

/// A [`BoxMapping`] by columns, for boxes that are given by the sum and the difference of their corners.
#[derive(Clone, Copy, Debug)]
pub struct Estimator {
    origin: Vec3A,
    /// It gives `x` and `y` from the middle of the screen, the distance past the near plane, and `w`.
    matrix: Mat4,
    /// Its first three columns, without their signs.
    magnitudes: [Vec4; 3],
    /// The margin, in the same terms: for each unit of a box's coordinates, and at least.
    margin_per_unit: Vec4,
    least_margin: Vec4,
    is_perspective: bool,
    /// The middle of the screen, twice, and the centres of the first and last pixels from there.
    middle: Vec4,
    first: Vec4,
    last: Vec4,
}

/// A box is widened by this many times the margins of its footprint, to outweigh the rounding of both.
const MARGINS: f32 = 4.0;

impl Estimator {
    pub fn new(boxes: &BoxMapping, is_perspective: bool) -> Self {
        let BoxMapping { origin, x, y, past_near, w, last_column, last_row, .. } = *boxes;
        let last = Vec4::new(last_column, last_row, last_column, last_row);
        let middle = (0.5 * last).floor() + 0.5;
        let [x, y, past_near, w] = [x, y, past_near, w].map(Vec4::from);
        // The rounding of a row grows with the sizes of the terms that it is made of.
        let sizes =
            |rows: [Vec4; 4]| Vec4::from(rows.map(|row| row.truncate().abs().element_sum()));
        let terms =
            sizes([x.abs() + middle.x * w.abs(), y.abs() + middle.y * w.abs(), past_near, w]);
        let rows = Mat4::from_cols(x - middle.x * w, y - middle.y * w, past_near, w);
        let matrix = rows.transpose() * Mat4::from_scale(Vec3::splat(0.5));
        Self {
            origin: origin.into(),
            matrix,
            magnitudes: [matrix.x_axis.abs(), matrix.y_axis.abs(), matrix.z_axis.abs()],
            margin_per_unit: terms * (MARGINS * (MARGIN + LOCAL_MARGIN)),
            least_margin: terms
                * (MARGINS * (boxes.base_margin + MARGIN * origin.abs().max_element())),
            is_perspective,
            middle: middle + SHIFT,
            first: 0.5 - middle,
            last: last - middle,
        }
    }

    /// `None` if the box comes close to the near plane, or is not a finite box.
    #[inline(always)]
    pub fn estimate(&self, aabb: &Aabb) -> Option<Estimate> {
        let (min, max) = aabb.min_max();
        let (low, high) = (min - self.origin, max - self.origin);
        let (sum, size) = (high + low, max - min);
        let margin = self.margin_per_unit * high.max(-low).max_element() + self.least_margin;

        let Mat4 { x_axis, y_axis, z_axis, w_axis } = self.matrix;
        let center = (x_axis * sum.x + y_axis * sum.y) + (z_axis * sum.z + w_axis);
        let [x, y, z] = self.magnitudes;
        let reach = (x * size.x + y * size.y) + (z * size.z + margin);
        let (least, most) = (center - reach, center + reach);
        let inner = center + margin;

        // All in one, since the time of a test is mostly spent waiting for this division.
        let scales = Vec4::new(least.w, most.w, center.w, inner.w).recip();
        let ends = Vec4::new(least.x, least.y, most.x, most.y);
        let (nearest, farthest) = (ends * scales.x, ends * scales.y);
        let (lower, upper) = (nearest.min(farthest), nearest.max(farthest));
        let sides = Vec4::new(lower.x, lower.y, upper.z, upper.w);

        let is_in_front = least.zwzw().cmpgt(Vec4::ZERO);
        if !(is_in_front & nearest.is_finite_mask()).all() || !size.cmpge(Vec3A::ZERO).all() {
            return None;
        }
        let clamped = |sides: Vec4| sides.max(self.first).min(self.last);
        let rect = |sides: Vec4| rect_of((clamped(sides) + self.middle).into());
        let (outer, inner) =
            if self.is_perspective { (scales.x, scales.w) } else { (-least.z, -inner.z) };
        let center = center.xyxy() * scales.z;
        let inner = if clamped(center) == center { inner } else { f32::NAN };
        Some(Estimate {
            around: Footprint { rect: rect(sides), nearness: outer },
            inside: Footprint { rect: rect(center), nearness: inner },
        })
    }
}
