//! Reading `bevy_pbr`'s materials.

use std::any::Any;
use std::collections::HashMap;
use std::marker::PhantomData;

use bevy_app::{App, Plugin};
use bevy_asset::{AssetEvent, AssetId, Assets, UntypedAssetId, VisitAssetDependencies};
use bevy_ecs::prelude::*;
use bevy_material::{AlphaMode, OpaqueRendererMethod};
use bevy_pbr::{Material, MeshMaterial3d, StandardMaterial, StandardMaterialKey};
use bevy_render::render_resource::Face;

use super::kinds::Kinds;
use super::meshes::edited_asset;
use super::reading::{Materials, Surface};
use super::{AutoOccluders, NotOccluder, Occlude, Step};
use crate::changes::Edits;

/// Vouches for a material of your own, so that its meshes can be hidden, and hide others.
///
/// The material must test depth as usual, and keep its mesh within that mesh's box. Where its `alpha_mode` is
/// opaque, it must also draw all front faces where the mesh has them. If its shader moves vertices or discards
/// pixels, use [`see_through`](Self::see_through).
///
/// ```
/// use bevy_app::App;
/// use bevy_pbr::{ExtendedMaterial, MaterialExtension, StandardMaterial};
/// use bevy_viewcull::TrustedMaterialPlugin;
///
/// fn trust<Moss: MaterialExtension>(app: &mut App) {
///     app.add_plugins(TrustedMaterialPlugin::<ExtendedMaterial<StandardMaterial, Moss>>::default());
/// }
/// ```
pub struct TrustedMaterialPlugin<M> {
    can_hide: bool,
    material: PhantomData<fn() -> M>,
}

impl<M> TrustedMaterialPlugin<M> {
    /// For a material whose meshes can be hidden, but hide nothing.
    pub fn see_through() -> Self {
        Self { can_hide: false, material: PhantomData }
    }
}

impl<M> Default for TrustedMaterialPlugin<M> {
    fn default() -> Self {
        Self { can_hide: true, material: PhantomData }
    }
}

impl<M: Material> Plugin for TrustedMaterialPlugin<M> {
    fn build(&self, app: &mut App) {
        let mut materials = app.world_mut().get_resource_or_init::<Materials>();
        materials.readers.push(|entity| Some(entity.get::<MeshMaterial3d<M>>()?.id().untyped()));
        let read = read_materials::<M>.with_input(self.can_hide);
        app.add_systems(
            Occlude,
            read.run_if(resource_exists::<Assets<M>>).in_set(Step::ReadAssets),
        );
    }
}

pub fn add_to(app: &mut App) {
    app.register_type::<AutoOccluders>().register_type::<NotOccluder>();
    app.add_plugins(TrustedMaterialPlugin::<StandardMaterial>::default());
}

/// While this stays the same, an edit needs no other pipeline or texture.
type Needs = (StandardMaterialKey, AlphaMode, OpaqueRendererMethod, Vec<UntypedAssetId>);

fn read_materials<M: Material>(
    InMut(&mut can_hide): InMut<bool>,
    assets: Res<Assets<M>>,
    mut events: MessageReader<AssetEvent<M>>,
    swapped: Edits<MeshMaterial3d<M>>,
    mut needs: Local<HashMap<AssetId<M>, Needs>>,
    mut materials: ResMut<Materials>,
    mut kinds: ResMut<Kinds>,
) {
    if !kinds.all.is_empty() {
        materials.swapped.extend(swapped.since_last_run());
    }
    for id in events.read().filter_map(edited_asset) {
        let material = assets.get(id);
        let (old, new) = (needs.remove(&id), material.and_then(as_standard).map(needs_of));
        if new.is_none() || new != old {
            kinds.doubted.insert(id.untyped());
        }
        needs.extend(new.map(|new| (id, new)));

        let surface = material.map(|material| surface_of(material, can_hide));
        if materials.surfaces.remove(&id.untyped()) != surface {
            kinds.outdated.insert(id.untyped());
        }
        materials.surfaces.extend(surface.map(|surface| (id.untyped(), surface)));
    }
}

fn as_standard(material: &impl Material) -> Option<&StandardMaterial> {
    (material as &dyn Any).downcast_ref()
}

fn needs_of(material: &StandardMaterial) -> Needs {
    let mut textures = Vec::new();
    material.visit_dependencies(&mut |id| textures.push(id));
    (material.into(), material.alpha_mode, material.opaque_render_method, textures)
}

fn surface_of(material: &impl Material, can_hide: bool) -> Surface {
    let is_opaque = can_hide
        && material.alpha_mode() == AlphaMode::Opaque
        && !material.reads_view_transmission_texture()
        // A negative bias lets what is behind show in front.
        && material.depth_bias() >= 0.0;
    let culled = as_standard(material).map_or(Some(Face::Back), |standard| standard.cull_mode);
    Surface {
        opaque_sides: [Face::Front, Face::Back].map(|face| is_opaque && culled != Some(face)),
        // Bevy rounds the bias toward zero.
        shows_through_walls: material.depth_bias() >= 1.0,
    }
}
