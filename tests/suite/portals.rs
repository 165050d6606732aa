//! What is seen through a level's portals, against ray casting.

use std::ops::ControlFlow;

use crate::common::*;
use support::maze::Maze;
use support::mesh::{Soup, box_faces, hit_box};

pub fn baked(level: &Level) -> Level {
    let mut baked = level.clone();
    baked.bake(|_| ControlFlow::Continue(())).unwrap();
    baked
}

/// Asserts that whatever a ray from the near plane reaches is kept. Returns how many polygons were.
pub fn assert_nothing_is_lost(
    level: &Level,
    soup: &Soup,
    boxes: &[Aabb],
    camera: &Camera,
    random: &mut Random,
) -> usize {
    let (frustum, mut sight, mut polygons) = (camera.frustum(), Sight::new(), Vec::new());
    assert_eq!(level.cull_into(&frustum, &mut polygons), level.look(&frustum, &mut sight));
    let objects = culled(&indexed::<Halves>(boxes), &sight);
    assert!(polygons.is_sorted_by(|a, b| a < b));
    assert_eq!(objects, matching(boxes, |aabb| sight.intersects_aabb(aabb)));
    for ray in
        (0..rays_to_cast(120)).map(|_| camera.ray_through(signed(random).truncate()).unwrap())
    {
        let (origin, direction) = (ray.origin().as_dvec3(), ray.direction().as_dvec3());
        let in_range = |distance: f64| frustum.contains_point(ray.point_at(distance as f32));
        let hits = [true, false].map(|fronts_only| soup.first_hit(origin, direction, fronts_only));
        for (polygon, _) in hits.into_iter().flatten().filter(|&(_, distance)| in_range(distance)) {
            assert!(polygons.contains(&polygon), "polygon {polygon} is missing from {camera:?}");
        }
        let reached = |aabb: &Aabb| {
            hit_box(origin, direction, aabb).is_some_and(|distance| {
                in_range(distance + 1e-4) && hits[0].is_none_or(|hit| distance < hit.1)
            })
        };
        assert!(
            matching(boxes, reached).iter().all(|object| objects.contains(object)),
            "an object is missing from {camera:?}"
        );
    }
    polygons.len()
}

#[test]
fn mazes_lose_nothing_and_keep_little() {
    for seed in 0..6 {
        let (maze, random) = (
            Maze::new([9, 5, 4][seed % 3], [1, 3, 5][seed % 3], seed as u64),
            &mut seeded(seed as u64),
        );
        let turn = if seed < 3 {
            Affine3A::IDENTITY
        } else {
            Affine3A::from_axis_angle(direction(random), 2.0)
        };
        let polygons: Vec<Vec<Vec3>> = maze
            .polygons()
            .iter()
            .map(|quad| quad.iter().map(|&corner| turn.transform_point3(corner)).collect())
            .collect();
        let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));
        let with_sets = baked(&level);
        let boxes: Vec<Aabb> = (0..300)
            .map(|_| {
                cube(turn.transform_point3(maze.open_point(random)), random.random_range(0.0..0.8))
            })
            .collect();
        let (mut kept, mut in_frustum) = (0, 0);
        for view in 0..60 {
            // Some eyes stand exactly on the planes of portals and walls, and some have a deep near plane.
            let eye = maze.open_point(random);
            let eye =
                turn.transform_point3(if view % 3 == 0 { eye.round().with_y(eye.y) } else { eye });
            let heading = turn.transform_vector3(if view % 4 == 0 {
                Vec3::X
            } else {
                direction(random) * vec3(1.0, 0.3, 1.0)
            });
            let camera =
                looking(eye, heading, square_lens(if view % 5 == 0 { 1.2 } else { 0.01 }, 100.0));
            let count = assert_nothing_is_lost(&level, &soup, &boxes, &camera, random);
            assert_nothing_is_lost(&with_sets, &soup, &boxes, &camera, random);
            if view % 3 != 0 && view % 5 != 0 {
                kept += count;
                in_frustum += level.front_to_back(&camera.frustum(), eye).unwrap().count();
            }
        }
        assert!(kept * 4 < in_frustum, "{kept} of {in_frustum}");
    }
}

