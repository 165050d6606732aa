//! Occluders and the depth buffer.
//!
//! A pixel holds a depth only if an occluder covers *all* of it, and then the farthest depth that
//! the occluder has there. So whatever the buffer hides is hidden at every screen resolution.

mod buffer;
mod depths;
mod occluder;
mod raster;
mod scan;
mod screen;
mod seams;

pub use buffer::OcclusionBuffer;
pub use occluder::Occluder;
