//! Frames in which objects move.

use support::baselines::{FastPlane, FlatScan};
use support::workloads::{Motion, Pattern, Reach, Scene, fan};
use viewcull::Camera;

use crate::Run;
use crate::peers::assert_agree;
use crate::players::{self, Calls, Player, View};
use crate::report::{Table, cells, figure, label};
use crate::timing::{mean, seconds};

pub const CASES: [(Pattern, f64); 7] = [
    (Pattern::Slow, 0.01),
    (Pattern::Slow, 0.1),
    (Pattern::Fast, 0.1),
    (Pattern::Turns, 0.1),
    (Pattern::Churn, 0.1),
    (Pattern::Slow, 1.0),
    (Pattern::Drift, 1.0),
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

/// One player's seconds for each frame.
#[derive(Default)]
pub struct Times {
    pub one_view: Vec<f64>,
    pub five_views: Vec<f64>,
    /// With one view, in the starting turns.
    pub starting: Vec<f64>,
}

/// The times of each contender. parry3d's are those of its fastest way.
pub struct Outcome {
    pub single: Times,
    pub batch: Times,
    pub flat: Times,
    pub parry: Times,
}

pub fn frames(run: &Run) {
    let mut table = Table::new(
        "Frame of moves, upkeep and short views, microseconds",
        "Scene | Moving | `update` | Worst | Worst at the start | `update_many` | parry3d | Flat scan | parry3d ÷ `update` | Flat scan ÷ `update` | The same, five views",
    );
    let worst = |times: &[f64]| times.iter().copied().fold(0.0, f64::max);
    for scene in run.scenes() {
        for case in CASES {
            let Outcome { single, batch, flat, parry } = play(run, &scene, case);
            let [ours, batch, parry, scan] =
                [&single, &batch, &parry, &flat].map(|times| mean(&times.one_view));
            let times =
                [ours, worst(&single.one_view), worst(&single.starting), batch, parry, scan];
            table.row(format!(
                "{} | {} | {} | {} | **{}** | {}",
                label(&scene),
                case_name(case),
                cells(&times, 1e6),
                figure(parry / ours),
                figure(scan / ours),
                figure(mean(&flat.five_views) / mean(&single.five_views)),
            ));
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
        Pattern::Drift => 2,
        _ => (2_400_000 / motion.moves.len()).clamp(3, 24),
    };
    let cameras = scene.cameras(Reach::Short);
    let mut in_full: [(Box<dyn Player>, Times); 3] = [
        players::ours(scene, Calls::Single),
        players::ours(scene, Calls::Batch),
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
            |(_, times): &&mut (_, Times)| times.five_views.iter().sum::<f64>() < PARRY_SECONDS;
        for ((player, times), is_starting) in
            full.chain(parry.iter_mut().filter(has_time).map(|player| (player, false)))
        {
            motion.clone_from(&start);
            let (view, found) =
                play_turn(player.as_mut(), &mut motion, cameras, times, is_starting);
            let expected = expected.get_or_insert_with(|| found.clone());
            if turn % 8 == 0 {
                assert_agree(
                    "a moved scene",
                    &motion.boxes(),
                    &view.frustum,
                    expected,
                    found.into_iter(),
                );
            }
        }
    }
    let [single, batch, flat] = in_full.map(|(_, times)| times);
    let by_mean = |a: &Times, b: &Times| mean(&a.one_view).total_cmp(&mean(&b.one_view));
    let parry = parry.into_iter().map(|(_, times)| times).min_by(by_mean).unwrap();
    Outcome { single, batch, flat, parry }
}

/// Plays a frame for each camera. Returns the last view, and what it kept.
fn play_turn(
    player: &mut dyn Player,
    motion: &mut Motion,
    cameras: &[Camera],
    times: &mut Times,
    is_starting: bool,
) -> (View, Vec<u32>) {
    let (mut last, mut found) = (None, Vec::new());
    for (frame, mut camera) in cameras.iter().copied().enumerate() {
        motion.step();
        camera.translate(motion.travel());
        let [first, others @ ..] =
            fan(&camera).map(|frustum| View { planes: FastPlane::all_of(&frustum), frustum });
        let one_view = seconds(|| {
            player.apply(motion);
            player.cull(&first, &mut found);
        });
        let four_more = seconds(|| others.iter().for_each(|view| player.cull(view, &mut found)));
        if is_starting {
            times.starting.push(one_view);
        } else if frame > 0 {
            times.one_view.push(one_view);
            times.five_views.push(one_view + four_more);
        }
        last = others.into_iter().last();
    }
    (last.unwrap(), found)
}
