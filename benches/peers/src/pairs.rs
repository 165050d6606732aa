//! Finding all overlapping pairs, in still scenes and in moving ones.

use parry3d::partitioning::{Bvh, BvhWorkspace};
use support::workloads::{Motion, Scene};
use viewcull::{Aabb, DEFAULT_LAYERS, Octants, Partition, Quadrants};

use crate::Run;
use crate::grid::Grid;
use crate::peers::{parry_box, parry_build};
use crate::players::{Calls, Ours, Player};
use crate::report::{Table, cells, label, least};
use crate::timing::{median, seconds};

type Pairs = Vec<(u32, u32)>;

pub fn run(run: &Run) {
    let mut table = Table::new(
        "All pairs, nanoseconds an object; a frame also has the moves",
        "Scene | Moving | Pairs an object | `pairs_into` | A box query each | Our frame | parry3d's | A grid's | Queries ÷ `pairs_into` | parry3d ÷ ours | Grid ÷ ours",
    );
    for scene in run.halved_scenes() {
        for share in [0.0, 0.1, 1.0] {
            let row =
                if scene.flat { play::<Quadrants> } else { play::<Octants> }(run, &scene, share);
            table.row(format!("{} | {}% | {row}", label(&scene), 100.0 * share));
        }
    }
    table.print();
}

fn play<P: Partition>(run: &Run, scene: &Scene, share: f64) -> String {
    let (mut ours, mut motion) = (Ours::<P>::new(scene, Calls::Single), Motion::new(scene, share));
    // Meanwhile the tree learns which objects move.
    for _ in 0..12 {
        motion.step();
        ours.apply(&motion);
    }
    let mut parry = [Upkeep::Refit, Upkeep::Optimize, Upkeep::Insert]
        .map(|upkeep| Parry::new(&motion.boxes(), upkeep));
    let mut grids = [1.0, 2.0, 4.0].map(|scale| Grid::new(&scene.boxes, scale));
    let (mut expected, mut found, mut samples) = (Pairs::new(), Pairs::new(), Vec::new());
    for _ in 0..if run.quick { 1 } else { 5 } {
        motion.step();
        let boxes = motion.boxes();
        let moves = seconds(|| ours.apply(&motion));
        let pairs = seconds(|| ours.tree.pairs_into(DEFAULT_LAYERS, DEFAULT_LAYERS, &mut expected));
        let mut time = |find: &mut dyn FnMut(&mut Pairs)| {
            found.clear();
            let time = seconds(|| find(&mut found));
            assert_eq!(digest(&found), digest(&expected), "the pairs disagree");
            time
        };
        let queries = time(&mut |out| query_each(&ours, out));
        let parry = parry.each_mut().map(|parry| time(&mut |out| parry.frame(&motion, out)));
        let grids = grids.each_mut().map(|grid| time(&mut |out| grid.pairs(&boxes, out)));
        samples.push([&[pairs, queries, moves + pairs][..], &parry, &grids].concat());
    }
    let column = |at: usize| median(&samples.iter().map(|row| row[at]).collect::<Vec<f64>>());
    let [pairs, queries, frame] = [0, 1, 2].map(column);
    let [parry, grid] = [[3, 4, 5], [6, 7, 8]].map(|ways| least(&ways.map(column)));
    let count = scene.boxes.len() as f64;
    let times = cells(&[pairs, queries, frame, parry, grid], 1e9 / count);
    let ratios = cells(&[queries / pairs, parry / frame, grid / frame], 1.0);
    format!("{:.2} | {times} | {ratios}", expected.len() as f64 / count)
}

/// What stays the same however the pairs are ordered and turned.
fn digest(pairs: &Pairs) -> (usize, u64) {
    let product = |&(a, b): &(u32, u32)| (u64::from(a) + 1) * (u64::from(b) + 1);
    (pairs.len(), pairs.iter().map(product).fold(0, u64::wrapping_add))
}

/// The objects come in storage order, so that each query finds much of what it reads in the caches.
fn query_each<P: Partition>(ours: &Ours<P>, out: &mut Pairs) {
    let mut near = Vec::new();
    for object in &ours.tree {
        let index = *object.value();
        ours.tree.cull_into(object.bounds(), &mut near);
        out.extend(near.iter().filter(|&&other| other > index).map(|&other| (index, other)));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Upkeep {
    Refit,
    /// As its physics engine does.
    Optimize,
    Insert,
}

struct Parry {
    tree: Bvh,
    workspace: BvhWorkspace,
    upkeep: Upkeep,
}

impl Parry {
    fn new(boxes: &[Aabb], upkeep: Upkeep) -> Self {
        let (mut tree, mut workspace) = (parry_build(boxes), BvhWorkspace::default());
        tree.refit(&mut workspace);
        Self { tree, workspace, upkeep }
    }

    fn frame(&mut self, motion: &Motion, out: &mut Pairs) {
        let Self { tree, workspace, upkeep } = self;
        for (index, bounds) in &motion.moves {
            match upkeep {
                Upkeep::Insert => tree.insert(parry_box(bounds), *index),
                _ => _ = tree.insert_or_update_partially(parry_box(bounds), *index, 0.0),
            }
        }
        if *upkeep != Upkeep::Insert && !motion.moves.is_empty() {
            if *upkeep == Upkeep::Optimize {
                tree.optimize_incremental(workspace);
            }
            tree.refit(workspace);
        }
        tree.traverse_bvtt_single_tree::<false>(workspace, &mut |a, b| out.push((a, b)));
    }
}
