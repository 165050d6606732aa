//! Frames in which objects move.

use support::baselines::{FastPlane, FlatScan};
use support::workloads::{Motion, Pattern, Reach, Scene, fan};
use viewcull::Camera;

use crate::Run;
use crate::peers::assert_agree;
use crate::players::{self, Calls, Player, View};
use crate::report::{Table, cells, label};
use crate::timing::{mean, seconds};

pub const CASES: [(Pattern, f64); 11] = [
    (Pattern::Slow, 0.01),
    (Pattern::Slow, 0.1),
    (Pattern::Fast, 0.1),
    (Pattern::Turns, 0.1),
    (Pattern::Churn, 0.1),
    (Pattern::Slow, 1.0),
    (Pattern::Fast, 1.0),
    (Pattern::Spin, 1.0),
    (Pattern::Drift, 1.0),
    (Pattern::Convoys, 1.0),
    (Pattern::MixedConvoys, 1.0),
];

/// Players take turns of this many frames. The first only warms the caches.
const FRAMES_PER_TURN: usize = 8;
/// In these turns the objects have just set off, and a tree finds out which they are.
const STARTING_TURNS: usize = 3;
/// parry3d stops after this many seconds. That favours it, as its tree only gets worse.
const PARRY_SECONDS: f64 = 0.5;

pub fn case_name((pattern, share): (Pattern, f64)) -> String {
    format!("{}% {}", share * 100.0, format!("{pattern:?}").to_lowercase())
}

/// One player's seconds for the parts of its frames.
#[derive(Default)]
pub struct Times {
    moves: Vec<f64>,
    one_view: Vec<f64>,
    five_views: Vec<f64>,
    /// Whole frames, in the starting turns.
    starting: Vec<f64>,
    /// What its views kept, in lists that are reused.
    lists: [Vec<u32>; 5],
}

impl Times {
    /// The mean frame with one view.
    pub fn one_view(&self) -> f64 {
        mean(&self.moves) + mean(&self.one_view)
    }

    pub fn five_views(&self) -> f64 {
        mean(&self.moves) + mean(&self.five_views)
    }
}

/// The times of each contender. parry3d's are those of its fastest way.
pub struct Outcome {
    pub single: Times,
    pub batch: Times,
    pub scan: Times,
    pub flat: Times,
    pub parry: Times,
}

pub fn frames(run: &Run) {
    let mut table = Table::new(
        "Frame of moves, upkeep and one short view, microseconds",
        "Scene | Moving | `update_many` | Worst | Worst at the start | `update` | `scan` | parry3d | Flat scan | parry3d ÷ `update_many` | Flat scan ÷ `update_many` | The same, five views | Flat scan ÷ `scan` | The same, five views",
    );
    let worst = |times: &[f64]| times.iter().copied().fold(0.0, f64::max);
    for scene in run.scenes() {
        for case in CASES {
            let Outcome { single, batch, scan, flat, parry } = play(run, &scene, case);
            let times = [
                batch.one_view(),
                worst(&batch.moves) + mean(&batch.one_view),
                worst(&batch.starting),
                single.one_view(),
                scan.one_view(),
                parry.one_view(),
                flat.one_view(),
            ];
            let ratios = [
                parry.one_view() / batch.one_view(),
                flat.one_view() / batch.one_view(),
                flat.five_views() / batch.five_views(),
                flat.one_view() / scan.one_view(),
                flat.five_views() / scan.five_views(),
            ];
            let (times, ratios) = (cells(&times, 1e6), cells(&ratios, 1.0));
            table.row(format!("{} | {} | {times} | {ratios}", label(&scene), case_name(case)));
        }
    }
    table.print();
}

pub fn play(run: &Run, scene: &Scene, (pattern, share): (Pattern, f64)) -> Outcome {
    let mut motion = Motion::with_pattern(scene, share, pattern);
    let turns = match pattern {
        _ if run.quick => 1,
        // Two whole turns of its own.
        Pattern::Turns => 120 / FRAMES_PER_TURN,
        _ => (2_400_000 / motion.moves.len()).clamp(3, 24),
    };
    let cameras = scene.cameras(Reach::Short);
    let mut in_full: [(Box<dyn Player>, Times); 4] = [
        players::ours(scene, Calls::Single),
        players::ours(scene, Calls::Batch),
        Box::new(players::Scan(scene.boxes.clone())),
        Box::new(FlatScan::new(&scene.boxes)),
    ]
    .map(|player| (player, Times::default()));
    let mut parry = players::parry(scene).map(|player| (player, Times::default()));

    for turn in 0..STARTING_TURNS + turns {
        let cameras = &cameras[turn * FRAMES_PER_TURN % cameras.len()..][..FRAMES_PER_TURN];
        let start = motion.clone();
        let mut expected = None;
        let full = in_full.iter_mut().map(|player| (player, turn < STARTING_TURNS));
        let has_time =
            |(_, times): &&mut (_, Times)| times.moves.iter().sum::<f64>() < PARRY_SECONDS;
        for ((player, times), is_starting) in
            full.chain(parry.iter_mut().filter(has_time).map(|player| (player, false)))
        {
            motion.clone_from(&start);
            let (view, found) =
                play_turn(player.as_mut(), &mut motion, cameras, times, is_starting);
            let expected = expected.get_or_insert_with(|| found.clone());
            if turn % 8 == 0 {
                assert_agree("a moved scene", &motion.boxes(), &view.frustum, expected, found);
            }
        }
    }
    let [single, batch, scan, flat] = in_full.map(|(_, times)| times);
    let by_mean = |a: &Times, b: &Times| a.one_view().total_cmp(&b.one_view());
    let parry = parry.into_iter().map(|(_, times)| times).min_by(by_mean).unwrap();
    Outcome { single, batch, scan, flat, parry }
}

/// Plays a frame for each camera. Returns the last view, and what it kept.
fn play_turn(
    player: &mut dyn Player,
    motion: &mut Motion,
    cameras: &[Camera],
    times: &mut Times,
    is_starting: bool,
) -> (View, Vec<u32>) {
    let mut last = None;
    let lists = &mut times.lists;
    for (frame, mut camera) in cameras.iter().copied().enumerate() {
        motion.step();
        player.simulate(motion);
        camera.translate(motion.travel());
        let views =
            fan(&camera).map(|frustum| View { planes: FastPlane::all_of(&frustum), frustum });
        let moves = seconds(|| player.apply(motion));
        // Frames have one view and five by turns, so that neither warms the caches for the other.
        let has_five = frame % 2 == 0;
        let culls = seconds(|| {
            if has_five {
                player.cull_all(&views, lists)
            } else {
                player.cull(&views[0], &mut lists[0])
            }
        });
        if is_starting {
            times.starting.push(moves + culls);
        } else if frame > 0 {
            times.moves.push(moves);
            if has_five { &mut times.five_views } else { &mut times.one_view }.push(culls);
        }
        last = views.into_iter().next();
    }
    (last.unwrap(), lists[0].clone())
}
