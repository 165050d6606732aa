//! What an entity hides, and whether it can be hidden.

use std::collections::HashMap;
use std::sync::Arc;

use bevy_asset::{Assets, UntypedAssetId};
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{
    DynamicSkinnedMeshBounds, InheritedVisibility, NoFrustumCulling, RenderLayers, VisibilityRange,
};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_math::{Affine3A, Vec3A};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d};
#[cfg(feature = "pbr")]
use bevy_pbr::{Lightmap, wireframe::Mesh3dWireframe};
use bevy_transform::components::GlobalTransform;
use viewcull::Shape;

use super::kinds::Key;
use super::markers::Scopes;
use super::meshes::Meshes;
use super::{NeverHidden, Occluder, SkipReason};
use crate::bounds::tree_layers;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    /// It stays listed, and so do the shadows and the light that it would get where a wall is before it.
    #[default]
    ShowsThroughWalls,
    /// It stays listed, because it may be drawn outside its box.
    Unbounded,
    Hideable,
}

/// How a material is drawn.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Surface {
    /// Whether the fronts of faces hide what is behind them, and whether their backs do.
    pub opaque_sides: [bool; 2],
    pub shows_through_walls: bool,
}

/// The feature `pbr` fills this in.
#[derive(Resource, Default)]
pub struct Materials {
    /// For each type that is trusted, a way to an entity's material.
    pub readers: Vec<fn(&EntityRef) -> Option<UntypedAssetId>>,
    /// Those of these types that are loaded.
    pub surfaces: HashMap<UntypedAssetId, Surface>,
    /// The entities that have been given another material in this frame.
    pub swapped: Vec<Entity>,
}

impl Materials {
    /// Anything may be true of an unknown material. One that is not loaded draws nothing.
    pub fn surface(&self, id: Option<UntypedAssetId>) -> Surface {
        let unknown = Surface { shows_through_walls: cfg!(feature = "pbr"), ..Surface::default() };
        id.map_or(unknown, |id| self.surfaces.get(&id).copied().unwrap_or_default())
    }
}

/// What stands for an entity's mesh in the scene.
pub enum Body {
    Wall(Arc<Shape>),
    /// The entity's `Aabb`, together with that of its mesh.
    Box(Option<Aabb>),
}

pub struct Reading {
    pub role: Role,
    pub key: Option<Key>,
    pub body: Option<Body>,
    /// That of its [`Occluder`].
    pub solid: Option<Arc<Shape>>,
    pub model: Affine3A,
    pub aabb: Option<Aabb>,
    pub layers: u32,
    /// Whether its `layers` are not enough to tell which cameras draw it.
    pub has_terms: bool,
    pub skipped: Option<SkipReason>,
}

#[derive(QueryData)]
struct Parts {
    all: EntityRef<'static>,
    transform: &'static GlobalTransform,
    inherited: &'static InheritedVisibility,
    mesh: Option<&'static Mesh3d>,
    aabb: Option<&'static Aabb>,
    occluder: Option<&'static Occluder>,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    is_never_hidden: Has<NeverHidden>,
    is_unculled: Has<NoFrustumCulling>,
    is_skinned: Has<SkinnedMesh>,
    has_skinned_bounds: Has<DynamicSkinnedMeshBounds>,
    is_morphed: Has<MeshMorphWeights>,
    has_lightmap: Has<Lightmap>,
    has_wireframe: Has<Mesh3dWireframe>,
}

/// Without the feature, nothing has these.
#[cfg(not(feature = "pbr"))]
#[derive(Component)]
struct Lightmap;
#[cfg(not(feature = "pbr"))]
type Mesh3dWireframe = Lightmap;

#[derive(SystemParam)]
pub struct Reader<'w, 's> {
    parts: Query<'w, 's, Parts, Without<bevy_ecs::resource::IsResource>>,
    pub scopes: Scopes<'w, 's>,
    assets: Option<Res<'w, Assets<Mesh>>>,
    pub meshes: ResMut<'w, Meshes>,
    pub materials: ResMut<'w, Materials>,
}

impl Reader<'_, '_> {
    /// `None` if the entity is gone, or is not shown.
    pub fn read(&mut self, entity: Entity) -> Option<Reading> {
        let parts = self.parts.get(entity).ok().filter(|parts| parts.inherited.get())?;
        let model = parts.transform.affine();
        let is_mirrored = model.matrix3.determinant() < 0.0;
        // Which side of a mirrored mesh Bevy draws depends on its material.
        let solid = parts.occluder.filter(|occluder| !(occluder.is_of_mesh && is_mirrored));
        let layers = tree_layers(parts.layers.unwrap_or_default());
        let mut reading = Reading {
            role: Role::Unbounded,
            key: None,
            body: None,
            solid: solid.map(|occluder| occluder.shape.clone()),
            model,
            aabb: parts.aabb.copied(),
            layers,
            has_terms: parts.range.is_some() || layers.leading_ones() > 0,
            skipped: None,
        };
        let Some((mesh, assets)) = parts.mesh.map(|mesh| mesh.id()).zip(self.assets.as_deref())
        else {
            return Some(reading).filter(|reading| reading.solid.is_some());
        };

        let material = self.materials.readers.iter().find_map(|read| read(&parts.all));
        let (surface, bounds) =
            (self.materials.surface(material), self.meshes.bounds(mesh, assets));
        let fades = parts.range.is_some_and(|range| !range.is_abrupt());
        reading.key =
            Some(Key { mesh, material, variant: [parts.has_lightmap, fades, parts.is_skinned] });
        let is_bounded = parts.aabb.is_some()
            && !parts.is_unculled
            && !parts.is_morphed
            && (!parts.is_skinned || parts.has_skinned_bounds);
        if surface.shows_through_walls || parts.is_never_hidden || parts.has_wireframe {
            reading.role = Role::ShowsThroughWalls;
        } else if is_bounded {
            (reading.role, reading.body) = (Role::Hideable, Some(Body::Box(bounds)));
        }
        if cfg!(feature = "pbr") && material.is_none() {
            reading.skipped = Some(SkipReason::UnknownMaterial);
        } else if let Some(scope) = self.scopes.of(entity).filter(|_| parts.occluder.is_none()) {
            let mut sides = surface.opaque_sides;
            // Bevy goes by the winding on the screen, which a mirror turns round.
            sides.rotate_left(usize::from(is_mirrored));
            let wall = match bounds {
                None => Err(SkipReason::NotDrawn),
                Some(bounds) if !is_large(&bounds, &model, scope.min_size) => {
                    Err(SkipReason::Small)
                }
                _ if !sides.contains(&true) => Err(SkipReason::SeeThrough),
                _ if parts.is_skinned || parts.is_morphed => Err(SkipReason::Deformed),
                _ => self.meshes.shape(mesh, sides, assets),
            };
            match wall {
                Ok(shape) => reading.body = Some(Body::Wall(shape)),
                Err(reason) => reading.skipped = Some(reason),
            }
        }
        Some(reading)
    }
}

fn is_large(bounds: &Aabb, model: &Affine3A, min_size: f32) -> bool {
    let scale = Vec3A::new(model.x_axis.length(), model.y_axis.length(), model.z_axis.length());
    (2.0 * bounds.half_extents * scale).cmpge(Vec3A::splat(min_size)).bitmask().count_ones() >= 2
}
