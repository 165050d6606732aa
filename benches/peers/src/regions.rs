//! Finding the region of a point.

use std::hint::black_box;

use support::workloads::{seeded, unit};
use viewcull::glam::Vec3;
use viewcull::{Aabb, Octree, RegionHint};

use crate::Run;
use crate::peers::rstar_build;
use crate::report::{Table, cells, figure, label};

pub fn run(run: &Run) {
    let mut table = Table::new(
        "Region search in an octree, nanoseconds",
        "Scene | Regions | `region_at` | rstar | Linear search | Hinted, walking | rstar ÷ `region_at`",
    );
    for scene in run.scenes() {
        let (tree, random, bounds) =
            (Octree::build(scene.objects()).unwrap(), &mut seeded(3), scene.bounds());
        let regions: Vec<Aabb> = tree.regions().map(|region| region.bounds()).collect();
        let rstar = rstar_build(&regions);
        // Half of the points are where the objects are, and half are anywhere.
        let point = |index: usize| {
            if index.is_multiple_of(2) {
                scene.boxes[index].center()
            } else {
                bounds.min() + bounds.size() * unit(random)
            }
        };
        let points: Vec<Vec3> = (0..1000).map(point).collect();
        for &point in &points {
            let ours = tree.region_at(point).unwrap().bounds();
            assert!(
                rstar
                    .locate_all_at_point(point.into())
                    .any(|found| regions[found.data as usize] == ours),
                "rstar disagrees at {point}"
            );
        }
        // The hinted search follows the same points as they walk 0.3 units a frame.
        let (mut walkers, mut frame) = (vec![RegionHint::default(); points.len()], 0.0f32);
        let mut walk = || {
            frame = (frame + 1.0) % 1000.0;
            let offset = Vec3::X * 0.3 * (250.0 - (frame - 500.0).abs());
            points.iter().zip(&mut walkers).for_each(|(&point, hint)| {
                _ = black_box(
                    tree.region_at_hinted((point + offset).clamp(bounds.min(), bounds.max()), hint),
                )
            });
        };
        walk();
        let times = run.race([
            Box::new(|| points.iter().for_each(|&point| _ = black_box(tree.region_at(point)))),
            Box::new(|| {
                points
                    .iter()
                    .for_each(|&point| _ = black_box(rstar.locate_at_point_int(point.into())))
            }),
            Box::new(|| {
                points.iter().for_each(|&point| {
                    _ = black_box(regions.iter().position(|cell| cell.contains_point(point)))
                })
            }),
            Box::new(walk),
        ]);
        table.row(format!(
            "{} | {} | {} | **{}**",
            label(&scene),
            regions.len(),
            cells(&times, 1e6),
            figure(times[1] / times[0])
        ));
    }
    table.print();
}
