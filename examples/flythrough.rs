//! Takes a camera to several spots of a scene, and shows what a `Scene` leaves to draw there.
//!
//! `cargo run --release --example flythrough [SCENE.gltf | SCENE.glb]`

use std::f32::consts::TAU;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use support::Result;
use support::canvas::{Canvas, Plan, colour};
use support::content::KitTown;
use support::frame_plan::scaled_cascades;
use support::world::World;
use viewcull::glam::{Vec3, vec3};
use viewcull::{Aabb, Camera, Projection, Scene, Seen, ShadowMap};

const VIEWS: usize = 12;
const PICTURE: &str = "flythrough.png";
const PANEL: usize = 512;

fn main() -> ExitCode {
    support::run(|| {
        let (name, world, mut cameras) = match std::env::args_os().nth(1).map(PathBuf::from) {
            Some(path) => {
                let world = World::read(&path)?;
                let cameras = world.cameras(VIEWS);
                (path.display().to_string(), world, cameras)
            }
            None => {
                let town = KitTown::new(12);
                ("A generated town".into(), World::of_town(&town), town.cameras[..VIEWS].to_vec())
            }
        };
        let boxes = world.boxes();
        let bounds = boxes.iter().copied().reduce(|all, next| all.union(&next));
        let bounds = bounds.ok_or_else(|| format!("{name} has no objects"))?;

        let start = Instant::now();
        let mut scene = world.scene_of(&world.shapes());
        scene.prepare();
        println!("{name}: {} objects, prepared in {:.2?}", boxes.len(), start.elapsed());
        let unread = world.instances.iter().filter(|instance| instance.model.is_none()).count();
        if let Some(reason) = &world.first_unread {
            println!("{unread} of them are culled by their boxes and hide nothing: {reason}");
        }

        let mut metre = 1.0;
        if cameras.is_empty() {
            println!("There is no floor to stand on, so the camera circles the scene.");
            // The file's unit is unknown, so the scene is taken to be a hundred metres across.
            metre = bounds.size().length().max(0.01) / 100.0;
            cameras = orbit(bounds.center(), metre)?;
        }
        let mut frames: Vec<Frame> = cameras
            .iter()
            .map(|camera| Frame::new(&scene, camera, metre))
            .collect::<Result<_>>()?;
        print_table(&frames);

        // A ground or a sky may be far larger than the part of the scene that has objects.
        let centers = Aabb::from_points(boxes.iter().map(Aabb::center)).unwrap_or(bounds);
        let shown = centers.inflated(0.05 * bounds.size().max_element());
        frames.sort_by_key(|frame| frame.seen.objects().len());
        draw(&frames[3 * frames.len() / 4], &boxes, shown).save(PICTURE)?;
        println!("\nWrote one of the fuller views to {PICTURE}.");
        Ok(())
    })
}

/// What there is to draw for one camera, and for the four cascades of a sun.
struct Frame {
    camera: Camera,
    in_frustum: Vec<u32>,
    seen: Seen<u32>,
    in_cascades: Vec<u32>,
    casters: Vec<u32>,
    look_microseconds: f64,
    casters_microseconds: f64,
}

impl Frame {
    fn new(scene: &Scene<u32>, camera: &Camera, metre: f32) -> Result<Self> {
        let (mut seen, mut in_frustum) = (Seen::new(), Vec::new());
        scene.tree().cull_into(&camera.frustum(), &mut in_frustum);
        // A game keeps its `Seen`, so the look that allocates is not timed.
        scene.look(&camera.frustum(), &mut seen)?;
        let start = Instant::now();
        scene.look(&camera.frustum(), &mut seen)?;
        let look_microseconds = start.elapsed().as_secs_f64() * 1e6;

        let (mut in_cascades, mut casters, mut list) = (Vec::new(), Vec::new(), Vec::new());
        let mut casters_microseconds = 0.0;
        for cascade in scaled_cascades(camera, metre) {
            let map = ShadowMap::new(&cascade, 2048)?;
            scene.all_casters_into(&map, &mut list);
            in_cascades.extend(&list);
            let start = Instant::now();
            scene.casters_into(&seen, &map, &mut list);
            casters_microseconds += start.elapsed().as_secs_f64() * 1e6;
            casters.extend(&list);
        }
        Ok(Self {
            camera: *camera,
            in_frustum,
            seen,
            in_cascades,
            casters,
            look_microseconds,
            casters_microseconds,
        })
    }

