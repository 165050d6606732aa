//! Pieces that touch become one wall, and real gaps stay open.

use support::content::{KitTown, around_wall, brick_wall, count_hidden, far_away, panel};
use support::mesh::{Mesh, box_faces, sphere};

use crate::common::*;

/// Copies of a piece: joined, as one mesh, and as that simplified.
fn three_ways(piece: &Mesh, models: &[Mat4]) -> [Occluder; 3] {
    let own = piece.occluder();
    let placed = models.iter().flat_map(|model| piece.placed(*model));
    let all = Mesh::from_polygons(
        &placed.map(|corners| corners.map(|corner| corner.as_vec3())).collect::<Vec<_>>(),
    );
    [
        Occluder::joined(models.iter().map(|model| (&own, *model))).unwrap(),
        Occluder::from_mesh(&all.vertices, &all.indices).unwrap(),
        Occluder::simplified(&all.vertices, &all.indices, 700).unwrap(),
    ]
}

fn hidden_by(occluder: &Occluder, cameras: &[Camera], boxes: &[Aabb]) -> usize {
    count_hidden(cameras, boxes, &|_, buffer| buffer.draw(occluder, Mat4::IDENTITY))
}

#[test]
fn a_brick_wall_hides_what_one_slab_does() {
    let slab = Occluder::from_aabb(&Aabb::new([0.0, 0.0, -0.05], [24.0, 18.0, 0.05])).unwrap();
    let mirrored = far_away(300.0) * Mat4::from_scale(vec3(-1.0, 1.0, 1.0));
    for place in [Mat4::IDENTITY, far_away(0.0), far_away(10_000.0), mirrored] {
        let (boxes, cameras) = around_wall(place);
        let whole = count_hidden(&cameras, &boxes, &|_, buffer| buffer.draw(&slab, place));
        let models: Vec<Mat4> = brick_wall(12, 6).iter().map(|model| place * *model).collect();
        for (way, occluder) in three_ways(&panel(), &models).iter().enumerate() {
            let hidden = hidden_by(occluder, &cameras, &boxes);
            assert!(
                hidden * 1000 >= whole * 995 && whole > 9000,
                "{way}: {hidden} of {whole}, {place}"
            );
        }
    }
}

#[test]
fn sheets_are_joined_too_and_keep_both_sides() {
    let quad =
        [vec3(-1.0, 0.0, 0.0), vec3(1.0, 0.0, 0.0), vec3(1.0, 3.0, 0.0), vec3(-1.0, 3.0, 0.0)];
    let sheet = Mesh::from_polygons(&[quad, [quad[3], quad[2], quad[1], quad[0]]]).occluder();
    let place = far_away(500.0);
    let wall =
        Occluder::joined(brick_wall(12, 6).iter().map(|model| (&sheet, place * *model))).unwrap();
    for side in [1.0, -1.0] {
        let [eye, behind] = [20.0, -5.0].map(|z| place.transform_point3(vec3(12.0, 9.0, z * side)));
        let camera = looking(eye, behind - eye, square_lens(0.1, 100.0));
        assert_eq!(hidden_by(&wall, &[camera], &[cube(behind, 2.0)]), 1);
    }
}

#[test]
fn two_solids_that_touch_hide_from_every_eye_unless_a_real_gap_parts_them() {
    let half = Mesh::from_polygons(&box_faces(&Aabb::new([0.0, -5.0, -11.0], [5.0, 5.0, -10.0])));
    let eyes = (0..100).map(|step| Vec3::X * step as f32 / 100.0);
    let cameras: Vec<Camera> =
        eyes.map(|eye| looking(eye, Vec3::NEG_Z, square_lens(0.1, 100.0))).collect();
    for (gap, seen_from_middle) in [(0.0, false), (1e-5, true), (1e-3, true)] {
        let models =
            [Mat4::from_translation(-5.0 * Vec3::X), Mat4::from_translation(gap * Vec3::X)];
        let in_gap = looking(0.5 * gap * Vec3::X, Vec3::NEG_Z, square_lens(0.1, 100.0));
        for occluder in three_ways(&half, &models) {
            let behind = [cube(20.0 * Vec3::NEG_Z, 1.0)];
            assert_eq!(hidden_by(&occluder, &[in_gap], &behind) == 0, seen_from_middle, "{gap}");
            assert!(seen_from_middle || hidden_by(&occluder, &cameras, &behind) == 100);
        }
    }
}

