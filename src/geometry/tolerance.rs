//! How far rounding may have moved a polygon.

use glam::DVec3;

use crate::Plane;
use crate::simd::{greater, lesser};

/// How many roundings of an `f32` a vertex may have been through on its way from the modeller.
const ROUNDINGS: f64 = 2.0;
/// However coarse its coordinates are, no more than this share of a polygon's size is rounding.
const GREATEST_SHARE: f64 = 2.5e-3;
/// The same along an axis that a polygon or edge is square to, where rounding does little harm.
const GREATEST_SHARE_IF_SQUARE: f64 = 1e-4;

/// How far one polygon's vertices may be from where they were meant to be.
///
/// It depends on nothing but the polygon, so a distant or a huge one cannot blur the others.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tolerance {
    per_axis: DVec3,
    /// The last decimal place of its coordinates, if they seem to have been rounded for a text file.
    decimal_step: f64,
    /// The diagonal of the polygon's box.
    size: f64,
    least: f64,
}

impl Tolerance {
    /// That of a polygon. `least` covers the rounding of the `f64`s that it is worked on in.
    pub fn of(ring: &[DVec3], least: f64) -> Self {
        let (min, max) = corners_around(ring);
        let size = min.distance(max);
        Self { decimal_step: decimal_step(ring), size, least, ..Self::default() }.between(min, max)
    }

    /// One that is known along each axis.
    pub fn within(per_axis: DVec3) -> Self {
        Self { per_axis, size: f64::INFINITY, ..Self::default() }
    }

    /// That of the part of the polygon in the box between two points, such as an edge. It may be
    /// much nearer to the origin than the rest.
    pub fn between(self, a: DVec3, b: DVec3) -> Self {
        let own = a.abs().max(b.abs()) * (ROUNDINGS * Plane::SLACK);
        // A rotation spreads the rounding of the largest coordinate to all. But where a coordinate
        // is the same throughout, neither that nor writing it down has moved anything apart.
        let mixed = DVec3::splat(own.max_element().max(self.decimal_step));
        let square = own.min(DVec3::splat(GREATEST_SHARE_IF_SQUARE * self.size));
        Self { per_axis: DVec3::select(a.cmpeq(b), square, mixed), ..self }
    }

    /// One whose [parts](Self::between) count only the roundings of an `f32`.
    pub fn binary(self) -> Self {
        Self { decimal_step: 0.0, ..self }
    }

    /// This many times as much, as far as the polygon's size allows.
    pub fn times(self, factor: f64) -> Self {
        Self { per_axis: self.per_axis * factor, ..self }
    }

    /// How far a vertex may be off along a unit direction.
    #[inline]
    pub fn along(&self, direction: DVec3) -> f64 {
        self.limited(self.per_axis.dot(direction.abs()))
    }

    /// How far a vertex may be off along any direction.
    pub fn greatest(&self) -> f64 {
        self.limited(self.per_axis.length())
    }

    #[inline]
    fn limited(&self, error: f64) -> f64 {
        greater(lesser(error, GREATEST_SHARE * self.size), self.least)
    }
}

fn corners_around(ring: &[DVec3]) -> (DVec3, DVec3) {
    let first = ring.first().copied().unwrap_or_default();
    ring.iter().fold((first, first), |(min, max), &vertex| (min.min(vertex), max.max(vertex)))
}

/// Exporters write six digits, or six decimals. If every coordinate could have been written so, this
/// is the value of the last place, and otherwise zero.
fn decimal_step(ring: &[DVec3]) -> f64 {
    const SIXTH_DECIMAL: f64 = 1e-6;
    let sixth_digit = |value: f64| libm::exp10(libm::floor(libm::log10(value.abs())) - 5.0);
    let is_multiple =
        |value: f64, step: f64| (libm::round(value / step) * step) as f32 == value as f32;
    let mut has_six_decimals = true;
    let mut has_six_digits = true;
    let mut largest = 0.0;
    for vertex in ring {
        for value in vertex.abs().to_array() {
            largest = greater(largest, value);
            // Most are small whole numbers, which need no logarithm.
            if value < 1e6 && value == f64::from(value as u32) {
                continue;
            }
            has_six_decimals &= is_multiple(value, SIXTH_DECIMAL);
            has_six_digits = has_six_digits && is_multiple(value, sixth_digit(value));
        }
    }
    let of_decimals = if has_six_decimals { SIXTH_DECIMAL } else { 0.0 };
    if has_six_digits { sixth_digit(largest).max(of_decimals) } else { of_decimals }
}
