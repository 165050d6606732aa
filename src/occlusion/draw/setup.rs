//! Setting a patch up for rasterising.

use glam::{Vec2, Vec3};

use super::edges::{OUTLINE, ScreenEdges};
use super::faces::ScreenFaces;
use super::fill::Shape;
use super::model_view::ModelView;
use super::packet::{Bundles, Packet};
use super::project::{faces_in_view, points_of, project};
use super::schedule::Schedule;
use super::slopes::Slope;
use crate::occlusion::grid::PixelRect;
use crate::occlusion::occluder::{EdgeSet, Patch};
use crate::simd::*;

/// A patch whose box has no more pixels than this waits for its neighbours in all of its tiles.
/// Few of those are free of seams, and finding them would take longer than drawing it.
const MAX_AREA_TO_WAIT_WHOLE: usize = 2048;

/// The parts of one patch on the screen.
#[derive(Clone, Debug, Default)]
pub struct ScreenPatch {
    /// The first packet has the patch's own vertices, in their lanes. Clipping may add more.
    pub vertices: Bundles<Packet<1>>,
    pub edges: Bundles<ScreenEdges>,
    /// They are only needed, and only complete, if it is not flat.
    pub faces: Bundles<ScreenFaces>,
}

/// A face is so large that even `f64` cannot place it on the screen.
pub struct TooLarge;

impl ScreenPatch {
    /// Starts anew with these faces of a patch, whose box has the pixels of `rect`. Returns `None` if
    /// they are off the screen.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn set<S: Simd>(
        &mut self,
        simd: S,
        view: &ModelView,
        patch: &Patch<'_>,
        mut faces: u16,
        schedule: &mut Schedule<'_>,
        rect: PixelRect,
    ) -> Result<Option<Shape<'_>>, TooLarge> {
        patch.prefetch_edges();
        self.vertices.clear();
        self.edges.clear();
        self.faces.clear();
        let (own, points) = (self.vertices.add(), points_of(simd, view, patch));
        project(simd, view, &points, own);
        let mut vertices = patch.vertices_of(simd, faces);
        let mut to_clip = 0;
        if vertices & !own.live != 0 {
            faces = faces_in_view(simd, view, patch, faces, &points);
            vertices = patch.vertices_of(simd, faces);
            to_clip = faces & patch.faces_with(vertices & !own.live);
        }
        own.live &= vertices;

        self.add_edges(simd, patch, patch.boundary_of(simd, faces & !to_clip, faces), schedule);
        if to_clip != 0 {
            let boundary = patch.boundary_of(simd, to_clip, faces);
            self.vertices.add();
            for face in bits(to_clip) {
                self.add_clipped(view, patch, face, boundary, schedule)?;
            }
        }

        let (low, high) = self.bounds(simd);
        let min = (low.truncate() - view.margin).max(Vec2::ZERO);
        let max = (high.truncate() + view.margin).min(view.last_position);
        if !min.cmple(max).all() {
            return Ok(None);
        }
        let flat = Slope::of_patch(
            simd,
            self.vertices.as_slice(),
            self.edges.as_slice(),
            [low, high],
            view,
        );
        match flat {
            Some(_) => self.faces.clear(),
            None => self.add_faces(simd, patch, faces & !to_clip),
        }
        for faces in self.faces.as_mut_slice() {
            faces.prepare(simd, view);
        }
        for edges in self.edges.as_mut_slice() {
            edges.prepare(simd, view);
        }
        let is_small = rect.area() <= MAX_AREA_TO_WAIT_WHOLE;
        Ok(Some(Shape {
            wait_until: if is_small { Some(self.last_time(simd)) } else { None },
            may_fold: !(is_small || patch.is_convex || flat.is_some()),
            edges: self.edges.as_mut_slice(),
            flat,
            faces: self.faces.as_mut_slice(),
            greatest_nearness: high.z + view.error_of_nearness(greater(high.z, -low.z)),
            min,
            max,
            reach: view.reach,
            part: patch.part,
        }))
    }

    /// Adds edges between the patch's own vertices.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn add_edges<S: Simd>(
        &mut self,
        simd: S,
        patch: &Patch<'_>,
        mut left: EdgeSet,
        schedule: &mut Schedule<'_>,
    ) {
        while left != 0 {
            let (edges, mut ends, mut count) = (self.edges.add(), [[0; LANES]; 2], 0);
            edges.times = [OUTLINE; LANES];
            while left != 0 && count < LANES {
                let edge = patch.edge(left.trailing_zeros() as usize);
                [ends[0][count], ends[1][count]] = edge.ends.map(u32::from);
                edges.times[count] = schedule.time_of(edge.neighbour);
                left &= left - 1;
                count += 1;
            }
            edges.ends.gather(simd, &self.vertices.as_slice()[0], &ends, count);
        }
    }

    /// Adds faces between the patch's own vertices.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn add_faces<S: Simd>(&mut self, simd: S, patch: &Patch<'_>, faces: u16) {
        let (mut corners, mut count) = ([[0; LANES]; 3], 0);
        for face in bits(faces) {
            [corners[0][count], corners[1][count], corners[2][count]] =
                patch.corners(face).map(u32::from);
            count += 1;
        }
        if count > 0 {
            self.faces.add().corners.gather(simd, &self.vertices.as_slice()[0], &corners, count);
        }
    }

    /// The least and the greatest column, row and nearness of its vertices.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn bounds<S: Simd>(&self, simd: S) -> (Vec3, Vec3) {
        let (mut min, mut max) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        for packet in self.vertices.as_slice() {
            let live = simd.mask(packet.live);
            for (axis, [row]) in [&packet.x, &packet.y, &packet.nearness].into_iter().enumerate() {
                min[axis] = lesser(
                    min[axis],
                    simd.load(row).where_else(live, simd.splat(f32::INFINITY)).least(),
                );
                max[axis] = greater(
                    max[axis],
                    simd.load(row).where_else(live, simd.splat(f32::NEG_INFINITY)).greatest(),
                );
            }
        }
        (min, max)
    }

    /// When the last face across any of its edges is drawn.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn last_time<S: Simd>(&self, simd: S) -> f32 {
        let mut last = simd.splat(OUTLINE);
        for edges in self.edges.as_slice() {
            last = last.max(simd.load(&edges.times)).where_else(simd.mask(edges.ends.live), last);
        }
        last.greatest()
    }
}
