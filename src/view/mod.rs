//! Cameras and the volumes they see.

mod back_projection;
mod camera;
mod frustum;
mod lens;
mod projection;
mod radar;
#[cfg(feature = "serde")]
mod saved;
mod shadow;
mod transform;
pub mod triangle;

pub use camera::Camera;
pub use frustum::Frustum;
pub(crate) use lens::{Lens, Window};
pub use projection::{DepthRange, Projection};
pub use radar::Radar;
