//! Saving and loading, and the files that earlier releases wrote.

use std::ops::ControlFlow;

use crate::common::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use support::buildings::Building;
use support::maze::Maze;
use support::mesh::box_faces;

for_each_tree!(handles_survive_loading);

/// The value after a trip through a text format, and through a binary one.
fn reloaded<T: Serialize + DeserializeOwned>(value: &T) -> [T; 2] {
    [
        serde_json::from_str(&serde_json::to_string(value).unwrap()).unwrap(),
        postcard::from_bytes(&postcard::to_allocvec(value).unwrap()).unwrap(),
    ]
}

fn values() -> impl Serialize + DeserializeOwned + PartialEq + std::fmt::Debug {
    let camera = looking(
        vec3(1.0, 2.0, 3.0),
        Vec3::NEG_Z,
        Projection::off_axis(-1.0, 1.0, -0.5, 0.5, 0.25, f32::INFINITY).unwrap(),
    );
    let shapes = (
        Aabb::EVERYTHING,
        Rect::new(Vec2::ZERO, Vec2::INFINITY),
        Sphere::new(Vec3::X, 2.0),
        Obb::new(cube(Vec3::Y, 1.0), Mat4::from_scale(Vec3::NEG_ONE)),
    );
    let flat = (
        Plane::new(Vec3::ONE, 3.0).unwrap(),
        Ray::new(Vec3::Z, vec3(1.0, 2.0, 3.0)).unwrap(),
        Polygon::new(Vec3::AXES).unwrap(),
    );
    (shapes, flat, camera, camera.frustum(), Frustum::EVERYTHING, DepthRange::OneToZero)
}

