//! Views that start inside voxels or the ground, against rays that stop only at what a renderer draws.

use support::content::{Hills, count_hidden, noise};
use support::mesh::{Soup, box_faces};

use crate::common::*;

type Placed = (Occluder, Mat4);

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn view(eye: Vec3, heading: Vec3) -> Frustum {
    looking(eye, heading, Projection::perspective(1.0, 16.0 / 9.0, 0.1, 500.0).unwrap()).frustum()
}

fn buffer_of<'a>(view: &Frustum, parts: impl IntoIterator<Item = &'a Placed>) -> OcclusionBuffer {
    let mut buffer = OcclusionBuffer::new(512, 288).unwrap();
    buffer.begin_view(view).unwrap();
    parts.into_iter().for_each(|(occluder, model)| buffer.draw(occluder, *model));
    buffer
}

fn tree_of(parts: &[Placed]) -> Octree<&Placed> {
    let with_bounds =
        parts.iter().filter_map(|part| Some((part.0.bounds()?.transformed(part.1), part)));
    Octree::build(with_bounds).unwrap()
}

fn voxel_corner(voxel: [u32; 3]) -> Vec3 {
    Vec3::from_array(voxel.map(|at| at as f32))
}

fn chunk(origin: Vec3, size: u32, is_solid: impl Fn(Vec3) -> bool, budget: usize) -> Placed {
    let is_solid = |voxel| is_solid(origin + voxel_corner(voxel) + 0.5);
    (Occluder::from_voxels([size; 3], is_solid, budget).unwrap(), Mat4::from_translation(origin))
}

fn rock_with_a_cave() -> [Placed; 3] {
    let cave = Aabb::new([38.0, 6.0, 6.0], [44.0, 10.0, 10.0]);
    [0.0, 16.0, 32.0].map(|x| chunk(x * Vec3::X, 16, |point| !cave.contains_point(point), 120))
}

#[test]
fn a_view_that_starts_in_rock_sees_into_a_cave() {
    let (chunks, in_cave) = (rock_with_a_cave(), cube(vec3(41.0, 8.0, 8.0), 0.5));
    let from = |x: f32| view(vec3(x, 8.0, 8.0), Vec3::X);
    let past = |x: f32| from(-10.0).with_plane(Plane::new(Vec3::X, -x).unwrap()).unwrap();
    let views = [(from(8.0), false), (from(-0.05), false), (past(4.0), false)];
    for (view, is_hidden) in views.into_iter().chain([(from(-0.2), true), (past(-1.0), true)]) {
        for order in [[0, 1, 2], [2, 1, 0], [1, 0, 2]] {
            let buffer = buffer_of(&view, order.map(|at| &chunks[at]));
            assert_eq!(buffer.is_hidden(&in_cave), is_hidden, "{view:?} in {order:?}");
            assert_eq!(buffer.to_image()[144 * 512 + 256] != 0, is_hidden);
        }
    }
}

#[test]
fn a_mirror_on_a_wall_of_voxels_is_in_the_open_air() {
    let is_rock = |point: Vec3| !(8.0..20.0).contains(&point.x);
    let chunks = [0.0, 16.0].map(|x| chunk(x * Vec3::X, 16, is_rock, 120));
    let reflected =
        view(vec3(2.0, 8.0, 8.0), Vec3::X).with_plane(Plane::new(Vec3::X, -8.0).unwrap());
    assert!(buffer_of(&reflected.unwrap(), &chunks).is_hidden(&cube(vec3(40.0, 8.0, 8.0), 1.0)));
}

#[test]
fn voxels_that_are_not_drawn_still_count_where_the_view_starts() {
    // The plane runs through the far chunk alone, which lies before the other on these lines of sight.
    let slab = |size: [u32; 3], at: Vec3| {
        (Occluder::from_voxels(size, |_| true, 12).unwrap(), Mat4::from_translation(at))
    };
    let parts =
        [slab([2, 2, 2], vec3(19.0, -1.0, -1.0)), slab([2, 80, 80], vec3(21.0, -40.0, -40.0))];
    let view = view(Vec3::ZERO, Vec3::X).with_plane(Plane::new(Vec3::X, -20.0).unwrap()).unwrap();
    let large_only = Query::new(&view).min_screen_size(&view, 0.5).unwrap();
    let mut buffer = buffer_of(&view, []);
    let drawn =
        buffer.draw_near_to_far(&tree_of(&parts), large_only, 100, |part| Some((&part.0, part.1)));
    let is_hidden = |z: f32| buffer.is_hidden(&cube(vec3(40.0, 0.0, z), 0.1));
    assert_eq!((drawn, is_hidden(0.0), is_hidden(20.0)), (1, false, true));
}

