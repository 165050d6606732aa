//! Occluders from heightfields, against ray casting.

use support::content::{Hills, count_hidden, noise};
use support::hand_made::lowered_grid;
use support::mesh::Soup;

use crate::common::*;

/// Rough, stepped, spiky or flat ground of any shape, which may have holes.
fn any_field(random: &mut Random) -> (Vec<f32>, usize) {
    let [columns, rows] = [(); 2].map(|()| random.random_range(2..28));
    let (kind, seed) = (random.random_range(0..4), random.random());
    let holes = [0.0, 0.0, 0.01, 0.1][random.random_range(0..4)];
    let height = |at: usize| {
        let smooth =
            9.0 * noise(vec3((at % columns) as f32, 0.0, (at / columns) as f32) / 5.0, seed);
        let height = [smooth, smooth.floor(), 4.0 * unit(random).x, 3.0][kind];
        if random.random_bool(holes) { f32::NAN } else { height }
    };
    ((0..columns * rows).map(height).collect(), columns)
}

/// The solid cells, each split so that it is as low as it can be. Each has walls that go far down.
fn solid_of(heights: &[f32], columns: usize) -> Soup {
    let corner = |at: usize| vec3((at % columns) as f32, heights[at], (at / columns) as f32);
    let mut polygons = Vec::new();
    for at in (0..heights.len() - columns).filter(|at| at % columns + 1 < columns) {
        let [a, b, c, d] = [at, at + columns, at + columns + 1, at + 1].map(corner);
        if !(a + b + c + d).is_nan() {
            polygons.push(if a.y + c.y < b.y + d.y { [a, b, c, d] } else { [b, c, d, a] });
            let wall = |(from, to): (Vec3, Vec3)| [to, from, from.with_y(-1e3), to.with_y(-1e3)];
            polygons.extend([(a, b), (b, c), (c, d), (d, a)].map(wall));
        }
    }
    Soup::new(&polygons)
}

#[test]
fn heights_hide_nothing_that_a_ray_reaches() {
    let (random, mut buffer) = (&mut seeded(1), OcclusionBuffer::new(256, 256).unwrap());
    let (mut stopped, mut hidden_behind) = (0, 0);
    for round in 0..rays_to_cast(120) {
        let (heights, columns) = any_field(random);
        let budget = [2, 9, 40, 200, 5000][round % 5];
        let occluder = Occluder::from_heights(&heights, columns, budget).unwrap();
        let (solid, size) = (
            solid_of(&heights, columns),
            vec3(columns as f32, 9.0, (heights.len() / columns) as f32),
        );
        for _ in 0..3 {
            let eye = (1.4 * unit(random) - 0.2) * size + 9.0 * Vec3::Y;
            let camera = looking(
                eye,
                unit(random) * size - eye.with_y(eye.y + 3.0),
                square_lens(0.01, 500.0),
            );
            buffer.begin_view(&camera.frustum()).unwrap();
            buffer.draw(&occluder, Mat4::IDENTITY);
            assert!(buffer.triangles_drawn() <= budget);
            for ray in (0..60).map(|_| camera.ray_through(signed(random).truncate()).unwrap()) {
                let hit =
                    solid.first_hit(ray.origin().as_dvec3(), ray.direction().as_dvec3(), true);
                let is_hidden =
                    |distance: f32| buffer.is_hidden(&cube(ray.point_at(distance), 1e-4));
                let distance = hit.map_or(200.0, |hit| hit.1 as f32);
                assert!(eye.y < 9.0 || !is_hidden(distance), "round {round}: {ray:?}");
                stopped += usize::from(hit.is_some());
                hidden_behind += usize::from(hit.is_some() && is_hidden(3.0 * distance));
            }
        }
    }
    assert!(
        hidden_behind > stopped / 5 && stopped > rays_to_cast(3000),
        "{hidden_behind} of {stopped}"
    );
}

/// Whether a point is hidden from straight above.
fn is_covered(occluder: &Occluder, point: Vec3) -> bool {
    let lens = Projection::orthographic(-0.01, 0.01, -0.01, 0.01, 0.0, 1e3).unwrap();
    let camera = Camera::look_at(point + 200.0 * Vec3::Y, point, Vec3::Z, lens).unwrap();
    let mut buffer = OcclusionBuffer::new(32, 16).unwrap();
    buffer.begin_view(&camera.frustum()).unwrap();
    buffer.draw(occluder, Mat4::IDENTITY);
    buffer.is_hidden(&cube(point, 1e-3))
}

