//! The scenes that frames are timed in. Each has a sun.

use std::collections::VecDeque;

use bevy_asset::{Assets, Handle, RenderAssetUsages};
use bevy_camera::visibility::Visibility;
use bevy_camera::{Camera3d, PerspectiveProjection, Projection};
use bevy_color::Color;
use bevy_ecs::prelude::*;
use bevy_light::{DirectionalLight, PointLight};
use bevy_math::{Mat4, Vec3};
use bevy_mesh::{Indices, Mesh, Mesh3d, PrimitiveTopology};
use bevy_pbr::{MeshMaterial3d, StandardMaterial};
use bevy_transform::components::Transform;
use support::content::{Hills, KitTown, Voxels};
use support::frame_plan::SUNLIGHT;
use support::world::{Instance, Model};
use viewcull::glam;

/// The first two need `VIEWCULL_DATA`. The last two have the occluders that are made for terrain and voxels.
pub const NAMES: [&str; 9] = [
    "rooms",
    "city",
    "town",
    "lamplit_town",
    "large_town",
    "hills",
    "voxels",
    "own_hills",
    "own_voxels",
];

pub struct Stage {
    pub world: support::world::World,
    pub views: Vec<viewcull::Camera>,
    /// Those of the first models.
    occluders: Vec<bevy_viewcull::Occluder>,
    lamps: Vec<glam::Vec3>,
    lamps_cast_shadows: bool,
    /// So many meshes are replaced by new assets in every frame.
    streamed: usize,
}

/// An entity's position among its stage's instances.
#[derive(Component)]
pub struct InstanceNumber(pub usize);

/// A stage in one app.
pub struct Spawned {
    pub root: Entity,
    materials: Vec<Handle<StandardMaterial>>,
    /// Oldest first.
    entities: VecDeque<(Entity, usize)>,
}

impl Stage {
    /// `None` if there is none of that name.
    pub fn named(name: &str) -> Option<Self> {
        const VIEWS: usize = 8;
        let of = |world, views| Self {
            world,
            views,
            occluders: Vec::new(),
            lamps: Vec::new(),
            lamps_cast_shadows: false,
            streamed: 0,
        };
        let town = |side: usize, lamps_cast_shadows: bool| {
            let kit = KitTown::new(side);
            let lamps = kit.places.iter().map(|place| place.with_y(2.5)).collect();
            Self {
                lamps,
                lamps_cast_shadows,
                ..of(support::world::World::of_town(&kit), kit.cameras[..VIEWS].to_vec())
            }
        };
        Some(match name {
            "rooms" | "city" => {
                let world = support::world::World::from_data(&format!("{name}/{name}.gltf"));
                let views = world.cameras(VIEWS);
                of(world, views)
            }
            "town" => town(12, false),
            "lamplit_town" => town(12, true),
            "large_town" => town(32, false),
            "hills" | "own_hills" => {
                let hills = Hills::new(513, 1);
                let mut world = support::world::World::default();
                world.add(Model::opaque(hills.mesh()), [glam::Mat4::IDENTITY]);
                world.add_boxes(&hills.props(20_000));
                let own = || {
                    viewcull::Occluder::from_heights(&hills.heights, hills.side, 4000)
                        .expect("it is valid")
                        .into()
                };
                Self {
                    occluders: Vec::from_iter((name == "own_hills").then(own)),
                    ..of(world, hills.cameras(VIEWS))
                }
            }
            "voxels" | "own_voxels" => {
                let (voxels, mut world) = (Voxels::new(32, 1), support::world::World::default());
                let mut occluders = Vec::new();
                for (origin, mesh) in
                    voxels.origins().into_iter().map(|origin| (origin, voxels.surface(origin)))
                {
                    if !mesh.indices.is_empty() {
                        world.add(
                            Model::opaque(mesh),
                            [glam::Mat4::from_translation(Voxels::bounds_of(origin).min())],
                        );
                        let own = || {
                            viewcull::Occluder::from_voxels(
                                [Voxels::CHUNK; 3],
                                voxels.chunk(origin),
                                120,
                            )
                            .expect("it is valid")
                            .into()
                        };
                        occluders.extend((name == "own_voxels").then(own));
                    }
                }
                Self { streamed: 2, occluders, ..of(world, voxels.cameras(VIEWS, false)) }
            }
            _ => return None,
        })
    }

