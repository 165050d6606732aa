//! Bulk builds, and the memory they take.

use std::hint::black_box;

use support::workloads::{Layout, Scene};
use viewcull::{BspTree, Octree, Quadtree};

use crate::Run;
use crate::peers::packed_builder;
use crate::report::{Table, cells, figure, label, least};

pub fn run(run: &Run) {
    let mut table = Table::new(
        "Bulk build, nanoseconds an object",
        "Scene | Octree | Quadtree | BSP | Octree, rayon | packed | Octree ÷ packed | Octree, bytes an object",
    );
    let huge = run.sizes.contains(&1_000_000).then(|| Scene::generate(Layout::Uniform, 10_000_000));
    for scene in run.scenes().chain(huge) {
        let count = scene.boxes.len() as f64;
        let [octree, quadtree, bsp, parallel, packed @ ..] = run.race([
            Box::new(|| _ = black_box(Octree::build(scene.objects()))),
            Box::new(|| _ = black_box(Quadtree::build(scene.objects()))),
            Box::new(|| _ = black_box(BspTree::build(scene.objects()))),
            Box::new(|| _ = black_box(Octree::builder().par_build(scene.objects()))),
            Box::new(|| _ = black_box(packed_builder(&scene.boxes).finish())),
            Box::new(|| _ = black_box(packed_builder(&scene.boxes).finish_simd())),
            Box::new(|| _ = black_box(packed_builder(&scene.boxes).finish_simd_f32())),
        ]);
        let bytes = Octree::build(scene.objects()).unwrap().stats().bytes as f64 / count;
        let times = cells(&[octree, quadtree, bsp, parallel, least(&packed)], 1e9 / count);
        table.row(format!(
            "{} | {times} | **{}** | {}",
            label(&scene),
            figure(octree / least(&packed)),
            figure(bytes)
        ));
    }
    table.print();
}
