//! The one traversal behind every unordered query, for one view or many.
//!
//! It only descends through nodes. The leaves that it reaches are tested in [batches](super::batch).

use smallvec::SmallVec;

use super::Visits;
use super::batch::{BATCH, Batch};
use super::filter::{ANY, Filter, PLANES, Pending, Verdict, specialised};
use super::measure::{tolerance, tolerance_of};
use super::stop::Stop;
use crate::simd::*;
use crate::tree::storage::{Child, Index, LANES, Leaf, Node};

/// The most views in one walk.
pub const MAX_VIEWS: usize = 32;
/// How many leaves to reach before testing any: their memory arrives meanwhile. The last node can
/// add eight more, which makes two batches.
pub const STRIDE: usize = 2 * BATCH - 8;

/// A walk in progress. This many stops at `NODES` and at `LEAVES` fit without allocating.
#[derive(Clone, Debug)]
pub struct Walk<const NODES: usize, const LEAVES: usize> {
    nodes: SmallVec<[Stop; NODES]>,
    /// All views of a leaf lie together.
    leaves: SmallVec<[Stop; LEAVES]>,
    /// How many of `leaves` have been tested.
    examined: usize,
    pub visits: Visits,
}

pub type OneView = Walk<192, { STRIDE + Node::LANES }>;
pub type ManyViews = Walk<2048, { 2 * STRIDE + Node::LANES * MAX_VIEWS }>;

impl<const NODES: usize, const LEAVES: usize> Walk<NODES, LEAVES> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            nodes: SmallVec::new(),
            leaves: SmallVec::new(),
            examined: 0,
            visits: Visits::default(),
        }
    }

    #[inline]
    pub fn start(&mut self, index: &Index, filters: &[Filter<'_>]) {
        for root in &index.roots {
            let tolerance = tolerance_of(&root.bounds);
            for (view, filter) in (0..).zip(filters) {
                let stop = Stop { link: root.link, view, pending: filter.tests, tolerance };
                match root.link.child() {
                    Child::Empty => {}
                    Child::Leaf(_) => self.leaves.push(stop),
                    Child::Node(_) => self.nodes.push(stop),
                }
            }
        }
    }

    /// Fills `batch` from the leaves that have been reached, after calling `descend` if there are none.
    #[inline(always)]
    fn next_batch(
        &mut self,
        index: &Index,
        filters: &[Filter<'_>],
        batch: &mut Batch,
        descend: impl FnOnce(&mut Self),
    ) -> bool {
        if self.examined == self.leaves.len() {
            if self.nodes.is_empty() {
                return false;
            }
            self.leaves.clear();
            self.examined = 0;
            descend(self);
        }
        let stops = &self.leaves[self.examined..self.leaves.len().min(self.examined + BATCH)];
        batch.examine(index, filters, stops, &mut self.visits);
        self.examined += stops.len();
        true
    }

    /// The verdict on a node's lanes, and the tolerance within each.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn test<S: Simd, const MAY: Pending>(
        &mut self,
        simd: S,
        node: &Node,
        filter: &Filter<'_>,
        pending: Pending,
    ) -> (Verdict<S>, S::Floats16) {
        if pending == 0 {
            return (Verdict { kept: node.live(), pending: simd.splat_word(0) }, simd.splat(0.0));
        }
        self.visits.nodes += 1;
        let candidates = filter.candidates(node.live(), pending & MAY, |mask| node.lanes_on(mask));
        let tolerance = if const { MAY & PLANES != 0 } {
            tolerance(simd, &node.boxes)
        } else {
            simd.splat(0.0)
        };
        (filter.classify::<S, MAY>(simd, &node.boxes, candidates, pending, tolerance), tolerance)
    }

    #[inline(always)]
    fn reach_node(&mut self, index: &Index, stop: Stop) {
        index.nodes[stop.link.as_node()].prefetch_for_cull(stop.pending != 0);
        self.nodes.push(stop);
    }

    #[inline(always)]
    fn reach_leaf(&mut self, index: &Index, stop: Stop) {
        if stop.pending != 0 {
            match index.leaf(stop.link.as_leaf()) {
                Leaf::Static(leaf) => leaf.prefetch_summary(),
                Leaf::Dynamic(leaf) => prefetch(leaf),
            }
        }
        self.leaves.push(stop);
    }
}

impl OneView {
    /// Replaces `batch` with more findings, descending `stride` leaves at a time. False at the end.
    #[inline]
    pub fn advance(
        &mut self,
        index: &Index,
        filter: &Filter<'_>,
        stride: usize,
        batch: &mut Batch,
    ) -> bool {
        self.next_batch(index, core::slice::from_ref(filter), batch, |walk| {
            walk.descend(index, filter, stride)
        })
    }

