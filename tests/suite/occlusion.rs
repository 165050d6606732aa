//! The depth buffer, against ray casting.

use crate::common::*;
use support::mesh::{Mesh, box_faces, hit_box, hit_triangle, sphere, terrain};

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn wall(left: f32, right: f32) -> Occluder {
    Occluder::from_mesh(
        &[
            vec3(left, -8.0, -10.0),
            vec3(right, -8.0, -10.0),
            vec3(right, 8.0, -10.0),
            vec3(left, 8.0, -10.0),
        ],
        &[0, 1, 2, 0, 2, 3],
    )
    .unwrap()
}

fn drawn(occluders: &[&Occluder], model: Affine3A) -> OcclusionBuffer {
    let mut buffer = OcclusionBuffer::new(256, 256).unwrap();
    buffer.begin_view(&cam().frustum()).unwrap();
    occluders.iter().for_each(|occluder| buffer.draw(occluder, model));
    buffer
}

const BEHIND: Vec3 = vec3(0.0, 0.0, -20.0);

#[test]
fn a_slit_thinner_than_a_pixel_stays_open() {
    for (x, gap) in [0.0, 0.03, 0.05, 1.234].into_iter().flat_map(|x| [(x, 0.02), (x, 1e-5)]) {
        let buffer =
            drawn(&[&wall(-8.0, x - gap / 2.0), &wall(x + gap / 2.0, 8.0)], Affine3A::IDENTITY);
        assert!(
            !buffer.is_hidden(&cube(BEHIND + Vec3::X * 2.0 * x, 1.0))
                && buffer.is_hidden(&cube(BEHIND - Vec3::X * 5.0, 1.0))
        );
        let quad = |left: f32, right: f32| {
            [
                vec3(left, -8.0, -10.0),
                vec3(right, -8.0, -10.0),
                vec3(right, 8.0, -10.0),
                vec3(left, 8.0, -10.0),
            ]
        };
        let one_mesh =
            Mesh::from_polygons(&[quad(-8.0, x - gap / 2.0), quad(x + gap / 2.0, 8.0)]).occluder();
        assert!(
            !drawn(&[&one_mesh], Affine3A::IDENTITY)
                .is_hidden(&cube(BEHIND + Vec3::X * 2.0 * x, 1.0))
        );
    }
}

#[test]
fn seams_inside_one_mesh_leave_no_crack() {
    assert!(drawn(&[&wall(-8.0, 8.0)], Affine3A::IDENTITY).is_hidden(&cube(BEHIND, 1.0)));
    let turned = Affine3A::from_scale_rotation_translation(
        Vec3::splat(4.0),
        Quat::from_axis_angle(Vec3::ONE.normalize(), 1.0),
        Vec3::NEG_Z * 10.0,
    );
    // The finest sphere's triangles are smaller than a pixel.
    for mesh in [
        Mesh::from_polygons(&box_faces(&cube(Vec3::ZERO, 1.0))),
        Mesh::from_polygons(&sphere(12, 8)),
        Mesh::from_polygons(&sphere(400, 200)),
    ] {
        assert!(drawn(&[&mesh.occluder()], turned).is_hidden(&cube(BEHIND, 3.0)));
    }
}

#[test]
fn a_box_is_not_hidden_by_itself() {
    let random = &mut seeded(1);
    let mut buffer = OcclusionBuffer::new(64, 48).unwrap();
    for round in 0..2000 {
        let (around, range) =
            (Vec3::splat([0.0, 1e3, 1e5][round % 3]), RANGES[random.random_range(0..3)]);
        let (camera, local) = (
            any_camera(random, around, 10.0),
            Aabb::from_center_half_extents(
                Vec3::ZERO,
                unit(random) * vec3(9.0, 9.0, (round % 2) as f32),
            ),
        );
        let model = Affine3A::from_translation(camera.eye() + camera.forward() * 12.0);
        buffer
            .begin_view(
                &Frustum::from_view_projection(camera.view_projection(range), range).unwrap(),
            )
            .unwrap();
        buffer.draw(&Occluder::from_aabb(&local).unwrap(), model);
        assert!(!buffer.is_hidden(&local.translated(model.translation)), "{camera:?}");
    }
}

