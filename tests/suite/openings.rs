//! Small openings stay open however large or far a level is, and rounding flaws are closed.

use support::maze::Maze;
use support::mesh::{Soup, box_faces};

use crate::common::*;

/// A hut of walls that face out, with a square window at (0, 1.5, 3).
fn hut(window: f32) -> Vec<[Vec3; 4]> {
    let mut polygons = box_faces(&Aabb::new([-3.0, 0.0, -3.0], [3.0, 3.0, 3.0]))[..5].to_vec();
    let half = window / 2.0;
    let strips = [
        ([-3.0, 0.0], [-half, 3.0]),
        ([half, 0.0], [3.0, 3.0]),
        ([-half, 0.0], [half, 1.5 - half]),
        ([-half, 1.5 + half], [half, 3.0]),
    ];
    polygons.extend(strips.map(|([left, low], [right, high])| {
        box_faces(&Aabb::new([left, low, 3.0], [right, high, 3.0]))[5]
    }));
    polygons
}

#[test]
fn a_window_stays_open_above_any_ground() {
    let (eye, inside) = (vec3(0.0, 1.5, 5.0), vec3(0.0, 1.5, 0.0));
    let frustum = looking(eye, Vec3::NEG_Z, square_lens(0.1, 100.0)).frustum();
    for (ground, window) in [(1e4, 1.2), (1e5, 1.2), (1e5, 1e-2), (1e4, 1e-4)] {
        let mut polygons = hut(window);
        polygons.push(
            box_faces(&Aabb::from_center_half_extents(Vec3::ZERO, vec3(0.5, 0.0, 0.5) * ground))[3],
        );
        let level = Level::build(&polygons).unwrap();
        let mut sight = Sight::new();
        assert_eq!(level.look(&frustum, &mut sight).fallback, None);
        assert!(sight.intersects_aabb(&cube(inside, 0.3)), "{window} on {ground}");
        assert!(!sight.intersects_aabb(&cube(inside + Vec3::X * 2.5, 0.3)));

        assert!(level.has_line_of_sight(eye, inside));
        assert_eq!(level.cast_ray(&Ray::between(eye, inside).unwrap()), None);
        let beside_the_window = vec3(1.0, 1.5, 3.0);
        assert!(!level.has_line_of_sight(beside_the_window + 1e-3, beside_the_window - 1e-3));
    }
}

#[test]
fn a_slit_between_huge_walls_stays_open() {
    let wall = |left: f32, right: f32| box_faces(&Aabb::new([left, -5e4, -1.0], [right, 5e4, 0.0]));
    let level = Level::build([wall(-5e4, -5e-4), wall(5e-4, 5e4)].concat()).unwrap();
    let mut sight = Sight::new();
    level.look(&looking(Vec3::Z * 5.0, Vec3::NEG_Z, square_lens(0.1, 100.0)).frustum(), &mut sight);
    assert_eq!(
        [0.0, 5.0].map(|x| sight.intersects_aabb(&cube(vec3(x, 0.0, -9.0), 0.1))),
        [true, false]
    );
}

#[test]
fn offices_lose_nothing_in_a_sky_box_or_far_away() {
    let maze = Maze::new(4, 4, 1);
    let random = &mut seeded(1);
    let turn = Affine3A::from_axis_angle(direction(random), 1.0);
    let far = Affine3A::from_translation(vec3(500_000.0, 100.0, 400_000.0));
    for (model, sky) in
        [(Affine3A::IDENTITY, true), (turn, true), (far, false), (far * turn, false)]
    {
        let place =
            |quad: &Vec<Vec3>| quad.iter().map(|&corner| model.transform_point3(corner)).collect();
        let mut polygons: Vec<Vec<Vec3>> = maze.polygons().iter().map(place).collect();
        let sky = box_faces(&cube(Vec3::ZERO, 5000.0)).into_iter().filter(|_| sky);
        polygons.extend(sky.map(|[a, b, c, d]| vec![d, c, b, a]));
        let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));

        let (mut kept, mut total) = (Vec::new(), 0);
        for _ in 0..25 {
            let eye = model.transform_point3(maze.open_point(random).floor() + 0.5);
            let camera = looking(eye, direction(random), square_lens(0.01, 1e5));
            level.cull_into(&camera.frustum(), &mut kept);
            total += kept.len();
            for ray in (0..100).map(|_| camera.ray_through(signed(random).truncate()).unwrap()) {
                let (hit, _) =
                    soup.first_hit(eye.as_dvec3(), ray.direction().as_dvec3(), true).unwrap();
                assert!(kept.contains(&hit), "polygon {hit} is missing under {model}");
            }
        }
        assert!(total / 25 < polygons.len() / 10, "{total} under {model}");
    }
}

#[test]
fn t_junctions_are_closed_however_they_were_rounded() {
    let random = &mut seeded(2);
    let roundings: [fn(f32) -> f32; 3] = [
        |value| value,
        |value| format!("{value:.5e}").parse().unwrap(),
        |value| format!("{value:.6}").parse().unwrap(),
    ];
    for round in roundings.repeat(20) {
        let model = Affine3A::from_rotation_translation(
            Quat::from_axis_angle(direction(random), 1.0),
            signed(random) * 20.0,
        );
        let mut polygons = hut(1.2);
        polygons.push(box_faces(&Aabb::new([-0.6, 0.9, 3.0], [0.6, 2.1, 3.0]))[5]);
        let place = |corner: Vec3| model.transform_point3(corner).map(round);
        let level = Level::build(polygons.iter().map(|quad| quad.map(place))).unwrap();
        assert_eq!(level.report().leaks, []);

        let eye = place(vec3(0.5, 1.0, 4.0));
        let camera = looking(eye, place(Vec3::Y) - eye, square_lens(0.01, 99.0));
        let mut kept = Vec::new();
        assert_eq!(level.cull_into(&camera.frustum(), &mut kept).fallback, None);
        assert!(kept.contains(&9) && !kept.contains(&4), "{kept:?}");
    }
}

#[test]
fn a_segment_hits_the_polygon_that_it_ends_on() {
    let (level, random) = (Level::build(hut(1.2)).unwrap(), &mut seeded(3));
    for _ in 0..5000 {
        let start = (signed(random) * 50.0).with_y(3.0 + unit(random).y.powi(4) * 9.0 + 1e-3);
        let end = (signed(random) * 2.9).with_y(3.0);
        let hit = level.cast_ray(&Ray::between(start, end).unwrap());
        assert_eq!(hit.map(|hit| hit.source), Some(3), "{start} to {end}");
        assert!(level.has_line_of_sight(start, end));
    }
}