#[test]
fn a_view_that_starts_under_the_ground_sees_what_is_lower() {
    let height = |at: usize| if [0, 8, 72, 80].contains(&at) { -8.0 } else { 0.0 };
    let heights: Vec<f32> = (0..81).map(height).collect();
    let ground = [(Occluder::from_heights(&heights, 9, 2).unwrap(), Mat4::IDENTITY)];
    for (y, is_hidden) in [(-1.0, false), (0.05, false), (0.5, true)] {
        let buffer = buffer_of(&view(vec3(4.0, y, 3.0), vec3(0.0, -1.0, 0.1)), &ground);
        assert_eq!(buffer.is_hidden(&cube(vec3(4.0, -12.0, 4.0), 0.25)), is_hidden, "{y}");
    }
}

/// A perspective or orthographic view from near a point, which may start at an added plane.
fn any_view(random: &mut Random, eye: Vec3, target: Vec3) -> Frustum {
    let near = [0.1, 1.5][random.random_range(0..2)];
    let projection = match random.random_range(0..5) {
        0 => Projection::orthographic(-6.0, 6.0, -4.0, 4.0, near, 500.0),
        _ => Projection::perspective(1.0, 1.5, near, 500.0),
    };
    let view = looking(eye, target - eye, projection.unwrap()).frustum();
    let normal = (target - eye).normalize() + 0.7 * signed(random);
    let added = Plane::from_point_normal(eye.lerp(target, unit(random).x), normal).unwrap();
    if random.random_bool(0.3) { view.with_plane(added).unwrap() } else { view }
}

/// Draws the parts in one of several ways, and checks that nothing before the first front of
/// `drawn` is hidden. Returns how many rays end hidden.
fn check_view(random: &mut Random, view: &Frustum, parts: &[Placed], drawn: &Soup) -> usize {
    let place = any_model(random, 50.0);
    let mut placed: Vec<Placed> =
        parts.iter().map(|part| (part.0.clone(), place * part.1)).collect();
    placed.rotate_left(random.random_range(0..parts.len()));
    let in_world = view.transformed(Affine3A::from_mat4(place)).unwrap();
    let buffer = match random.random_range(0..4) {
        0 => buffer_of(&in_world, &placed),
        1 => buffer_of(&in_world, placed.iter().rev()),
        2 => {
            let joined = Occluder::joined(parts.iter().map(|part| (&part.0, part.1))).unwrap();
            buffer_of(&in_world, [&(joined, place)])
        }
        _ => {
            let (mut buffer, budget) = (buffer_of(&in_world, []), random.random_range(0..150));
            buffer.draw_near_to_far(&tree_of(&placed), &in_world, budget, |part| {
                Some((&part.0, part.1))
            });
            buffer
        }
    };

    let (mut seen, mut ends) = (Vec::new(), Vec::new());
    for _ in 0..150 {
        let ray = view.ray_through(signed(random).truncate()).unwrap();
        let start = view.planes().get(6).map_or(0.0, |added| {
            (-added.signed_distance(ray.origin()) / added.normal().dot(ray.direction())).max(0.0)
        });
        let point = |distance: f32| ray.point_at(start + distance);
        if view.contains_point(point(80.0)) {
            let hit = drawn.first_hit(point(0.0).as_dvec3(), ray.direction().as_dvec3(), true);
            let reached = hit.map_or(80.0, |hit| hit.1 as f32 - 1e-3);
            seen.push(cube(place.transform_point3(point(reached)), 1e-3));
            ends.push(cube(place.transform_point3(point(80.0)), 1e-3));
        }
    }
    assert_eq!(matching(&seen, |point| buffer.is_hidden(point)), [0u32; 0], "{view:?}");
    let kept = culled(&indexed::<Octants>(&ends), Query::everything().occlusion(&buffer));
    assert_eq!(kept, matching(&ends, |end| !buffer.is_hidden(end)));
    ends.len() - kept.len()
}

