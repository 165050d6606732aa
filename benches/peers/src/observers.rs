//! A thousand trackers in one moving scene, as on a server.

use support::workloads::{Layout, Motion, Scene};
use viewcull::{BandTracker, Bands, Octants, Sphere, Tracker};

use crate::Run;
use crate::players::{Calls, Ours, Player};
use crate::report::{Table, cells, label};
use crate::timing::{median, seconds};

const OBSERVERS: usize = 1000;

pub fn run(run: &Run) {
    let mut table = Table::new(
        "A thousand observers while all objects move",
        "Scene | Radius | Each sees | Cull, µs | `Tracker` ÷ cull | `BandTracker` ÷ cull | `BandTracker` ÷ `cull_bands_into`",
    );
    for layout in [Layout::Uniform, Layout::Clustered] {
        let scene = Scene::generate(layout, if run.quick { 2000 } else { 50_000 });
        for radius in [20.0, 45.0, 90.0] {
            table.row(format!("{} | {radius} | {}", label(&scene), play(run, &scene, radius)));
        }
    }
    table.print();
}

fn play(run: &Run, scene: &Scene, radius: f32) -> String {
    let (mut ours, mut motion) =
        (Ours::<Octants>::new(scene, Calls::Single), Motion::new(scene, 1.0));
    let mut lists = vec![Vec::new(); OBSERVERS];
    let mut banded = vec![[const { Vec::new() }; 3]; OBSERVERS];
    let mut trackers = vec![Tracker::new(); OBSERVERS];
    let mut details = vec![BandTracker::new(); OBSERVERS];
    let (limits, mut samples) =
        ([radius / 6.0, radius / 2.0, f32::INFINITY], [const { Vec::new() }; 4]);
    for _ in 0..if run.quick { 2 } else { 48 } {
        motion.step();
        ours.apply(&motion);
        let tree = &ours.tree;
        // Each observer is one of the objects.
        let time = |look: &mut dyn FnMut(usize, Sphere)| {
            let views = motion.moves.iter().map(|(_, bounds)| Sphere::new(bounds.center(), radius));
            seconds(|| (0..OBSERVERS).zip(views).for_each(|(observer, view)| look(observer, view)))
        };
        let times = [
            time(&mut |at, view| _ = tree.cull_into(view, &mut lists[at])),
            time(&mut |at, view| {
                _ = tree.cull_bands_into(view, view.center(), &limits, &mut banded[at]).unwrap()
            }),
            time(&mut |at, view| trackers[at].update(tree, view)),
            time(&mut |at, view| {
                details[at].update(
                    tree,
                    view,
                    &Bands::by_distance(view.center(), &limits, 1.0).unwrap(),
                )
            }),
        ];
        samples.iter_mut().zip(times).for_each(|(samples, time)| samples.push(time));
    }
    let seen: usize = lists.iter().map(Vec::len).sum();
    assert_eq!(seen, trackers.iter().map(|tracker| tracker.visible().len()).sum::<usize>());
    assert_eq!(seen, details.iter().flat_map(BandTracker::lists).map(Vec::len).sum::<usize>());
    let [cull, bands, tracked, steady] =
        samples.map(|samples| median(&samples[samples.len() / 3..]));
    let figures = [cull * 1e6 / OBSERVERS as f64, tracked / cull, steady / cull, steady / bands];
    format!("{} | {}", seen / OBSERVERS, cells(&figures, 1.0))
}
