//! Culling without a tree, against the plain loop.

use support::workloads::{Layout, Reach, Scene};

use crate::common::*;
use crate::filters::{any_query, view_and_buffer};

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn scanned<'q>(query: impl Into<Query<'q>>, boxes: &[Aabb]) -> Vec<u32> {
    let mut out = vec![u32::MAX];
    viewcull::scan::cull_into(query, boxes.iter().copied(), &mut out);
    out
}

fn plain_loop(query: &Query<'_>, boxes: &[Aabb]) -> Vec<u32> {
    let has_nan = |aabb: &Aabb| aabb.min().is_nan() || aabb.max().is_nan();
    matching(boxes, |aabb| has_nan(aabb) || query.keeps(*aabb, DEFAULT_LAYERS))
}

/// Puts a NaN into some boxes, and turns some inside out.
fn spoil(random: &mut Random, boxes: &mut [Aabb]) {
    for aabb in boxes {
        let (mut corners, axis) = ([aabb.min(), aabb.max()], random.random_range(0..3));
        match random.random_range(0..300) {
            0 => corners[random.random_range(0..2)][axis] = f32::NAN,
            1 => corners.reverse(),
            2 => corners[0][axis] = 1e9,
            3 => corners = [Vec3::INFINITY, Vec3::NEG_INFINITY],
            _ => {}
        }
        *aabb = Aabb::new(corners[0], corners[1]);
    }
}

#[test]
fn any_frustum_equals_the_plain_loop_at_any_length() {
    let (random, mut kept) = (&mut seeded(1), 0);
    for len in (0..40).chain(250..262).chain([511, 512, 513, 3000]) {
        for around in [Vec3::ZERO, Vec3::splat(1e7)] {
            let mut boxes: Vec<Aabb> = (0..len).map(|_| any_box(random, around, 100.0)).collect();
            for _ in 0..3 {
                let frustum = any_frustum(random, around, 100.0);
                let expected = plain_loop(&Query::new(&frustum), &boxes);
                assert_eq!(scanned(&frustum, &boxes), expected, "of {len}");
                kept += expected.len();
                spoil(random, &mut boxes);
            }
        }
    }
    assert!(kept > 5000, "{kept}");
}

#[test]
fn points_on_the_planes_equal_the_plain_loop() {
    let random = &mut seeded(2);
    for _ in 0..50 {
        let (normal, through) = (direction(random), signed(random) * 1000.0);
        let frustum = Frustum::from_planes(&[Plane::from_point_normal(through, normal).unwrap()]);
        let frustum = frustum.unwrap();
        let on_plane = |_| cube(through + (signed(random) * 50.0).reject_from(normal), 0.0);
        let boxes: Vec<Aabb> = (0..600).map(on_plane).collect();
        assert_eq!(scanned(&frustum, &boxes), matching(&boxes, |at| frustum.intersects_aabb(at)));
    }
}

#[test]
fn every_option_equals_the_plain_loop_in_one_view_or_many() {
    let (random, (view, buffer)) = (&mut seeded(3), view_and_buffer());
    let (mut boxes, mut lists) = (awkward_boxes(random), vec![vec![7]; 32]);
    for views in [32, 5, 1, 0, 32] {
        let mut queries: Vec<Query<'_>> =
            (0..views).map(|_| any_query(random, &view, &buffer)).collect();
        if let Some(first) = queries.first_mut() {
            *first = cube(signed(random) * 50.0, 40.0).into();
        }
        viewcull::scan::cull_views_into(&queries, boxes.iter().copied(), &mut lists[..views])
            .unwrap();
        for (query, list) in queries.iter().zip(&lists) {
            assert_eq!(*list, plain_loop(query, &boxes), "{query:?}");
            assert_eq!(*list, scanned(query, &boxes));
        }
        spoil(random, &mut boxes);
    }
}

#[test]
fn boxes_are_on_the_default_layer_and_a_nan_is_always_kept() {
    let boxes = [cube(Vec3::ZERO, 1.0), cube(Vec3::X * 50.0, 1.0), cube(Vec3::NAN, 1.0)];
    let near = Query::everything().max_distance(Vec3::ZERO, 5.0).unwrap();
    assert_eq!(scanned(near.layers(DEFAULT_LAYERS | 4), &boxes), [0, 2]);
    assert_eq!(scanned(near.layers(4), &boxes), [2]);
    assert_eq!(scanned(near.exempt_layers(DEFAULT_LAYERS), &boxes), [0, 1, 2]);
    assert_eq!(scanned(near.exempt_layers(4), &boxes), [0, 2]);
}

#[test]
fn the_boxes_are_read_once_and_not_past_their_end() {
    for len in [0, 3, 256, 300] {
        let mut calls = 0;
        let boxes = std::iter::from_fn(|| {
            calls += 1;
            (calls != len + 1).then_some(cube(Vec3::ZERO, 1.0))
        });
        let mut lists = [Vec::new(), Vec::new()];
        viewcull::scan::cull_views_into([Query::everything(); 2], boxes, &mut lists).unwrap();
        assert_eq!((calls, lists[0].len(), lists[1].len()), (len + 1, len, len));
    }
}

#[test]
fn a_refused_scan_leaves_the_lists() {
    let (views, mut lists) = ([Query::everything(); 33], vec![vec![7]; 33]);
    assert_refused(viewcull::scan::cull_views_into(views, [], &mut lists), "too many views");
    assert_refused(viewcull::scan::cull_views_into(&views[..2], [], &mut lists), "as many as");
    assert_eq!(lists, vec![vec![7]; 33]);
}

#[test]
fn a_warm_scan_allocates_nothing() {
    let scene = Scene::generate(Layout::City, 5000);
    let (views, mut lists) = (scene.frustums(Reach::Long), vec![Vec::new(); 33]);
    let mut scan = || {
        let boxes = scene.boxes.iter().copied();
        viewcull::scan::cull_into(&views[0], boxes.clone(), &mut lists[32]);
        viewcull::scan::cull_views_into(&views[..32], boxes, &mut lists[..32]).unwrap();
    };
    assert!(allocation_counter::measure(&mut scan).count_total > 0);
    assert_eq!(allocation_counter::measure(scan).count_total, 0);
}
