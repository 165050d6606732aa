//! Frustums from every source, against `f64` and against each other.

use crate::common::*;
use viewcull::glam::{DMat4, Vec4, vec4};

fn from_matrix(matrix: Mat4, range: DepthRange) -> Frustum {
    Frustum::from_view_projection(matrix, range).unwrap()
}

/// The frustum of a camera, and those of its matrix in each depth range.
fn every_form(camera: &Camera) -> impl Iterator<Item = Frustum> {
    RANGES
        .map(|range| from_matrix(camera.view_projection(range), range))
        .into_iter()
        .chain([camera.frustum()])
}

#[track_caller]
fn assert_sees(frustum: &Frustum, inside: &[[f32; 3]], outside: &[[f32; 3]]) {
    inside.iter().for_each(|&point| assert!(frustum.contains_point(point), "{point:?} is out"));
    outside.iter().for_each(|&point| assert!(!frustum.contains_point(point), "{point:?} is in"));
}

#[test]
fn infinite_far_plane() {
    let camera = looking(
        Vec3::ZERO,
        Vec3::NEG_Z,
        Projection::perspective(40f32.to_radians(), 1.0, 0.1, f32::INFINITY).unwrap(),
    );
    for frustum in every_form(&camera) {
        assert_sees(
            &frustum,
            &[[0.0, 0.0, -5.0], [0.0, 0.0, -1e9]],
            &[[0.0, 0.0, 1.0], [5.0, 0.0, -5.0]],
        );
        assert_eq!(frustum.planes().len(), 5);
    }
}

#[test]
fn depth_ranges_put_near_and_far_in_the_same_place() {
    let at = |near: f32, far: f32| {
        every_form(&looking(Vec3::ZERO, Vec3::NEG_Z, square_lens(near, far)))
            .collect::<Vec<Frustum>>()
    };
    at(0.1, 100.0).iter().for_each(|frustum| {
        assert_sees(frustum, &[[0.0, 0.0, -50.0]], &[[0.0, 0.0, -0.05], [0.0, 0.0, -200.0]])
    });
    at(0.1, f32::INFINITY).iter().for_each(|frustum| {
        assert_sees(frustum, &[[0.0, 0.0, -50.0], [0.0, 0.0, -200.0]], &[[0.0, 0.0, -0.05]])
    });
    at(1.0, 1000.0)
        .iter()
        .for_each(|frustum| assert_sees(frustum, &[[0.0, 0.0, -1.01]], &[[0.0, 0.0, -0.75]]));
}

#[test]
fn oblique_near_plane() {
    let mut rows = cam().view_projection(DepthRange::ZeroToOne).transpose();
    let (plane, far_corner) =
        (vec4(0.0, -0.5, -1.0, -5.0), rows.transpose().inverse() * vec4(0.0, -1.0, 1.0, 1.0));
    rows.z_axis = plane / plane.dot(far_corner);
    let frustum = from_matrix(rows.transpose(), DepthRange::ZeroToOne);
    assert_sees(
        &frustum,
        &[[0.0, -3.0, -4.0], [0.0, 0.0, -99.0]],
        &[[0.0, 0.0, -4.0], [0.0, 4.0, -6.0]],
    );
    assert_refused(Radar::from_view_projection(rows.transpose(), DepthRange::ZeroToOne), "oblique");
}

#[test]
fn off_axis_stereo() {
    let eye = |x: f32, left: f32, right: f32| {
        looking(
            Vec3::X * x,
            Vec3::NEG_Z,
            Projection::off_axis(left, right, -1.0, 1.0, 0.1, 100.0).unwrap(),
        )
        .frustum()
    };
    assert_sees(
        &eye(-0.032, -1.32, 0.68),
        &[[-12.0, 0.0, -10.0]],
        &[[12.0, 0.0, -10.0], [14.0, 0.0, -10.0]],
    );
    assert_sees(
        &eye(0.032, -0.68, 1.32),
        &[[12.0, 0.0, -10.0]],
        &[[-12.0, 0.0, -10.0], [14.0, 0.0, -10.0]],
    );
}

#[test]
fn the_exact_test_rejects_a_box_by_a_corner() {
    let fov_y = 2.0 * (0.525f32.tan() / 1.8).atan();
    let frustum = Camera::look_at(
        [0.0, 0.0, 2.0],
        [1.0, 0.0, 2.0],
        Vec3::Z,
        Projection::perspective(fov_y, 1.8, 0.55, 2.5).unwrap(),
    )
    .unwrap()
    .frustum();
    let aabb = Aabb::new([2.2, -0.5, 0.0], [3.2, 0.5, 1.0]);
    assert!(frustum.intersects_aabb(&aabb) && !frustum.intersects_aabb_exact(&aabb));
}

