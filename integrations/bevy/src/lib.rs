#![doc = include_str!("../README.md")]

mod bounds;
mod cameras;
mod culler;
mod findings;
mod index;
mod install;
mod occlusion;
mod scan;
mod scene_tree;
mod shadows;
mod sieve;
mod stats;
mod view;

use bevy_app::{App, Plugin, PostStartup};
use bevy_ecs::schedule::IntoScheduleConfigs;

pub use viewcull;

pub use occlusion::{Occluder, OccluderError};
pub use scene_tree::SceneTree;
pub use stats::CullStats;

/// Replaces Bevy's visibility checks for cameras and shadows with faster ones that give the same lists.
///
/// It may stand anywhere among the plugins. Systems that are ordered against Bevy's checks keep
/// their order against these.
///
/// # Panics
/// In the first update, if Bevy's check for cameras is not in `PostUpdate` exactly once, or if the
/// app has `LightPlugin` and one of its checks is not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ViewcullPlugin {}

impl Plugin for ViewcullPlugin {
    fn build(&self, app: &mut App) {
        // Taking a system out initialises all of `PostUpdate`. Its systems may need resources that
        // a later plugin or a startup system inserts, so that waits for both.
        app.init_resource::<index::SceneIndex>()
            .init_resource::<CullStats>()
            .add_systems(PostStartup, (install::replace_checks, index::start).chain());
    }
}
