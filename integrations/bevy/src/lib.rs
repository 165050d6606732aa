#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

#[cfg(feature = "pbr")]
mod auto;
mod bounds;
mod cameras;
mod culler;
mod diagnostics;
mod findings;
mod index;
mod install;
mod occlusion;
mod scan;
mod scene_tree;
mod shadows;
mod sieve;
mod stats;
mod triangles;
mod view;

use bevy_app::{App, Last, Plugin};
use bevy_ecs::prelude::*;

pub use viewcull;

#[cfg(feature = "pbr")]
pub use auto::{AutoOccluders, NotOccluder};
pub use diagnostics::OcclusionDiagnosticsPlugin;
pub use occlusion::{Occluder, OccluderError, OcclusionImage, OcclusionSettings};
pub use scene_tree::SceneTree;
pub use stats::CullStats;

/// Replaces Bevy's visibility checks for cameras and shadows with faster ones that give the same lists.
///
/// It may stand anywhere among the plugins. Systems that are ordered against Bevy's checks keep
/// their order against these.
///
/// If one of those checks is not in `PostUpdate` exactly once, as when another plugin has replaced it, this
/// logs a warning and leaves it alone.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ViewcullPlugin {}

impl Plugin for ViewcullPlugin {
    fn build(&self, app: &mut App) {
        app.register_type::<CullStats>()
            .register_type::<Occluder>()
            .register_type::<OcclusionImage>()
            .register_type::<OcclusionSettings>()
            .init_resource::<CullStats>()
            .init_resource::<OcclusionSettings>()
            .init_resource::<index::SceneIndex>()
            .init_resource::<occlusion::CameraBuffers>()
            .init_resource::<occlusion::SunBuffers>()
            .add_systems(
                Last,
                occlusion::show_buffers.run_if(any_with_component::<OcclusionImage>),
            );
        install::schedule(app);
        #[cfg(feature = "pbr")]
        auto::add_to(app);
    }
}
