//! Frames in which objects move, and what they leave of a tree.

use std::hint::black_box;

use parry3d::partitioning::BvhWorkspace;
use rand::RngExt;
use support::baselines::{FastPlane, FlatScan};
use support::workloads::{Motion, Reach, Scene, fan, seeded};
use viewcull::{Aabb, Frustum, Handle, Octants, Partition, Quadrants, Tree};

use crate::Run;
use crate::cull::ours;
use crate::peers::{self, assert_agree};
use crate::report::{Table, cells, figure, label, least};
use crate::timing::{mean, median, seconds};

/// Applies a frame's moves and culls its views, leaving the last one's result in the list.
type Player<'a> = Box<dyn FnMut(&[Move], &[View], &mut Vec<u32>) + 'a>;
type Move = (u32, Aabb);
type View = (Frustum, Vec<FastPlane>);

/// The position of our batch among the players.
const BATCH: usize = 1;

fn our_player<'a, P: Partition>(
    scene: &Scene,
    update: fn(&mut Tree<u32, P>, &[Handle], &[Move]),
) -> Player<'a> {
    let mut tree = Tree::<u32, P>::new();
    let handles = tree.insert_many(scene.objects()).unwrap();
    Box::new(move |moves, views, out| {
        update(&mut tree, &handles, moves);
        views.iter().for_each(|(frustum, _)| _ = tree.cull_into(frustum, black_box(out)));
    })
}

/// One `update` each, and the batch call that suits the share: `update_all` if everything moves.
fn our_players<'a, P: Partition>(scene: &Scene) -> [Player<'a>; 2] {
    [
        our_player::<P>(scene, |tree, handles, moves| {
            moves
                .iter()
                .for_each(|&(index, bounds)| tree.update(handles[index as usize], bounds).unwrap())
        }),
        our_player::<P>(scene, |tree, handles, moves| {
            if moves.len() == tree.len() {
                tree.update_all(|&index, _| moves[index as usize].1).unwrap();
            } else {
                tree.update_many(
                    moves.iter().map(|&(index, bounds)| (handles[index as usize], bounds)),
                )
                .unwrap();
            }
        }),
    ]
}

#[derive(Clone, Copy)]
enum ParryMode {
    Insert,
    Refit,
    RefitMoved,
}

fn parry_player<'a>(mut tree: parry3d::partitioning::Bvh, mode: ParryMode) -> Player<'a> {
    let (mut workspace, mut moved) = (BvhWorkspace::default(), Vec::new());
    tree.refit(&mut workspace);
    Box::new(move |moves, views, out| {
        for (index, bounds) in moves {
            match mode {
                ParryMode::Insert => tree.insert(peers::parry_box(bounds), *index),
                _ => _ = tree.insert_or_update_partially(peers::parry_box(bounds), *index, 0.0),
            }
        }
        match mode {
            ParryMode::Insert => {}
            ParryMode::Refit => tree.refit(&mut workspace),
            ParryMode::RefitMoved => {
                moved.clear();
                moved.extend(moves.iter().map(|(index, _)| *index));
                tree.refit_partial(&[], &moved);
            }
        }
        views.iter().for_each(|(_, planes)| peers::parry_cull(&tree, planes, black_box(out)));
    })
}

fn flat_player<'a>(scene: &Scene) -> Player<'a> {
    let mut flat = FlatScan::new(&scene.boxes);
    Box::new(move |moves, views, out| {
        moves.iter().for_each(|(index, bounds)| flat.set(*index as usize, bounds));
        // Copying a short view's result takes a thousandth of the scan's time.
        views.iter().for_each(|(_, planes)| flat.cull(planes).clone_into(out));
    })
}

pub fn frames(run: &Run) {
    let mut table = Table::new(
        "Frame of moves, upkeep and short views, microseconds",
        "Scene | Moving | Views | `update` | Batch | Batch, median | Batch, worst | parry3d | Flat scan | parry3d ÷ batch | Flat scan ÷ batch",
    );
    for scene in run.scenes() {
        let parry = peers::parry_build(&scene.boxes);
        for (share, view_count) in [(0.01, 1), (0.1, 1), (0.1, 5), (1.0, 1)] {
            let [single, batch] = if scene.flat {
                our_players::<Quadrants>(&scene)
            } else {
                our_players::<Octants>(&scene)
            };
            let [insert, refit, partial] =
                [ParryMode::Insert, ParryMode::Refit, ParryMode::RefitMoved]
                    .map(|mode| parry_player(parry.clone(), mode));
            let times = play(
                run,
                &scene,
                share,
                view_count,
                [single, batch, insert, refit, partial, flat_player(&scene)],
            );
            let [single, batch, parry @ .., flat] = times.each_ref().map(|times| mean(times));
            let (worst, parry) = (times[BATCH].iter().copied().fold(0.0, f64::max), least(&parry));
            let cells = cells(&[single, batch, median(&times[BATCH]), worst, parry, flat], 1e6);
            table.row(format!(
                "{} | {}% | {view_count} | {cells} | **{}** | {}",
                label(&scene),
                share * 100.0,
                figure(parry / batch),
                figure(flat / batch)
            ));
        }
    }
    table.print();
}

