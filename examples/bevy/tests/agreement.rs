//! Nothing that Bevy keeps, and that truly meets the frustum, is missing.

use std::collections::HashSet;

use bevy_app::PostUpdate;
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{check_visibility_cpu_culling, update_frusta};
use bevy_camera::{OrthographicProjection, PerspectiveProjection, Projection};
use bevy_ecs::prelude::*;
use bevy_math::{DMat4, Quat, Vec3};
use bevy_transform::components::{GlobalTransform, Transform};
use bevy_transform::{TransformPlugin, TransformSystems};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};
use viewcull_bevy::{InView, SceneTree, scene};

/// Whether some point of a grid through the entity's box is in the clip volume, in `f64`.
fn is_on_screen(world: &World, entity: Entity, clip_from_world: DMat4) -> bool {
    let (bounds, transform) =
        (world.get::<Aabb>(entity).unwrap(), world.get::<GlobalTransform>(entity).unwrap());
    (0..125)
        .map(|i| Vec3::new((i % 5) as f32, (i / 5 % 5) as f32, (i / 25) as f32) / 2.0 - 1.0)
        .any(|offset| {
            let local = Vec3::from(bounds.center) + Vec3::from(bounds.half_extents) * offset;
            let clip =
                clip_from_world * transform.to_matrix().as_dmat4() * local.as_dvec3().extend(1.0);
            clip.x.abs() <= clip.w && clip.y.abs() <= clip.w && (0.0..=clip.w).contains(&clip.z)
        })
}

#[test]
fn the_plugin_follows_spawns_moves_and_despawns() {
    let (mut app, random) = (scene::app(), &mut SmallRng::seed_from_u64(1));
    app.add_plugins(TransformPlugin).add_systems(
        PostUpdate,
        (update_frusta, check_visibility_cpu_culling).chain().after(TransformSystems::Propagate),
    );
    let flat = OrthographicProjection {
        area: bevy_math::Rect::new(-20.0, -10.0, 20.0, 10.0),
        far: 40.0,
        ..OrthographicProjection::default_3d()
    };
    let projections =
        [Projection::Perspective(PerspectiveProjection::default()), Projection::Orthographic(flat)];
    let cameras = projections.map(|projection| {
        app.world_mut().spawn(scene::camera(projection, Transform::IDENTITY)).id()
    });
    let (mut entities, mut checked) = (Vec::<Entity>::new(), 0);

    for frame in 0..30 {
        let world = app.world_mut();
        entities.extend(
            (0..if frame == 0 { 5000 } else { 100 })
                .map(|_| world.spawn(scene::object(random, 60.0)).id()),
        );
        for _ in 0..80 {
            world.despawn(entities.swap_remove(random.random_range(..entities.len())));
        }
        for &entity in entities
            .iter()
            .chain(&cameras)
            .filter(|_| random.random_bool(0.3))
            .collect::<Vec<&Entity>>()
        {
            let mut transform = world.get_mut::<Transform>(entity).unwrap();
            transform.translation += scene::signed(random) * 8.0;
            transform.rotate(Quat::from_scaled_axis(scene::signed(random)));
        }
        world.get_mut::<Aabb>(entities[frame]).unwrap().half_extents *= 9.0;
        let bounds = world.entity_mut(entities[50 + frame]).take::<Aabb>().unwrap();
        world.entity_mut(entities[50 + frame]).insert(bounds);
        app.update();

        let (world, alive) = (app.world(), entities.iter().copied().collect::<HashSet<Entity>>());
        assert_eq!(world.resource::<SceneTree>().0.len(), alive.len());
        for camera in cameras {
            let ours: HashSet<Entity> =
                world.get::<InView>(camera).unwrap().0.iter().copied().collect();
            let view =
                world.get::<GlobalTransform>(camera).unwrap().to_matrix().as_dmat4().inverse();
            let matrix =
                world.get::<Projection>(camera).unwrap().get_clip_from_view().as_dmat4() * view;
            let theirs = scene::kept_by_bevy(world, camera);
            for &entity in theirs.iter().filter(|&&entity| is_on_screen(world, entity, matrix)) {
                assert!(ours.contains(&entity), "{entity} is missing in frame {frame}");
                checked += 1;
            }
            assert!(ours.is_subset(&alive) && ours.len() <= 2 * theirs.len() + 50);
        }
    }
    assert!(checked > 3000);
}
