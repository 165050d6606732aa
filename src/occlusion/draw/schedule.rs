//! When each patch is drawn, and which of its faces.
//!
//! A patch's *time* is its position in the order of one draw. It is an `f32`, so that lanes can compare it.

use core::hint::select_unpredictable;

use glam::Vec3A;

use super::edges::OUTLINE;
use super::model_view::ModelView;
use crate::Aabb;
use crate::occlusion::occluder::{FaceId, FacePlanes, Patches};
use crate::occlusion::screen::ROUNDING;
use crate::simd::*;

/// By default, a patch is not drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScheduledPatch {
    /// The first is at one.
    pub time: f32,
    /// The lanes that face the viewer.
    pub faces: u16,
    /// Whether `faces` has yet to be found.
    lacks_faces: bool,
}

impl ScheduledPatch {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn new<S: Simd>(
        simd: S,
        time: u32,
        view: &ModelView,
        patches: &Patches,
        patch: usize,
    ) -> Self {
        /// The nearest patches are mostly drawn, and their faces are found faster all together.
        /// Most of the others turn out to be hidden.
        const LAST_TIME_LIKELY: u32 = 512;
        debug_assert!((1..=1 << f32::MANTISSA_DIGITS).contains(&time), "it is exact as an `f32`");
        let lacks_faces = time > LAST_TIME_LIKELY;
        let faces = if lacks_faces { 0 } else { front_faces(simd, view, patches, patch) };
        Self { time: time as i32 as f32, faces, lacks_faces }
    }
}

pub struct Schedule<'a> {
    /// For each patch, and for the one after the last.
    pub(super) by_patch: &'a mut [ScheduledPatch],
    pub(super) view: &'a ModelView,
    pub(super) patches: &'a Patches,
}

impl Schedule<'_> {
    #[inline(always)]
    pub fn of(&mut self, patch: usize) -> ScheduledPatch {
        let scheduled = &mut self.by_patch[patch];
        if scheduled.lacks_faces {
            scheduled.faces = find_front_faces(self.view, self.patches, patch);
            scheduled.lacks_faces = false;
        }
        *scheduled
    }

    /// When a face is drawn. If it is not, the edges that it shares are [`OUTLINE`].
    #[inline(always)]
    pub fn time_of(&mut self, face: FaceId) -> f32 {
        let scheduled = self.of(face.patch());
        select_unpredictable(scheduled.faces >> face.lane() & 1 != 0, scheduled.time, OUTLINE)
    }
}

#[cold]
#[inline(never)]
fn find_front_faces(view: &ModelView, patches: &Patches, patch: usize) -> u16 {
    vectorized!(simd => front_faces(simd, view, patches, patch))
}

/// The lanes that face the viewer beyond doubt, and in whose rind no line of sight starts.
#[cfg_attr(not(unoptimised), inline(always))]
fn front_faces<S: Simd>(simd: S, view: &ModelView, patches: &Patches, patch: usize) -> u16 {
    let planes = patches.planes(patch);
    let (viewer, w) = (Vec3A::from_slice(&view.viewer), view.viewer[3]);
    let center = planes.center - Vec3A::from(view.origin);
    let sight = viewer - center * w;
    let doubt =
        (viewer.abs() + (center.abs() + planes.half_extents) * w.abs()) * (2.0 * ROUNDING as f32);
    let mut toward = simd.load(planes.offsets) * -w;
    let mut error = simd.splat(0.0);
    for axis in 0..3 {
        let normals = simd.load(planes.normals[axis]);
        toward = toward + normals * sight[axis];
        error = error + normals.abs() * doubt[axis];
    }
    let faces = planes.live & error.less(toward).to_bits();
    match &view.start_in_rind {
        Some(start) => faces & clear_of(simd, start, &planes, simd.load(patches.rinds(patch))),
        None => faces,
    }
}

/// The lanes whose rind a box does not reach into.
#[cfg_attr(not(unoptimised), inline(always))]
fn clear_of<S: Simd>(simd: S, aabb: &Aabb, planes: &FacePlanes<'_>, rinds: S::Floats16) -> u16 {
    let (min, max) = aabb.min_max();
    let (low, high) = (min - planes.center, max - planes.center);
    let error = (high.max(-low) + planes.half_extents).element_sum() * (2.0 * ROUNDING as f32);
    let mut height = simd.splat(-error) - simd.load(planes.offsets);
    for axis in 0..3 {
        let normals = simd.load(planes.normals[axis]);
        height = height + (normals * low[axis]).min(normals * high[axis]);
    }
    (rinds.less(height) | rinds.at_most(simd.splat(0.0))).to_bits()
}
