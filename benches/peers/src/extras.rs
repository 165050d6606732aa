//! What bands and events cost, against the plain calls.

use std::hint::black_box;

use support::workloads::{Reach, Scene};
use viewcull::{BandTracker, Bands, Frustum, Octree, Tracker};

use crate::Run;
use crate::cull::ours;
use crate::report::{Table, figure, label};

/// The views of a camera that walks and turns a little each frame, there and back. It starts as the
/// scene's camera that sees the median count.
fn walk(scene: &Scene, tree: &Octree<u32>, reach: Reach) -> Vec<Frustum> {
    let mut cameras = scene.cameras(reach);
    cameras.sort_by_cached_key(|camera| tree.visible(&camera.frustum()).count());
    let mut camera = cameras[cameras.len() / 2];
    let mut frustums = Vec::new();
    for _ in 0..32 {
        camera.advance(0.3);
        camera.yaw(0.005);
        frustums.push(camera.frustum());
    }
    frustums.iter().chain(frustums.iter().rev()).copied().collect()
}

pub fn run(run: &Run) {
    let mut table = Table::new(
        "Time against that of the plain call",
        "Scene | View | Three bands | `Tracker`, walking | `BandTracker`, walking",
    );
    for scene in run.scenes() {
        let tree = Octree::build(scene.objects()).unwrap();
        for reach in Reach::ALL {
            let ratios = queries(run, &scene, &tree, reach).map(figure).join(" | ");
            table.row(format!("{} | {} | {ratios}", label(&scene), reach.name()));
        }
    }
    table.print();
}

fn queries(run: &Run, scene: &Scene, tree: &Octree<u32>, reach: Reach) -> [f64; 3] {
    let (frustums, path) = (scene.frustums(reach), walk(scene, tree, reach));
    let far = scene.cameras(reach)[0].projection().far();
    let limits = [far / 6.0, far / 2.0, f32::INFINITY];
    let (mut bands, mut tracker) = ([const { Vec::new() }; 3], Tracker::new());
    let mut detail = BandTracker::new();
    let [plain, banded, walking, tracked, steady] = run.race([
        ours(tree, &frustums),
        Box::new(|| {
            for frustum in &frustums {
                let eye = frustum.eye().unwrap();
                tree.cull_bands_into(frustum, eye, &limits, black_box(&mut bands)).unwrap();
            }
        }),
        ours(tree, &path),
        Box::new(|| path.iter().for_each(|view| tracker.update(tree, view))),
        Box::new(|| {
            for view in &path {
                detail.update(
                    tree,
                    view,
                    &Bands::by_distance(view.eye().unwrap(), &limits, 3.0).unwrap(),
                );
            }
        }),
    ]);
    assert_eq!(
        bands.concat().len(),
        tree.visible(&frustums[frustums.len() - 1]).count(),
        "the bands disagree"
    );
    assert_eq!(tracker.visible().len(), tree.visible(&path[0]).count(), "the tracker disagrees");
    assert_eq!(detail.lists().concat().len(), tracker.visible().len(), "the trackers disagree");
    [banded / plain, tracked / walking, steady / walking]
}
