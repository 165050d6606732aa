//! Planes, boxes, spheres, rays and polygons.

use crate::common::*;
use support::mesh::hit_box;

#[test]
fn planes_from_each_source_agree() {
    let planes = [
        Plane::new(vec3(0.0, 4.0, 0.0), -8.0).unwrap(),
        Plane::from_point_normal(vec3(7.0, 2.0, 1.0), Vec3::Y * 1e-30).unwrap(),
        Plane::from_points([0.0, 2.0, 0.0], [0.0, 2.0, 1.0], [1.0, 2.0, 0.0]).unwrap(),
    ];
    for plane in planes {
        assert_eq!((plane.normal(), plane.d()), (Vec3::Y, -2.0));
        assert_eq!(
            (
                plane.signed_distance(vec3(9.0, 5.0, 9.0)),
                plane.flipped().signed_distance(vec3(9.0, 5.0, 9.0))
            ),
            (3.0, -3.0)
        );
        assert_eq!(
            [3.0, 2.0, 1.0].map(|y| plane.side(Vec3::Y * y)),
            [Side::Front, Side::On, Side::Back]
        );
    }
}

#[test]
fn degenerate_shapes_are_refused() {
    assert_refused(Plane::new(Vec3::ZERO, 1.0), "zero normal");
    assert_refused(Plane::new(Vec3::X, f32::NAN), "not finite");
    assert_refused(Plane::from_points(Vec3::ZERO, Vec3::X, Vec3::X * 2.0), "one line");
    assert_refused(Ray::new(Vec3::ZERO, Vec3::ZERO), "direction");
    assert_refused(Ray::new(Vec3::INFINITY, Vec3::X), "origin");
    assert_refused(Polygon::new([Vec3::ZERO, Vec3::X, Vec3::NAN]), "vertex 2");
    assert_refused(Polygon::new([Vec3::ZERO, Vec3::X]), "no area");
    assert_refused(Polygon::new([Vec3::ZERO, Vec3::X, Vec3::ONE, Vec3::Y]), "not flat");
    assert_refused(
        Polygon::new([Vec3::ZERO, Vec3::X * 4.0, vec3(1.0, 1.0, 0.0), Vec3::Y * 4.0]),
        "not convex",
    );
    assert_refused(Polygon::new(std::iter::repeat(Vec3::X)), "1024");
}

#[test]
fn boxes_and_rectangles_are_closed() {
    let (aabb, rect) =
        (Aabb::new(Vec3::ZERO, Vec3::ONE), Rect::from_corners([1.0, 0.0], [0.0, 1.0]));
    assert!(
        aabb.intersects_aabb(&aabb.translated(Vec3::ONE))
            && !aabb.intersects_aabb(&aabb.translated(Vec3::X * 1.001))
    );
    assert!(
        rect.intersects_rect(&rect.translated(Vec2::ONE))
            && !rect.intersects_rect(&rect.translated(Vec2::Y * 1.001))
    );
    assert!(
        aabb.contains_point(Vec3::ONE)
            && rect.contains_point(Vec2::ONE)
            && !rect.contains_point(Vec2::NEG_X)
    );
    assert_eq!(aabb.distance_to_point(vec3(4.0, 5.0, 0.5)), 5.0);
    assert!(aabb.lines().iter().all(|[from, to]| from.distance(*to) == 1.0));
    assert_eq!(Aabb::EVERYTHING.center(), Vec3::ZERO);
}

#[test]
fn mirroring_keeps_bounds_the_right_way_round() {
    let mirrored =
        Aabb::new(Vec3::ONE, Vec3::splat(2.0)).transformed(Mat4::from_scale(vec3(-1.0, 1.0, 1.0)));
    assert_eq!(mirrored, Aabb::new([-2.0, 1.0, 1.0], [-1.0, 2.0, 2.0]));
    let sphere = Sphere::new(Vec3::ZERO, 1.0).transformed(
        Mat4::from_translation(vec3(15.0, 0.0, -10.0)) * Mat4::from_scale(Vec3::splat(-13.0)),
    );
    assert_eq!(sphere.radius(), 13.0);
    assert!(cam().frustum().intersects_sphere(&sphere));
}

#[test]
fn transformed_bounds_hold_every_transformed_point() {
    let random = &mut seeded(1);
    for _ in 0..2000 {
        let (model, local) =
            (any_model(random, 1e5), Aabb::from_center_half_extents(signed(random), unit(random)));
        let place = |point: Vec3| model.as_dmat4().transform_point3(point.as_dvec3());
        let (bounds, corners) = (local.transformed(model), local.corners().map(place));
        let (min, max) = (
            corners.into_iter().reduce(DVec3::min).unwrap(),
            corners.into_iter().reduce(DVec3::max).unwrap(),
        );
        assert!(
            bounds.min().as_dvec3().cmple(min).all() && bounds.max().as_dvec3().cmpge(max).all()
        );
        assert!(bounds.size().as_dvec3().abs_diff_eq(max - min, 0.02));

        let sphere = Sphere::new(Vec3::ZERO, 1.0).transformed(model);
        assert!(
            (0..20)
                .all(|_| place(direction(random) * 0.999_999).distance(sphere.center().as_dvec3())
                    <= sphere.radius().into())
        );
    }
}