/// Each player's frame times. They take turns of eight frames, the first of which warms the caches.
///
/// The batch plays every turn, so that its upkeep is counted in full. The others stop after a
/// second, which favours parry3d, whose tree only gets worse.
fn play(
    run: &Run,
    scene: &Scene,
    share: f64,
    view_count: usize,
    mut players: [Player<'_>; 6],
) -> [Vec<f64>; 6] {
    let view = |frustum: &Frustum| (*frustum, FastPlane::all_of(frustum));
    let views: Vec<Vec<View>> = scene
        .cameras(Reach::Short)
        .iter()
        .map(|camera| fan(camera)[..view_count].iter().map(view).collect())
        .collect();
    let (mut motion, mut times) = (Motion::new(scene, share), [const { Vec::new() }; 6]);
    let turns = if run.quick { 1 } else { (2_400_000 / motion.moves.len()).clamp(6, 32) };
    let mut boxes = scene.boxes.clone();
    for turn in 0..turns {
        let (start, mut results) = (motion.clone(), [const { Vec::new() }; 6]);
        let views = &views[turn % 8 * 8..][..8];
        let playing = [0, 1, 2, 3, 4, 5]
            .map(|player| player == BATCH || times[player].iter().sum::<f64>() < 1.0);
        for player in (0..6).filter(|&player| playing[player]) {
            motion.clone_from(&start);
            for (frame, views) in views.iter().enumerate() {
                motion.step();
                let time = seconds(|| players[player](&motion.moves, views, &mut results[player]));
                times[player].extend((frame > 0).then_some(time));
            }
        }
        motion.moves.iter().for_each(|&(index, bounds)| boxes[index as usize] = bounds);
        for player in (0..6).filter(|&player| playing[player] && turn % 8 == 0) {
            assert_agree(
                "a moved scene",
                &boxes,
                &views[7][view_count - 1].0,
                &results[BATCH],
                results[player].iter().copied(),
            );
        }
    }
    times
}

pub fn churn(run: &Run) {
    let mut table = Table::new(
        "After 1,000 frames in which 10% move, 0.1% teleport and 0.1% respawn",
        "Scene | Short view ÷ fresh | Long view ÷ fresh | Bytes an object, at first | Bytes an object, after | Median frame, µs | Worst frame, µs | Rebuild, µs",
    );
    for scene in run.scenes() {
        table.row(if scene.flat {
            churn_row::<Quadrants>(run, scene)
        } else {
            churn_row::<Octants>(run, scene)
        });
    }
    table.print();
}

fn churn_row<P: Partition>(run: &Run, mut scene: Scene) -> String {
    let (count, random, original) = (scene.boxes.len(), &mut seeded(9), scene.boxes.clone());
    let mut tree = Tree::<u32, P>::new();
    let mut handles = tree.insert_many(scene.objects()).unwrap();
    let bytes = |tree: &Tree<u32, P>| figure(tree.stats().bytes as f64 / count as f64);
    let (at_first, mut motion, mut frames) = (bytes(&tree), Motion::new(&scene, 0.1), Vec::new());
    for _ in 0..if run.quick { 50 } else { 1000 } {
        motion.step();
        let jumps: Vec<(usize, Aabb)> = (0..count / 500)
            .map(|_| (random.random_range(..count), original[random.random_range(..count)]))
            .collect();
        frames.push(seconds(|| {
            tree.update_many(
                motion.moves.iter().map(|&(index, bounds)| (handles[index as usize], bounds)),
            )
            .unwrap();
            let (teleports, respawns) = jumps.split_at(jumps.len() / 2);
            tree.update_many(teleports.iter().map(|&(index, bounds)| (handles[index], bounds)))
                .unwrap();
            for &(index, bounds) in respawns {
                tree.remove(handles[index]).unwrap();
                handles[index] = tree.insert(bounds, index as u32).unwrap();
            }
        }));
        for (index, bounds) in jumps {
            if let Ok(mover) =
                motion.moves.binary_search_by_key(&(index as u32), |(index, _)| *index)
            {
                motion.moves[mover].1 = bounds;
            }
            scene.boxes[index] = bounds;
        }
    }
    motion.moves.iter().for_each(|&(index, bounds)| scene.boxes[index as usize] = bounds);
    let mut fresh = Tree::<u32, P>::new();
    let rebuild = seconds(|| fresh = Tree::build(scene.objects()).unwrap());
    let ratios = Reach::ALL.map(|reach| {
        let frustums = scene.frustums(reach);
        let expected: Vec<u32> = fresh.visible(&frustums[0]).copied().collect();
        assert_agree(
            "a churned tree",
            &scene.boxes,
            &frustums[0],
            &expected,
            tree.visible(&frustums[0]).copied(),
        );
        let [churned, fresh] = run.race([ours(&tree, &frustums), ours(&fresh, &frustums)]);
        churned / fresh
    });
    let times = cells(&[median(&frames), frames.iter().copied().fold(0.0, f64::max), rebuild], 1e6);
    format!("{} | {} | {at_first} | {} | {times}", label(&scene), cells(&ratios, 1.0), bytes(&tree))
}
