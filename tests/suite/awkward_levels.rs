//! Meshes that are hard on the compiler: what they take, and whether their levels are right.

#[cfg(feature = "std")]
use std::ops::ControlFlow;

use support::awkward::{self, Polygons, SHAPES, block, bounds_of};
use support::buildings::Building;
use support::maze::Maze;
use support::mesh::{Soup, hit_triangle};

use crate::common::*;
use crate::portals::{assert_nothing_is_lost, baked};

/// Checks views both ways, and the rays, regions and sets along some lines.
fn assert_is_right(polygons: &Polygons, random: &mut Random) {
    // The oracle takes convex polygons, so concave ones are cut up by a level of their own.
    let cut = |polygon: &Vec<Vec3>| match polygon.len() {
        ..=4 => vec![polygon.clone()],
        _ => pieces_of(polygon),
    };
    let mut soup = Soup(Vec::new());
    for (polygon, source) in polygons.iter().zip(0..) {
        soup.0.extend(Soup::new(&cut(polygon)).0.into_iter().map(|(_, corners)| (source, corners)));
    }
    let mut level = baked(&Level::build(polygons).unwrap());
    let bounds = bounds_of(polygons);
    let size = bounds.size().length();
    let any_point = |random: &mut Random| {
        bounds.center() + signed(random) * (0.6 * bounds.size() + 0.02 * size)
    };
    let boxes: Vec<Aabb> = (0..100).map(|_| cube(any_point(random), 0.01 * size)).collect();

    for uses_portals in [false, true] {
        let outcome = level.set_uses_portals(uses_portals);
        assert_eq!(outcome.is_err(), uses_portals && level.report().lacks_portals);
        for _ in 0..3 {
            let eye = any_point(random);
            let camera =
                looking(eye, any_point(random) - eye, square_lens(1e-3 * size, 3.0 * size));
            assert_nothing_is_lost(&level, &soup, &boxes, &camera, random);
        }
    }
    for _ in 0..100 {
        let (from, to) = (any_point(random), any_point(random));
        let ray = Ray::between(from, to).unwrap();
        let hits = [level.cast_ray(&ray), level.cast_ray_at_fronts(&ray)];
        for (hit, fronts_only) in hits.into_iter().zip([false, true]) {
            let expected = soup.first_hit(from.as_dvec3(), ray.direction().as_dvec3(), fronts_only);
            let expected = expected.map_or(ray.length(), |hit| ray.length().min(hit.1 as f32));
            let distance = hit.map_or(ray.length(), |hit| hit.distance);
            assert!((distance - expected).abs() < 1e-3 * size, "{distance}, not {expected}");
        }
        if let (None, Some(from), Some(to)) = (hits[1], level.region_at(from), level.region_at(to))
        {
            assert!(level.is_potentially_visible(from.id(), to.id()));
        }
    }
}

