//! Descending through the nodes, for up to 32 views at once.

use smallvec::SmallVec;

use crate::Visits;
use crate::simd::*;
use crate::tree::search::filter::{Filter, PLANES, Tests, tolerance, tolerance_of};
use crate::tree::storage::{Child, Index, InnerNode, Link};

/// A bit for each view.
pub type Views = u32;

pub const MAX_VIEWS: usize = Views::BITS as usize;

/// A node or leaf that the walk has reached.
#[derive(Clone, Copy, Debug)]
pub struct Subtree {
    pub link: Link,
    /// The views that keep some or all of it.
    pub views: Views,
    /// The tests that any of those has yet to apply. A view may thus repeat a test that it has passed,
    /// which costs less than keeping a set for each.
    pub tests: Tests,
    /// The [`tolerance`] of its box.
    pub tolerance: f32,
}

/// A depth-first walk in progress.
#[derive(Clone, Debug)]
pub struct Walk {
    /// Those that are still to be opened. A tree of up to 24 levels needs no allocation.
    nodes: SmallVec<[Subtree; 24 * (InnerNode::LANES - 1)]>,
    /// Those that it has reached. The first `taken` have been handed on.
    leaves: SmallVec<[Subtree; Self::LEAVES_AT_ONCE]>,
    taken: usize,
}

impl Walk {
    /// The most leaves to reach before any is tested. Their memory arrives meanwhile.
    pub const LEAVES_AT_ONCE: usize = 32;

    #[inline(always)]
    pub fn new() -> Self {
        Self { nodes: SmallVec::new(), leaves: SmallVec::new(), taken: 0 }
    }

    #[inline(always)]
    pub fn start(&mut self, index: &Index, filters: &[Filter<'_>]) {
        debug_assert!(
            filters.len() <= MAX_VIEWS && self.nodes.is_empty() && self.leaves.is_empty()
        );
        let views = Views::MAX.unbounded_shr((MAX_VIEWS - filters.len()) as u32);
        let tests = filters.iter().fold(0, |tests, filter| tests | filter.tests);
        for root in index.roots.iter().filter(|_| views != 0) {
            let tolerance = tolerance_of(&root.bounds);
            let subtree = Subtree { link: root.link, views, tests, tolerance };
            match root.link.child() {
                Child::Empty => {}
                Child::Leaf(_) => self.leaves.push(subtree),
                Child::Node(_) => self.nodes.push(subtree),
            }
        }
    }

    /// At most `wanted` more leaves, or `None` at the end.
    #[inline(always)]
    pub fn next_leaves(
        &mut self,
        index: &Index,
        filters: &[Filter<'_>],
        wanted: usize,
        visits: &mut Visits,
    ) -> Option<&[Subtree]> {
        debug_assert!((1..=Self::LEAVES_AT_ONCE).contains(&wanted));
        if self.taken == self.leaves.len() && !self.nodes.is_empty() {
            self.leaves.clear();
            self.taken = 0;
            // The last node that it opens may add all of its lanes.
            let enough = wanted.saturating_sub(InnerNode::LANES - 1).max(1);
            vectorized!(simd => self.descend(simd, index, filters, enough, visits));
        }
        let start = self.taken;
        self.taken = self.leaves.len().min(start + wanted);
        (start < self.taken).then(|| &self.leaves[start..self.taken])
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn descend<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        enough: usize,
        visits: &mut Visits,
    ) {
        while self.leaves.len() < enough
            && let Some(subtree) = self.nodes.pop()
        {
            let node = &index.nodes[subtree.link.as_node()];
            let children = Children::test(simd, node, filters, subtree, visits);
            // Last lane first, so that the stack gives them back in the order of memory.
            for lane in bits(children.kept & node.node_lanes).rev() {
                let child = children.get(node, lane);
                index.nodes[child.link.as_node()].prefetch(child.tests != 0);
                self.nodes.push(child);
            }
            for lane in bits(children.kept & node.leaf_lanes) {
                let child = children.get(node, lane);
                if child.tests != 0 {
                    index.leaf(child.link.as_leaf()).prefetch_block_boxes();
                }
                self.leaves.push(child);
            }
        }
    }
}

/// The fields of a [`Subtree`] for each lane of a node.
struct Children {
    /// The lanes that some view keeps.
    kept: u16,
    views: [Views; LANES],
    tests: [Tests; LANES],
    tolerance: [f32; LANES],
}

impl Children {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn test<S: Simd>(
        simd: S,
        node: &InnerNode,
        filters: &[Filter<'_>],
        parent: Subtree,
        visits: &mut Visits,
    ) -> Self {
        let (mut kept, [mut views, mut tests]) = (0, [simd.splat_word(0); 2]);
        let tolerance =
            if parent.tests & PLANES != 0 { tolerance(simd, &node.boxes) } else { simd.splat(0.0) };
        for view in bits(parent.views) {
            let filter = &filters[view];
            let left = parent.tests & filter.tests;
            visits.nodes += usize::from(left != 0);
            let candidates = filter.candidates(node.live(), left, |mask| node.lanes_on(mask));
            let (lanes, left) =
                filter.test_children(simd, &node.boxes, candidates, left, tolerance);
            // A small query mostly waits for this result, and one view needs no merging.
            if parent.views == 1 << view {
                (kept, views, tests) = (lanes, simd.splat_word(parent.views), left);
                break;
            }
            let is_kept = simd.mask(lanes);
            kept |= lanes;
            views = views.toggle(is_kept, 1 << view);
            tests = tests | left.only(is_kept);
        }
        Self {
            kept,
            views: views.to_array(),
            tests: tests.to_array(),
            tolerance: tolerance.to_array(),
        }
    }

    #[inline(always)]
    fn get(&self, node: &InnerNode, lane: usize) -> Subtree {
        Subtree {
            link: node.links[lane],
            views: self.views[lane],
            tests: self.tests[lane],
            tolerance: self.tolerance[lane],
        }
    }
}
