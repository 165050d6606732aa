//! Occluders that are made from larger meshes. That they hide nothing more is also tested along
//! random lines of sight.

use crate::common::*;
use support::mesh::{Mesh, hit_triangle, sphere, terrain};
use support::world::World;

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
fn a_round_solid_hides_nearly_as_much_with_few_triangles() {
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
fn a_shaved_solid_hides_nothing_from_within_its_rind() {
    let core = simplified(&Mesh::from_polygons(&sphere(64, 32)), 12);
    let from = |z: f32| looking(Vec3::Z * z, Vec3::NEG_Z, square_lens(0.01, 100.0)).frustum();
    let hides = |view: Frustum| drawn(&core, &view).is_hidden(&cube(Vec3::NEG_Z * 5.0, 0.1));
    let through_the_rind = Plane::from_point_normal(Vec3::Z * 0.9, Vec3::NEG_Z).unwrap();
    assert!(hides(from(3.0)));
    assert!(!hides(from(0.9)) && !hides(from(3.0).with_plane(through_the_rind).unwrap()));
}

#[test]
fn an_open_sheet_loses_its_bumps_and_keeps_its_effect() {
    let is_bump = |x: f32, z: f32| x.rem_euclid(4.0) == 1.0 && z.rem_euclid(4.0) == 1.0;
    let floor = terrain(28, |x, z| if is_bump(x, z) { 0.3 } else { 0.0 });
    let buffer = drawn(&simplified(&floor, 10), &from_above());
    assert!(covered(&buffer) == covered(&drawn(&floor.occluder(), &from_above())));
    // From inside a bump, a renderer shows all that is under the floor.
    let inside = looking(vec3(1.0, 0.2, 1.0), vec3(0.0, -1.0, 0.01), square_lens(0.01, 9.0));
    assert!(
        !drawn(&simplified(&floor, 10), &inside.frustum())
            .is_hidden(&cube(vec3(1.0, -2.0, 1.0), 0.1))
    );
}

/// The eyes are close to the surface on either side, and so often in what was shaved off.
#[test]
fn a_shaved_mesh_hides_nothing_that_the_whole_does_not() {
    let (random, mut hidden) = (&mut seeded(1), 0);
    for round in 0..rays_to_cast(60) {
        let mut mesh = match round % 3 {
            0 => Mesh::from_polygons(&sphere(16, 10)),
            _ => terrain(12, |x, z| {
                support::content::noise(vec3(x, 0.0, z) / 3.0, round as u32) * 3.0
            }),
        };
        let steps = [1.0, 1e6][round % 2];
        mesh.vertices.iter_mut().for_each(|vertex| vertex.y = (vertex.y * steps).round() / steps);
        let (inner, outer) = (any_model(random, 1.0), any_model(random, 5.0));
        let shaved = simplified(&mesh, random.random_range(4..80));
        let occluder = Occluder::joined([(&shaved, inner)]).unwrap();
        let triangles: Vec<[DVec3; 3]> = mesh.placed(outer * inner).collect();
        let any_spot = |random: &mut Random| {
            let [a, b, c] = triangles[random.random_range(..triangles.len())];
            ((a + b + c) / 3.0).as_vec3() + signed(random) * 3.0 * unit(random).x.powi(3)
        };
        for _ in 0..40 {
            let (eye, near) = (any_spot(random), 10f32.powf(random.random_range(-3.0..0.0)));
            let mut frustum = looking(eye, direction(random), square_lens(near, 1e3)).frustum();
            if random.random_bool(0.2) {
                frustum = frustum
                    .with_plane(
                        Plane::from_point_normal(any_spot(random), direction(random)).unwrap(),
                    )
                    .unwrap();
            }
            let mut buffer = OcclusionBuffer::new(96, 96).unwrap();
            buffer.begin_view(&frustum).unwrap();
            buffer.draw(&occluder, outer);
            for _ in 0..30 {
                let point = frustum.ray_through(signed(random).truncate()).unwrap().point_at(60.0);
                if frustum.contains_point(point) && buffer.is_hidden(&cube(point, 0.0)) {
                    let sight = point.as_dvec3() - eye.as_dvec3();
                    let mut hits = triangles
                        .iter()
                        .filter_map(|&face| hit_triangle(eye.as_dvec3(), sight, face));
                    let is_drawn = |share: f64| {
                        frustum.contains_point((eye.as_dvec3() + share * sight).as_vec3())
                    };
                    assert!(hits.any(|(share, front)| front && is_drawn(share)), "round {round}");
                    hidden += 1;
                }
            }
        }
    }
    assert!(hidden > rays_to_cast(2000), "{hidden}");
}

#[test]
#[ignore = "needs VIEWCULL_DATA"]
fn pieces_of_a_kit_keep_their_effect_with_a_tenth_of_their_triangles() {
    for (name, eye) in [("wall", vec3(1.0, 2.0, 6.0)), ("floor_tile_large", vec3(1.0, 5.0, 2.0))] {
        let kit = World::read(&support::data::path(&format!("kits/{name}.glb"))).unwrap();
        let mesh = &kit.models[0].mesh;
        let view = looking(eye, -eye, square_lens(0.1, 100.0)).frustum();
        let [whole, tenth] = [mesh.occluder(), simplified(mesh, mesh.indices.len() / 30)]
            .map(|occluder| covered(&drawn(&occluder, &view)).into_iter().filter(|&is| is).count());
        assert!(10 * tenth >= 9 * whole && whole > 2000, "{name}: {tenth} of {whole}");
    }
}

#[test]
fn bad_meshes_are_refused_by_name() {
    assert_refused(Occluder::simplified(&[Vec3::X, Vec3::NAN, Vec3::Z], &[0, 1, 2], 9), "vertex 1");
    assert_refused(Occluder::simplified(&Vec3::AXES, &[0, 1, 2, 0, 1, 9], 9), "triangle 1");
    assert_refused(Occluder::simplified(&Vec3::AXES, &[0, 1], 9), "fewer than three");
    assert_refused(Occluder::simplified(&Vec3::AXES, &vec![0; 3 << 24 | 3], 9), "16777216");
    assert_eq!(simplified(&Mesh::default(), 9).bounds(), None);
}
