//! One way to play a stage, and what was measured.

use bevy_core_pipeline::prepass::DepthPrepass;
use bevy_light::{DirectionalLightShadowMap, PointLightShadowMap};
use bevy_math::Vec3;
use bevy_render::occlusion_culling::OcclusionCulling;
use bevy_transform::components::Transform;
use bevy_viewcull::AutoOccluders;
use support::canvas::{Canvas, colour};
use viewcull_bevy::headless::{add_viewcull, is_preparing, listed};
use viewcull_bevy::renderer::Renderer;
use viewcull_bevy::stage::{Spawned, Stage, pose_after};

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Full,
    Small,
    Headless,
}

pub struct Way {
    pub name: &'static str,
    pub has_gpu_occlusion: bool,
    has_plugin: bool,
}

pub const WAYS: [Way; 4] = [
    Way { name: "Plain Bevy", has_gpu_occlusion: false, has_plugin: false },
    Way { name: "GPU occlusion", has_gpu_occlusion: true, has_plugin: false },
    Way { name: "The plugin", has_gpu_occlusion: false, has_plugin: true },
    Way { name: "Both", has_gpu_occlusion: true, has_plugin: true },
];

pub struct Player<'a> {
    pub way: &'a Way,
    pub renderer: Renderer,
    stage: &'a Stage,
    spawned: Spawned,
    mode: Mode,
    /// The times of the frames in which the occluders were made.
    pub preparing: Vec<f64>,
    pub times: Vec<f64>,
    /// The sums over those frames.
    pub listed: [usize; 3],
    /// One for each walk.
    pub pictures: Vec<Canvas>,
}

impl<'a> Player<'a> {
    pub fn new(stage: &'a Stage, way: &'a Way, mode: Mode) -> Self {
        let rendering = |size: [u32; 2], sun_texels: usize, lamp_texels: usize| {
            Renderer::new(size, |app| {
                app.insert_resource(DirectionalLightShadowMap { size: sun_texels })
                    .insert_resource(PointLightShadowMap { size: lamp_texels });
                way.has_plugin.then(|| add_viewcull(app));
            })
        };
        let mut renderer = match mode {
            Mode::Full => rendering([1920, 1080], 2048, 512),
            Mode::Small => rendering([768, 432], 1024, 64),
            Mode::Headless => Renderer::headless(way.has_plugin),
        };
        let spawned = stage.spawn(renderer.app.world_mut());
        if way.has_gpu_occlusion {
            renderer
                .app
                .world_mut()
                .entity_mut(renderer.camera)
                .insert((DepthPrepass, OcclusionCulling));
        }
        let (preparing, times, pictures) = Default::default();
        let mut player = Self {
            way,
            renderer,
            stage,
            spawned,
            mode,
            preparing,
            times,
            listed: [0; 3],
            pictures,
        };
        player.prepare();
        player
    }

    fn prepare(&mut self) {
        // A software driver is only quick at drawing the sky.
        let sky = Transform::from_xyz(0.0, 5000.0, 0.0).looking_to(Vec3::Y, Vec3::X);
        self.move_camera(if self.mode == Mode::Small {
            sky
        } else {
            pose_after(&self.stage.views[0], 0)
        });
        (0..4).for_each(|_| _ = self.renderer.frame());
        if self.way.has_plugin {
            self.renderer
                .app
                .world_mut()
                .entity_mut(self.spawned.root)
                .insert(AutoOccluders::default());
            while self.preparing.is_empty() || is_preparing(&self.renderer.app) {
                self.preparing.push(self.renderer.frame());
                // A game waits for its screen, and the threads in the background go on.
                std::thread::sleep(std::time::Duration::from_millis(2));
            }
        }
    }

    pub fn walk_from(&mut self, view: &viewcull::Camera) {
        // The frames after a jump compile pipelines and fill caches.
        const UNTIMED: usize = 4;
        for frame in 0..UNTIMED + if self.mode == Mode::Small { 4 } else { 60 } {
            self.move_camera(pose_after(view, frame));
            self.stage.play(&mut self.spawned, self.renderer.app.world_mut());
            let time = self.renderer.frame();
            if frame >= UNTIMED {
                self.times.push(time);
                self.listed
                    .iter_mut()
                    .zip(listed(self.renderer.app.world_mut()))
                    .for_each(|(sum, count)| *sum += count);
            }
        }
        self.pictures.extend((self.mode != Mode::Headless).then(|| self.renderer.picture()));
    }

    pub fn mean_time(&self) -> f64 {
        self.times.iter().sum::<f64>() / self.times.len() as f64
    }

    pub fn captioned_picture(&mut self) -> Canvas {
        let (mut picture, [meshes, lamps, casters]) =
            (self.renderer.picture(), listed(self.renderer.app.world_mut()));
        picture.text(
            6,
            6,
            &[(
                &format!("{}: {meshes} meshes, {lamps} lamps, {casters} casters", self.way.name),
                colour::TEXT,
            )],
        );
        picture
    }

    fn move_camera(&mut self, pose: Transform) {
        self.renderer.app.world_mut().entity_mut(self.renderer.camera).insert(pose);
    }
}
