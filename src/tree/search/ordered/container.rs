//! Reading a tree sixteen boxes at a time, whatever they are the boxes of.

use core::slice;

use super::metric::Metric;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::{Candidates, Filter, LAYERS, Tests, UndecidedBlocks, tolerance};
use crate::tree::storage::{Child, Index, Kind, Leaf, LeafId, Link, Location};

/// A part of a tree that holds up to sixteen others, with a box for each.
#[derive(Clone, Copy, Debug)]
pub enum Container {
    /// It holds the two hierarchies.
    Roots,
    Node(u32),
    Leaf(LeafId),
    /// The location of the block's first lane.
    Block(Location),
}

/// What a lane of a container leads to.
#[derive(Clone, Copy, Debug)]
pub enum Content {
    Container(Container),
    Object(Location),
}

impl Container {
    /// Where a search starts, unless the tree is empty.
    #[inline]
    pub fn top(index: &Index) -> Option<Self> {
        match index.roots.map(|root| root.link) {
            [Link::EMPTY, Link::EMPTY] => None,
            [only, Link::EMPTY] | [Link::EMPTY, only] => Some(Self::at(only)),
            _ => Some(Self::Roots),
        }
    }

    #[inline(always)]
    fn at(link: Link) -> Self {
        match link.child() {
            Child::Node(id) => Self::Node(id as u32),
            Child::Leaf(_) | Child::Empty => Self::Leaf(link.as_leaf()),
        }
    }

    #[inline(always)]
    pub fn holds_objects(self) -> bool {
        matches!(self, Self::Block(_))
    }

    /// Its boxes, and the lanes that are in use. Those that are not stored in lanes are put into `scratch`.
    #[inline(always)]
    pub fn boxes<'s>(self, index: &'s Index, scratch: &'s mut Boxes) -> (&'s Boxes, u16) {
        match self {
            Self::Roots => (root_boxes(index, scratch), 0b11),
            Self::Node(id) => {
                let node = &index.nodes[id as usize];
                (&node.boxes, node.live())
            }
            Self::Leaf(id) => {
                let leaf = index.leaf(id);
                (leaf.block_boxes(scratch), leaf.occupancy().live)
            }
            Self::Block(first) => {
                let (leaf, block) = (index.leaf(first.leaf()), first.block());
                (leaf.block(block, scratch), leaf.occupancy().lanes(block))
            }
        }
    }

    #[inline(always)]
    pub fn content(self, index: &Index, lane: usize) -> Content {
        Content::Container(match self {
            Self::Roots => Self::at(index.roots[lane].link),
            Self::Node(id) => Self::at(index.nodes[id as usize].links[lane]),
            Self::Leaf(id) => Self::Block(Location::new(id, lane * LANES)),
            Self::Block(first) => return Content::Object(first.in_lane(lane)),
        })
    }

    /// Starts loading the boxes of what some of its lanes lead to.
    #[inline(always)]
    pub fn prefetch_contents(self, index: &Index, lanes: u16) {
        match self {
            Self::Node(id) => {
                for link in bits(lanes).map(|lane| index.nodes[id as usize].links[lane]) {
                    match link.child() {
                        Child::Node(id) => index.nodes[id].prefetch(true),
                        Child::Leaf(id) => index.leaf(id).prefetch_block_boxes(),
                        Child::Empty => {}
                    }
                }
            }
            Self::Leaf(id) => {
                if let Leaf::Static(leaf) = index.leaf(id) {
                    bits(lanes).for_each(|block| leaf.blocks[block].prefetch());
                }
            }
            Self::Roots | Self::Block(_) => {}
        }
    }

    /// Its lanes that may have one of the layers in `mask`, at least among `lanes`.
    #[inline]
    fn lanes_on(self, index: &Index, mask: u32, lanes: u16) -> u16 {
        match self {
            Self::Roots => lanes,
            Self::Node(id) => index.nodes[id as usize].lanes_on(mask),
            Self::Leaf(id) => index.leaf(id).blocks_on(mask, lanes),
            Self::Block(first) => index.leaf(first.leaf()).lanes_on(mask, first.block()),
        }
    }
}

#[inline(never)]
fn root_boxes<'s>(index: &Index, scratch: &'s mut Boxes) -> &'s Boxes {
    let [first, second] = &index.roots;
    scratch.set_four(0, [&first.bounds, &second.bounds, &first.bounds, &second.bounds]);
    scratch
}