/// Convex pieces of a flat polygon, which have just its area.
fn pieces_of(polygon: &[Vec3]) -> Polygons {
    let level = Level::build([polygon]).unwrap();
    let pieces = level.fragments().iter().map(Fragment::polygon);
    let twice = support::mesh::fan(polygon).map(|[a, b, c]| (b - a).cross(c - a)).sum::<Vec3>();
    let area: f32 = pieces.clone().map(Polygon::area).sum();
    assert!((2.0 * area / twice.length() - 1.0).abs() < 1e-3, "{area} of {twice}");
    pieces.map(|piece| piece.vertices().to_vec()).collect()
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn every_shape_gives_a_level_that_is_right() {
    for (number, (name, shape)) in SHAPES.into_iter().enumerate() {
        println!("{name}");
        assert_is_right(
            &shape(if name.contains("random") { 400 } else { 1100 }),
            &mut seeded(number as u64),
        );
    }
}

#[test]
fn mixes_of_shapes_give_levels_that_are_right() {
    let count = std::env::var("VIEWCULL_MIXES").map_or(12, |count| count.parse().unwrap());
    for seed in 0..count {
        println!("seed {seed}");
        assert_is_right(
            &awkward::mix([300, 600, 1500][seed as usize % 3], seed),
            &mut seeded(seed),
        );
    }
}

#[cfg(feature = "std")]
#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn every_shape_takes_memory_in_step_with_its_size_and_reports_all_along() {
    for (name, shape) in SHAPES {
        let polygons = shape(15_000);
        let (mut level, mut steps) = (None, Vec::with_capacity(1001));
        let record = |progress: BuildProgress| {
            steps.push(progress.done);
            ControlFlow::Continue(())
        };
        let used = allocation_counter::measure(|| {
            level = Level::build_with_progress(&polygons, record).ok();
        });
        let (level, size) = (level.unwrap(), polygons.iter().map(Vec::len).sum::<usize>());
        assert!(used.bytes_max < 900 * size as u64, "{name}: {used:?}");
        assert!(level.fragments().len() <= (3 * size / 2).max(1 << 16), "{name}");
        assert!(steps.len() > 60, "{name}: {steps:?}");
    }
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn crossed_bars_keep_their_solids_though_their_portals_are_too_many() {
    let polygons = awkward::crossed_bars(24 * 833);
    let mut level = Level::build(&polygons).unwrap();
    assert_eq!((level.fragments().len(), level.tangles().count()), (polygons.len(), 0));
    let random = &mut seeded(1);
    for point in (0..5000).map(|_| unit(random) * vec3(833.0, 0.6, 833.0) - 0.1 * Vec3::Y) {
        let is_solid = ((0.0..0.2).contains(&point.y) && point.x.fract() < 0.2)
            || ((0.2..0.4).contains(&point.y) && point.z.fract() < 0.2);
        let region = level.region_at(point);
        assert_eq!(region.is_none(), is_solid, "{point}");
        assert!(region.is_none_or(|region| region.bounds().contains_point(point)));
    }

    assert!(level.report().lacks_portals && level.stats().portals == 0);
    assert_refused(level.set_uses_portals(true), "too many portals");
    let (level, id) = (baked(&level), |point: Vec3| level.region_at(point).unwrap().id());
    assert!(level.is_potentially_visible(id(vec3(400.5, 0.1, 400.5)), id(vec3(400.5, 0.3, 400.5))));
}

/// A maze in a solid block that starts at four, and random triangles within ±1.
fn house_and_bush() -> (Maze, Polygons) {
    let maze = Maze::new(3, 3, 1);
    let mut polygons =
        awkward::placed(&maze.polygons(), Affine3A::from_translation(Vec3::splat(5.0)));
    polygons.extend(block(Vec3::splat(4.0), maze.bounds().max() + 6.0));
    polygons.extend(awkward::soup(1500));
    (maze, polygons)
}

#[test]
fn a_tangle_leaves_the_rest_of_a_level_exact() {
    let (maze, polygons) = house_and_bush();
    let level = Level::build(&polygons).unwrap();
    let random = &mut seeded(1);
    assert!(level.tangles().count() > 0);
    assert!(level.tangles().all(|tangle| cube(Vec3::ZERO, 1.01).contains_aabb(&tangle)));
    for point in (0..2000).map(|_| unit(random) * maze.bounds().max()) {
        assert_eq!(level.region_at(point + 5.0).is_some(), maze.is_open(point), "{point}");
    }

    let from =
        |heading: Vec3| looking(Vec3::splat(2.0), heading, square_lens(0.1, 100.0)).frustum();
    assert!(level.front_to_back(&from(Vec3::ONE), Vec3::splat(2.0)).unwrap().count() > 0);
    assert_refused(level.front_to_back(&from(Vec3::NEG_ONE), Vec3::splat(2.0)).map(drop), "tangle");
    assert_refused(level.back_to_front(&Frustum::EVERYTHING, Vec3::ZERO).map(drop), "tangle");
    let area: f32 = level.fragments().iter().map(|fragment| fragment.polygon().area()).sum();
    let expected: f32 =
        polygons.iter().map(|ring| Polygon::new(ring.clone()).unwrap().area()).sum();
    assert!((area / expected - 1.0).abs() < 1e-2, "{area} of {expected}");
    assert_is_right(&polygons, random);
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn solids_in_a_tangle_are_in_no_region() {
    let random = &mut seeded(1);
    let mut in_room = awkward::heap_of_planks(9000);
    let walls = block(Vec3::splat(-21.0), Vec3::splat(21.0));
    in_room.extend(walls.into_iter().map(|wall| wall.into_iter().rev().collect()));
    for (polygons, outside) in
        [(awkward::heap_of_planks(9000), 0.0), (in_room, 1.0), (awkward::trellis(6000), 0.0)]
    {
        let (level, soup) = (Level::build(&polygons).unwrap(), Soup::new(&polygons));
        let mut solid_in_tangles = 0;
        for round in 0..400 {
            let (source, [a, b, c]) = soup.0[random.random_range(0..soup.0.len())];
            let height = [0.01, -0.01][round % 2];
            let shares = unit(random).as_dvec3() + 0.2;
            let on_face = (shares.x * a + shares.y * b + shares.z * c) / shares.element_sum();
            let point = (on_face + height * (b - a).cross(c - a).normalize()).as_vec3();
            let is_solid = soup.winding_number(point.as_dvec3()) + outside > 0.5;
            assert_eq!(level.region_at(point).is_none(), is_solid, "{point} by polygon {source}");
            solid_in_tangles +=
                usize::from(is_solid && level.tangles().any(|tangle| tangle.contains_point(point)));
        }
        assert!(solid_in_tangles > 50, "{solid_in_tangles}");
    }
}

#[test]
fn a_region_lists_its_polygons_in_a_tangle_and_with_coarse_portals() {
    for polygons in [awkward::soup(1500), awkward::disc(3000)] {
        let level = Level::build(&polygons).unwrap();
        assert!(level.report().is_coarse);
        for (source, [a, b, c]) in Soup::new(&polygons).0.into_iter().step_by(41) {
            let in_front = (a + b + c) / 3.0 + 1e-6 * (b - a).cross(c - a).normalize();
            let region = level.region_at(in_front.as_vec3());
            assert!(region.is_none_or(|region| region.polygons().any(|listed| listed == source)));
        }
    }
}

#[cfg(feature = "serde")]
#[test]
fn tangles_and_coarse_portals_are_saved() {
    for polygons in [house_and_bush().1, awkward::disc(3000)] {
        let mut level = Level::build(&polygons).unwrap();
        level.set_uses_portals(true).unwrap();
        let loaded: Level = postcard::from_bytes(&postcard::to_allocvec(&level).unwrap()).unwrap();
        assert!(level.report().is_coarse && loaded.uses_portals());
        assert!(loaded.tangles().eq(level.tangles()));
        assert_eq!((loaded.report(), loaded.stats()), (level.report(), level.stats()));
    }
}

#[cfg(feature = "std")]
#[test]
fn repairs_are_read_at_once_and_portals_are_found_with_progress() {
    let mut polygons = Building::terrain(4000).polygons;
    polygons.push(polygons[7].clone());
    let level = Level::build(&polygons).unwrap();
    let last = polygons.len() as u32 - 1;
    let read = || assert_eq!(level.repairs(), [(last, Repair::Duplicate)]);
    assert_eq!(allocation_counter::measure(read).count_total, 0);

    // All of a floor's work is in one side of one cell.
    for level in [level.clone(), Level::build(awkward::floor(10_000)).unwrap()] {
        let stop_halfway = |progress: BuildProgress| match progress.done {
            ..200 => ControlFlow::Continue(()),
            200..220 => ControlFlow::Break(()),
            _ => panic!("{progress:?} is a leap"),
        };
        assert_eq!(level.find_portals(stop_halfway), Err(Error::Cancelled));
        let mut steps = Vec::new();
        let record = |progress: BuildProgress| {
            steps.push(progress.done);
            ControlFlow::Continue(())
        };
        level.find_portals(record).unwrap();
        assert!(
            steps.len() > 200 && steps.is_sorted_by(|a, b| a < b) && steps.last() == Some(&1000)
        );
        let read = || assert!(!level.report().is_coarse);
        assert_eq!(allocation_counter::measure(read).count_total, 0);
    }
}

#[test]
fn a_part_that_crosses_itself_keeps_the_backs_that_show() {
    let random = &mut seeded(1);
    let hills = awkward::placed(
        &Building::terrain(200).polygons,
        Affine3A::from_translation(-20.0 * Vec3::Y),
    );
    let mut backs = 0;
    for round in 0..150 {
        let (moved, eye) = match round {
            0 => (vec3(-4.0, 1.0, -1.0), vec3(3.0, 10.0, -5.0)),
            _ if round % 2 == 0 => ((signed(random) * 4.0).round(), direction(random) * 12.0),
            _ => (signed(random) * 5.0, direction(random) * 12.0),
        };
        let mut polygons = block(Vec3::splat(-2.0), Vec3::splat(2.0));
        for corner in polygons.iter_mut().flatten().filter(|corner| **corner == Vec3::splat(2.0)) {
            *corner = moved;
        }
        let soup = Soup::new(&polygons);
        polygons.extend(hills.iter().cloned());
        let (mut level, mut kept) = (Level::build(&polygons).unwrap(), Vec::new());
        level.set_uses_portals(false).unwrap();
        level.cull_into(&looking(eye, -eye, square_lens(0.1, 100.0)).frustum(), &mut kept);
        for _ in 0..1000 {
            let heading = (signed(random) * 4.0 - eye).as_dvec3();
            let Some((hit, _)) = soup.first_hit(eye.as_dvec3(), heading, false) else { continue };
            assert!(kept.contains(&hit), "polygon {hit} is missing with a corner at {moved}");
            let (_, is_front) =
                hit_triangle(eye.as_dvec3(), heading, soup.0[hit as usize].1).unwrap();
            backs += usize::from(!is_front);
        }
    }
    assert!(backs > 100, "{backs}");
}

#[test]
fn a_ring_drops_its_backs_though_it_is_not_convex() {
    let point = |around: usize, through: usize| {
        let turn = |step: usize, steps: usize| {
            std::f32::consts::TAU * (step % steps) as f32 / steps as f32
        };
        let (sin, cos) = turn(through, 8).sin_cos();
        Quat::from_rotation_y(turn(around, 16)) * vec3(3.0 + cos, sin, 0.0)
    };
    let quad =
        |at: usize| [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(a, b)| point(at / 8 + a, at % 8 + b));
    let (mut level, mut kept) = (Level::build((0..128).map(quad)).unwrap(), Vec::new());
    level.set_uses_portals(false).unwrap();
    level.cull_into(
        &looking(900.0 * Vec3::Y, Vec3::NEG_Y, square_lens(0.1, 1e4)).frustum(),
        &mut kept,
    );
    assert_eq!(kept.len(), 64);
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn fans_are_parted_evenly_and_keep_their_solids() {
    let random = &mut seeded(1);
    for triangles in [2000, 20_000] {
        let level = Level::build(awkward::cone(triangles)).unwrap();
        assert!(level.regions().all(|region| region.depth() < 64));
        for point in (0..2000).map(|_| signed(random) * 11.0 + 10.0 * Vec3::Y) {
            let depth = point.y.min(10.0 - 0.5 * point.y - point.with_y(0.0).length());
            assert!(
                depth.abs() < 0.01 || level.region_at(point).is_none() == (depth > 0.0),
                "{point}"
            );
        }
    }
}

#[cfg(feature = "std")]
#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "takes minutes under an emulator")]
fn long_faces_that_cross_get_their_portals_in_bounded_memory() {
    let polygons = awkward::trellis(70_000);
    let level = Level::build(&polygons).unwrap();
    let used = allocation_counter::measure(|| _ = level.report());
    assert!(used.bytes_max < 4000 * 3 * polygons.len() as u64, "{used:?}");
}