#[test]
fn only_fronts_hide_and_a_mirror_keeps_them() {
    let (wall, behind) = (wall(-8.0, 8.0), cube(BEHIND, 1.0));
    let hides = |model: Affine3A| drawn(&[&wall], model).is_hidden(&behind);
    let about_the_wall = |linear: Affine3A| {
        Affine3A::from_translation(Vec3::NEG_Z * 10.0)
            * linear
            * Affine3A::from_translation(Vec3::Z * 10.0)
    };
    assert!(
        hides(Affine3A::from_scale(vec3(-1.0, 1.0, 1.0)))
            && hides(about_the_wall(Affine3A::from_scale(vec3(1.0, 1.0, 0.0))))
    );
    assert!(
        !hides(about_the_wall(Affine3A::from_rotation_y(3.1)))
            && !hides(Affine3A::NAN)
            && !hides(Affine3A::ZERO)
    );
    let buffer = drawn(&[&wall], Affine3A::IDENTITY);
    assert!(
        [
            cube(Vec3::NEG_Z * 9.0, 0.5),
            cube(Vec3::Z * 20.0, 1.0),
            Aabb::EVERYTHING,
            cube(Vec3::NAN, 1.0)
        ]
        .iter()
        .all(|aabb| !buffer.is_hidden(aabb))
    );
}

#[test]
fn a_model_matrix_may_be_affine_only_to_within_rounding() {
    let hides = |model: Mat4| {
        let mut buffer = drawn(&[], Affine3A::IDENTITY);
        buffer.draw(&wall(-8.0, 8.0), model);
        [BEHIND, Vec3::NEG_Z * 8.0].map(|center| buffer.is_hidden(&cube(center, 1.0)))
    };
    let with_last_row = |row: [f32; 4]| Mat4 { w_axis: row.into(), ..Mat4::IDENTITY }.transpose();
    assert_eq!(hides(with_last_row([0.0, 0.0, 0.0, 0.999_999_94])), [true, false]);
    assert_eq!(hides(with_last_row([1e-9, -3e-8, 2e-8, 1.000_001])), [true, false]);
    assert_eq!(hides(with_last_row([0.0, 0.0, -1.0, 0.0])), [false, false]);
    assert_eq!(hides(with_last_row([0.05, 0.0, 0.0, 1.0])), [false, false]);

    let random = &mut seeded(3);
    let world = Mat4::from_rotation_z(0.3);
    for parent in (0..200).map(|_| any_model(random, 100.0)) {
        assert_eq!(hides(parent * (parent.inverse() * world)), [true, false]);
    }
}

#[test]
fn an_occluder_may_cross_the_near_plane() {
    let floor =
        Occluder::from_aabb(&Aabb::new([-500.0, -2.0, -500.0], [500.0, -1.0, 500.0])).unwrap();
    let buffer = drawn(&[&floor], Affine3A::IDENTITY);
    assert!(
        buffer.is_hidden(&cube(vec3(0.0, -6.0, -10.0), 1.0))
            && !buffer.is_hidden(&cube(vec3(0.0, -1.5, -10.0), 1.0))
    );
}