#[test]
fn transforms_keep_endless_boxes_valid_and_bad_ones_bad() {
    let floor =
        Aabb::new([f32::NEG_INFINITY, 0.0, f32::NEG_INFINITY], [f32::INFINITY, 1.0, f32::INFINITY]);
    assert_eq!(floor.transformed(Affine3A::from_translation(Vec3::Y)), floor.translated(Vec3::Y));
    assert_refused(Octree::new().insert(floor.transformed(Mat4::NAN), 0), "NaN");
    assert_refused(
        Octree::new().insert(Aabb::from_points([Vec3::X, Vec3::NAN, Vec3::Y]).unwrap(), 0),
        "NaN",
    );
}

#[test]
fn rays_enter_boxes_where_f64_says() {
    let (random, mut hits) = (&mut seeded(2), 0);
    for _ in 0..20_000 {
        let (ray, aabb) = (
            Ray::new(signed(random) * 3.0, signed(random)).unwrap(),
            Aabb::from_center_half_extents(signed(random), unit(random)),
        );
        match (
            ray.cast_aabb(&aabb),
            hit_box(ray.origin().as_dvec3(), ray.direction().as_dvec3(), &aabb),
        ) {
            (Some(ours), Some(exact)) if (f64::from(ours) - exact).abs() < 1e-4 => hits += 1,
            (None, None) => {}
            other => panic!("{other:?}"),
        }
    }
    assert!(hits > 300);
    let along_a_face = Ray::new([-1.0, 1.0, 0.0], [1.0, -0.0, 0.0]).unwrap();
    assert_eq!(along_a_face.cast_aabb(&Aabb::new(Vec3::ZERO, Vec3::ONE)), Some(1.0));
    assert_eq!(along_a_face.with_length(0.5).cast_aabb(&Aabb::new(Vec3::ZERO, Vec3::ONE)), None);
}

#[test]
fn slivers_keep_their_polygons_plane() {
    let triangle = Polygon::new(Vec3::AXES.map(|axis| axis * 100.0)).unwrap();
    let (Some(tip), Some(rest)) = triangle.split(&Plane::new(Vec3::X, -99.9999).unwrap()) else {
        panic!("it is not cut")
    };
    assert_eq!((tip.plane(), rest.plane()), (triangle.plane(), triangle.plane()));
    assert_eq!((tip.vertices().len(), rest.vertices().len()), (3, 4));
    assert!((tip.area() + rest.area() - triangle.area()).abs() < 1e-2);
}

#[test]
fn polygons_are_clipped_to_a_frustum() {
    let wall = Polygon::new([
        [-50.0, -50.0, -10.0],
        [50.0, -50.0, -10.0],
        [50.0, 50.0, -10.0],
        [-50.0, 50.0, -10.0],
    ])
    .unwrap();
    assert!((wall.clip(cam().frustum().planes()).unwrap().area() - 400.0).abs() < 1e-2);
    assert_eq!(wall.clip(&[Plane::new(Vec3::Z, 0.0).unwrap()]), None);
}

#[cfg(feature = "mint")]
#[test]
fn mint_types_and_arrays_stand_for_glam_types() {
    let matrix = cam().view_projection(DepthRange::ZeroToOne);
    let frustum = |matrix: Mat4| Frustum::from_view_projection(matrix, DepthRange::ZeroToOne);
    let (columns, rows) = (
        mint::ColumnMatrix4::from(matrix.to_cols_array()),
        mint::RowMatrix4::from(matrix.transpose().to_cols_array()),
    );
    for converted in [
        columns.into_glam(),
        rows.into_glam(),
        matrix.to_cols_array().into_glam(),
        matrix.to_cols_array_2d().into_glam(),
    ] {
        assert_eq!(frustum(converted), frustum(matrix));
    }
    let (point, vector) =
        (mint::Point3 { x: 1.0, y: 2.0, z: 3.0 }, mint::Vector3 { x: 4.0, y: 5.0, z: 6.0 });
    assert_eq!(Aabb::new(point, vector), Aabb::new(vec3(1.0, 2.0, 3.0), [4.0, 5.0, 6.0]));
}

#[test]
fn an_inflated_box_holds_what_is_within_its_margin() {
    let random = &mut seeded(9);
    for _ in 0..1000 {
        let (aabb, margin) = (cube(signed(random) * 9.0, 2.0), random.random_range(-2.0..3.0));
        let point = aabb.center() + signed(random) * 5.0;
        let outside_by = (point - aabb.center()).abs().max_element() - 2.0;
        assert_eq!(aabb.inflated(margin).contains_point(point), outside_by <= margin);
    }
    assert_eq!(Aabb::EVERYTHING.inflated(-9.0), Aabb::EVERYTHING);
    assert_refused(Octree::new().insert(cube(Vec3::ZERO, 1.0).inflated(-1.5), ()), "min above max");
    assert_refused(Octree::new().insert(cube(Vec3::ZERO, 1.0).inflated(f32::NAN), ()), "NaN");
}
