//! What drawing costs, by counts.

use crate::common::*;
use support::mesh::{Mesh, sphere, terrain};

fn begun(camera: &Camera) -> OcclusionBuffer {
    let mut buffer = OcclusionBuffer::new(256, 256).unwrap();
    buffer.begin_view(&camera.frustum()).unwrap();
    buffer
}

#[test]
fn a_large_occluder_costs_what_shows_of_it() {
    // 100,352 triangles, with a ridge ten units ahead of the middle.
    let ground =
        terrain(224, |x, z| (x * 0.3).sin() * 0.2 + (20.0 - 5.0 * (z + 10.0).abs()).max(0.0))
            .occluder();
    let drawn = |eye: Vec3, direction: Vec3, first: Option<Aabb>| {
        let mut buffer = begun(&looking(eye, direction, square_lens(0.1, 1e3)));
        if let Some(wall) = first {
            buffer.draw(&Occluder::from_aabb(&wall).unwrap(), Mat4::IDENTITY);
        }
        let before = buffer.triangles_drawn();
        buffer.draw(&ground, Mat4::IDENTITY);
        buffer.triangles_drawn() - before
    };
    let (high, down) = (Vec3::Y * 400.0, vec3(0.0, -1.0, 0.01));
    assert!(drawn(high, down, None) > 98_000);
    // Ten by ten squares are on the screen.
    assert!((200..600).contains(&drawn(vec3(0.0, 5.0, 50.0), down, None)));
    assert_eq!(drawn(-high, -down, None), 0);
    assert_eq!(drawn(high, down, Some(cube(Vec3::Y * 250.0, 100.0))), 0);
    // The ridge hides the 25,000 triangles of the view that lie behind it.
    assert!((100..1500).contains(&drawn(Vec3::Y * 3.0, Vec3::NEG_Z, None)));
}

/// Houses on a square of plots, each with its place.
fn town(side: u32) -> (Quadtree<Vec3>, Occluder) {
    let house = Aabb::new([-4.0, 0.0, -4.0], [4.0, 7.0, 4.0]);
    let plots =
        (0..side * side).map(|plot| vec3((plot % side) as f32, 0.0, (plot / side) as f32) * 12.0);
    let houses = Quadtree::build(plots.map(|plot| (house.translated(plot), plot))).unwrap();
    (houses, Occluder::from_aabb(&house).unwrap())
}

#[test]
fn drawing_near_to_far_equals_the_plain_loop() {
    let (random, (houses, house)) = (&mut seeded(1), town(30));
    for _ in 0..20 {
        let eye = vec3(6.0, 1.0, 6.0) + unit(random) * vec3(1.0, 12.0, 300.0);
        let camera = looking(eye, signed(random).with_x(1.0).with_y(0.0), square_lens(0.1, 1e3));
        let frustum = camera.frustum();
        let (mut by_call, mut by_loop) = (begun(&camera), begun(&camera));
        let drawn = by_call.draw_near_to_far(&houses, &frustum, usize::MAX, |&plot| {
            Some((&house, Mat4::from_translation(plot)))
        });
        let mut expected = 0;
        for hit in houses.near_to_far(&frustum, eye).unwrap() {
            let before = by_loop.triangles_drawn();
            if !by_loop.is_hidden(&hit.object.bounds()) {
                by_loop.draw(&house, Mat4::from_translation(*hit.object.value()));
            }
            expected += usize::from(by_loop.triangles_drawn() > before);
        }
        assert!(drawn == expected && drawn > 0, "{drawn} for {expected}");
        assert!(by_call.to_image() == by_loop.to_image());
    }
}

#[test]
fn drawing_near_to_far_asks_only_for_what_shows() {
    let (houses, house) = town(100);
    let from_the_street = looking(
        vec3(6.0, 1.8, 6.0),
        vec3(1.0, 0.0, 0.6),
        Projection::perspective(1.3, 1.0, 0.1, 1e4).unwrap(),
    );
    let parallel = Projection::orthographic(-30.0, 30.0, -1.0, 1.0, 0.0, 1e4).unwrap();
    for camera in [from_the_street, looking(vec3(-9.0, 2.0, 100.0), vec3(1.0, 0.0, 0.6), parallel)]
    {
        let (mut buffer, frustum, mut asked) = (begun(&camera), camera.frustum(), 0);
        buffer.draw_near_to_far(&houses, &frustum, usize::MAX, |&plot| {
            asked += 1;
            Some((&house, Mat4::from_translation(plot)))
        });
        let in_view = houses.visible(&frustum).count();
        assert!(asked >= 3 && asked * 10 < in_view, "{asked} of {in_view}");
    }
}

#[test]
fn drawing_stops_at_its_budget_with_the_nearest_drawn() {
    let ball = Mesh::from_polygons(&sphere(60, 30)).occluder();
    let places = [vec3(-3.0, 0.0, -6.0), vec3(0.0, 0.0, -9.0), vec3(5.0, 0.0, -12.0)];
    let balls = Octree::build(places.map(|place| (cube(place, 1.0), place))).unwrap();
    let mut fewer = 0;
    for (budget, drawn) in [(0, 0), (700, 1), (2200, 2), (9000, 3)] {
        let mut buffer = begun(&cam());
        let place = |&place: &Vec3| Some((&ball, Mat4::from_translation(place)));
        assert_eq!(buffer.draw_near_to_far(&balls, Query::everything(), budget, place), drawn);
        assert!((fewer..=budget).contains(&buffer.triangles_drawn()));
        assert!(!places.iter().skip(drawn).any(|&place| buffer.is_hidden(&cube(place * 3.0, 0.1))));
        assert!(
            places
                .iter()
                .take(drawn.saturating_sub(1))
                .all(|&place| buffer.is_hidden(&cube(place * 3.0, 0.1)))
        );
        fewer = budget + 1;
    }

    let mut unbegun = OcclusionBuffer::new(8, 8).unwrap();
    assert_eq!(
        unbegun
            .draw_near_to_far(&balls, Query::everything(), 99, |_| Some((&ball, Mat4::IDENTITY))),
        0
    );
    assert_eq!(
        begun(&cam()).draw_near_to_far(&balls, Query::everything(), 99, |_| None::<(_, Mat4)>),
        0
    );
}