#[test]
fn a_box_is_tested_by_its_own_outline_and_depth() {
    let camera = looking(1.6 * Vec3::Y, Vec3::NEG_Z, square_lens(0.1, 100.0));
    let wall = Occluder::from_aabb(&Aabb::new([1.0, -5.0, -50.0], [1.2, 8.0, 5.0])).unwrap();
    let bed = Aabb::new([1.7, 0.0, -8.0], [3.7, 1.0, -4.0]);
    let tree = Octree::build([(bed, 0), (bed.translated(-0.8 * Vec3::X), 1)]).unwrap();
    // The beam runs along this sheet's diagonal edge, and its rectangle reaches past that.
    let corners = [[-9.0, -7.0], [9.0, -7.0], [9.0, 11.0]].map(|[x, y]| vec3(x, y, -1.0));
    let sheet = Occluder::from_mesh(&corners, &[0, 1, 2]).unwrap();
    let beam = Aabb::new([1.5, 2.0, -20.0], [2.0, 2.6, -2.0]);
    for side in [256, 512, 2048] {
        let mut buffer = OcclusionBuffer::new(side, side).unwrap();
        buffer.begin_view(&camera.frustum()).unwrap();
        assert!(!buffer.is_hidden(&bed.translated(9.0 * Vec3::X)), "nothing has been drawn");
        buffer.draw(&wall, Affine3A::IDENTITY);
        assert!(buffer.is_hidden(&bed), "{side}");
        assert_eq!(culled(&tree, Query::new(&camera.frustum()).occlusion(&buffer)), [1]);

        buffer.begin_view(&camera.frustum()).unwrap();
        buffer.draw(&sheet, Affine3A::from_translation(-0.4 * Vec3::Y));
        assert!(buffer.is_hidden(&beam), "{side}");
        assert!(!buffer.is_hidden(&beam.translated(Vec3::Y)), "{side}");
    }
}

#[test]
fn nothing_that_a_ray_reaches_is_hidden() {
    let (random, mut hidden, mut truly_hidden) = (&mut seeded(2), 0, 0);
    let mut holed = sphere(10, 6);
    holed.retain(|_| random.random_bool(0.85));
    let meshes = [
        Mesh::from_polygons(&box_faces(&cube(Vec3::ZERO, 1.0))),
        Mesh::from_polygons(&sphere(9, 5)),
        Mesh::from_polygons(&holed),
    ];
    let occluders = meshes.each_ref().map(Mesh::occluder);
    for round in 0..90 {
        let (around, range) =
            (Vec3::splat(if round % 5 == 0 { 3e3 } else { 0.0 }), RANGES[round % 3]);
        let camera = any_camera(random, around, 20.0);
        let flip = Mat4::from_scale(signed(random).signum().with_z(1.0));
        let (matrix, mut triangles) = (flip * camera.view_projection(range), Vec::new());
        let (frustum, mut buffer) = (
            Frustum::from_view_projection(matrix, range).unwrap(),
            OcclusionBuffer::new(random.random_range(1..300), random.random_range(1..200)).unwrap(),
        );
        buffer.begin_view(&Frustum::from_view_projection(matrix, range).unwrap()).unwrap();
        let somewhere = |random: &mut Random, reach: f32| {
            frustum
                .ray_through(signed(random).truncate())
                .unwrap()
                .point_at(random.random_range(0.0..reach))
        };
        for kind in (0..3).cycle().take(7) {
            let model = Mat4::from_translation(somewhere(random, 10.0))
                * any_model(random, 0.0)
                * Mat4::from_scale(Vec3::splat(2.0));
            buffer.draw(&occluders[kind], model);
            triangles.extend(meshes[kind].placed(model));
        }
        for aabb in (0..150)
            .map(|_| cube(somewhere(random, 25.0), random.random_range(0.0f32..1.0).powi(3)))
            .collect::<Vec<Aabb>>()
        {
            let targets = aabb
                .corners()
                .into_iter()
                .chain((0..12).map(|_| aabb.min() + aabb.size() * unit(random)));
            let reached = targets.filter(|&target| frustum.contains_point(target)).any(|target| {
                let origin = frustum
                    .ray_through(
                        matrix.as_dmat4().project_point3(target.as_dvec3()).truncate().as_vec2(),
                    )
                    .unwrap()
                    .origin()
                    .as_dvec3();
                let direction = target.as_dvec3() - origin;
                let reach = hit_box(origin, direction, &aabb).unwrap_or(1.0);
                !triangles
                    .iter()
                    .filter_map(|&triangle| hit_triangle(origin, direction, triangle))
                    .any(|(distance, front)| front && distance < reach)
            });
            assert!(!(reached && buffer.is_hidden(&aabb)), "{aabb:?} in round {round}");
            truly_hidden += usize::from(!reached && frustum.intersects_aabb(&aabb));
            hidden += usize::from(buffer.is_hidden(&aabb) && frustum.intersects_aabb(&aabb));
        }
    }
    assert!(hidden > 2000 && hidden * 10 > truly_hidden * 7, "{hidden} of {truly_hidden}");
}

