//! docs
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod convert;
mod error;
mod geometry;
mod simd;
mod view;

pub use glam;

pub use convert::IntoGlam;
pub use error::Error;
pub use geometry::{Aabb, Containment, Obb, Plane, Polygon, Ray, Rect, Side, Sphere};
pub use view::{Camera, DepthRange, Frustum, Projection, Radar, triangle};
