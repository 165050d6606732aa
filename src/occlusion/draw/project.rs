//! Taking a patch's vertices to the screen.

use super::model_view::{MAX_NEARNESS, ModelView, SIDES};
use super::packet::Packet;
use crate::occlusion::footprint::apply;
use crate::occlusion::occluder::Patch;
use crate::simd::*;

/// A patch's vertices, measured from the view's origin.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn points_of<S: Simd>(simd: S, view: &ModelView, patch: &Patch<'_>) -> [S::Floats16; 3] {
    [
        simd.load(patch.coordinates(0)) - view.origin.x,
        simd.load(patch.coordinates(1)) - view.origin.y,
        simd.load(patch.coordinates(2)) - view.origin.z,
    ]
}

/// Where points are on the screen. The live lanes are those that need no clipping, and that `f32`
/// places well enough.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn project<S: Simd>(simd: S, view: &ModelView, points: &[S::Floats16; 3], out: &mut Packet<1>) {
    let [x_row, y_row, nearness_row, w_row] = &view.rows;
    let w = apply(w_row, points);
    let scale = simd.splat(1.0) / w;
    let x = apply(x_row, points) * scale;
    let y = apply(y_row, points) * scale;
    let nearness = apply(nearness_row, points) * scale;

    let sizes = [points[0].abs(), points[1].abs(), points[2].abs()];
    let guard_band = simd.splat(view.guard_band);
    let mut is_placed = apply(&view.position_error, &sizes).less(w)
        & x.abs().less(guard_band)
        & y.abs().less(guard_band)
        & nearness.abs().less(simd.splat(MAX_NEARNESS));
    for plane in &view.planes[SIDES..] {
        is_placed = is_placed & simd.splat(plane.tolerance).less(apply(&plane.rounded, points));
    }
    (out.x, out.y, out.nearness) = ([x.to_array()], [y.to_array()], [nearness.to_array()]);
    out.live = is_placed.to_bits();
}

/// Those of `faces` that are not wholly behind a plane of the view.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn faces_in_view<S: Simd>(
    simd: S,
    view: &ModelView,
    patch: &Patch<'_>,
    mut faces: u16,
    points: &[S::Floats16; 3],
) -> u16 {
    let vertices = patch.vertices_of(simd, faces);
    for plane in &view.planes {
        let behind = apply(&plane.rounded, points).less(simd.splat(-plane.tolerance)).to_bits();
        if behind & vertices != 0 {
            faces &= patch.faces_with(vertices & !behind);
        }
    }
    faces
}
