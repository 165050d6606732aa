//! What Bevy draws of an entity that nothing can be seen through.

use std::collections::{HashMap, HashSet};

use bevy_asset::{AssetEvent, AssetId, Assets};
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{InheritedVisibility, RenderLayers, VisibilityRange};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_light::NotShadowCaster;
use bevy_material::AlphaMode;
use bevy_math::{Affine3A, Vec3};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d};
use bevy_pbr::{MeshMaterial3d, StandardMaterial};
use bevy_render::render_resource::Face;
use bevy_transform::components::GlobalTransform;

use super::shapes::{Shape, Shapes, Side};
use crate::occlusion::Terms;

#[derive(PartialEq)]
pub struct Surface {
    /// By side. It has at least one.
    pub shapes: [Option<Shape>; 2],
    pub model: Affine3A,
    pub terms: Terms,
}

#[derive(QueryData)]
struct Drawn {
    entity: Entity,
    mesh: &'static Mesh3d,
    material: &'static MeshMaterial3d<StandardMaterial>,
    transform: &'static GlobalTransform,
    inherited: &'static InheritedVisibility,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    aabb: Option<&'static Aabb>,
    casts_no_shadow: Has<NotShadowCaster>,
}

type Rigid = (Without<SkinnedMesh>, Without<MeshMorphWeights>);
type Edited = Or<(
    Changed<Mesh3d>,
    Changed<MeshMaterial3d<StandardMaterial>>,
    Changed<GlobalTransform>,
    Changed<InheritedVisibility>,
    Changed<RenderLayers>,
    Changed<VisibilityRange>,
    (With<VisibilityRange>, Changed<Aabb>),
)>;

#[derive(SystemParam)]
pub struct Surfaces<'w, 's> {
    drawn: Query<'w, 's, Drawn, Rigid>,
    edited: Query<'w, 's, Entity, (With<MeshMaterial3d<StandardMaterial>>, Rigid, Edited)>,
    meshes: Res<'w, Assets<Mesh>>,
    materials: Res<'w, Assets<StandardMaterial>>,
    mesh_events: MessageReader<'w, 's, AssetEvent<Mesh>>,
    material_events: MessageReader<'w, 's, AssetEvent<StandardMaterial>>,
    shapes: Local<'s, Shapes>,
    /// The [`opaque_sides`] of each material that was asked about.
    sides: Local<'s, HashMap<AssetId<StandardMaterial>, [bool; 2]>>,
}

impl Surfaces<'_, '_> {
    pub fn changed_entities(&self) -> impl Iterator<Item = Entity> {
        self.edited.iter()
    }

    /// Returns the entities whose mesh or material now hides otherwise.
    pub fn read_asset_changes(&mut self) -> Vec<Entity> {
        let mut meshes: HashSet<_> = self.mesh_events.read().filter_map(edited_asset).collect();
        meshes.retain(|&id| self.shapes.forget(id));
        self.shapes.collect(&mut meshes);

        let mut materials: HashSet<_> =
            self.material_events.read().filter_map(edited_asset).collect();
        materials.retain(|id| {
            let material = self.materials.get(*id);
            // Most edits, as of a colour, change nothing here.
            let is_same = material.is_some() && self.sides.get(id) == Some(&opaque_sides(material));
            !is_same && self.sides.remove(id).is_some()
        });
        if meshes.is_empty() && materials.is_empty() {
            return Vec::new();
        }
        let is_affected = |drawn: &DrawnItem| {
            meshes.contains(&drawn.mesh.id()) || materials.contains(&drawn.material.id())
        };
        self.drawn.iter().filter(is_affected).map(|drawn| drawn.entity).collect()
    }

    /// `None` if the entity hides nothing, or its shapes are not ready.
    pub fn of(&mut self, entity: Entity, min_size: f32) -> Option<Surface> {
        let drawn = self.drawn.get(entity).ok().filter(|drawn| drawn.inherited.get())?;
        let (mesh, material, model) =
            (drawn.mesh.id(), drawn.material.id(), drawn.transform.affine());
        let scale = Vec3::new(model.x_axis.length(), model.y_axis.length(), model.z_axis.length());
        let size = self.shapes.size_of(mesh, &self.meshes)? * scale;
        if size.cmpge(Vec3::splat(min_size)).bitmask().count_ones() < 2 {
            return None;
        }
        let mut sides = *self
            .sides
            .entry(material)
            .or_insert_with(|| opaque_sides(self.materials.get(material)));
        // Bevy goes by the winding on the screen, which a mirror turns round.
        if model.matrix3.determinant() < 0.0 {
            sides.reverse();
        }
        let shape =
            |side: Side| sides[side as usize].then(|| self.shapes.get(mesh, side, &self.meshes))?;
        let shapes = [Side::Front, Side::Back].map(shape);
        let mut terms = Terms::new(drawn.transform, drawn.layers, drawn.range, drawn.aabb);
        terms.casts_shadows = !drawn.casts_no_shadow;
        shapes.iter().any(Option::is_some).then_some(Surface { shapes, model, terms })
    }
}

fn edited_asset<A: bevy_asset::Asset>(event: &AssetEvent<A>) -> Option<AssetId<A>> {
    match *event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } => {
            Some(id)
        }
        AssetEvent::Unused { .. } | AssetEvent::LoadedWithDependencies { .. } => None,
    }
}

/// Whether the fronts of faces hide what is behind them, and whether their backs do.
fn opaque_sides(material: Option<&StandardMaterial>) -> [bool; 2] {
    let Some(material) = material else { return [false; 2] };
    let is_opaque = material.alpha_mode == AlphaMode::Opaque
        && material.specular_transmission == 0.0
        && material.diffuse_transmission == 0.0
        // A negative bias lets what is behind show in front.
        && material.depth_bias >= 0.0;
    [Face::Front, Face::Back].map(|face| is_opaque && material.cull_mode != Some(face))
}
