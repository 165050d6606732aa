//! A game that does random things to its world. One seed plays the same game in any app.

use bevy_asset::Handle;
use bevy_camera::primitives::{Aabb, Sphere};
use bevy_camera::visibility::{
    NoAutoAabb, NoCpuCulling, NoFrustumCulling, RenderLayers, Visibility, VisibilityRange,
};
use bevy_camera::{
    Camera, Camera2d, Camera3d, OrthographicProjection, PerspectiveProjection, Projection,
};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_light::{
    CascadeShadowConfigBuilder, DirectionalLight, NotShadowCaster, PointLight, SpotLight,
};
use bevy_math::{Quat, Rect, Vec2, Vec3};
use bevy_mesh::{Mesh, Mesh2d, Mesh3d};
use bevy_shape::Cuboid;
use bevy_sprite::Sprite;
use bevy_transform::components::Transform;
use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::apps::add_mesh;
use crate::outcome::Tag;

/// Things are within this distance of the game's centre, along each axis.
const REACH: f32 = 150.0;

/// A disabling component of the game's own, if the app registers it as one.
#[derive(Component, Default)]
#[component(storage = "SparseSet")]
pub struct Asleep;

pub struct Game {
    random: SmallRng,
    center: Vec3,
    meshes: [Handle<Mesh>; 2],
    cameras: Vec<Entity>,
    lights: Vec<Entity>,
    things: Vec<Entity>,
    spawned: u32,
}

impl Game {
    pub fn new(world: &mut World, seed: u64, center: Vec3, things: usize) -> Self {
        let shapes = [Cuboid::new(1.0, 2.0, 3.0), Cuboid::new(4.0, 4.0, 0.0)];
        let mut game = Self {
            random: SmallRng::seed_from_u64(seed),
            center,
            meshes: shapes.map(|shape| add_mesh(world, shape)),
            cameras: Vec::new(),
            lights: Vec::new(),
            things: Vec::new(),
            spawned: 0,
        };
        game.spawn_cameras(world);
        (0..12).for_each(|index| game.spawn_light(world, index));
        (0..things).for_each(|_| game.spawn_thing(world));
        game
    }

    /// Plays a frame with that many edits to things.
    pub fn play(&mut self, world: &mut World, edits: usize) {
        for _ in 0..edits {
            let thing = *self.things.choose(&mut self.random).unwrap();
            if world.get_entity(thing).is_ok() {
                self.edit_thing(world, thing);
            }
        }
        self.things.retain(|&thing| world.get_entity(thing).is_ok());
        for view in [self.cameras.clone(), self.lights.clone()].concat() {
            if self.random.random_bool(0.3) {
                self.edit_view(&mut world.entity_mut(view));
            }
        }
    }

