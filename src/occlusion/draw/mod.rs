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
mod drawing;
mod edges;
mod faces;
mod fill;
mod packet;
mod pending;
mod placement;
mod project;
mod select;
mod slopes;
mod turns;

use core::ops::ControlFlow;

use self::drawing::Drawing;
use self::pending::Pending;
pub use self::placement::Placement;
use self::select::Selection;
use super::Occluder;
use super::depths::Depths;
use crate::simd::*;

/// What a draw may leave out to save time.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The most triangles in the whole view. The nearest are drawn first.
    pub max_triangles: usize,
    /// Patches whose box covers fewer pixels are skipped.
    pub min_pixels: usize,
}

impl Budget {
    pub const UNLIMITED: Self = Self { max_triangles: usize::MAX, min_pixels: 0 };
}

/// Memory that is kept from one draw to the next.
#[derive(Clone, Debug)]
pub struct Rasterizer {
    selection: Selection,
    drawing: Drawing,
    pending: Pending,
    /// The triangles that it has drawn since this was last reset.
    pub triangles: usize,
}

impl Rasterizer {
    pub fn new(depths: &Depths) -> Self {
        Self {
            selection: Selection::default(),
            drawing: Drawing::default(),
            pending: Pending::new(depths.bin_count()),
            triangles: 0,
        }
    }

    /// Breaks off, with the nearest patches drawn, if its count would pass the budget.
    pub fn draw(
        &mut self,
        depths: &mut Depths,
        placement: &Placement,
        occluder: &Occluder,
        budget: Budget,
    ) -> ControlFlow<()> {
        vectorized!(simd => self.selection.choose(simd, depths, placement, occluder, budget.min_pixels));
        vectorized!(simd => self.draw_chosen(simd, depths, placement, occluder, budget))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn draw_chosen<S: Simd>(
        &mut self,
        simd: S,
        depths: &mut Depths,
        placement: &Placement,
        occluder: &Occluder,
        budget: Budget,
    ) -> ControlFlow<()> {
        let Self { selection, drawing, pending, .. } = self;
        let (order, mut turns) = selection.schedule(placement, &occluder.patches);
        for (number, footprint) in order {
            if depths.hides_in_kernel(simd, footprint) {
                continue;
            }
            let (patch, turn) = (occluder.patches.get(number), turns.of(number));
            if turn.faces == 0 {
                continue;
            }
            let triangles = self.triangles + turn.faces.count_ones() as usize;
            if triangles > budget.max_triangles {
                pending.finish(turn.time, depths);
                return ControlFlow::Break(());
            }
            let Ok(shape) =
                drawing.set(simd, placement, &patch, turn.faces, &mut turns, footprint.rect)
            else {
                // Its neighbours count on it, so none of the rest can be drawn.
                pending.finish(turn.time, depths);
                return ControlFlow::Continue(());
            };
            self.triangles = triangles;
            if let Some(shape) = shape {
                outlined!(simd => shape.fill(simd, turn.time, pending, depths));
            }
        }
        pending.finish(f32::INFINITY, depths);
        ControlFlow::Continue(())
    }
}
