//! A building as an occluder, with rocks and hills. No flaw is excused here.

use support::mesh::{Mesh, hit_triangle, sphere, terrain};

use super::levels::Scene;
use super::view::{Line, View};
use super::{RAYS_PER_VIEW, VIEWS_PER_SCENE, any_magnitude, cast_rays, pick, speck};
use crate::common::*;

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

#[derive(Debug, Default)]
struct Tally {
    rays: usize,
    /// The rays that hit a front face.
    stopped: usize,
    /// Those of them for which a point well behind it was hidden.
    hidden_behind: usize,
}

#[test]
fn occluders_hide_nothing_that_a_ray_reaches() {
    let (tally, rays) = cast_rays(100_000, check_scene, |tally| tally.rays);
    assert!(tally.hidden_behind > tally.stopped / 3 && tally.stopped > rays / 3, "{tally:?}");
}

/// A rock, which may have holes, or a piece of hilly ground.
fn any_lump(random: &mut Random) -> Mesh {
    let roughness = any_magnitude(random, -3.0..0.0) as f32;
    let phase = signed(random) * 9.0;
    let bump = move |point: Vec3| roughness * (point.dot(phase) * 3.0).sin();
    if random.random_bool(0.3) {
        let mut ground = terrain(10, |x, z| 2.0 * bump(vec3(x, 0.0, z)));
        ground.vertices.iter_mut().for_each(|vertex| *vertex /= 3.0);
        return ground;
    }
    let mut quads = sphere(random.random_range(4..16), random.random_range(3..10));
    let holes = pick(random, &[0.0, 0.0, 0.05]);
    quads.retain(|_| !random.random_bool(holes));
    quads.as_flattened_mut().iter_mut().for_each(|corner| *corner *= 1.0 + 0.5 * bump(*corner));
    Mesh::from_polygons(&quads)
}

/// A point of an edge, or close to one, where coverage is hardest to get right.
fn near_an_edge(random: &mut Random, triangles: &[[DVec3; 3]]) -> DVec3 {
    let mut corners = pick(random, triangles);
    corners.rotate_left(random.random_range(0..3));
    let [a, b, c] = corners;
    let share = random.random_range(0.0..1.0) * pick(random, &[0.0, 1.0, 1.0]);
    // A ray exactly through a shared edge could slip past both faces in this test's own arithmetic.
    let size = a.distance(b) + b.distance(c) + 1e-4 * a.length();
    a.lerp(b, share) + signed(random).as_dvec3() * size * any_magnitude(random, -7.0..-1.0)
}

fn first_front(triangles: &[[DVec3; 3]], line: Line) -> Option<f64> {
    let hits =
        triangles.iter().filter_map(|&corners| hit_triangle(line.eye, line.direction, corners));
    let fronts =
        hits.filter(|&(distance, front)| front && line.start <= distance && distance < line.end);
    fronts.map(|(distance, _)| distance).min_by(f64::total_cmp)
}

fn check_scene(seed: u64, tally: &mut Tally) {
    let random = &mut seeded(seed);
    let Scene { building, polygons, mut targets, .. } = Scene::any(random, false);
    let mut meshes = vec![(Mesh::from_polygons(&polygons), Mat4::IDENTITY)];
    for _ in 0..random.random_range(0..4) {
        let size = (building.scale * any_magnitude(random, -1.5..0.7)) as f32;
        let model = Mat4::from_translation(building.in_world(building.any_spot(random)))
            * any_model(random, 0.0)
            * Mat4::from_scale(Vec3::splat(size));
        meshes.insert(0, (any_lump(random), model));
    }
    let triangles: Vec<[DVec3; 3]> =
        meshes.iter().flat_map(|(mesh, model)| mesh.placed(*model)).collect();
    targets.extend((0..targets.len().max(400)).map(|_| near_an_edge(random, &triangles)));
    let budget = pick(random, &[None, None, Some(20), Some(60), Some(1000)]);
    let occluder_of = |mesh: &Mesh| match budget {
        None => mesh.occluder(),
        Some(budget) => Occluder::simplified(&mesh.vertices, &mesh.indices, budget).unwrap(),
    };
    let occluders: Vec<Occluder> = meshes.iter().map(|(mesh, _)| occluder_of(mesh)).collect();
    let [width, height] = pick(random, &[[1, 1], [37, 21], [128, 64], [300, 170], [4096, 40]]);
    let mut buffer = OcclusionBuffer::new(width, height).unwrap();

    for number in 0..VIEWS_PER_SCENE {
        let Some(view) = View::any(random, &building, &targets) else { continue };
        buffer.begin_view(&view.frustum).unwrap();
        for (occluder, (_, model)) in occluders.iter().zip(&meshes) {
            buffer.draw(occluder, *model);
        }
        for _ in 0..RAYS_PER_VIEW {
            let Some(line) = view.any_line(random, &targets) else { continue };
            let hit = first_front(&triangles, line);
            let seen = Line { end: hit.unwrap_or(line.end), ..line };
            for point in seen.samples(random).into_iter().chain([seen.at(seen.end)]) {
                assert!(
                    !buffer.is_hidden(&speck(point)),
                    "{point} on {seen:?} is hidden in view {number} of scene {seed}: {view:?}"
                );
            }
            // A large box may show at no more than one corner.
            let corner = seen.samples(random)[2];
            let reach = line.direction + 0.3 * signed(random).as_dvec3();
            let other = speck(corner + reach * seen.end * any_magnitude(random, -1.5..0.5));
            assert!(
                !buffer.is_hidden(&speck(corner).union(&other)),
                "the box from {corner} to {other:?} is hidden in view {number} of scene {seed}"
            );
            tally.rays += 1;
            if let Some(distance) = hit {
                tally.stopped += 1;
                tally.hidden_behind +=
                    usize::from(buffer.is_hidden(&speck(line.at(3.0 * distance))));
            }
        }
    }
}
