//! Occluders and the depth buffer.
//!
//! A pixel has a depth only if an occluder covers *all* of it, and then one that is no nearer than
//! the occluder anywhere in it. So whatever the buffer hides is hidden at every screen resolution.
//!
//! Depth is measured as *nearness*, which is linear across the screen and grows toward the viewer.
//! It is `1 / w` in a perspective, so it is equally precise in every depth range, and minus the
//! distance from the near plane otherwise.
//!
//! No kernel here fuses a multiplication with an addition, so all instruction sets hide the same boxes.

mod buffer;
mod convex;
mod depths;
mod draw;
mod estimate;
mod footprint;
mod grid;
mod hiding;
mod interior;
mod leaks;
mod memory;
mod occluder;
mod screen;
mod shadows;
mod solid;

pub use buffer::OcclusionBuffer;
pub(crate) use draw::{DrawLimits, FaceTest, Surface};
pub(crate) use interior::{Block, Ground, Interior, PlacedInterior, VoxelGrid};
pub use occluder::Occluder;
#[cfg(feature = "serde")]
pub(crate) use occluder::SavedOccluder;
pub(crate) use occluder::{FaceId, Mesh, MeshFace, Pairing};
pub(crate) use shadows::{Light, ShadowTest};