#[test]
fn the_exact_test_equals_clipping() {
    let (random, mut corners) = (&mut seeded(4), 0);
    for _ in 0..20_000 {
        let (frustum, aabb) = (
            any_camera(random, Vec3::ZERO, 10.0).frustum(),
            cube(signed(random) * 15.0, random.random_range(0.1..12.0)),
        );
        let face_inside = support::mesh::box_faces(&aabb)
            .iter()
            .any(|&face| Polygon::new(face).unwrap().clip(frustum.planes()).is_some());
        let expected =
            face_inside || aabb.contains_point(frustum.ray_through(Vec2::ZERO).unwrap().origin());
        assert_eq!(frustum.intersects_aabb_exact(&aabb), expected, "{frustum:?} {aabb:?}");
        corners += usize::from(frustum.intersects_aabb(&aabb) && !expected);
    }
    assert!(corners > 200);
}

#[test]
fn endless_boxes_are_always_in() {
    for (degrees, aabb) in [0f32, 45.0, 90.0]
        .into_iter()
        .flat_map(|turn| [(turn, Aabb::EVERYTHING), (turn, Aabb::new(Vec3::MIN, Vec3::MAX))])
    {
        let mut camera = cam();
        camera.yaw(degrees.to_radians());
        assert!(
            every_form(&camera)
                .all(|frustum| frustum.intersects_aabb(&aabb)
                    && frustum.intersects_aabb_exact(&aabb))
        );
        assert_eq!(camera.radar().classify_aabb(&aabb), Containment::Intersecting);
    }
}

/// How far inside the clip volume of a 0 to 1 matrix a point is, as a distance in the world.
fn clearance(matrix: DMat4, point: Vec3) -> f64 {
    let [x, y, z, w] = [0, 1, 2, 3].map(|row| matrix.row(row));
    let rows = [w + x, w - x, w + y, w - y, z, w - z]
        .into_iter()
        .filter(|row| row.truncate().length() > 1e-6 * z.truncate().length());
    rows.map(|row| row.dot(point.as_dvec3().extend(1.0)) / row.truncate().length())
        .fold(f64::MAX, f64::min)
}

#[test]
fn rounding_errs_outward_and_only_a_little() {
    let (random, mut close_calls) = (&mut seeded(5), 0);
    for offset in [0.0, 1e3, 1e5, 1e7] {
        for _ in 0..300 {
            let around = direction(random) * offset;
            let camera = any_camera(random, around, 100.0);
            // Flipping Y or the handedness of the world must change nothing.
            let flip = Mat4::from_diagonal(signed(random).signum().with_z(1.0).extend(1.0));
            let matrix = flip
                * camera.view_projection(DepthRange::ZeroToOne)
                * Mat4::from_diagonal(Vec4::ONE.with_z(signed(random).z.signum()));
            let frustum = from_matrix(matrix, DepthRange::ZeroToOne);
            for _ in 0..100 {
                let edge = Vec2::new(signed(random).x.signum(), signed(random).y);
                let point =
                    frustum.ray_through(edge).unwrap().point_at(random.random_range(0.0..150.0));
                let (clearance, allowed) = (
                    clearance(matrix.as_dmat4(), point),
                    5e-7 * f64::from(point.length() + camera.eye().length()),
                );
                assert!(
                    if frustum.contains_point(point) {
                        clearance > -allowed
                    } else {
                        clearance < 0.0
                    },
                    "{clearance} at {point}"
                );
                close_calls += usize::from(clearance.abs() < allowed);
            }
        }
    }
    assert!(close_calls > 10_000);
}

#[test]
fn a_cameras_frustum_is_precise_far_from_the_origin() {
    let eye = vec3(1e7, 0.0, -1e7);
    let frustum = looking(eye, Vec3::NEG_Z, square_lens(0.1, 1000.0)).frustum();
    assert_sees(
        &frustum,
        &[(eye + vec3(500.0, 0.0, -500.0)).into(), (eye + vec3(0.0, 0.0, -1000.0)).into()],
        &[(eye + vec3(510.0, 0.0, -500.0)).into()],
    );
}

