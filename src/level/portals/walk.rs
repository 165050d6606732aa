//! The portal walk.
//!
//! Each cell keeps a few windows: screen rectangles around all ways that it is seen. A cell is
//! walked again only when they grow, and they are padded more each time, so the cost is bounded
//! however many paths lead to it.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;

use glam::DVec3;

use super::graph::{Exit, Graph};
use super::viewer::Viewer;
use super::windows::Windows;
use crate::geometry::clip::Outline;
use crate::simd::{bits, mask_where};
use crate::view::Window;

/// Cells are walked this many times before their windows are padded.
const EXACT_VISITS: u8 = 3;
/// After this many more, a window is the whole view.
const PADDED_VISITS: u8 = 8;

const NOT_REACHED: u32 = u32::MAX;

/// What one walk goes by.
pub struct Route<'a> {
    pub graph: &'a Graph,
    pub viewer: Viewer<'a>,
    /// Cells are walked in the order of this number. The better it tells which are in front, the
    /// fewer are walked again.
    pub depth_of: &'a dyn Fn(u32) -> u64,
}

#[derive(Clone, Copy, Debug)]
pub struct Reached {
    pub cell: u32,
    pub windows: Windows,
    depth: u64,
    visits: u8,
    is_queued: bool,
}

#[derive(Clone, Debug, Default)]
pub struct PortalWalk {
    /// Each cell's position in `reached`.
    positions: Vec<u32>,
    reached: Vec<Reached>,
    /// The depth and the position of each cell that is still to be walked.
    queue: BinaryHeap<Reverse<(u64, u32)>>,
    /// Memory for the exits of a cell that are in its windows.
    exits: Vec<u32>,
    /// The times that a portal was tested.
    pub tests: usize,
}

impl PortalWalk {
    pub fn reset(&mut self, graph: &Graph) {
        for reached in self.reached.drain(..) {
            self.positions[reached.cell as usize] = NOT_REACHED;
        }
        self.positions.resize(self.positions.len().max(graph.cell_count()), NOT_REACHED);
        self.queue.clear();
        self.tests = 0;
    }

    /// The cells that are seen, roughly near to far.
    pub fn reached(&self) -> &[Reached] {
        &self.reached
    }

    /// Starts lines of sight in a cell: those through a polygon, or all if it is the eye.
    pub fn start_in(&mut self, route: &Route<'_>, cell: u32, polygon: &[DVec3]) {
        let viewer = &route.viewer;
        let whole = viewer.lens.window;
        if polygon == [viewer.eye] {
            return self.open(route, cell, whole);
        }
        let mut ring = Outline::new();
        ring.extend(polygon.iter().map(|&vertex| viewer.lens.project(vertex)));
        if let Some(window) = viewer.narrow(whole, &ring) {
            self.open(route, cell, window);
        }
    }

    /// Adds a way to see a cell.
    fn open(&mut self, route: &Route<'_>, cell: u32, window: Window) {
        let position = &mut self.positions[cell as usize];
        let Some(known) = self.reached.get_mut(*position as usize) else {
            debug_assert_eq!(*position, NOT_REACHED);
            *position = self.reached.len() as u32;
            let depth = (route.depth_of)(cell);
            self.queue.push(Reverse((depth, *position)));
            let windows = Windows::one(window);
            return self.reached.push(Reached { cell, windows, depth, visits: 0, is_queued: true });
        };
        if known.windows.contains(window) {
            return;
        }
        known.windows.add(window);
        if known.is_queued {
            return;
        }
        if let Some(extra) = known.visits.checked_sub(EXACT_VISITS) {
            let (whole, hull) = (route.viewer.lens.window, known.windows.hull());
            let padding =
                (whole.max - whole.min) / f64::from(1 << PADDED_VISITS.saturating_sub(extra));
            let padded = Window { min: hull.min - padding, max: hull.max + padding };
            known.windows = Windows::one(padded.intersection(whole).unwrap_or(whole));
        }
        known.is_queued = true;
        self.queue.push(Reverse((known.depth, *position)));
    }

    /// Walks on from the cells that sight starts in. It gives up, and returns false, once it has
    /// made more than `max_tests`.
    pub fn run(&mut self, route: &Route<'_>, max_tests: usize) -> bool {
        let mut ring = Outline::new();
        let mut found = core::mem::take(&mut self.exits);
        while self.tests <= max_tests
            && let Some(Reverse((_, position))) = self.queue.pop()
        {
            let reached = &mut self.reached[position as usize];
            debug_assert!(reached.is_queued, "a cell is in the queue once");
            reached.is_queued = false;
            reached.visits = reached.visits.saturating_add(1);
            // By now the window is the whole view, unless the view's own numbers have overflowed.
            if reached.visits > EXACT_VISITS + PADDED_VISITS + 2 {
                continue;
            }
            let Reached { cell, windows, .. } = *reached;
            let (exits, hull) = (route.graph.exits(cell), windows.hull());
            let wedge = route.viewer.wedge_in(hull);
            // No line of sight crosses a plane through the eye, and they start on both sides of one.
            let lies_ahead = |exit: &Exit| {
                (exit.onward.distance(route.viewer.eye) < 0.0) & wedge.meets(&exit.bounds)
            };
            if route.graph.has_many_exits(cell) {
                route.graph.find_exits(cell, (&route.viewer.volume_in(hull)).into(), &mut found);
                found.retain(|&position| lies_ahead(&exits[position as usize]));
            } else {
                found.clear();
                for (exits, first) in exits.chunks(32).zip((0..).step_by(32)) {
                    found.extend(bits(mask_where(exits, lies_ahead)).map(|bit| first + bit as u32));
                }
            }
            for &position in &found {
                self.pass(route, &exits[position as usize], windows.parts(), hull, &mut ring);
            }
        }
        self.exits = found;
        self.queue.is_empty()
    }

    /// Follows the sight that comes through `windows`, which lie within `hull`, out of an exit.
    #[inline(always)]
    fn pass(
        &mut self,
        route: &Route<'_>,
        exit: &Exit,
        windows: &[Window],
        hull: Window,
        ring: &mut Outline,
    ) {
        let Route { graph, viewer, .. } = route;
        let portal = graph.portal(exit);
        let beyond = self.reached.get(self.positions[exit.to as usize] as usize);
        let is_wasted = !portal.passable[usize::from(exit.side)]
            || beyond.is_some_and(|beyond| beyond.windows.contains(hull));
        if is_wasted {
            return;
        }
        self.tests += 1;
        if viewer.is_past_far_plane(portal.polygon.vertices()) {
            return;
        }
        viewer.project(portal.polygon.vertices(), ring);
        for &window in windows {
            if let Some(narrowed) = viewer.narrow(window, ring) {
                self.open(route, exit.to, narrowed);
            }
        }
    }
}
