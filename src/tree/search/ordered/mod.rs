//! Searches that go by distance: along a ray, or from a point.
//!
//! They must look at the nearest box before they know which others matter. So they open one
//! [container](container::Container) at a time, where a cull tests many leaves together.

pub(super) mod best_first;
mod container;
pub(super) mod depth_first;
mod hit;
mod metric;
mod nearest;
mod occluders;
mod ray;

pub use hit::Hit;
pub use nearest::NearToFar;
