//! The casters of point and spot lights, against lines from the lamp.

use support::maze::Maze;
use support::mesh::Soup;

use crate::common::*;

#[test]
fn a_lamp_behind_the_camera_keeps_only_what_is_between() {
    let tree = indexed::<Octants>(&[2.0, 15.0, -50.0, -150.0].map(|z| cube(Vec3::Z * z, 0.5)));
    let casters = |far: f32, lamp: Vec3| {
        let view = looking(Vec3::ZERO, Vec3::NEG_Z, square_lens(0.1, far)).frustum();
        culled(&tree, &view.shadow_casters_from(lamp).unwrap())
    };
    assert_eq!(casters(100.0, Vec3::Z * 5.0), [0, 2]);
    assert_eq!(casters(f32::INFINITY, Vec3::Z * 5.0), [0, 2, 3]);
    // A torch in the player's hand, a lamp in view, and one past the far plane.
    assert_eq!(casters(100.0, Vec3::ZERO), [2]);
    assert_eq!(casters(100.0, Vec3::NEG_Z * 9.0), [2]);
    assert_eq!(casters(100.0, Vec3::NEG_Z * 200.0), [2, 3]);
    assert_refused(cam().frustum().shadow_casters_from(Vec3::NAN), "lamp's position");
}

/// Whether light that passes `point` goes on into the view, with its planes moved out by `slack`.
fn shades(view: &Frustum, lamp: Vec3, point: Vec3, slack: f64) -> bool {
    let (mut start, mut end) = (1.0, f64::INFINITY);
    for plane in view.planes() {
        let normal = plane.normal().as_dvec3();
        let height = normal.dot(lamp.as_dvec3()) + f64::from(plane.d()) + slack;
        let rate = normal.dot(point.as_dvec3() - lamp.as_dvec3());
        if rate >= 0.0 {
            start = f64::max(start, -height / rate);
        } else {
            end = end.min(-height / rate);
        }
    }
    start <= end
}

#[test]
fn casters_are_what_lies_between_the_lamp_and_the_view() {
    let (random, mut counts) = (&mut seeded(1), [0; 3]);
    for _ in 0..3000 {
        let view = any_frustum(random, Vec3::ZERO, 50.0);
        let anywhere = signed(random) * 10f32.powf(random.random_range(1.0..3.0));
        let lamp = match (random.random_range(0..6), view.planes().first()) {
            (0, _) => view.eye().unwrap_or(anywhere),
            (1, Some(plane)) => anywhere - plane.normal() * plane.signed_distance(anywhere),
            _ => anywhere,
        };
        let casters = view.shadow_casters_from(lamp).unwrap();
        assert!(casters.planes().len() + 6 <= Frustum::MAX_PLANES);
        // Only a view of many planes can have more than fit.
        let is_whole = view.ray_through(Vec2::ZERO).is_ok();
        for _ in 0..100 {
            let point = lamp.lerp(signed(random) * 100.0, random.random_range(-0.2..1.5));
            if shades(&view, lamp, point, -0.01) {
                assert!(casters.contains_point(point), "{point} from {lamp} into {view:?}");
                counts[usize::from(view.contains_point(point))] += 1;
            } else if is_whole && point.distance(lamp) > 1.0 && !shades(&view, lamp, point, 0.1) {
                assert!(!casters.contains_point(point), "{point} from {lamp} into {view:?}");
                counts[2] += 1;
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 5000), "{counts:?}");
}

#[test]
fn casters_combine_with_a_range_and_a_cone() {
    let (random, mut shading) = (&mut seeded(2), 0);
    let boxes = awkward_boxes(random);
    let tree = stirred::<Octants>(&boxes);
    for _ in 0..200 {
        let (view, lamp) = (any_frustum(random, Vec3::ZERO, 80.0), signed(random) * 60.0);
        let cone = looking(lamp, direction(random), square_lens(0.1, 500.0)).frustum();
        let casters = view.shadow_casters_from(lamp).unwrap();
        let volume = cone.intersection(&casters).unwrap();
        assert_eq!(volume.eye(), Some(lamp));

        let kept = culled(&tree, Query::new(&volume).max_distance(lamp, 70.0).unwrap());
        let is_lit = |aabb: &Aabb| cone.intersects_aabb(aabb) && distance(aabb, lamp) <= 70.0;
        assert_eq!(kept, matching(&boxes, |aabb| is_lit(aabb) && casters.intersects_aabb(aabb)));
        let must_cast = |aabb: &Aabb| is_lit(aabb) && shades(&view, lamp, aabb.center(), -0.01);
        for number in matching(&boxes, must_cast) {
            assert!(kept.binary_search(&number).is_ok());
            shading += 1;
        }
    }
    assert!(shading > 2000, "{shading}");
    let full = Frustum::from_planes(&[cam().frustum().planes()[0]; 19]).unwrap();
    assert_refused(full.intersection(&cam().frustum()), "the limit is 24");
}

#[test]
fn walls_narrow_the_casters_of_a_spot_light() {
    let (random, maze, mut lit) = (&mut seeded(3), Maze::new(6, 4, 1), 0);
    let polygons = maze.polygons();
    let (level, soup, mut kept) =
        (Level::build(&polygons).unwrap(), Soup::new(&polygons), Vec::new());
    for round in 0..rays_to_cast(300) {
        let [camera, spot] = [(); 2]
            .map(|()| looking(maze.open_point(random), direction(random), square_lens(0.05, 60.0)));
        let matrix = spot.view_projection(DepthRange::OneToZero);
        let from_matrix = Frustum::from_view_projection(matrix, DepthRange::OneToZero).unwrap();
        let cone = [spot.frustum(), from_matrix][round % 2];
        let casters = camera.frustum().shadow_casters_from(spot.eye()).unwrap();
        let volume = cone.intersection(&casters).unwrap();
        assert_eq!(level.cull_into(&volume, &mut kept).fallback, None);
        for _ in 0..20 {
            let ray = cone.ray_through(signed(random).truncate()).unwrap();
            let hit = soup.first_hit(ray.origin().as_dvec3(), ray.direction().as_dvec3(), true);
            if let Some((polygon, distance)) = hit
                && volume.contains_point(ray.point_at(distance as f32))
            {
                assert!(kept.contains(&polygon));
                lit += 1;
            }
        }
    }
    assert!(lit > rays_to_cast(500), "{lit}");
}
