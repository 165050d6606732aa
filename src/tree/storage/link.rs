//! The names of nodes, leaves and objects within a tree.

use super::{InnerNode, StaticLeaf};
use crate::simd::LANES;

/// Which of a tree's two hierarchies something belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// For objects at rest, in tightly packed leaves.
    Static,
    /// For objects that move, in small leaves where a move is quick to store.
    Dynamic,
}

impl Kind {
    pub const ALL: [Self; 2] = [Self::Static, Self::Dynamic];
}

/// A leaf of either kind, in 24 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd)]
pub struct LeafId(u32);

impl LeafId {
    /// The most leaves of one kind.
    pub const LIMIT: usize = 1 << 23;

    #[inline(always)]
    pub fn new(kind: Kind, number: usize) -> Self {
        debug_assert!(number < Self::LIMIT);
        Self((kind as usize * Self::LIMIT + number) as u32)
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        if (self.0 as usize) < Self::LIMIT { Kind::Static } else { Kind::Dynamic }
    }

    /// Its position among the leaves of its kind.
    #[inline(always)]
    pub fn number(self) -> usize {
        self.0 as usize % Self::LIMIT
    }

    /// Its [`number`](Self::number) if it is of this kind, and otherwise one past every leaf. So a
    /// bounds check tests the kind too.
    #[inline(always)]
    pub fn number_among(self, kind: Kind) -> usize {
        self.0 as usize ^ (kind as usize * Self::LIMIT)
    }
}

/// An object's leaf and slot, in four bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Location(u32);

impl Location {
    #[inline(always)]
    pub fn new(leaf: LeafId, slot: usize) -> Self {
        debug_assert!(slot < StaticLeaf::CAPACITY);
        Self(leaf.0 << 8 | slot as u32)
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    #[inline(always)]
    pub fn to_bits(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub fn leaf(self) -> LeafId {
        LeafId(self.0 >> 8)
    }

    #[inline(always)]
    pub fn slot(self) -> usize {
        usize::from(self.0 as u8)
    }

    #[inline(always)]
    pub fn block(self) -> usize {
        self.slot() / LANES
    }

    /// The location in another lane of the block whose first lane this is.
    #[inline(always)]
    pub fn in_lane(self, lane: usize) -> Self {
        debug_assert!(self.slot().is_multiple_of(LANES) && lane < LANES);
        Self(self.0 | lane as u32)
    }
}

/// What a lane holds, in four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link(u32);

/// A [`Link`], unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Child {
    Empty,
    Leaf(LeafId),
    Node(usize),
}

impl Link {
    pub const EMPTY: Self = Self(u32::MAX);
    const NODE: u32 = 1 << 31;

    pub fn leaf(id: LeafId) -> Self {
        Self(id.0)
    }

    pub fn node(id: usize) -> Self {
        Self(id as u32 | Self::NODE)
    }

    /// For callers that know it to be a leaf.
    #[inline(always)]
    pub fn as_leaf(self) -> LeafId {
        debug_assert_eq!(self.0 & Self::NODE, 0, "it is a leaf");
        LeafId(self.0)
    }

    /// For callers that know it to be a node.
    #[inline(always)]
    pub fn as_node(self) -> usize {
        debug_assert!(self.0 & Self::NODE != 0 && self != Self::EMPTY, "it is a node");
        (self.0 & !Self::NODE) as usize
    }

    #[inline(always)]
    pub fn child(self) -> Child {
        match self {
            Self::EMPTY => Child::Empty,
            Self(bits) if bits & Self::NODE == 0 => Child::Leaf(self.as_leaf()),
            _ => Child::Node(self.as_node()),
        }
    }
}

/// Where a link is kept: a lane of a node, or one of the two roots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(u32);

impl Place {
    /// The place of what is not linked into the tree.
    pub const NOWHERE: Self = Self(u32::MAX - 2);

    #[inline]
    pub fn root(kind: Kind) -> Self {
        Self(u32::MAX - kind as u32)
    }

    #[inline]
    pub fn new(node: usize, lane: usize) -> Self {
        debug_assert!(lane < InnerNode::LANES && node << 4 < Self::NOWHERE.0 as usize);
        Self((node << 4 | lane) as u32)
    }

    /// The node and its lane.
    #[inline]
    pub fn parent(self) -> Option<(usize, usize)> {
        (self.0 < Self::NOWHERE.0).then_some((self.0 as usize >> 4, self.0 as usize & 15))
    }

    /// The hierarchy that it is the root of.
    #[inline]
    pub fn as_root(self) -> Option<Kind> {
        Kind::ALL.into_iter().find(|&kind| self == Self::root(kind))
    }
}
