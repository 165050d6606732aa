//! Finding what a camera sees: drawing the nearest occluders, then testing boxes, and then faces.

use alloc::vec::Vec;
use core::ops::ControlFlow;

use glam::Mat4;

use super::allowance::Allowance;
use super::seams::{Joining, SeamId};
use super::{LookCounts, Piece, Scene, Seen};
use crate::geometry::Boxes;
use crate::occlusion::{DrawLimits, FaceTest};
use crate::simd::prefetch_lines;
use crate::tree::OcclusionTest;
use crate::{Aabb, Error, Frustum, Handle, Object, OcclusionBuffer, Query};

/// For each unit of work, so many boxes may be searched for occluders, and so many be found to show.
const BOXES_PER_UNIT: usize = 4;

/// An object that covers less of the screen's height hides too little to be drawn. One with more than a few
/// triangles must cover more.
const MIN_SIZE: f32 = 0.03;
const MIN_SIZE_OF_DETAILED: f32 = 0.1;
const FEW_TRIANGLES: usize = 64;
/// Nor are the patches of an occluder drawn that cover fewer pixels.
const MIN_PIXELS: usize = 16;

impl<T: Clone> Scene<T> {
    /// Fills `seen` with the objects that a camera may see. `view` is its `&Frustum`, or a [`Query`] of that with
    /// options. An object that the options leave out hides nothing.
    ///
    /// It allocates nothing once `seen` has grown, and looks with different `Seen`s can run on different threads.
    ///
    /// # Errors
    /// If `view` is not a frustum that was made from a matrix or a camera.
    pub fn look<'q>(&self, view: impl Into<Query<'q>>, seen: &mut Seen<T>) -> Result<(), Error> {
        self.look_through(view, |_| false, seen)
    }

    /// [`look`](Self::look), where the objects whose value `is_see_through` hide nothing. They are listed like any other.
    /// Use it for walls that fade out, or that your renderer cannot draw yet.
    ///
    /// # Errors
    /// As [`look`](Self::look).
    pub fn look_through<'q>(
        &self,
        view: impl Into<Query<'q>>,
        is_see_through: impl Fn(&T) -> bool,
        seen: &mut Seen<T>,
    ) -> Result<(), Error> {
        let query = view.into();
        (seen.frustum, seen.options) = (*query.view()?, query.options());
        seen.buffer.begin_view(&seen.frustum)?;
        let is_out_of_work = !self.draw_occluders(query, &is_see_through, seen)?;
        seen.counts = LookCounts {
            triangles: seen.buffer.triangles_drawn(),
            is_out_of_work,
            ..LookCounts::default()
        };
        if seen.counts.triangles == 0 {
            self.tree.cull_into(query, &mut seen.objects);
        } else {
            self.list_unhidden(query, seen);
        }
        Ok(())
    }

    fn list_unhidden(&self, query: Query<'_>, seen: &mut Seen<T>) {
        let Seen { objects, buffer, counts, work, candidates, face_test, .. } = seen;
        let test =
            BoundedTest { buffer, allowance: Allowance::new(work.saturating_mul(BOXES_PER_UNIT)) };
        self.tree.cull_with_some_handles(
            query.tested_by(&test),
            *work / FaceTest::LEAST_WORK,
            candidates,
            objects,
        );

        // Their pieces lie anywhere in memory, so all are asked for before the first is read.
        candidates.iter().for_each(|&(handle, _)| prefetch_lines(&self.pieces[handle], 2));
        face_test.work_left = *work;
        for (handle, value) in candidates.drain(..) {
            let Piece { shape, model, .. } = &self.pieces[handle];
            match shape.0.faces.as_ref().is_some_and(|faces| face_test.hides(buffer, faces, model))
            {
                true => counts.hidden_by_faces += 1,
                false => objects.push(value),
            }
        }
        counts.is_out_of_work |= face_test.work_left == 0;
    }
}

impl<T> Scene<T> {
    /// What the last look with `seen` left out, and why. It takes two more culls, and is only right if
    /// the scene has not changed since.
    pub fn counts(&self, seen: &Seen<T>) -> LookCounts {
        let in_view = self.tree.visible(&seen.frustum).count();
        let admitted = self.tree.visible(seen.options.in_view(&seen.frustum)).count();
        LookCounts {
            out_of_view: self.tree.len() - in_view,
            filtered: in_view - admitted,
            hidden_by_box: admitted
                .saturating_sub(seen.objects.len() + seen.counts.hidden_by_faces),
            kept: seen.objects.len(),
            ..seen.counts
        }
    }

