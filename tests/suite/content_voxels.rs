//! Occluders from voxels, against ray casting.

use std::cell::Cell;

use support::content::{Voxels, count_hidden, noise};
use support::hand_made::merged_cells;
use support::mesh::hit_box;

use crate::common::*;

#[test]
fn voxels_hide_nothing_that_a_ray_reaches() {
    let (random, mut buffer) = (&mut seeded(1), OcclusionBuffer::new(256, 256).unwrap());
    let (mut stopped, mut hidden_behind) = (0, 0);
    for round in 0..90 {
        // Some are wider than a word.
        let size = [[140, 16, 16][round % 3], 12, 12].map(|end| random.random_range(1..=end));
        let (width, full) = (random.random_range(1.0..9.0), random.random_range(0.3..0.9));
        let corner = |voxel: [u32; 3]| Vec3::from_array(voxel.map(|at| at as f32));
        let is_solid = |voxel: [u32; 3]| noise(corner(voxel) / width, round as u32) < full;
        let budget = [12, 50, 120, 100_000][round % 4];
        let occluder = Occluder::from_voxels(size, is_solid, budget).unwrap();
        let voxels = (0..size.iter().product())
            .map(|at: u32| [at % size[0], at / size[0] % size[1], at / size[0] / size[1]]);
        let cubes: Vec<Aabb> = voxels
            .filter(|&voxel| is_solid(voxel))
            .map(|voxel| cube(corner(voxel) + 0.5, 0.5))
            .collect();
        for _ in 0..3 {
            let eye = unit(random) * (corner(size) + 10.0) - 5.0;
            let camera = looking(eye, unit(random) * corner(size) - eye, square_lens(0.01, 900.0));
            buffer.begin_view(&camera.frustum()).unwrap();
            buffer.draw(&occluder, Mat4::IDENTITY);
            assert!(buffer.triangles_drawn() <= budget);
            for ray in (0..60).map(|_| camera.ray_through(signed(random).truncate()).unwrap()) {
                let hits = cubes.iter().filter_map(|cube| {
                    hit_box(ray.origin().as_dvec3(), ray.direction().as_dvec3(), cube)
                });
                let distance = hits.fold(300.0, f64::min) as f32;
                let is_hidden =
                    |distance: f32| buffer.is_hidden(&cube(ray.point_at(distance), 1e-4));
                assert!(!is_hidden(distance), "round {round}: {ray:?}");
                if 0.0 < distance && distance < 300.0 {
                    stopped += 1;
                    hidden_behind += usize::from(is_hidden(300.0));
                }
            }
        }
    }
    assert!(hidden_behind > stopped / 2 && stopped > 1000, "{hidden_behind} of {stopped}");
}

#[test]
fn chunks_together_hide_at_least_what_merged_cells_do() {
    let world = Voxels::new(8, 2);
    let chunks: Vec<Aabb> = world.origins().into_iter().map(Voxels::bounds_of).collect();
    let cells = world.occluders(|origin| merged_cells(world.chunk(origin)));
    let ours =
        world.occluders(|origin| Occluder::from_voxels([16; 3], world.chunk(origin), 120).unwrap());
    for in_caves in [false, true] {
        let cameras = world.cameras(24, in_caves);
        let [cells, ours] = [&cells, &ours]
            .map(|all| count_hidden(&cameras, &chunks, &|view, buffer| all.draw(view, buffer)));
        assert!(ours >= cells && cells > 100, "{ours} and {cells}");
    }
}

#[test]
fn a_hut_with_thin_walls_hides_what_is_in_it() {
    let is_wall = |voxel: [u32; 3]| {
        voxel.iter().all(|at| (3..=10).contains(at)) && voxel.iter().any(|at| [3, 10].contains(at))
    };
    let hut = Occluder::from_voxels([16; 3], is_wall, 120).unwrap();
    let (random, middle) = (&mut seeded(1), Vec3::splat(7.0));
    let cameras: Vec<Camera> = (0..30)
        .map(|_| direction(random) * 20.0)
        .map(|offset| looking(middle + offset, -offset, square_lens(0.1, 100.0)))
        .collect();
    assert_eq!(
        count_hidden(&cameras, &[cube(middle, 1.0)], &|_, buffer| buffer
            .draw(&hut, Mat4::IDENTITY)),
        30
    );
}

#[test]
fn a_sealed_pocket_hides_what_is_in_it_from_every_side() {
    let is_in_pocket =
        |[x, y, z]: [u32; 3]| (6..12).contains(&x) && [y, z].iter().all(|at| (6..10).contains(at));
    let chunk = Occluder::from_voxels([16; 3], |voxel| !is_in_pocket(voxel), 120).unwrap();
    let cameras = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z]
        .map(|heading| looking(8.0 - 20.0 * heading, heading, square_lens(0.1, 100.0)));
    let inside = [cube(vec3(9.0, 8.0, 8.0), 0.5)];
    assert_eq!(
        count_hidden(&cameras, &inside, &|_, buffer| buffer.draw(&chunk, Mat4::IDENTITY)),
        4
    );
}

#[test]
fn a_full_grid_is_one_box_and_each_voxel_is_asked_once() {
    for size in [[1, 1, 1], [16, 16, 16], [130, 3, 21]] {
        let asked = Cell::new(0);
        let is_solid = |voxel: [u32; 3]| {
            asked.set(asked.get() + 1);
            (0..3).all(|axis| voxel[axis] < size[axis])
        };
        let occluder = Occluder::from_voxels(size, is_solid, 1200).unwrap();
        let whole = Aabb::new(Vec3::ZERO, size.map(|at| at as f32));
        assert_eq!((occluder.bounds(), asked.get()), (Some(whole), size.iter().product()));
        let mut buffer = OcclusionBuffer::new(64, 64).unwrap();
        buffer
            .begin_view(&looking(Vec3::splat(-99.0), Vec3::ONE, square_lens(0.1, 900.0)).frustum())
            .unwrap();
        buffer.draw(&occluder, Mat4::IDENTITY);
        assert_eq!(buffer.triangles_drawn(), 6);
    }
}

#[test]
fn too_many_voxels_are_refused_and_none_hide_nothing() {
    let never = |_| unreachable!();
    assert_refused(Occluder::from_voxels([u32::MAX; 3], never, 120), "4096");
    assert_refused(Occluder::from_voxels([4096; 3], never, 120), "268435456");
    let empty = [
        Occluder::from_voxels([0, 5, 5], never, 120),
        Occluder::from_voxels([5, 5, 0], never, 120),
        Occluder::from_voxels([9; 3], |_| false, 120),
        Occluder::from_voxels([9; 3], |_| true, 11),
    ];
    assert_eq!(empty.map(|occluder| occluder.unwrap().bounds()), [None; 4]);
}
