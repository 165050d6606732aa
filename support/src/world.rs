//! A game's scene as placed meshes, with eyes that stand in it and rays to check it by.

use std::collections::HashMap;
use std::path::Path;

use viewcull::glam::{DVec3, Mat4, Vec3};
use viewcull::{Aabb, Camera, Octree, Ray, Scene, Shape};

use crate::Result;
use crate::content::{KitTown, panel, view_from};
use crate::gltf_scene::GltfScene;
use crate::mesh::{Mesh, box_faces, hit_triangle};
use crate::workloads::{seeded, unit};

/// The scenes of the test data that have triangles.
pub const WORLDS: [&str; 3] = ["rooms/rooms.gltf", "city/city.gltf", "foxtrot.glb"];

/// A mesh, and how it is drawn.
#[derive(Clone, Debug)]
pub struct Model {
    pub mesh: Mesh,
    pub is_opaque: bool,
    pub is_two_sided: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Instance {
    /// Its position among the models, unless its triangles cannot be read.
    pub model: Option<usize>,
    pub matrix: Mat4,
    pub bounds: Aabb,
}

#[derive(Clone, Debug, Default)]
pub struct World {
    pub models: Vec<Model>,
    pub instances: Vec<Instance>,
    /// Why the first instance that has no model has none.
    pub first_unread: Option<String>,
}

impl Model {
    pub fn opaque(mesh: Mesh) -> Self {
        Self { mesh, is_opaque: true, is_two_sided: false }
    }

    /// Its triangles, and their backs if those are drawn.
    pub fn drawn_faces(&self) -> Mesh {
        let mut mesh = self.mesh.clone();
        if self.is_two_sided {
            mesh.indices.extend(self.mesh.indices.iter().rev());
        }
        mesh
    }
}

impl World {
    pub fn read(path: &Path) -> Result<Self> {
        let (scene, mut world, mut known) =
            (GltfScene::read(path)?, Self::default(), HashMap::new());
        for placed in &scene.placed {
            let model = *known.entry(scene.shape_key(placed)).or_insert_with(|| {
                let note = |cause: &_| {
                    let reason =
                        format!("cannot read the triangles of mesh {}: {cause}", placed.mesh);
                    world.first_unread.get_or_insert(reason);
                };
                let mesh = scene.triangles(placed).inspect_err(note).ok()?;
                let (is_opaque, is_two_sided) =
                    (scene.is_opaque(placed), scene.is_double_sided(placed));
                world.models.push(Model { mesh, is_opaque, is_two_sided });
                Some(world.models.len() - 1)
            });
            world.instances.push(Instance { model, matrix: placed.model, bounds: placed.bounds });
        }
        Ok(world)
    }

    /// One of [`WORLDS`].
    pub fn from_data(name: &str) -> Self {
        Self::read(&crate::data::path(&format!("scenes/{name}"))).expect("the scene is in the data")
    }

    /// A kit town on a square of ground.
    pub fn of_town(town: &KitTown) -> Self {
        let mut world = Self::default();
        let ground =
            Aabb::from_points(town.places.iter().copied()).expect("it has houses").inflated(100.0);
        let ground = Aabb::new(ground.min().with_y(-1.0), ground.max().with_y(0.0));
        world.add(Model::opaque(panel()), town.houses.iter().flatten().copied());
        world.add(Model { is_opaque: false, ..Model::opaque(panel()) }, town.glass.iter().copied());
        world.add_boxes(&[ground]);
        world.add_boxes(&town.props);
        world
    }

    pub fn add(&mut self, model: Model, matrices: impl IntoIterator<Item = Mat4>) {
        let bounds =
            Aabb::from_points(model.mesh.vertices.iter().copied()).expect("it has vertices");
        let number = Some(self.models.len());
        self.models.push(model);
        let place =
            |matrix: Mat4| Instance { model: number, matrix, bounds: bounds.transformed(matrix) };
        self.instances.extend(matrices.into_iter().map(place));
    }

    /// Adds opaque ones.
    pub fn add_boxes(&mut self, boxes: &[Aabb]) {
        let cube = Mesh::from_polygons(&box_faces(&Aabb::new(Vec3::ZERO, Vec3::ONE)));
        let place =
            |aabb: &Aabb| Mat4::from_translation(aabb.min()) * Mat4::from_scale(aabb.size());
        self.add(Model::opaque(cube), boxes.iter().map(place));
    }

    /// One for each model.
    pub fn shapes(&self) -> Vec<Shape> {
        let shape_of =
            |Model { mesh, is_opaque, is_two_sided }: &Model| match (is_opaque, is_two_sided) {
                (true, false) => Shape::opaque(&mesh.vertices, &mesh.indices),
                (true, true) => Shape::two_sided(&mesh.vertices, &mesh.indices),
                (false, _) => Shape::see_through(&mesh.vertices, &mesh.indices),
            };
        self.models
            .iter()
            .map(|model| shape_of(model).expect("the reader has checked it"))
            .collect()
    }

