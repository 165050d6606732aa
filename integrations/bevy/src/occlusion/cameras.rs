//! Drawing what hides things from each camera.

use bevy_camera::primitives::{Aabb, Frustum};
use bevy_camera::visibility::{InheritedVisibility, NoCpuCulling, RenderLayers, VisibilityRange};
use bevy_camera::{Camera, Camera3d, Projection};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_math::Mat4;
use bevy_transform::components::GlobalTransform;
use viewcull::OcclusionBuffer;

use super::walls::{Terms, Walls, begin_view};
use super::{Occluder, OcclusionSettings};

const BUFFER_WIDTH: u32 = 512;
const BUFFER_HEIGHT: u32 = 288;

/// Only cameras that may have an occluder in view have a buffer.
#[derive(Resource, Default)]
pub struct CameraBuffers(pub EntityHashMap<OcclusionBuffer>);

#[derive(QueryData)]
struct Viewer {
    entity: Entity,
    camera: &'static Camera,
    projection: &'static Projection,
    transform: &'static GlobalTransform,
    frustum: &'static Frustum,
    layers: Option<&'static RenderLayers>,
}

/// An occluder that was placed by hand.
#[derive(QueryData)]
struct Solid {
    occluder: &'static Occluder,
    transform: &'static GlobalTransform,
    inherited: &'static InheritedVisibility,
    layers: Option<&'static RenderLayers>,
    range: Option<&'static VisibilityRange>,
    aabb: Option<&'static Aabb>,
}

#[derive(SystemParam)]
pub struct CameraOcclusion<'w, 's> {
    // A 2D camera does not draw the walls that are on its layers.
    viewers: Query<'w, 's, Viewer, (With<Camera3d>, Without<NoCpuCulling>)>,
    solids: Query<'w, 's, Solid>,
    walls: Option<Res<'w, Walls>>,
    settings: Res<'w, OcclusionSettings>,
    buffers: ResMut<'w, CameraBuffers>,
}

impl CameraOcclusion<'_, '_> {
    pub fn buffer_of(&self, camera: Entity) -> Option<&OcclusionBuffer> {
        self.buffers.0.get(&camera)
    }

    /// A game that only has occluders of its own keeps all its lamps.
    pub fn hides_lamps(&self) -> bool {
        self.walls.as_ref().is_some_and(|walls| !walls.0.is_empty())
    }

    pub fn draw(&mut self) {
        let mut old_buffers = std::mem::take(&mut self.buffers.0);
        let OcclusionSettings { is_enabled, max_triangles } = *self.settings;
        let walls = self.walls.as_deref().filter(|walls| !walls.0.is_empty());
        for viewer in self.viewers.iter().filter(|viewer| is_enabled && viewer.camera.is_active) {
            let in_view = self
                .solids
                .iter()
                .filter_map(|solid| Some((solid.distance_in_view(&viewer)?, solid)));
            let mut in_view: Vec<(f32, SolidItem)> = in_view.collect();
            let clip_from_world = viewer.clip_from_world();
            // Such a camera draws the backs of faces.
            let is_inside_out =
                (clip_from_world.determinant() < 0.0) != viewer.camera.invert_culling;
            if is_inside_out || in_view.is_empty() && walls.is_none() {
                continue;
            }
            let mut buffer = old_buffers.remove(&viewer.entity).unwrap_or_else(|| {
                OcclusionBuffer::new(BUFFER_WIDTH, BUFFER_HEIGHT)
                    .expect("the size is within the limit")
            });
            // A window of no size gives a singular matrix.
            let Ok(view) = begin_view(&mut buffer, clip_from_world) else { continue };
            in_view.sort_by(|(a, _), (b, _)| a.total_cmp(b));
            for (_, solid) in in_view {
                if buffer.triangles_drawn() >= max_triangles {
                    break;
                }
                buffer.draw(&solid.occluder.shape, solid.transform.to_matrix().to_cols_array());
            }
            if let Some(walls) = walls {
                walls.draw(&mut buffer, &view, max_triangles, |terms| viewer.meets(terms));
            }
            self.buffers.0.insert(viewer.entity, buffer);
        }
    }
}

impl ViewerItem<'_, '_> {
    fn clip_from_world(&self) -> Mat4 {
        let clip_from_view = match &self.camera.sub_camera_view {
            Some(part) => self.projection.get_clip_from_view_for_sub(part),
            None => self.projection.get_clip_from_view(),
        };
        clip_from_view * self.transform.affine().inverse()
    }

    fn meets(&self, terms: &Terms) -> bool {
        terms.are_met(self.transform.translation(), self.layers.unwrap_or_default())
    }
}

impl SolidItem<'_, '_> {
    /// How far the occluder is from a camera, if it can hide anything there.
    fn distance_in_view(&self, viewer: &ViewerItem) -> Option<f32> {
        let (own, model) = (self.occluder.shape.bounds()?, self.transform.affine());
        let bounds = Aabb::from_min_max(own.min().to_array().into(), own.max().to_array().into());
        // Which side of a mirrored mesh Bevy draws depends on its material.
        let is_in_doubt = self.occluder.is_of_mesh && model.matrix3.determinant() < 0.0;
        let counts = self.inherited.get()
            && !is_in_doubt
            && viewer.frustum.intersects_obb(&bounds, &model, true, false)
            && viewer.meets(&Terms::new(self.transform, self.layers, self.range, self.aabb));
        // Voxels that the camera is in must come first, so that the budget cannot leave them out.
        let placed = own.transformed(self.transform.to_matrix().to_cols_array());
        counts.then(|| placed.distance_to_point(viewer.transform.translation().to_array()))
    }
}