    /// Returns whether the work was enough for all that are worth drawing.
    fn draw_occluders(
        &self,
        query: Query<'_>,
        is_see_through: &dyn Fn(&T) -> bool,
        seen: &mut Seen<T>,
    ) -> Result<bool, Error> {
        let Seen { buffer, frustum, options, work, seams, .. } = seen;
        let search = query.min_screen_size(frustum, MIN_SIZE)?;
        let detailed = Query::everything().min_screen_size(frustum, MIN_SIZE_OF_DETAILED)?;
        seams.clear();
        let mut drawing =
            Drawing { scene: self, frustum, options, is_see_through, detailed, seams };
        let limits = DrawLimits { max_triangles: *work, min_pixels: MIN_PIXELS };
        let max_boxes = work.saturating_mul(BOXES_PER_UNIT);
        Ok(buffer.draw_nearest(
            &self.tree,
            search,
            limits,
            max_boxes,
            &mut |buffer, object, limits| drawing.draw(buffer, object, limits),
        ))
    }
}

/// The drawing of one look's occluders.
struct Drawing<'a, T> {
    scene: &'a Scene<T>,
    frustum: &'a Frustum,
    /// They keep the objects that the view draws.
    options: &'a Query<'a>,
    is_see_through: &'a dyn Fn(&T) -> bool,
    /// It keeps the objects that are worth many triangles.
    detailed: Query<'a>,
    /// Those that have been drawn.
    seams: &'a mut Vec<SeamId>,
}

impl<T> Drawing<'_, T> {
    fn draw(
        &mut self,
        buffer: &mut OcclusionBuffer,
        object: Object<'_, T>,
        limits: DrawLimits,
    ) -> ControlFlow<()> {
        let (piece, bounds) = (&self.scene.pieces[object.handle()], object.bounds());
        let hides = |bounds: Aabb, value: &T| {
            self.options.keeps(bounds, object.layers()) && !(self.is_see_through)(value)
        };
        let Some(occluder) =
            piece.shape.0.occluder.as_ref().filter(|_| hides(bounds, object.value()))
        else {
            return ControlFlow::Continue(());
        };
        if limits.max_triangles == 0 {
            // The buffer only needs to learn whether the view starts in it.
            return buffer.draw_within(occluder, piece.model, limits);
        } else if occluder.patches.face_count() > FEW_TRIANGLES && !self.detailed.keeps(bounds, 0) {
            return ControlFlow::Continue(());
        }

        let (mut new_seam, mut is_in_seam) = (None, false);
        if let Joining::Member { seam: id, is_whole } = piece.joining {
            let (seam, is_done) = (&self.scene.seams.all[id], self.seams.contains(&id));
            let allows = |&(handle, bounds): &(Handle, Aabb)| {
                self.scene.tree.get(handle).is_some_and(|value| hides(bounds, value))
                    || !self.frustum.intersects_aabb(&bounds)
            };
            new_seam = Some(seam).filter(|seam| !is_done && seam.pieces.iter().all(allows));
            self.seams.extend(new_seam.map(|_| id));
            is_in_seam = is_whole && (is_done || new_seam.is_some());
        }
        let is_around_eye = buffer.viewpoint().is_some_and(|eye| bounds.contains_point(eye));
        let own = [
            Some(occluder).filter(|_| !is_in_seam),
            piece.shape.0.inside.as_ref().filter(|_| is_around_eye),
        ];
        for occluder in own.into_iter().flatten() {
            buffer.draw_within(occluder, piece.model, limits)?;
        }
        new_seam.map_or(ControlFlow::Continue(()), |seam| {
            buffer.draw_within(&seam.occluder, Mat4::from_translation(seam.origin), limits)
        })
    }
}

/// A buffer that hides nothing more once its allowance is spent.
#[derive(Debug)]
struct BoundedTest<'a> {
    buffer: &'a OcclusionBuffer,
    allowance: Allowance,
}

impl OcclusionTest for BoundedTest<'_> {
    fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, holds_others: bool) -> u16 {
        let hidden = if self.allowance.is_spent() {
            0
        } else {
            self.buffer.hidden_lanes(boxes, lanes, holds_others)
        };
        self.allowance.spend(lanes & !hidden);
        hidden
    }

    fn has_given_up(&self) -> bool {
        self.allowance.is_spent()
    }
}
