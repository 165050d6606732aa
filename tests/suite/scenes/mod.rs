//! Whole frames, against a plain loop over all triangles in `f64`.

mod edits;
mod looks;
#[cfg(feature = "serde")]
mod saving;
mod shadows;

use support::content::panel;
use support::mesh::{Mesh, box_faces, hit_triangle, sphere, terrain};
use support::world::{Model, World};

use crate::common::*;

#[test]
fn every_simd_level_agrees() {
    rerun_at_every_simd_level(module_path!());
}

fn solid(aabb: &Aabb) -> Shape {
    let mesh = Mesh::from_polygons(&box_faces(aabb));
    Shape::opaque(&mesh.vertices, &mesh.indices).unwrap()
}

fn at(x: f32, y: f32, z: f32) -> Mat4 {
    Mat4::from_translation(vec3(x, y, z))
}

/// The sorted values of what a view sees.
fn looked<'q, T: Clone + Ord>(scene: &Scene<T>, view: impl Into<Query<'q>>) -> Vec<T> {
    let mut seen = Seen::new();
    scene.look(view, &mut seen).unwrap();
    let mut objects = seen.objects().to_vec();
    objects.sort();
    objects
}

/// A floor, walls of panels and loose things of every kind, within about ten of `center`.
fn any_world(random: &mut Random, center: Vec3) -> World {
    let (mut world, place) = (World::default(), Mat4::from_translation(center));
    let mut bowl = sphere(12, 8);
    bowl.retain(|quad| quad[0].y < 0.5);
    let meshes = [
        Mesh::from_polygons(&sphere(24, 12)),
        Mesh::from_polygons(&bowl),
        terrain(3, |x, z| 0.3 * x * z),
        panel(),
    ];
    for mesh in meshes.iter().cycle().take(10) {
        let model = Model {
            mesh: mesh.clone(),
            is_opaque: random.random_bool(0.8),
            is_two_sided: random.random(),
        };
        let any_place = |_| {
            place
                * any_model(random, 9.0)
                * Mat4::from_scale(Vec3::splat(0.1 + 2.0 * unit(random).x.powi(3)))
        };
        world.add(model, (0..4).map(any_place));
    }
    for _ in 0..3 {
        let wall = place * any_model(random, 6.0);
        let cells = (0..12).filter(|_| random.random_bool(0.9));
        world.add(
            Model::opaque(panel()),
            cells.map(|cell| wall * at(2.0 * (cell % 4) as f32, 3.0 * (cell / 4) as f32, 0.0)),
        );
    }
    let tiles = (0..9)
        .map(|tile| place * at(8.0 * (tile % 3 - 1) as f32, -6.0, 8.0 * (tile / 3 - 1) as f32));
    world.add(Model::opaque(terrain(8, |_, _| 0.0)), tiles);
    world
}

/// Any kind of view, which may be cut by a plane as a mirror's is.
fn any_view(random: &mut Random, center: Vec3) -> Frustum {
    let eye = center + signed(random) * 12.0;
    let camera =
        looking(eye, (center - eye) / 6.0 + direction(random), any_projection(random, 30.0));
    let cut = Plane::from_point_normal(center + signed(random) * 9.0, direction(random)).unwrap();
    if random.random_bool(0.2) {
        camera.frustum().with_plane(cut).unwrap()
    } else {
        camera.frustum()
    }
}

/// The triangles of each instance, in the world.
struct Oracle<'w>(Vec<(&'w Model, Vec<[DVec3; 3]>)>);

#[derive(Clone, Copy, Debug)]
struct Crossing {
    instance: u32,
    point: DVec3,
    distance: f64,
    /// Whether nothing behind it shows.
    blocks: bool,
}

impl<'w> Oracle<'w> {
    fn new(world: &'w World) -> Self {
        let placed = world
            .instances
            .iter()
            .map(|instance| (&world.models[instance.model.unwrap()], instance.matrix));
        Self(placed.map(|(model, matrix)| (model, model.mesh.placed(matrix).collect())).collect())
    }

    /// Where a ray meets triangles, from either side and nearest first.
    fn crossings(&self, origin: DVec3, direction: DVec3) -> Vec<Crossing> {
        let mut all = Vec::new();
        for ((model, triangles), instance) in self.0.iter().zip(0..) {
            for (distance, is_front) in
                triangles.iter().filter_map(|&corners| hit_triangle(origin, direction, corners))
            {
                let blocks = model.is_opaque && (is_front || model.is_two_sided);
                all.push(Crossing {
                    instance,
                    point: origin + direction * distance,
                    distance,
                    blocks,
                });
            }
        }
        all.sort_by(|a, b| a.distance.total_cmp(&b.distance));
        all
    }

    /// What shows along a line of sight, up to the first thing that blocks it.
    fn along(&self, view: &Frustum, ray: &Ray) -> Vec<Crossing> {
        let mut all = self.crossings(ray.origin().as_dvec3(), ray.direction().as_dvec3());
        all.retain(|crossing| view.classify_point(crossing.point.as_vec3()) == Containment::Inside);
        all.truncate(
            all.iter().position(|crossing| crossing.blocks).map_or(all.len(), |last| last + 1),
        );
        all
    }
}
