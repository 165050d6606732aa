//! The portal walk.
//!
//! Each cell keeps one window: the screen rectangle around all ways that it is seen. A cell is
//! walked again only when its window grows, and the window is padded more each time, so the cost is
//! bounded however many paths lead to it.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use glam::{DVec2, DVec3, Vec3Swizzles};
use smallvec::SmallVec;

use super::Fallback;
use super::graph::Graph;
use crate::Frustum;
use crate::geometry::clip::{self, Ring};
use crate::view::{Lens, Window};

/// Cells are walked this many times before their windows are padded.
const EXACT_VISITS: u8 = 3;
/// After this many more, a window is the whole view.
const PADDED_VISITS: u8 = 8;

/// A view that has an eye.
#[derive(Clone, Copy, Debug)]
pub(super) struct Viewer<'a> {
    pub lens: &'a Lens,
    pub eye: DVec3,
    tolerance: f64,
    /// The tolerance in clip `x`, `y` and `w`.
    clip_tolerance: DVec3,
}

impl<'a> Viewer<'a> {
    pub fn new(frustum: &'a Frustum, tolerance: f64) -> Result<Self, Fallback> {
        let (lens, eye) = frustum
            .lens
            .as_ref()
            .and_then(|lens| Some((lens, lens.eye?)))
            .ok_or(Fallback::NoEye)?;
        let clip_tolerance = tolerance
            * DVec3::from_array([lens.x, lens.y, lens.w].map(|row| row.truncate().length()));
        Ok(Self { lens, eye, tolerance, clip_tolerance })
    }

    /// The corners of the view on the near plane, which is where its lines of sight start.
    pub fn near_corners(&self) -> Result<Ring, Fallback> {
        let Window { min, max } = self.lens.window;
        let corners = [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)]
            .map(|corner| self.lens.line_of_sight(corner).0);
        let ahead =
            corners.iter().all(|corner| corner.is_finite() && self.lens.project(*corner).z > 0.0);
        if ahead { Ok(Ring::from_slice(&corners)) } else { Err(Fallback::NearPlaneInNoRegion) }
    }

    /// The part of `window` that a convex polygon covers. The near plane does not clip it, so a
    /// doorway stays open while the eye passes through.
    #[inline]
    pub fn narrow(&self, window: Window, polygon: impl Iterator<Item = DVec3>) -> Option<Window> {
        let mut ring: SmallVec<[DVec3; 64]> = SmallVec::new();
        polygon.for_each(|vertex| ring.push(self.lens.project(vertex)));
        let slack = self.clip_tolerance.xy()
            + self.clip_tolerance.z * window.min.abs().max(window.max.abs());
        // Most portals lie wholly inside the window or wholly beside it, and need no cutting.
        if let Some(covered) = self.around(&ring, slack) {
            let shared = covered.intersection(window)?;
            if shared == covered {
                return Some(covered);
            }
        }
        for axis in 0..2 {
            clip::keep_front(&mut ring, |vertex| {
                vertex[axis] - window.min[axis] * vertex.z + slack[axis]
            });
            clip::keep_front(&mut ring, |vertex| {
                window.max[axis] * vertex.z - vertex[axis] + slack[axis]
            });
        }
        self.around(&ring, slack).map_or(Some(window), |covered| covered.intersection(window))
    }

    /// The rectangle around points in clip space, unless one is level with the eye or behind it.
    #[inline(always)]
    fn around(&self, ring: &[DVec3], slack: DVec2) -> Option<Window> {
        ring.iter().try_fold(
            Window { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY },
            |covered, vertex| {
                let scale = (vertex.z > 2.0 * self.clip_tolerance.z).then(|| vertex.z.recip())?;
                Some(covered.union(Window {
                    min: (vertex.xy() - slack) * scale,
                    max: (vertex.xy() + slack) * scale,
                }))
            },
        )
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct CellState {
    window: Option<Window>,
    visits: u8,
    queued: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Walk {
    cells: Vec<CellState>,
    reached: Vec<u32>,
    /// Nearest first, so that most cells have their whole window before they are walked.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Walk {
    pub fn reset(&mut self, graph: &Graph) {
        for cell in self.reached.drain(..) {
            self.cells[cell as usize] = CellState::default();
        }
        self.cells.resize(self.cells.len().max(graph.bounds.len()), CellState::default());
        self.queue.clear();
    }

    /// Replaces the result with these cells, without a walk.
    pub fn reach_only(&mut self, graph: &Graph, cells: impl Iterator<Item = u32>) {
        self.reset(graph);
        for cell in cells {
            self.cells[cell as usize].window = Some(Window::SCREEN);
            self.reached.push(cell);
        }
    }

    pub fn reached(&self) -> &[u32] {
        &self.reached
    }

    pub fn window(&self, cell: u32) -> Option<Window> {
        self.cells.get(cell as usize)?.window
    }

    pub fn windows(&self) -> impl Iterator<Item = (u32, Window)> {
        self.reached.iter().filter_map(|&cell| Some((cell, self.window(cell)?)))
    }

    /// Adds a way to see a cell.
    pub fn open(&mut self, graph: &Graph, viewer: &Viewer<'_>, cell: u32, window: Window) {
        let state = &mut self.cells[cell as usize];
        let mut grown = match state.window {
            Some(known) if known.contains(window) => return,
            Some(known) => known.union(window),
            None => {
                self.reached.push(cell);
                window
            }
        };
        if let Some(extra) = state.visits.checked_sub(EXACT_VISITS).filter(|_| !state.queued) {
            let whole = viewer.lens.window;
            let padding =
                (whole.max - whole.min) / f64::from(1 << PADDED_VISITS.saturating_sub(extra));
            grown = Window { min: grown.min - padding, max: grown.max + padding }
                .intersection(whole)
                .unwrap_or(whole);
        }
        state.window = Some(grown);
        if !core::mem::replace(&mut state.queued, true) {
            let distance =
                graph.bounds[cell as usize].center().distance_squared(viewer.eye.as_vec3());
            self.queue.push(Reverse((distance.to_bits(), cell)));
        }
    }

    /// Walks on from the cells that were opened, into those that are `allowed`. Returns the number
    /// of portal tests.
    pub fn run(
        &mut self,
        graph: &Graph,
        viewer: &Viewer<'_>,
        allowed: impl Fn(u32) -> bool,
    ) -> usize {
        let mut tests = 0;
        while let Some(Reverse((_, cell))) = self.queue.pop() {
            let state = &mut self.cells[cell as usize];
            (state.queued, state.visits) = (false, state.visits.saturating_add(1));
            // By now the window is the whole view, unless the view's own numbers have overflowed.
            let Some(window) =
                state.window.filter(|_| state.visits <= EXACT_VISITS + PADDED_VISITS + 2)
            else {
                continue;
            };
            for exit in graph.exits(cell) {
                let portal = graph.portal(exit);
                let wasted = !portal.passable[usize::from(exit.side)]
                    || (graph.oriented
                        && graph.onward(exit).distance(viewer.eye) > viewer.tolerance)
                    || self.window(exit.to).is_some_and(|known| known.contains(window))
                    || !allowed(exit.to);
                if wasted {
                    continue;
                }
                tests += 1;
                let vertices = portal.polygon.vertices().iter().map(|vertex| vertex.as_dvec3());
                if viewer.lens.far.is_some_and(|far| {
                    vertices.clone().all(|vertex| far.distance(vertex) < -viewer.tolerance)
                }) {
                    continue;
                }
                if let Some(narrowed) = viewer.narrow(window, vertices) {
                    self.open(graph, viewer, exit.to, narrowed);
                }
            }
        }
        tests
    }
}