#[test]
fn a_large_field_stays_under_every_sample_and_clear_of_every_hole() {
    // Its sides are no multiples of the steps that it is thinned by.
    let (mut hills, random) = (Hills::new(903, 3), &mut seeded(1));
    let spots: Vec<[usize; 2]> =
        (0..40).map(|_| [(); 2].map(|()| random.random_range(1..902))).collect();
    for (number, [x, z]) in spots.iter().enumerate() {
        hills.heights[z * 903 + x] =
            if number % 2 == 0 { f32::NAN } else { hills.at(*x, *z) - 5.0 };
    }
    let occluder = Occluder::from_heights(&hills.heights, 903, 2000).unwrap();
    for [x, z] in spots {
        let (x, y, z) = (x as f32, hills.at(x, z), z as f32);
        let in_cells = [
            vec3(0.9, 0.0, 0.9),
            vec3(-0.9, 0.0, 0.9),
            vec3(0.9, 0.0, -0.9),
            vec3(-0.9, 0.0, -0.9),
        ];
        if y.is_nan() {
            assert!(
                !in_cells.iter().any(|&offset| is_covered(&occluder, vec3(x, -100.0, z) + offset))
            );
        } else {
            assert!(!is_covered(&occluder, vec3(x, y, z)));
        }
    }
    let props = Hills::new(903, 3).props(500);
    let covered =
        props.iter().filter(|prop| is_covered(&occluder, prop.center() - 20.0 * Vec3::Y)).count();
    assert!(covered > 470, "{covered}");
}

#[test]
fn heights_hide_more_than_a_lowered_grid_and_nearly_what_the_mesh_does() {
    let hills = Hills::new(257, 2);
    let (cameras, props) = (hills.cameras(32), hills.props(3000));
    let ours = Occluder::from_heights(&hills.heights, 257, 2048).unwrap();
    let [whole, grid, ours] =
        [hills.mesh().occluder(), lowered_grid(&hills, 32), ours].map(|occluder| {
            count_hidden(&cameras, &props, &|_, buffer| buffer.draw(&occluder, Mat4::IDENTITY))
        });
    assert!(ours > grid && ours * 100 > whole * 94, "{ours} and {grid} of {whole}");
}

#[test]
fn a_slope_needs_two_triangles() {
    let heights: Vec<f32> =
        (0..100 * 70).map(|at| (at % 100) as f32 * 0.25 + (at / 100) as f32).collect();
    let [few, many] =
        [2, 5000].map(|budget| Occluder::from_heights(&heights, 100, budget).unwrap());
    assert_eq!(few, many);
    assert!(is_covered(&few, vec3(40.0, 39.9, 30.0)) && !is_covered(&few, vec3(40.0, 40.0, 30.0)));
}

#[test]
fn bad_heights_are_refused_and_empty_ones_hide_nothing() {
    assert_refused(Occluder::from_heights(&[0.0; 7], 3, 100), "whole rows");
    assert_refused(Occluder::from_heights(&[0.0; 7], 0, 100), "whole rows");
    assert_refused(Occluder::from_heights(&[0.0, 1.0, f32::NEG_INFINITY, 0.0], 2, 100), "height 2");
    assert_refused(Occluder::from_heights(&vec![0.0; 70_000], 1, 100), "65536");
    let empty: [(&[f32], usize, usize); 6] = [
        (&[], 0, 9),
        (&[], 4, 9),
        (&[1.0; 4], 4, 9),
        (&[1.0; 4], 1, 9),
        (&[f32::NAN; 9], 3, 9),
        (&[1.0; 9], 3, 0),
    ];
    for (heights, columns, budget) in empty {
        assert_eq!(Occluder::from_heights(heights, columns, budget).unwrap().bounds(), None);
    }
    let extremes: Vec<f32> =
        (0..64).map(|at| if at % 3 == 0 { f32::MIN } else { f32::MAX }).collect();
    assert!(Occluder::from_heights(&extremes, 8, usize::MAX).is_ok());
}
