//! Changing a scene, and the seams between its pieces.

use support::content::KitTown;
use support::frame_plan::cascades;

use super::*;

/// A wall with a doorway, a door that fits it, and a large box behind.
fn doorway() -> (Scene<&'static str>, Handle) {
    let mut scene = Scene::new();
    for [left, bottom, right] in [[-9.0, -5.0, -1.0], [1.0, -5.0, 9.0], [-1.0, 2.0, 1.0]] {
        scene
            .insert(
                &solid(&Aabb::new([left, bottom, 0.0], [right, 5.0, 0.02])),
                at(0.0, 0.0, -10.0),
                "wall",
            )
            .unwrap();
    }
    let door = solid(&Aabb::new([-1.0, -5.0, 0.0], [1.0, 2.0, 0.02]));
    let door = scene.insert(&door, at(0.0, 0.0, -10.0), "door").unwrap();
    scene.insert(&solid(&cube(Vec3::ZERO, 5.0)), at(0.0, 0.0, -30.0), "box").unwrap();
    (scene, door)
}

fn shows_box(scene: &Scene<&'static str>) -> bool {
    looked(scene, &cam().frustum()).contains(&"box")
}

#[test]
fn a_door_that_fits_hides_while_it_is_still() {
    let (mut scene, door) = doorway();
    assert!(shows_box(&scene), "the joints are open until they are joined");
    scene.prepare();
    assert!(!shows_box(&scene));
    for _ in 0..3 {
        scene.update(door, at(0.0, 0.0, -10.0)).unwrap();
        assert!(!shows_box(&scene), "the same matrix is no move");
        scene.update_many([(door, at(0.001, 0.0, -10.0))]).unwrap();
        assert!(shows_box(&scene));
        scene.prepare();
        assert!(shows_box(&scene), "a real gap stays open");
        scene.update(door, at(0.0, 0.0, -10.0)).unwrap();
        assert!(scene.prepare_some(1000) && !scene.prepare_some(1000) && !shows_box(&scene));
    }
    let mut glazed = scene.clone();
    glazed.set_shape(door, &Shape::from_aabb(&cube(Vec3::ZERO, 1.0)).unwrap()).unwrap();
    assert_eq!(scene.remove(door), Some("door"));
    assert!(shows_box(&scene) && shows_box(&glazed));
}

#[test]
fn a_door_that_is_looked_through_hides_nothing_though_it_is_joined() {
    let ((mut scene, _), mut seen) = (doorway(), Seen::new());
    scene.prepare();
    for (faded, shows_box) in [("door", true), ("wall", true), ("box", false)] {
        scene.look_through(&cam().frustum(), |&name| name == faded, &mut seen).unwrap();
        assert_eq!(seen.objects().contains(&"box"), shows_box, "{faded}");
        assert!(seen.objects().contains(&"door"));
    }
}

#[test]
fn a_wall_in_two_chunks_has_no_seam() {
    let occluder = Occluder::from_voxels([16; 3], |[_, _, z]| z == 0, 120).unwrap();
    let chunk =
        Shape::from_aabb(&Aabb::new([0.0; 3], [16.0, 16.0, 1.0])).unwrap().with_occluder(occluder);
    let mut scene = Scene::new();
    scene.insert(&solid(&cube(Vec3::ZERO, 1.0)), at(16.0, 8.0, -10.0), 2).unwrap();
    for number in 0..2 {
        scene.insert(&chunk, at(16.0 * number as f32, 0.0, 0.0), number).unwrap();
        scene.prepare();
    }
    assert_eq!(
        looked(
            &scene,
            &looking(vec3(16.0, 8.0, 10.0), Vec3::NEG_Z, square_lens(0.1, 100.0)).frustum()
        ),
        [0, 1]
    );
}

#[test]
fn a_real_gap_stays_open_far_from_the_origin() {
    let (half, mut scene) = (solid(&Aabb::new([0.0, -8.0, 0.0], [8.0, 8.0, 1.0])), Scene::new());
    for x in [-8.125, 0.125] {
        scene.insert(&half, at(1e6 + x, 0.0, -10.0), 0).unwrap();
    }
    scene.insert(&solid(&cube(Vec3::ZERO, 1.0)), at(1e6, 0.0, -30.0), 1).unwrap();
    scene.prepare();
    assert_eq!(
        looked(&scene, &looking(1e6 * Vec3::X, Vec3::NEG_Z, square_lens(0.1, 100.0)).frustum()),
        [0, 0, 1]
    );
}

