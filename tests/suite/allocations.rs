//! Warm queries allocate nothing, and a tree knows how much memory it holds.

use crate::common::*;
use support::maze::Maze;
use support::workloads::{Layout, Reach, Scene};

for_each_tree!(warm_queries_allocate_nothing, stats_count_every_byte);

#[track_caller]
fn assert_warm_run_allocates_nothing(mut work: impl FnMut()) {
    assert!(
        allocation_counter::measure(&mut work).count_total > 0,
        "the cold run should fill its lists"
    );
    assert_eq!(allocation_counter::measure(work).count_total, 0);
}

fn warm_queries_allocate_nothing<P: Partition>() {
    let scene = Scene::generate(Layout::Clustered, 200_000);
    let (tree, frustums) = (stirred::<P>(&scene.boxes), scene.frustums(Reach::Long));
    let (mut out, mut lists, mut masks) = (Vec::new(), vec![Vec::new(); 32], Vec::new());
    assert_warm_run_allocates_nothing(|| {
        for frustum in &frustums {
            let eye = frustum.eye().unwrap();
            tree.cull_into(
                Query::new(frustum).layers(1).max_distance(eye, 300.0).unwrap(),
                &mut out,
            );
            tree.cull_into(frustum, &mut out);
            assert_eq!(tree.visible(frustum).count(), out.len());
            assert!(
                tree.region_at(eye).is_some()
                    && tree
                        .cast_ray(&Ray::new(eye, Vec3::X).unwrap(), |hit| Some(hit.distance))
                        .is_some()
            );
        }
        tree.cull_views_into(&frustums[..32], &mut lists).unwrap();
        tree.cull_masks_into(&frustums[..32], &mut masks).unwrap();
    });

    let (view, mut detail) = (&frustums[0], BandTracker::new());
    let bands = Bands::by_screen_size(view, &[0.1, 0.01], 0.1).unwrap();
    // A tracker has two lists, which take turns.
    assert_warm_run_allocates_nothing(|| (0..2).for_each(|_| detail.update(&tree, view, &bands)));
}

fn stats_count_every_byte<P: Partition>() {
    let (scene, mut kept) = (Scene::generate(Layout::City, 30_000), None);
    let held = allocation_counter::measure(|| {
        let tree = kept.insert(stirred::<P>(&scene.boxes[..20_000]));
        scene
            .objects()
            .skip(20_000)
            .for_each(|(aabb, value)| _ = tree.insert(aabb, value).unwrap());
        tree.retain(|object| object.value() % 5 != 0);
    });
    assert_eq!(kept.unwrap().stats().bytes as i64, held.bytes_current);
}

#[cfg(feature = "std")]
#[test]
fn a_warm_level_cull_allocates_nothing() {
    let (maze, random, mut out) = (Maze::new(6, 4, 1), &mut seeded(1), Vec::new());
    let level = Level::build(maze.polygons()).unwrap();
    let frustums: Vec<Frustum> = (0..300)
        .map(|_| {
            looking(maze.open_point(random), direction(random), square_lens(0.1, 100.0)).frustum()
        })
        .collect();
    assert_warm_run_allocates_nothing(|| {
        frustums.iter().for_each(|frustum| _ = level.cull_into(frustum, &mut out))
    });
}

#[test]
fn drawing_a_town_near_to_far_allocates_nothing_once_warm() {
    let town = support::content::KitTown::new(4);
    let (walls, mut buffer) = (town.joined(), OcclusionBuffer::new(128, 64).unwrap());
    assert_warm_run_allocates_nothing(|| {
        for frustum in town.cameras.iter().map(Camera::frustum) {
            buffer.begin_view(&frustum).unwrap();
            walls.draw(&frustum, &mut buffer);
        }
    });
}

#[test]
fn warm_occlusion_allocates_nothing() {
    let (walls, mut buffer) = (
        support::mesh::Mesh::from_polygons(&Maze::new(3, 4, 1).polygons()).occluder(),
        OcclusionBuffer::new(128, 64).unwrap(),
    );
    assert_warm_run_allocates_nothing(|| {
        buffer.begin_view(&cam().frustum()).unwrap();
        buffer.draw(&walls, Affine3A::from_translation(vec3(-2.5, -1.5, -14.5)));
        assert!(buffer.is_hidden(&cube(Vec3::NEG_Z * 50.0, 1.0)));
    });
}
