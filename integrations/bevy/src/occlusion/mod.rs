//! Drawing occluders into a depth buffer for each camera, and for each cascade of a sun.

mod cameras;
mod hiding;
mod image;
mod occluder;
mod suns;
mod walls;

use bevy_ecs::prelude::*;
use bevy_reflect::Reflect;
use bevy_reflect::std_traits::ReflectDefault;

pub use self::cameras::{CameraBuffers, CameraOcclusion};
pub use self::hiding::Occlusion;
pub use self::image::{OcclusionImage, show_buffers};
pub use self::occluder::{Occluder, OccluderError};
pub use self::suns::{SunBuffers, SunOcclusion};
#[cfg(feature = "pbr")]
pub use self::walls::{Terms, Wall, Walls};

/// A resource that switches occlusion culling on and off, and limits its work. It may be changed in any frame.
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Resource, Default, Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OcclusionSettings {
    /// Without it, the lists are Bevy's own. It is true by default.
    pub is_enabled: bool,
    /// Each camera draws its nearest occluders up to this many triangles, and each cascade of a sun twice
    /// as many. The default of 10,000 takes about half a millisecond.
    pub max_triangles: usize,
}

impl Default for OcclusionSettings {
    fn default() -> Self {
        Self { is_enabled: true, max_triangles: 10_000 }
    }
}
