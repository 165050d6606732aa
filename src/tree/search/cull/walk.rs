//! Descending through the nodes, for up to 32 views at once.

use smallvec::SmallVec;

use crate::Visits;
use crate::simd::*;
use crate::tree::search::filter::{Filter, PLANES, Tests, tolerance, tolerance_of};
use crate::tree::storage::{Child, Index, Link, Node};

/// A bit for each view.
pub type Views = u32;

pub const MAX_VIEWS: usize = Views::BITS as usize;

/// A node or leaf that the walk has reached.
#[derive(Clone, Copy, Debug)]
pub struct Subtree {
    pub link: Link,
    /// The views that keep some or all of it, and those of them that must look inside to tell.
    pub views: Views,
    pub undecided: Views,
    /// The tests that any of those has yet to apply. It does no harm that another may repeat one.
    pub tests: Tests,
    /// The [`tolerance`] of its box.
    pub tolerance: f32,
}

/// A depth-first walk in progress.
#[derive(Clone, Debug)]
pub struct Walk {
    /// Those that are still to be opened. A tree of up to 24 levels needs no allocation.
    nodes: SmallVec<[Subtree; 24 * (Node::LANES - 1)]>,
    leaves: SmallVec<[Subtree; Self::LEAVES_AT_ONCE + Node::LANES - 1]>,
}

impl Walk {
    /// How many leaves to reach before any is tested. Their memory arrives meanwhile.
    pub const LEAVES_AT_ONCE: usize = 24;

    #[inline(always)]
    pub fn new() -> Self {
        Self { nodes: SmallVec::new(), leaves: SmallVec::new() }
    }

    pub fn start(&mut self, index: &Index, filters: &[Filter<'_>]) {
        debug_assert!(filters.len() <= MAX_VIEWS && self.is_done());
        let (mut views, mut undecided, mut tests) = (0, 0, 0);
        for (view, filter) in filters.iter().enumerate() {
            views |= 1 << view;
            undecided |= Views::from(filter.tests != 0) << view;
            tests |= filter.tests;
        }
        for root in index.roots.iter().filter(|root| root.link != Link::EMPTY && views != 0) {
            let tolerance = tolerance_of(&root.bounds);
            self.nodes.push(Subtree { link: root.link, views, undecided, tests, tolerance });
        }
    }

    #[inline(always)]
    pub fn is_done(&self) -> bool {
        self.nodes.is_empty()
    }

    /// Descends until it has reached `wanted` more leaves, or up to eight beyond that, or is done.
    #[inline(always)]
    pub fn next_leaves(
        &mut self,
        index: &Index,
        filters: &[Filter<'_>],
        wanted: usize,
        visits: &mut Visits,
    ) -> &[Subtree] {
        debug_assert!(wanted <= Self::LEAVES_AT_ONCE);
        self.leaves.clear();
        vectorized!(simd => self.descend(simd, index, filters, wanted, visits));
        &self.leaves
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn descend<S: Simd>(
        &mut self,
        simd: S,
        index: &Index,
        filters: &[Filter<'_>],
        wanted: usize,
        visits: &mut Visits,
    ) {
        while self.leaves.len() < wanted
            && let Some(subtree) = self.nodes.pop()
        {
            let Child::Node(id) = subtree.link.child() else {
                // The root of a small hierarchy.
                self.leaves.push(subtree);
                continue;
            };
            let node = &index.nodes[id];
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
    undecided: [Views; LANES],
    tests: [Tests; LANES],
    tolerance: [f32; LANES],
}

impl Children {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn test<S: Simd>(
        simd: S,
        node: &Node,
        filters: &[Filter<'_>],
        parent: Subtree,
        visits: &mut Visits,
    ) -> Self {
        debug_assert_eq!(parent.undecided & !parent.views, 0);
        debug_assert_eq!(parent.undecided == 0, parent.tests == 0);
        let accepting = parent.views & !parent.undecided;
        let mut kept = if accepting != 0 { node.live() } else { 0 };
        let mut views = simd.splat_word(accepting);
        let [mut undecided, mut tests] = [simd.splat_word(0); 2];
        let tolerance =
            if parent.tests & PLANES != 0 { tolerance(simd, &node.boxes) } else { simd.splat(0.0) };
        for view in bits(parent.undecided) {
            let filter = &filters[view];
            let left = parent.tests & filter.tests;
            let candidates = filter.candidates(node.live(), left, |mask| node.lanes_on(mask));
            let verdict = filter.classify(simd, &node.boxes, candidates, left, tolerance);
            let is_kept = simd.mask(verdict.kept);
            let left = verdict.tests.only(is_kept);
            kept |= verdict.kept;
            views = views.toggle(is_kept, 1 << view);
            undecided = undecided.toggle(!left.is_zero(), 1 << view);
            tests = tests | left;
            visits.nodes += 1;
        }
        Self {
            kept,
            views: views.to_array(),
            undecided: undecided.to_array(),
            tests: tests.to_array(),
            tolerance: tolerance.to_array(),
        }
    }

    #[inline(always)]
    fn get(&self, node: &Node, lane: usize) -> Subtree {
        Subtree {
            link: node.links[lane],
            views: self.views[lane],
            undecided: self.undecided[lane],
            tests: self.tests[lane],
            tolerance: self.tolerance[lane],
        }
    }
}