/// More panels than one seam takes come and go in any order, and are joined a few at a time.
#[test]
fn a_wall_has_no_crack_and_hides_nothing_behind_a_gap() {
    const SIDE: usize = 12;
    let (random, mut scene) = (&mut seeded(1), Scene::new());
    let place = |cell: usize, z: f32| at((cell % SIDE) as f32 - 6.0, (cell / SIDE) as f32 - 6.0, z);
    let brick = solid(&Aabb::new([0.0; 3], [1.0, 1.0, 0.01]));
    let speck = Shape::from_aabb(&cube(vec3(0.5, 0.5, 0.0), 0.05)).unwrap();
    for cell in 0..SIDE * SIDE {
        scene
            .insert(&speck, Mat4::from_scale(Vec3::splat(2.0)) * place(cell, -8.0), Some(cell))
            .unwrap();
    }
    scene.insert(&solid(&cube(Vec3::ZERO, 9.0)), at(0.0, 0.0, -40.0), Some(usize::MAX)).unwrap();
    let mut bricks: Vec<Option<Handle>> = vec![None; SIDE * SIDE];
    for round in 0..rays_to_cast(60) {
        for _ in 0..[200, 3][round % 2] {
            let cell = random.random_range(0..SIDE * SIDE);
            match bricks[cell].take_if(|_| round % 2 == 1) {
                Some(handle) => _ = scene.remove(handle),
                None => {
                    _ = bricks[cell].get_or_insert_with(|| {
                        scene.insert(&brick, place(cell, -8.0), None).unwrap()
                    })
                }
            }
        }
        scene.prepare_some(random.random_range(0..1500));
        let shown = looked(&scene, &cam().frustum())
            .into_iter()
            .flatten()
            .filter(|&cell| cell != usize::MAX);
        assert!(shown.eq((0..SIDE * SIDE).filter(|&cell| bricks[cell].is_none())), "round {round}");
    }
    for cell in (0..SIDE * SIDE).filter(|&cell| bricks[cell].is_none()) {
        scene.insert(&brick, place(cell, -8.0), None).unwrap();
    }
    scene.prepare();
    assert!(looked(&scene, &cam().frustum()).iter().all(Option::is_none));
}

#[test]
fn bad_input_is_refused_by_name_and_changes_nothing() {
    assert_refused(Shape::opaque(&[Vec3::X, Vec3::NAN, Vec3::Z], &[0, 1, 2]), "vertex 1");
    assert_refused(Shape::two_sided(&Vec3::AXES, &[0, 1, 2, 0, 1, 9]), "triangle 1");
    assert_refused(Shape::see_through(&Vec3::AXES, &[0, 1]), "fewer than three");
    assert_refused(Shape::from_aabb(&Aabb::new([1.0; 3], [0.0; 3])), "min above max");
    assert_refused(Seen::<u32>::with_resolution(0, 9), "zero");
    assert_refused(ShadowMap::new(&cam().frustum(), 0), "zero");
    assert_refused(ShadowMap::new(&Frustum::EVERYTHING, 9), "no screen");
    assert_refused(ShadowMap::new(&cam().frustum(), 9).unwrap().with_reach(f32::NAN), "reach");

    let ((mut scene, door), mut seen) = (doorway(), Seen::new());
    scene.prepare();
    scene.look(&cam().frustum(), &mut seen).unwrap();
    let (shape, open) = (solid(&cube(Vec3::ZERO, 1.0)), at(9.0, 9.0, 9.0));
    for bad in
        [Mat4::NAN, open.transpose(), Mat4::ZERO, cam().view_projection(DepthRange::ZeroToOne)]
    {
        assert_refused(
            scene.insert(&shape, bad, "bad"),
            "the model matrix is not finite and affine",
        );
        assert_refused(scene.update(door, bad), "the model matrix");
        assert_refused(scene.update_many([(door, open), (door, bad)]), "model matrix 1");
    }
    assert_refused(
        scene.update_many([(door, open), (Handle::default(), open)]),
        "at index 1, the handle is stale",
    );
    assert_refused(scene.set_shape(Handle::default(), &shape), "stale");
    assert_refused(scene.set_layers(Handle::default(), 1), "stale");
    assert_refused(scene.look(&Frustum::EVERYTHING, &mut seen), "no screen");
    assert_refused(scene.look(cube(Vec3::ZERO, 1.0), &mut seen), "not a frustum");
    assert!(scene.remove(Handle::default()).is_none() && !shows_box(&scene));
    assert_eq!((scene.tree().len(), seen.objects().len()), (5, 4));
}

