//! Moving a camera, and its matrices.

use std::f32::consts::FRAC_PI_2;

use crate::common::*;
use viewcull::glam::camera::rh::{proj, view};

#[test]
fn matrices_match_glams() {
    let (eye, target) = (vec3(1.0, 2.0, 3.0), vec3(-4.0, 0.0, 9.0));
    let camera = Camera::look_at(
        eye,
        target,
        Vec3::Y,
        Projection::perspective(1.0, 1.5, 0.5, 80.0).unwrap(),
    )
    .unwrap();
    let (endless, flat) = (
        Projection::perspective(1.0, 1.5, 0.5, f32::INFINITY).unwrap(),
        Projection::orthographic(-1.0, 3.0, -2.0, 5.0, -4.0, 6.0).unwrap(),
    );
    let pairs = [
        (camera.view_matrix(), view::look_at_mat4(eye, target, Vec3::Y)),
        (
            camera.projection_matrix(DepthRange::ZeroToOne),
            proj::directx::perspective(1.0, 1.5, 0.5, 80.0),
        ),
        (
            camera.projection_matrix(DepthRange::NegOneToOne),
            proj::opengl::perspective(1.0, 1.5, 0.5, 80.0),
        ),
        (
            camera.view_projection(DepthRange::ZeroToOne),
            proj::directx::perspective(1.0, 1.5, 0.5, 80.0) * camera.view_matrix(),
        ),
        (endless.matrix(DepthRange::ZeroToOne), proj::directx::perspective_infinite(1.0, 1.5, 0.5)),
        (
            endless.matrix(DepthRange::OneToZero),
            proj::directx::perspective_infinite_reverse(1.0, 1.5, 0.5),
        ),
        (
            flat.matrix(DepthRange::NegOneToOne),
            proj::opengl::orthographic(-1.0, 3.0, -2.0, 5.0, -4.0, 6.0),
        ),
        (
            Projection::off_axis(-1.0, 3.0, -2.0, 5.0, 2.0, 9.0)
                .unwrap()
                .matrix(DepthRange::NegOneToOne),
            proj::opengl::frustum(-2.0, 6.0, -4.0, 10.0, 2.0, 9.0),
        ),
    ];
    for (number, (ours, theirs)) in pairs.into_iter().enumerate() {
        assert!(ours.abs_diff_eq(theirs, 1e-5), "pair {number}: {ours} is not {theirs}");
    }
}

#[test]
fn each_move_goes_the_way_it_says() {
    let after = |change: fn(&mut Camera)| {
        let mut camera =
            Camera::look_at(Vec3::ZERO, Vec3::NEG_Z * 8.0, Vec3::Y, square_lens(0.1, 100.0))
                .unwrap();
        change(&mut camera);
        camera
    };
    assert_near(after(|camera| camera.advance(2.0)).eye(), vec3(0.0, 0.0, -2.0));
    assert_near(after(|camera| camera.strafe(2.0, 3.0)).target(), vec3(2.0, 3.0, -8.0));
    assert_near(after(|camera| camera.translate(Vec3::ONE)).eye(), Vec3::ONE);
    assert_near(after(|camera| camera.yaw(FRAC_PI_2)).forward(), Vec3::NEG_X);
    assert_near(after(|camera| camera.pitch(FRAC_PI_2)).forward(), Vec3::Y);
    assert_near(after(|camera| camera.roll(FRAC_PI_2)).up(), Vec3::X);
    assert_near(after(|camera| camera.orbit(FRAC_PI_2, 0.0)).eye(), vec3(8.0, 0.0, -8.0));
    assert_near(after(|camera| camera.orbit(0.0, FRAC_PI_2)).eye(), vec3(0.0, 8.0, -8.0));
    assert_near(after(|camera| camera.orbit(1.0, 2.0)).target(), vec3(0.0, 0.0, -8.0));
    assert_near(after(|camera| camera.dolly(4.0)).eye(), vec3(0.0, 0.0, -6.0));
    assert!(
        (after(|camera| camera.zoom(2.0)).projection().fov_y().unwrap() - 2.0 * 0.5f32.atan())
            .abs()
            < 1e-6
    );

    let unmoved = after(|camera| {
        for bad in [f32::NAN, f32::INFINITY] {
            [
                Camera::advance,
                Camera::yaw,
                Camera::pitch,
                Camera::roll,
                Camera::dolly,
                Camera::zoom,
            ]
            .iter()
            .for_each(|change| change(camera, bad));
        }
        [Camera::dolly, Camera::zoom].iter().for_each(|change| change(camera, -1.0));
    });
    assert_eq!(unmoved, after(|_| {}));
}

