//! Headless apps, and things to put in them.

use std::any::TypeId;

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AssetPlugin, Assets};
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{NoAutoAabb, VisibleEntities};
use bevy_camera::{Camera3d, CameraPlugin};
use bevy_ecs::bundle::NoBundleEffect;
use bevy_ecs::prelude::*;
use bevy_image::ImagePlugin;
use bevy_light::LightPlugin;
use bevy_math::Vec3;
use bevy_mesh::{Mesh, Mesh3d, MeshPlugin};
use bevy_sprite::SpritePlugin;
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcull::{CullStats, ViewcullPlugin};

/// What Bevy's checks need, without those checks.
pub fn add_foundation(app: &mut App) -> &mut App {
    // The choice between tree and scan depends on the threads, so every machine gets the same.
    let mut pools = TaskPoolPlugin::default();
    pools.task_pool_options.compute.min_threads = 2;
    pools.task_pool_options.compute.max_threads = 2;
    app.add_plugins((pools, AssetPlugin::default(), ImagePlugin::default()))
        .add_plugins((MeshPlugin, TransformPlugin))
}

pub fn unfinished_bevy() -> App {
    let mut app = App::new();
    add_foundation(&mut app).add_plugins((CameraPlugin, LightPlugin, SpritePlugin));
    app
}

/// Does what `App::run` does before the first update.
pub fn finished(mut app: App) -> App {
    app.finish();
    app.cleanup();
    app
}

pub fn bevy() -> App {
    finished(unfinished_bevy())
}

pub fn with_plugin() -> App {
    let mut app = unfinished_bevy();
    app.add_plugins(ViewcullPlugin::default());
    finished(app)
}

/// Plays enough frames for all entities to be read for occlusion.
pub fn settle(app: &mut App) {
    (0..=app.world().entities().len() / 1000).for_each(|_| app.update());
}

pub fn stats(app: &App) -> CullStats {
    *app.world().resource()
}

pub fn cube(center: Vec3) -> impl Bundle<Effect: NoBundleEffect> {
    let bounds = Aabb::from_min_max(Vec3::splat(-0.5), Vec3::splat(0.5));
    // With the feature, only a mesh with a known material is hidden.
    #[cfg(feature = "pbr")]
    let bounds = (bounds, bevy_pbr::MeshMaterial3d::<bevy_pbr::StandardMaterial>::default());
    (Mesh3d::default(), bounds, NoAutoAabb, Transform::from_translation(center))
}

/// Spawns a square of cubes around the origin, on the ground and 4 apart.
pub fn spawn_field(app: &mut App, side: usize) -> Vec<Entity> {
    let along = move |index: usize| 4.0 * (index as f32 - side as f32 / 2.0);
    let cubes =
        (0..side * side).map(move |i| cube(Vec3::new(along(i % side), 0.0, along(i / side))));
    app.world_mut().spawn_batch(cubes).collect()
}

/// Spawns a camera that looks down on the origin.
pub fn spawn_camera_above(app: &mut App, height: f32) -> Entity {
    let pose = Transform::from_xyz(0.0, height, 0.0).looking_at(Vec3::ZERO, Vec3::Z);
    app.world_mut().spawn((Camera3d::default(), pose)).id()
}

pub fn add_mesh(world: &mut World, mesh: impl Into<Mesh>) -> bevy_asset::Handle<Mesh> {
    world.resource_mut::<Assets<Mesh>>().add(mesh)
}

pub fn meshes_seen(app: &App, camera: Entity) -> &[Entity] {
    app.world().get::<VisibleEntities>(camera).unwrap().get(TypeId::of::<Mesh3d>())
}
