//! Rooms and portals that are given directly.

use crate::common::*;
use support::mesh::hit_box;

fn room(min: [f32; 3], max: [f32; 3]) -> Room {
    Room::from_aabb(&Aabb::new(min, max)).unwrap()
}

/// A square of side two around `center`, across the axis `normal`.
fn door(rooms: [u32; 2], center: Vec3, normal: Vec3) -> Portal {
    let side = normal.cross(Vec3::Y);
    Portal::new(
        rooms,
        Polygon::new(
            [-side - Vec3::Y, side - Vec3::Y, side + Vec3::Y, Vec3::Y - side]
                .map(|corner| center + corner),
        )
        .unwrap(),
    )
}

/// Room A from `start` to z = 10, room B from z = -10 to 0, and a door at `door_z`.
fn two_rooms(start: f32, door_z: f32) -> Rooms {
    Rooms::build(
        [room([-5.0, -2.0, start], [5.0, 2.0, 10.0]), room([-5.0, -2.0, -10.0], [5.0, 2.0, 0.0])],
        [door([0, 1], Vec3::Z * door_z, Vec3::Z)],
    )
    .unwrap()
}

/// The indices of the boxes seen from `eye` along -Z, and whether portals were used.
fn seen(rooms: &Rooms, eye: Vec3, near: f32, boxes: &[Aabb]) -> (Vec<u32>, Option<Fallback>) {
    let mut sight = Sight::new();
    rooms.look(&looking(eye, Vec3::NEG_Z, square_lens(near, 100.0)).frustum(), &mut sight);
    (culled(&indexed::<Quadrants>(boxes), &sight), sight.fallback())
}

#[test]
fn a_door_narrows_the_view_and_can_be_closed() {
    let mut rooms = two_rooms(0.0, 0.0);
    let boxes = [
        cube(Vec3::NEG_Z * 5.0, 0.2),
        cube(vec3(4.0, 0.0, -5.0), 0.2),
        cube(vec3(4.0, 0.0, 0.0), 0.2),
        cube(Vec3::NEG_Z * 30.0, 0.2),
    ];
    assert_eq!(seen(&rooms, Vec3::Z * 5.0, 0.1, &boxes), (vec![0, 2], None));
    rooms.set_portal_open(0, false).unwrap();
    assert_eq!(seen(&rooms, Vec3::Z * 5.0, 0.1, &boxes), (vec![2], None));
    rooms.set_portal_open(0, true).unwrap();
    assert_eq!(seen(&rooms, Vec3::Z * 5.0, 0.1, &boxes).0, [0, 2]);
}

#[test]
fn standing_in_the_door_loses_nothing() {
    for (z, near, door_z) in [0.1, 1e-6, 0.0, -1e-6]
        .into_iter()
        .flat_map(|z| [(z, 1.0, 0.0), (z, 0.01, 0.0), (z, 0.01, 0.3), (z, 0.01, -0.3)])
    {
        let boxes = [cube(Vec3::NEG_Z * 5.0, 0.2), cube(vec3(3.0, 0.0, -5.0), 0.2)];
        assert_eq!(
            seen(&two_rooms(0.0, door_z), Vec3::Z * z, near, &boxes),
            (vec![0, 1], None),
            "z {z}, near {near}, door {door_z}"
        );
    }
}

#[test]
fn a_gap_between_rooms_loses_nothing() {
    let (rooms, boxes) =
        (two_rooms(0.05, 0.0), [cube(Vec3::NEG_Z * 5.0, 0.2), cube(Vec3::Z * 0.025, 0.001)]);
    assert_eq!(
        seen(&rooms, Vec3::Z * 0.025, 0.1, &boxes),
        (vec![0], Some(Fallback::EyeInNoRegion))
    );
    assert_eq!(seen(&rooms, Vec3::Z * 5.0, 0.1, &boxes), (vec![0, 1], None));
}

#[test]
fn a_building_in_an_outdoor_room_hides_its_inside() {
    for outdoors in [f32::INFINITY, 500.0, 1e9, f32::MAX].map(|reach| cube(Vec3::ZERO, reach)) {
        let doors = [door([0, 1], Vec3::Z * 5.0, Vec3::Z), door([1, 0], Vec3::Z * -5.0, Vec3::Z)];
        let rooms =
            Rooms::build([Room::from_aabb(&outdoors).unwrap(), room([-5.0; 3], [5.0; 3])], doors)
                .unwrap();
        let boxes = [
            cube(Vec3::ZERO, 0.3),
            cube(vec3(4.0, 0.0, -1.0), 0.3),
            cube(Vec3::NEG_Z * 20.0, 0.3),
            cube(vec3(15.0, 0.0, -20.0), 0.3),
            cube(vec3(5.0, 0.0, -3.0), 0.3),
        ];
        assert_eq!(seen(&rooms, Vec3::Z * 20.0, 0.1, &boxes), (vec![0, 2, 3, 4], None));
        assert_eq!(seen(&rooms, Vec3::Z * 4.0, 0.1, &boxes), (vec![0, 1, 2, 4], None));
        assert_eq!(
            [Vec3::ZERO, Vec3::Z * 20.0].map(|point| rooms.region_at(point).unwrap().id().index()),
            [1, 0]
        );
    }
}