    pub fn spawn(&self, world: &mut World) -> Spawned {
        let root = world.spawn((Transform::IDENTITY, Visibility::default())).id();
        let mut assets = world.resource_mut::<Assets<StandardMaterial>>();
        let materials = (0..16).map(|look| assets.add(material(look))).collect();
        let mut spawned = Spawned { root, materials, entities: VecDeque::new() };
        let mut assets = world.resource_mut::<Assets<Mesh>>();
        let meshes: Vec<Handle<Mesh>> =
            self.world.models.iter().map(|model| assets.add(mesh_of(model))).collect();
        for (number, instance) in self.world.instances.iter().enumerate() {
            instance.model.inspect(|&model| {
                self.spawn_instance(number, meshes[model].clone(), &mut spawned, world)
            });
        }
        for place in &self.lamps {
            let lamp = PointLight {
                range: 7.0,
                intensity: 200_000.0,
                shadow_maps_enabled: self.lamps_cast_shadows,
                ..Default::default()
            };
            world.spawn((
                lamp,
                Transform::from_translation(place.to_array().into()),
                ChildOf(root),
            ));
        }
        let sun = DirectionalLight {
            illuminance: 3000.0,
            shadow_maps_enabled: true,
            ..Default::default()
        };
        world
            .spawn((sun, Transform::IDENTITY.looking_to(Vec3::from(SUNLIGHT.to_array()), Vec3::Y)));
        spawned
    }

    /// Does what the game does in a frame.
    pub fn play(&self, spawned: &mut Spawned, world: &mut World) {
        for _ in 0..self.streamed {
            let Some((entity, number)) = spawned.entities.pop_front() else { return };
            world.despawn(entity);
            let model =
                &self.world.models[self.world.instances[number].model.expect("it was spawned")];
            let mesh = world.resource_mut::<Assets<Mesh>>().add(mesh_of(model));
            self.spawn_instance(number, mesh, spawned, world);
        }
    }

    fn spawn_instance(
        &self,
        number: usize,
        mesh: Handle<Mesh>,
        spawned: &mut Spawned,
        world: &mut World,
    ) {
        let Instance { model: Some(index), matrix, .. } = self.world.instances[number] else {
            return;
        };
        let model = &self.world.models[index];
        let look =
            index % 4 + 4 * usize::from(model.is_two_sided) + 8 * usize::from(!model.is_opaque);
        let (scale, rotation, translation) =
            Mat4::from_cols_array(&matrix.to_cols_array()).to_scale_rotation_translation();
        let transform = Transform { translation, rotation: rotation.normalize(), scale };
        let material = MeshMaterial3d(spawned.materials[look].clone());
        let mut entity = world.spawn((
            Mesh3d(mesh),
            material,
            transform,
            InstanceNumber(number),
            ChildOf(spawned.root),
        ));
        if let Some(occluder) = self.occluders.get(index) {
            entity.insert(occluder.clone());
        }
        spawned.entities.push_back((entity.id(), number));
    }
}

/// The bits of `look` choose one of four colours, two sides, and glass.
fn material(look: usize) -> StandardMaterial {
    let [red, green, blue] =
        [[0.85, 0.8, 0.7], [0.5, 0.7, 0.9], [0.3, 0.45, 0.25], [0.8, 0.25, 0.1]][look % 4];
    let front_only = StandardMaterial::from(Color::srgba(
        red,
        green,
        blue,
        if look & 8 == 0 { 1.0 } else { 0.2 },
    ));
    StandardMaterial { cull_mode: front_only.cull_mode.filter(|_| look & 4 == 0), ..front_only }
}

fn mesh_of(Model { mesh, .. }: &Model) -> Mesh {
    let positions: Vec<[f32; 3]> = mesh.vertices.iter().map(|vertex| vertex.to_array()).collect();
    let whole = Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
        .with_inserted_indices(Indices::U32(mesh.indices.clone()));
    // Boxes share their corners, and would look round.
    if mesh.indices.len() <= 36 {
        whole.with_duplicated_vertices().with_computed_flat_normals()
    } else {
        whole.with_computed_area_weighted_normals()
    }
}

pub fn camera() -> impl Bundle {
    let lens = PerspectiveProjection {
        fov: 60f32.to_radians(),
        aspect_ratio: 16.0 / 9.0,
        ..Default::default()
    };
    (Camera3d::default(), Projection::Perspective(lens))
}

/// Where a camera is that has walked and turned for some frames from a view.
pub fn pose_after(view: &viewcull::Camera, frames: usize) -> Transform {
    let mut camera = *view;
    camera.advance(0.01 * frames as f32);
    camera.yaw(0.02 * frames as f32);
    Transform::from_translation(camera.eye().to_array().into())
        .looking_to(Vec3::from(camera.forward().to_array()), Vec3::Y)
}
