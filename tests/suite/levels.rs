//! Compiling levels from flawed and awkward geometry.

use crate::common::*;
use support::maze::Maze;
use support::mesh::{Soup, box_faces, sphere};

fn area(level: &Level) -> f32 {
    level.fragments().iter().map(|fragment| fragment.polygon().area()).sum()
}

fn repaired(level: &Level, kind: Repair) -> Vec<u32> {
    level
        .repairs()
        .iter()
        .filter(|(_, repair)| *repair == kind)
        .map(|(polygon, _)| *polygon)
        .collect()
}

#[test]
fn a_bent_quad_is_split_into_triangles() {
    let level =
        Level::build([[Vec3::ZERO, Vec3::X, vec3(1.0, 1.0, 0.0), vec3(0.0, 1.0, -0.01)]]).unwrap();
    assert_eq!(
        level
            .fragments()
            .iter()
            .map(|fragment| (fragment.source(), fragment.polygon().vertices().len()))
            .collect::<Vec<_>>(),
        [(0, 3); 2]
    );
    assert_eq!(repaired(&level, Repair::Bent), [0]);
}

#[test]
fn overlapping_cubes_keep_all_their_area() {
    let level = Level::build(
        [Vec3::ZERO, vec3(-0.25, 0.0, -0.25)]
            .into_iter()
            .flat_map(|center| box_faces(&cube(center, 1.0))),
    )
    .unwrap();
    assert!((area(&level) - 48.0).abs() < 1e-4);
    let open = [
        Vec3::ZERO,
        vec3(0.9, 0.0, 0.9),
        vec3(-1.1, 0.0, -1.1),
        vec3(0.9, 0.0, -1.1),
        Vec3::Y * 9.0,
    ]
    .map(|point| level.region_at(point).is_some());
    assert_eq!(open, [false, false, false, true, true]);
}

