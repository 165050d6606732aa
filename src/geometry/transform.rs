//! Affine transforms in `f64`.

use glam::{DAffine3, DVec3};

use crate::{Aabb, Error};

/// The inverse of a transform that a caller gave.
pub(crate) fn checked_inverse(transform: &DAffine3) -> Result<DAffine3, Error> {
    /// A transform that leaves less of a volume than this has only rounding for a third dimension.
    const MIN_VOLUME: f64 = 1e-12;
    const NAME: &str = "the transform";
    if !transform.is_finite() {
        return Err(Error::argument(NAME, "has a value that is not finite"));
    }
    let axes = transform.matrix3;
    let greatest_volume = axes.x_axis.length() * axes.y_axis.length() * axes.z_axis.length();
    let is_solid = axes.determinant().abs() > MIN_VOLUME * greatest_volume;
    let inverse = is_solid.then(|| transform.inverse()).filter(DAffine3::is_finite);
    inverse.ok_or(Error::argument(NAME, "is singular"))
}

/// The box around a transformed box. Every step is monotonic, so boxes that are nested stay so.
#[inline]
pub(crate) fn bounds_under(transform: &DAffine3, aabb: &Aabb) -> Aabb {
    let Aabb { min, max } = aabb.finite();
    let mut low: DVec3 = transform.translation;
    let mut high = low;
    for axis in 0..3 {
        let column = transform.matrix3.col(axis);
        let (from, to) = (column * f64::from(min[axis]), column * f64::from(max[axis]));
        low += from.min(to);
        high += from.max(to);
    }
    Aabb::from_f64(low, high)
}