#[test]
fn looking_along_up_is_valid() {
    let camera = Camera::look_at(
        vec3(100.0, 30.0, 100.0),
        vec3(100.0, 0.0, 100.0),
        Vec3::Y,
        square_lens(0.1, 100.0),
    )
    .unwrap();
    assert_near(camera.forward(), Vec3::NEG_Y);
    assert_near(camera.right().cross(camera.up()), Vec3::Y);
    assert!(camera.frustum().contains_point(vec3(100.0, 0.0, 100.0)));
}

#[test]
fn the_basis_does_not_drift() {
    let mut camera = cam();
    (0..100_000).for_each(|_| camera.pitch(1.8f32.to_radians()));
    let basis = glam::Mat3::from_cols(camera.right(), camera.up(), -camera.forward());
    assert!((basis * basis.transpose()).abs_diff_eq(glam::Mat3::IDENTITY, 1e-5));
    assert!(camera.forward().abs_diff_eq(Vec3::NEG_Z, 1e-3));
}

#[test]
fn bad_parameters_name_their_cause() {
    assert_refused(
        Camera::look_at(Vec3::ZERO, Vec3::ZERO, Vec3::Y, square_lens(0.1, 1.0)),
        "equals its target",
    );
    assert_refused(Camera::look_at(Vec3::ZERO, Vec3::X, Vec3::ZERO, square_lens(0.1, 1.0)), "up");
    assert_refused(
        Camera::look_at(Vec3::NAN, Vec3::X, Vec3::Y, square_lens(0.1, 1.0)),
        "not finite",
    );
    assert_refused(Projection::perspective(60.0, 1.0, 0.1, 1.0), "radians");
    assert_refused(Projection::perspective(1.0, 0.0, 0.1, 1.0), "aspect");
    assert_refused(Projection::perspective(1.0, 1.0, 0.0, 1.0), "near");
    assert_refused(Projection::perspective(1.0, 1.0, 2.0, 1.0), "far");
    assert_refused(Projection::orthographic(1.0, 1.0, 0.0, 1.0, 0.0, 1.0), "sides");
    assert_refused(Projection::orthographic(0.0, 1.0, 0.0, 1.0, 0.0, f32::INFINITY), "finite");
}

#[test]
fn a_ray_through_a_screen_point_projects_back_onto_it() {
    let random = &mut seeded(3);
    for _ in 0..500 {
        let (camera, screen) = (any_camera(random, Vec3::ZERO, 10.0), signed(random).truncate());
        let matrix = camera.view_projection(DepthRange::ZeroToOne);
        let from_matrix = Frustum::from_view_projection(matrix, DepthRange::ZeroToOne)
            .unwrap()
            .ray_through(screen)
            .unwrap();
        for ray in [camera.ray_through(screen).unwrap(), from_matrix] {
            let (start, later) =
                (matrix.project_point3(ray.origin()), matrix.project_point3(ray.point_at(2.0)));
            assert!(
                later.truncate().abs_diff_eq(screen, 1e-3)
                    && start.z.abs() < 1e-2
                    && later.z > start.z
            );
        }
    }
    assert_refused(Frustum::EVERYTHING.ray_through(Vec2::ZERO), "no screen");
}
