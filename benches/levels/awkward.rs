//! Meshes that are hard on the compiler, beside hills of the same size.

use std::ops::ControlFlow;
use std::time::Instant;

use support::awkward::{Polygons, SHAPES};
use support::buildings::Building;
use viewcull::Level;

const TRIANGLES: [usize; 2] = [20_000, 200_000];

pub fn run() {
    for triangles in TRIANGLES {
        println!(
            "{triangles} triangles. Times and memory are for one vertex.\n\n\
             | Mesh | Build, times the hills' | Build, µs | Peak, bytes | Kept, bytes | Longest silence, % \
             | Portals, µs | Peak, bytes | Kept, bytes | Longest silence, % \
             | Bake, µs | Peak, bytes | Gives way |\n|{}",
            "---|".repeat(13)
        );
        let hills = Building::terrain(triangles).polygons;
        measure("hills", &hills, &hills);
        for (name, shape) in SHAPES {
            measure(name, &shape(triangles), &hills);
        }
        println!();
    }
}

/// What one step takes for each vertex.
#[derive(Clone, Copy)]
struct Cost {
    microseconds: f64,
    peak: u64,
    kept: u64,
    /// The longest share of its time without a report, in which it cannot be cancelled.
    silence: f64,
}

fn cost_of(polygons: &Polygons, step: impl FnOnce(&mut dyn FnMut() -> ControlFlow<()>)) -> Cost {
    let start = Instant::now();
    let (mut last, mut longest) = (0.0, 0.0);
    let mut report = || {
        let now = start.elapsed().as_secs_f64();
        (last, longest) = (now, f64::max(longest, now - last));
        ControlFlow::Continue(())
    };
    let memory = allocation_counter::measure(|| step(&mut report));
    let seconds = start.elapsed().as_secs_f64();
    let vertices = polygons.iter().map(Vec::len).sum::<usize>() as u64;
    Cost {
        microseconds: 1e6 * seconds / vertices as f64,
        peak: memory.bytes_max / vertices,
        kept: memory.bytes_current.max(0) as u64 / vertices,
        silence: 100.0 * longest / seconds,
    }
}

fn build(polygons: &Polygons) -> (Level, Cost) {
    let mut level = None;
    let cost = cost_of(polygons, |report| {
        level = Level::build_with_progress(polygons, |_| report()).ok();
    });
    (level.expect("the mesh is within the limits"), cost)
}

fn measure(name: &str, polygons: &Polygons, hills: &Polygons) {
    // The two take turns, and the middle ratio of three counts.
    let mut turns = [(); 3].map(|()| {
        let cost = build(polygons).1;
        (cost.microseconds / build(hills).1.microseconds, cost)
    });
    turns.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (ratio, built) = turns[1];

    let mut level = build(polygons).0;
    let portals = cost_of(polygons, |report| level.find_portals(|_| report()).unwrap());
    let bake = cost_of(polygons, |report| level.bake(|_| report()).unwrap());
    let report = level.report();
    let coarse = [
        (level.tangles().next().is_some(), "tangles"),
        (report.is_coarse && !report.lacks_portals, "coarse portals"),
        (report.lacks_portals, "no portals"),
    ];
    let ways: Vec<&str> = coarse.iter().filter(|way| way.0).map(|way| way.1).collect();
    let columns = |Cost { microseconds, peak, kept, silence }: Cost| {
        format!("{microseconds:.1} | {peak} | {kept} | {silence:.0}")
    };
    println!(
        "| {name} | {ratio:.1} | {} | {} | {:.0} | {} | {} |",
        columns(built),
        columns(portals),
        bake.microseconds,
        bake.peak,
        ways.join(", ")
    );
}
