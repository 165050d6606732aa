//! The tree as a game's own systems see it.

use bevy_app::{App, Last, Startup, Update};
use bevy_camera::primitives::Aabb;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::system::RunSystemOnce;
use bevy_light::LightProbe;
use bevy_math::{Dir3, Vec3};
use bevy_mesh::Mesh3d;
use bevy_shape::Ray3d;
use bevy_transform::components::{GlobalTransform, Transform};
use bevy_viewcull::SceneTree;
use bevy_viewcull::viewcull::Ray;

use crate::apps::{bevy, cube, spawn_field, with_plugin};
use crate::game::{Asleep, Game};

fn first_below(app: &mut App, x: f32) -> Option<Entity> {
    let ray = Ray::new([x, 10.0, 0.0], [0.0, -1.0, 0.0]).unwrap();
    let pick =
        move |tree: SceneTree| Some(*tree.cast_ray(&ray, |hit| Some(hit.distance))?.object.value());
    app.world_mut().run_system_once(pick).unwrap()
}

fn assert_holds_the_scene(tree: SceneTree, things: Query<(Entity, &Aabb, &GlobalTransform)>) {
    let mut unplaced = 0;
    for (entity, aabb, transform) in &things {
        let corner = transform.affine().transform_point3a(aabb.max());
        if corner.abs().cmplt(Vec3::splat(1e12).into()).all() {
            let point = bevy_viewcull::viewcull::Aabb::new(corner.to_array(), corner.to_array());
            let mut found = Vec::new();
            tree.cull_into(point, &mut found);
            assert!(found.contains(&entity), "{entity} is not where it should be");
        } else {
            unplaced += 1;
        }
    }
    assert_eq!(tree.len(), things.count() - unplaced);
}

#[test]
fn it_holds_each_enabled_entity_with_bounds_where_it_is() {
    let mut app = with_plugin();
    app.register_disabling_component::<Asleep>();
    app.add_systems(Last, assert_holds_the_scene);
    let mut game = Game::new(app.world_mut(), 1, Vec3::ZERO, 500);
    for _ in 0..150 {
        game.play(app.world_mut(), 30);
        app.update();
    }
}

#[test]
fn a_system_that_is_first_run_late_finds_it_filled() {
    let mut app = with_plugin();
    let cubes = spawn_field(&mut app, 2);
    app.update();
    assert_eq!(first_below(&mut app, 0.0), Some(cubes[3]));
    assert_eq!(first_below(&mut app, 2.0), None);
}

#[test]
fn it_follows_what_happens_to_a_disabled_entity() {
    let mut app = with_plugin();
    app.add_systems(Startup, |_: SceneTree| {}).add_systems(Update, |_: SceneTree| {});
    let [moved, despawned] = [0.0, 5.0].map(|x| app.world_mut().spawn(cube(Vec3::X * x)).id());
    app.update();
    assert_eq!(first_below(&mut app, 5.0), Some(despawned));

    app.world_mut().entity_mut(moved).insert(Disabled);
    app.world_mut().entity_mut(despawned).insert(Disabled);
    app.update();
    assert_eq!(first_below(&mut app, 0.0), None);

    app.world_mut().entity_mut(moved).insert(GlobalTransform::from_xyz(9.0, 0.0, 0.0));
    app.world_mut().despawn(despawned);
    (0..3).for_each(|_| app.update());
    app.world_mut().entity_mut(moved).remove::<Disabled>();
    app.update();
    assert_eq!([0.0, 5.0, 9.0].map(|x| first_below(&mut app, x)), [None, None, Some(moved)]);
}

#[test]
fn a_ray_indoors_picks_the_chair() {
    let mut app = with_plugin();
    let world = app.world_mut();
    let sized = |size: Vec3| Transform::from_scale(size);
    world.spawn((LightProbe::default(), Transform::from_xyz(3.0, 0.0, 0.0)));
    world.spawn(cube(Vec3::ZERO)).insert(sized(Vec3::splat(20.0)));
    // The ray crosses the box around this beam, but not the beam.
    let beam = sized(Vec3::new(0.1, 0.1, 4.0)).with_translation(Vec3::new(2.0, 1.0, -1.0));
    world.spawn(cube(Vec3::ZERO)).insert(beam.looking_to(Vec3::new(0.0, 1.0, 1.0), Vec3::Y));
    let chair = world
        .spawn(cube(Vec3::ZERO))
        .insert(sized(Vec3::splat(2.0)).with_translation(Vec3::X * 6.0))
        .id();
    (0..2).for_each(|_| app.update());

    let pick = |tree: SceneTree, meshes: Query<(&Aabb, &GlobalTransform), With<Mesh3d>>| {
        tree.pick(Ray3d::new(Vec3::ZERO, Dir3::X), &meshes)
    };
    assert_eq!(app.world_mut().run_system_once(pick).unwrap(), Some((chair, 5.0)));
}

#[test]
fn entities_around_a_point_come_nearest_first() {
    #[derive(Component)]
    struct Enemy;
    let mut app = with_plugin();
    app.world_mut().spawn(cube(Vec3::X));
    let [far, near, _] =
        [9.0, -4.0, 12.0].map(|x| app.world_mut().spawn((cube(Vec3::X * x), Enemy)).id());
    app.update();
    let around = |tree: SceneTree, enemies: Query<(), With<Enemy>>| -> Vec<(Entity, f32)> {
        tree.around(Vec3::ZERO, 10.0, &enemies)
            .map(|(entity, distance)| (entity, (10.0 * distance).round()))
            .collect()
    };
    assert_eq!(app.world_mut().run_system_once(around).unwrap(), [(near, 35.0), (far, 85.0)]);
}

#[test]
fn it_names_the_missing_plugin() {
    let error = bevy().world_mut().run_system_once(|_: SceneTree| {}).unwrap_err();
    assert!(error.to_string().contains("SceneTree needs ViewcullPlugin"), "{error}");
}
