//! Bevy's shapes in forms that are quick to test, and a little larger, so that they keep all that Bevy does.

use bevy_camera::primitives::{Aabb, Frustum};
use bevy_camera::visibility::RenderLayers;
use bevy_math::{Vec3A, Vec4};
use bevy_transform::components::GlobalTransform;
use viewcull::Plane;

/// Bevy tests in `f32`, with about ten roundings of a 2⁻²⁴th each. This is three times their sum.
const ROUNDING: f32 = 2e-6;
/// Bevy's tests square coordinates. Beyond this they may overflow, and then keep an entity anywhere.
pub const MAX_COORDINATE: f32 = 1e15;

/// The box around an entity in the world. One that is too far out, or not finite, has none.
#[inline]
pub fn world_box(local: &Aabb, transform: &GlobalTransform) -> Option<viewcull::Aabb> {
    let affine = transform.affine();
    let center = affine.transform_point3a(local.center);
    let half_extents = affine.matrix3.abs() * local.half_extents.abs();
    let reach = center.abs() + half_extents;
    let half_extents = half_extents + reach * ROUNDING;
    let (min, max) = (center - half_extents, center + half_extents);
    reach
        .cmplt(Vec3A::splat(MAX_COORDINATE))
        .all()
        .then(|| viewcull::Aabb::new(min.to_array(), max.to_array()))
}

/// A plane, as its normal and distance, moved outward by Bevy's rounding.
fn widened(plane: Vec4) -> Vec4 {
    plane.with_w(plane.w + plane.w.abs() * ROUNDING)
}

/// The indices of the planes that a kind of view tests. Bevy's come as four sides, near and far.
pub mod planes {
    pub const ALL: &[usize] = &[0, 1, 2, 3, 4, 5];
    pub const ALL_BUT_FAR: &[usize] = &[0, 1, 2, 3, 4];
    pub const ALL_BUT_NEAR: &[usize] = &[0, 1, 2, 3, 5];
}

/// The volume within some of a frustum's planes. One that is not a plane is left out, which only keeps more.
pub fn volume_within(frustum: &Frustum, planes: &[usize]) -> viewcull::Frustum {
    let planes = planes.iter().filter_map(|&index| {
        let plane = widened(frustum.half_spaces[index].normal_d());
        Plane::new(plane.truncate().to_array(), plane.w).ok()
    });
    planes.fold(viewcull::Frustum::EVERYTHING, |volume, plane| {
        volume.with_plane(plane).unwrap_or(volume)
    })
}

/// Render layers as the tree's 32. The last stands for every layer from there up.
#[inline]
pub fn tree_layers(layers: &RenderLayers) -> u32 {
    const LAST: u32 = u32::BITS - 1;
    let Some((&first, rest)) = layers.bits().split_first() else { return 0 };
    let has_more = first >> LAST != 0 || rest.iter().any(|&block| block != 0);
    first as u32 | u32::from(has_more) << LAST
}
