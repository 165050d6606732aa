//! Build, cull, update and region search on the generated workloads.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use support::baselines::{FastPlane, FlatScan, plain_loop};
use support::workloads::{Layout, Motion, Reach, Scene};
use viewcull::{Halves, Octants, Partition, Quadrants, Tree};

fn all(criterion: &mut Criterion) {
    for count in [1000, 10_000, 100_000, 1_000_000] {
        for scene in Layout::ALL.map(|layout| Scene::generate(layout, count)) {
            tree::<Octants>(criterion, &scene, "octree");
            tree::<Quadrants>(criterion, &scene, "quadtree");
            tree::<Halves>(criterion, &scene, "bsp");
            baselines(criterion, &scene);
        }
    }
}

/// Times `work` on each item in turn.
fn cycle<T>(criterion: &mut Criterion, id: String, items: &[T], mut work: impl FnMut(&T)) {
    let mut items = items.iter().cycle();
    criterion.bench_function(&id, |bencher| bencher.iter(|| items.next().map(&mut work)));
}

fn tree<P: Partition>(criterion: &mut Criterion, scene: &Scene, kind: &str) {
    let row = format!("{}/{}", scene.name, scene.boxes.len());
    let mut tree = Tree::<u32, P>::new();
    let (handles, mut out) = (tree.insert_many(scene.objects()).unwrap(), Vec::new());

    let mut builds = criterion.benchmark_group(format!("build/{row}"));
    builds.throughput(Throughput::Elements(scene.boxes.len() as u64));
    builds.bench_function(kind, |bencher| bencher.iter(|| Tree::<u32, P>::build(scene.objects())));
    builds.finish();

    for reach in Reach::ALL {
        cycle(
            criterion,
            format!("cull/{row}/{}/{kind}", reach.name()),
            &scene.frustums(reach),
            |frustum| _ = tree.cull_into(frustum, black_box(&mut out)),
        );
    }
    cycle(criterion, format!("region/{row}/{kind}"), &scene.boxes[..1000], |aabb| {
        _ = black_box(tree.region_at(aabb.center()))
    });

    for percent in [1, 10, 100] {
        criterion.bench_function(&format!("update/{row}/{percent}%/{kind}"), |bencher| {
            let (mut tree, mut motion) =
                (tree.clone(), Motion::new(scene, f64::from(percent) / 100.0));
            bencher.iter(|| {
                motion.step();
                tree.update_many(
                    motion.moves.iter().map(|&(index, bounds)| (handles[index as usize], bounds)),
                )
            });
        });
    }
}

fn baselines(criterion: &mut Criterion, scene: &Scene) {
    let (mut flat, mut out) = (FlatScan::new(&scene.boxes), Vec::new());
    for reach in Reach::ALL {
        let row = format!("cull/{}/{}/{}", scene.name, scene.boxes.len(), reach.name());
        let views: Vec<Vec<FastPlane>> =
            scene.frustums(reach).iter().map(FastPlane::all_of).collect();
        cycle(criterion, format!("{row}/flat scan"), &views, |planes| {
            _ = black_box(flat.cull(planes))
        });
        cycle(criterion, format!("{row}/plain loop"), &views, |planes| {
            plain_loop(&scene.boxes, planes, black_box(&mut out))
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_millis(600));
    targets = all
}
criterion_main!(benches);
