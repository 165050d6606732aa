//! Saving and loading shapes.

use super::*;

/// One of each kind, with all that a shape can hold.
fn shapes() -> Vec<Shape> {
    let (ball, sheet) = (Mesh::from_polygons(&sphere(20, 10)), terrain(2, |x, z| 0.2 * x * z));
    let only_a_box = Shape::from_aabb(&cube(Vec3::ZERO, 1.0)).unwrap();
    let ground = Occluder::from_heights(&[0.0, 1.0, 0.5, 0.0, 0.2, f32::NAN], 3, 9).unwrap();
    let chunk = Occluder::from_voxels([3, 2, 2], |[x, y, _]| y <= x, 24).unwrap();
    vec![
        Shape::opaque(&ball.vertices, &ball.indices).unwrap(),
        Shape::two_sided(&panel().vertices, &panel().indices).unwrap(),
        Shape::two_sided(&sheet.vertices, &sheet.indices).unwrap(),
        Shape::see_through(&sheet.vertices, &sheet.indices).unwrap(),
        only_a_box.with_occluder(
            Occluder::joined([(&ground, at(0.0, -1.0, 0.0)), (&chunk, at(-2.0, 0.0, 0.0))])
                .unwrap(),
        ),
        Shape::from_aabb(&Aabb::EVERYTHING).unwrap(),
    ]
}

/// What each of some views from within and around each shape lists, and how much of its picture is covered.
fn behaviour(shapes: &[Shape]) -> Vec<(usize, usize)> {
    let (random, mut seen, mut answers) =
        (&mut seeded(1), Seen::with_resolution(64, 64).unwrap(), Vec::new());
    for shape in shapes {
        let mut scene = Scene::new();
        scene.insert(shape, Mat4::IDENTITY, ()).unwrap();
        for _ in 0..30 {
            let eye = signed(random) * 3.0 * unit(random).x;
            scene.look(&looking(eye, -eye, square_lens(0.01, 100.0)).frustum(), &mut seen).unwrap();
            answers.push((
                seen.objects().len(),
                seen.buffer().to_image().iter().filter(|&&pixel| pixel != 0).count(),
            ));
        }
    }
    answers
}

fn assert_alike(loaded: &[Shape]) {
    let expected = behaviour(&shapes());
    assert!(expected.iter().filter(|answer| answer.1 > 0).count() > 40);
    for (found, expected) in behaviour(loaded).into_iter().zip(expected) {
        assert!(
            found.0 == expected.0 && found.1.abs_diff(expected.1) <= 40,
            "{found:?} for {expected:?}"
        );
    }
    assert!(loaded.iter().map(Shape::bounds).eq(shapes().iter().map(Shape::bounds)));
}

#[test]
fn shapes_come_back_alike() {
    assert_alike(
        &serde_json::from_str::<Vec<Shape>>(&serde_json::to_string(&shapes()).unwrap()).unwrap(),
    );
    assert_alike(
        &postcard::from_bytes::<Vec<Shape>>(&postcard::to_allocvec(&shapes()).unwrap()).unwrap(),
    );
}

#[test]
fn the_first_saved_shapes_open() {
    assert_alike(
        &postcard::from_bytes::<Vec<Shape>>(include_bytes!("../fixtures/v1/shapes.postcard"))
            .unwrap(),
    );
}

#[test]
fn damaged_shapes_are_refused_or_safe_to_use() {
    let (random, bytes, mut refused) =
        (&mut seeded(2), postcard::to_allocvec(&shapes()[1..]).unwrap(), 0);
    for _ in 0..rays_to_cast(400) {
        let mut damaged = bytes.clone();
        damaged[random.random_range(..bytes.len())] = random.random();
        match postcard::from_bytes::<Vec<Shape>>(&damaged) {
            Ok(loaded) => _ = behaviour(&loaded),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > rays_to_cast(100), "{refused}");
}