#[test]
fn values_come_back_equal() {
    reloaded(&values()).iter().for_each(|loaded| assert_eq!(*loaded, values()));
    assert!(
        serde_json::from_str::<Plane>(r#"{"normal":[0,0,0],"d":1}"#)
            .unwrap_err()
            .to_string()
            .contains("zero normal")
    );
}

#[test]
fn a_ray_keeps_its_radius() {
    let random = &mut seeded(1);
    for radius in [0.0, 0.5, f32::INFINITY].repeat(50) {
        // What follows the ray must be read from the right place.
        let saved = (Ray::new(signed(random), direction(random)).unwrap().with_radius(radius), 7u8);
        assert_eq!(reloaded(&saved), [saved; 2]);
    }
    let thin = Ray::new(Vec3::X, Vec3::Y).unwrap().with_length(3.0);
    let text = r#"{"origin":[1.0,0.0,0.0],"direction":[0.0,1.0,0.0],"length":3.0"#;
    let forms = [
        (thin, format!("{text}}}"), vec![1f32, 0.0, 0.0, 0.0, 1.0, 0.0, 3.0]),
        (
            thin.with_radius(0.5),
            format!(r#"{text},"radius":0.5}}"#),
            vec![1.0, 0.0, 0.0, 0.0, 2.0, 0.0, 3.0, 0.5],
        ),
    ];
    for (ray, text, numbers) in forms {
        assert_eq!(serde_json::to_string(&ray).unwrap(), text);
        assert!(
            postcard::to_allocvec(&ray)
                .unwrap()
                .into_iter()
                .eq(numbers.into_iter().flat_map(f32::to_le_bytes))
        );
    }
}

fn handles_survive_loading<P: Partition>() {
    let (random, mut tree) = (
        &mut seeded(1),
        Tree::<u32, P>::builder()
            .leaf_size(40)
            .world_bounds(cube(Vec3::ZERO, 500.0))
            .build([])
            .unwrap(),
    );
    let mut handles = tree
        .insert_many((0..2000).map(|value| (any_box(random, Vec3::ZERO, 100.0), value)))
        .unwrap();
    tree.retain(|object| object.value() % 3 != 0);
    handles.extend(
        tree.insert_many((0..300).map(|value| (any_box(random, Vec3::ZERO, 100.0), value)))
            .unwrap(),
    );
    tree.set_layers(handles[1], 12).unwrap();
    for mut loaded in reloaded(&tree) {
        assert_eq!(
            (loaded.len(), culled(&loaded, &cam().frustum())),
            (tree.len(), culled(&tree, &cam().frustum()))
        );
        // New objects must not bring stale handles back to life.
        loaded.insert_many([(Aabb::EVERYTHING, 0); 900]).unwrap();
        for &handle in &handles {
            assert_eq!(
                format!("{:?}", loaded.object(handle)),
                format!("{:?}", tree.object(handle))
            );
        }
    }
}

#[test]
fn wrong_trees_are_refused_by_name() {
    let saved = serde_json::to_string(
        &Quadtree::build([(cube(Vec3::ONE, 1.0), 7), (cube(Vec3::ONE, 2.0), 8)]).unwrap(),
    )
    .unwrap();
    let altered = |from: &str, to: &str| {
        serde_json::from_str::<Quadtree<u32>>(&saved.replacen(from, to, 1)).unwrap_err().to_string()
    };
    assert!(altered(r#""version":1"#, r#""version":2"#).contains("format version 2"));
    assert!(altered(r#""idx":2"#, r#""idx":1"#).contains("used twice"));
    assert!(altered(r#""min":[0.0"#, r#""min":[9.0"#).contains("min above max"));
    assert!(
        serde_json::from_str::<Octree<u32>>(&saved)
            .unwrap_err()
            .to_string()
            .contains("another partition")
    );
    assert!(
        serde_json::from_str::<Quadtree2d<u32>>(&saved).unwrap_err().to_string().contains("3D")
    );
}

fn small_level() -> Level {
    let mut level = Level::build(Maze::new(2, 1, 1).polygons()).unwrap();
    level.bake(|_| ControlFlow::Continue(())).unwrap();
    level
}

/// Asks a level everything, and sums up the answers.
fn exercise(level: &Level) -> String {
    let (random, mut answers, mut out) = (&mut seeded(2), String::new(), Vec::new());
    for _ in 0..6 {
        let camera = looking(
            vec3(1.5, 1.5, 1.5) + signed(random) * 0.4,
            direction(random),
            square_lens(0.1, 50.0),
        );
        let (visits, region) =
            (level.cull_into(&camera.frustum(), &mut out), level.region_at(camera.eye()));
        let (hit, drawn) = (
            level.cast_ray(&camera.ray_through(Vec2::ZERO).unwrap()),
            level.front_to_back(&camera.frustum(), camera.eye()).unwrap().count(),
        );
        answers += &format!(
            "{visits:?} {out:?} {region:?} {:?} {hit:?} {drawn}",
            region.map(|region| region.lines())
        );
    }
    answers + &format!("{:?} {:?} {}", level.stats(), level.report(), level.is_baked())
}

#[test]
fn levels_and_rooms_answer_the_same_after_loading() {
    reloaded(&small_level())
        .iter()
        .for_each(|loaded| assert_eq!(exercise(loaded), exercise(&small_level())));
    for loaded in reloaded(&small_rooms()) {
        assert_eq!(
            (loaded.rooms(), loaded.portals()),
            (small_rooms().rooms(), small_rooms().portals())
        );
    }
}

#[test]
fn a_detailed_level_is_saved_without_its_portals() {
    let mut level = Level::build(Building::terrain(3000).polygons).unwrap();
    let size = postcard::to_allocvec(&level).unwrap().len();
    assert!(!level.uses_portals() && level.stats().portals > 0);
    assert_eq!(postcard::to_allocvec(&level).unwrap().len(), size);
    level.bake(|_| ControlFlow::Continue(())).unwrap();
    for loaded in reloaded(&level) {
        assert!(!loaded.uses_portals() && loaded.portals().eq(level.portals()));
        assert_eq!((exercise(&loaded), sets_of(&loaded)), (exercise(&level), sets_of(&level)));
    }
}

fn sets_of(level: &Level) -> Vec<bool> {
    let ids: Vec<RegionId> = level.regions().map(|region| region.id()).collect();
    ids.iter()
        .flat_map(|&from| ids.iter().map(move |&to| level.is_potentially_visible(from, to)))
        .collect()
}

#[test]
fn a_point_on_a_floor_stays_in_its_region() {
    let random = &mut seeded(4);
    for floor in [3.9].into_iter().chain((0..300).map(|_| signed(random).y * 19.0)) {
        let (level, point) = (one_room(floor), vec3(0.5, floor, 0.5));
        for loaded in reloaded(&level) {
            assert_eq!(loaded.region_at(point).is_some(), level.region_at(point).is_some());
        }
    }
}

fn one_room(floor: f32) -> Level {
    let outside = box_faces(&Aabb::new([-5.0, floor, -5.0], [5.0, 20.0, 5.0]));
    Level::build(outside.map(|[a, b, c, d]| [d, c, b, a])).unwrap()
}

#[test]
fn planes_and_views_come_back_to_the_last_bit() {
    let random = &mut seeded(5);
    for _ in 0..300 {
        let reach = 10f32.powf(random.random_range(-3.0..7.0));
        let views = (any_camera(random, Vec3::ZERO, reach), any_frustum(random, Vec3::ZERO, reach));
        assert_eq!(reloaded(&views), [views; 2]);
    }
}

#[test]
fn each_type_is_written_in_the_oldest_version_that_holds_it() {
    fn versions(value: &impl Serialize) -> (u64, u8) {
        let text = serde_json::to_value(value).unwrap();
        (text["version"].as_u64().unwrap(), postcard::to_allocvec(value).unwrap()[0])
    }
    assert_eq!(versions(&Octree::<u32>::new()), (1, 1));
    assert_eq!(versions(&BspTree::<u32>::new()), (2, 1));
    assert_eq!([versions(&cam()), versions(&small_rooms())], [(2, 1); 2]);
    assert_eq!(versions(&one_room(0.0)), (3, 3));
    let newer = serde_json::to_string(&cam()).unwrap().replace(r#""version":2"#, r#""version":3"#);
    assert!(serde_json::from_str::<Camera>(&newer).unwrap_err().to_string().contains("version 3"));
}

fn small_rooms() -> Rooms {
    let rooms =
        [Aabb::EVERYTHING, cube(Vec3::ZERO, 1.0)].map(|aabb| Room::from_aabb(&aabb).unwrap());
    let mut rooms = Rooms::build(
        rooms,
        [Portal::new([0, 1], Polygon::new([Vec3::X, Vec3::ONE, vec3(1.0, 0.0, 1.0)]).unwrap())],
    )
    .unwrap();
    rooms.set_portal_open(0, false).unwrap();
    rooms
}

#[test]
fn damaged_levels_are_refused_or_safe() {
    check_damage(&postcard::to_allocvec(&small_level()).unwrap());
    check_damage(include_bytes!("fixtures/v1/level.postcard"));
    check_damage(include_bytes!("fixtures/v3/drawn.postcard"));
}

fn check_damage(bytes: &[u8]) {
    let random = &mut seeded(3);
    assert!(
        (0..bytes.len())
            .step_by(37)
            .all(|len| postcard::from_bytes::<Level>(&bytes[..len]).is_err())
    );
    assert!(postcard::from_bytes::<Level>(&[&[2], &bytes[1..]].concat()).is_err());
    let (mut refused, mut accepted) = (0, 0);
    for position in (0..bytes.len()).step_by(3).chain(0..700) {
        let mut damaged = bytes.to_vec();
        damaged[position] = [0, 1, 0x7f, 0xff, random.random()][random.random_range(0..5)];
        match postcard::from_bytes::<Level>(&damaged) {
            Ok(mut level) => {
                accepted += usize::from(
                    !exercise(&level).is_empty()
                        && level.bake(|_| ControlFlow::Continue(())).is_ok(),
                )
            }
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 150 && accepted > 300, "{refused} refused, {accepted} accepted");
}

fn assert_is_the_room_with_a_floor_at_3_9(json: &str) {
    let level: Level = serde_json::from_str(json).unwrap();
    let is_open = |y: f32| level.region_at([0.5, y, 0.5]).is_some();
    assert_eq!([3.9f32.next_down(), 3.9, 19.0].map(is_open), [false, true, true]);
    assert_eq!(level.fragments().len(), 6);
}

/// These files stand for what users have stored. They are never written again.
mod version_1 {
    use super::*;

    #[test]
    fn the_level_opens() {
        let level: Level =
            postcard::from_bytes(include_bytes!("fixtures/v1/level.postcard")).unwrap();
        let mut out = Vec::new();
        let visits = level.cull_into(
            &looking(vec3(1.5, 1.5, 1.5), Vec3::NEG_X, square_lens(0.1, 50.0)).frustum(),
            &mut out,
        );
        assert!(level.is_baked() && visits.fallback.is_none() && out.contains(&0) && out.len() < 5);
        assert_eq!(
            [vec3(3.5, 1.0, 3.5), vec3(2.5, 1.0, 2.5)]
                .map(|point| level.region_at(point).is_some()),
            [true, false]
        );
        assert_eq!(
            level.fragments().iter().map(|fragment| fragment.polygon().area()).sum::<f32>(),
            64.0
        );
    }

    #[test]
    fn the_level_serves_orthographic_views_and_is_saved_anew() {
        let level: Level =
            postcard::from_bytes(include_bytes!("fixtures/v1/level.postcard")).unwrap();
        let narrow = Projection::orthographic(-0.2, 0.2, -0.2, 0.2, 0.0, 50.0).unwrap();
        let mut sight = Sight::new();
        level.look(&looking(vec3(1.5, 1.5, 1.5), Vec3::NEG_X, narrow).frustum(), &mut sight);
        assert_eq!(
            [1.2, -3.0].map(|x| sight.intersects_aabb(&cube(vec3(x, 1.5, 1.5), 0.1))),
            [true, false]
        );
        for loaded in reloaded(&level) {
            assert_eq!((exercise(&loaded), sets_of(&loaded)), (exercise(&level), sets_of(&level)));
        }
    }

    #[test]
    fn a_floor_in_text_keeps_its_height() {
        assert_is_the_room_with_a_floor_at_3_9(include_str!("fixtures/v1/level.json"));
    }

    #[test]
    fn the_tree_opens() {
        let (tree, [gone, kept]): (BspTree<String>, [Handle; 2]) =
            serde_json::from_str(include_str!("fixtures/v1/tree.json")).unwrap();
        let object = tree.object(kept).unwrap();
        assert_eq!(
            (tree.len(), tree.get(gone), object.value().as_str(), object.bounds(), object.layers()),
            (2, None, "sky", Aabb::EVERYTHING, 6)
        );
        assert_eq!(tree.regions().count(), 2);
    }

    #[test]
    fn the_rooms_and_values_open() {
        let rooms: Rooms = serde_json::from_str(include_str!("fixtures/v1/rooms.json")).unwrap();
        assert_eq!(
            (rooms.rooms(), rooms.portals()),
            (small_rooms().rooms(), small_rooms().portals())
        );
        assert_eq!(
            values(),
            serde_json::from_str(include_str!("fixtures/v1/values.json")).unwrap()
        );
    }
}

mod version_2 {
    use super::*;

    #[test]
    fn the_level_opens() {
        assert_is_the_room_with_a_floor_at_3_9(include_str!("fixtures/v2/level.json"));
    }

    #[test]
    fn the_values_open() {
        let (plane, camera, frustum, tree, rooms): (Plane, Camera, Frustum, BspTree<u32>, Rooms) =
            serde_json::from_str(include_str!("fixtures/v2/values.json")).unwrap();
        assert_eq!(plane, Plane::new([1.0, 2.0, 3.0], 3.9).unwrap());
        assert_eq!((camera.eye(), camera.frustum()), (vec3(1.0, 2.0, 3.9), frustum));
        assert_eq!((culled(&tree, &frustum), tree.regions().count()), (vec![7], 2));
        assert_eq!(rooms.rooms()[0].planes(), [plane]);
    }
}

mod version_3 {
    use super::*;

    #[test]
    fn the_level_opens() {
        assert_is_the_room_with_a_floor_at_3_9(include_str!("fixtures/v3/level.json"));
    }

    /// It is the maze of version 1, baked, but saved as a detailed level is.
    #[test]
    fn the_level_without_portals_opens() {
        let level: Level =
            postcard::from_bytes(include_bytes!("fixtures/v3/drawn.postcard")).unwrap();
        let mut out = Vec::new();
        level.cull_into(
            &looking(vec3(1.5, 1.5, 1.5), Vec3::NEG_X, square_lens(0.1, 50.0)).frustum(),
            &mut out,
        );
        assert!(level.is_baked() && !level.uses_portals() && out.contains(&0) && out.len() < 5);
        assert_eq!((level.stats().regions, level.stats().portals), (4, 4));
    }
}