#[test]
fn a_grid_of_rooms_loses_nothing_that_a_ray_reaches() {
    let (random, mut sight) = (&mut seeded(1), Sight::new());
    let center = |number: u32| vec3((number % 8) as f32, 0.0, (number / 8) as f32) * 6.0;
    let pairs = (0..64)
        .flat_map(|a| {
            [(a % 8 < 7).then_some((a, a + 1, Vec3::X)), (a < 56).then_some((a, a + 8, Vec3::Z))]
        })
        .flatten();
    let portals: Vec<Portal> = pairs
        .map(|(a, b, normal)| {
            door(
                [a, b],
                center(a) + normal * 3.0 + normal.cross(Vec3::Y) * signed(random).x * 1.5,
                normal,
            )
        })
        .collect();
    let mut rooms = Rooms::build(
        (0..64).map(|number| Room::from_aabb(&cube(center(number), 3.0)).unwrap()),
        portals,
    )
    .unwrap();
    (0..112).for_each(|portal| rooms.set_portal_open(portal, random.random_bool(0.8)).unwrap());
    let doors = rooms.portals().iter().filter(|portal| portal.is_open());
    let doors: Vec<Aabb> = doors
        .map(|portal| Aabb::from_points(portal.polygon().vertices().iter().copied()).unwrap())
        .collect();
    let anywhere = |random: &mut Random| {
        center(random.random_range(0..64)) + signed(random) * vec3(2.99, 1.0, 2.99)
    };
    let boxes: Vec<Aabb> = (0..1500).map(|_| cube(anywhere(random), 0.4)).collect();

    let (tree, mut kept, mut in_frustum) = (indexed::<Octants>(&boxes), 0, 0);
    for _ in 0..150 {
        let camera =
            looking(anywhere(random), direction(random).with_y(0.0), square_lens(0.001, 100.0));
        rooms.look(&camera.frustum(), &mut sight);
        let objects = culled(&tree, &sight);
        for ray in (0..100)
            .map(|_| camera.ray_through(signed(random).truncate() * Vec2::new(1.0, 0.15)).unwrap())
        {
            let mut reach = 0.0;
            loop {
                let room = rooms.region_at(ray.point_at(reach + 1e-3)).unwrap();
                assert!(sight.sees_region(room.id()));
                let exits = room
                    .room()
                    .planes()
                    .iter()
                    .filter(|plane| plane.normal().dot(ray.direction()) < 0.0);
                reach = exits
                    .map(|plane| {
                        -plane.signed_distance(ray.origin()) / plane.normal().dot(ray.direction())
                    })
                    .fold(f32::MAX, f32::min);
                if !doors.iter().any(|door| door.distance_to_point(ray.point_at(reach)) < 1e-5) {
                    break;
                }
            }
            let reached = |aabb: &Aabb| {
                hit_box(ray.origin().as_dvec3(), ray.direction().as_dvec3(), aabb)
                    .is_some_and(|distance| distance < reach.into())
            };
            assert!(matching(&boxes, reached).iter().all(|object| objects.contains(object)));
        }
        (kept, in_frustum) =
            (kept + objects.len(), in_frustum + tree.visible(&camera.frustum()).count());
    }
    assert!(kept * 5 < in_frustum);
}

