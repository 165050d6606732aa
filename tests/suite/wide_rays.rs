//! Rays with a radius, against searches in `f64`.

use crate::common::*;
use support::maze::Maze;
use support::mesh::box_faces;

for_each_tree!(wide_rays_offer_what_their_ball_touches);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn point_at(ray: &Ray, along: f64) -> DVec3 {
    ray.origin().as_dvec3() + ray.direction().as_dvec3() * along
}

fn gap(aabb: &Aabb, point: DVec3) -> f64 {
    point.clamp(aabb.min().as_dvec3(), aabb.max().as_dvec3()).distance(point)
}

/// The least of a convex function from zero to `end`, by ternary search.
fn least(mut end: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut start = 0.0;
    for _ in 0..60 {
        let (a, b) = (start + (end - start) / 3.0, end - (end - start) / 3.0);
        if function(a) <= function(b) { end = b } else { start = a }
    }
    function(start)
}

fn any_ray(random: &mut Random, around: Vec3) -> Ray {
    let heading = match random.random_range(0..9) {
        axis @ 0..3 => Vec3::AXES[axis] * signed(random).x,
        _ => direction(random),
    };
    let ray = Ray::new(around + (signed(random) * 10.0).round() * 10.0, heading).unwrap();
    ray.with_length([0.0, 30.0, 100.0, 400.0][random.random_range(..4usize)])
}

fn wide_rays_offer_what_their_ball_touches<P: Partition>() {
    let (random, mut touched) = (&mut seeded(1), 0);
    for around in [Vec3::ZERO, Vec3::splat(1e7)] {
        let boxes: Vec<Aabb> = (0..800).map(|_| any_box(random, around, 100.0)).collect();
        let tree = stirred::<P>(&boxes);
        for round in 0..rays_to_cast(32) {
            let radius = [0.01, 2.0, 10.0, 40.0][round % 4];
            let ray = any_ray(random, around).with_radius(radius);
            let hits = tree.cast_ray_all(&ray, |hit| Some(hit.distance));
            let distances = (0..)
                .zip(&boxes)
                .filter_map(|(index, aabb)| Some((index, ray.cast_aabb(aabb)?.to_bits())));
            assert_eq!(
                sorted(hits.iter().map(|hit| (*hit.object.value(), hit.distance.to_bits()))),
                sorted(distances)
            );
            assert_eq!(
                tree.cast_ray(&ray, |hit| Some(hit.distance)).map(|hit| hit.distance),
                hits.first().map(|hit| hit.distance)
            );
            assert_eq!(
                tree.cast_ray_any(&ray, |hit| Some(hit.distance)).is_some(),
                !hits.is_empty()
            );

            for aabb in &boxes {
                let clearance = |along: f64| gap(aabb, point_at(&ray, along)) - f64::from(radius);
                let Some(distance) = ray.cast_aabb(aabb).map(f64::from) else {
                    let nearest = least(ray.length().into(), clearance);
                    assert!(nearest > 0.0 || nearest.is_nan(), "{ray:?} misses {aabb:?}");
                    continue;
                };
                assert!(clearance(distance) < 1e-3, "{ray:?} does not touch {aabb:?}");
                assert!(
                    distance == 0.0 || least(distance, clearance) > -1e-3,
                    "{ray:?} is late at {aabb:?}"
                );
                touched += 1;
            }
        }
    }
    assert!(touched > rays_to_cast(500), "{touched}");
}

#[test]
fn what_is_exactly_a_radius_away_is_touched() {
    let ray = Ray::new(Vec3::ZERO, Vec3::X).unwrap().with_length(100.0).with_radius(5.0);
    for (point, expected) in
        [(vec3(50.0, 3.0, 4.0), 50.0), (vec3(-3.0, 4.0, 0.0), 0.0), (vec3(104.0, 0.0, -3.0), 100.0)]
    {
        assert!((ray.cast_aabb(&cube(point, 0.0)).unwrap() - expected).abs() < 0.02);
        assert_eq!(ray.with_radius(4.99).cast_aabb(&cube(point, 0.0)), None);
    }
}

#[test]
fn a_bad_radius_is_none_and_an_endless_one_touches_all() {
    let ray = Ray::new(Vec3::ZERO, Vec3::X).unwrap();
    for radius in [0.0, -0.0, -1.0, f32::NAN, f32::NEG_INFINITY] {
        assert_eq!(ray.with_radius(3.0).with_radius(radius), ray);
    }
    let tree = indexed::<Octants>(&awkward_boxes(&mut seeded(1)));
    let hits = tree.cast_ray_all(&ray.with_radius(f32::INFINITY), |hit| Some(hit.distance));
    assert!(hits.len() == tree.len() && hits.iter().all(|hit| hit.distance == 0.0));
}

