//! Drawing occluders into a depth buffer for each camera.

mod occluder;

use bevy_camera::primitives::{Aabb, Frustum};
use bevy_camera::visibility::{InheritedVisibility, NoCpuCulling, RenderLayers, VisibilityRange};
use bevy_camera::{Camera, Camera3d, Projection};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_math::{Mat4, Vec3};
use bevy_transform::components::GlobalTransform;
use viewcull::{DepthRange, OcclusionBuffer};

pub use self::occluder::{Occluder, OccluderError};

const BUFFER_WIDTH: u32 = 512;
const BUFFER_HEIGHT: u32 = 288;
/// A camera draws its nearest occluders up to this many triangles, which take about half a millisecond.
const MAX_TRIANGLES: usize = 10_000;

#[derive(QueryData)]
struct Viewer {
    entity: Entity,
    camera: &'static Camera,
    projection: &'static Projection,
    transform: &'static GlobalTransform,
    frustum: &'static Frustum,
    layers: Option<&'static RenderLayers>,
}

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
pub struct Occlusion<'w, 's> {
    // A 2D camera does not draw the walls that are on its layers.
    viewers: Query<'w, 's, Viewer, (With<Camera3d>, Without<NoCpuCulling>)>,
    solids: Query<'w, 's, Solid>,
    /// Only cameras that have an occluder in view have one.
    buffers: Local<'s, EntityHashMap<OcclusionBuffer>>,
}

impl Occlusion<'_, '_> {
    pub fn buffer_of(&self, camera: Entity) -> Option<&OcclusionBuffer> {
        self.buffers.get(&camera)
    }

    pub fn draw(&mut self) {
        let mut old_buffers = std::mem::take(&mut *self.buffers);
        for viewer in self.viewers.iter().filter(|viewer| viewer.camera.is_active) {
            let mut in_view: Vec<(f32, SolidItem)> = self
                .solids
                .iter()
                .filter_map(|solid| Some((solid.distance_in_view(&viewer)?, solid)))
                .collect();
            if in_view.is_empty() {
                continue;
            }
            in_view.sort_by(|(a, _), (b, _)| a.total_cmp(b));

            let mut buffer = old_buffers.remove(&viewer.entity).unwrap_or_else(|| {
                OcclusionBuffer::new(BUFFER_WIDTH, BUFFER_HEIGHT)
                    .expect("the size is within the limit")
            });
            // A window of no size gives a singular matrix.
            if buffer
                .begin(viewer.clip_from_world().to_cols_array(), DepthRange::OneToZero)
                .is_err()
            {
                continue;
            }
            for (_, solid) in in_view {
                if buffer.triangles_drawn() >= MAX_TRIANGLES {
                    break;
                }
                buffer.draw(&solid.occluder.0, solid.transform.to_matrix().to_cols_array());
            }
            self.buffers.insert(viewer.entity, buffer);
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
}

impl SolidItem<'_, '_> {
    /// How far the occluder is from a camera, if it can hide anything there.
    fn distance_in_view(&self, viewer: &ViewerItem) -> Option<f32> {
        let bounds = self.occluder.0.bounds()?;
        let bounds =
            Aabb::from_min_max(bounds.min().to_array().into(), bounds.max().to_array().into());
        let eye = viewer.transform.translation();
        let counts = self.inherited.get()
            && viewer.layers.unwrap_or_default().intersects(self.layers.unwrap_or_default())
            && viewer.frustum.intersects_obb(&bounds, &self.transform.affine(), true, false)
            && self.is_opaque_from(eye);
        counts.then(|| self.transform.transform_point(bounds.center.into()).distance(eye))
    }

    /// Within the margins of its visibility range, an entity is dithered and can be seen through.
    fn is_opaque_from(&self, eye: Vec3) -> bool {
        let Some(range) = self.range else { return true };
        let center =
            self.aabb.filter(|_| range.use_aabb).map_or(Vec3::ZERO, |aabb| aabb.center.into());
        let distance = self.transform.transform_point(center).distance(eye);
        (range.start_margin.end..range.end_margin.start).contains(&distance)
    }
}