/// A container whose boxes have been measured. Its keys are aligned, or reading one back would stall.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Opened {
    keys: [f32; LANES],
    pub container: Container,
    /// The lanes that are still to be visited.
    pub lanes: u16,
    /// The tests that any of them has yet to pass.
    pub tests: Tests,
}

impl Opened {
    /// Measures the `live` lanes of a container's boxes.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn new<S: Simd>(
        simd: S,
        container: Container,
        (boxes, live): (&Boxes, u16),
        metric: &impl Metric,
    ) -> Self {
        let (keys, lanes) = metric.keys(simd, boxes);
        Self { keys: keys.to_array(), container, lanes: live & lanes, tests: 0 }
    }

    /// A copy that is made field by field. A plain one is made in overlapping vectors, and stalls.
    #[inline(always)]
    pub fn copied<S: Simd>(&self, simd: S) -> Self {
        let Self { container, lanes, tests, .. } = *self;
        Self { keys: simd.load(&self.keys).to_array(), container, lanes, tests }
    }

    /// Drops the lanes whose key is above `limit`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn prune<S: Simd>(&mut self, simd: S, limit: f32) {
        self.lanes &= simd.load(&self.keys).at_most(simd.splat(limit)).to_bits();
    }

    /// Drops the lanes that fail one of these `tests`.
    #[inline(always)]
    pub fn filter(&mut self, index: &Index, boxes: &Boxes, filter: &Filter<'_>, tests: Tests) {
        if tests != 0 && self.lanes != 0 {
            (self.lanes, self.tests) = self.container.test(index, boxes, self.lanes, filter, tests);
        }
    }

    /// The lane with the least key, and that key, if any is left.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn nearest<S: Simd, M: Metric>(&self, simd: S) -> Option<(usize, f32)> {
        let mut lanes = self.lanes;
        // The blocks of a dynamic leaf all have its box, and so one key.
        let is_dynamic =
            matches!(self.container, Container::Leaf(id) if id.kind() == Kind::Dynamic);
        if lanes & lanes.wrapping_sub(1) != 0 && !is_dynamic {
            let keys = simd.load(&self.keys);
            let keys = keys.where_else(simd.mask(lanes), simd.splat(f32::INFINITY));
            lanes &= keys.at_most(simd.splat(keys.least())).to_bits();
            debug_assert_ne!(lanes, 0, "no key is NaN");
        }
        M::first_of(lanes).map(|lane| (lane, self.keys[lane]))
    }

    #[inline(always)]
    pub fn take(&mut self, index: &Index, lane: usize) -> Content {
        debug_assert_ne!(self.lanes & 1 << lane, 0);
        self.lanes &= !(1 << lane);
        self.container.content(index, lane)
    }
}

impl Container {
    /// Those of `lanes` that pass, and the tests that any of them has yet to pass.
    #[inline(never)]
    fn test(
        self,
        index: &Index,
        boxes: &Boxes,
        lanes: u16,
        filter: &Filter<'_>,
        tests: Tests,
    ) -> (u16, Tests) {
        let candidates = filter.candidates(lanes, tests, |mask| self.lanes_on(index, mask, lanes));
        if tests == LAYERS || candidates.lanes == 0 {
            return (candidates.lanes, tests);
        }
        vectorized!(simd => self.test_boxes(simd, index, boxes, candidates, filter, tests))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test_boxes<S: Simd>(
        self,
        simd: S,
        index: &Index,
        boxes: &Boxes,
        candidates: Candidates,
        filter: &Filter<'_>,
        tests: Tests,
    ) -> (u16, Tests) {
        let tolerance = tolerance(simd, boxes);
        let Self::Block(first) = self else {
            let (kept, left) = filter.test_children(simd, boxes, candidates, tests, tolerance);
            let by_lane = left.to_array();
            return (kept, bits(kept).fold(0, |all, lane| all | by_lane[lane]));
        };
        let (tests, tolerance) = (tests & !LAYERS, tolerance.greatest());
        let undecided = UndecidedBlocks::new(1, tests, tolerance);
        let layers_of = |_| index.leaf(first.leaf()).block_layers(first.block());
        let mut kept = [candidates.lanes; LANES];
        filter.test_objects(simd, slice::from_ref(boxes), layers_of, &undecided, &mut kept);
        (kept[0], 0)
    }
}
