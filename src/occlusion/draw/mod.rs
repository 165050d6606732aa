//! Drawing an occluder so that only wholly covered pixels count, and its own edges leave no crack.
//!
//! An edge of a drawn face is part of the *outline* unless the face across it is drawn too. Take a
//! pixel whose centre is in a drawn face. A straight path from there leads from face to face until it
//! meets the outline from the inner side. If no such edge touches the pixel, the mesh covers all of
//! it, and is nowhere farther than the farthest face that touches it.
//!
//! That holds for any choice of faces. To keep a far part of the mesh from spoiling the depth of a
//! near one, it is applied to one patch at a time, near to far. Only the tiles that a *seam* between
//! two patches crosses [wait](pending) for the other side.

mod clip;
mod coverage;
mod edges;
mod faces;
mod fill;
mod model_view;
mod packet;
mod pending;
mod project;
mod schedule;
mod select;
mod setup;
mod showing;
mod slopes;

use core::ops::ControlFlow;

pub use self::model_view::ModelView;
use self::pending::Pending;
use self::select::Selection;
use self::setup::ScreenPatch;
pub use self::showing::{FaceTest, Surface};
use super::Occluder;
use super::depths::Depths;
use crate::simd::*;

/// What a draw may leave out to save time.
#[derive(Clone, Copy, Debug)]
pub struct DrawLimits {
    /// The most triangles in the whole view. The nearest are drawn first.
    pub max_triangles: usize,
    /// Patches whose box covers fewer pixels are skipped.
    pub min_pixels: usize,
}

impl DrawLimits {
    pub const UNLIMITED: Self = Self { max_triangles: usize::MAX, min_pixels: 0 };
}

/// Memory that is kept from one draw to the next.
#[derive(Clone, Debug)]
pub struct Rasterizer {
    selection: Selection,
    setup: ScreenPatch,
    pending: Pending,
    /// The triangles that it has drawn since this was last reset.
    pub triangles: usize,
}

impl Rasterizer {
    pub fn new(depths: &Depths) -> Self {
        Self {
            selection: Selection::default(),
            setup: ScreenPatch::default(),
            pending: Pending::new(depths.bin_count()),
            triangles: 0,
        }
    }

    /// Breaks off, with the nearest patches drawn, if its count would pass the limits.
    pub fn draw(
        &mut self,
        depths: &mut Depths,
        view: &ModelView,
        occluder: &Occluder,
        limits: DrawLimits,
    ) -> ControlFlow<()> {
        vectorized!(simd => self.selection.choose(simd, depths, view, occluder, limits.min_pixels));
        vectorized!(simd => self.draw_chosen(simd, depths, view, occluder, limits))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn draw_chosen<S: Simd>(
        &mut self,
        simd: S,
        depths: &mut Depths,
        view: &ModelView,
        occluder: &Occluder,
        limits: DrawLimits,
    ) -> ControlFlow<()> {
        let Self { selection, setup, pending, .. } = self;
        let (order, mut schedule) = selection.schedule(view, &occluder.patches);
        for (number, footprint) in order {
            if depths.hides_in_kernel(simd, footprint) {
                continue;
            }
            let (patch, scheduled) = (occluder.patches.get(number), schedule.of(number));
            if scheduled.faces == 0 {
                continue;
            }
            let triangles = self.triangles + scheduled.faces.count_ones() as usize;
            if triangles > limits.max_triangles {
                pending.finish(scheduled.time, depths);
                return ControlFlow::Break(());
            }
            let Ok(shape) =
                setup.set(simd, view, &patch, scheduled.faces, &mut schedule, footprint.rect)
            else {
                // Its neighbours count on it, so none of the rest can be drawn.
                pending.finish(scheduled.time, depths);
                return ControlFlow::Continue(());
            };
            self.triangles = triangles;
            if let Some(shape) = shape {
                outlined!(simd => shape.fill(simd, scheduled.time, pending, depths));
            }
        }
        pending.finish(f32::INFINITY, depths);
        ControlFlow::Continue(())
    }
}
