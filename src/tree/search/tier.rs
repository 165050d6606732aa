//! Reading a tree sixteen boxes at a time, whatever they are the boxes of.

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

    /// The layers in each lane, where they are known.
    pub fn layers(self, index: &Index) -> Option<&[u32]> {
        match self {
            Self::Node(id) => Some(&index.nodes[id as usize].layers),
            Self::Roots | Self::Leaf(_) => None,
            Self::Block(first) => Some(index.leaf(first.leaf()).block_layers(first.slot() / LANES)),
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
