//! Reading a tree sixteen boxes at a time, whatever they are the boxes of.

use super::filter::{ANY, Candidates, Filter, LAYERS, Pending};
use super::measure::tolerance;
use crate::simd::*;
use crate::tree::storage::{Block, Child, Index, LANES, LeafId, Link, Location};

/// What a set of lanes belongs to.
#[derive(Clone, Copy, Debug)]
pub enum Tier {
    /// The two hierarchies.
    Roots,
    Node(u32),
    Leaf(LeafId),
    /// The location of the block's first lane.
    Block(Location),
}

impl Tier {
    /// Where a search starts, unless the tree is empty.
    #[inline]
    pub fn top(index: &Index) -> Option<Self> {
        match index.roots.map(|root| root.link) {
            [Link::EMPTY, Link::EMPTY] => None,
            [only, Link::EMPTY] | [Link::EMPTY, only] => Some(Self::of(only)),
            _ => Some(Self::Roots),
        }
    }

    /// The link must not be empty.
    #[inline(always)]
    pub fn of(link: Link) -> Self {
        match link.child() {
            Child::Node(id) => Self::Node(id as u32),
            Child::Leaf(_) | Child::Empty => Self::Leaf(link.as_leaf()),
        }
    }

    /// Its boxes, and the lanes that are in use.
    #[inline(never)]
    pub fn lanes<'s>(self, index: &'s Index, scratch: &'s mut Block) -> (&'s Block, u16) {
        match self {
            Self::Roots => (root_boxes(index, scratch), 0b11),
            Self::Node(id) => {
                let node = &index.nodes[id as usize];
                (&node.boxes, node.live())
            }
            Self::Leaf(id) => {
                let leaf = index.leaf(id);
                (leaf.summary(scratch), leaf.occupancy().live)
            }
            Self::Block(first) => {
                let (leaf, block) = (index.leaf(first.leaf()), first.slot() / LANES);
                (leaf.block(block, scratch), leaf.occupancy().lanes(block))
            }
        }
    }

    /// What one of its lanes leads to.
    #[inline(always)]
    pub fn follow(self, index: &Index, lane: usize) -> Next {
        match self {
            Self::Roots => Next::Tier(Self::of(index.roots[lane % 2].link)),
            Self::Node(id) => Next::Tier(Self::of(index.nodes[id as usize].links[lane])),
            Self::Leaf(id) => Next::Tier(Self::Block(Location::new(id, lane * LANES))),
            Self::Block(first) => Next::Object(Location::new(first.leaf(), first.slot() + lane)),
        }
    }

    /// Its lanes that may have one of the layers in `mask`, at least among those that are `live`.
    #[inline]
    fn lanes_on(self, index: &Index, mask: u32, live: u16) -> u16 {
        match self {
            Self::Roots => live,
            Self::Node(id) => index.nodes[id as usize].lanes_on(mask),
            Self::Leaf(id) => index.leaf(id).blocks_on(mask, live),
            Self::Block(first) => {
                let layers = index.leaf(first.leaf()).block_layers(first.slot() / LANES);
                mask_where(layers, |layers| layers & mask != 0) as u16
            }
        }
    }

    /// Those of its `live` lanes that pass the `pending` tests of `filter`, and the tests that some of
    /// them have yet to pass.
    #[inline(never)]
    pub fn filter(
        self,
        index: &Index,
        boxes: &Block,
        live: u16,
        filter: &Filter<'_>,
        pending: Pending,
    ) -> (u16, Pending) {
        let candidates = filter.candidates(live, pending, |mask| self.lanes_on(index, mask, live));
        if pending == LAYERS || candidates.live == 0 {
            return (candidates.live, pending);
        }
        vectorized!(simd => self.test(simd, boxes, candidates, filter, pending))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn test<S: Simd>(
        self,
        simd: S,
        boxes: &Block,
        candidates: Candidates,
        filter: &Filter<'_>,
        pending: Pending,
    ) -> (u16, Pending) {
        let tolerance = tolerance(simd, boxes);
        if let Self::Block(_) = self {
            let kept =
                filter.select::<S, ANY>(simd, boxes, candidates, pending, tolerance.greatest());
            return (kept, 0);
        }
        let verdict = filter.classify::<S, ANY>(simd, boxes, candidates, pending, tolerance);
        let by_lane = verdict.pending.to_array();
        (verdict.kept, bits(verdict.kept).fold(0, |pending, lane| pending | by_lane[lane]))
    }

    /// [`filter`](Self::filter) for a search that opens too few tiers to keep track of their tests.
    #[inline(always)]
    pub fn kept(self, index: &Index, boxes: &Block, live: u16, filter: Option<&Filter<'_>>) -> u16 {
        match filter {
            Some(filter) if live != 0 => self.filter(index, boxes, live, filter, filter.tests).0,
            _ => live,
        }
    }
}

fn root_boxes<'s>(index: &Index, scratch: &'s mut Block) -> &'s Block {
    let [first, second] = &index.roots;
    scratch.set_four(0, [&first.bounds, &second.bounds, &first.bounds, &second.bounds]);
    scratch
}

/// What a lane leads to.
#[derive(Clone, Copy, Debug)]
pub enum Next {
    Tier(Tier),
    Object(Location),
}