#[test]
fn degenerate_objects_are_listed_and_hide_nothing() {
    let (mut scene, _) = doorway();
    let (no_points, no_indices): ([Vec3; 0], [u32; 0]) = ([], []);
    let shapes = [
        Shape::opaque(&no_points, &no_indices).unwrap(),
        Shape::two_sided(&[Vec3::ZERO, Vec3::X, 2.0 * Vec3::X], &[0, 1, 2]).unwrap(),
        Shape::from_aabb(&Aabb::EVERYTHING).unwrap(),
        Shape::from_aabb(&cube(Vec3::ZERO, 0.0)).unwrap(),
        solid(&cube(Vec3::ZERO, 0.1)),
    ];
    let scales = [
        Vec3::ONE,
        Vec3::ZERO,
        Vec3::X,
        vec3(1.0, 1.0, 0.0),
        Vec3::splat(1e-30),
        Vec3::splat(1e38),
    ];
    for (number, shape) in shapes.iter().enumerate() {
        for (row, scale) in scales.into_iter().enumerate() {
            let place = at(0.5 * number as f32, 0.5 * row as f32, -5.0);
            scene.insert(shape, place * Mat4::from_scale(scale), "odd").unwrap();
        }
    }
    scene.prepare();
    let (mut seen, mut casters) = (Seen::new(), Vec::new());
    scene.look(&cam().frustum(), &mut seen).unwrap();
    scene.casters_into(&seen, &ShadowMap::new(&cascades(&cam())[0], 1024).unwrap(), &mut casters);
    let count = |list: &[&str]| list.iter().filter(|&&name| name == "odd").count();
    assert_eq!((count(seen.objects()), count(&casters), seen.objects().len()), (30, 30, 34));
}

#[test]
fn a_steady_frame_allocates_nothing() {
    let town = KitTown::new(4);
    let world = World::of_town(&town);
    let (mut scene, mut seen, mut casters) =
        (world.scene_of(&world.shapes()), Seen::new(), Vec::new());
    let movers =
        [(); 50].map(|()| scene.insert(&solid(&cube(Vec3::ZERO, 1.0)), Mat4::IDENTITY, 0).unwrap());
    scene.prepare();
    let suns: Vec<[Frustum; 4]> = town.cameras.iter().map(cascades).collect();
    let mut play = || {
        for (frame, (camera, suns)) in town.cameras.iter().zip(&suns).enumerate() {
            let place = |number: usize| at(3.0 * number as f32, 0.01 * (frame % 2) as f32, 0.0);
            scene
                .update_many(
                    movers.iter().enumerate().map(|(number, &mover)| (mover, place(number))),
                )
                .unwrap();
            scene.prepare_some(500);
            scene.look(&camera.frustum(), &mut seen).unwrap();
            for sun in suns {
                scene.casters_into(&seen, &ShadowMap::new(sun, 2048).unwrap(), &mut casters);
            }
        }
    };
    assert!(allocation_counter::measure(|| (0..3).for_each(|_| play())).count_total > 0);
    assert_eq!(allocation_counter::measure(play).count_total, 0);
}

#[test]
fn all_of_it_can_go_to_other_threads() {
    fn needs_threads<T: Send + Sync>(_: T) {}
    needs_threads((
        doorway().0,
        Seen::<u32>::new(),
        solid(&cube(Vec3::ZERO, 1.0)),
        ShadowMap::new(&cam().frustum(), 9),
    ));
}
