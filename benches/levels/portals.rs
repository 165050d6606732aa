//! The three game levels, beside their original compiler's trees and sets.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::Instant;

use support::quake::{LEVELS, QuakeLevel};
use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Level, Octree};

use crate::timing::{microseconds, race};

pub fn run() {
    let mut culls = String::from(
        "| Level | Method | Polygons kept | Mean, µs | Slowest view, µs |\n|---|---|---|---|---|\n",
    );
    println!(
        "| Level | Polygons | Regions | Depth | Probes right | Build, s | Bake, s | `region_at`, ns | Original tree, ns |\n|{}",
        "---|".repeat(9)
    );
    for name in LEVELS {
        let original = QuakeLevel::read(name);
        let start = Instant::now();
        let level = Level::build(&original.polygons).unwrap();
        let (build, mut baked) = (start.elapsed().as_secs_f64(), level.clone());
        let bake = microseconds(|| baked.bake(|_| ControlFlow::Continue(())).unwrap()) / 1e6;

        let search = |find: &dyn Fn(Vec3)| {
            microseconds(|| original.probes.iter().for_each(|&(point, _)| find(point))) * 1e3
                / original.probes.len() as f64
        };
        let mut turns: Vec<[f64; 2]> = (0..101)
            .map(|_| {
                [
                    search(&|point| _ = black_box(level.region_at(point))),
                    search(&|point| _ = black_box(original.leaf_at(point))),
                ]
            })
            .collect();
        let [ours, theirs] = [0, 1]
            .map(|way| turns.select_nth_unstable_by(50, |a, b| a[way].total_cmp(&b[way])).1[way]);
        let right = original
            .probes
            .iter()
            .filter(|&&(point, open)| level.region_at(point).is_some() == open)
            .count();
        let stats = level.stats();
        println!(
            "| {name} | {} | {} | {} | {right} | {build:.2} | {bake:.1} | {ours:.0} | {theirs:.0} |",
            original.polygons.len(),
            stats.regions,
            stats.depth
        );

        let boxes = original
            .polygons
            .iter()
            .filter_map(|polygon| Aabb::from_points(polygon.iter().copied()));
        let tree = Octree::build(boxes.zip(0..)).unwrap();
        let counting =
            |cull: &dyn Fn(&Camera, &mut Vec<u32>), out: &mut Vec<u32>, camera: &Camera| {
                cull(camera, out);
                out.len()
            };
        let [a, b, c] = &mut [const { Vec::new() }; 3];
        let rows = race(
            &original.cameras(),
            [
                &mut |camera| {
                    counting(&|camera, out| _ = tree.cull_into(&camera.frustum(), out), a, camera)
                },
                &mut |camera| {
                    counting(
                        &|camera, out| original.cull(camera.eye(), &camera.frustum(), out),
                        b,
                        camera,
                    )
                },
                &mut |camera| {
                    counting(&|camera, out| _ = level.cull_into(&camera.frustum(), out), c, camera)
                },
            ],
        );
        for (method, row) in
            ["frustum only", "original sets and frustum", "portals"].iter().zip(rows)
        {
            culls += &format!("| {name} | {method} | {row} |\n");
        }
    }
    println!("\n{culls}");
}
