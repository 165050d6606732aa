//! Occluders that are made from larger meshes. That they hide nothing more is also tested along
//! random lines of sight.

use crate::common::*;
use support::mesh::{Mesh, sphere, terrain};

fn simplified(mesh: &Mesh, max_triangles: usize) -> Occluder {
    Occluder::simplified(&mesh.vertices, &mesh.indices, max_triangles).unwrap()
}

fn drawn(occluder: &Occluder, frustum: &Frustum) -> OcclusionBuffer {
    let mut buffer = OcclusionBuffer::new(200, 200).unwrap();
    buffer.begin_view(frustum).unwrap();
    buffer.draw(occluder, Mat4::IDENTITY);
    buffer
}

fn covered(buffer: &OcclusionBuffer) -> Vec<bool> {
    buffer.to_image().iter().map(|&pixel| pixel != 0).collect()
}

fn from_above() -> Frustum {
    looking(vec3(0.3, 40.0, 0.2), vec3(0.0, -1.0, 0.01), square_lens(0.1, 100.0)).frustum()
}

#[test]
fn flat_parts_keep_their_outline_with_few_triangles() {
    // A floor that is folded along one line and has a hole, with one side and with two.
    let mut floor = terrain(30, |x, _| x.max(0.0) / 2.0);
    let vertices = floor.vertices.clone();
    let is_in_hole = |index: &u32| vertices[*index as usize].distance(vec3(-7.0, 0.0, 3.0)) < 1.5;
    let triangles = floor.indices.chunks(3).filter(|corners| !corners.iter().all(is_in_hole));
    floor.indices = triangles.flatten().copied().collect();
    let mut two_sided = floor.clone();
    two_sided.indices.extend(floor.indices.iter().rev());

    let whole = covered(&drawn(&floor.occluder(), &from_above()));
    for (mesh, budget) in [(floor, 20), (two_sided, 40)] {
        let buffer = drawn(&simplified(&mesh, budget), &from_above());
        assert!(buffer.triangles_drawn() <= 20 && covered(&buffer) == whole);
        assert!(!buffer.is_hidden(&cube(vec3(-7.0, -0.1, 3.0), 0.05)));
    }
}

#[test]
fn the_budget_is_kept_and_more_of_it_hides_more() {
    let hills = terrain(30, |x, z| (x * 0.9).sin() * (z * 0.7).cos());
    let mut fewer = None;
    for budget in [0, 100, 1000, 1800] {
        let buffer = drawn(&simplified(&hills, budget), &from_above());
        let pixels = covered(&buffer).iter().filter(|&&covered| covered).count();
        assert!(buffer.triangles_drawn() <= budget && Some(pixels) > fewer, "{budget}");
        fewer = Some(pixels);
    }
    assert_eq!(simplified(&hills, 0).bounds(), None);
    assert_eq!(simplified(&hills, usize::MAX).bounds(), hills.occluder().bounds());
}

#[test]
fn a_round_solid_gets_a_core_that_hides_most_of_what_it_does() {
    let ball = Mesh::from_polygons(&sphere(64, 32));
    let view =
        looking(vec3(1.0, 2.0, 3.0), vec3(-1.0, -2.0, -3.0), square_lens(0.1, 100.0)).frustum();
    let whole = covered(&drawn(&ball.occluder(), &view));
    let count = |pixels: &[bool]| pixels.iter().filter(|&&covered| covered).count();
    for (budget, percentage) in [(12, 50), (50, 80), (200, 90)] {
        let buffer = drawn(&simplified(&ball, budget), &view);
        let core = covered(&buffer);
        assert!(buffer.triangles_drawn() <= budget);
        assert!(core.iter().zip(&whole).all(|(&core, &whole)| whole || !core));
        assert!(100 * count(&core) > percentage * count(&whole), "{budget}");
    }
}

#[test]
fn a_core_hides_nothing_from_within_its_solid() {
    let core = simplified(&Mesh::from_polygons(&sphere(64, 32)), 12);
    let from = |z: f32| looking(Vec3::Z * z, Vec3::NEG_Z, square_lens(0.01, 100.0)).frustum();
    let hides = |view: Frustum| drawn(&core, &view).is_hidden(&cube(Vec3::NEG_Z * 5.0, 0.1));
    let through_the_rind = Plane::from_point_normal(Vec3::Z * 0.9, Vec3::NEG_Z).unwrap();
    assert!(hides(from(3.0)));
    assert!(!hides(from(0.9)) && !hides(from(3.0).with_plane(through_the_rind).unwrap()));
}

#[test]
fn bad_meshes_are_refused_by_name() {
    assert_refused(Occluder::simplified(&[Vec3::X, Vec3::NAN, Vec3::Z], &[0, 1, 2], 9), "vertex 1");
    assert_refused(Occluder::simplified(&Vec3::AXES, &[0, 1, 2, 0, 1, 9], 9), "triangle 1");
    assert_refused(Occluder::simplified(&Vec3::AXES, &[0, 1], 9), "fewer than three");
    assert_refused(Occluder::simplified(&Vec3::AXES, &vec![0; 3 << 24 | 3], 9), "16777216");
    assert_eq!(simplified(&Mesh::default(), 9).bounds(), None);
}