#[test]
fn chunks_hide_nothing_that_a_renderer_shows() {
    let (random, mut hidden) = (&mut seeded(1), 0);
    for seed in 0..rays_to_cast(16) as u32 {
        let all = Aabb::new(Vec3::ZERO, vec3(18.0, 12.0, 12.0));
        let is_solid = |point: Vec3| all.contains_point(point) && noise(point / 5.0, seed) < 0.6;
        let cells = |[x, y, z]: [u32; 3]| {
            (0..x * y * z).map(move |at| voxel_corner([at % x, at / x % y, at / x / y]))
        };
        let budget = [12, 120][seed as usize % 2];
        let chunks: Vec<Placed> =
            cells([3, 2, 2]).map(|at| chunk(6.0 * at, 6, is_solid, budget)).collect();
        let mut faces = Vec::new();
        for center in cells([18, 12, 12]).map(|at| at + 0.5).filter(|&at| is_solid(at)) {
            let is_bare = |face: &[Vec3; 4]| !is_solid(face[0] + face[2] - center);
            faces.extend(box_faces(&cube(center, 0.5)).into_iter().filter(is_bare));
        }
        for _ in 0..12 {
            let [eye, target] =
                [1.6, 1.0].map(|spread| all.center() + 0.5 * spread * signed(random) * all.size());
            let view = any_view(random, eye, target);
            hidden += check_view(random, &view, &chunks, &Soup::new(&faces));
        }
    }
    assert!(hidden > rays_to_cast(2000), "{hidden}");
}

/// An occluder for each square of so many cells, which shares its rim with its neighbours.
fn tiles_of(hills: &Hills, cells: usize, budget: usize) -> Vec<Placed> {
    let across = (hills.side - 1) / cells;
    let tile = |number: usize| {
        let (x, z, side) = (number % across * cells, number / across * cells, cells + 1);
        let heights: Vec<f32> =
            (0..side * side).map(|at| hills.at(x + at % side, z + at / side)).collect();
        let model = Mat4::from_translation(vec3(x as f32, 0.0, z as f32));
        (Occluder::from_heights(&heights, side, budget).unwrap(), model)
    };
    (0..across * across).map(tile).collect()
}

#[test]
fn ground_hides_nothing_that_a_renderer_shows() {
    const SIDE: usize = 25;
    let (random, mut hidden) = (&mut seeded(1), 0);
    let spot = |at: usize| vec3((at % SIDE) as f32, 0.0, (at / SIDE) as f32);
    for seed in 0..rays_to_cast(24) as u32 {
        let mut heights: Vec<f32> =
            (0..SIDE * SIDE).map(|at| 8.0 * noise(spot(at) / 4.0, seed)).collect();
        for _ in 0..seed % 3 * (1 + seed % 4) {
            heights[random.random_range(0..SIDE * SIDE)] = f32::NAN;
        }
        let mut cells = Vec::new();
        for at in (0..SIDE * (SIDE - 1)).filter(|at| at % SIDE + 1 < SIDE) {
            let mut corners =
                [at, at + SIDE, at + SIDE + 1, at + 1].map(|at| spot(at).with_y(heights[at]));
            corners.rotate_left(random.random_range(0..2));
            cells.extend(Some(corners).filter(|corners| corners.iter().all(|at| at.is_finite())));
        }
        let hills = Hills { heights, side: SIDE };
        let tiles = tiles_of(&hills, [24, 8][seed as usize % 2], [8, 8, 60, 60][seed as usize % 4]);
        for _ in 0..16 {
            // Some eyes are beside the field, and so look under its rim.
            let eye = vec3(12.0, 6.0, 12.0) + signed(random) * vec3(17.0, 6.0, 17.0);
            let target = unit(random) * vec3(24.0, 4.0, 24.0);
            let view = any_view(random, eye, target);
            hidden += check_view(random, &view, &tiles, &Soup::new(&cells));
        }
    }
    assert!(hidden > rays_to_cast(2000), "{hidden}");
}

#[test]
fn tiles_of_ground_hide_what_one_field_does_in_any_order() {
    let hills = Hills::new(129, 2);
    let (cameras, props) = (hills.cameras(16), hills.props(1000));
    let hidden_by = |parts: &[Placed]| {
        count_hidden(&cameras, &props, &|_, buffer| {
            parts.iter().for_each(|part| buffer.draw(&part.0, part.1))
        })
    };
    let (whole, mut tiles) = (hidden_by(&tiles_of(&hills, 128, 2048)), tiles_of(&hills, 32, 128));
    for _ in 0..2 {
        assert!(
            hidden_by(&tiles) * 100 >= whole * 93 && whole > 500,
            "{} of {whole}",
            hidden_by(&tiles)
        );
        tiles.reverse();
    }
}
