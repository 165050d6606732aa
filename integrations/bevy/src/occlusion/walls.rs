//! The occluders that were made automatically, and for which views each counts.

use std::ops::Range;
use std::sync::Arc;

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{RenderLayers, VisibilityRange};
use bevy_ecs::prelude::*;
use bevy_math::{Mat4, Vec3};
use bevy_transform::components::GlobalTransform;
use viewcull::{DepthRange, Frustum, OcclusionBuffer, Octree};

#[derive(Resource, Default)]
pub struct Walls(pub Octree<Wall>);

#[cfg_attr(not(feature = "pbr"), allow(dead_code))]
pub struct Wall {
    pub shape: Arc<viewcull::Occluder>,
    pub model: Mat4,
    pub terms: Terms,
}

/// What decides whether a view draws a mesh.
#[derive(Clone, PartialEq)]
pub struct Terms {
    layers: RenderLayers,
    pub casts_shadows: bool,
    /// If it has a visibility range: where that is measured from, and at which distances it is not dithered.
    opaque: Option<(Vec3, Range<f32>)>,
}

impl Terms {
    pub fn new(
        transform: &GlobalTransform,
        layers: Option<&RenderLayers>,
        range: Option<&VisibilityRange>,
        aabb: Option<&Aabb>,
    ) -> Self {
        let opaque = range.map(|range| {
            let center =
                aabb.filter(|_| range.use_aabb).map_or(Vec3::ZERO, |aabb| aabb.center.into());
            (transform.transform_point(center), range.start_margin.end..range.end_margin.start)
        });
        Self { layers: layers.cloned().unwrap_or_default(), casts_shadows: true, opaque }
    }

    /// Whether a camera at `eye` that has these `layers` draws all of it.
    pub fn are_met(&self, eye: Vec3, layers: &RenderLayers) -> bool {
        layers.intersects(&self.layers)
            && self
                .opaque
                .as_ref()
                .is_none_or(|(center, range)| range.contains(&center.distance(eye)))
    }
}

/// Empties a buffer for the view of one of Bevy's matrices, and returns that view.
pub fn begin_view(
    buffer: &mut OcclusionBuffer,
    clip_from_world: Mat4,
) -> Result<Frustum, viewcull::Error> {
    let view =
        Frustum::from_view_projection(clip_from_world.to_cols_array(), DepthRange::OneToZero)?;
    buffer.begin_view(&view).map(|()| view)
}

impl Walls {
    /// Draws those that `count`, nearest first, into a buffer whose view has begun.
    pub fn draw(
        &self,
        buffer: &mut OcclusionBuffer,
        view: &Frustum,
        max_triangles: usize,
        count: impl Fn(&Terms) -> bool,
    ) {
        /// What covers less of the screen's height hides hardly a tile of the buffer.
        const MIN_SIZE: f32 = 0.02;
        if let Ok(query) = viewcull::Query::new(view).min_screen_size(view, MIN_SIZE) {
            buffer.draw_near_to_far(&self.0, query, max_triangles, |wall| {
                count(&wall.terms).then(|| (&*wall.shape, wall.model.to_cols_array()))
            });
        }
    }
}
