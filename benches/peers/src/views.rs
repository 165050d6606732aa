//! Five views in one walk, against five culls.

use std::hint::black_box;

use support::workloads::{Reach, Scene, camera_and_cascades, fan};
use viewcull::{Camera, Frustum, Octants, Partition, Quadrants, Tree};

use crate::Run;
use crate::cull::each_view;
use crate::peers::assert_agree;
use crate::report::{Table, cells, figure, label};

pub fn run(run: &Run) {
    let mut table = Table::new(
        "Five overlapping views, microseconds",
        "Scene | Views | Five culls | One walk, lists | One walk, masks | Culls ÷ lists | Culls ÷ masks",
    );
    for scene in run.scenes() {
        if scene.flat {
            rows::<Quadrants>(run, &scene, &mut table)
        } else {
            rows::<Octants>(run, &scene, &mut table)
        }
    }
    table.print();
}

fn rows<P: Partition>(run: &Run, scene: &Scene, table: &mut Table) {
    let tree = Tree::<u32, P>::build(scene.objects()).unwrap();
    let kinds = [("fan", fan as fn(&Camera) -> [Frustum; 5]), ("cascades", camera_and_cascades)];
    for ((kind, make), reach) in
        kinds.into_iter().flat_map(|kind| Reach::ALL.map(|reach| (kind, reach)))
    {
        let sets: Vec<[Frustum; 5]> = scene.cameras(reach).iter().map(make).collect();
        let (mut apart, mut together, mut masks) =
            ([const { Vec::new() }; 5], [const { Vec::new() }; 5], Vec::new());
        tree.cull_views_into(&sets[0], &mut together).unwrap();
        tree.cull_masks_into(&sets[0], &mut masks).unwrap();
        for (view, frustum) in sets[0].iter().enumerate() {
            tree.cull_into(frustum, &mut apart[view]);
            assert_agree(
                "the lists",
                &scene.boxes,
                frustum,
                &apart[view],
                together[view].iter().copied(),
            );
            assert_agree(
                "the masks",
                &scene.boxes,
                frustum,
                &apart[view],
                masks.iter().filter(|(_, mask)| mask >> view & 1 != 0).map(|(index, _)| *index),
            );
        }
        let times = run.race([
            each_view::<_, u32>(&sets, |views, _| {
                views
                    .iter()
                    .zip(&mut apart)
                    .for_each(|(view, out)| _ = tree.cull_into(view, black_box(out)))
            }),
            each_view::<_, u32>(&sets, |views, _| {
                _ = tree.cull_views_into(views, black_box(&mut together))
            }),
            each_view(&sets, |views, out| _ = tree.cull_masks_into(views, out)),
        ]);
        let (lists, masks) = (figure(times[0] / times[1]), figure(times[0] / times[2]));
        table.row(format!(
            "{} | {kind}, {} | {} | **{lists}** | **{masks}**",
            label(scene),
            reach.name(),
            cells(&times, 1e6 / 64.0)
        ));
    }
}
