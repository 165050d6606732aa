//! What motion leaves of a tree, and the longest that one edit takes.

use std::hint::black_box;

use support::workloads::{Motion, Pattern, Reach, Scene, seeded, signed};
use viewcull::glam::Vec3;
use viewcull::{Aabb, Frustum, Octants, Partition, Quadrants, Ray, Tree};

use crate::Run;
use crate::cull::{each_view, ours};
use crate::motion::{CASES, case_name};
use crate::peers::assert_agree;
use crate::players::{Calls, Ours, Player};
use crate::report::{Table, cells, figure, label, least};
use crate::timing::{Contender, seconds};

pub fn queries(run: &Run) {
    let mut table = Table::new(
        "Queries after up to 300 frames of motion, against those of a fresh tree",
        "Scene | Moving | Cull | Box | Ray | Nearest ten | Bytes an object",
    );
    for scene in run.scenes() {
        let singly = [Pattern::Slow, Pattern::Drift].map(|pattern| ((pattern, 1.0), Calls::Single));
        for (case, calls) in CASES.map(|case| (case, Calls::Batch)).into_iter().chain(singly) {
            let row = if scene.flat { aged::<Quadrants> } else { aged::<Octants> };
            let (how, cells) = (
                if calls == Calls::Single { ", singly" } else { "" },
                row(run, &scene, case, calls),
            );
            table.row(format!("{} | {}{how} | {cells}", label(&scene), case_name(case)));
        }
    }
    table.print();
}

fn aged<P: Partition>(
    run: &Run,
    scene: &Scene,
    (pattern, share): (Pattern, f64),
    calls: Calls,
) -> String {
    let mut motion = Motion::with_pattern(scene, share, pattern);
    let mut player = Ours::<P>::new(scene, calls);
    for _ in 0..if run.quick { 20 } else { (15_000_000 / motion.moves.len()).clamp(30, 300) } {
        motion.step();
        player.apply(&motion);
    }
    let moved = Scene { boxes: motion.boxes(), ..scene.clone() };
    let trees = [&player.tree, &Tree::build(moved.objects()).unwrap()];
    let frustums = moved.frustums(Reach::Short);
    let expected: Vec<u32> = trees[1].visible(&frustums[0]).copied().collect();
    assert_agree(
        "an aged tree",
        &moved.boxes,
        &frustums[0],
        &expected,
        trees[0].visible(&frustums[0]).copied(),
    );

    let points: Vec<Vec3> =
        moved.boxes.iter().step_by(moved.boxes.len() / 1000).map(Aabb::center).collect();
    let random = &mut seeded(3);
    let heading =
        |&point: &Vec3| Ray::new(point, signed(random) * Vec3::new(1.0, 0.15, 1.0)).unwrap();
    let rays: Vec<Ray> = points.iter().map(heading).collect();
    let [aged, fresh] = trees.map(|tree| contenders(tree, &frustums, &points, &rays));
    let ratio = |pair: (Contender<'_>, Contender<'_>)| {
        let [aged, fresh] = run.race(pair.into());
        aged / fresh
    };
    let ratios: Vec<f64> = aged.into_iter().zip(fresh).map(ratio).collect();
    let bytes = player.tree.stats().bytes as f64 / moved.boxes.len() as f64;
    format!("{} | {}", cells(&ratios, 1.0), figure(bytes))
}

fn contenders<'a, P: Partition>(
    tree: &'a Tree<u32, P>,
    frustums: &'a [Frustum],
    points: &'a [Vec3],
    rays: &'a [Ray],
) -> [Contender<'a>; 4] {
    let around = |point: &Vec3| Aabb::from_center_half_extents(*point, Vec3::splat(10.0));
    // A ray passes over the object that it starts in.
    let cast = |ray| tree.cast_ray(ray, |hit| (hit.distance > 0.0).then_some(hit.distance));
    [
        ours(tree, frustums),
        each_view(points, move |point, out| _ = tree.cull_into(around(point), out)),
        Box::new(move || rays.iter().for_each(|ray| _ = black_box(cast(ray)))),
        Box::new(|| points.iter().for_each(|&point| _ = black_box(tree.nearest(point, 10)))),
    ]
}

pub fn worst_edit(run: &Run) {
    let mut table = Table::new(
        "The slowest single edit with room reserved, microseconds",
        "Scene | Rebuild | Inserts | Sorted inserts | 10% by turns | All drift | Removals | Rebuild ÷ slowest",
    );
    for scene in run.scenes() {
        let row = if scene.flat { slowest_edits::<Quadrants> } else { slowest_edits::<Octants> };
        table.row(format!("{} | {}", label(&scene), row(run, &scene)));
    }
    table.print();
}

fn slowest_edits<P: Partition>(run: &Run, scene: &Scene) -> String {
    let [rebuild] = run.race([Box::new(|| _ = black_box(Tree::<u32, P>::build(scene.objects())))]);
    let mut sorted = scene.boxes.clone();
    sorted.sort_by(|a, b| a.center().x.total_cmp(&b.center().x));
    let inserts = |boxes: &[Aabb]| {
        slowest(run, |times| {
            let mut tree = Tree::<u32, P>::new();
            tree.reserve(boxes.len()).unwrap();
            times.extend(
                boxes.iter().map(|&bounds| seconds(|| _ = tree.insert(bounds, 0).unwrap())),
            );
        })
    };
    let moves = |pattern: Pattern, share: f64, frames: usize| {
        slowest(run, |times| {
            let Ours { mut tree, handles, .. } = Ours::<P>::new(scene, Calls::Single);
            let mut motion = Motion::with_pattern(scene, share, pattern);
            tree.reserve(0).unwrap();
            for _ in 0..frames {
                motion.step();
                for &(index, bounds) in &motion.moves {
                    times.push(seconds(|| tree.update(handles[index as usize], bounds).unwrap()));
                }
            }
        })
    };
    let removals = slowest(run, |times| {
        let Ours { mut tree, handles, .. } = Ours::<P>::new(scene, Calls::Single);
        times.extend(handles.iter().map(|&handle| seconds(|| _ = tree.remove(handle))));
    });
    let worst = [
        inserts(&scene.boxes),
        inserts(&sorted),
        moves(Pattern::Turns, 0.1, 110),
        moves(Pattern::Drift, 1.0, 8),
        removals,
    ];
    let ratio = least(&worst.map(|time| rebuild / time));
    format!("{} | {} | **{}**", figure(rebuild * 1e6), cells(&worst, 1e6), figure(ratio))
}

/// The longest of the times that `play` lists. Each is the least of several plays, because the
/// system interrupts some edit in every play for longer than any takes.
fn slowest(run: &Run, mut play: impl FnMut(&mut Vec<f64>)) -> f64 {
    let (mut best, mut times) = (Vec::new(), Vec::new());
    play(&mut best);
    for _ in 0..if run.quick { 0 } else { 2 } {
        times.clear();
        play(&mut times);
        best.iter_mut().zip(&times).for_each(|(best, &time)| *best = time.min(*best));
    }
    best.into_iter().fold(0.0, f64::max)
}
