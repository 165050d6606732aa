//! The one traversal behind every unordered query, for one view or many.
//!
//! A large cull waits on memory, so the work is done in batches, in stages that each ask for what
//! the next will read: nodes, then the boxes of the leaves' blocks, then the objects.

use smallvec::SmallVec;

use super::Visits;
use super::filter::{Filter, Pending, Verdict};
use crate::simd::*;
use crate::tree::storage::{Child, Index, LANES, Leaf, Node};

/// The most views in one walk.
pub const MAX_VIEWS: usize = 32;
/// The most leaves in a batch.
pub const BATCH: usize = 32;

/// A node or leaf that one view has reached.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    id: u32,
    view: u32,
    pending: Pending,
}

/// What one view keeps of one leaf.
#[derive(Clone, Copy, Debug, Default)]
pub struct Found {
    pub leaf: u32,
    pub view: u32,
    /// The blocks that are kept whole. All bits are set for a leaf that is, so that its values can
    /// be copied without reading the leaf.
    pub whole: u16,
    /// The blocks that were tested object by object.
    pub tested: u16,
    /// The kept lanes of each tested block.
    pub lanes: [u16; LANES],
}

impl Found {
    /// The kept lanes of any block.
    #[inline]
    pub fn kept(&self, leaf: &Leaf, block: usize) -> u16 {
        if self.whole >> block & 1 != 0 { leaf.lanes(block) } else { self.lanes[block % LANES] }
    }
}

pub type Batch = SmallVec<[Found; BATCH]>;

/// A walk in progress. `ROOM` stops fit without allocating.
#[derive(Clone, Debug)]
pub struct Walk<const ROOM: usize> {
    nodes: SmallVec<[Stop; ROOM]>,
    leaves: SmallVec<[Stop; ROOM]>,
    pub visits: Visits,
}

pub type OneView = Walk<256>;
pub type ManyViews = Walk<2048>;

