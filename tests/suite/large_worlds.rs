//! Views, sights and buffers in other spaces, against points and rays in `f64`.

use support::maze::Maze;
use support::mesh::{Mesh, Soup};
use viewcull::glam::{DMat4, DQuat};

use crate::common::*;

for_each_tree!(placed_walls_cull_a_tree_in_the_world);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn any_pose(random: &mut Random, position: DVec3) -> DAffine3 {
    let axis = direction(random).as_dvec3().normalize();
    let rotation = DQuat::from_axis_angle(axis, random.random_range(0.0..7.0));
    DAffine3::from_rotation_translation(rotation, position)
}

/// How far inside the view of [`cam`] a point is, by the side that it is nearest to.
fn depth_in_cam(point: DVec3) -> f64 {
    let sideways = (-point.z - point.x.abs().max(point.y.abs())) / 2f64.sqrt();
    sideways.min(-point.z - 0.1).min(100.0 + point.z)
}

#[test]
fn a_far_camera_culls_a_chunk_to_a_fifth_of_a_millimetre() {
    let (random, mut close_calls) = (&mut seeded(1), 0);
    for _ in 0..100 {
        // Whole numbers add exactly, so the oracle can leave the distance out.
        let far_away = (direction(random).as_dvec3() * 1e11).round();
        let offset = (signed(random).as_dvec3() * 300.0).round();
        let (camera, chunk) = (any_pose(random, offset), any_pose(random, DVec3::ZERO));
        let chunk_to_camera = camera.inverse() * chunk;
        let [camera_to_world, chunk_to_world] =
            [camera, chunk].map(|pose| DAffine3::from_translation(far_away) * pose);

        let near_the_boundary = |_| {
            let depth = random.random_range(0.1..100.0);
            let depth = [0.1, 100.0, depth, depth][random.random_range(0..4)];
            let across = (signed(random).truncate() * 1.5).clamp(Vec2::NEG_ONE, Vec2::ONE);
            let point = (across.extend(-1.0) * depth + signed(random) * 0.001).as_dvec3();
            cube(chunk_to_camera.inverse().transform_point3(point).as_vec3(), 0.0)
        };
        let points: Vec<Aabb> = (0..500).map(near_the_boundary).collect();
        let tree = indexed::<Octants>(&points);

        let view = cam().frustum();
        let at_once = view.transformed(chunk_to_world.inverse() * camera_to_world);
        let by_the_world = view.transformed(camera_to_world).unwrap();
        for in_chunk in [at_once, by_the_world.transformed(chunk_to_world.inverse())] {
            let kept = culled(&tree, &in_chunk.unwrap());
            for (point, number) in points.iter().zip(0..) {
                let depth = depth_in_cam(chunk_to_camera.transform_point3(point.min().as_dvec3()));
                if depth.abs() > 2e-4 {
                    assert_eq!(kept.binary_search(&number).is_ok(), depth > 0.0, "{depth}");
                    close_calls += usize::from(depth.abs() < 1e-3);
                }
            }
        }
    }
    assert!(close_calls > 30_000, "{close_calls}");
}

#[test]
fn any_view_holds_the_same_points_in_another_space() {
    let (random, mut inside) = (&mut seeded(2), 0);
    for _ in 0..1000 {
        let view = any_frustum(random, Vec3::ZERO, 50.0);
        let cut = Plane::from_point_normal(signed(random) * 50.0, direction(random)).unwrap();
        let view = view.with_plane(cut).unwrap_or(view);
        let view = view.sub_frustum(Rect::new([-0.9, -0.2], [0.5, 1.0])).unwrap_or(view);
        let scale = 10f64.powf(random.random_range(-9.0..9.0));
        let position = signed(random).as_dvec3() * 99.0;
        let transform = DAffine3::from_scale(DVec3::splat(scale)) * any_placement(random, position);
        let mapped = view.transformed(transform).unwrap();
        assert_eq!(mapped.planes().len(), view.planes().len());
        for _ in 0..100 {
            let point = signed(random) * 80.0;
            let distances = view.planes().iter().map(|plane| plane.signed_distance(point));
            let depth = distances.fold(f32::MAX, f32::min);
            let image = transform.transform_point3(point.as_dvec3()).as_vec3();
            assert!(depth.abs() < 1e-3 || mapped.contains_point(image) == (depth > 0.0));
            inside += usize::from(depth > 0.0);
        }
    }
    assert!(inside > 3000, "{inside}");
}

#[test]
fn a_transformed_view_keeps_its_eye_and_screen() {
    let random = &mut seeded(3);
    for _ in 0..200 {
        let view = any_camera(random, Vec3::ZERO, 50.0).frustum();
        let model = Affine3A::from_mat4(any_model(random, 90.0));
        let mapped = view.transformed(model).unwrap();
        assert_eq!(mapped.eye().is_some(), view.eye().is_some());
        if let Some(eye) = view.eye() {
            assert_near(mapped.eye().unwrap(), model.transform_point3(eye));
        }
        let click = signed(random).truncate();
        let (ray, image) = (view.ray_through(click).unwrap(), mapped.ray_through(click).unwrap());
        assert_near(image.origin(), model.transform_point3(ray.origin()));
        assert_near(image.direction(), model.transform_vector3(ray.direction()).normalize());

        // Sizes on the screen are the same in other units. Doubling rounds nothing.
        let doubled = view.transformed(Affine3A::from_scale(Vec3::splat(2.0))).unwrap();
        let [query, twin] =
            [&view, &doubled].map(|view| Query::everything().min_screen_size(view, 0.03).unwrap());
        for aabb in (0..50).map(|_| cube(signed(random) * 50.0, 0.6)) {
            let large = Aabb::new(aabb.min() * 2.0, aabb.max() * 2.0);
            assert_eq!(query.keeps(aabb, 1), twin.keeps(large, 1));
        }
    }
}