#[test]
fn the_image_shows_what_is_covered() {
    let image = drawn(&[&wall(0.0, 8.0)], Affine3A::from_translation(Vec3::Y * 8.0)).to_image();
    let covered = |x: usize, y: usize| image[y * 256 + x] != 0;
    assert_eq!(
        (image.len(), covered(180, 60), covered(60, 60), covered(180, 200)),
        (256 * 256, true, false, false)
    );
}

#[test]
fn bad_input_is_refused_by_name() {
    assert_refused(OcclusionBuffer::new(0, 9), "zero");
    assert_refused(OcclusionBuffer::new(9, u32::MAX), "4096");
    assert_refused(
        Occluder::from_mesh(&[Vec3::X, Vec3::INFINITY, Vec3::Z], &[0, 1, 2]),
        "vertex 1",
    );
    assert_refused(Occluder::from_mesh(&Vec3::AXES, &[0, 1, 2, 0, 1, 9]), "triangle 1");
    assert_refused(Occluder::from_mesh(&Vec3::AXES, &[0, 1]), "fewer than three");

    let mut buffer = drawn(&[&wall(-8.0, 8.0)], Affine3A::IDENTITY);
    assert_refused(buffer.begin_view(&Frustum::EVERYTHING), "no screen");
    assert!(buffer.is_hidden(&cube(BEHIND, 1.0)));
    let mut unbegun = OcclusionBuffer::new(8, 8).unwrap();
    unbegun.draw(&wall(-8.0, 8.0), Affine3A::IDENTITY);
    assert!(!unbegun.is_hidden(&cube(BEHIND, 1.0)));
}

/// The ground is seen from above, so all of it faces the eye however it is turned or scaled.
#[test]
fn a_mesh_that_fills_the_view_leaves_no_pixel_open() {
    let random = &mut seeded(4);
    let rough = terrain(60, |x, z| 0.1 * (x * 1.7).sin() * (z * 2.3).cos());
    let mut inside_out = sphere(40, 20);
    inside_out.iter_mut().for_each(|quad| quad.reverse());
    let (ground, dome) = (rough.occluder(), Mesh::from_polygons(&inside_out).occluder());
    for round in 0..60 {
        let [width, height] = [[9, 5], [100, 60], [1100, 300]][round % 3];
        let mut buffer = OcclusionBuffer::new(width, height).unwrap();
        let eye = Vec3::splat([0.0, 1e4][round % 2]);
        buffer.begin_view(&looking(eye, Vec3::NEG_Z, square_lens(0.1, 1e3)).frustum()).unwrap();
        let place = Mat4::from_translation(eye);
        if round % 4 < 2 {
            let distance = random.random_range(1.0..20.0);
            let upright = Mat4::from_rotation_z(random.random_range(0.0..7.0))
                * Mat4::from_rotation_x(90f32.to_radians());
            buffer.draw(&ground, place * Mat4::from_translation(Vec3::NEG_Z * distance) * upright);
        } else {
            buffer
                .draw(&dome, place * any_model(random, 1.0) * Mat4::from_scale(Vec3::splat(30.0)));
        }
        assert!(!buffer.to_image().contains(&0), "round {round}");
        assert!(buffer.is_hidden(&cube(eye + Vec3::NEG_Z * 400.0, 300.0)), "round {round}");
    }
}

