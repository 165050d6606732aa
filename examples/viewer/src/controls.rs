//! The keys, and what they change.

use minifb::{Key, KeyRepeat, Window};
use support::Result;
use viewcull::Camera;

use crate::world::World;

pub const HELP: [&str; 2] = [
    "W A S D move   Q E down, up   arrows turn   Shift faster   Esc quit",
    "F freeze   1 2 3 tree   C cells   X culled   P walls   O occlusion",
];

pub struct Controls {
    /// The camera that culls.
    pub camera: Camera,
    /// While that is frozen, the camera that looks at it.
    pub observer: Option<Camera>,
    /// Octree, quadtree or BSP tree.
    pub tree: usize,
    pub cells: bool,
    pub culled: bool,
    pub portals: bool,
    pub occlusion: bool,
}

impl Controls {
    pub fn new(world: &World) -> Self {
        Self {
            camera: world.camera,
            observer: None,
            tree: 0,
            cells: true,
            culled: true,
            portals: true,
            occlusion: false,
        }
    }

    pub fn read(&mut self, window: &Window, world: &World, seconds: f32) -> Result<()> {
        for key in window.get_keys_pressed(KeyRepeat::No) {
            match key {
                Key::F if self.observer.is_some() => self.observer = None,
                Key::F => self.observer = Some(self.overview(world)?),
                Key::Key1 => self.tree = 0,
                Key::Key2 => self.tree = 1,
                Key::Key3 => self.tree = 2,
                Key::C => self.cells ^= true,
                Key::X => self.culled ^= true,
                Key::P => self.portals ^= true,
                Key::O => self.occlusion ^= true,
                _ => {}
            }
        }
        let axis = |less: Key, more: Key| {
            (f32::from(window.is_key_down(more)) - f32::from(window.is_key_down(less))) * seconds
        };
        let speed = world.size
            * if window.is_key_down(Key::LeftShift) || window.is_key_down(Key::RightShift) {
                0.4
            } else {
                0.08
            };
        let flown = self.observer.as_mut().unwrap_or(&mut self.camera);
        flown.advance(axis(Key::S, Key::W) * speed);
        flown.strafe(axis(Key::A, Key::D) * speed, axis(Key::Q, Key::E) * speed);
        flown.yaw(axis(Key::Right, Key::Left) * 1.2);
        flown.pitch(axis(Key::Down, Key::Up) * 1.2);
        Ok(())
    }

    /// A view of the camera's frustum from above and behind.
    fn overview(&self, world: &World) -> Result<Camera> {
        let (camera, size) = (&self.camera, world.size);
        let eye =
            camera.eye() + size * (0.36 * world.up - 0.2 * camera.forward() + 0.1 * camera.right());
        Ok(Camera::look_at(
            eye,
            camera.eye() + camera.forward() * 0.16 * size,
            world.up,
            camera.projection().with_depths(size / 1000.0, f32::INFINITY)?,
        )?)
    }
}
