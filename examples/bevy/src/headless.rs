//! An app that finds what is visible and renders nothing, and the lengths of its lists.

use std::any::TypeId;

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AssetApp, AssetPlugin};
use bevy_camera::CameraPlugin;
use bevy_camera::visibility::{CascadesVisibleEntities, VisibleEntities};
use bevy_diagnostic::DiagnosticsStore;
use bevy_ecs::prelude::*;
use bevy_image::ImagePlugin;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{LightPlugin, PointLight};
use bevy_mesh::{Mesh3d, MeshPlugin};
use bevy_pbr::StandardMaterial;
use bevy_transform::TransformPlugin;
use bevy_viewcull::{OcclusionDiagnosticsPlugin, ViewcullPlugin};

/// Every core works on frames, also on a machine that has few.
pub fn task_pools() -> TaskPoolPlugin {
    let mut pools = TaskPoolPlugin::default();
    pools.task_pool_options.compute.min_threads =
        std::thread::available_parallelism().map_or(1, usize::from);
    pools
}

pub fn add_viewcull(app: &mut App) {
    app.add_plugins((ViewcullPlugin::default(), OcclusionDiagnosticsPlugin::default()));
    // Counting these takes time.
    let mut store = app.world_mut().resource_mut::<DiagnosticsStore>();
    store
        .get_mut(&OcclusionDiagnosticsPlugin::SKIPPED_MESHES)
        .expect("it was just added")
        .is_enabled = false;
}

pub fn app(has_plugin: bool) -> App {
    let mut app = App::new();
    app.add_plugins((task_pools(), AssetPlugin::default(), ImagePlugin::default()))
        .add_plugins((MeshPlugin, TransformPlugin, CameraPlugin, LightPlugin))
        .init_asset::<StandardMaterial>();
    if has_plugin {
        add_viewcull(&mut app);
    }
    app.finish();
    app.cleanup();
    app
}

/// Whether the plugin was still making occluders in the last frame.
pub fn is_preparing(app: &App) -> bool {
    let store = app.world().get_resource::<DiagnosticsStore>();
    store
        .and_then(|store| store.get_measurement(&OcclusionDiagnosticsPlugin::PREPARING))
        .is_some_and(|it| it.value > 0.0)
}

/// The lengths of a frame's lists: the cameras' meshes, their lamps, and the casters of all cascades.
pub fn listed(world: &mut World) -> [usize; 3] {
    let (mut meshes, mut lamps) = (0, 0);
    for seen in world.query::<&VisibleEntities>().iter(world) {
        meshes += seen.len(TypeId::of::<Mesh3d>());
        let lights = seen.iter(TypeId::of::<ClusterVisibilityClass>());
        lamps += lights.filter(|&&light| world.get::<PointLight>(light).is_some()).count();
    }
    [meshes, lamps, casters(world).len()]
}

/// The entities in each cascade of each sun.
pub fn casters(world: &mut World) -> Vec<Entity> {
    let mut suns = world.query::<&CascadesVisibleEntities>();
    suns.iter(world)
        .flat_map(|sun| sun.entities.values().flatten())
        .flat_map(|list| list.entities.clone())
        .collect()
}