#[test]
fn no_gap_is_closed_that_is_wider_than_the_manual_says() {
    let (random, mut closed) = (&mut seeded(1), 0);
    let half = Occluder::from_aabb(&Aabb::new([0.0, -2.0, -0.1], [2.0, 2.0, 0.0])).unwrap();
    for round in 0..rays_to_cast(600) {
        let turn = Quat::from_axis_angle(direction(random), 3.0 * unit(random).x);
        let place = Mat4::from_rotation_translation(
            turn,
            signed(random).signum() * [0.0, 100.0, 1e4][round % 3],
        );
        // Every other pair meets at T-junctions.
        let raised = (round % 2) as f32;
        let both = Aabb::new([-2.0, -2.0, -0.1], [2.0, 2.0 + raised, 0.0]).transformed(place);
        let largest = both.min().abs().max(both.max().abs()).max_element();
        let offsets = [-2.0 * Vec3::X, vec3(8e-7 * largest * unit(random).x, raised, 0.0)];
        let models = offsets.map(|offset| place * Mat4::from_translation(offset));
        let [left, right] = [(models[0], 2.0), (models[1], 0.0)]
            .map(|(model, x)| model.as_dmat4().transform_point3(x * DVec3::X));
        let gap = (right - left).dot(
            models[1].y_axis.truncate().as_dvec3().cross(models[1].z_axis.truncate().as_dvec3()),
        );

        let [eye, behind] = [3.0, -3.0].map(|z| place.transform_point3(vec3(0.0, 0.5, z)));
        let camera = Camera::look_at(eye, behind, Vec3::Y, square_lens(0.1, 100.0)).unwrap();
        let joined = Occluder::joined(models.map(|model| (&half, model))).unwrap();
        if hidden_by(&joined, &[camera], &[cube(behind, 0.3)]) == 1 {
            assert!(gap <= 4e-7 * f64::from(largest), "{gap} at {largest}");
            closed += 1;
        }
    }
    assert!(closed > rays_to_cast(150), "{closed}");
}

#[test]
fn buried_faces_go_and_a_flat_wall_needs_no_more_than_a_slab() {
    let [joined, _, simplified] = three_ways(&panel(), &brick_wall(12, 6));
    let mut buffer = OcclusionBuffer::new(64, 64).unwrap();
    for occluder in [joined, simplified] {
        buffer
            .begin_view(
                &looking(Vec3::splat(90.0), Vec3::NEG_ONE, square_lens(0.1, 500.0)).frustum(),
            )
            .unwrap();
        buffer.draw(&occluder, Mat4::IDENTITY);
        assert_eq!(buffer.triangles_drawn(), 6);
    }
}

#[test]
fn a_kit_town_hides_nearly_all_that_no_ray_reaches_and_nothing_else() {
    let town = KitTown::new(5);
    let (houses, is_reached) = (town.joined(), town.ray_test());
    let mut buffer = OcclusionBuffer::new(512, 288).unwrap();
    let (mut hidden, mut unreached) = (0, 0);
    for camera in &town.cameras[..rays_to_cast(town.cameras.len())] {
        let frustum = camera.frustum();
        buffer.begin_view(&frustum).unwrap();
        houses.draw(&frustum, &mut buffer);
        for prop in town.props.iter().filter(|prop| frustum.intersects_aabb(prop)) {
            let [is_hidden, is_reached] = [buffer.is_hidden(prop), is_reached(camera, prop)];
            assert!(!(is_hidden && is_reached), "{prop:?} from {camera:?}");
            hidden += usize::from(is_hidden);
            unreached += usize::from(!is_reached);
        }
    }
    assert!(
        hidden * 100 >= unreached * 95 && unreached > rays_to_cast(1000),
        "{hidden} of {unreached}"
    );
}

#[test]
fn a_joined_piece_is_still_not_drawn_from_inside_its_rind() {
    let ball = Mesh::from_polygons(&sphere(32, 16));
    let core = Occluder::simplified(&ball.vertices, &ball.indices, 20).unwrap();
    let joined = Occluder::joined([(&core, Mat4::from_translation(10.0 * Vec3::NEG_Z))]).unwrap();
    let hides_with = |near: f32| {
        let camera = looking(Vec3::ZERO, Vec3::NEG_Z, square_lens(near, 100.0));
        hidden_by(&joined, &[camera], &[cube(20.0 * Vec3::NEG_Z, 0.1)]) == 1
    };
    assert_eq!([0.1, 9.02].map(hides_with), [true, false]);
}

#[test]
fn bad_parts_are_refused_and_none_hide_nothing() {
    let part = panel().occluder();
    let join = |model: Mat4| Occluder::joined([(&part, Mat4::IDENTITY), (&part, model)]);
    let mut projective = Mat4::IDENTITY;
    projective.x_axis.w = 0.5;
    for model in [Mat4::NAN, projective, Mat4::from_scale(Vec3::splat(f32::MAX))] {
        assert_refused(join(model), "part 1");
    }
    assert!(join(Mat4::from_scale(Vec3::ZERO)).is_ok());
    assert_refused(
        Occluder::joined(std::iter::repeat((&part, Mat4::IDENTITY))),
        "too many triangles",
    );
    assert_eq!(Occluder::joined([(&part, Mat4::IDENTITY); 0]).unwrap().bounds(), None);
}
