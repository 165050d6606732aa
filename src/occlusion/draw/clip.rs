//! Faces that cross a plane of the view, or that `f32` cannot place well enough. They take `f64`.
//!
//! An edge between two drawn faces of a patch is left out, which is only right if both faces have it
//! in exactly the same place. So an edge is cut in the same way from either side, and a vertex that
//! `f32` has placed stays where it is.

use glam::{DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use super::edges::OUTLINE;
use super::model_view::{MAX_NEARNESS, ModelView, SIDES};
use super::schedule::Schedule;
use super::setup::{ScreenPatch, TooLarge};
use crate::Frustum;
use crate::geometry::clip;
use crate::occlusion::occluder::{EdgeSet, Patch};

#[derive(Clone, Copy)]
struct ClipCorner {
    point: DVec4,
    /// Its place on the screen, if `f32` has found that. It is then in front of every plane.
    placed: Option<Vec3>,
    /// The time of the edge to the next corner, unless that lies within the patch.
    time: Option<f32>,
}

impl ClipCorner {
    fn distance(&self, plane: DVec4) -> f64 {
        let distance = plane.dot(self.point);
        if self.placed.is_some() { distance.max(0.0) } else { distance }
    }
}

/// A triangle gains at most one corner from each plane.
type ClipRing = SmallVec<[ClipCorner; 3 + Frustum::MAX_PLANES]>;

impl ScreenPatch {
    /// Adds the part of a face that is in view.
    #[inline(never)]
    pub fn add_clipped(
        &mut self,
        view: &ModelView,
        patch: &Patch<'_>,
        face: usize,
        boundary: EdgeSet,
        schedule: &mut Schedule<'_>,
    ) -> Result<(), TooLarge> {
        /// How much smaller errors are in `f64`, less a factor for those that clipping adds.
        const GAIN: f64 = 64.0 * f64::EPSILON / f32::EPSILON as f64;
        let (mut ring, mut spare) = (&mut ClipRing::new(), &mut ClipRing::new());
        let own = &self.vertices.as_slice()[0];
        let mut sizes = DVec3::ZERO;
        for corner in 0..3 {
            let number = patch.edge_number(face, corner);
            let edge = patch.edge(number);
            let vertex = usize::from(edge.ends[0]);
            let point = patch.position(vertex).as_dvec3() - view.origin.as_dvec3();
            sizes = sizes.max(point.abs());
            ring.push(ClipCorner {
                point: point.extend(1.0),
                placed: (own.live >> vertex & 1 != 0).then(|| own.get(vertex)),
                time: (boundary >> number & 1 != 0).then(|| schedule.time_of(edge.neighbour)),
            });
        }
        let mapping = &view.mapping;
        let limit = f64::from(view.guard_band + 1.0) * mapping.w;
        let guard_planes =
            [limit + mapping.x, limit + mapping.y, limit - mapping.x, limit - mapping.y];
        for &plane in
            guard_planes.iter().chain(view.planes[SIDES..].iter().map(|plane| &plane.exact))
        {
            if ring.iter().any(|corner| corner.distance(plane) < 0.0) {
                keep_front(ring, plane, spare);
                core::mem::swap(&mut ring, &mut spare);
            }
        }

        let error = DVec4::from(view.position_error.map(f64::from)).dot(sizes.extend(1.0)) * GAIN;
        let mut on_screen: SmallVec<[(Vec3, Option<f32>); 3 + Frustum::MAX_PLANES]> =
            SmallVec::new();
        for &ClipCorner { point, placed, time } in ring.iter() {
            if let Some(placed) = placed {
                on_screen.push((placed, time));
                continue;
            }
            let w = mapping.w.dot(point);
            let scaled =
                DVec3::new(mapping.x.dot(point), mapping.y.dot(point), mapping.nearness.dot(point));
            let corner = (scaled / w).as_vec3();
            if !(error < w && corner.z.abs() < MAX_NEARNESS) {
                return Err(TooLarge);
            }
            on_screen.push((corner, time));
            self.vertices.with_room().push([corner]);
        }
        for (at, ((corner, time), (next, _))) in clip::edges(&on_screen).enumerate() {
            if (1..on_screen.len() - 1).contains(&at) {
                self.faces.with_room().corners.push([on_screen[0].0, corner, next]);
            }
            if let Some(time) = time {
                let edges = self.edges.with_room();
                edges.times[edges.ends.push([corner, next])] = time;
            }
        }
        Ok(())
    }
}

/// [`clip::keep_front`] for these corners. The edge that it makes is part of the outline.
fn keep_front(ring: &[ClipCorner], plane: DVec4, out: &mut ClipRing) {
    out.clear();
    for (corner, next) in clip::edges(ring) {
        let (from, to) = (corner.distance(plane), next.distance(plane));
        if from >= 0.0 {
            out.push(corner);
        }
        if (from >= 0.0) != (to >= 0.0) {
            let point = clip::crossing((corner.point, from), (next.point, to));
            let time = if from >= 0.0 { Some(OUTLINE) } else { corner.time };
            out.push(ClipCorner { point, placed: None, time });
        }
    }
}
