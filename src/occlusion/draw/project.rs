//! Taking a patch to the screen.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::edges::{EdgeKind, Edges};
use super::packet::Packets;
use super::placement::{Placement, SIDES};
use crate::geometry::clip;
use crate::occlusion::footprint::apply;
use crate::occlusion::occluder::{EdgeId, Patch};
use crate::simd::*;

/// A patch whose box has no more pixels than this waits for its neighbours in all of its tiles.
/// Few of those are free of seams, and finding them would take longer than drawing the faces.
const MAX_AREA_TO_WAIT_WHOLE: usize = 2048;

/// More would overflow when it is multiplied by a position.
pub const MAX_NEARNESS: f32 = 1e30;

/// One patch on the screen.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    pub faces: Packets<3>,
    pub outline: Packets<2>,
    pub seams: Packets<2>,
    /// The time until which all of its tiles wait, if its seams are not listed. Otherwise zero.
    pub wait_until: f32,
    /// Whether its outline may lie over faces of its own that are large enough to cover a pixel.
    pub may_fold: bool,
}

impl Drawing {
    #[inline(always)]
    pub fn has_unlisted_seams(&self) -> bool {
        self.wait_until != 0.0
    }

    /// Starts anew with these lanes of a patch. Returns the lanes that are left to be clipped.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn project<S: Simd>(
        &mut self,
        simd: S,
        placement: &Placement,
        patch: &Patch<'_>,
        lanes: u16,
    ) -> u16 {
        self.faces.clear();
        self.outline.clear();
        self.seams.clear();
        let packet = self.faces.add_packet();
        let [x_row, y_row, nearness_row, w_row] = &placement.rows;
        let mut is_plain = simd.mask(lanes);
        for corner in 0..3 {
            let points = patch.corners(simd, corner, placement.origin);
            let w = apply(w_row, &points);
            let scale = simd.splat(1.0) / w;
            let x = apply(x_row, &points) * scale;
            let y = apply(y_row, &points) * scale;
            let nearness = apply(nearness_row, &points) * scale;
            packet.x[corner] = x.to_array();
            packet.y[corner] = y.to_array();
            packet.z[corner] = nearness.to_array();

            let sizes = [points[0].abs(), points[1].abs(), points[2].abs()];
            let guard_band = simd.splat(placement.guard_band);
            is_plain = is_plain
                & apply(&placement.position_error, &sizes).less(w)
                & x.abs().less(guard_band)
                & y.abs().less(guard_band)
                & nearness.abs().less(simd.splat(MAX_NEARNESS));
            for plane in &placement.planes[SIDES..] {
                is_plain =
                    is_plain & simd.splat(plane.tolerance).less(apply(&plane.rounded, &points));
            }
        }
        packet.live = is_plain.to_bits();
        lanes & !packet.live
    }

    /// Adds the edges of the faces that were [projected](Self::project), of a patch whose box has
    /// this many pixels.
    #[inline]
    pub fn add_edges(&mut self, patch: &Patch<'_>, edges: &Edges, pixels: usize) {
        let Some(faces) = self.faces.as_slice().first() else { return };
        let waits_whole = pixels <= MAX_AREA_TO_WAIT_WHOLE;
        self.wait_until = if waits_whole { edges.last_time } else { 0.0 };
        self.may_fold = !waits_whole && !patch.is_convex;
        let ends = |edge: EdgeId, time: f32| {
            let end =
                |at: usize| Vec3::new(faces.x[at][edge.lane()], faces.y[at][edge.lane()], time);
            [end(edge.corner()), end([1, 2, 0][edge.corner()])]
        };
        for edge in edges.outline.within(faces.live) {
            self.outline.push(ends(edge, 0.0));
        }
        for edge in edges.seams.within(if waits_whole { 0 } else { faces.live }) {
            self.seams.push(ends(edge, edges.times[edge.0]));
        }
    }

    /// Adds a convex polygon: its corners' columns, rows and nearness, each with the edge to the next.
    pub fn add_polygon(&mut self, ring: &[(Vec3, EdgeKind)]) {
        for (at, ((corner, kind), (next, _))) in clip::edges(ring).enumerate() {
            if (1..ring.len() - 1).contains(&at) {
                self.faces.push([ring[0].0, corner, next]);
            }
            let ends = |time: f32| [corner.xy(), next.xy()].map(|end: Vec2| end.extend(time));
            match kind {
                EdgeKind::Inner => {}
                EdgeKind::Seam(time) => self.seams.push(ends(time)),
                EdgeKind::Outline => self.outline.push(ends(0.0)),
            }
        }
    }
}
