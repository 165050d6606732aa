//! Affine transforms in `f64`.

use glam::DAffine3;

use crate::{Error, Plane};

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

/// Some boxes' least or greatest corners, by axis and then by box.
pub(crate) type BoxCorners<const N: usize> = [[f32; N]; 3];

/// The boxes around `N` transformed boxes, rounded outward. Every step is monotonic, so boxes that are
/// nested stay so.
#[inline]
pub(crate) fn bounds_under<const N: usize>(
    transform: &DAffine3,
    [min, max]: &[BoxCorners<N>; 2],
) -> [BoxCorners<N>; 2] {
    [outermost(transform, max, min, -1.0), outermost(transform, min, max, 1.0)]
}

/// How far transformed boxes reach along each axis in a `direction` of 1 or -1. `ahead` are their
/// corners in that direction, and `behind` the opposite ones.
#[inline(always)]
fn outermost<const N: usize>(
    transform: &DAffine3,
    behind: &BoxCorners<N>,
    ahead: &BoxCorners<N>,
    direction: f64,
) -> BoxCorners<N> {
    const TINY: f64 = f32::MIN_POSITIVE as f64;
    // This is more than rounding to `f32` takes back, and unlike `round_up` it works on vectors.
    let padded = |value: f64| value + direction * (value.abs() * Plane::SLACK + TINY);
    core::array::from_fn(|axis| {
        let mut sums = [transform.translation[axis]; N];
        for from in 0..3 {
            let factor = transform.matrix3.col(from)[axis];
            let corners = if factor < 0.0 { &behind[from] } else { &ahead[from] };
            for (sum, corner) in sums.iter_mut().zip(corners) {
                *sum += factor * f64::from(corner.clamp(f32::MIN, f32::MAX));
            }
        }
        sums.map(|sum| padded(sum) as f32)
    })
}