#[test]
fn ten_thousand_rooms_are_searched_in_logarithmic_time() {
    let random = &mut seeded(2);
    let grid = |number: usize| vec3((number % 100) as f32, 0.0, (number / 100) as f32) * 10.0;
    // Side by side; overlapping; apart; and side by side but turned. All but the first have an outdoors.
    for (half_side, jitter, angle) in
        [(5.0, 0.0, 0.0), (6.0, 2.0, 0.0), (3.0, 1.0, 0.0), (5.0, 0.0, 0.6)]
    {
        let turn = Quat::from_rotation_y(angle);
        let mut around = |center: Vec3| {
            let center = turn * center + signed(random) * jitter;
            let normals = Vec3::AXES.into_iter().flat_map(|axis| [turn * axis, turn * -axis]);
            Room::from_planes(
                &normals
                    .map(|normal| {
                        Plane::from_point_normal(center - normal * half_side, normal).unwrap()
                    })
                    .collect::<Vec<Plane>>(),
            )
            .unwrap()
        };
        let mut list: Vec<Room> = (0..10_000).map(|number| around(grid(number))).collect();
        list.extend((jitter + angle > 0.0).then(|| room([-1e4; 3], [1e4; 3])));
        let (rooms, mut tests) = (Rooms::build(list, []).unwrap(), 0);
        for point in (0..500).map(|_| turn * (unit(random) * vec3(990.0, 2.0, 990.0))) {
            let found = rooms.region_at(point).unwrap();
            let volume = |room: &Room| room.bounds().size().element_product();
            let smallest = rooms
                .rooms()
                .iter()
                .filter(|room| room.contains_point(point))
                .map(volume)
                .fold(f32::MAX, f32::min);
            assert!(found.room().contains_point(point) && volume(found.room()) <= smallest * 1.001);
            tests += found.depth();
        }
        println!("{} plane tests a search", tests as f32 / 500.0);
        assert!(tests as f32 / 500.0 <= 3.0 * 10_000f32.log2(), "{} tests a search", tests / 500);
    }
}

#[test]
fn what_lies_between_two_doors_stays_hidden() {
    let halves =
        [room([-5.0, -2.0, 0.0], [5.0, 2.0, 10.0]), room([-5.0, -2.0, -10.0], [5.0, 2.0, 0.0])];
    let narrow_door = |left: f32| {
        let corners =
            [[left, -1.0, 0.0], [left + 1.0, -1.0, 0.0], [left + 1.0, 1.0, 0.0], [left, 1.0, 0.0]];
        Portal::new([0, 1], Polygon::new(corners).unwrap())
    };
    let rooms = Rooms::build(halves, [narrow_door(-3.0), narrow_door(2.0)]).unwrap();
    let boxes = [-4.0, 0.0, 4.0].map(|x| cube(vec3(x, 0.0, -3.0), 0.1));
    assert_eq!(seen(&rooms, Vec3::Z * 5.0, 0.1, &boxes), (vec![0, 2], None));
}

#[test]
fn a_room_of_many_doors_tests_those_in_view() {
    const SIDE: u32 = 316;
    let plot = |house: u32| vec3((house % SIDE) as f32, 0.0, (house / SIDE) as f32) * 10.0;
    let houses = (0..SIDE * SIDE).map(|house| Room::from_aabb(&cube(plot(house), 2.0)).unwrap());
    let door_at = |house: u32| plot(house) + 2.0 * Vec3::Z;
    let doors = (0..SIDE * SIDE).map(|house| door([house, SIDE * SIDE], door_at(house), Vec3::Z));
    let rooms = Rooms::build(houses.chain(Room::from_aabb(&Aabb::EVERYTHING)), doors).unwrap();

    let frustum = looking(vec3(1505.0, 0.0, 1505.0), Vec3::NEG_Z, square_lens(0.1, 50.0)).frustum();
    let mut sight = Sight::new();
    let visits = rooms.look(&frustum, &mut sight);
    let in_view: Vec<u32> =
        (0..SIDE * SIDE).filter(|&house| frustum.contains_point(door_at(house))).collect();
    assert!(
        in_view
            .iter()
            .all(|&house| sight.intersects_aabb(&cube(door_at(house) - 0.1 * Vec3::Z, 0.05)))
    );
    assert!(in_view.len() >= 20 && visits.portals <= 3 * in_view.len(), "{visits:?}");
}

#[test]
fn bad_rooms_and_portals_are_refused() {
    assert_refused(Room::from_aabb(&Aabb::new(Vec3::ZERO, Vec3::X)), "no volume");
    assert_refused(
        Room::from_planes(&[
            Plane::new(Vec3::X, -1.0).unwrap(),
            Plane::new(Vec3::NEG_X, -1.0).unwrap(),
        ]),
        "face inward",
    );
    let two = || [room([0.0; 3], [1.0; 3]), room([1.0; 3], [2.0; 3])];
    assert_refused(
        Rooms::build(two(), [door([0, 1], Vec3::ONE, Vec3::X), door([0, 2], Vec3::ONE, Vec3::X)]),
        "portal 1 names a room",
    );
    assert_refused(Rooms::build(two(), [door([1, 1], Vec3::ONE, Vec3::X)]), "itself");
    assert_refused(two_rooms(0.0, 0.0).set_portal_open(1, true), "does not exist");
    assert_eq!(
        seen(&Rooms::build([], []).unwrap(), Vec3::ZERO, 0.1, &[cube(Vec3::NEG_Z, 0.1)]),
        (vec![0], Some(Fallback::EyeInNoRegion))
    );
}