#[test]
fn leaks_sheets_and_open_air_lose_nothing() {
    for seed in 0..12 {
        let (maze, random) = (Maze::new(2, 4, seed), &mut seeded(seed));
        let mut polygons = if seed % 3 == 0 { Vec::new() } else { maze.polygons() };
        polygons.retain(|_| random.random_bool(0.95));
        polygons.extend(
            (0..8).flat_map(|_| box_faces(&cube(maze.open_point(random), 0.6))).map(Vec::from),
        );
        polygons.extend((0..15).map(|_| {
            [maze.open_point(random); 3].map(|center| center + signed(random) * 2.0).to_vec()
        }));
        let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));
        let boxes: Vec<Aabb> =
            (0..200).map(|_| cube(maze.bounds().center() + signed(random) * 14.0, 0.7)).collect();
        for _ in 0..40 {
            let camera =
                looking(maze.open_point(random), direction(random), square_lens(0.05, 100.0));
            assert_nothing_is_lost(&level, &soup, &boxes, &camera, random);
        }
    }
}

#[test]
fn views_that_cannot_use_portals_fall_back_and_say_so() {
    let (maze, random) = (Maze::new(3, 3, 1), &mut seeded(1));
    let (level, inside, lens) =
        (Level::build(maze.polygons()).unwrap(), maze.open_point(random), square_lens(0.1, 100.0));
    let views = [
        (looking(vec3(4.5, 1.0, 4.5), Vec3::X, lens).frustum(), Fallback::EyeInNoRegion),
        (looking(vec3(-50.0, 1.0, 5.0), Vec3::X, lens).frustum(), Fallback::EyeInNoRegion),
        (
            looking(inside, Vec3::X, square_lens(6.0, 100.0)).frustum(),
            Fallback::NearPlaneInNoRegion,
        ),
        (
            Frustum::from_planes(looking(vec3(1.5, 1.0, 1.5), Vec3::X, lens).frustum().planes())
                .unwrap(),
            Fallback::NoEye,
        ),
    ];
    for (frustum, reason) in views {
        let (mut out, mut sight) = (Vec::new(), Sight::new());
        assert_eq!(
            (
                level.cull_into(&frustum, &mut out).fallback,
                level.look(&frustum, &mut sight).fallback
            ),
            (Some(reason), Some(reason))
        );
        let boxes: Vec<Aabb> =
            maze.polygons().into_iter().map(|quad| Aabb::from_points(quad).unwrap()).collect();
        assert!(
            matching(&boxes, |aabb| frustum.intersects_aabb(aabb))
                .iter()
                .all(|polygon| out.contains(polygon))
        );
        assert_eq!(
            culled(&indexed::<Octants>(&boxes), &sight),
            matching(&boxes, |aabb| frustum.intersects_aabb(aabb))
        );
    }
}

#[test]
fn walls_narrow_an_orthographic_view() {
    let (maze, random) = (Maze::new(6, 3, 1), &mut seeded(1));
    let (level, soup) = (Level::build(maze.polygons()).unwrap(), Soup::new(&maze.polygons()));
    let boxes: Vec<Aabb> = (0..300).map(|_| cube(maze.open_point(random), 0.2)).collect();
    let (mut kept, mut in_frustum) = (0, 0);
    for view in 0..60 {
        let half = if view % 2 == 0 { 0.3 } else { 6.0 };
        let projection = Projection::orthographic(-half, half, -0.3, 0.3, 0.0, 50.0).unwrap();
        let camera =
            looking(maze.open_point(random), direction(random) * vec3(1.0, 0.1, 1.0), projection);
        assert_eq!(level.look(&camera.frustum(), &mut Sight::new()).fallback, None);
        let count = assert_nothing_is_lost(&level, &soup, &boxes, &camera, random);
        kept += count;
        in_frustum += level.front_to_back(&camera.frustum(), camera.eye()).unwrap().count();
    }
    assert!(level.uses_portals() && kept * 2 < in_frustum, "{kept} of {in_frustum}");
}

