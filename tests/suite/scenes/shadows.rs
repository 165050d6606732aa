//! The casters of shadow maps.

use support::frame_plan::{SUNLIGHT, cascades, lamp_faces};
use support::world::{Rays, WORLDS};

use super::*;

fn casters<T: Clone + Ord>(scene: &Scene<T>, seen: &Seen<T>, map: &ShadowMap) -> Vec<T> {
    let mut list = Vec::new();
    scene.casters_into(seen, map, &mut list);
    list.sort();
    list
}

/// A sun that looks straight down on what is within twenty of the origin, between these heights.
fn from_above(top: f32, bottom: f32) -> Frustum {
    let lens = Projection::orthographic(-20.0, 20.0, -20.0, 20.0, -top, -bottom).unwrap();
    Camera::look_at(Vec3::ZERO, Vec3::NEG_Y, Vec3::Z, lens).unwrap().frustum()
}

#[test]
fn all_that_shades_a_point_in_sight_is_listed() {
    const TEXELS: u32 = 256;
    let (random, mut seen) = (&mut seeded(1), Seen::with_resolution(200, 120).unwrap());
    let (mut shaded, mut dropped) = (0, 0);
    for round in 0..rays_to_cast(16) {
        let center = signed(random) * [0.0, 500.0][round % 2];
        let world = any_world(random, center);
        let (oracle, mut scene) = (Oracle::new(&world), world.scene_of(&world.shapes()));
        scene.prepare();
        for number in 0..8 {
            let (view, is_sun) = (any_view(random, center), number % 2 == 0);
            let lens = if is_sun {
                Projection::orthographic(-9.0, 9.0, -9.0, 9.0, 5.0, 40.0).unwrap()
            } else {
                square_lens(0.1, 25.0)
            };
            let (lamp, heading) = (center + signed(random) * 10.0, direction(random));
            let heading = if number % 4 == 0 {
                Vec3::NEG_Y
            } else {
                (heading + (center - lamp) / 5.0).normalize()
            };
            let light = looking(lamp, heading, lens).frustum();
            let map = ShadowMap::new(&light, TEXELS).unwrap();
            scene.look(&view, &mut seen).unwrap();
            let (listed, mut all) = (casters(&scene, &seen, &map), Vec::new());
            scene.all_casters_into(&map, &mut all);
            dropped += all.len() - listed.len();
            for _ in 0..100 {
                // The point is on a surface, or in the fog before it.
                let ray = view.ray_through(signed(random).truncate()).unwrap();
                let end = oracle
                    .along(&view, &ray)
                    .last()
                    .filter(|hit| hit.blocks)
                    .map_or(50.0, |hit| hit.distance as f32);
                let point = ray.point_at(end * (2.0 * unit(random).x).min(0.9999));
                let texel =
                    if is_sun { 18.0 } else { 2.0 * (point - lamp).dot(heading) } / TEXELS as f32;
                let read = point + direction(random) * texel * 0.9 * ShadowMap::DEFAULT_REACH;
                if !view.contains_point(point) || !light.contains_point(read) {
                    continue;
                }
                assert!(
                    seen.needs_map(&map)
                        && seen.needs_lamp(&Sphere::new(lamp, point.distance(lamp)))
                );
                let toward = if is_sun { -heading } else { lamp - read }.as_dvec3();
                for hit in oracle.crossings(read.as_dvec3(), toward) {
                    if is_sun || hit.distance < 1.0 && light.contains_point(hit.point.as_vec3()) {
                        assert!(
                            listed.contains(&hit.instance),
                            "{hit:?} in round {round}, view {number}"
                        );
                        shaded += 1;
                    }
                }
            }
        }
    }
    assert!(shaded > rays_to_cast(2000) && dropped > rays_to_cast(1000), "{shaded} and {dropped}");
}

