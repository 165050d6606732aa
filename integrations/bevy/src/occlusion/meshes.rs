//! The boxes and shapes of mesh assets. Each shape is made once, in the background.

use std::collections::HashMap;
use std::sync::Arc;

use bevy_asset::{Asset, AssetEvent, AssetId, Assets, RenderAssetUsages};
use bevy_camera::primitives::{Aabb, MeshAabb};
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;
use bevy_tasks::futures::check_ready;
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool};
use viewcull::Shape;

use super::SkipReason;
use super::kinds::Kinds;
use super::triangles::Triangles;

type Made = Result<Arc<Shape>, SkipReason>;

#[derive(Default)]
struct Known {
    bounds: Option<Aabb>,
    /// A copy, if the mesh's own have left for the GPU.
    triangles: Option<Arc<Triangles>>,
    /// By the sides that are opaque.
    shapes: Vec<([bool; 2], Made)>,
}

#[derive(Resource, Default)]
pub struct Meshes {
    known: HashMap<AssetId<Mesh>, Known>,
    tasks: Vec<(AssetId<Mesh>, [bool; 2], Task<Made>)>,
    /// How many triangles have been copied for tasks in this frame.
    pub triangles_copied: usize,
}

impl Meshes {
    pub fn is_making_shapes(&self) -> bool {
        !self.tasks.is_empty()
    }

    pub fn bounds(&mut self, id: AssetId<Mesh>, assets: &Assets<Mesh>) -> Option<Aabb> {
        let bounds = || assets.get(id)?.get_aabb();
        self.known
            .entry(id)
            .or_insert_with(|| Known { bounds: bounds(), ..Known::default() })
            .bounds
    }

    /// The shape of a mesh whose bounds are known. The first call starts to make it.
    pub fn shape(&mut self, id: AssetId<Mesh>, sides: [bool; 2], assets: &Assets<Mesh>) -> Made {
        let is_rendered = |mesh: &&Mesh| mesh.asset_usage.contains(RenderAssetUsages::RENDER_WORLD);
        let (known, mesh) = self
            .known
            .get_mut(&id)
            .zip(assets.get(id).filter(is_rendered))
            .ok_or(SkipReason::NotDrawn)?;
        if let Some((_, made)) = known.shapes.iter().find(|(other, _)| *other == sides) {
            return made.clone();
        }
        let triangles = known.triangles.clone().or_else(|| Triangles::of(mesh).ok().map(Arc::new));
        let triangles = triangles.ok_or(SkipReason::NoTriangles)?;
        self.triangles_copied += triangles.len();
        let make =
            async move { triangles.shape(sides).map(Arc::new).or(Err(SkipReason::NoTriangles)) };
        self.tasks.push((id, sides, AsyncComputeTaskPool::get_or_init(TaskPool::new).spawn(make)));
        known.shapes.push((sides, Err(SkipReason::BeingMade)));
        Err(SkipReason::BeingMade)
    }
}

pub fn read_events(
    mut events: MessageReader<AssetEvent<Mesh>>,
    assets: Res<Assets<Mesh>>,
    mut meshes: ResMut<Meshes>,
    mut kinds: ResMut<Kinds>,
) {
    let Meshes { known, tasks, triangles_copied } = &mut *meshes;
    *triangles_copied = 0;
    for id in events.read().filter_map(edited_asset) {
        known.remove(&id);
        kinds.doubted.insert(id.untyped());
        kinds.outdated.insert(id.untyped());
        // This is the last chance to read it, and it may be spawned as a wall at any later time.
        let is_leaving = |mesh: &&Mesh| {
            cfg!(feature = "pbr") && mesh.asset_usage == RenderAssetUsages::RENDER_WORLD
        };
        if let Some(mesh) = assets.get(id).filter(is_leaving) {
            let triangles = Triangles::of(mesh).ok().map(Arc::new);
            known.insert(id, Known { bounds: mesh.get_aabb(), triangles, shapes: Vec::new() });
        }
    }
    tasks.retain_mut(|(id, sides, task)| {
        let mut shapes = known.get_mut(id).into_iter().flat_map(|known| &mut known.shapes);
        // An edit has taken the place away.
        let Some((_, place)) = shapes.find(|(other, _)| other == sides) else { return false };
        let Some(made) = check_ready(task) else { return true };
        *place = made;
        kinds.outdated.insert(id.untyped());
        false
    });
}

pub fn edited_asset<A: Asset>(event: &AssetEvent<A>) -> Option<AssetId<A>> {
    match *event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } => {
            Some(id)
        }
        AssetEvent::Unused { .. } | AssetEvent::LoadedWithDependencies { .. } => None,
    }
}
