//! One view of a scene at rest.

use std::hint::black_box;

use support::baselines::{FastPlane, FlatScan, plain_loop};
use support::frozen::FrozenTree;
use support::workloads::{Layout, Reach, Scene};
use viewcull::glam::Vec3;
use viewcull::{BspTree, Camera, Frustum, Octree, Partition, Projection, Quadtree, Tree};

use crate::Run;
use crate::peers::{self, Obvhs, assert_agree};
use crate::report::{Table, cells, figure, label, least};
use crate::timing::{Contender, median, seconds};

type PackedCull<'a> = &'a dyn Fn(&[FastPlane], &mut Vec<usize>);

/// Runs `cull` on every view, into one reused list.
pub fn each_view<'a, V, T: 'a>(
    views: &'a [V],
    mut cull: impl FnMut(&V, &mut Vec<T>) + 'a,
) -> Contender<'a> {
    let mut out = Vec::new();
    Box::new(move || {
        for view in views {
            cull(view, &mut out);
            black_box(&mut out);
        }
    })
}

pub fn ours<'a, P: Partition>(tree: &'a Tree<u32, P>, frustums: &'a [Frustum]) -> Contender<'a> {
    each_view(frustums, |frustum, out| _ = tree.cull_into(frustum, out))
}

pub fn headline(run: &Run) {
    let mut table = Table::new(
        "Cull, microseconds",
        "Scene | View | Visible | Octree | Quadtree | BSP | packed | rstar | obvhs | parry3d | Flat scan | Plain loop | Copy | Best tree peer ÷ ours | Flat scan ÷ ours",
    );
    let ratios: Vec<f64> = run.scenes().flat_map(|scene| rows(run, &scene, &mut table)).collect();
    for scene in run.real_scenes() {
        rows(run, &scene, &mut table);
    }
    table.print();
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    println!(
        "Generated scenes, against the best tree peer: geometric mean {}, worst row {}.\n",
        figure(mean),
        figure(least(&ratios))
    );
}

fn rows(run: &Run, scene: &Scene, table: &mut Table) -> [f64; 2] {
    let boxes = &scene.boxes[..];
    let (octree, quadtree) =
        (Octree::build(scene.objects()).unwrap(), Quadtree::build(scene.objects()).unwrap());
    let bsp = BspTree::build(scene.objects()).unwrap();
    let packed = || peers::packed_builder(boxes);
    let (plain, simd) = (packed().finish().unwrap(), packed().finish_simd().unwrap());
    let (plain_f32, simd_f32) =
        (packed().finish_f32().unwrap(), packed().finish_simd_f32().unwrap());
    let packed_culls: [PackedCull<'_>; 4] = [
        &|planes, out| plain.search_into(&peers::packed_frustum(planes), out),
        &|planes, out| simd.search_region_into(peers::packed_frustum(planes), out),
        &|planes, out| plain_f32.search_region_into(peers::packed_frustum(planes), out),
        &|planes, out| simd_f32.search_region_into(peers::packed_frustum(planes), out),
    ];
    let (rstar, obvhs, parry) =
        (peers::rstar_build(boxes), Obvhs::build(boxes), peers::parry_build(boxes));
    let (mut flat, source) = (FlatScan::new(boxes), vec![1u32; boxes.len()]);

    Reach::ALL.map(|reach| {
        let frustums = scene.frustums(reach);
        let planes: Vec<Vec<FastPlane>> = frustums.iter().map(FastPlane::all_of).collect();
        let (mut expected, mut found, mut wide, mut stack) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (frustum, planes) in frustums.iter().zip(&planes).take(if run.quick { 64 } else { 4 }) {
            octree.cull_into(frustum, &mut expected);
            let mut check = |peer: &str, cull: &mut dyn FnMut(&mut Vec<u32>)| {
                cull(&mut found);
                assert_agree(peer, boxes, frustum, &expected, found.iter().copied());
            };
            check("the quadtree", &mut |out| _ = quadtree.cull_into(frustum, out));
            check("the BSP tree", &mut |out| _ = bsp.cull_into(frustum, out));
            check("rstar", &mut |out| peers::rstar_cull(&rstar, planes, out));
            check("obvhs", &mut |out| obvhs.cull(planes, &mut stack, out));
            check("parry3d", &mut |out| peers::parry_cull(&parry, planes, out));
            check("the plain loop", &mut |out| plain_loop(boxes, planes, out));
            check("the flat scan", &mut |out| flat.cull(planes).clone_into(out));
            for cull in packed_culls {
                cull(planes, &mut wide);
                assert_agree(
                    "packed",
                    boxes,
                    frustum,
                    &expected,
                    wide.iter().map(|&index| index as u32),
                );
            }
        }
        let counts: Vec<usize> =
            frustums.iter().map(|frustum| octree.visible(frustum).count()).collect();
        let [a, b, c, d] =
            packed_culls.map(|cull| each_view(&planes, move |planes, out| cull(planes, out)));
        let [octree, quadtree, bsp, packed @ .., rstar, obvhs, parry, flat, plain, copy] = run
            .race([
                ours(&octree, &frustums),
                ours(&quadtree, &frustums),
                ours(&bsp, &frustums),
                a,
                b,
                c,
                d,
                each_view(&planes, |planes, out| peers::rstar_cull(&rstar, planes, out)),
                each_view(&planes, |planes, out| obvhs.cull(planes, &mut stack, out)),
                each_view(&planes, |planes, out| peers::parry_cull(&parry, planes, out)),
                each_view::<_, u32>(&planes, |planes, _| _ = black_box(flat.cull(planes))),
                each_view(&planes, |planes, out| plain_loop(boxes, planes, out)),
                each_view(&counts, |&count, out| source[..count].clone_into(out)),
            ]);
        let (suited, packed) = (if scene.flat { quadtree } else { octree }, least(&packed));
        let ratio = least(&[packed, rstar, obvhs, parry]) / suited;
        let times = cells(
            &[octree, quadtree, bsp, packed, rstar, obvhs, parry, flat, plain, copy],
            1e6 / 64.0,
        );
        let visible = counts.iter().sum::<usize>() / 64;
        table.row(format!(
            "{} | {} | {visible} | {times} | **{}** | {}",
            label(scene),
            reach.name(),
            figure(ratio),
            figure(flat / suited)
        ));
        ratio
    })
}