    fn spawn<'w>(&mut self, world: &'w mut World, bundle: impl Bundle) -> EntityWorldMut<'w> {
        self.spawned += 1;
        world.spawn((Tag(self.spawned), self.pose(), bundle))
    }

    fn spawn_cameras(&mut self, world: &mut World) {
        let area = Rect::new(-40.0, -25.0, 40.0, 25.0);
        let lens = |fov| PerspectiveProjection { fov, far: 50.0, ..Default::default() };
        let flat =
            OrthographicProjection { area, far: 60.0, ..OrthographicProjection::default_3d() };
        for projection in [
            Projection::Perspective(lens(0.7)),
            Projection::Perspective(lens(2.6)),
            Projection::Orthographic(flat),
        ] {
            let camera = self.spawn(world, (Camera3d::default(), projection)).id();
            self.cameras.push(camera);
        }
        for layers in [RenderLayers::default(), RenderLayers::from_layers(&[0, 31, 70])] {
            let flat = OrthographicProjection { area, ..OrthographicProjection::default_2d() };
            let camera = self.spawn(world, (Camera2d, Projection::Orthographic(flat), layers)).id();
            self.cameras.push(camera);
        }
    }

    fn spawn_light(&mut self, world: &mut World, index: usize) {
        let (range, shadow_maps_enabled) = (self.random.random_range(5.0..60.0), true);
        let cascades = CascadeShadowConfigBuilder {
            maximum_distance: range,
            first_cascade_far_bound: 2.0,
            ..Default::default()
        };
        let mut light = self.spawn(world, ());
        match index {
            0..2 => light.insert((
                DirectionalLight { shadow_maps_enabled, ..Default::default() },
                cascades.build(),
            )),
            2..7 => light.insert(PointLight { range, shadow_maps_enabled, ..Default::default() }),
            _ => light.insert(SpotLight { range, shadow_maps_enabled, ..Default::default() }),
        };
        self.lights.push(light.id());
    }

    fn spawn_thing(&mut self, world: &mut World) {
        let mut thing = self.spawn(world, Visibility::Inherited);
        let mesh = self.meshes.choose(&mut self.random).unwrap().clone();
        let sphere = Sphere { center: self.pose().translation.into(), radius: 9.0 };
        match self.random.random_range(0..200) {
            // A group, a mesh that has not loaded, and one that only has a sphere.
            0 => &mut thing,
            1 => thing.insert(Mesh3d::default()),
            2 => thing.insert((Mesh3d(mesh), NoAutoAabb, sphere)),
            3..15 => thing.insert(Sprite::sized(Vec2::new(3.0, 5.0))),
            15..25 => thing.insert(Mesh2d(mesh)),
            25..28 => thing.insert((Mesh3d(mesh.clone()), Mesh2d(mesh))),
            28..80 => thing.insert((Mesh3d(mesh), NoAutoAabb, self.bounds())),
            _ => thing.insert(Mesh3d(mesh)),
        };
        if self.random.random_bool(0.2) {
            thing.insert(self.layers());
        }
        self.things.push(thing.id());
    }

    fn edit_thing(&mut self, world: &mut World, entity: Entity) {
        let mut thing = world.entity_mut(entity);
        // Toggles go to a few things, which then come back from them too.
        let toggled = self.things[self.random.random_range(..100usize)];
        match self.random.random_range(0..100u32) {
            0..10 => self.spawn_thing(world),
            10..17 => thing.despawn(),
            17..25 => self.reparent(world, entity),
            25..28 => _ = thing.remove::<ChildOf>().insert(self.pose()),
            28..34 => {
                _ = thing.insert(
                    *[Visibility::Hidden, Visibility::Inherited, Visibility::Visible]
                        .choose(&mut self.random)
                        .unwrap(),
                )
            }
            34..38 => _ = thing.insert(self.layers()),
            38..42 => _ = thing.remove::<RenderLayers>(),
            42..46 => _ = thing.insert(self.bounds()),
            46..48 => _ = thing.remove::<Aabb>(),
            48..50 => {
                _ = thing
                    .insert(VisibilityRange::abrupt(20.0, self.random.random_range(30.0..200.0)))
            }
            50 => _ = thing.insert(self.broken_pose()),
            51..80 if world.get_entity(toggled).is_ok() => {
                self.toggle_or_move(world.entity_mut(toggled))
            }
            _ => _ = world.entity_mut(entity).insert(self.pose()),
        }
    }

    fn toggle_or_move(&mut self, mut thing: EntityWorldMut) {
        match self.random.random_range(0..24) {
            // Bevy's transform propagation does not allow for a disabled entity in a hierarchy.
            0..8 if thing.contains::<ChildOf>() || thing.contains::<Children>() => {}
            0..5 => toggle::<Disabled>(&mut thing),
            5..8 => toggle::<Asleep>(&mut thing),
            8..10 => toggle::<NoFrustumCulling>(&mut thing),
            10..12 => toggle::<NoCpuCulling>(&mut thing),
            12..14 => toggle::<NotShadowCaster>(&mut thing),
            14..17 => _ = thing.insert(self.bounds()),
            17 => _ = thing.insert(self.layers()),
            18 => thing.despawn(),
            _ => _ = thing.insert(self.pose()),
        }
    }

    /// A parent is older than its child, so no loop can form.
    fn reparent(&mut self, world: &mut World, child: Entity) {
        let parent = *self.things.choose(&mut self.random).unwrap();
        let age = |entity: Entity| {
            let entity = world.get_entity(entity).ok()?;
            entity
                .get::<Tag>()
                .filter(|_| !entity.contains::<Disabled>() && !entity.contains::<Asleep>())
        };
        if age(parent).zip(age(child)).is_some_and(|(parent, child)| parent < child) {
            let offset = Transform::from_translation(self.signed() * 10.0);
            world.entity_mut(child).insert((ChildOf(parent), offset));
        }
    }

    fn edit_view(&mut self, view: &mut EntityWorldMut) {
        let is_on = self.random.random_bool(0.8);
        match self.random.random_range(0..12) {
            0 => _ = view.insert(self.layers()),
            1..3 => _ = view.remove::<RenderLayers>(),
            3 if is_on => _ = view.remove::<NoCpuCulling>().insert(Visibility::Inherited),
            3 if view.contains::<Camera>() => _ = view.insert(NoCpuCulling),
            3 => _ = view.insert(Visibility::Hidden),
            4 => {
                view.get_mut::<Camera>().into_iter().for_each(|mut it| it.is_active = is_on);
                view.get_mut::<DirectionalLight>()
                    .into_iter()
                    .for_each(|mut it| it.shadow_maps_enabled = is_on);
                view.get_mut::<PointLight>()
                    .into_iter()
                    .for_each(|mut it| it.shadow_maps_enabled = is_on);
                view.get_mut::<SpotLight>()
                    .into_iter()
                    .for_each(|mut it| it.shadow_maps_enabled = is_on);
            }
            _ => _ = view.insert(self.pose().with_scale(Vec3::ONE)),
        }
    }

    fn signed(&mut self) -> Vec3 {
        Vec3::from_array(self.random.random()) * 2.0 - 1.0
    }

    /// Turned, unevenly scaled and perhaps mirrored.
    fn pose(&mut self) -> Transform {
        Transform {
            translation: self.center + self.signed() * REACH,
            rotation: Quat::from_scaled_axis(self.signed() * 3.0),
            scale: (self.signed().abs() + 0.5) * self.signed().signum(),
        }
    }

    fn broken_pose(&mut self) -> Transform {
        let value = *[f32::NAN, f32::INFINITY, 1e30, 0.0].choose(&mut self.random).unwrap();
        match self.random.random() {
            true => self.pose().with_scale(Vec3::splat(value)),
            false => self.pose().with_translation(Vec3::new(1.0, value, 1.0)),
        }
    }

    /// Some are long beams, which Bevy's test for lamps keeps beyond the lamp's range. Some are inside out.
    fn bounds(&mut self) -> Aabb {
        let length = if self.random.random_bool(0.03) { 120.0 } else { 2.0 };
        let width = if self.random.random_bool(0.02) { -20.0 } else { 2.0 };
        let half_extents = self.signed().abs() * Vec3::new(length, width, 2.0);
        Aabb { center: (self.signed() * 3.0).into(), half_extents: half_extents.into() }
    }

    fn layers(&mut self) -> RenderLayers {
        let layers = [0, 1, 30, 31, 32, 63, 70, 200];
        layers.into_iter().filter(|_| self.random.random_bool(0.3)).collect()
    }
}

fn toggle<C: Component + Default>(entity: &mut EntityWorldMut) {
    if entity.take::<C>().is_none() {
        entity.insert(C::default());
    }
}
