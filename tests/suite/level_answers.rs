//! What a level answers at its limits: beyond its extent, at ties, and in the open.

use support::awkward::{Polygons, block, placed};
use support::maze::Maze;
use support::mesh::{Soup, box_faces};

use crate::common::*;
use crate::portals::baked;

fn room(bounds: &Aabb) -> Polygons {
    box_faces(bounds).map(|[a, b, c, d]| vec![d, c, b, a]).into()
}

fn both_sides(polygons: &Polygons) -> Polygons {
    let backs = polygons.iter().map(|polygon| polygon.iter().rev().copied().collect());
    polygons.iter().cloned().chain(backs).collect()
}

fn any_placement(random: &mut Random) -> Affine3A {
    let turn = Quat::from_axis_angle(direction(random), 2.0);
    Affine3A::from_rotation_translation(turn, signed(random) * 50.0)
}

/// Asserts that the region at one end of a clear line is seen from the other, by every method.
fn assert_sees(level: &mut Level, from: Vec3, to: Vec3) {
    let [here, there] = [from, to].map(|point| level.region_at(point).unwrap().id());
    assert!(level.is_potentially_visible(here, there), "from {from} to {to}");
    let flat = Projection::orthographic(-0.1, 0.1, -0.1, 0.1, 0.0, 1e4).unwrap();
    let mut sight = Sight::new();
    for (uses_portals, lens) in
        [(true, square_lens(0.01, 1e4)), (false, square_lens(0.01, 1e4)), (false, flat)]
    {
        level.set_uses_portals(uses_portals).unwrap();
        let frustum = looking(from, to - from, lens).frustum();
        for frustum in [frustum, Frustum::from_planes(frustum.planes()).unwrap()] {
            let visits = level.look(&frustum, &mut sight);
            assert!(sight.sees_region(there), "from {from} to {to}, {visits:?}");
            assert_eq!(visits.regions, sight.regions().count());
        }
    }
}

#[test]
fn regions_are_seen_beyond_the_extent() {
    let boxes = [
        Aabb::new([0.0, 3.0, 0.0], [7.0, 10.0, 3.0]),
        Aabb::new([4.0, 5.0, 6.0], [7.0, 11.0, 11.0]),
        Aabb::new([6.0, 1.0, 2.0], [9.0, 8.0, 9.0]),
    ];
    let mut level = baked(&Level::build(boxes.iter().flat_map(box_faces)).unwrap());
    let (from, to) = (vec3(8.5, 2.5, 0.5), vec3(5.0, 78.0, 8.0));
    assert!(level.has_line_of_sight(from, to));
    assert_sees(&mut level, from, to);

    let (random, mut checked) = (&mut seeded(1), 0);
    for _ in 0..rays_to_cast(40) {
        let mut polygons = Polygons::new();
        for _ in 0..4 {
            let part = block(-0.5 - 3.0 * unit(random), 0.5 + 3.0 * unit(random));
            let turn =
                Quat::from_axis_angle(direction(random), random.random_range(-1.0..1f32).max(0.0));
            // Some parts are open, and so have solid cells that reach out of the extent.
            let kept = if random.random_bool(0.3) { 4 } else { 12 };
            polygons.extend(placed(
                &part[..kept].to_vec(),
                Affine3A::from_rotation_translation(turn, signed(random) * 5.0),
            ));
        }
        let (mut level, soup) = (baked(&Level::build(&polygons).unwrap()), Soup::new(&polygons));
        for _ in 0..100 {
            let [from, to] =
                [(); 2].map(|()| signed(random) * [8.0, 100.0][random.random_range(0..2)]);
            let hit = soup.first_hit(from.as_dvec3(), (to - from).as_dvec3(), true);
            if hit.is_none_or(|hit| hit.1 > 1.0)
                && level.region_at(from).and(level.region_at(to)).is_some()
            {
                assert_sees(&mut level, from, to);
                checked += 1;
            }
        }
    }
    assert!(checked > rays_to_cast(1000), "{checked}");
}

#[test]
fn a_sealed_room_and_the_space_around_it_do_not_see_each_other() {
    let mut polygons = room(&cube(Vec3::ZERO, 4.0));
    polygons.extend(block(Vec3::splat(-5.0), Vec3::splat(5.0)));
    let level = baked(&Level::build(&polygons).unwrap());
    let [inside, outside] =
        [Vec3::ZERO, 90.0 * Vec3::X].map(|at| level.region_at(at).unwrap().id());
    assert!(
        !level.is_potentially_visible(inside, outside)
            && !level.is_potentially_visible(outside, inside)
    );
    let mut sight = Sight::new();
    level.look(&looking(Vec3::ZERO, Vec3::X, square_lens(0.1, 1e3)).frustum(), &mut sight);
    assert!(sight.sees_region(inside) && !sight.sees_region(outside));
}