/// A cull beside the limit that a tree without edits sets, with warm caches and with cold ones.
pub fn frozen(run: &Run) {
    let mut table = Table::new(
        "Cull beside a frozen tree, microseconds",
        "Scene | View | Ours | Frozen | Ours, cold | Frozen, cold | Ours ÷ frozen | The same, cold",
    );
    let mut other_memory = vec![0u8; if run.quick { 64 } else { 64 << 20 }];
    for scene in run.scenes() {
        let (tree, mut frozen) =
            (Octree::build(scene.objects()).unwrap(), FrozenTree::new(&scene.boxes));
        for reach in Reach::ALL {
            let (frustums, mut out) = (scene.frustums(reach), Vec::new());
            let planes: Vec<Vec<FastPlane>> = frustums.iter().map(FastPlane::all_of).collect();
            for (frustum, planes) in frustums.iter().zip(&planes) {
                tree.cull_into(frustum, &mut out);
                assert_agree(
                    "the frozen tree",
                    &scene.boxes,
                    frustum,
                    &out,
                    frozen.cull(planes).iter().copied(),
                );
            }
            let mut when_cold = |cull: &mut dyn FnMut()| {
                let mut time = || {
                    black_box(&mut other_memory).iter_mut().step_by(64).for_each(|byte| *byte ^= 1);
                    seconds(&mut *cull)
                };
                median(&[time(), time(), time()])
            };
            let mut cold = [0.0; 2];
            for (frustum, planes) in frustums.iter().zip(&planes) {
                cold[0] += when_cold(&mut || _ = tree.cull_into(frustum, black_box(&mut out)));
                cold[1] += when_cold(&mut || _ = black_box(frozen.cull(planes)));
            }
            let of_frozen =
                each_view::<_, u32>(&planes, |planes, _| _ = black_box(frozen.cull(planes)));
            let warm = run.race([ours(&tree, &frustums), of_frozen]);
            let times = cells([warm, cold].as_flattened(), 1e6 / 64.0);
            let ratios = cells(&[warm[0] / warm[1], cold[0] / cold[1]], 1.0);
            table.row(format!("{} | {} | {times} | {ratios}", label(&scene), reach.name()));
        }
    }
    table.print();
}

/// The cases that suit a flat scan best: few objects, and a view that holds them all.
pub fn small(run: &Run) {
    let mut table = Table::new(
        "Small scenes and full views, microseconds",
        "Scene | View | Octree | Quadtree | Flat scan | Flat scan ÷ ours",
    );
    let mut row = |scene: &Scene, view: &str, frustums: &[Frustum]| {
        let (octree, quadtree) =
            (Octree::build(scene.objects()).unwrap(), Quadtree::build(scene.objects()).unwrap());
        let (mut flat, planes) = (
            FlatScan::new(&scene.boxes),
            frustums.iter().map(FastPlane::all_of).collect::<Vec<_>>(),
        );
        let expected: Vec<u32> = octree.visible(&frustums[0]).copied().collect();
        assert_agree(
            "the flat scan",
            &scene.boxes,
            &frustums[0],
            &expected,
            flat.cull(&planes[0]).iter().copied(),
        );
        let scan = each_view::<_, u32>(&planes, |planes, _| _ = black_box(flat.cull(planes)));
        let times = run.race([ours(&octree, frustums), ours(&quadtree, frustums), scan]);
        let ratio = figure(times[2] / times[usize::from(scene.flat)]);
        table.row(format!(
            "{} | {view} | {} | **{ratio}**",
            label(scene),
            cells(&times, 1e6 / frustums.len() as f64)
        ));
    };
    for scene in [100, 1000, 10_000]
        .into_iter()
        .flat_map(|count| Layout::ALL.map(|layout| Scene::generate(layout, count)))
    {
        Reach::ALL.into_iter().for_each(|reach| row(&scene, reach.name(), &scene.frustums(reach)));
    }
    for &count in [1000].iter().chain(&run.sizes) {
        let scene = Scene::generate(Layout::Uniform, count);
        let (center, projection) = (
            scene.bounds().center(),
            Projection::perspective(1.0, 1.8, 0.1, 10.0 * scene.side).unwrap(),
        );
        row(
            &scene,
            "everything",
            &[Camera::look_at(center + 3.0 * scene.side, center, Vec3::Y, projection)
                .unwrap()
                .frustum()],
        );
    }
    table.print();
}
