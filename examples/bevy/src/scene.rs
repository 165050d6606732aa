//! A headless world of boxes, for the tests and the benchmark.

use std::any::TypeId;

use bevy_app::{App, TaskPoolPlugin};
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{InheritedVisibility, Visibility, VisibilityClass, VisibleEntities};
use bevy_camera::{Camera, Projection};
use bevy_ecs::bundle::NoBundleEffect;
use bevy_ecs::prelude::*;
use bevy_math::{Quat, Vec3};
use bevy_transform::components::{GlobalTransform, Transform};
use rand::RngExt;
use rand::rngs::SmallRng;

use crate::ViewcullPlugin;

/// Bevy lists visible entities by class.
struct Class;

pub fn app() -> App {
    let mut app = App::new();
    app.add_plugins((TaskPoolPlugin::default(), ViewcullPlugin));
    app
}

/// A point in the cube from -1 to 1.
pub fn signed(random: &mut SmallRng) -> Vec3 {
    Vec3::from_array(random.random()) * 2.0 - 1.0
}

/// A box that is turned, unevenly scaled and perhaps mirrored, within `reach` of the origin.
pub fn object(random: &mut SmallRng, reach: f32) -> impl Bundle<Effect: NoBundleEffect> + use<> {
    let scale = (signed(random).abs() + 0.5) * signed(random).signum();
    let transform = Transform {
        translation: signed(random) * reach,
        rotation: Quat::from_scaled_axis(signed(random) * 3.0),
        scale,
    };
    let bounds = Aabb {
        center: (signed(random) * 0.5).into(),
        half_extents: (signed(random).abs() + 0.5).into(),
    };
    let class = VisibilityClass([TypeId::of::<Class>()].into_iter().collect());
    (
        transform,
        GlobalTransform::from(transform),
        bounds,
        Visibility::Visible,
        InheritedVisibility::VISIBLE,
        class,
    )
}

pub fn camera(projection: Projection, transform: Transform) -> impl Bundle {
    (Camera::default(), projection, transform, GlobalTransform::from(transform))
}

/// What Bevy's own check kept for a camera.
pub fn kept_by_bevy(world: &World, camera: Entity) -> &[Entity] {
    world.get::<VisibleEntities>(camera).map_or(&[], |visible| visible.get(TypeId::of::<Class>()))
}
