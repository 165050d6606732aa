//! A town of houses that are built from panels, each with props and a lamp, under a sun.

use std::any::TypeId;
use std::time::Duration;

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AssetApp, AssetPlugin, Assets};
use bevy_camera::visibility::{
    CascadesVisibleEntities, ViewVisibility, Visibility, VisibleEntities,
};
use bevy_camera::{Camera3d, CameraPlugin, PerspectiveProjection, Projection};
use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_image::ImagePlugin;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{DirectionalLight, LightPlugin, PointLight};
use bevy_math::{Mat4, Vec3};
use bevy_mesh::{Mesh, Mesh3d, MeshPlugin};
use bevy_pbr::{MeshMaterial3d, StandardMaterial};
use bevy_shape::Cuboid;
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcull::ViewcullPlugin;
use support::content::KitTown;

pub const SUNLIGHT: Vec3 = Vec3::new(0.4, -1.0, 0.3);

/// Its position among the town's props.
#[derive(Component)]
pub struct Prop(pub usize);

/// An app that finds what is visible, and renders nothing.
pub fn headless_app(has_plugin: bool) -> App {
    let mut pools = TaskPoolPlugin::default();
    pools.task_pool_options.compute.min_threads =
        std::thread::available_parallelism().map_or(1, usize::from);
    let mut app = App::new();
    app.add_plugins((pools, AssetPlugin::default(), ImagePlugin::default()))
        .add_plugins((MeshPlugin, TransformPlugin, CameraPlugin, LightPlugin))
        .init_asset::<StandardMaterial>();
    if has_plugin {
        app.add_plugins(ViewcullPlugin::default());
    }
    app.finish();
    app.cleanup();
    app
}

/// Returns the entity that all of the town is below.
pub fn spawn(world: &mut World, town: &KitTown) -> Entity {
    let mut meshes = world.resource_mut::<Assets<Mesh>>();
    let panel = meshes.add(Mesh::from(Cuboid::new(2.0, 3.0, 0.1)).translated_by(1.5 * Vec3::Y));
    let cube = meshes.add(Cuboid::from_length(1.0));
    let mut materials = world.resource_mut::<Assets<StandardMaterial>>();
    // A colour that is not opaque gives a material that blends.
    let [plaster, glass, wood, grass] = [
        [0.85, 0.8, 0.7, 1.0],
        [0.5, 0.7, 0.9, 0.2],
        [0.8, 0.25, 0.1, 1.0],
        [0.3, 0.45, 0.25, 1.0],
    ]
    .map(|[red, green, blue, alpha]| {
        MeshMaterial3d(materials.add(Color::srgba(red, green, blue, alpha)))
    });

    let root = world.spawn((Transform::IDENTITY, Visibility::default())).id();
    let panels = town.houses.iter().flatten().map(|model| (model, &plaster));
    for (model, material) in panels.chain(town.glass.iter().map(|model| (model, &glass))) {
        let (_, rotation, translation) =
            Mat4::from_cols_array(&model.to_cols_array()).to_scale_rotation_translation();
        let transform =
            Transform::from_translation(translation).with_rotation(rotation.normalize());
        world.spawn((Mesh3d(panel.clone()), material.clone(), transform, ChildOf(root)));
    }
    let cuboid = |center: [f32; 3], size: [f32; 3]| {
        (
            Mesh3d(cube.clone()),
            Transform::from_translation(center.into()).with_scale(size.into()),
            ChildOf(root),
        )
    };
    for (index, prop) in town.props.iter().enumerate() {
        world.spawn((cuboid(prop.center().into(), prop.size().into()), wood.clone(), Prop(index)));
    }
    let side = town.places.last().map_or(0.0, |place| place.x);
    world.spawn((cuboid([side / 2.0, -0.5, side / 2.0], [side + 100.0, 1.0, side + 100.0]), grass));

    for place in &town.places {
        let lamp = PointLight {
            range: 7.0,
            intensity: 200_000.0,
            shadow_maps_enabled: true,
            ..Default::default()
        };
        world.spawn((lamp, Transform::from_xyz(place.x, 3.0, place.z), ChildOf(root)));
    }
    let sun =
        DirectionalLight { illuminance: 3000.0, shadow_maps_enabled: true, ..Default::default() };
    world.spawn((sun, sun_pose()));
    root
}

pub fn sun_pose() -> Transform {
    Transform::IDENTITY.looking_to(SUNLIGHT, Vec3::Y)
}

pub fn camera() -> impl Bundle {
    let lens = PerspectiveProjection {
        fov: 60f32.to_radians(),
        aspect_ratio: 16.0 / 9.0,
        ..Default::default()
    };
    (Camera3d::default(), Projection::Perspective(lens))
}

pub fn pose_of(camera: &viewcull::Camera) -> Transform {
    Transform::from_translation(camera.eye().to_array().into())
        .looking_to(Vec3::from(camera.forward().to_array()), Vec3::Y)
}

/// Plays frames until the lists stay the same, and so the work in the background is done.
pub fn settle(app: &mut App) {
    const STEADY_FRAMES: usize = 50;
    let (mut last, mut steady) = (Listed::default(), 0);
    while steady < STEADY_FRAMES {
        app.update();
        std::thread::sleep(Duration::from_millis(20));
        let listed = Listed::of(app.world_mut());
        steady = if std::mem::replace(&mut last, listed) == listed { steady + 1 } else { 0 };
    }
}

/// The lengths of a frame's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Listed {
    pub meshes: usize,
    pub props: usize,
    pub lamps: usize,
    /// Those in any of the sun's cascades.
    pub casters: usize,
    pub casting_props: usize,
    /// The meshes that any camera or light sees.
    pub alive: usize,
}

impl Listed {
    pub fn of(world: &mut World) -> Self {
        let mut listed = Self::default();
        for seen in world.query::<&VisibleEntities>().iter(world) {
            listed.meshes += seen.len(TypeId::of::<Mesh3d>());
            listed.props += seen
                .iter(TypeId::of::<Mesh3d>())
                .filter(|&&mesh| world.get::<Prop>(mesh).is_some())
                .count();
            let lights = seen.iter(TypeId::of::<ClusterVisibilityClass>());
            listed.lamps +=
                lights.filter(|&&light| world.get::<PointLight>(light).is_some()).count();
        }
        let casters = casters(world);
        listed.casters = casters.len();
        listed.casting_props =
            casters.iter().filter(|&&caster| world.get::<Prop>(caster).is_some()).count();
        listed.alive = world
            .query_filtered::<&ViewVisibility, With<Mesh3d>>()
            .iter(world)
            .filter(|seen| seen.get())
            .count();
        listed
    }
}

/// The entities in any sun's cascades, in order and each once.
pub fn casters(world: &mut World) -> Vec<Entity> {
    let mut casters = Vec::new();
    for sun in world.query::<&CascadesVisibleEntities>().iter(world) {
        casters.extend(sun.entities.values().flatten().flat_map(|list| &list.entities));
    }
    casters.sort_unstable();
    casters.dedup();
    casters
}
