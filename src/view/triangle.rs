//! The steps that decide how much of a triangle is drawn.
//!
//! To clip in the world instead of clip space, see [`Polygon::clip`](crate::Polygon::clip).

use alloc::vec::Vec;

use glam::{DVec3, DVec4, Vec3, Vec4};

use crate::geometry::clip::{self, Ring};
use crate::{Containment, DepthRange};

/// Whether `eye` sees the back of a triangle whose front is counter-clockwise. Edge-on counts as
/// the back.
#[inline]
pub fn is_back_facing(triangle: [Vec3; 3], eye: Vec3) -> bool {
    normal(triangle).dot(eye.as_dvec3() - triangle[0].as_dvec3()) <= 0.0
}

/// The same as [`is_back_facing`], for an orthographic view that looks along `direction`.
#[inline]
pub fn is_back_facing_along(triangle: [Vec3; 3], direction: Vec3) -> bool {
    normal(triangle).dot(direction.as_dvec3()) >= 0.0
}

#[inline]
fn normal(triangle: [Vec3; 3]) -> DVec3 {
    clip::area_vector(&triangle.map(|vertex| vertex.as_dvec3()))
}

/// Accepts or rejects a triangle in clip space without cutting it.
///
/// It is [`Outside`](Containment::Outside) when one side of the clip volume has all three vertices
/// behind it.
#[inline]
pub fn classify(triangle: [Vec4; 3], range: DepthRange) -> Containment {
    Containment::from_spans(clip_volume(range).map(|side| {
        let distances = DVec3::from_array(triangle.map(|vertex| side.dot(vertex.as_dvec4())));
        (distances.min_element(), distances.max_element())
    }))
}

/// Replaces `out` with the part of a convex polygon in clip space that is inside the clip volume:
/// nothing, or at least three vertices in the same winding.
#[inline]
pub fn clip_into(polygon: &[Vec4], range: DepthRange, out: &mut Vec<Vec4>) {
    let mut ring: Ring<DVec4> = polygon.iter().map(|vertex| vertex.as_dvec4()).collect();
    for side in clip_volume(range) {
        clip::keep_front(&mut ring, |vertex| side.dot(vertex));
    }
    out.clear();
    if ring.len() >= 3 {
        out.extend(ring.iter().map(|vertex| vertex.as_vec4()));
    }
}

#[inline]
fn clip_volume(range: DepthRange) -> [DVec4; 6] {
    let [x, y, z, w] = DVec4::AXES;
    let [near, far] = range.near_and_far(z, w);
    [near, far, w + x, w - x, w + y, w - y]
}
