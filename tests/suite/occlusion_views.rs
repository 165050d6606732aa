//! Depth buffers that begin from a frustum.

use crate::common::*;
use support::mesh::{Mesh, hit_triangle, sphere};

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn begun(frustum: &Frustum) -> OcclusionBuffer {
    let mut buffer = OcclusionBuffer::new(128, 128).unwrap();
    buffer.begin_view(frustum).unwrap();
    buffer
}

/// A solid wall across the view of [`cam`], between two distances.
fn slab(from: f32, to: f32) -> Occluder {
    Occluder::from_aabb(&Aabb::new([-50.0, -50.0, -to], [50.0, 50.0, -from])).unwrap()
}

#[test]
fn the_wall_of_a_mirror_hides_nothing() {
    let random = &mut seeded(2);
    for round in 0..200 {
        // The reflected eye looks through the wall from behind, and the mirror is its far side.
        let turn = Quat::from_axis_angle(signed(random).normalize(), random.random_range(0.0..7.0));
        let model = Mat4::from_rotation_translation(turn, signed(random) * [0.0, 1e3][round % 2]);
        let ahead = |distance: f32| model.transform_point3(Vec3::NEG_Z * distance);
        let camera = looking(ahead(0.0), turn * Vec3::NEG_Z, square_lens(0.1, 100.0));
        let mirror = Plane::from_point_normal(ahead(10.0), turn * Vec3::NEG_Z).unwrap();
        let hides = |frustum: &Frustum, occluder: &Occluder| {
            let mut buffer = begun(frustum);
            buffer.draw(occluder, model);
            buffer.is_hidden(&cube(ahead(30.0), 1.0))
        };
        let mirrored = camera.frustum().with_plane(mirror).unwrap();
        for wall in [slab(9.0, 10.0), slab(10.0, 10.0)] {
            assert!(hides(&camera.frustum(), &wall) && !hides(&mirrored, &wall), "round {round}");
        }
        assert!(hides(&mirrored, &slab(10.1, 11.0)), "round {round}");
    }
}

#[test]
fn a_plane_cuts_an_occluder_that_crosses_it() {
    let slanted = Plane::from_point_normal(Vec3::NEG_Z * 10.0, vec3(1.0, 0.0, -1.0)).unwrap();
    let mut buffer = begun(&cam().frustum().with_plane(slanted).unwrap());
    buffer.draw(&slab(10.0, 11.0), Mat4::IDENTITY);
    let hidden = [-5.0, 0.0, 5.0].map(|x| buffer.is_hidden(&cube(vec3(x, 0.0, -30.0), 1.0)));
    assert_eq!(hidden, [false, false, true]);
}

#[test]
fn a_part_of_a_view_gets_the_whole_buffer() {
    let corner = cam().frustum().sub_frustum(Rect::new([0.5, 0.5], [0.6, 0.6])).unwrap();
    let mut buffer = begun(&corner);
    let upper_half = Aabb::new([4.0, 5.5, -10.0], [7.0, 7.0, -10.0]);
    buffer.draw(&Occluder::from_aabb(&upper_half).unwrap(), Mat4::IDENTITY);
    let covered = buffer.to_image().iter().take_while(|&&pixel| pixel != 0).count();
    assert_eq!(covered, 63 * 128);
}

#[test]
fn a_frustum_without_a_screen_is_refused() {
    let mut buffer = begun(&cam().frustum());
    buffer.draw(&slab(10.0, 11.0), Mat4::IDENTITY);
    assert_refused(buffer.begin_view(&Frustum::EVERYTHING), "no screen");
    assert_refused(
        buffer.begin_view(&cam().frustum().shadow_casters(Vec3::X).unwrap()),
        "no screen",
    );
    assert!(buffer.is_hidden(&cube(Vec3::NEG_Z * 30.0, 1.0)));
}

