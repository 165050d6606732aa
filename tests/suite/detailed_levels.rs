//! Levels that are too detailed for portals, against ray casting.

use std::ops::ControlFlow;

use support::buildings::Building;
use support::maze::Maze;
use support::mesh::{Soup, box_faces, sphere};

use crate::common::*;
use crate::portals::{assert_nothing_is_lost, baked};

fn detailed() -> [Building; 2] {
    [Building::terrain(8000), Building::hall(12_000)]
}

/// Points in the open that a camera sees, each with the ray that reaches it.
fn seen_points(soup: &Soup, camera: &Camera, random: &mut Random) -> Vec<Vec3> {
    let mut any_point = || {
        let ray = camera.ray_through(signed(random).truncate()).unwrap();
        let (_, distance) =
            soup.first_hit(ray.origin().as_dvec3(), ray.direction().as_dvec3(), false)?;
        Some(ray.point_at(distance as f32 * random.random_range(0.0..0.999)))
    };
    (0..rays_to_cast(40)).filter_map(|_| any_point()).collect()
}

#[test]
fn hills_and_halls_lose_nothing_and_keep_little() {
    let random = &mut seeded(1);
    for building in detailed() {
        let (level, soup) =
            (Level::build(&building.polygons).unwrap(), Soup::new(&building.polygons));
        assert!(!level.uses_portals());
        let boxes = building.test_boxes(500);
        let (mut kept, mut in_frustum) = (0, 0);
        for camera in &building.cameras[..24] {
            kept += assert_nothing_is_lost(&level, &soup, &boxes, camera, random);
            in_frustum += level.front_to_back(&camera.frustum(), camera.eye()).unwrap().count();
        }
        assert!(kept * 3 < in_frustum * 2, "{kept} of {in_frustum}");
    }
}

#[test]
fn a_sight_lists_each_region_that_a_ray_crosses_once() {
    let (random, mut sight) = (&mut seeded(2), Sight::new());
    for building in detailed() {
        let (level, soup) =
            (Level::build(&building.polygons).unwrap(), Soup::new(&building.polygons));
        let mut listed = 0;
        for camera in &building.cameras[..24] {
            let visits = level.look(&camera.frustum(), &mut sight);
            let marked =
                level.regions().map(|region| region.id()).filter(|&id| sight.sees_region(id));
            assert_eq!(sorted(sight.regions()), sorted(marked));
            assert_eq!((visits.regions, visits.portals), (sight.regions().count(), 0));
            for point in seen_points(&soup, camera, random) {
                assert!(sight.sees_region(level.region_at(point).unwrap().id()), "{point}");
            }
            listed += visits.regions;
        }
        assert!(listed / 24 < level.regions().len() / 4, "{listed}");
    }
}

#[test]
fn the_backs_of_small_props_are_dropped_unless_the_view_starts_in_them() {
    let Building { mut polygons, .. } = Building::terrain(8000);
    let (first, center) = (polygons.len() as u32, vec3(0.0, 10.0, 0.0));
    polygons.extend(sphere(24, 12).iter().map(|quad| quad.map(|corner| center + corner).to_vec()));
    let level = Level::build(&polygons).unwrap();
    let kept_of_ball = |eye: Vec3, near: f32| {
        let mut kept = Vec::new();
        let lens = Projection::perspective(2.5, 1.0, near, 100.0).unwrap();
        level.cull_into(&looking(eye, Vec3::X, lens).frustum(), &mut kept);
        kept.iter().filter(|&&polygon| polygon >= first).count()
    };
    // Half of its 288 quads face the eye, and the near plane cuts those away.
    assert!((120..=144).contains(&kept_of_ball(center - 25.0 * Vec3::X, 0.1)));
    assert!(kept_of_ball(center - 25.0 * Vec3::X, 25.0) >= 144);
    assert!(kept_of_ball(center, 0.01) >= 72);
}