impl<const ROOM: usize> Walk<ROOM> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { nodes: SmallVec::new(), leaves: SmallVec::new(), visits: Visits::default() }
    }

    #[inline]
    pub fn start(&mut self, index: &Index, filters: &[Filter<'_>]) {
        let (stops, id) = match index.root.child() {
            Child::Empty => return,
            Child::Leaf(id) => (&mut self.leaves, id),
            Child::Node(id) => (&mut self.nodes, id),
        };
        for (view, filter) in (0..).zip(filters) {
            stops.push(Stop { id: id as u32, view, pending: filter.tests });
        }
    }

    /// Descends until `wanted` leaves have been reached, or no node is left.
    #[inline(always)]
    fn descend<S: Simd>(&mut self, simd: S, index: &Index, filters: &[Filter<'_>], wanted: usize) {
        while self.leaves.len() < wanted {
            let Some(stop) = self.nodes.pop() else { return };
            let node = &index.nodes[stop.id as usize];
            let verdict = self.test_node(simd, node, filters, stop);
            if ROOM <= 256 || self.nodes.last().is_none_or(|next| next.id != stop.id) {
                for lane in bits(verdict.kept & node.leaf_lanes) {
                    self.reach_leaf(
                        index,
                        Stop { id: node.links[lane].id(), pending: verdict.pending[lane], ..stop },
                    );
                }
                for lane in bits(verdict.kept & node.node_lanes) {
                    self.reach_node(
                        index,
                        Stop { id: node.links[lane].id(), pending: verdict.pending[lane], ..stop },
                    );
                }
                continue;
            }
            // The views of a node lie together, and must for its children too.
            let mut views: SmallVec<[(u32, [Pending; LANES]); MAX_VIEWS]> = SmallVec::new();
            let mut by_lane = [0u32; LANES];
            let (mut stop, mut verdict) = (stop, verdict);
            loop {
                for (lane, kept_by) in by_lane.iter_mut().enumerate() {
                    *kept_by |= u32::from(verdict.kept >> lane & 1) << views.len();
                }
                views.push((stop.view, verdict.pending.to_array()));
                let Some(&next) = self.nodes.last().filter(|next| next.id == stop.id) else {
                    break;
                };
                self.nodes.pop();
                (stop, verdict) = (next, self.test_node(simd, node, filters, next));
            }
            for lane in bits(node.live()) {
                for (view, pending) in bits(by_lane[lane]).map(|position| &views[position]) {
                    let stop =
                        Stop { id: node.links[lane].id(), view: *view, pending: pending[lane] };
                    if node.leaf_lanes >> lane & 1 != 0 {
                        self.reach_leaf(index, stop)
                    } else {
                        self.reach_node(index, stop)
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn test_node<S: Simd>(
        &mut self,
        simd: S,
        node: &Node,
        filters: &[Filter<'_>],
        stop: Stop,
    ) -> Verdict<S> {
        if stop.pending == 0 {
            return Verdict {
                kept: node.live(),
                pending: u32x16::splat(simd, 0),
                tolerance: f32x16::splat(simd, 0.0),
            };
        }
        self.visits.nodes += 1;
        let filter = &filters[stop.view as usize];
        filter.classify(
            simd,
            &node.boxes,
            filter.on_layers(node.live(), stop.pending, &node.layers),
            stop.pending,
        )
    }

    #[inline(always)]
    fn reach_node(&mut self, index: &Index, stop: Stop) {
        prefetch_lines(index.nodes.as_ptr().wrapping_add(stop.id as usize), Node::HOT_LINES);
        self.nodes.push(stop);
    }

    #[inline(always)]
    fn reach_leaf(&mut self, index: &Index, stop: Stop) {
        index.leaves[stop.id as usize].prefetch_for_cull(stop.pending != 0);
        self.leaves.push(stop);
    }

    #[inline(always)]
    fn step<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        size: usize,
        batch: &mut Batch,
    ) {
        self.descend(simd, index, filters, size);
        let mut rest = self.leaves.len().saturating_sub(BATCH);
        // The views of one leaf stay in one batch.
        while rest > 0 && self.leaves[rest].id == self.leaves[rest - 1].id {
            rest += 1;
        }
        examine(simd, index, filters, &self.leaves[rest..], batch, &mut self.visits);
        self.leaves.truncate(rest);
    }
}

// Each size has a function of its own, which is not generic, so that users do not compile it again.
impl OneView {
    /// Replaces `batch` with the findings of about `size` more leaves. False once none is left.
    #[inline(never)]
    pub fn advance(
        &mut self,
        index: &Index,
        filter: &Filter<'_>,
        size: usize,
        batch: &mut Batch,
    ) -> bool {
        if self.nodes.is_empty() && self.leaves.is_empty() {
            return false;
        }
        vectorized!(simd => self.step(simd, index, core::slice::from_ref(filter), size, batch));
        true
    }

    /// All leaves that are left, in the batches that [`advance`](Self::advance) would examine.
    #[cfg(feature = "rayon")]
    pub fn reach_all(
        &mut self,
        index: &Index,
        filter: &Filter<'_>,
        size: usize,
    ) -> alloc::vec::Vec<Stop> {
        let mut stops = alloc::vec::Vec::new();
        vectorized!(simd => while !(self.nodes.is_empty() && self.leaves.is_empty()) {
            self.descend(simd, index, core::slice::from_ref(filter), size);
            stops.extend(self.leaves.drain(self.leaves.len().saturating_sub(BATCH)..));
        });
        stops
    }
}

impl ManyViews {
    /// Replaces `batch` with more findings. False once none is left.
    ///
    /// A leaf's findings for all views come together, in one batch.
    #[inline(never)]
    pub fn advance(&mut self, index: &Index, filters: &[Filter<'_>], batch: &mut Batch) -> bool {
        if self.nodes.is_empty() && self.leaves.is_empty() {
            return false;
        }
        vectorized!(simd => self.step(simd, index, filters, BATCH, batch));
        true
    }
}

/// Replaces `batch` with the findings at up to [`BATCH`] leaves.
#[cfg(feature = "rayon")]
pub fn examine_leaves(
    index: &Index,
    filter: &Filter<'_>,
    stops: &[Stop],
    batch: &mut Batch,
    visits: &mut Visits,
) {
    vectorized!(simd => examine(simd, index, core::slice::from_ref(filter), stops, batch, visits));
}

#[inline(always)]
fn examine<S: Simd>(
    simd: S,
    index: &Index,
    filters: &[Filter<'_>],
    stops: &[Stop],
    batch: &mut Batch,
    visits: &mut Visits,
) {
    batch.clear();
    let mut verdicts: SmallVec<[(usize, Verdict<S>); BATCH]> = SmallVec::new();
    for stop in stops {
        let (leaf, filter) = (&index.leaves[stop.id as usize], &filters[stop.view as usize]);
        let mut found =
            Found { leaf: stop.id, view: stop.view, whole: u16::MAX, ..Found::default() };
        if stop.pending != 0 {
            let verdict = filter.classify(simd, &leaf.summary, leaf.live, stop.pending);
            found.tested = verdict.undecided();
            found.whole = verdict.kept & !found.tested;
            for block in bits(found.tested) {
                filter.prefetch(&leaf.blocks[block], verdict.pending[block]);
            }
            verdicts.push((batch.len(), verdict));
        }
        batch.push(found);
    }
    visits.nodes += verdicts.len();

    for (position, verdict) in &verdicts {
        let found = &mut batch[*position];
        let (leaf, filter) = (&index.leaves[found.leaf as usize], &filters[found.view as usize]);
        for block in bits(found.tested) {
            let (pending, mut live) = (verdict.pending[block], leaf.lanes(block));
            if Filter::needs_layers(pending) {
                live = filter.on_layers(live, pending, leaf.block_layers(block));
            }
            found.lanes[block] =
                filter.select(simd, &leaf.blocks[block], live, pending, verdict.tolerance[block]);
            visits.objects += usize::from(leaf.counts[block]);
        }
    }
}
