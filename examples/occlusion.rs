//! Draws the large objects of a town as occluders, near to far, and culls the rest against them.
//!
//! `cargo run --release --example occlusion`

use support::canvas::Canvas;
use viewcull::glam::{Affine3A, Vec3, vec3};
use viewcull::{Aabb, Camera, Occluder, OcclusionBuffer, Projection, Quadtree, Query};

fn main() -> support::Result<()> {
    let house = Aabb::new([-4.0, 0.0, -4.0], [4.0, 7.0, 4.0]);
    let plots = (0..2500).map(|plot| vec3((plot % 50) as f32, 0.0, (plot / 50) as f32) * 12.0);
    let houses = Quadtree::build(
        plots.clone().map(|plot| (house.translated(plot), Affine3A::from_translation(plot))),
    )?;
    let barrels = Quadtree::build(
        plots
            .map(|plot| Aabb::from_center_half_extents(plot + vec3(5.0, 0.5, 0.0), [0.5; 3]))
            .zip(0..),
    )?;
    let walls = Occluder::from_aabb(&house)?;
    let mut buffer = OcclusionBuffer::new(512, 288)?;

    // From here on is what each frame does.
    let camera = Camera::look_at(
        [6.0, 1.8, 6.0],
        [60.0, 1.8, 25.0],
        Vec3::Y,
        Projection::perspective(1.0, 16.0 / 9.0, 0.1, 1000.0)?,
    )?;
    let frustum = camera.frustum();
    let large = Query::new(&frustum).min_screen_size(&frustum, 0.05)?;
    buffer.begin_view(&frustum)?;
    let drawn = buffer.draw_near_to_far(&houses, large, 5000, |&model| Some((&walls, model)));
    let mut visible = Vec::new();
    barrels.cull_into(Query::new(&frustum).occlusion(&buffer), &mut visible);

    println!(
        "{drawn} houses drawn as occluders leave {} of the {} barrels in the frustum",
        visible.len(),
        barrels.visible(&frustum).count()
    );
    Canvas::from_grey(buffer.width() as usize, &buffer.to_image()).save("occlusion.png")?;
    println!("Wrote the buffer to occlusion.png.");
    Ok(())
}
