//! When the plugin uses its tree and when it scans, by counts.

use bevy_app::App;
use bevy_camera::primitives::Aabb;
use bevy_ecs::prelude::*;
use bevy_light::PointLight;
use bevy_transform::components::Transform;

use crate::apps::{meshes_seen, spawn_camera_above, spawn_field, stats, with_plugin};

const SIDE: usize = 150;

fn shift(app: &mut App, entities: &[Entity]) {
    for &entity in entities {
        app.world_mut().get_mut::<Transform>(entity).unwrap().translation.y += 0.001;
    }
    app.update();
}

#[test]
fn a_view_tests_little_more_than_it_sees() {
    let mut app = with_plugin();
    let (cubes, camera) = (spawn_field(&mut app, SIDE), spawn_camera_above(&mut app, 70.0));
    for _ in 0..100 {
        shift(&mut app, &cubes[..cubes.len() / 100]);
        let seen = meshes_seen(&app, camera).len();
        assert!(seen > 200 && stats(&app).entities_tested < seen + 10);
    }
}

#[test]
fn a_lamp_tests_only_what_is_near_it() {
    let mut app = with_plugin();
    spawn_field(&mut app, SIDE);
    spawn_camera_above(&mut app, 10.0);
    app.world_mut().spawn(PointLight {
        range: 20.0,
        shadow_maps_enabled: true,
        ..Default::default()
    });
    (0..2).for_each(|_| app.update());
    assert_eq!(stats(&app).views_from_tree, 2);
    assert!((80..200).contains(&stats(&app).entities_tested));
}

#[test]
fn a_view_of_everything_scans_while_a_narrow_one_searches() {
    let mut app = with_plugin();
    spawn_field(&mut app, SIDE);
    spawn_camera_above(&mut app, 10.0);
    spawn_camera_above(&mut app, 2000.0);
    (0..100).for_each(|_| app.update());
    assert_eq!((stats(&app).views_from_tree, stats(&app).views_scanned), (1, 1));
}

#[test]
fn a_scene_is_scanned_while_all_of_it_moves() {
    let mut app = with_plugin();
    let cubes = spawn_field(&mut app, SIDE);
    spawn_camera_above(&mut app, 10.0);
    (0..3).for_each(|_| shift(&mut app, &cubes));
    for _ in 0..100 {
        shift(&mut app, &cubes);
        assert_eq!(stats(&app).views_from_tree, 0);
    }
    let rested = (0..10_000).position(|_| {
        app.update();
        stats(&app).views_from_tree == 1
    });
    assert!(rested.is_some());
}

#[test]
fn a_level_that_is_loaded_later_is_searched_from_its_first_frame() {
    let mut app = with_plugin();
    spawn_camera_above(&mut app, 10.0);
    (0..5).for_each(|_| app.update());
    assert_eq!(stats(&app).views_scanned, 1);
    spawn_field(&mut app, SIDE);
    app.update();
    assert_eq!(stats(&app).views_from_tree, 1);
}

#[test]
fn a_tree_is_soon_given_up_where_entities_jump() {
    let mut app = with_plugin();
    let cubes = spawn_field(&mut app, SIDE);
    spawn_camera_above(&mut app, 10.0);
    let frames_with_tree = (0..300).filter(|frame| {
        for &cube in cubes.iter().skip(frame % 10).step_by(10) {
            app.world_mut().get_mut::<Transform>(cube).unwrap().translation *= -1.0;
        }
        app.update();
        stats(&app).views_from_tree > 0
    });
    assert!((1..20).contains(&frames_with_tree.count()));
}

/// With a renderer, Bevy does this to a new mesh's boxes in their second frame.
#[test]
fn a_tree_is_kept_when_every_box_is_written_again_as_it_was() {
    let mut app = with_plugin();
    spawn_field(&mut app, SIDE);
    spawn_camera_above(&mut app, 10.0);
    app.update();
    let world = app.world_mut();
    world.query::<&mut Aabb>().iter_mut(world).for_each(|mut aabb| aabb.set_changed());
    for _ in 0..50 {
        app.update();
        assert_eq!(stats(&app).views_from_tree, 1);
    }
}
