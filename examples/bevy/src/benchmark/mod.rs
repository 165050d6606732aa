//! Two apps take turns at the frames of one game, so that only their ratio need be trusted.

mod cases;
mod game;

use std::time::Instant;

use bevy_viewcull::CullStats;

pub use self::cases::{CASES, Case};
use self::game::Game;

pub const HEADER: &str = "\
| Scene | Entities | Seen | Casters | Views from the tree | Bevy, ms | With the plugin, ms | Times as fast | Worst frames, ms | First frames, ms |
|---|---|---|---|---|---|---|---|---|---|";

/// Prints a case's row, and panics if the apps' lists ever differ in length.
pub fn run(case: &Case, entities: usize, frames: usize) {
    let mut games = [false, true].map(|has_plugin| Game::new(case, entities, has_plugin));
    let mut times = [const { Vec::new() }; 2];
    for frame in 0..frames {
        for side in [frame % 2, 1 - frame % 2] {
            games[side].advance(frame);
            let start = Instant::now();
            games[side].app.update();
            times[side].push(start.elapsed().as_secs_f64() * 1e3);
        }
        assert_eq!(games[0].listed(), games[1].listed(), "{} in frame {frame}", case.name);
    }

    let [seen, casters] = games[1].listed();
    let stats = games[1].app.world().resource::<CullStats>();
    let views = stats.views_from_tree + stats.views_scanned;
    let [bevy, ours] = times.map(|times| Summary::new(&times));
    println!(
        "| {} | {entities} | {seen} | {casters} | {} of {views} | {:.3} | {:.3} | {:.2} | {:.1} and {:.1} | {:.0} and {:.0} |",
        case.name,
        stats.views_from_tree,
        bevy.mean,
        ours.mean,
        bevy.mean / ours.mean,
        bevy.worst,
        ours.worst,
        bevy.first,
        ours.first,
    );
}

/// The time of the first frame, and the mean and worst of all others.
struct Summary {
    first: f64,
    mean: f64,
    worst: f64,
}

impl Summary {
    fn new(times: &[f64]) -> Self {
        let (&first, rest) = times.split_first().expect("a run has frames");
        let mean = rest.iter().sum::<f64>() / rest.len() as f64;
        Self { first, mean, worst: rest.iter().copied().fold(0.0, f64::max) }
    }
}