    /// The instances by their numbers, not yet prepared. Those without a model are boxes.
    pub fn scene_of(&self, shapes: &[Shape]) -> Scene<u32> {
        let mut scene = Scene::new();
        for (&Instance { model, matrix, bounds }, number) in self.instances.iter().zip(0..) {
            let inserted = match model {
                Some(model) => scene.insert(&shapes[model], matrix, number),
                None => Shape::from_aabb(&bounds)
                    .and_then(|shape| scene.insert(&shape, Mat4::IDENTITY, number)),
            };
            inserted.expect("the reader has checked it");
        }
        scene
    }

    pub fn boxes(&self) -> Vec<Aabb> {
        self.instances.iter().map(|instance| instance.bounds).collect()
    }

    /// Level views from 1.6 above the lowest floor at random spots among the objects.
    pub fn cameras(&self, count: usize) -> Vec<Camera> {
        const HEIGHT: f32 = 1.6;
        let (random, rays) = (&mut seeded(2), Rays::new(self));
        let any_camera = |number: usize| {
            let near = self.instances[number * 7919 % self.instances.len()].bounds;
            let spot = near.min() - 2.0 + (near.size() + 4.0) * unit(random);
            let floor = rays.first_hit(spot.as_dvec3(), DVec3::NEG_Y)?;
            let foot = spot - Vec3::Y * (floor.distance as f32 - 0.01);
            // In a solid, most directions lead to the back of a face.
            let eye = foot + HEIGHT * Vec3::Y;
            let is_free = |heading: DVec3| {
                rays.first_hit(eye.as_dvec3(), heading)
                    .is_none_or(|hit| hit.is_front && hit.distance > 0.3)
            };
            let has_room =
                rays.first_hit(foot.as_dvec3(), DVec3::Y).is_none_or(|hit| hit.distance > 2.0);
            let is_open = DVec3::AXES.into_iter().all(|axis| is_free(axis) && is_free(-axis));
            let is_low = foot.y < near.min().y + 1.0;
            (floor.is_front && has_room && is_open && is_low).then(|| view_from(eye, random))
        };
        let tries = if self.instances.is_empty() { 0 } else { 1000 * count };
        (0..tries).filter_map(any_camera).take(count).collect()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct RayHit {
    pub instance: usize,
    /// In lengths of the ray's direction.
    pub distance: f64,
    pub is_front: bool,
}

/// Casts rays at a world's triangles in `f64`. Its trees only choose which to try.
pub struct Rays<'w> {
    world: &'w World,
    instances: Octree<usize>,
    triangles: Vec<Octree<[DVec3; 3]>>,
}

impl<'w> Rays<'w> {
    pub fn new(world: &'w World) -> Self {
        let padded = |bounds: Aabb| bounds.inflated(1e-4 * (1.0 + bounds.size().max_element()));
        let tree_of = |model: &Model| {
            let with_bounds = |corners: [DVec3; 3]| {
                Some((padded(Aabb::from_points(corners.map(|corner| corner.as_vec3()))?), corners))
            };
            Octree::build(model.mesh.placed(Mat4::IDENTITY).filter_map(with_bounds))
                .expect("it is finite")
        };
        let instances =
            Octree::build(world.boxes().into_iter().map(padded).zip(0..)).expect("it is finite");
        Self { world, instances, triangles: world.models.iter().map(tree_of).collect() }
    }

    /// The first triangle of any kind, from either side.
    pub fn first_hit(&self, origin: DVec3, direction: DVec3) -> Option<RayHit> {
        self.first_where(origin, direction, &|_, _| true)
    }

    /// The first that a renderer draws, and that cannot be seen through.
    pub fn first_opaque(&self, origin: DVec3, direction: DVec3) -> Option<RayHit> {
        self.first_where(origin, direction, &|model, hit| {
            model.is_opaque && (hit.is_front || model.is_two_sided)
        })
    }

    /// The first hit that `counts`.
    pub fn first_where(
        &self,
        origin: DVec3,
        direction: DVec3,
        counts: &dyn Fn(&Model, &RayHit) -> bool,
    ) -> Option<RayHit> {
        let mut first: Option<RayHit> = None;
        let ray = Ray::new(origin.as_vec3(), direction.as_vec3()).ok()?;
        self.instances.cast_ray(&ray, |candidate| {
            let instance = *candidate.object.value();
            let Instance { model, matrix, .. } = self.world.instances[instance];
            let inverse = matrix.as_dmat4().try_inverse()?;
            let (start, along) =
                (inverse.transform_point3(origin), inverse.transform_vector3(direction));
            let (model, triangles) = (&self.world.models[model?], &self.triangles[model?]);
            triangles.cast_ray(&Ray::new(start.as_vec3(), along.as_vec3()).ok()?, |triangle| {
                let (distance, is_front) = hit_triangle(start, along, *triangle.object.value())?;
                let hit = Some(RayHit { instance, distance, is_front })
                    .filter(|hit| counts(model, hit))?;
                first = first.filter(|first| first.distance <= distance).or(Some(hit));
                Some((distance * along.length()) as f32)
            })?;
            first.map(|first| (first.distance * direction.length()) as f32)
        });
        first
    }
}
