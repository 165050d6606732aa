//! Faces that cross a plane of the view, or that `f32` cannot place well enough. They take `f64`.

use glam::{DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use super::edges::{EdgeKind, Edges};
use super::placement::{Placement, SIDES};
use super::project::{Drawing, MAX_NEARNESS};
use crate::Frustum;
use crate::geometry::clip;
use crate::occlusion::occluder::{EdgeId, Patch};

/// A triangle gains at most one corner from each plane.
type Ring<Point> = SmallVec<[(Point, EdgeKind); 3 + Frustum::MAX_PLANES]>;

/// Adds the part of a face that is in view. `None` if it is too large for even `f64` to place.
#[inline(never)]
pub fn add_face(
    drawing: &mut Drawing,
    placement: &Placement,
    patch: &Patch<'_>,
    lane: usize,
    edges: &Edges,
) -> Option<()> {
    /// How much smaller errors are in `f64`, less a factor for those that clipping adds.
    const GAIN: f64 = 64.0 * f64::EPSILON / f32::EPSILON as f64;
    let (mut ring, mut spare) = (&mut Ring::new(), &mut Ring::new());
    let mut sizes = DVec3::ZERO;
    for corner in 0..3 {
        let point = patch.corner(corner, lane).as_dvec3() - placement.origin.as_dvec3();
        sizes = sizes.max(point.abs());
        ring.push((point.extend(1.0), edges.kind(EdgeId::new(corner, lane))));
    }
    for (number, plane) in placement.planes.iter().enumerate() {
        // The sides lie off the screen, so nothing on it ends where they cut.
        let cut = if number < SIDES { EdgeKind::Inner } else { EdgeKind::Outline };
        if ring.iter().any(|(point, _)| plane.exact.dot(*point) < 0.0) {
            keep_front(ring, plane.exact, cut, spare);
            core::mem::swap(&mut ring, &mut spare);
        }
    }

    let mapping = &placement.mapping;
    let error = DVec4::from(placement.position_error.map(f64::from)).dot(sizes.extend(1.0)) * GAIN;
    let mut on_screen: Ring<Vec3> = Ring::new();
    for &(point, kind) in ring.iter() {
        let w = mapping.w.dot(point);
        let scaled =
            DVec3::new(mapping.x.dot(point), mapping.y.dot(point), mapping.nearness.dot(point));
        let corner = (scaled / w).as_vec3();
        if !(error < w && corner.z.abs() < MAX_NEARNESS) {
            return None;
        }
        on_screen.push((corner, kind));
    }
    drawing.add_polygon(&on_screen);
    Some(())
}

/// [`clip::keep_front`] for a ring whose edges have kinds. The edge that it makes is of the kind `cut`.
fn keep_front(ring: &[(DVec4, EdgeKind)], plane: DVec4, cut: EdgeKind, out: &mut Ring<DVec4>) {
    out.clear();
    for ((point, kind), (next, _)) in clip::edges(ring) {
        let (from, to) = (plane.dot(point), plane.dot(next));
        if from >= 0.0 {
            out.push((point, kind));
        }
        if (from >= 0.0) != (to >= 0.0) {
            let crossing = clip::crossing((point, from), (next, to));
            out.push((crossing, if from >= 0.0 { cut } else { kind }));
        }
    }
}
