//! Culls a camera and the casters of three shadow cascades in one walk.
//!
//! `cargo run --release --example shadows`

use support::workloads::{Layout, Scene};
use viewcull::glam::Vec3;
use viewcull::{Camera, Error, Frustum, Projection, Quadtree, Query};

const CASTS_SHADOWS: u32 = 1 << 1;

fn main() -> Result<(), Error> {
    let mut tree = Quadtree::new();
    for (number, handle) in
        tree.insert_many(Scene::generate(Layout::City, 100_000).objects())?.into_iter().enumerate()
    {
        if number % 4 != 0 {
            tree.set_layers(handle, viewcull::DEFAULT_LAYERS | CASTS_SHADOWS)?;
        }
    }
    let sunlight = Vec3::new(0.6, -0.5, 0.2);
    let camera = Camera::look_at(
        [900.0, 5.0, 900.0],
        [1000.0, 5.0, 950.0],
        Vec3::Y,
        Projection::perspective(1.0, 16.0 / 9.0, 0.1, 600.0)?,
    )?;

    let cascade = |near: f32, far: f32| -> Result<Frustum, Error> {
        let mut slice = camera;
        slice.set_projection(camera.projection().with_depths(near, far)?);
        slice.frustum().shadow_casters(sunlight)
    };
    let (frustum, cascades) =
        (camera.frustum(), [cascade(0.1, 30.0)?, cascade(30.0, 120.0)?, cascade(120.0, 600.0)?]);
    let casters = cascades.iter().map(|volume| Query::new(volume).layers(CASTS_SHADOWS));

    let mut lists = [const { Vec::new() }; 4];
    let visits =
        tree.cull_views_into([Query::new(&frustum)].into_iter().chain(casters), &mut lists)?;
    for (name, list) in
        ["camera", "near cascade", "middle cascade", "far cascade"].iter().zip(&lists)
    {
        println!("{name:>14}: {} objects", list.len());
    }
    println!("{} node tests for {} objects", visits.nodes, tree.len());
    Ok(())
}