#[test]
fn the_far_side_of_a_mesh_does_not_spoil_its_near_side() {
    // Fine walls at two depths, whose seams cross everywhere on the screen.
    let wall = terrain(40, |_, _| 0.0);
    let upright = Mat4::from_rotation_x(90f32.to_radians());
    let models = [(10.0, 0.0, 0.6), (40.0, 0.5, 3.0)].map(|(distance, turn, scale)| {
        Mat4::from_translation(Vec3::NEG_Z * distance)
            * Mat4::from_rotation_z(turn)
            * Mat4::from_scale(Vec3::splat(scale))
            * upright
    });
    let triangles = models.into_iter().flat_map(|model| wall.placed(model));
    let both: Vec<[Vec3; 3]> = triangles.map(|corners| corners.map(|at| at.as_vec3())).collect();
    let buffer = drawn(&[&Mesh::from_polygons(&both).occluder()], Affine3A::IDENTITY);
    assert!(buffer.is_hidden(&Aabb::new([-30.0, -30.0, -30.0], [30.0, 30.0, -10.2])));
}

#[test]
fn a_loose_part_leaves_no_crack_in_the_wall_that_it_stands_in() {
    let mut mesh = terrain(40, |_, _| 0.0);
    let (first, frame) = (mesh.vertices.len() as u32, terrain(7, |_, _| 0.001));
    mesh.vertices.extend(frame.vertices);
    mesh.indices.extend(frame.indices.iter().map(|index| first + index));
    let facing = Affine3A::from_translation(15.0 * Vec3::NEG_Z) * Affine3A::from_rotation_x(1.5);
    assert!(!drawn(&[&mesh.occluder()], facing).to_image().contains(&0));
}

#[test]
fn a_crest_leaves_no_crack_in_the_slope_behind_it() {
    let profile = [(-2.0, 3.0), (-1.5, 6.0), (-2.2, 8.0), (1.0, 20.0)];
    let point = |x: f32, (y, distance): (f32, f32)| vec3(x, y, -distance);
    let quads: Vec<[Vec3; 4]> = profile
        .windows(2)
        .map(|ends| {
            [
                point(-50.0, ends[0]),
                point(50.0, ends[0]),
                point(50.0, ends[1]),
                point(-50.0, ends[1]),
            ]
        })
        .collect();
    let buffer = drawn(&[&Mesh::from_polygons(&quads).occluder()], Affine3A::IDENTITY);
    assert!(buffer.is_hidden(&Aabb::new([1.0, -20.0, -51.0], [2.0, -5.0, -50.0])));
}

#[test]
fn extreme_occluders_hide_nothing_in_front_of_them() {
    let sizes = [1e-38, 1e-20, 1e-6, 1.0, 1e6, 1e12, 1e20, 3e38];
    for (size, scale) in sizes.into_iter().flat_map(|size| sizes.map(|scale| (size, scale))) {
        let slab = Aabb::new([-size, -size, -size], [size, size, 0.0]);
        let model = Affine3A::from_translation(Vec3::NEG_Z * 10.0)
            * Affine3A::from_scale(Vec3::splat(scale));
        let buffer = drawn(&[&Occluder::from_aabb(&slab).unwrap()], model);
        assert!(!buffer.is_hidden(&cube(Vec3::NEG_Z * 9.0, 1.0)), "{size} by {scale}");
        let extent = f64::from(size) * f64::from(scale);
        let is_hidden = buffer.is_hidden(&cube(BEHIND, 0.5));
        let is_ordinary = (0.5..1e7).contains(&extent) && size.min(scale) > 1e-10;
        assert!(if is_hidden { extent > 0.5 } else { !is_ordinary }, "{size} by {scale}");
    }
}
