//! Drawing the casters that hide others from a sun.

use bevy_camera::visibility::RenderLayers;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_light::cascade::{Cascade, Cascades};
use bevy_math::{Mat4, Vec3};
use bevy_transform::components::GlobalTransform;
use viewcull::{Aabb, OcclusionBuffer};

use super::OcclusionSettings;
use super::walls::{Terms, Walls, begin_view};

/// The last cascade is by far the largest, and has most of the casters.
const BUFFER_SIDE: u32 = 512;
const LAST_BUFFER_SIDE: u32 = 1536;

/// One for each cascade that was drawn in the last frame.
#[derive(Resource, Default)]
pub struct SunBuffers(pub Vec<OcclusionBuffer>);

#[derive(SystemParam)]
pub struct SunOcclusion<'w, 's> {
    suns: Query<'w, 's, (&'static Cascades, Option<&'static RenderLayers>)>,
    cameras: Query<'w, 's, (&'static GlobalTransform, Option<&'static RenderLayers>)>,
    walls: Option<Res<'w, Walls>>,
    settings: Res<'w, OcclusionSettings>,
    buffers: ResMut<'w, SunBuffers>,
}

impl SunOcclusion<'_, '_> {
    /// Draws the cascades of these suns and cameras, and returns the buffers of each pair.
    pub fn draw(&mut self, views: &[(Entity, Entity)]) -> Vec<&[OcclusionBuffer]> {
        let mut spare = std::mem::take(&mut self.buffers.0);
        let counts: Vec<usize> =
            views.iter().map(|&view| self.draw_cascades(view, &mut spare).unwrap_or(0)).collect();
        let mut rest = &self.buffers.0[..];
        counts.into_iter().map(|count| rest.split_off(..count).unwrap_or_default()).collect()
    }

    /// Returns how many buffers it adds.
    fn draw_cascades(
        &mut self,
        (sun, camera): (Entity, Entity),
        spare: &mut Vec<OcclusionBuffer>,
    ) -> Option<usize> {
        let walls = self.walls.as_deref().filter(|_| self.settings.is_enabled)?;
        let extent = walls.0.root()?.bounds();
        let ((cascades, sun_layers), (transform, camera_layers)) =
            (self.suns.get(sun).ok()?, self.cameras.get(camera).ok()?);
        let is_drawn = |terms: &Terms| {
            let is_met = |layers: Option<&RenderLayers>| {
                terms.are_met(transform.translation(), layers.unwrap_or_default())
            };
            terms.casts_shadows && is_met(sun_layers) && is_met(camera_layers)
        };
        let start = self.buffers.0.len();
        let cascades = cascades.cascades.get(&camera)?;
        for (number, cascade) in (1..).zip(cascades) {
            let side = if number == cascades.len() { LAST_BUFFER_SIDE } else { BUFFER_SIDE };
            let fitting = spare.iter().position(|buffer| buffer.width() == side);
            let mut buffer =
                fitting.map(|position| spare.swap_remove(position)).unwrap_or_else(|| {
                    OcclusionBuffer::new(side, side).expect("the size is within the limit")
                });
            let clip_from_world = starting_before(cascade, &extent);
            let Ok(view) = begin_view(&mut buffer, clip_from_world) else { break };
            walls.draw(&mut buffer, &view, self.settings.max_triangles.saturating_mul(2), is_drawn);
            self.buffers.0.push(buffer);
        }
        Some(self.buffers.0.len() - start)
    }
}

/// The cascade's matrix, with its near plane moved before a box. What lies there casts shadows too.
fn starting_before(cascade: &Cascade, bounds: &Aabb) -> Mat4 {
    let depths = bounds
        .corners()
        .map(|corner| cascade.clip_from_world.transform_point3(corner.to_array().into()).z);
    let nearest = 1.01 * depths.into_iter().fold(1.0, f32::max);
    Mat4::from_scale(Vec3::new(1.0, 1.0, nearest.recip())) * cascade.clip_from_world
}