    fn columns(&self) -> [f64; 6] {
        [
            self.in_frustum.len() as f64,
            self.seen.objects().len() as f64,
            self.look_microseconds,
            self.in_cascades.len() as f64,
            self.casters.len() as f64,
            self.casters_microseconds,
        ]
    }
}

/// Views of a point from all around it.
fn orbit(center: Vec3, metre: f32) -> Result<Vec<Camera>> {
    let projection = Projection::perspective(1.0, 16.0 / 9.0, 0.1 * metre, 1000.0 * metre)?;
    let camera = |view: usize| {
        let (sin, cos) = (TAU * view as f32 / VIEWS as f32).sin_cos();
        let eye = center + 60.0 * metre * vec3(cos, 0.3, sin);
        Ok(Camera::look_at(eye, center, Vec3::Y, projection)?)
    };
    (0..VIEWS).map(camera).collect()
}

fn print_table(frames: &[Frame]) {
    let print_row = |label: &str, columns: [f64; 6]| {
        let [in_frustum, kept, look, in_cascades, casters, shadows] = columns;
        println!(
            "{label:>4} {in_frustum:15.0} {kept:6.0} {look:9.0} {in_cascades:16.0} {casters:8.0} {shadows:12.0}"
        );
    };
    println!("\nview  in the frustum   kept  look, µs  in the cascades  casters  casters, µs");
    for (frame, number) in frames.iter().zip(1..) {
        print_row(&number.to_string(), frame.columns());
    }
    let mean = |column: usize| {
        frames.iter().map(|frame| frame.columns()[column]).sum::<f64>() / frames.len() as f64
    };
    print_row("mean", std::array::from_fn(mean));
}

/// Two plans of the scene from above, and under them the depth buffer.
fn draw(frame: &Frame, boxes: &[Aabb], bounds: Aabb) -> Canvas {
    const TESTED: u32 = 0x6f_8c_c0;
    let plan = |place: &str, tested: &[u32], listed: &[u32], word: &str, highlight: u32| {
        let mut plan = Plan::new(PANEL, bounds, Vec3::Y);
        boxes.iter().for_each(|aabb| plan.object(aabb, colour::CULLED));
        tested.iter().for_each(|&index| plan.object(&boxes[index as usize], TESTED));
        listed.iter().for_each(|&index| plan.object(&boxes[index as usize], highlight));
        plan.lines(frame.camera.frustum().lines(bounds.size().length()), colour::FRUSTUM);
        let legend = [format!("{} in {place}, ", tested.len()), format!("{} {word}", listed.len())];
        plan.canvas.text(20, 4, &[(&legend[0], TESTED), (&legend[1], highlight)]);
        plan.canvas
    };
    let objects =
        plan("the frustum", &frame.in_frustum, frame.seen.objects(), "kept", colour::KEPT);
    let casters =
        plan("the sun's cascades", &frame.in_cascades, &frame.casters, "casters", colour::CROSSING);
    let buffer = frame.seen.buffer();
    let depths = Canvas::from_grey(buffer.width() as usize, &buffer.to_image());

    let (left, top) = (PANEL - depths.width / 2, PANEL + 24);
    let mut picture = Canvas::new(2 * PANEL, top + depths.height + 12);
    picture.paste(&objects, 0, 0);
    picture.paste(&casters, PANEL, 0);
    picture.paste(&depths, left, top);
    let caption = "The occluders as the camera sees them. Nearer is brighter.";
    picture.text(left as i32, top as i32 - 18, &[(caption, colour::TEXT)]);
    picture
}