#[test]
fn a_ray_prefers_the_front_on_a_tie() {
    let random = &mut seeded(1);
    let corners =
        [vec3(-1.0, -1.0, 0.0), vec3(1.0, -1.0, 0.0), vec3(1.0, 1.0, 0.0), vec3(-1.0, 1.0, 0.0)];
    let [a, b, c, d] = corners;
    // The second is cut along the other diagonal behind, so that rounding parts its two sides.
    let sheets = [
        both_sides(&vec![corners.to_vec()]),
        vec![vec![a, b, c], vec![a, c, d], vec![d, b, a], vec![d, c, b]],
    ];
    for round in 0..200 {
        let model = if round < 2 { Affine3A::IDENTITY } else { any_placement(random) };
        let level = Level::build(placed(&sheets[round % 2], model)).unwrap();
        for side in [1.0, -1.0] {
            let (origin, heading) = (vec3(0.2, 0.1, 5.0 * side), Vec3::NEG_Z * side);
            let ray =
                Ray::new(model.transform_point3(origin), model.transform_vector3(heading)).unwrap();
            let hit = level.cast_ray(&ray).unwrap();
            assert!(
                hit.plane.normal().dot(ray.direction()) < 0.0 && (hit.distance - 5.0).abs() < 1e-4
            );
        }
    }

    let level = Level::build(box_faces(&Aabb::new(Vec3::ZERO, Vec3::ONE))).unwrap();
    for (origin, heading, normal) in
        [([2.0, 0.0, 0.5], [-1.0, 1.0, 0.0], Vec3::X), ([0.0, 2.0, 0.5], [1.0, -1.0, 0.0], Vec3::Y)]
    {
        assert_eq!(
            level.cast_ray(&Ray::new(origin, heading).unwrap()).unwrap().plane.normal(),
            normal
        );
    }
}

#[test]
fn a_back_just_before_a_front_is_no_tie() {
    let mut polygons = block(Vec3::NEG_ONE, Vec3::ONE);
    polygons.extend(block(vec3(1.000_02, -1.0, -1.0), vec3(900.0, 1.0, 1.0)));
    let hit =
        Level::build(polygons).unwrap().cast_ray(&Ray::new(Vec3::ZERO, Vec3::X).unwrap()).unwrap();
    assert_eq!((hit.distance, hit.plane.normal()), (1.0, Vec3::X));
}

#[test]
fn a_click_passes_through_backs() {
    let level = Level::build(room(&Aabb::new([-5.0, 0.0, -5.0], [5.0, 3.0, 5.0]))).unwrap();
    let down = Ray::new([0.0, 10.0, 0.0], Vec3::NEG_Y).unwrap();
    let distances = [
        level.cast_ray(&down),
        level.cast_ray_at_fronts(&down),
        level.cast_ray_at_fronts(&down.with_length(9.0)),
    ];
    assert_eq!(distances.map(|hit| hit.map(|hit| hit.distance)), [Some(7.0), Some(10.0), None]);
}

#[test]
fn a_wall_in_the_open_hides_what_is_behind_it() {
    for half in [20.0, 50.0, 500.0] {
        let mut polygons: Polygons =
            box_faces(&Aabb::new([-5.0, -5.0, -11.0], [5.0, 5.0, -10.0])).map(Vec::from).into();
        polygons.push(box_faces(&Aabb::new([-half, -6.0, -half], [half, -5.0, half]))[3].into());
        let (level, mut sight) = (Level::build(polygons).unwrap(), Sight::new());
        level.look(&cam().frustum(), &mut sight);
        let seen = [vec3(0.0, 0.0, -20.0), vec3(0.0, 0.0, -8.0)]
            .map(|at| sight.intersects_aabb(&cube(at, 1.0)));
        assert_eq!(seen, [false, true], "on ground of ±{half}");
    }
}

#[test]
fn two_sided_walls_block_sight_from_inside() {
    let random = &mut seeded(1);
    for _ in 0..40 {
        let model = any_placement(random);
        let level = Level::build(placed(
            &both_sides(&block(Vec3::splat(-3.0), vec3(2.0, 3.0, 4.0))),
            model,
        ))
        .unwrap();
        let (eye, heading, mut sight) =
            (Vec3::from(model.translation), direction(random), Sight::new());
        level.look(&looking(eye, heading, square_lens(0.1, 100.0)).frustum(), &mut sight);
        assert!(level.region_at(eye).is_some() && level.region_at(eye + 7.0 * heading).is_some());
        assert!(!sight.intersects_aabb(&cube(eye + 20.0 * heading, 1.0)));
    }
}

#[test]
fn the_caller_can_choose_the_method() {
    let (maze, mut sight) = (Maze::new(4, 3, 1), Sight::new());
    let eye = maze.open_point(&mut seeded(1));
    let views = [Vec3::X, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Z]
        .map(|heading| looking(eye, heading, square_lens(0.1, 100.0)).frustum());
    let mut level = Level::build(maze.polygons()).unwrap();
    assert!(level.uses_portals());
    for uses_portals in [false, true] {
        level.set_uses_portals(uses_portals).unwrap();
        #[cfg(feature = "serde")]
        let level: Level = postcard::from_bytes(&postcard::to_allocvec(&level).unwrap()).unwrap();
        let has_walked = views.iter().any(|view| level.look(view, &mut sight).portals > 0);
        assert_eq!([level.uses_portals(), has_walked], [uses_portals; 2]);
    }
}
