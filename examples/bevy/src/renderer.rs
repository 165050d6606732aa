//! A Bevy app that renders into an image, with no window.

use std::time::Instant;

use bevy_app::{App, PluginsState};
use bevy_asset::{AssetPlugin, Assets, Handle};
use bevy_camera::{CameraPlugin, RenderTarget};
use bevy_core_pipeline::CorePipelinePlugin;
use bevy_core_pipeline::tonemapping::Tonemapping;
use bevy_diagnostic::FrameCountPlugin;
use bevy_ecs::prelude::*;
use bevy_image::{Image, ImagePlugin};
use bevy_light::LightPlugin;
use bevy_mesh::MeshPlugin;
use bevy_pbr::PbrPlugin;
use bevy_render::RenderPlugin;
use bevy_render::render_resource::{PollType, TextureFormat};
use bevy_render::renderer::RenderDevice;
use bevy_render::view::Msaa;
use bevy_render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy_time::TimePlugin;
use bevy_transform::TransformPlugin;
use bevy_viewcull::OcclusionImage;
use bevy_window::{ExitCondition, WindowPlugin};
use support::canvas::Canvas;

use crate::{headless, stage};

pub struct Renderer {
    pub app: App,
    pub camera: Entity,
    /// An app that renders nothing has none.
    target: Option<Handle<Image>>,
}

#[derive(Resource)]
struct Captured(Image);

impl Renderer {
    /// `set_up` adds further plugins.
    pub fn new([width, height]: [u32; 2], set_up: impl FnOnce(&mut App)) -> Self {
        let mut app = App::new();
        let window = WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..Default::default()
        };
        let render = RenderPlugin { synchronous_pipeline_compilation: true, ..Default::default() };
        app.add_plugins((
            headless::task_pools(),
            FrameCountPlugin,
            TimePlugin,
            TransformPlugin,
            window,
            AssetPlugin::default(),
        ))
        .add_plugins((render, ImagePlugin::default(), MeshPlugin, CameraPlugin, LightPlugin))
        .add_plugins((CorePipelinePlugin, PbrPlugin::default()));
        set_up(&mut app);
        while app.plugins_state() == PluginsState::Adding {
            std::thread::yield_now();
        }
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        let image = Image::new_target_texture(width, height, TextureFormat::Rgba8UnormSrgb, None);
        let target = world.resource_mut::<Assets<Image>>().add(image);
        let camera = world
            .spawn((
                stage::camera(),
                RenderTarget::from(target.clone()),
                Tonemapping::Reinhard,
                Msaa::Off,
            ))
            .id();
        Self { app, camera, target: Some(target) }
    }

    pub fn headless(has_plugin: bool) -> Self {
        let mut app = headless::app(has_plugin);
        let camera = app.world_mut().spawn(stage::camera()).id();
        Self { app, camera, target: None }
    }

    /// Plays a frame, and waits until all of it is rendered. Returns the milliseconds that took.
    pub fn frame(&mut self) -> f64 {
        let start = Instant::now();
        self.app.update();
        if let Some(device) = self.app.world().get_resource::<RenderDevice>() {
            device.poll(PollType::wait_indefinitely()).expect("the device works");
        }
        1e3 * start.elapsed().as_secs_f64()
    }

    /// That of the next frame. It takes a few more to arrive.
    pub fn picture(&mut self) -> Canvas {
        let keep = |shot: On<ScreenshotCaptured>, mut commands: Commands| {
            commands.insert_resource(Captured(shot.image.clone()))
        };
        self.app
            .world_mut()
            .spawn(Screenshot::image(self.target.clone().expect("it renders")))
            .observe(keep);
        loop {
            self.frame();
            if let Some(Captured(image)) = self.app.world_mut().remove_resource() {
                return canvas_of(&image);
            }
        }
    }

    /// The occluders, as the camera sees them.
    pub fn occluders(&mut self) -> Canvas {
        let handle = self.app.world_mut().resource_mut::<Assets<Image>>().add(Image::default());
        self.app.world_mut().entity_mut(self.camera).insert(OcclusionImage(handle.clone()));
        // A camera whose components have changed hides nothing until the renderer has drawn with it.
        (0..4).for_each(|_| _ = self.frame());
        self.app.world_mut().entity_mut(self.camera).remove::<OcclusionImage>();
        canvas_of(
            self.app.world().resource::<Assets<Image>>().get(&handle).expect("it was just added"),
        )
    }
}

/// How many pixels differ between two pictures of one size.
pub fn differences(a: &Canvas, b: &Canvas) -> usize {
    a.pixels.iter().zip(&b.pixels).filter(|(a, b)| a != b).count()
}

fn canvas_of(image: &Image) -> Canvas {
    let (pixels, _) = image.data.as_deref().unwrap_or_default().as_chunks();
    let pixels = pixels
        .iter()
        .map(|&[red, green, blue, _]| u32::from_be_bytes([0, red, green, blue]))
        .collect();
    Canvas { width: image.width() as usize, height: image.height() as usize, pixels }
}
