//! The occluders of mesh assets, each made once and in the background.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use bevy_asset::{AssetId, Assets};
use bevy_camera::primitives::MeshAabb;
use bevy_math::Vec3;
use bevy_mesh::Mesh;
use bevy_tasks::futures::check_ready;
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool};

use crate::triangles::Triangles;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Front,
    Back,
}

/// What one side of a mesh hides.
#[derive(Clone)]
pub struct Shape {
    pub occluder: Arc<viewcull::Occluder>,
    /// It has no more than this.
    pub triangles: usize,
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.occluder, &other.occluder)
    }
}

#[derive(Default)]
struct MeshShapes {
    /// That of its box, once it has loaded.
    size: Option<Vec3>,
    /// By side.
    shapes: [Option<Shape>; 2],
    is_asked_for: [bool; 2],
}

#[derive(Default)]
pub struct Shapes {
    by_mesh: HashMap<AssetId<Mesh>, MeshShapes>,
    tasks: Vec<(AssetId<Mesh>, Side, Task<Option<Shape>>)>,
}

impl Shapes {
    pub fn size_of(&mut self, id: AssetId<Mesh>, meshes: &Assets<Mesh>) -> Option<Vec3> {
        let size = || Some(2.0 * Vec3::from(meshes.get(id)?.get_aabb()?.half_extents));
        self.by_mesh
            .entry(id)
            .or_insert_with(|| MeshShapes { size: size(), ..Default::default() })
            .size
    }

    /// The shape of a mesh whose size is known, if it is ready. The first call starts to make it.
    pub fn get(&mut self, id: AssetId<Mesh>, side: Side, meshes: &Assets<Mesh>) -> Option<Shape> {
        let known = self.by_mesh.get_mut(&id)?;
        if !std::mem::replace(&mut known.is_asked_for[side as usize], true) {
            let triangles = Triangles::of(meshes.get(id)?).ok()?;
            let pool = AsyncComputeTaskPool::get_or_init(TaskPool::new);
            self.tasks.push((id, side, pool.spawn(async move { make(triangles, side) })));
        }
        known.shapes[side as usize].clone()
    }

    /// Forgets a mesh that has changed. Returns whether it was asked about.
    pub fn forget(&mut self, id: AssetId<Mesh>) -> bool {
        let was_known = self.by_mesh.remove(&id).is_some();
        if was_known {
            self.tasks.retain(|task| task.0 != id);
        }
        was_known
    }

    /// Takes in the shapes that have been made, and adds their meshes to a set.
    pub fn collect(&mut self, finished: &mut HashSet<AssetId<Mesh>>) {
        self.tasks.retain_mut(|(id, side, task)| {
            let Some(shape) = check_ready(task) else { return true };
            self.by_mesh.entry(*id).or_default().shapes[*side as usize] = shape;
            finished.insert(*id);
            false
        });
    }
}

fn make(mut triangles: Triangles, side: Side) -> Option<Shape> {
    if side == Side::Back {
        triangles.indices.reverse();
    }
    // A piece of a kit stays whole, and a building keeps its walls.
    let count = triangles.indices.len() / 3;
    let most = (count / 8).clamp(512, 8192);
    let occluder = triangles.simplified(most).ok()?;
    Some(Shape { occluder: Arc::new(occluder), triangles: count.min(most) })
}