#[test]
fn a_parallel_view_hides_nothing_that_a_ray_reaches() {
    let (random, mut hidden) = (&mut seeded(3), 0);
    let mut quads = sphere(14, 9);
    quads.retain(|_| random.random_bool(0.95));
    let ball = Mesh::from_polygons(&quads);
    let occluder = ball.occluder();
    for round in 0..150 {
        let size = [1e-3, 1.0, 1e4][round % 3];
        let eye = signed(random) * size * [0.0, 1e3][round % 2];
        let depth = size * [5.0, 1e4][round / 6 % 2];
        let projection = Projection::orthographic(-size, size, -size, size, -depth, depth).unwrap();
        let camera =
            Camera::look_at(eye, eye + signed(random) * size, Vec3::Y, projection).unwrap();
        let matrix = camera.view_projection(DepthRange::ZeroToOne);
        let [x, y, z] = [0, 1, 2].map(|row| matrix.row(row).truncate().as_dvec3());
        let along = x.cross(y).normalize() * x.cross(y).dot(z).signum();
        let mut buffer =
            begun(&Frustum::from_view_projection(matrix, DepthRange::ZeroToOne).unwrap());
        let model = Mat4::from_translation(eye)
            * Mat4::from_scale(Vec3::splat(size))
            * any_model(random, 0.5);
        buffer.draw(&occluder, model);

        let triangles: Vec<[DVec3; 3]> = ball.placed(model).collect();
        for _ in 0..200 {
            let [a, b, _] = triangles[random.random_range(..triangles.len())];
            let offset = signed(random).as_dvec3() * 10f64.powf(random.random_range(-7.0..-1.0));
            let behind = along * [0.0, 3.0][random.random_range(0..2)];
            let point = (a.lerp(b, random.random_range(0.0..1.0))
                + (offset + behind) * f64::from(size))
            .as_vec3();
            let other = point + (along.as_vec3() + 0.5 * signed(random)) * size;
            let large = Aabb::new(point.min(other), point.max(other));
            if (buffer.is_hidden(&cube(point, 0.0)) || buffer.is_hidden(&large))
                && matrix.project_point3(point).truncate().abs().max_element() < 1.0
            {
                // Going back toward the viewer, a front face is met from behind.
                let mut hits = triangles
                    .iter()
                    .filter_map(|&corners| hit_triangle(point.as_dvec3(), -along, corners));
                assert!(hits.any(|(_, front)| !front), "{point} in round {round}");
                hidden += 1;
            }
        }
    }
    assert!(hidden > 8000, "{hidden}");
}

/// A tree tests sixteen boxes together, and `is_hidden` has shortcuts of its own.
#[test]
fn a_tree_hides_exactly_what_single_tests_do() {
    let (random, mut hidden) = (&mut seeded(4), 0);
    let ball = Mesh::from_polygons(&sphere(10, 6)).occluder();
    for round in 0..60 {
        let camera = any_camera(random, Vec3::splat([0.0, 1e3, 1e5][round % 3]), 20.0);
        let frustum = camera.frustum();
        let somewhere = |random: &mut Random| {
            let ray = frustum.ray_through(signed(random).truncate() * 1.2).unwrap();
            ray.point_at(random.random_range(0.0..12.0))
        };
        let mut buffer = OcclusionBuffer::new([50, 512, 2000][round / 3 % 3], 288).unwrap();
        buffer.begin_view(&frustum).unwrap();
        let mut boxes = vec![Aabb::EVERYTHING];
        for _ in 0..6 {
            let model = Mat4::from_translation(somewhere(random)) * any_model(random, 0.0);
            buffer.draw(&ball, model);
            boxes.extend((0..100).map(|_| cube(model.transform_point3(signed(random)), 0.0)));
        }
        boxes.extend((0..1000).map(|_| cube(somewhere(random), unit(random).x.powi(6))));

        let tree = Octree::build(boxes.iter().copied().zip(0..)).unwrap();
        let seen: Vec<u32> = (0..boxes.len() as u32)
            .filter(|&index| !buffer.is_hidden(&boxes[index as usize]))
            .collect();
        assert_eq!(culled(&tree, Query::everything().occlusion(&buffer)), seen, "round {round}");
        hidden += boxes.len() - seen.len();
    }
    assert!(hidden > 15_000, "{hidden}");
}
