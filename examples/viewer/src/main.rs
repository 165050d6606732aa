//! Flies a camera through a scene, and shows what is kept and culled.
//!
//! `cargo run --release --manifest-path examples/viewer/Cargo.toml [SCENE.gltf | SCENE.glb | LEVEL.obj [y | z] | building]`

mod controls;
mod culling;
mod drawing;
mod world;

use std::process::ExitCode;
use std::time::Instant;

use minifb::{Key, Window, WindowOptions};

use crate::controls::Controls;
use crate::culling::Culling;
use crate::world::World;

const WIDTH: usize = 1280;
const HEIGHT: usize = 720;

fn main() -> ExitCode {
    support::run(|| {
        let world = World::open(std::env::args_os().nth(1).as_deref())?;
        let (mut controls, mut culling) = (Controls::new(&world), Culling::new(&world)?);
        let mut window = Window::new("viewcull", WIDTH, HEIGHT, WindowOptions::default())
            .map_err(|error| format!("cannot open a window: {error:?}"))?;
        window.set_target_fps(60);
        let mut last_frame = Instant::now();
        while window.is_open() && !window.is_key_down(Key::Escape) {
            let seconds =
                std::mem::replace(&mut last_frame, Instant::now()).elapsed().as_secs_f32();
            controls.read(&window, &world, seconds.min(0.1))?;
            culling.run(&world, &controls)?;
            culling.found.counts.push(format!("{:.0} frames a second", seconds.recip()));
            window.update_with_buffer(
                &drawing::frame(&world, &controls, &culling).pixels,
                WIDTH,
                HEIGHT,
            )?;
        }
        Ok(())
    })
}
