//! A Bevy app that renders into an image, with no window.

use std::path::Path;
use std::time::Instant;

use bevy_app::{App, PluginsState, TaskPoolPlugin};
use bevy_asset::{AssetPlugin, Assets, Handle};
use bevy_camera::{CameraPlugin, RenderTarget};
use bevy_core_pipeline::CorePipelinePlugin;
use bevy_core_pipeline::tonemapping::Tonemapping;
use bevy_diagnostic::FrameCountPlugin;
use bevy_ecs::prelude::*;
use bevy_gltf::GltfPlugin;
use bevy_image::{Image, ImagePlugin};
use bevy_light::{DirectionalLightShadowMap, LightPlugin, PointLightShadowMap};
use bevy_math::Vec3;
use bevy_mesh::MeshPlugin;
use bevy_pbr::PbrPlugin;
use bevy_render::RenderPlugin;
use bevy_render::render_resource::{PollType, TextureFormat};
use bevy_render::renderer::RenderDevice;
use bevy_render::view::Msaa;
use bevy_render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy_time::TimePlugin;
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcull::{OcclusionImage, ViewcullPlugin};
use bevy_window::{ExitCondition, WindowPlugin};
use bevy_world_serialization::WorldSerializationPlugin;
use support::canvas::Canvas;
use viewcull_bevy::town;

pub const WIDTH: u32 = 512;
pub const HEIGHT: u32 = 288;

pub struct Renderer {
    pub app: App,
    pub camera: Entity,
    target: Handle<Image>,
}

#[derive(Resource)]
struct Captured(Image);

impl Renderer {
    pub fn new(assets: &Path) -> Self {
        let mut app = App::new();
        let window = WindowPlugin {
            primary_window: None,
            exit_condition: ExitCondition::DontExit,
            ..Default::default()
        };
        let assets = AssetPlugin { file_path: assets.display().to_string(), ..Default::default() };
        let render = RenderPlugin { synchronous_pipeline_compilation: true, ..Default::default() };
        app.add_plugins((
            TaskPoolPlugin::default(),
            FrameCountPlugin,
            TimePlugin,
            TransformPlugin,
            window,
            assets,
        ))
        .add_plugins((
            WorldSerializationPlugin,
            render,
            ImagePlugin::default(),
            MeshPlugin,
            CameraPlugin,
            LightPlugin,
        ))
        .add_plugins((
            CorePipelinePlugin,
            GltfPlugin::default(),
            PbrPlugin::default(),
            ViewcullPlugin::default(),
        ))
        // A software driver has to clear every map in every frame.
        .insert_resource(PointLightShadowMap { size: 128 })
        .insert_resource(DirectionalLightShadowMap { size: 1024 });
        // A glTF scene is spawned by reflection.
        app.world().resource::<AppTypeRegistry>().write().register_derived_types();
        while app.plugins_state() == PluginsState::Adding {
            std::thread::yield_now();
        }
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        let image = Image::new_target_texture(WIDTH, HEIGHT, TextureFormat::Rgba8UnormSrgb, None);
        let target = world.resource_mut::<Assets<Image>>().add(image);
        let camera = world
            .spawn((
                town::camera(),
                RenderTarget::from(target.clone()),
                Tonemapping::Reinhard,
                Msaa::Off,
            ))
            .id();
        let mut renderer = Self { app, camera, target };
        renderer.look_at_sky();
        renderer
    }

    /// The sky is quick to draw, for the frames that only wait for something.
    pub fn look_at_sky(&mut self) {
        let pose = Transform::from_xyz(0.0, 1000.0, 0.0).looking_to(Vec3::Y, Vec3::X);
        self.app.world_mut().entity_mut(self.camera).insert(pose);
    }

    /// Renders a frame to its end, and returns the milliseconds that took.
    pub fn frame(&mut self) -> f64 {
        let start = Instant::now();
        self.app.update();
        self.app
            .world()
            .resource::<RenderDevice>()
            .poll(PollType::wait_indefinitely())
            .expect("the device works");
        1e3 * start.elapsed().as_secs_f64()
    }

    pub fn picture(&mut self) -> Canvas {
        let keep = |shot: On<ScreenshotCaptured>, mut commands: Commands| {
            commands.insert_resource(Captured(shot.image.clone()))
        };
        self.app.world_mut().spawn(Screenshot::image(self.target.clone())).observe(keep);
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
        self.frame();
        self.app.world_mut().entity_mut(self.camera).remove::<OcclusionImage>();
        canvas_of(
            self.app.world().resource::<Assets<Image>>().get(&handle).expect("it was just added"),
        )
    }
}

fn canvas_of(image: &Image) -> Canvas {
    let (pixels, _) = image.data.as_deref().unwrap_or_default().as_chunks();
    let pixels = pixels
        .iter()
        .map(|&[red, green, blue, _]| u32::from_be_bytes([0, red, green, blue]))
        .collect();
    Canvas { width: image.width() as usize, height: image.height() as usize, pixels }
}
