//! Measures viewcull beside its peers, and prints Markdown tables. Progress goes to standard error.
//!
//! Every peer's answer is checked against ours before it is timed.

mod aging;
mod build;
mod chart;
mod cull;
mod extras;
mod grid;
mod motion;
mod observers;
mod pairs;
mod peers;
mod picking;
mod players;
mod regions;
mod report;
mod timing;
mod views;

use std::process::ExitCode;

use support::data;
use support::workloads::{Layout, Scene};
use viewcull::Aabb;

type Section = (&'static str, fn(&Run));

const SECTIONS: [Section; 14] = [
    ("cull", cull::headline),
    ("frozen", cull::frozen),
    ("small", cull::small),
    ("motion", motion::frames),
    ("chart", chart::run),
    ("aging", aging::queries),
    ("edits", aging::worst_edit),
    ("views", views::run),
    ("extras", extras::run),
    ("build", build::run),
    ("regions", regions::run),
    ("picking", picking::run),
    ("pairs", pairs::run),
    ("observers", observers::run),
];

/// What the command line asked for.
struct Run {
    /// Small scenes and one pass each: it shows that the results agree, and nothing about speed.
    quick: bool,
    sizes: Vec<usize>,
}

impl Run {
    fn scenes(&self) -> impl Iterator<Item = Scene> {
        self.sizes
            .iter()
            .flat_map(|&count| Layout::ALL.map(|layout| (layout, count)))
            .map(|(layout, count)| Scene::generate(layout, count))
    }

    /// Scenes of half the size, for work that touches every object many times.
    fn halved_scenes(&self) -> impl Iterator<Item = Scene> {
        self.sizes
            .iter()
            .flat_map(|&count| Layout::ALL.map(|layout| Scene::generate(layout, count / 2)))
    }

    fn real_scenes(&self) -> Vec<Scene> {
        if data::find("scenes").is_none() {
            eprintln!("VIEWCULL_DATA is not set, so the real scenes are left out");
            return Vec::new();
        }
        let cities =
            data::table("scenes/cities15000.csv").into_iter().map(|row| [row[1], 0.0, row[2]]);
        vec![
            Scene::from_boxes("rooms", data::boxes("scenes/rooms/rooms.boxes.csv")),
            Scene::from_boxes("Bonza", data::boxes("scenes/Bonza.boxes.csv")),
            Scene::from_boxes("cities", cities.map(|point| Aabb::new(point, point)).collect()),
        ]
    }
}

fn main() -> ExitCode {
    let (mut quick, mut sizes, mut wanted) = (false, Vec::new(), Vec::new());
    for argument in std::env::args().skip(1) {
        match (SECTIONS.iter().find(|(name, _)| *name == argument), argument.parse()) {
            (Some(section), _) => wanted.push(*section),
            (_, Ok(size @ 1000..)) => sizes.push(size),
            _ if argument == "--quick" => quick = true,
            _ => {
                eprintln!(
                    "usage: [--quick] [OBJECTS, 1000 or more]... [{}]...",
                    SECTIONS.map(|(name, _)| name).join(" | ")
                );
                return ExitCode::FAILURE;
            }
        }
    }
    if sizes.is_empty() {
        sizes = if quick { vec![5000] } else { vec![100_000, 1_000_000] };
    }
    let run = Run { quick, sizes };
    for (_, section) in if wanted.is_empty() { SECTIONS.to_vec() } else { wanted } {
        section(&run);
    }
    eprintln!("all results agree");
    ExitCode::SUCCESS
}