#[test]
fn an_eye_in_the_planes_of_portals_does_not_walk_them_over_and_over() {
    let maze = Maze::new(6, 6, 2);
    let (level, random) = (Level::build(maze.polygons()).unwrap(), &mut seeded(2));
    let (mut sight, mut tests) = (Sight::new(), [0; 2]);
    for _ in 0..200 {
        let (point, heading) = (maze.open_point(random), direction(random));
        let on_planes = point.round().with_y(point.y);
        let visits = [on_planes, on_planes + 1e-3].map(|eye| {
            level.look(&looking(eye, heading, square_lens(0.01, 100.0)).frustum(), &mut sight)
        });
        if visits.iter().all(|visits| visits.fallback.is_none()) {
            tests = [tests[0] + visits[0].portals, tests[1] + visits[1].portals];
        }
    }
    assert!(tests[1] > 500 && tests[0] * 4 < tests[1] * 5, "{tests:?}");
}

#[test]
fn many_paths_to_one_region_do_not_explode() {
    let hall = box_faces(&Aabb::new([-1.0, 0.0, -1.0], [61.0, 3.0, 61.0]))
        .map(|[a, b, c, d]| [d, c, b, a]);
    let pillars = (0..900).flat_map(|i| {
        box_faces(&Aabb::from_center_half_extents(
            [(2 * (i % 30)) as f32 + 0.01 * (i / 30) as f32, 1.5, (2 * (i / 30)) as f32],
            [0.05, 1.5, 0.05],
        ))
    });
    let level = Level::build(hall.into_iter().chain(pillars)).unwrap();
    let visits = level.cull_into(
        &looking(vec3(-0.5, 1.5, -0.7), vec3(1.0, 0.0, 1.0), square_lens(0.1, 200.0)).frustum(),
        &mut Vec::new(),
    );
    assert!(
        visits.regions > 1000 && visits.portals < 3 * level.stats().portals,
        "{visits:?} {:?}",
        level.stats()
    );
}

#[test]
fn baked_sets_hold_every_line_of_sight_and_little_else() {
    let (maze, random) = (Maze::new(6, 3, 2), &mut seeded(2));
    let (level, soup) =
        (baked(&Level::build(maze.polygons()).unwrap()), Soup::new(&maze.polygons()));
    for _ in 0..4000 {
        let (from, heading) =
            (maze.open_point(random), (direction(random) * vec3(1.0, 0.02, 1.0)).normalize());
        let to = from
            + heading
                * (soup.first_hit(from.as_dvec3(), heading.as_dvec3(), false).unwrap().1 * 0.999)
                    as f32;
        assert!(level.is_potentially_visible(
            level.region_at(from).unwrap().id(),
            level.region_at(to).unwrap().id()
        ));
    }
    let pairs =
        level.regions().flat_map(|from| level.regions().map(move |to| (from.id(), to.id())));
    assert!(
        pairs.filter(|&(from, to)| level.is_potentially_visible(from, to)).count() * 3
            < level.stats().regions.pow(2)
    );
}

#[test]
fn baking_reports_progress_and_can_be_cancelled() {
    let (mut level, mut reports) =
        (Level::build(Maze::new(6, 1, 3).polygons()).unwrap(), Vec::new());
    assert_eq!(
        level.bake(|progress| if progress.done > 0 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }),
        Err(Error::Cancelled)
    );
    assert!(!level.is_baked());
    let record = |progress: BuildProgress| {
        reports.push((progress.done, progress.total));
        ControlFlow::Continue(())
    };
    level.bake(record).unwrap();
    let total = level.stats().regions;
    assert!(
        level.is_baked()
            && reports.len() > 2
            && reports.is_sorted()
            && reports.last() == Some(&(total, total))
    );
}
