//! The portal walk.
//!
//! Each cell keeps one window: the screen rectangle around all ways that it is seen. A cell is
//! walked again only when its window grows, and the window is padded more each time, so the cost is
//! bounded however many paths lead to it.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use glam::DVec3;

use super::graph::Graph;
use super::viewer::Viewer;
use crate::view::Window;

/// Cells are walked this many times before their windows are padded.
const EXACT_VISITS: u8 = 3;
/// After this many more, a window is the whole view.
const PADDED_VISITS: u8 = 8;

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

    /// Starts lines of sight in a cell: those through a polygon, or all if it is the eye.
    pub fn start_in(&mut self, graph: &Graph, viewer: &Viewer<'_>, cell: u32, polygon: &[DVec3]) {
        let whole = viewer.lens.window;
        let is_eye = polygon == [viewer.eye];
        let window =
            if is_eye { Some(whole) } else { viewer.narrow(whole, polygon.iter().copied()) };
        if let Some(window) = window {
            self.open(graph, viewer, cell, window);
        }
    }

    /// Adds a way to see a cell.
    fn open(&mut self, graph: &Graph, viewer: &Viewer<'_>, cell: u32, window: Window) {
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

    /// Walks on from the cells that sight starts in. Returns the number of portal tests.
    pub fn run(&mut self, graph: &Graph, viewer: &Viewer<'_>) -> usize {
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
                        && graph.onward(exit).distance(viewer.eye) > graph.tolerance)
                    || self.window(exit.to).is_some_and(|known| known.contains(window));
                if wasted {
                    continue;
                }
                tests += 1;
                let vertices = portal.polygon.vertices().iter().map(|vertex| vertex.as_dvec3());
                if viewer.lens.far.is_some_and(|far| {
                    vertices.clone().all(|vertex| far.distance(vertex) < -graph.tolerance)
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
