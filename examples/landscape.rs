//! Makes occluders from a heightfield and from voxels, culls with them, and draws what is kept.
//!
//! `cargo run --release --example landscape`

use support::canvas::{Canvas, Plan, colour};
use support::content::{Hills, Voxels};
use viewcull::glam::{Mat4, Vec3};
use viewcull::{Aabb, Camera, Occluder, OcclusionBuffer, Octree, Projection, Query};

const PICTURE: &str = "landscape.png";
const SIDE: usize = 512;

type Placed = (Occluder, Mat4);

fn main() -> support::Result<()> {
    // One occluder serves all of the terrain.
    let hills = Hills::new(513, 1);
    let ground = Occluder::from_heights(&hills.heights, hills.side, 8192)?;
    let eye = Vec3::new(90.0, hills.at(90, 110) + 2.0, 110.0);
    let outdoors = cull("props", &hills, vec![(ground, Mat4::IDENTITY)], &hills.props(6000), eye)?;

    // Each chunk has one of its own, which a game makes again whenever a block is dug.
    let world = Voxels::new(16, 1);
    let (mut occluders, mut chunks) = (Vec::new(), Vec::new());
    for origin in world.origins() {
        let bounds = Voxels::bounds_of(origin);
        let occluder = Occluder::from_voxels([16; 3], world.chunk(origin), 120)?;
        occluders.push((occluder, Mat4::from_translation(bounds.min())));
        chunks.push(bounds);
    }
    let surface = Hills::new(256, 1);
    let eye = Vec3::new(40.5, surface.at(40, 50) + 33.0, 50.5);
    let blocks = cull("chunks", &surface, occluders, &chunks, eye)?;

    let mut canvas = Canvas::new(2 * SIDE, SIDE + 288);
    canvas.paste(&outdoors, 0, 0);
    canvas.paste(&blocks, SIDE, 0);
    canvas.save(PICTURE)?;
    println!("Wrote {PICTURE}.");
    Ok(())
}

/// Culls some objects from one eye. Returns their plan, with the buffer below it.
fn cull(
    name: &str,
    relief: &Hills,
    occluders: Vec<Placed>,
    boxes: &[Aabb],
    eye: Vec3,
) -> support::Result<Canvas> {
    // An occluder without triangles has no box.
    let with_bounds = |placed: Placed| Some((placed.0.bounds()?.transformed(placed.1), placed));
    let occluders = Octree::build(occluders.into_iter().filter_map(with_bounds))?;
    let objects = Octree::build(boxes.iter().map(|&aabb| (aabb, aabb)))?;
    let mut buffer = OcclusionBuffer::new(512, 288)?;

    // This is what each frame does.
    let projection = Projection::perspective(1.0, 16.0 / 9.0, 0.1, 1000.0)?;
    let frustum =
        Camera::look_at(eye, eye + Vec3::new(1.0, 0.0, 1.0), Vec3::Y, projection)?.frustum();
    buffer.begin_view(&frustum)?;
    buffer.draw_near_to_far(&occluders, &frustum, 10_000, |(occluder, model)| {
        Some((occluder, *model))
    });
    let mut kept = Vec::new();
    objects.cull_into(Query::new(&frustum).occlusion(&buffer), &mut kept);

    let summary = format!(
        "{} triangles leave {} of {} {name} in view",
        buffer.triangles_drawn(),
        kept.len(),
        objects.visible(&frustum).count()
    );
    println!("{summary}");
    let last = (relief.side - 1) as f32;
    let mut plan = Plan::new(SIDE, Aabb::new(Vec3::ZERO, Vec3::splat(last)), Vec3::Y);
    plan.shade(Vec3::ZERO, |point| {
        let is_inside = point.min_element() >= 0.0 && point.max_element() <= last;
        is_inside.then(|| 0x01_01_01 * (0.7 * relief.at(point.x as usize, point.z as usize)) as u32)
    });
    objects.visible(&frustum).for_each(|aabb| plan.object(aabb, colour::CELL));
    kept.iter().for_each(|aabb| plan.object(aabb, colour::KEPT));
    plan.lines(frustum.lines(2.0 * last), colour::FRUSTUM);
    plan.canvas.text(
        8,
        4,
        &[(&summary, colour::TEXT), ("  kept", colour::KEPT), ("  hidden", colour::CELL)],
    );

    let mut canvas = Canvas::new(SIDE, SIDE + 288);
    canvas.paste(&plan.canvas, 0, 0);
    canvas.paste(&Canvas::from_grey(512, &buffer.to_image()), 0, SIDE);
    Ok(canvas)
}
