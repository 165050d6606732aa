//! Taking what is hidden out of Bevy's lists, with a [`viewcull::Scene`] of the meshes.
//!
//! This runs after `Last`, so it sees the world just as the renderer will. The lists are complete by then, and only
//! get shorter. Meshes keep their `ViewVisibility`, because a game's ray casts go by it.
//!
//! | File | Job |
//! |---|---|
//! | [`reading`] | It tells what an entity hides, and whether it can be hidden. |
//! | [`meshes`] | It makes the shapes of mesh assets. |
//! | [`members`] | It keeps the scene in step with the world. |
//! | [`kinds`] | It remembers what the renderer has been seen to draw. |
//! | [`cameras`], [`suns`], [`lamps`] | They look, and [`trim`] the lists. |

mod cameras;
mod diagnostics;
mod image;
mod kinds;
mod lamps;
mod markers;
mod members;
mod meshes;
mod occluder;
#[cfg(feature = "pbr")]
mod pbr;
mod reading;
#[cfg(feature = "pbr")]
mod renderer;
mod shadows;
mod suns;
mod triangles;
mod trim;

use bevy_app::{App, Last, MainScheduleOrder, PostUpdate};
use bevy_asset::Assets;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{ScheduleLabel, SingleThreadedExecutor};
use bevy_mesh::Mesh;
use bevy_reflect::Reflect;
use bevy_reflect::std_traits::ReflectDefault;

pub use self::diagnostics::{OcclusionDiagnosticsPlugin, SkipReason, SkippedMeshes};
pub use self::image::OcclusionImage;
#[cfg(feature = "pbr")]
pub use self::markers::NotOccluder;
pub use self::markers::{AutoOccluders, NeverHidden};
pub use self::occluder::{Occluder, OccluderError};
#[cfg(feature = "pbr")]
pub use self::pbr::TrustedMaterialPlugin;

/// A resource that switches occlusion culling on and off, and limits its work. It may be changed in any frame.
#[derive(Resource, Reflect, Clone, Copy, Debug, PartialEq, Eq)]
#[reflect(Resource, Default, Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OcclusionSettings {
    /// Without it, the lists are Bevy's own. It is true by default.
    pub is_enabled: bool,
    /// Each camera draws its nearest occluders up to this many triangles, and its tests are bounded in
    /// proportion. The default is 10,000.
    pub max_triangles: usize,
}

impl Default for OcclusionSettings {
    fn default() -> Self {
        Self { is_enabled: true, max_triangles: viewcull::Seen::<()>::DEFAULT_WORK }
    }
}

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct Occlude;

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
enum Step {
    ReadAssets,
    Trim,
    Report,
}

pub fn add_to(app: &mut App) {
    app.register_type::<NeverHidden>()
        .register_type::<Occluder>()
        .register_type::<OcclusionImage>()
        .register_type::<OcclusionSettings>()
        .init_resource::<OcclusionSettings>()
        .init_resource::<cameras::Looks>()
        .init_resource::<kinds::Kinds>()
        .init_resource::<lamps::UnneededFaces>()
        .init_resource::<reading::Materials>()
        .init_resource::<members::Members>()
        .init_resource::<meshes::Meshes>()
        .init_resource::<trim::HiddenCounts>()
        .add_systems(PostUpdate, members::join_some);

    type Occluding = (Or<(With<Occluder>, With<AutoOccluders>)>, Allow<Disabled>);
    let has_occluders = |query: Query<(), Occluding>| !query.is_empty();
    let trim_lamps = lamps::trim_lamps.run_if(resource_exists::<bevy_light::PointLightShadowMap>);
    let trim_suns =
        suns::trim_suns.run_if(resource_exists::<bevy_light::DirectionalLightShadowMap>);
    app.configure_sets(Occlude, (Step::ReadAssets, Step::Trim, Step::Report).chain())
        .add_systems(
            Occlude,
            (
                meshes::read_events
                    .run_if(resource_exists::<Assets<Mesh>>)
                    .in_set(Step::ReadAssets),
                (has_occluders.pipe(members::update), cameras::look, trim_suns, trim_lamps)
                    .chain()
                    .in_set(Step::Trim),
                image::show_buffers
                    .run_if(any_with_component::<OcclusionImage>)
                    .in_set(Step::Report),
            ),
        )
        .edit_schedule(Occlude, |schedule| {
            _ = schedule.set_executor(SingleThreadedExecutor::new())
        });
    if let Some(mut order) = app.world_mut().get_resource_mut::<MainScheduleOrder>() {
        order.insert_after(Last, Occlude);
    }
    #[cfg(feature = "pbr")]
    pbr::add_to(app);
}

/// What needs the renderer, which may be added after this plugin.
#[cfg(feature = "pbr")]
pub use self::renderer::add_to as finish;
