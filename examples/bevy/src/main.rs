//! Times Bevy's visibility check beside the plugin: 1,000,000 entities, 1% moving, about 1% visible.
//!
//! The two do not do the same work. The plugin only fills a list and leaves Bevy's check running, so
//! in an app its time comes on top of Bevy's.

use std::time::Instant;

use bevy_camera::visibility::{check_visibility_cpu_culling, update_frusta};
use bevy_camera::{PerspectiveProjection, Projection};
use bevy_ecs::prelude::*;
use bevy_transform::components::{GlobalTransform, Transform};
use rand::SeedableRng;
use rand::rngs::SmallRng;
use viewcull::glam::Quat;
use viewcull_bevy::{InView, cull, scene, sync};

const ENTITIES: usize = 1_000_000;
const FRAMES: usize = 100;

fn main() {
    let (mut app, random) = (scene::app(), &mut SmallRng::seed_from_u64(1));
    let world = app.world_mut();
    let entities: Vec<Entity> = world
        .spawn_batch((0..ENTITIES).map(|_| scene::object(random, 500.0)).collect::<Vec<_>>())
        .collect();
    let movers: Vec<_> =
        entities.iter().step_by(100).map(|&entity| (entity, scene::signed(random) * 0.3)).collect();
    // Bevy has no far plane, so a narrow view is what keeps the share at 1%.
    let lens = PerspectiveProjection { fov: 0.33, aspect_ratio: 16.0 / 9.0, ..Default::default() };
    let camera =
        world.spawn(scene::camera(Projection::Perspective(lens), Transform::IDENTITY)).id();

    let (mut frusta, mut theirs, mut ours) =
        (Schedule::default(), Schedule::default(), Schedule::default());
    frusta.add_systems(update_frusta);
    theirs.add_systems(check_visibility_cpu_culling);
    ours.add_systems((sync, cull).chain());

    let (mut times, mut kept) = ([const { Vec::new() }; 2], [0; 2]);
    for frame in 0..FRAMES {
        for &(entity, velocity) in &movers {
            let mut transform =
                world.get_mut::<GlobalTransform>(entity).expect("it was spawned with one");
            *transform = GlobalTransform::from_translation(velocity) * *transform;
        }
        world
            .entity_mut(camera)
            .insert(GlobalTransform::from_rotation(Quat::from_rotation_y(0.01 * frame as f32)));
        frusta.run(world);
        for (schedule, times) in [&mut theirs, &mut ours].into_iter().zip(&mut times) {
            let start = Instant::now();
            schedule.run(world);
            times.push(start.elapsed().as_secs_f64() * 1e3);
        }
        kept[0] += scene::kept_by_bevy(world, camera).len();
        kept[1] += world.get::<InView>(camera).map_or(0, |in_view| in_view.0.len());
    }

    println!("| System | Kept | First frame, ms | Mean of the rest, ms |\n|---|---|---|---|");
    let means = times.each_ref().map(|times| times[1..].iter().sum::<f64>() / (FRAMES - 1) as f64);
    for (way, name) in
        ["Bevy's check", "viewcull, with change detection and upkeep"].iter().enumerate()
    {
        println!("| {name} | {} | {:.0} | {:.2} |", kept[way] / FRAMES, times[way][0], means[way]);
    }
    println!(
        "\nThe plugin does less than Bevy's check, and does not replace it: an app pays for both."
    );
}