#[test]
fn shapes_are_inside_intersecting_or_outside() {
    let frustum = cam().frustum();
    for (x, expected) in [
        (0.0, Containment::Inside),
        (10.0, Containment::Intersecting),
        (14.0, Containment::Outside),
    ] {
        let center = vec3(x, 0.0, -10.0);
        assert_eq!(frustum.classify_point(center), expected);
        assert_eq!(frustum.classify_sphere(&Sphere::new(center, 1.0)), expected);
        assert_eq!(frustum.classify_aabb(&cube(center, 1.0)), expected);
        assert_eq!(
            frustum.classify_obb(&Obb::new(
                cube(Vec3::ZERO, 1.0),
                Affine3A::from_rotation_translation(Quat::from_rotation_y(1.0), center)
            )),
            expected
        );
    }
    let turn = Affine3A::from_rotation_translation(
        Quat::from_rotation_y(-45f32.to_radians()),
        vec3(22.0, 0.0, -20.0),
    );
    let plank = Obb::new(Aabb::new([-0.1, -0.1, -9.0], [0.1, 0.1, 9.0]), turn);
    assert!(!frustum.intersects_obb(&plank) && frustum.intersects_aabb(&plank.aabb()));
    assert!(!frustum.contains_point(Vec3::NAN));
}

#[test]
fn the_radar_agrees_with_the_planes() {
    let (random, mut inside) = (&mut seeded(6), 0);
    for _ in 0..400 {
        let (camera, range) =
            (any_camera(random, Vec3::ZERO, 10.0), RANGES[random.random_range(0..3)]);
        let (frustum, radars) = (
            camera.frustum(),
            [
                camera.radar(),
                Radar::from_view_projection(camera.view_projection(range), range).unwrap(),
            ],
        );
        for _ in 0..100 {
            let (model, size) = (
                Mat4::from_translation(camera.eye() + camera.forward() * 4.0)
                    * any_model(random, 6.0),
                random.random_range(0.1..2.0),
            );
            let center = model.transform_point3(Vec3::X);
            // Shapes whose answer changes with their size are on the boundary.
            let agree = |planes: &dyn Fn(f32) -> Containment, radar: Containment| {
                planes(size - 0.02) != planes(size + 0.02) || planes(size) == radar
            };
            for radar in &radars {
                let obb = |size: f32| Obb::new(cube(Vec3::X, size), model);
                assert!(agree(
                    &|size| frustum.classify_sphere(&Sphere::new(center, size)),
                    radar.classify_sphere(&Sphere::new(center, size))
                ));
                assert!(agree(
                    &|size| frustum.classify_aabb(&cube(center, size)),
                    radar.classify_aabb(&cube(center, size))
                ));
                assert!(agree(
                    &|size| frustum.classify_obb(&obb(size)),
                    radar.classify_obb(&obb(size))
                ));
                if frustum.classify_sphere(&Sphere::new(center, 0.02)) != Containment::Intersecting
                {
                    assert_eq!(
                        [radar.contains_point(center), radar.contains_model_point(Vec3::X, model)],
                        [frustum.contains_point(center); 2]
                    );
                    inside += usize::from(radar.contains_point(center));
                }
            }
        }
    }
    assert!(inside > 5000);
}

#[test]
fn back_projection_selects_what_is_behind_a_rectangle() {
    let (random, mut selected) = (&mut seeded(7), 0);
    for _ in 0..400 {
        let (camera, rect) = (
            any_camera(random, Vec3::ZERO, 10.0),
            Rect::from_corners(signed(random).truncate(), signed(random).truncate()),
        );
        let (back_projected, cut) = (
            Frustum::from_back_projection(&camera, rect).unwrap(),
            camera.frustum().sub_frustum(rect).unwrap(),
        );
        assert_eq!(back_projected.planes().len(), cut.planes().len());
        for (a, b) in back_projected.planes().iter().zip(cut.planes()) {
            assert_near(a.normal() * 10.0 + a.d(), b.normal() * 10.0 + b.d());
        }
        for screen in (0..50).map(|_| signed(random).truncate()) {
            assert_eq!(
                back_projected.contains_point(camera.ray_through(screen).unwrap().point_at(0.5)),
                rect.contains_point(screen)
            );
            selected += usize::from(rect.contains_point(screen));
        }
    }
    assert!(selected > 1000);
    let click = Frustum::from_back_projection(&cam(), Rect::new(Vec2::ZERO, Vec2::ZERO)).unwrap();
    assert!(
        click.intersects_aabb(&cube(Vec3::NEG_Z * 9.0, 1.0))
            && !click.intersects_aabb(&cube(vec3(2.0, 0.0, -9.0), 1.0))
    );
    assert_refused(
        Frustum::from_back_projection(&cam(), Rect::new(Vec2::ONE, Vec2::ZERO)),
        "rectangle",
    );
}

