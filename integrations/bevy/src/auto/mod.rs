//! Making occluders of a scene's own meshes.
//!
//! | File | Job |
//! |---|---|
//! | [`members`] | It finds the entities below an [`AutoOccluders`], and those that have changed. |
//! | [`surfaces`] | It tells what Bevy draws of one that is opaque. |
//! | [`shapes`] | It makes an occluder of each side of a mesh, in the background. |
//! | [`pieces`] | It places those among the [`Walls`], and joins the still ones that touch. |

mod members;
mod pieces;
mod shapes;
mod surfaces;

use bevy_app::{App, PostUpdate};
use bevy_asset::{AssetEventSystems, Assets};
use bevy_camera::visibility::VisibilitySystems;
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;
use bevy_pbr::StandardMaterial;
use bevy_reflect::Reflect;
use bevy_reflect::std_traits::ReflectDefault;
use bevy_transform::TransformSystems;

use self::members::Members;
use self::pieces::Pieces;
use self::surfaces::Surfaces;
use crate::occlusion::Walls;

/// Makes occluders of the meshes at and below its entity, also of those that load or spawn later.
///
/// Cameras then leave out the meshes that are hidden, and the lamps whose whole reach is. A sun leaves
/// out the casters that others hide from it. The picture stays the same.
///
/// Only what is sure to hide is used: meshes with an opaque `StandardMaterial` that transmits no light,
/// from the sides that Bevy draws. Skinned and morphed meshes are skipped, and so is all that is at or
/// below a [`NotOccluder`]. The occluders are made in the background, so they take effect after a few frames.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default, Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AutoOccluders {
    /// A mesh is skipped unless two sides of its box are this long in the world. The default is 1.
    pub min_size: f32,
}

impl Default for AutoOccluders {
    fn default() -> Self {
        Self { min_size: 1.0 }
    }
}

/// Keeps [`AutoOccluders`] from using the meshes at and below its entity. They can still be hidden.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Component, Default, Debug, Clone, PartialEq)]
pub struct NotOccluder;

pub fn add_to(app: &mut App) {
    app.register_type::<AutoOccluders>().register_type::<NotOccluder>().init_resource::<Walls>();
    let has_assets = |meshes: Option<Res<Assets<Mesh>>>,
                      materials: Option<Res<Assets<StandardMaterial>>>| {
        meshes.is_some() && materials.is_some()
    };
    app.add_systems(
        PostUpdate,
        update_walls
            .run_if(has_assets)
            .after(AssetEventSystems)
            .after(TransformSystems::Propagate)
            .after(VisibilitySystems::VisibilityPropagate)
            .after(VisibilitySystems::CalculateBounds)
            .before(VisibilitySystems::CheckVisibility),
    );
}

fn update_walls(
    mut members: Members,
    mut surfaces: Surfaces,
    mut pieces: Local<Pieces>,
    mut walls: ResMut<Walls>,
) {
    let mut changed = surfaces.read_asset_changes();
    if members.is_idle() {
        return;
    }
    members.read_changes(&mut changed);
    changed.extend(surfaces.changed_entities());
    changed.sort_unstable();
    changed.dedup();
    for entity in changed {
        let surface =
            members.min_size_of(entity).and_then(|min_size| surfaces.of(entity, min_size));
        pieces.set(entity, surface, &mut walls);
    }
    pieces.join_still_ones(&mut walls);
}
