//! What a camera sees.

use std::collections::BTreeSet;

use support::content::KitTown;
use support::world::{Rays, WORLDS};

use super::*;

#[test]
fn a_look_lists_all_that_a_ray_reaches() {
    let (random, mut seen) = (&mut seeded(1), Seen::with_resolution(200, 120).unwrap());
    let (mut by_box, mut by_faces) = (0, 0);
    for round in 0..rays_to_cast(16).max(4) {
        let center = signed(random) * [0.0, 500.0][round % 2];
        let world = any_world(random, center);
        let (oracle, mut scene) = (Oracle::new(&world), world.scene_of(&world.shapes()));
        for number in 0..8 {
            scene.prepare_some([0, 300][number % 2]);
            seen.set_work([60, 10_000, 10_000][number % 3]);
            let view = any_view(random, center);
            scene.look(&view, &mut seen).unwrap();
            let listed: BTreeSet<u32> = seen.objects().iter().copied().collect();
            assert_eq!(listed.len(), seen.objects().len());
            // Rays are aimed at what was left out, since only that can be wrong.
            for (instance, (_, triangles)) in
                oracle.0.iter().enumerate().filter(|&(at, _)| !listed.contains(&(at as u32)))
            {
                for _ in 0..12 {
                    let [a, b, c] = triangles[random.random_range(..triangles.len())];
                    let target = a.lerp(
                        b.lerp(c, random.random()),
                        0.01 + 0.98 * random.random::<f64>().powi(3),
                    );
                    let Some(ray) = ray_to(&view, target.as_vec3()) else { continue };
                    let shown = oracle.along(&view, &ray);
                    assert!(
                        shown.iter().all(|hit| listed.contains(&hit.instance)),
                        "{instance} in round {round}"
                    );
                }
            }
            let counts = scene.counts(&seen);
            (by_box, by_faces) = (by_box + counts.hidden_by_box, by_faces + counts.hidden_by_faces);
        }
    }
    assert!(by_box > rays_to_cast(200) && by_faces > rays_to_cast(80), "{by_box} and {by_faces}");
}

/// The line of sight through a point that is in view.
fn ray_to(view: &Frustum, point: Vec3) -> Option<Ray> {
    let along = view.eye().map_or(view.planes()[4].normal(), |eye| point - eye);
    let back = view.planes()[4].signed_distance(point) / view.planes()[4].normal().dot(along);
    Ray::new(point - back * along, along).ok().filter(|_| view.contains_point(point))
}

#[test]
fn an_object_whose_box_shows_is_tested_by_its_faces() {
    // An L lies behind a wall, but the empty corner of its box does not.
    let arms = [Aabb::new([0.0; 3], [8.0, 1.0, 1.0]), Aabb::new([0.0; 3], [1.0, 8.0, 1.0])];
    let mesh = Mesh::from_polygons(&arms.map(|arm| box_faces(&arm)).concat());
    let sheet = [vec3(-2.0, -2.0, 0.0), vec3(9.0, -2.0, 0.0), vec3(-2.0, 9.0, 0.0)];
    let mut scene = Scene::new();
    scene
        .insert(&Shape::opaque(&sheet, &[0, 1, 2]).unwrap(), at(0.0, 0.0, -10.0), "sheet")
        .unwrap();
    let shape = Shape::see_through(&mesh.vertices, &mesh.indices).unwrap();
    let letter = scene.insert(&shape, at(0.0, 0.0, -16.0), "letter").unwrap();
    assert_eq!(looked(&scene, &cam().frustum()), ["sheet"]);
    scene.set_shape(letter, &Shape::from_aabb(&shape.bounds()).unwrap()).unwrap();
    assert_eq!(looked(&scene, &cam().frustum()), ["letter", "sheet"]);
}

#[test]
fn each_kind_of_shape_hides_from_the_sides_that_are_drawn() {
    let (square, indices) = (
        [[-9.0, -9.0, 0.0], [9.0, -9.0, 0.0], [9.0, 9.0, 0.0], [-9.0, 9.0, 0.0]],
        [0, 1, 2, 0, 2, 3],
    );
    let only_a_box = Shape::from_aabb(&Aabb::new(square[0], square[2])).unwrap();
    let room = Mesh::from_polygons(&box_faces(&cube(Vec3::ZERO, 12.0)));
    let kinds = [
        (Shape::opaque(&square, &indices).unwrap(), [true, false]),
        (Shape::two_sided(&square, &indices).unwrap(), [true, true]),
        (Shape::see_through(&square, &indices).unwrap(), [false, false]),
        (only_a_box.with_occluder(Occluder::from_mesh(&square, &indices).unwrap()), [true, false]),
        (only_a_box, [false, false]),
        (Shape::opaque(&room.vertices, &room.indices).unwrap(), [false, false]),
        (Shape::two_sided(&room.vertices, &room.indices).unwrap(), [true, true]),
    ];
    for (shape, expected) in kinds {
        let hides = [0.0, std::f32::consts::PI].map(|turn| {
            let mut scene = Scene::new();
            scene.insert(&shape, at(0.0, 0.0, -10.0) * Mat4::from_rotation_y(turn), 0).unwrap();
            scene.insert(&solid(&cube(Vec3::ZERO, 1.0)), at(0.0, 0.0, -40.0), 1).unwrap();
            !looked(&scene, &cam().frustum()).contains(&1)
        });
        assert_eq!(hides, expected, "{shape:?}");
    }
}