#[test]
fn the_shadow_casters_are_the_points_whose_light_reaches_the_view() {
    let (random, mut outside_casters) = (&mut seeded(8), 0);
    for _ in 0..500 {
        let view = any_camera(random, Vec3::ZERO, 10.0).frustum();
        let light = if random.random_bool(0.3) {
            Vec3::AXES[random.random_range(0..3)]
        } else {
            direction(random)
        };
        let casters = view.shadow_casters(light).unwrap();
        for point in (0..100).map(|_| signed(random) * 25.0) {
            let passes_within = |margin: f32| {
                let (mut enter, mut exit) = (0f32, 1e7f32);
                for plane in view.planes() {
                    let (rate, distance) =
                        (plane.normal().dot(light), plane.signed_distance(point) + margin);
                    if rate >= 0.0 {
                        enter = enter.max(-distance / rate.abs())
                    } else {
                        exit = exit.min(-distance / rate)
                    }
                }
                enter <= exit
            };
            assert!(if casters.contains_point(point) {
                passes_within(0.01)
            } else {
                !passes_within(-0.01)
            });
            outside_casters +=
                usize::from(casters.contains_point(point) && !view.contains_point(point));
        }
    }
    assert!(outside_casters > 1000);
    assert_refused(cam().frustum().shadow_casters(Vec3::ZERO), "light");
}

#[test]
fn outlines_follow_the_corners() {
    let lines = cam().frustum().lines(1.0);
    assert_eq!(lines.len(), 12);
    assert!(lines.as_flattened().iter().all(|end| {
        [0.1, 100.0].iter().any(|&depth| end.abs().abs_diff_eq(Vec3::splat(depth), 1e-4))
    }));
    assert_eq!(
        looking(Vec3::ZERO, Vec3::X, square_lens(0.1, f32::INFINITY)).frustum().lines(50.0).len(),
        8
    );
}

#[test]
fn bad_matrices_and_too_many_planes_are_refused() {
    assert_refused(Frustum::from_view_projection(Mat4::ZERO, DepthRange::ZeroToOne), "singular");
    assert_refused(Frustum::from_view_projection(Mat4::NAN, DepthRange::ZeroToOne), "not finite");
    let planes = [Plane::new(Vec3::X, 0.0).unwrap(); 25];
    assert_refused(Frustum::from_planes(&planes), "24");
    assert_refused(Frustum::from_planes(&planes[1..]).unwrap().with_plane(planes[0]), "24");
    assert_sees(
        &cam().frustum().with_plane(planes[0]).unwrap(),
        &[[1.0, 0.0, -5.0]],
        &[[-1.0, 0.0, -5.0]],
    );
}

#[test]
fn triangles_are_rejected_accepted_and_clipped() {
    let facing = [vec3(-1.0, -1.0, -5.0), vec3(1.0, -1.0, -5.0), vec3(0.0, 1.0, -5.0)];
    assert!(
        !triangle::is_back_facing(facing, Vec3::ZERO)
            && triangle::is_back_facing(facing, Vec3::NEG_Z * 9.0)
    );
    assert!(
        !triangle::is_back_facing_along(facing, Vec3::NEG_Z)
            && triangle::is_back_facing_along(facing, Vec3::Z)
    );
    for range in RANGES {
        let cases = [
            (Vec3::ZERO, Containment::Inside, 3),
            (Vec3::Y * 5.0, Containment::Intersecting, 4),
            (Vec3::Z * 4.95, Containment::Outside, 0),
        ];
        for (offset, expected, corners) in cases {
            let (clip, mut out) = (
                facing.map(|vertex| cam().view_projection(range) * (vertex + offset).extend(1.0)),
                Vec::new(),
            );
            triangle::clip_into(&clip, range, &mut out);
            assert_eq!((triangle::classify(clip, range), out.len()), (expected, corners));
            assert!(out.iter().all(|vertex| vertex.y <= vertex.w * 1.0001));
        }
    }
}