#[test]
fn a_ball_stops_at_the_walls_of_a_level() {
    let (maze, random) = (Maze::new(4, 4, 1), &mut seeded(2));
    let level = Level::build(maze.polygons()).unwrap();
    // Each polygon of a maze is a rectangle along the axes, and so its own box.
    let walls: Vec<Aabb> = maze
        .polygons()
        .iter()
        .map(|polygon| Aabb::from_points(polygon.iter().copied()).unwrap())
        .collect();
    for _ in 0..rays_to_cast(200) {
        let radius = random.random_range(0.01..0.6);
        let ray = Ray::new(maze.open_point(random), direction(random)).unwrap().with_radius(radius);
        let hit = level.cast_ray(&ray).unwrap();
        let clearance =
            |wall: &Aabb, along: f64| gap(wall, point_at(&ray, along)) - f64::from(radius);
        assert!(clearance(&walls[hit.source as usize], hit.distance.into()) < 1e-3);
        let is_clear =
            |wall: &Aabb| least(hit.distance.into(), |along| clearance(wall, along)) > -1e-3;
        assert!(hit.distance == 0.0 || walls.iter().all(is_clear), "{ray:?}");
    }
}

#[test]
fn a_ball_meets_the_fronts_that_face_its_origin() {
    let floor =
        [vec3(0.0, 0.0, 0.0), vec3(0.0, 0.0, 10.0), vec3(10.0, 0.0, 10.0), vec3(10.0, 0.0, 0.0)];
    let level = Level::build([floor]).unwrap();
    let along = |height: f32| Ray::new([-10.0, height, 5.0], Vec3::X).unwrap().with_radius(5.0);
    assert!((level.cast_ray_at_fronts(&along(3.0)).unwrap().distance - 6.0).abs() < 1e-3);
    assert_eq!(level.cast_ray_at_fronts(&along(-3.0)), None);
    assert!((level.cast_ray(&along(-3.0)).unwrap().distance - 6.0).abs() < 1e-3);
    assert_eq!(level.cast_ray(&along(5.1)), None);
}

#[test]
fn a_ball_rolls_along_a_floor_and_leaves_it() {
    let random = &mut seeded(1);
    // The floor has seams, and ends at a ledge.
    let mut polygons: Vec<[Vec3; 4]> = Vec::new();
    for x in -3..5 {
        let slab = Aabb::new([x as f32, -1.0, -3.0], [x as f32 + 1.0, 0.0, 3.0]);
        polygons.extend(box_faces(&slab));
    }
    polygons.extend(box_faces(&Aabb::new([5.0, -1.0, -3.0], [6.0, 3.0, 3.0])));
    for round in 0..40 {
        let turn = Quat::from_axis_angle(direction(random), 3.0 * unit(random).x);
        let place = match round {
            0 => Affine3A::IDENTITY,
            _ => Affine3A::from_rotation_translation(turn, 20.0 * signed(random)),
        };
        let placed = polygons.iter().map(|polygon| polygon.map(|at| place.transform_point3(at)));
        let level = Level::build(placed).unwrap();
        let cast = |height: f32, heading: Vec3, radius: f32| {
            let ray = Ray::new(
                place.transform_point3(height * Vec3::Y),
                place.transform_vector3(heading),
            );
            let ray = ray.unwrap().with_radius(radius);
            let hits = [level.cast_ray(&ray), level.cast_ray_at_fronts(&ray)];
            hits.map(|hit| hit.map(|hit| (hit.distance * 100.0).round() / 100.0))
        };
        assert_eq!(cast(0.5, Vec3::X, 0.5), [Some(4.5); 2], "round {round}");
        assert_eq!(cast(0.5, Vec3::NEG_X, 0.5), [None; 2], "round {round}");
        assert_eq!(cast(0.5, Vec3::Y, 0.5), [None; 2]);
        assert_eq!(cast(0.5, vec3(1.0, -0.05, 0.0), 0.5), [Some(0.0); 2]);
        assert_eq!(cast(0.4, Vec3::Y, 0.5), [Some(0.0); 2], "it starts in the floor");
    }
}

#[test]
fn a_ray_leaves_the_floor_that_it_starts_on_but_not_one_that_is_near() {
    let floor = box_faces(&Aabb::new([-1000.0, -1.0, -1000.0], [1000.0, 0.0, 1000.0]))[3];
    let level = Level::build([floor]).unwrap();
    let cast = |y: f32, heading: Vec3| level.cast_ray(&Ray::new(y * Vec3::Y, heading).unwrap());
    let hits = [cast(0.0, Vec3::Y), cast(0.0, Vec3::NEG_Y), cast(-0.005, Vec3::Y)];
    assert_eq!(hits.map(|hit| hit.map(|hit| hit.distance)), [None, Some(0.0), Some(0.005)]);
    assert!(!level.has_line_of_sight(0.005 * Vec3::Y, Vec3::NEG_Y));
}