/// A floor, and a wall across the view at ten from the origin.
fn yard() -> Scene<&'static str> {
    let mut scene = Scene::new();
    scene
        .insert(
            &solid(&Aabb::new([-99.0, -2.0, -99.0], [99.0, -1.0, 99.0])),
            Mat4::IDENTITY,
            "floor",
        )
        .unwrap();
    scene
        .insert(
            &solid(&Aabb::new([-30.0, -2.0, -10.1], [30.0, 30.0, -10.0])),
            Mat4::IDENTITY,
            "wall",
        )
        .unwrap();
    scene
}

#[test]
fn a_caster_is_listed_if_its_shadow_or_its_blur_may_show() {
    let (mut scene, mut seen) = (yard(), Seen::new());
    let thing = solid(&cube(Vec3::ZERO, 0.5));
    let places = [
        ("above the map", 500.0, -5.0),
        ("behind the eye", 3.0, 5.0),
        ("behind the wall", 3.0, -15.0),
        ("close behind the wall", 3.0, -11.0),
    ];
    for (name, y, z) in places {
        scene.insert(&thing, at(0.0, y, z), name).unwrap();
    }
    let (sharp, soft) = (
        ShadowMap::new(&from_above(9.0, -9.0), 2048).unwrap(),
        ShadowMap::new(&from_above(9.0, -9.0), 256).unwrap(),
    );
    assert_eq!(casters(&scene, &seen, &sharp).len(), 6, "nothing is known before the first look");
    scene.look(&cam().frustum(), &mut seen).unwrap();
    assert_eq!(casters(&scene, &seen, &sharp), ["above the map", "floor", "wall"]);
    assert_eq!(
        casters(&scene, &seen, &soft),
        ["above the map", "close behind the wall", "floor", "wall"]
    );
    assert_eq!(
        casters(&scene, &seen, &soft.with_reach(0.0).unwrap()),
        casters(&scene, &seen, &sharp)
    );
    let past_five = Plane::from_point_normal(-7.0 * Vec3::Z, Vec3::NEG_Z).unwrap();
    assert_eq!(
        casters(&scene, &seen, &sharp.with_receivers_in_front_of(past_five).unwrap()),
        ["floor", "wall"]
    );

    let (mut other, mut shared) = (Seen::new(), Vec::new());
    scene
        .look(&looking(Vec3::ZERO, Vec3::Z, square_lens(0.1, 100.0)).frustum(), &mut other)
        .unwrap();
    scene.shared_casters_into(&[&seen, &other], &sharp, &mut shared);
    shared.sort_unstable();
    assert_eq!(shared, ["above the map", "behind the eye", "floor", "wall"]);
}

#[test]
fn a_shadow_in_the_air_counts_without_anything_to_fall_on() {
    let (mut scene, mut seen) = (Scene::new(), Seen::new());
    let cloud =
        scene.insert(&solid(&cube(Vec3::ZERO, 1.0)), at(0.0, 50.0, -10.0), "cloud").unwrap();
    scene.look(&cam().frustum(), &mut seen).unwrap();
    let sun = from_above(60.0, -60.0);
    assert!(
        seen.objects().is_empty()
            && casters(&scene, &seen, &ShadowMap::new(&sun, 2048).unwrap()) == ["cloud"]
    );
    scene.set_layers(cloud, 2).unwrap();
    assert!(
        casters(&scene, &seen, &ShadowMap::new(Query::new(&sun).layers(1), 2048).unwrap())
            .is_empty()
    );
}

#[test]
fn a_lamp_or_a_face_that_lights_nothing_in_sight_is_not_needed() {
    let mut seen = Seen::new();
    yard().look(&cam().frustum(), &mut seen).unwrap();
    let needs = |z: f32, range: f32| seen.needs_lamp(&Sphere::new([0.0, 1.0, z], range));
    assert_eq!(
        [needs(-20.0, 8.0), needs(-20.0, 11.0), needs(9.0, 8.0), needs(9.0, 11.0)],
        [false, true, false, true]
    );
    let faces = lamp_faces(vec3(0.0, 1.0, -24.0))
        .map(|face| seen.needs_map(&ShadowMap::new(&face, 1024).unwrap()));
    assert!(!faces[5] && faces[4], "{faces:?}");
}

