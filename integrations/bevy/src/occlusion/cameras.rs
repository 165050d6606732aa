//! What each camera sees of the scene.

use std::any::TypeId;

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{
    NoCpuCulling, NoFrustumCulling, RenderLayers, VisibilityRange, VisibleEntities,
};
use bevy_camera::{Camera, Camera3d, Projection};
use bevy_ecs::archetype::{Archetype, ArchetypeId};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_math::{Mat4, Vec3};
use bevy_mesh::Mesh3d;
use bevy_transform::components::GlobalTransform;
use viewcull::{DepthRange, Error, Frustum, Plane, Seen};

use super::OcclusionSettings;
use super::kinds::{Kinds, Pass};
use super::members::Members;
use super::reading::Role;
use super::trim::{HiddenCounts, Trimmer};
use crate::bounds::{tree_layers, world_box};

pub struct Look {
    pub seen: Seen<Entity>,
    /// The part of the view that holds what is drawn through walls, with nothing hidden in it.
    pub through_walls: Option<Seen<Entity>>,
    pub pass: Pass,
    /// A camera's components decide which pipelines it needs.
    archetype: ArchetypeId,
    /// Whether they are those of the last frame, so that what the renderer tells of that still holds.
    #[cfg_attr(not(feature = "pbr"), allow(dead_code))]
    pub is_unchanged: bool,
}

impl Look {
    /// All in which a shadow or a lamp's light can show.
    pub fn views(&self) -> impl Iterator<Item = &Seen<Entity>> {
        std::iter::once(&self.seen).chain(&self.through_walls)
    }
}

/// It has one for each active 3D camera that can be drawn, or none at all.
#[derive(Resource, Default)]
pub struct Looks(pub EntityHashMap<Look>);

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Viewer {
    entity: Entity,
    archetype: &'static Archetype,
    camera: &'static Camera,
    projection: &'static Projection,
    transform: &'static GlobalTransform,
    layers: Option<&'static RenderLayers>,
    keeps_all: Has<NoCpuCulling>,
    visible: &'static mut VisibleEntities,
}

#[derive(QueryData)]
pub struct Drawn {
    transform: &'static GlobalTransform,
    aabb: Option<&'static Aabb>,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    is_unculled: Has<NoFrustumCulling>,
}