#[test]
fn what_a_view_does_not_draw_hides_nothing() {
    const MARKERS: u32 = 2;
    let (mut scene, view) = (Scene::new(), cam().frustum());
    let half = solid(&Aabb::new([0.0, -5.0, 0.0], [5.0, 5.0, 0.01]));
    let walls = [-5.0, 0.0].map(|x| scene.insert(&half, at(x, 0.0, -10.0), "wall").unwrap());
    let marker =
        scene.insert(&solid(&cube(Vec3::ZERO, 1.0)), at(0.0, 0.0, -30.0), "marker").unwrap();
    scene.set_layers(marker, MARKERS).unwrap();
    scene.prepare();
    let exempt = Query::new(&view).exempt_layers(MARKERS);
    assert_eq!(looked(&scene, exempt), ["wall", "wall"]);
    assert_eq!(looked(&scene, exempt.layers(MARKERS)), ["marker"]);
    assert_eq!(looked(&scene, exempt.min_screen_size(&view, 0.9).unwrap()), ["marker"]);
    // The wall that is left must not bring the other with it.
    for side in [-6.0, 6.0] {
        assert_eq!(
            looked(&scene, exempt.max_distance([side, 0.0, -10.0], 2.0).unwrap()),
            ["marker", "wall"]
        );
    }
    scene.set_layers(walls[0], 4).unwrap();
    assert_eq!(looked(&scene, exempt.layers(3)), ["marker", "wall"]);
}

#[test]
fn the_counts_add_up_and_the_work_bounds_a_look() {
    let town = KitTown::new(4);
    let world = World::of_town(&town);
    let (scene, mut seen, view) =
        (world.scene_of(&world.shapes()), Seen::new(), town.cameras[1].frustum());
    let query = Query::new(&view).max_distance(town.cameras[1].eye(), 30.0).unwrap();
    let mut kept = Vec::new();
    for work in [0, 12, 10_000] {
        seen.set_work(work);
        scene.look(query, &mut seen).unwrap();
        let counts = scene.counts(&seen);
        let dropped =
            counts.out_of_view + counts.filtered + counts.hidden_by_box + counts.hidden_by_faces;
        assert_eq!(
            (dropped + counts.kept, counts.kept),
            (world.instances.len(), seen.objects().len())
        );
        assert!(counts.triangles <= work && counts.is_out_of_work == (work < 100), "{counts:?}");
        kept.push(counts.kept);
    }
    assert!(kept[0] == scene.tree().visible(query).count() && kept[0] > kept[2], "{kept:?}");
    assert!(seen.buffer().to_image().iter().any(|&pixel| pixel != 0));
}

#[test]
fn a_view_that_starts_in_voxels_sees_what_is_beyond() {
    let chunk = Shape::from_aabb(&Aabb::new([0.0; 3], [8.0; 3])).unwrap();
    let (chunk, mut scene) =
        (chunk.with_occluder(Occluder::from_voxels([8; 3], |_| true, 12).unwrap()), Scene::new());
    for z in 1..4 {
        scene.insert(&chunk, at(-4.0, -4.0, -8.0 * z as f32), z).unwrap();
    }
    scene.prepare();
    let from = |z: f32| looking(Vec3::Z * z, Vec3::NEG_Z, square_lens(0.1, 100.0)).frustum();
    assert_eq!((looked(&scene, &from(3.0)), looked(&scene, &from(-3.0))), (vec![1], vec![1, 2, 3]));
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn real_scenes_lose_no_pixel_and_most_of_what_is_hidden() {
    for (name, percentage) in WORLDS.into_iter().zip([99, 96, 65]) {
        let world = World::from_data(name);
        let (rays, mut scene, mut seen) =
            (Rays::new(&world), world.scene_of(&world.shapes()), Seen::new());
        scene.prepare();
        let (mut hidden, mut removed) = (0, 0);
        for view in world.cameras(32).iter().take(rays_to_cast(12)).map(Camera::frustum) {
            scene.look(&view, &mut seen).unwrap();
            let mut reached = BTreeSet::new();
            for pixel in 0..320 * 180 {
                let screen =
                    Vec2::new((pixel % 320) as f32 / 160.0, (pixel / 320) as f32 / 90.0) - 0.997;
                let ray = view.ray_through(screen).unwrap();
                let hit = rays.first_opaque(ray.origin().as_dvec3(), ray.direction().as_dvec3());
                reached.extend(
                    hit.filter(|hit| view.contains_point(ray.point_at(hit.distance as f32)))
                        .map(|hit| hit.instance as u32),
                );
            }
            assert!(reached.iter().all(|instance| seen.objects().contains(instance)), "{name}");
            let in_view = scene.tree().visible(&view).count();
            (hidden, removed) =
                (hidden + in_view - reached.len(), removed + in_view - seen.objects().len());
        }
        println!(
            "{name}: {:.1}% of the hidden objects are removed",
            100.0 * removed as f64 / hidden as f64
        );
        assert!(100 * removed >= percentage * hidden, "{name}");
    }
}
