//! Bevy's shapes in forms that are quick to test, and a little larger, so that they keep all that Bevy does.

use bevy_camera::primitives::{Aabb, Frustum};
use bevy_camera::visibility::RenderLayers;
use bevy_math::{Mat4, Vec3A, Vec4};
use bevy_transform::components::GlobalTransform;
use viewcull::Plane;

/// Bevy tests in `f32`, with about ten roundings of a 2⁻²⁴th each. This is three times their sum.
const ROUNDING: f32 = 2e-6;
/// Bevy's tests square coordinates. Beyond this they may overflow, and then keep an entity anywhere.
pub const MAX_COORDINATE: f32 = 1e15;

/// The box around an entity in the world.
#[derive(Clone, Copy)]
pub struct WorldBox {
    pub center: Vec3A,
    pub half_extents: Vec3A,
}

impl WorldBox {
    /// An entity that is too far out, or not finite, has none.
    #[inline]
    pub fn new(local: &Aabb, transform: &GlobalTransform) -> Option<Self> {
        let affine = transform.affine();
        let center = affine.transform_point3a(local.center);
        let half_extents = affine.matrix3.abs() * local.half_extents.abs();
        let reach = center.abs() + half_extents;
        let is_usable = reach.cmplt(Vec3A::splat(MAX_COORDINATE)).all();
        is_usable.then(|| Self { center, half_extents: half_extents + reach * ROUNDING })
    }

    #[inline]
    pub fn to_aabb(self) -> viewcull::Aabb {
        let (min, max) = (self.center - self.half_extents, self.center + self.half_extents);
        viewcull::Aabb::new(min.to_array(), max.to_array())
    }
}

/// A plane, as its normal and distance, moved outward by Bevy's rounding.
fn widened(plane: Vec4) -> Vec4 {
    plane.with_w(plane.w + plane.w.abs() * ROUNDING)
}

/// A frustum's four sides, one in each lane, so that a scan tests all at once.
pub struct Sides {
    normal: [Vec4; 3],
    abs_normal: [Vec4; 3],
    distance: Vec4,
}

impl Sides {
    pub fn new(frustum: &Frustum) -> Self {
        let [left, right, top, bottom, ..] =
            frustum.half_spaces.map(|side| widened(side.normal_d()));
        let lanes = Mat4::from_cols(left, right, top, bottom).transpose();
        let normal = [lanes.x_axis, lanes.y_axis, lanes.z_axis];
        Self { normal, abs_normal: normal.map(Vec4::abs), distance: lanes.w_axis }
    }

    #[inline]
    pub fn rule_out(&self, bounds: &WorldBox) -> bool {
        let dot = |[x, y, z]: [Vec4; 3], vector: Vec3A| x * vector.x + y * vector.y + z * vector.z;
        let reach = dot(self.normal, bounds.center) + dot(self.abs_normal, bounds.half_extents);
        (reach + self.distance).cmplt(Vec4::ZERO).any()
    }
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
