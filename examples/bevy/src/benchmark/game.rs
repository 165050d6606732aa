//! A headless game with Bevy's transform, camera and light plugins.

use std::f32::consts::TAU;
use std::thread::available_parallelism;

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AssetPlugin, Assets};
use bevy_camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, Visibility, VisibleEntities,
    VisibleMeshEntities,
};
use bevy_camera::{Camera3d, CameraPlugin, PerspectiveProjection, Projection};
use bevy_ecs::prelude::*;
use bevy_image::ImagePlugin;
use bevy_light::{DirectionalLight, LightPlugin, PointLight, SpotLight};
use bevy_math::{Quat, Vec3};
use bevy_mesh::{Mesh, Mesh3d, MeshPlugin};
use bevy_shape::Cuboid;
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcull::ViewcullPlugin;
use rand::SeedableRng;
use rand::rngs::SmallRng;
use viewcull_bevy::scene::signed;

use super::cases::{Case, Movers, Views};

pub struct Game {
    pub app: App,
    movers: Movers,
    /// Each with its velocity.
    boxes: Vec<(Entity, Vec3)>,
    turning_cameras: Vec<Entity>,
}

impl Game {
    pub fn new(case: &Case, entities: usize, has_plugin: bool) -> Self {
        // Bevy's checks gain most from threads, and by default it would keep some cores from them.
        let mut pools = TaskPoolPlugin::default();
        pools.task_pool_options.compute.min_threads =
            available_parallelism().map_or(1, usize::from);
        let mut app = App::new();
        app.add_plugins((pools, AssetPlugin::default(), ImagePlugin::default())).add_plugins((
            MeshPlugin,
            TransformPlugin,
            CameraPlugin,
            LightPlugin,
        ));
        if has_plugin {
            app.add_plugins(ViewcullPlugin::default());
        }
        app.finish();
        app.cleanup();

        let reach = 5.0 * (entities as f32).cbrt();
        let boxes = spawn_boxes(app.world_mut(), entities, reach);
        if matches!(case.views, Views::OverviewOfHidden) {
            for &(entity, _) in boxes.chunks(100).flat_map(|hundred| &hundred[1..]) {
                app.world_mut().entity_mut(entity).insert(Visibility::Hidden);
            }
        }
        let turning_cameras = spawn_views(app.world_mut(), case.views, reach);
        Self { app, movers: case.movers, boxes, turning_cameras }
    }

    /// Makes a frame's moves.
    pub fn advance(&mut self, frame: usize) {
        let world = self.app.world_mut();
        let (first, step) = match self.movers {
            Movers::Same(step) => (0, step),
            Movers::ByTurns(step) | Movers::Jumping(step) => (frame % step, step),
        };
        for &(entity, velocity) in self.boxes.iter().skip(first).step_by(step) {
            let mut transform = world.get_mut::<Transform>(entity).expect("a box has one");
            match self.movers {
                Movers::Jumping(_) => transform.translation *= -1.0,
                _ => transform.translation += velocity,
            }
        }
        for &camera in &self.turning_cameras {
            world.get_mut::<Transform>(camera).expect("a camera has one").rotate_y(0.01);
        }
    }

    /// The total length of the cameras' lists, and of the lights'.
    pub fn listed(&mut self) -> [usize; 2] {
        let world = self.app.world_mut();
        let cascades = |sun: &CascadesVisibleEntities| {
            sun.entities.values().flatten().map(|list| list.entities.len()).sum()
        };
        [
            total(world, |camera: &VisibleEntities| camera.entities.values().map(Vec::len).sum()),
            total(world, cascades)
                + total(world, |point: &CubemapVisibleEntities| {
                    point.iter().map(|list| list.entities.len()).sum()
                })
                + total(world, |spot: &VisibleMeshEntities| spot.entities.len()),
        ]
    }
}

fn total<C: Component>(world: &mut World, length: impl Fn(&C) -> usize) -> usize {
    world.query::<&C>().iter(world).map(length).sum()
}

fn spawn_boxes(world: &mut World, count: usize, reach: f32) -> Vec<(Entity, Vec3)> {
    let random = &mut SmallRng::seed_from_u64(1);
    let mesh = world.resource_mut::<Assets<Mesh>>().add(Cuboid::from_length(2.0));
    let boxes = (0..count).map(|_| {
        let transform = Transform {
            translation: signed(random) * reach,
            rotation: Quat::from_scaled_axis(signed(random) * 3.0),
            scale: signed(random).abs() + 0.5,
        };
        (Mesh3d(mesh.clone()), transform)
    });
    let entities: Vec<Entity> = world.spawn_batch(boxes).collect();
    entities.into_iter().map(|entity| (entity, signed(random) * 0.3)).collect()
}

/// Returns the cameras that turn.
fn spawn_views(world: &mut World, views: Views, reach: f32) -> Vec<Entity> {
    match views {
        Views::Cameras(count) => {
            (0..count).map(|index| spawn_camera(world, TAU * index as f32 / count as f32)).collect()
        }
        Views::Shadows => {
            let camera = spawn_camera(world, 0.0);
            spawn_lights(world, camera, reach);
            vec![camera]
        }
        Views::Overview | Views::OverviewOfHidden => {
            world.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 5.0 * reach)));
            Vec::new()
        }
    }
}

fn spawn_camera(world: &mut World, heading: f32) -> Entity {
    // Bevy's cameras have no far plane, so a narrow view is what keeps the share at 1%.
    let lens = PerspectiveProjection { fov: 0.33, aspect_ratio: 16.0 / 9.0, ..Default::default() };
    let transform = Transform::from_rotation(Quat::from_rotation_y(heading));
    world.spawn((Camera3d::default(), Projection::Perspective(lens), transform)).id()
}

fn spawn_lights(world: &mut World, camera: Entity, reach: f32) {
    let shadow_maps_enabled = true;
    let slanted = Transform::IDENTITY.looking_to(Vec3::new(0.3, -1.0, 0.2), Vec3::Z);
    world.spawn((DirectionalLight { shadow_maps_enabled, ..Default::default() }, slanted));
    for index in 1..=8 {
        // The lamps turn with the camera, so that it always sees all of them.
        let ahead = slanted.with_translation(Vec3::NEG_Z * reach * index as f32 / 10.0);
        let mut lamp = world.spawn((ahead, ChildOf(camera)));
        if index % 2 == 0 {
            lamp.insert(PointLight { shadow_maps_enabled, ..Default::default() });
        } else {
            lamp.insert(SpotLight { shadow_maps_enabled, ..Default::default() });
        }
    }
}