#[test]
fn the_contents_of_a_map_change_with_what_is_in_it() {
    let (mut scene, map) = (yard(), ShadowMap::new(&from_above(9.0, -9.0), 2048).unwrap());
    let (thing, actor) =
        (solid(&cube(Vec3::ZERO, 0.5)), Shape::from_aabb(&cube(Vec3::ZERO, 0.5)).unwrap());
    let handle = scene.insert(&thing, at(50.0, 0.0, 0.0), "thing").unwrap();
    let mut changes = |edit: &dyn Fn(&mut Scene<&str>)| {
        let before = scene.contents_of(&map);
        edit(&mut scene);
        scene.contents_of(&map) != before
    };
    let move_to =
        |x: f32| move |scene: &mut Scene<&str>| scene.update(handle, at(x, 0.0, 0.0)).unwrap();
    assert_eq!(
        [60.0, 5.0, 5.0, 6.0, 60.0, 5.0].map(|x| changes(&move_to(x))),
        [false, true, false, true, true, true]
    );
    assert!(!changes(&|scene| scene.prepare()));
    assert!(changes(&|scene| scene.set_shape(handle, &actor).unwrap()) && changes(&move_to(5.0)));
    assert!(changes(&|scene| _ = scene.remove(handle)));
    assert_ne!(
        scene.contents_of(&map),
        scene.contents_of(&ShadowMap::new(&from_above(9.0, -8.0), 2048).unwrap())
    );
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn real_scenes_lose_no_shadow_and_most_casters() {
    let random = &mut seeded(1);
    for (name, least_gains) in WORLDS.into_iter().zip([[10.0, 10.0], [3.5, 4.0], [1.3, 1.7]]) {
        let world = World::from_data(name);
        let (rays, mut scene, mut seen) =
            (Rays::new(&world), world.scene_of(&world.shapes()), Seen::new());
        scene.prepare();
        let (cameras, mut swept, mut listed) = (world.cameras(96), [0; 2], [0; 2]);
        for camera in &cameras[..32] {
            let view = camera.frustum();
            scene.look(&view, &mut seen).unwrap();
            let in_sight = |_| {
                let ray = view.ray_through(signed(random).truncate()).unwrap();
                let hit = rays.first_opaque(ray.origin().as_dvec3(), ray.direction().as_dvec3());
                ray.point_at(
                    hit.map_or(100.0, |hit| hit.distance as f32)
                        * (2.0 * unit(random).x).min(0.999),
                )
            };
            let points: Vec<Vec3> = (0..2000).map(in_sight).collect();
            let faces = cameras[32..].iter().flat_map(|lamp| lamp_faces(lamp.eye()));
            for light in cascades(camera).into_iter().chain(faces) {
                let (kind, lamp) = (usize::from(light.eye().is_some()), light.eye());
                let list = casters(&scene, &seen, &ShadowMap::new(&light, 2048 >> kind).unwrap());
                let volume = lamp
                    .map_or(view.shadow_casters(SUNLIGHT), |lamp| view.shadow_casters_from(lamp))
                    .unwrap();
                swept[kind] += scene.tree().visible(&light.intersection(&volume).unwrap()).count();
                listed[kind] += list.len();
                for &point in points.iter().filter(|&&point| light.contains_point(point)) {
                    let toward = lamp.map_or(-1e3 * SUNLIGHT, |lamp| {
                        (lamp - point) * (1.0 - 0.2 / lamp.distance(point))
                    });
                    let hit = rays
                        .first_hit(point.as_dvec3(), toward.as_dvec3())
                        .filter(|hit| hit.distance < 1.0);
                    assert!(
                        hit.is_none_or(|hit| list.contains(&(hit.instance as u32))),
                        "{name}: {point}"
                    );
                }
            }
        }
        let [sun, lamps] = [0, 1].map(|kind| swept[kind] as f64 / listed[kind] as f64);
        println!("{name}: {sun:.1} times fewer casters for the sun, and {lamps:.1} for lamps");
        assert!(sun > least_gains[0] && lamps > least_gains[1], "{name}");
    }
}
