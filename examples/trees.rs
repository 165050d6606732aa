//! Flies a camera through a scene with each of the three trees, and draws it from above.
//!
//! `cargo run --release --example trees [SCENE.gltf | SCENE.glb]`

use std::hint::black_box;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use support::Result;
use support::baselines::{FastPlane, FlatScan, plain_loop};
use support::canvas::{Canvas, Plan, colour};
use support::gltf_scene::GltfScene;
use support::workloads::{Layout, Scene};
use viewcull::glam::Vec3;
use viewcull::{Camera, Frustum, Halves, Octants, Partition, Projection, Quadrants, Tree};

const FRAMES: usize = 120;
const PICTURE: &str = "trees.png";
const PANEL: usize = 520;

fn main() -> ExitCode {
    support::run(|| {
        let scene = match std::env::args_os().nth(1).map(PathBuf::from) {
            Some(path) => {
                Scene::from_boxes(&path.display().to_string(), GltfScene::read(&path)?.boxes())
            }
            None => Scene::generate(Layout::City, 20_000),
        };
        println!("{}: {} objects, {FRAMES} frames", scene.name, scene.boxes.len());
        let cameras = circuit(&scene)?;
        let panels = [
            fly::<Octants>("octree", &scene, &cameras)?,
            fly::<Quadrants>("quadtree", &scene, &cameras)?,
            fly::<Halves>("BSP tree", &scene, &cameras)?,
        ];

        let mut picture = Canvas::new(3 * PANEL, PANEL + 20);
        panels
            .iter()
            .enumerate()
            .for_each(|(column, panel)| picture.paste(panel, column * PANEL, 0));
        let legend = [
            ("cells  ", 0x6f_8c_c0),
            ("camera's region  ", colour::REGION),
            ("frustum  ", colour::FRUSTUM),
            ("kept  ", colour::KEPT),
            ("culled", 0x9a_a0_ac),
        ];
        picture.text(20, PANEL as i32, &legend);
        picture.save(PICTURE)?;
        println!("\nAll three trees agree with the plain loop. Wrote {PICTURE}.");
        Ok(())
    })
}

/// A lap around the middle of the scene, looking along the path and a little inward.
fn circuit(scene: &Scene) -> Result<Vec<Camera>> {
    let (bounds, reach) = (scene.bounds(), scene.side);
    let height =
        scene.boxes.iter().map(|aabb| aabb.center().y).sum::<f32>() / scene.boxes.len() as f32;
    let at = |angle: f32| {
        bounds.center().with_y(height)
            + Vec3::new(angle.cos(), 0.0, angle.sin())
                * (0.3 * bounds.size()).max(Vec3::splat(0.1 * reach))
    };
    let projection =
        Projection::perspective(45f32.to_radians(), 16.0 / 9.0, reach / 1000.0, reach / 2.0)?;
    let angles =
        (1..=FRAMES).map(|frame| 0.9 + std::f32::consts::TAU * frame as f32 / FRAMES as f32);
    Ok(angles
        .map(|angle| Camera::look_at(at(angle), at(angle + 2.4), Vec3::Y, projection))
        .collect::<std::result::Result<_, _>>()?)
}

/// Checks and times every frame, prints a few, and draws the last.
fn fly<P: Partition>(name: &str, scene: &Scene, cameras: &[Camera]) -> Result<Canvas> {
    let tree = Tree::<u32, P>::build(scene.objects())?;
    let stats = tree.stats();
    println!(
        "\n{name}: {} regions, depth {}, {} bytes an object",
        stats.regions,
        stats.depth,
        stats.bytes / tree.len()
    );
    println!("  frame  visible  nodes visited  camera's region   tree µs   loop µs   scan µs");

    // The rivals are what an engine would write: a loop in `f32`, and a SIMD scan of one array.
    let frustums: Vec<Frustum> = cameras.iter().map(Camera::frustum).collect();
    let planes: Vec<Vec<FastPlane>> = frustums.iter().map(FastPlane::all_of).collect();
    let mut scan = FlatScan::new(&scene.boxes);
    let mut visible = Vec::new();
    let times = [
        timed(|frame| _ = tree.cull_into(&frustums[frame], black_box(&mut visible))),
        timed(|frame| plain_loop(&scene.boxes, &planes[frame], black_box(&mut visible))),
        timed(|frame| _ = black_box(scan.cull(&planes[frame]))),
    ];

    for (frame, frustum) in frustums.iter().enumerate() {
        let visits = tree.cull_into(frustum, &mut visible);
        visible.sort_unstable();
        let expected = scene.objects().filter(|(aabb, _)| frustum.intersects_aabb(aabb));
        if !expected.map(|(_, index)| index).eq(visible.iter().copied()) {
            return Err(format!("the {name} disagrees with the plain loop in frame {frame}").into());
        }
        if frame % 30 == 29 {
            let region = tree.region_at(cameras[frame].eye()).map_or("outside".into(), |region| {
                format!("{} at depth {}", region.id(), region.depth())
            });
            let [ours, plain, flat] = times.each_ref().map(|times| times[frame]);
            println!(
                "  {:5}  {:7}  {:13}  {region:>15}  {ours:8.1}  {plain:8.1}  {flat:8.1}",
                frame + 1,
                visible.len(),
                visits.nodes,
            );
        }
    }
    let [ours, plain, flat] = times.map(|times| times.iter().sum::<f64>() / FRAMES as f64);
    println!("   mean{:>43}{ours:8.1}  {plain:8.1}  {flat:8.1}", "");
    println!(
        "  {:.1} times as fast as a plain f32 loop, and {:.1} times as fast as a flat SIMD scan",
        plain / ours,
        flat / ours
    );
    Ok(draw(name, scene, &tree, &cameras[FRAMES - 1], &visible))
}

/// The microseconds that each frame takes in the best of three laps, which leaves out cold caches
/// and the machine's other work.
fn timed(mut cull: impl FnMut(usize)) -> Vec<f64> {
    let mut times = vec![f64::INFINITY; FRAMES];
    for frame in (0..FRAMES).cycle().take(3 * FRAMES) {
        let start = Instant::now();
        cull(frame);
        times[frame] = times[frame].min(start.elapsed().as_secs_f64() * 1e6);
    }
    times
}

fn draw<P: Partition>(
    name: &str,
    scene: &Scene,
    tree: &Tree<u32, P>,
    camera: &Camera,
    visible: &[u32],
) -> Canvas {
    let mut plan = Plan::new(PANEL, scene.bounds(), Vec3::Y);
    scene.boxes.iter().for_each(|aabb| plan.object(aabb, colour::CULLED));
    visible.iter().for_each(|&index| plan.object(&scene.boxes[index as usize], colour::KEPT));
    plan.lines(tree.regions().flat_map(|region| region.lines()), colour::CELL);
    plan.lines(
        tree.region_at(camera.eye()).iter().flat_map(|region| region.lines()),
        colour::REGION,
    );
    plan.lines(camera.frustum().lines(scene.side), colour::FRUSTUM);
    plan.canvas.text(
        20,
        4,
        &[(&format!("{name}: {} of {} kept", visible.len(), tree.len()), colour::TEXT)],
    );
    plan.canvas
}
