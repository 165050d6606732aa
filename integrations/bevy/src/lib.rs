#![doc = include_str!("../README.md")]
#![deny(missing_docs)]

mod bounds;
mod cameras;
mod changes;
mod culler;
mod entity_tree;
mod findings;
mod index;
mod install;
mod occlusion;
mod scene_tree;
mod shadows;
mod stats;
mod view;

use bevy_app::{App, Plugin};

pub use viewcull;

#[cfg(feature = "pbr")]
pub use occlusion::{AutoOccluders, NotOccluder, TrustedMaterialPlugin};
pub use occlusion::{
    NeverHidden, Occluder, OccluderError, OcclusionDiagnosticsPlugin, OcclusionImage,
    OcclusionSettings, SkipReason, SkippedMeshes,
};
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
            .init_resource::<CullStats>()
            .init_resource::<index::SceneIndex>();
        install::schedule(app);
        occlusion::add_to(app);
    }

    #[cfg(feature = "pbr")]
    fn finish(&self, app: &mut App) {
        occlusion::finish(app);
    }
}
