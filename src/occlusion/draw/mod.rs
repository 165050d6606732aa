//! Drawing an occluder so that only wholly covered pixels count, and its own edges leave no crack.
//!
//! An edge of a drawn face is part of the *outline* unless the face across it is drawn too. Take a
//! pixel whose centre is in a drawn face, and which the outline does not touch. Any path within it
//! leads from face to face, so the mesh covers all of it, and is nowhere farther than the farthest
//! face that touches it.
//!
//! That holds for any choice of faces. To keep a far part of the mesh from spoiling the depth of a
//! near one, it is applied to one patch at a time, near to far. Only the tiles that a *seam* between
//! two patches crosses [wait](pending) for the other side.

mod clip;
mod coverage;
mod edges;
mod fill;
mod packet;
mod pending;
mod placement;
mod project;
mod select;
mod setup;
mod shapes;
mod slopes;

use core::ops::ControlFlow;

use self::edges::Edges;
use self::pending::Pending;
pub use self::placement::Placement;
use self::project::Drawing;
use self::select::{Selection, Turn};
use self::setup::Setup;
use super::Occluder;
use super::depths::Depths;
use super::grid::PixelRect;
use super::occluder::Patch;
use crate::simd::{bits, vectorized};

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
    edges: Edges,
    drawing: Drawing,
    setup: Setup,
    pending: Pending,
    /// The triangles that it has drawn since this was last reset.
    pub triangles: usize,
}

impl Rasterizer {
    pub fn new(depths: &Depths) -> Self {
        Self {
            selection: Selection::default(),
            edges: Edges::NONE,
            drawing: Drawing::default(),
            setup: Setup::default(),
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
        self.selection.choose(depths, placement, occluder, budget.min_pixels);
        for rank in 0..self.selection.len() {
            let (number, footprint) = self.selection.get(rank);
            if depths.hides(footprint) {
                continue;
            }
            let (patch, turn) = (occluder.patches.get(number), self.selection.turn_of(number));
            let triangles = self.triangles + turn.faces.count_ones() as usize;
            if triangles > budget.max_triangles {
                self.pending.finish(turn.time, depths);
                return ControlFlow::Break(());
            }
            if self.draw_patch(depths, placement, &patch, turn, footprint.rect).is_none() {
                // Its neighbours count on it, so none of the rest can be drawn.
                self.pending.finish(turn.time, depths);
                return ControlFlow::Continue(());
            }
            self.triangles = triangles;
        }
        self.pending.finish(f32::INFINITY, depths);
        ControlFlow::Continue(())
    }

    /// `None` if the patch cannot be placed on the screen.
    #[inline]
    fn draw_patch(
        &mut self,
        depths: &mut Depths,
        placement: &Placement,
        patch: &Patch<'_>,
        turn: Turn,
        rect: PixelRect,
    ) -> Option<()> {
        let Self { selection, edges, drawing, setup, pending, .. } = self;
        edges.classify(patch, turn.faces, selection);
        let to_clip = vectorized!(simd => drawing.project(simd, placement, patch, turn.faces));
        drawing.add_edges(patch, edges, rect.area());
        for lane in bits(to_clip) {
            clip::add_face(drawing, placement, patch, lane, edges)?;
        }
        if vectorized!(simd => setup.prepare(simd, drawing, placement)) {
            vectorized!(simd => setup.fill(simd, drawing, turn.time, pending, depths));
        }
        Some(())
    }
}