#[test]
fn a_walk_that_grows_long_gives_way_to_the_buffer() {
    // Most regions are in the maze, where portals are the better choice. Beside it is a littered corridor.
    let mut polygons = Maze::new(64, 1, 1).polygons();
    let hall = Aabb::new([-210.0, 0.0, 0.0], [-10.0, 3.0, 3.0]);
    polygons.extend(box_faces(&hall).map(|[a, b, c, d]| vec![d, c, b, a]));
    let random = &mut seeded(3);
    for _ in 0..500 {
        let center = hall.center() + signed(random) * vec3(95.0, 1.4, 1.4);
        polygons.extend(box_faces(&cube(center, 0.02)).map(Vec::from));
    }
    let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));
    let camera = looking(vec3(-209.5, 1.5, 1.5), Vec3::X, square_lens(0.1, 300.0));
    let visits = level.look(&camera.frustum(), &mut Sight::new());
    assert!(level.uses_portals() && (4000..4500).contains(&visits.portals), "{visits:?}");
    assert_nothing_is_lost(&level, &soup, &[], &camera, random);
}

#[test]
fn portals_are_found_on_first_use() {
    let level = Level::build(Building::terrain(4000).polygons).unwrap();
    assert!(!level.uses_portals() && level.stats().portals > level.regions().len());
    for portal in level.portals() {
        let corners = portal.polygon().vertices();
        let middle = corners.iter().sum::<Vec3>() / corners.len() as f32;
        for region in portal.regions().map(|id| level.region(id).unwrap()) {
            assert!(region.planes().iter().all(|plane| plane.signed_distance(middle) > -1e-4));
        }
    }
    let mut bordering =
        sorted(level.regions().flat_map(|region| region.polygons().collect::<Vec<u32>>()));
    bordering.dedup();
    assert_eq!(bordering.len(), 2 * 44 * 44);
}

#[test]
fn shared_sets_hold_every_line_of_sight_and_part_what_walls_do() {
    let hall = Building::hall(6000);
    let apart = 200.0 * Vec3::X;
    let twin =
        hall.polygons.iter().map(|polygon| polygon.iter().map(|&corner| corner + apart).collect());
    let polygons: Vec<Vec<Vec3>> = hall.polygons.iter().cloned().chain(twin).collect();
    let (level, soup) = (baked(&Level::build(&polygons).unwrap()), Soup::new(&polygons));
    assert!(!level.uses_portals());
    let (random, id) = (&mut seeded(4), |point: Vec3| level.region_at(point).unwrap().id());
    let mut parted = 0;
    for camera in &hall.cameras {
        for point in seen_points(&soup, camera, random) {
            assert!(level.is_potentially_visible(id(camera.eye()), id(point)));
        }
        parted +=
            usize::from(!level.is_potentially_visible(id(camera.eye()), id(camera.eye() + apart)));
    }
    assert_eq!(parted, hall.cameras.len());
}

#[test]
fn a_build_reports_progress_and_can_be_cancelled() {
    for polygons in [Building::terrain(8000).polygons, Maze::new(3, 3, 1).polygons(), Vec::new()] {
        let mut steps = Vec::new();
        let record = |progress: BuildProgress| {
            steps.push((progress.done, progress.total));
            ControlFlow::Continue(())
        };
        Level::build_with_progress(&polygons, record).unwrap();
        let (done, total) = *steps.last().unwrap();
        assert!(steps[0].0 == 0 && done == total && steps.is_sorted_by(|a, b| a < b), "{steps:?}");

        for last in [0, steps.len() / 2, steps.len() - 1] {
            let mut calls = 0;
            let cancel = |_| {
                calls += 1;
                if calls > last { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            assert_eq!(Level::build_with_progress(&polygons, cancel).err(), Some(Error::Cancelled));
            assert_eq!(calls, last + 1);
        }
    }
}

#[cfg(feature = "std")]
#[test]
fn a_build_takes_under_2_kb_a_polygon_and_a_warm_view_none() {
    for building in [Building::terrain(30_000), Building::hall(30_000)] {
        let mut level = None;
        let used = allocation_counter::measure(|| level = Level::build(&building.polygons).ok());
        assert!(used.bytes_max < 2000 * building.polygons.len() as u64, "{used:?}");

        let (level, mut kept) = (level.unwrap(), Vec::new());
        let mut look_around = || {
            building
                .cameras
                .iter()
                .for_each(|camera| _ = level.cull_into(&camera.frustum(), &mut kept))
        };
        look_around();
        assert_eq!(allocation_counter::measure(look_around).count_total, 0);
    }
}