    /// Finishes the descent, and lists the batches that [`advance`](Self::advance) would examine.
    #[cfg(feature = "rayon")]
    pub fn batches(
        &mut self,
        index: &Index,
        filter: &Filter<'_>,
        stride: usize,
    ) -> alloc::vec::Vec<alloc::vec::Vec<Stop>> {
        let mut batches = alloc::vec::Vec::new();
        while !(self.nodes.is_empty() && self.leaves.is_empty()) {
            self.descend(index, filter, stride);
            batches.extend(self.leaves.chunks(BATCH).map(<[Stop]>::to_vec));
            self.leaves.clear();
        }
        batches
    }

    /// Descends until `wanted` leaves have been reached, or no node is left.
    #[inline(never)]
    fn descend(&mut self, index: &Index, filter: &Filter<'_>, wanted: usize) {
        specialised!(filter.tests, simd, MAY => self.descend_with::<_, MAY>(simd, index, filter, wanted));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn descend_with<S: Simd, const MAY: Pending>(
        &mut self,
        simd: S,
        index: &Index,
        filter: &Filter<'_>,
        wanted: usize,
    ) {
        while self.leaves.len() < wanted {
            let Some(stop) = self.nodes.pop() else { break };
            let node = &index.nodes[stop.link.as_node()];
            let (verdict, tolerance) = self.test::<S, MAY>(simd, node, filter, stop.pending);
            self.reach_children(
                index,
                node,
                verdict.kept,
                &verdict.pending.to_array(),
                &tolerance.to_array(),
            );
        }
    }

    /// Goes on to the `kept` lanes of a node, with the tests and the tolerance of each.
    #[inline(never)]
    fn reach_children(
        &mut self,
        index: &Index,
        node: &Node,
        kept: u16,
        pending: &[Pending; LANES],
        tolerance: &[f32; LANES],
    ) {
        let child = |lane: usize| Stop {
            link: node.links[lane],
            view: 0,
            pending: pending[lane],
            tolerance: tolerance[lane],
        };
        // Last lane first, so that the stack gives them back in the order of memory.
        for lane in bits(kept & node.node_lanes).rev() {
            self.reach_node(index, child(lane));
        }
        for lane in bits(kept & node.leaf_lanes) {
            self.reach_leaf(index, child(lane));
        }
    }
}

impl ManyViews {
    /// Replaces `batch` with more findings. False at the end.
    #[inline]
    pub fn advance(&mut self, index: &Index, filters: &[Filter<'_>], batch: &mut Batch) -> bool {
        self.next_batch(index, filters, batch, |walk| walk.descend(index, filters))
    }

    #[inline(never)]
    fn descend(&mut self, index: &Index, filters: &[Filter<'_>]) {
        vectorized!(simd => self.descend_with(simd, index, filters));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn descend_with<S: Simd>(&mut self, simd: S, index: &Index, filters: &[Filter<'_>]) {
        let mut pending = [[0; LANES]; MAX_VIEWS];
        while self.leaves.len() < 2 * STRIDE {
            let Some(link) = self.nodes.last().map(|stop| stop.link) else { break };
            let node = &index.nodes[link.as_node()];
            let mut views = simd.splat_word(0);
            let mut tolerances = simd.splat(0.0);
            while let Some(&stop) = self.nodes.last().filter(|stop| stop.link == link) {
                self.nodes.pop();
                let filter = &filters[stop.view as usize];
                let (verdict, tolerance) = if stop.pending <= PLANES {
                    self.test::<S, PLANES>(simd, node, filter, stop.pending)
                } else {
                    self.test::<S, ANY>(simd, node, filter, stop.pending)
                };
                pending[stop.view as usize] = verdict.pending.to_array();
                views = views.toggle(simd.mask(verdict.kept), 1 << stop.view);
                tolerances = tolerances.max(tolerance);
            }
            self.reach_children(index, node, &views.to_array(), &pending, &tolerances.to_array());
        }
    }

    /// Goes on to each lane of a node for the `views` that keep it, with their tests and its tolerance.
    #[inline(never)]
    fn reach_children(
        &mut self,
        index: &Index,
        node: &Node,
        views: &[u32; LANES],
        pending: &[[Pending; LANES]; MAX_VIEWS],
        tolerances: &[f32; LANES],
    ) {
        let child = |lane: usize, view: usize| Stop {
            link: node.links[lane],
            view: view as u32,
            pending: pending[view][lane],
            tolerance: tolerances[lane],
        };
        for lane in bits(node.node_lanes).rev() {
            for view in bits(views[lane]) {
                self.reach_node(index, child(lane, view));
            }
        }
        for lane in bits(node.leaf_lanes) {
            for view in bits(views[lane]) {
                self.reach_leaf(index, child(lane, view));
            }
        }
    }
}