#[test]
#[cfg_attr(target_family = "wasm", ignore = "needs threads")]
fn a_convex_mesh_stays_shallow_on_a_small_stack() {
    let build = || {
        let level = Level::build(sphere(128, 64)).unwrap();
        assert!(level.stats().depth <= 48);
        let random = &mut seeded(1);
        for heading in (0..2000).map(|_| direction(random)).chain([Vec3::Y, Vec3::NEG_Y]) {
            assert!(
                level.region_at(heading * 0.995).is_none()
                    && level.region_at(heading * 1.005).is_some()
                    && level.region_at(heading * 1e6).is_some()
            );
        }
        assert_eq!(level.report().leaks, []);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(build).unwrap().join().unwrap();
}

#[test]
fn flaws_are_mended_and_reported() {
    let at = |x: f32, y: f32| vec3(x, y, 0.0);
    let polygons = [
        vec![
            at(0.0, 0.0),
            at(1.0, 0.0),
            at(1.0, 0.0),
            at(2.0, 0.0),
            at(2.0, 2.0),
            at(0.0, 2.0),
            at(0.0, 0.0),
        ],
        vec![at(0.0, 5.0), at(1.0, 5.0), at(2.0, 5.0)],
        vec![
            at(14.0, 1.0),
            at(11.0, 1.0),
            at(11.0, 4.0),
            at(10.0, 4.0),
            at(10.0, 0.0),
            at(14.0, 0.0),
        ],
        vec![at(2.0, 2.0), at(0.0, 2.0), at(0.0, 0.0), at(2.0, 0.0)],
        vec![],
        vec![at(7.0, 7.0)],
    ];
    let level = Level::build(&polygons).unwrap();
    let kinds = [Repair::Simplified, Repair::Skipped, Repair::Concave, Repair::Duplicate];
    assert_eq!(
        kinds.map(|kind| repaired(&level, kind)),
        [vec![0], vec![1, 4, 5], vec![2], vec![3]]
    );
    assert_eq!(area(&level), 4.0 + 7.0 + 4.0);
    let hit = |x: f32, y: f32| {
        level
            .cast_ray(&Ray::new([x, y, 3.0], Vec3::NEG_Z).unwrap())
            .map(|hit| (hit.source, hit.distance))
    };
    assert_eq!([hit(10.5, 3.0), hit(12.0, 2.0)], [Some((2, 3.0)), None]);
}

#[test]
fn a_leak_is_reported_and_does_not_flood_the_level() {
    let (maze, random) = (Maze::new(5, 3, 2), &mut seeded(2));
    let mut polygons = maze.polygons();
    let hole = Aabb::from_points(polygons.remove(40)).unwrap();
    let level = Level::build(&polygons).unwrap();
    assert!(
        !level.report().leaks.is_empty()
            && level.report().leaks.iter().all(|&leak| hole.distance_to_point(leak) < 0.01)
    );
    assert!(
        (0..3000)
            .map(|_| unit(random) * maze.bounds().max())
            .all(|point| level.region_at(point).is_some() == maze.is_open(point))
    );
}

#[test]
fn any_scale_position_and_orientation_works() {
    let (maze, random) = (Maze::new(4, 4, 3), &mut seeded(3));
    for (scale, offset) in [(1e-4, 0.0), (1.0, 0.0), (1.0, 2e4), (1e3, 0.0), (100.0, 1e6)] {
        let model = Affine3A::from_scale_rotation_translation(
            Vec3::splat(scale),
            Quat::from_axis_angle(direction(random), 1.0),
            Vec3::splat(offset),
        );
        let level = Level::build(maze.polygons().iter().map(|quad| {
            quad.iter().map(|&corner| model.transform_point3(corner)).collect::<Vec<Vec3>>()
        }))
        .unwrap();
        assert_eq!(level.report().leaks, [], "at scale {scale}");
        for point in (0..2000).map(|_| {
            (signed(random) * 1.2 * maze.bounds().max()).floor() + 0.1 + 0.8 * unit(random)
        }) {
            assert_eq!(
                level.region_at(model.transform_point3(point)).is_some(),
                maze.is_open(point),
                "{point} at scale {scale}"
            );
        }
    }
}

#[test]
fn regions_are_convex_and_joined_by_their_portals() {
    let (maze, random) = (Maze::new(4, 4, 4), &mut seeded(4));
    let level = Level::build(maze.polygons()).unwrap();
    for point in (0..500).map(|_| maze.open_point(random)) {
        let holders = level.regions().filter(|region| {
            region.planes().iter().all(|plane| plane.signed_distance(point) > 0.0)
        });
        assert!(holders.eq(level.region_at(point)));
        assert!(level.region_at(point).unwrap().bounds().contains_point(point));
    }
    for portal in level.portals() {
        let (middle, normal) = (
            Aabb::from_points(portal.polygon().vertices().iter().copied()).unwrap().center(),
            portal.polygon().plane().normal(),
        );
        assert_eq!(
            [0.01, -0.01].map(|step| level.region_at(middle + normal * step).unwrap().id()),
            portal.regions()
        );
    }
    assert!(
        level.stats().portals + 1 >= level.stats().regions
            && level.regions().all(|region| region.lines().len() >= 12)
    );
}

#[test]
fn drawing_order_is_exact() {
    let random = &mut seeded(5);
    let triangles: Vec<[Vec3; 3]> = (0..60)
        .map(|_| [signed(random) * 5.0; 3].map(|center| center + signed(random) * 3.0))
        .collect();
    let level = Level::build(&triangles).unwrap();
    for camera in (0..30)
        .map(|_| looking(signed(random) * 6.0, direction(random), square_lens(0.1, 50.0)))
        .collect::<Vec<Camera>>()
    {
        let (eye, frustum) = (camera.eye(), camera.frustum());
        let ordered: Vec<&Polygon> =
            level.front_to_back(&frustum, eye).unwrap().map(Fragment::polygon).collect();
        let reversed: Vec<&Polygon> =
            level.back_to_front(&frustum, eye).unwrap().map(Fragment::polygon).collect();
        assert!(ordered.len() < level.fragments().len() && reversed.len() == ordered.len());
        assert!(
            level.fragments().iter().all(|fragment| fragment
                .polygon()
                .clip(frustum.planes())
                .is_none()
                || ordered.contains(&fragment.polygon()))
        );
        for ray in (0..100).map(|_| camera.ray_through(signed(random).truncate()).unwrap()) {
            let distances = |polygons: &[&Polygon]| -> Vec<f64> {
                Soup::new(polygons)
                    .0
                    .iter()
                    .filter_map(|(_, triangle)| {
                        Some(
                            support::mesh::hit_triangle(
                                eye.as_dvec3(),
                                ray.direction().as_dvec3(),
                                *triangle,
                            )?
                            .0,
                        )
                    })
                    .collect()
            };
            assert!(
                distances(&ordered).is_sorted_by(|a, b| a <= &(b + 1e-3))
                    && distances(&reversed).is_sorted_by(|a, b| a + 1e-3 >= *b)
            );
        }
    }
}

#[test]
fn rays_and_lines_of_sight_equal_brute_force() {
    let (maze, random) = (Maze::new(4, 4, 6), &mut seeded(6));
    let (level, soup) = (Level::build(maze.polygons()).unwrap(), Soup::new(&maze.polygons()));
    for _ in 0..1000 {
        let (from, to) = (maze.open_point(random), maze.open_point(random));
        let ray = Ray::new(from, to - from).unwrap();
        let (hit, (polygon, distance)) = (
            level.cast_ray(&ray).unwrap(),
            soup.first_hit(from.as_dvec3(), ray.direction().as_dvec3(), false).unwrap(),
        );
        assert!(
            hit.source == polygon
                && (f64::from(hit.distance) - distance).abs() < 1e-3
                && hit.plane.side(from) == Side::Front
        );
        assert_eq!(level.has_line_of_sight(from, to), distance > from.distance(to).into());
        assert!(level.has_line_of_sight(from, ray.point_at(hit.distance)));
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let triangle = [Vec3::X, Vec3::Y, Vec3::Z];
    assert_refused(Level::build([triangle, triangle, [Vec3::X, Vec3::NAN, Vec3::Z]]), "polygon 2");
    assert_refused(Level::from_mesh(&triangle, &[0, 1, 2, 0, 1, 3]), "triangle 1");
    assert_refused(Level::from_mesh(&triangle, &[0, 1, 2, 0]), "fewer than three");
    assert_refused(Level::build([vec![Vec3::X; 2000]]), "1024");
    assert_refused(Level::build(std::iter::repeat(triangle)), "too many polygons");
}

#[test]
fn an_empty_level_is_all_open() {
    let (level, mut out) = (Level::build([[Vec3::ZERO; 3]; 0]).unwrap(), vec![1]);
    level.cull_into(&cam().frustum(), &mut out);
    assert!(
        out.is_empty()
            && level.region_at(Vec3::splat(1e9)).is_some()
            && level.region_at(Vec3::NAN).is_none()
    );
}

#[test]
fn degenerate_soups_never_panic() {
    let random = &mut seeded(8);
    for round in 0..400 {
        let scale = [1.0, 1e-30, 1e28, 1e-42][round % 4];
        let mut polygon = || {
            (0..random.random_range(0..9))
                .map(|_| (signed(random) * 2.0).round() * scale)
                .collect::<Vec<Vec3>>()
        };
        let polygons: Vec<Vec<Vec3>> = (0..round % 13).map(|_| polygon()).collect();
        let (level, mut out) = (Level::build(&polygons).unwrap(), Vec::new());
        level.cull_into(&any_frustum(random, Vec3::ZERO, 2.0), &mut out);
        assert!(out.iter().all(|&polygon| (polygon as usize) < polygons.len()));
    }
}