pub fn look(
    // A 2D camera does not draw the walls that are on its layers.
    mut viewers: Query<Viewer, With<Camera3d>>,
    drawn: Query<Drawn>,
    (settings, members): (Res<OcclusionSettings>, Res<Members>),
    (mut looks, mut kinds, mut counts): (ResMut<Looks>, ResMut<Kinds>, ResMut<HiddenCounts>),
) {
    let mut old_looks = std::mem::take(&mut looks.0);
    *counts = HiddenCounts::default();
    let is_on = settings.is_enabled && !members.scene.tree().is_empty();
    for mut viewer in viewers.iter_mut().filter(|viewer| is_on && viewer.camera.is_active) {
        let clip_from_world = viewer.clip_from_world();
        // A window of no size gives a singular matrix, and shows nothing.
        let Ok(frustum) =
            Frustum::from_view_projection(clip_from_world.to_cols_array(), DepthRange::OneToZero)
        else {
            continue;
        };
        let (old, archetype) = (old_looks.remove(&viewer.entity), viewer.archetype.id());
        let is_unchanged = old.as_ref().is_some_and(|old| old.archetype == archetype);
        let pass = old
            .as_ref()
            .filter(|_| is_unchanged)
            .map_or(if kinds.has_renderer { 0 } else { Pass::MAX }, |old| old.pass);
        let (mut seen, spare) =
            old.map_or_else(|| (Seen::new(), None), |old| (old.seen, old.through_walls));

        // Such a camera draws the backs of faces.
        let is_inside_out = (clip_from_world.determinant() < 0.0) != viewer.camera.invert_culling;
        let (eye, layers) = (viewer.transform.translation(), viewer.layers.unwrap_or_default());
        let is_see_through = |&wall: &Entity| {
            let status = members.status(wall);
            let meets_terms = || drawn.get(wall).is_ok_and(|wall| wall.is_solid_for(eye, layers));
            !(status.can_hide
                && kinds.is_drawn(status.kind, pass)
                && (!status.has_terms || meets_terms()))
        };
        seen.set_work(if is_inside_out || viewer.keeps_all { 0 } else { settings.max_triangles });
        let query = viewcull::Query::new(&frustum).layers(tree_layers(layers));
        if members.scene.look_through(query, is_see_through, &mut seen).is_err() {
            continue;
        }

        let list = viewer.visible.get_mut(TypeId::of::<Mesh3d>());
        if !viewer.keeps_all {
            let listed = list.len();
            let trimmer = Trimmer { members: &members, kinds: &kinds, pass, view: viewer.entity };
            let probes = trimmer.trim(list, seen.objects());
            kinds.probes.extend(probes);
            counts.meshes += listed - list.len();
        }
        let through_walls =
            list.iter().filter(|&&entity| members.status(entity).role == Role::ShowsThroughWalls);
        let through_walls = bounds_of(drawn.iter_many(through_walls).matched()).map(|bounds| {
            let mut seen =
                spare.unwrap_or_else(|| Seen::with_resolution(1, 1).expect("the size is valid"));
            seen.set_work(0);
            let part =
                bounds.and_then(|bounds| narrowed(&frustum, &bounds).ok()).unwrap_or(frustum);
            // Until a look succeeds, everything counts as needed.
            members
                .scene
                .look(viewcull::Query::new(&part).layers(0), &mut seen)
                .map_or_else(|_| Seen::new(), |()| seen)
        });
        looks.0.insert(viewer.entity, Look { seen, through_walls, pass, archetype, is_unchanged });
    }
}

/// `None` if there are no entities, and `Some(None)` if one may be anywhere.
fn bounds_of<'w, 's>(
    entities: impl Iterator<Item = DrawnItem<'w, 's>>,
) -> Option<Option<viewcull::Aabb>> {
    let mut boxes = entities
        .map(|drawn| world_box(drawn.aabb.filter(|_| !drawn.is_unculled)?, drawn.transform));
    let first = boxes.next()?;
    Some(first.and_then(|first| boxes.try_fold(first, |all, next| Some(all.union(&next?)))))
}

fn narrowed(frustum: &Frustum, bounds: &viewcull::Aabb) -> Result<Frustum, Error> {
    Vec3::AXES.into_iter().try_fold(*frustum, |frustum, axis| {
        frustum
            .with_plane(Plane::from_point_normal(bounds.min(), axis.to_array())?)?
            .with_plane(Plane::from_point_normal(bounds.max(), (-axis).to_array())?)
    })
}

impl ViewerItem<'_, '_> {
    fn clip_from_world(&self) -> Mat4 {
        let clip_from_view = match &self.camera.sub_camera_view {
            Some(part) => self.projection.get_clip_from_view_for_sub(part),
            None => self.projection.get_clip_from_view(),
        };
        clip_from_view * self.transform.affine().inverse()
    }
}

impl DrawnItem<'_, '_> {
    /// Whether a camera at `eye` that has these `layers` draws all of it.
    fn is_solid_for(&self, eye: Vec3, layers: &RenderLayers) -> bool {
        // Bevy's list may go by the centre of the box, but its shader always fades by the origin.
        let is_unfaded = |range: &VisibilityRange| {
            let center =
                self.aabb.filter(|_| range.use_aabb).map_or(Vec3::ZERO, |aabb| aabb.center.into());
            let distances = [center, Vec3::ZERO]
                .map(|point| self.transform.transform_point(point).distance(eye));
            distances
                .iter()
                .all(|distance| (range.start_margin.end..range.end_margin.start).contains(distance))
        };
        layers.intersects(self.layers.unwrap_or_default()) && self.range.is_none_or(is_unfaded)
    }
}
