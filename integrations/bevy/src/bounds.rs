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

/// A sphere around an entity, as its centre and radius in the world, with a margin for rounding.
#[derive(Clone, Copy)]
pub struct Ball {
    center: Vec3A,
    radius: f32,
    margin: f32,
}

impl Ball {
    #[inline]
    pub fn new(local: &Aabb, transform: &GlobalTransform) -> Self {
        let affine = transform.affine();
        let (center, radius) = (
            affine.transform_point3a(local.center),
            (affine.matrix3.abs() * local.half_extents).length(),
        );
        let margin = ROUNDING * (center.abs().element_sum() + radius);
        // A box that is inside out is left to Bevy's own test.
        Self {
            center,
            radius,
            margin: if local.half_extents.cmpge(Vec3A::ZERO).all() { margin } else { f32::NAN },
        }
    }
}

/// The planes of a frustum that one kind of view tests.
pub struct Planes {
    /// For the tree.
    pub volume: viewcull::Frustum,
    /// Four planes at a time, by their x, y, z and distance.
    columns: [[Vec4; 4]; 2],
}

impl Planes {
    /// Bevy's planes come as four sides, near and far.
    pub const ALL: &[usize] = &[0, 1, 2, 3, 4, 5];
    pub const ALL_BUT_FAR: &[usize] = &[0, 1, 2, 3, 4];
    pub const ALL_BUT_NEAR: &[usize] = &[0, 1, 2, 3, 5];

    pub fn new(frustum: &Frustum, indices: &[usize]) -> Self {
        let plane = |number: usize| frustum.half_spaces[indices[number % indices.len()]].normal_d();
        let columns = [0, 4].map(|first| {
            [0, 1, 2, 3].map(|part| Vec4::from([0, 1, 2, 3].map(|lane| plane(first + lane)[part])))
        });
        // One that is not a plane is left out, which only keeps more.
        let widened = |plane: Vec4| {
            Plane::new(plane.truncate().to_array(), plane.w + plane.w.abs() * ROUNDING).ok()
        };
        let planes: Vec<Plane> = (0..indices.len()).map(plane).filter_map(widened).collect();
        Self {
            volume: viewcull::Frustum::from_planes(&planes)
                .unwrap_or(viewcull::Frustum::EVERYTHING),
            columns,
        }
    }

    /// Bevy keeps an entity whose centre is inside, and none whose ball is outside. The few others get its `own_test`.
    #[inline]
    pub fn keep(&self, ball: &Ball, own_test: impl FnOnce() -> bool) -> bool {
        let Ball { center, radius, margin } = *ball;
        let [first, second] =
            self.columns.map(|[x, y, z, d]| x * center.x + y * center.y + z * center.z + d);
        let (inside, outside) = (Vec4::splat(margin), Vec4::splat(-radius - margin));
        !(first.cmplt(outside) | second.cmplt(outside)).any()
            && ((first.cmpgt(inside) & second.cmpgt(inside)).all() || own_test())
    }
}

/// Render layers as the tree's 32. The last stands for every layer from there up.
#[inline]
pub fn tree_layers(layers: &RenderLayers) -> u32 {
    const LAST: u32 = u32::BITS - 1;
    let Some((&first, rest)) = layers.bits().split_first() else { return 0 };
    let has_more = first >> LAST != 0 || rest.iter().any(|&block| block != 0);
    first as u32 | u32::from(has_more) << LAST
}
