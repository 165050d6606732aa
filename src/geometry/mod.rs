//! Values that know nothing of views or trees.

mod aabb;
mod boxes;
pub(crate) mod clip;
pub(crate) mod ears;
pub(crate) mod mesh;
mod obb;
mod plane;
mod polygon;
pub(crate) mod polytope;
mod ray;
mod rect;
#[cfg(feature = "serde")]
mod saved;
mod sphere;
pub(crate) mod tolerance;
pub(crate) mod transform;

pub use aabb::Aabb;
pub(crate) use boxes::{Boxes, Coordinate};
pub use obb::Obb;
#[cfg(test)]
pub(crate) use plane::DISTANCES;
pub use plane::{Plane, Side};
pub use polygon::Polygon;
pub use ray::Ray;
pub use rect::Rect;
pub use sphere::Sphere;

/// How much of a shape lies in a volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Containment {
    /// None of it.
    Outside,
    /// Possibly some of it.
    Intersecting,
    /// All of it.
    Inside,
}

impl Containment {
    /// Classifies a shape by the least and greatest signed distance it has from each bounding plane.
    pub(crate) fn from_spans(spans: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let mut result = Self::Inside;
        for (least, greatest) in spans {
            if greatest < 0.0 {
                return Self::Outside;
            }
            if least < 0.0 || least.is_nan() {
                result = Self::Intersecting;
            }
        }
        result
    }
}

/// The nearest `f32` that is not above `value`.
pub(crate) fn round_down(value: f64) -> f32 {
    let nearest = value as f32;
    // Half of all values round up, so a branch here would be mispredicted half of the time.
    core::hint::select_unpredictable(f64::from(nearest) > value, nearest.next_down(), nearest)
}

/// The nearest `f32` that is not below `value`.
pub(crate) fn round_up(value: f64) -> f32 {
    -round_down(-value)
}
