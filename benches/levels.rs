//! Levels and occlusion on the real data, as Markdown tables. Needs `VIEWCULL_DATA`.
//!
//! These report counts and slowest views beside times, so they do not use criterion.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::Instant;

use support::quake::{LEVELS, QuakeLevel};
use support::rooms_scene::RoomsScene;
use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Level, OcclusionBuffer, Octree, Query};

fn main() {
    if support::data::find("levels").is_none() {
        return eprintln!("VIEWCULL_DATA is not set, so levels and occlusion are not measured");
    }
    let wanted = |name: &str| {
        std::env::args().skip(1).all(|argument| argument == name || argument.starts_with('-'))
    };
    if wanted("levels") {
        levels();
    }
    if wanted("occlusion") {
        occlusion();
    }
}

fn microseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e6
}

/// Runs a view and returns how many things it keeps.
type Cull<'a> = &'a mut dyn FnMut(&Camera) -> usize;

/// For each way to cull: the mean count, the mean time, and the time of the slowest view. They take
/// five turns, and each view's time is its median.
fn race<const N: usize>(cameras: &[Camera], mut culls: [Cull<'_>; N]) -> [String; N] {
    let (mut times, mut kept) = ([(); N].map(|()| vec![Vec::new(); cameras.len()]), [0; N]);
    for _ in 0..5 {
        for (way, cull) in culls.iter_mut().enumerate() {
            kept[way] = 0;
            for (view, camera) in cameras.iter().enumerate() {
                times[way][view].push(microseconds(|| kept[way] += cull(camera)));
            }
        }
    }
    std::array::from_fn(|way| {
        let medians: Vec<f64> = times[way]
            .iter_mut()
            .map(|turns| *turns.select_nth_unstable_by(2, f64::total_cmp).1)
            .collect();
        let (mean, slowest) = (
            medians.iter().sum::<f64>() / cameras.len() as f64,
            medians.iter().copied().fold(0.0, f64::max),
        );
        format!("{} | {mean:.0} | {slowest:.0}", kept[way] / cameras.len())
    })
}

fn levels() {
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

fn occlusion() {
    let (scene, mut buffer) = (RoomsScene::read(), OcclusionBuffer::new(512, 288).unwrap());
    let (mut all, mut unhidden, mut spare) = (Vec::new(), Vec::new(), buffer.clone());
    let rows = race(
        &scene.cameras(),
        [
            &mut |camera| {
                scene.objects.cull_into(&camera.frustum(), &mut all);
                all.len()
            },
            &mut |camera| scene.draw_walls(camera, &mut spare),
            &mut |camera| {
                scene.draw_walls(camera, &mut buffer);
                scene
                    .objects
                    .cull_into(Query::new(&camera.frustum()).occlusion(&buffer), &mut unhidden);
                unhidden.len()
            },
        ],
    );
    println!("| Rooms scene | Kept or drawn | Mean, µs | Slowest view, µs |\n|---|---|---|---|");
    for (step, row) in
        ["frustum only", "choosing and drawing occluders", "that, and the cull"].iter().zip(rows)
    {
        println!("| {step} | {row} |");
    }
}