#[test]
fn bad_transforms_are_refused() {
    let (view, sight) = (cam().frustum(), Sight::new());
    let buffer = OcclusionBuffer::new(8, 8).unwrap();
    let turn = any_pose(&mut seeded(4), DVec3::ZERO);
    let flatten = DAffine3::from_scale(DVec3::new(1.0, 0.0, 1.0));
    for (transform, words) in [
        (flatten, "the transform is singular"),
        (turn * flatten * turn, "the transform is singular"),
        (DAffine3::from_translation(DVec3::NAN), "not finite"),
        (DAffine3::from_scale(DVec3::INFINITY), "not finite"),
    ] {
        assert_refused(view.transformed(transform), words);
        assert_refused(Query::new(&view).placed_sight(&sight, transform), words);
        assert_refused(Query::new(&view).placed_occlusion(&buffer, transform), words);
    }
    assert_refused(view.transformed(DAffine3::from_translation(DVec3::X * 1e60)), "range of f32");
    assert_eq!(view.transformed(turn.to_cols_array_2d()), view.transformed(turn));
}

fn placed_walls_cull_a_tree_in_the_world<P: Partition>() {
    let (random, maze) = (&mut seeded(5), Maze::new(5, 4, 1));
    let polygons = maze.polygons();
    let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));
    let walls = Mesh::from_polygons(&polygons).occluder();
    let (mut sight, mut buffer) = (Sight::new(), OcclusionBuffer::new(256, 256).unwrap());
    let (mut reached, mut in_view, mut kept_counts) = (0, 0, [0; 2]);
    for round in 0..30 {
        let position = signed(random).as_dvec3() * 1000.0;
        let placement = any_placement(random, position);
        let model = DMat4::from(placement).as_mat4();
        let mut boxes: Vec<Aabb> =
            (0..2000).map(|_| cube(maze.open_point(random), 0.03).transformed(model)).collect();
        boxes.extend((0..200).map(|_| any_box(random, position.as_vec3(), 30.0)));
        let tree = stirred::<P>(&boxes);

        // An orthographic view is drawn, and a perspective goes through the portals.
        let flat = Projection::orthographic(-0.3, 0.3, -0.3, 0.3, 0.0, 100.0).unwrap();
        let projection = if round % 5 == 0 { flat } else { square_lens(0.01, 100.0) };
        let heading = direction(random) * vec3(1.0, 0.1, 1.0);
        let camera = looking(maze.open_point(random), heading, projection);
        let view = camera.frustum().transformed(placement).unwrap();
        let in_level = view.transformed(placement.inverse()).unwrap();
        level.look(&in_level, &mut sight);
        buffer.begin_view(&in_level).unwrap();
        buffer.draw(&walls, Mat4::IDENTITY);

        let is_reached = |aabb: &Aabb| {
            let target = placement.inverse().transform_point3(aabb.center().as_dvec3());
            let (eye, ahead) = (camera.eye().as_dvec3(), camera.forward().as_dvec3());
            let start =
                if projection == flat { target - ahead * ahead.dot(target - eye) } else { eye };
            view.contains_point(aabb.center())
                && soup.first_hit(start, target - start, true).is_none_or(|hit| hit.1 > 1.0)
        };
        let expected = matching(&boxes[..2000], is_reached);
        let queries = [
            Query::new(&view).placed_sight(&sight, placement).unwrap(),
            Query::new(&view).placed_occlusion(&buffer, placement).unwrap(),
        ];
        for (query, count) in queries.into_iter().zip(&mut kept_counts) {
            let kept = culled(&tree, query);
            assert_eq!(kept, matching(&boxes, |aabb| query.keeps(*aabb, 1)));
            assert!(expected.iter().all(|number| kept.binary_search(number).is_ok()));
            *count += kept.len();
        }
        reached += expected.len();
        in_view += culled(&tree, &view).len();
    }
    assert!(reached > 500, "{reached}");
    assert!(kept_counts.iter().all(|&kept| 3 * kept < in_view), "{kept_counts:?} of {in_view}");
}

#[test]
fn moving_rooms_show_the_world_through_their_window() {
    let cabin = Room::from_aabb(&cube(Vec3::ZERO, 5.0)).unwrap();
    let space = Room::from_aabb(&Aabb::EVERYTHING).unwrap();
    let pane = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|[x, y]| vec3(x, y, -5.0));
    let ship = Rooms::build([cabin, space], [Portal::new([0, 1], Polygon::new(pane).unwrap())]);
    let (ship, mut sight) = (ship.unwrap(), Sight::new());
    let rocks = indexed::<Octants>(&[-30.0, 0.0, 30.0].map(|z| cube(vec3(950.0, 0.0, z), 1.0)));
    for (rock, z) in [(0, -30.0), (1, 0.0), (2, 30.0)] {
        // The ship faces along -X, and drifts along Z.
        let turn = Quat::from_rotation_y(90f32.to_radians());
        let placement = Affine3A::from_rotation_translation(turn, vec3(1000.0, 0.0, z));
        let view = cam().frustum().transformed(placement).unwrap();
        let seen = |sight: &Sight| {
            culled(&rocks, Query::new(&view).placed_sight(sight, placement).unwrap())
        };
        assert!(seen(&Sight::new()).len() > 1);
        ship.look(&view.transformed(placement.inverse()).unwrap(), &mut sight);
        assert_eq!(seen(&sight), [rock]);
    }
}
