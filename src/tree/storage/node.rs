//! Inner nodes, and the links between nodes and leaves.

use glam::Vec3;

use super::Block;
use crate::simd::prefetch;
use crate::{Aabb, Plane};

/// What a lane holds, in four bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link(u32);

/// A [`Link`], unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Child {
    Empty,
    Leaf(usize),
    Node(usize),
}

impl Link {
    pub const EMPTY: Self = Self(u32::MAX);
    const NODE: u32 = 1 << 31;

    pub fn leaf(id: usize) -> Self {
        Self(id as u32)
    }

    pub fn node(id: usize) -> Self {
        Self(id as u32 | Self::NODE)
    }

    /// The number of the leaf or node, for callers that know which it is.
    #[inline(always)]
    pub fn id(self) -> u32 {
        self.0 & !Self::NODE
    }

    #[inline(always)]
    pub fn child(self) -> Child {
        match self {
            Self::EMPTY => Child::Empty,
            Self(bits) if bits & Self::NODE == 0 => Child::Leaf(bits as usize),
            _ => Child::Node(self.id() as usize),
        }
    }
}

/// Where a link is kept: a lane of a node, or the tree's root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place(u32);

impl Place {
    pub const ROOT: Self = Self(u32::MAX);
    /// The place of what is not linked into the tree.
    pub const NOWHERE: Self = Self(u32::MAX - 1);

    pub fn new(node: usize, lane: usize) -> Self {
        Self((node << 4 | lane) as u32)
    }

    /// The node and its lane.
    #[inline]
    pub fn parent(self) -> Option<(usize, usize)> {
        (self.0 < Self::NOWHERE.0).then_some((self.0 as usize >> 4, self.0 as usize & 15))
    }
}

/// A plane that divides a cell into a low and a high side. Points on it belong to the high side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cut {
    /// Everything is on the low side.
    None,
    Axis {
        axis: u8,
        at: f32,
    },
    /// One of the caller's planes, by its number.
    Wall(u32),
}

impl Cut {
    #[inline(always)]
    pub fn is_high(self, point: Vec3, walls: &[Plane]) -> bool {
        match self {
            Self::None => false,
            Self::Axis { axis, at } => point[usize::from(axis)] >= at,
            Self::Wall(wall) => walls[wall as usize].distance(point.as_dvec3()) >= 0.0,
        }
    }
}

/// How a node chose its cuts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Division {
    /// One cut per axis, all through one point.
    Grid,
    /// Each cut halves the objects, and is made when it is first needed.
    Median,
    /// By the caller's planes. Such a node is never rebuilt.
    Walls,
}

/// Three levels of cuts, which divide a node's cell into up to eight.
///
/// Branches are numbered as in a binary heap: 1 is the whole cell, `2b` and `2b + 1` are the sides
/// of branch `b`, and 8 to 15 are the eight cells.
#[derive(Clone, Copy, Debug)]
pub struct Cuts {
    pub division: Division,
    pub by_branch: [Cut; 8],
    /// The branches whose two sides are stored apart. Below the others, the cells share one leaf,
    /// which keeps leaves full although a node's cells hold an eighth of it each.
    pub parted: u8,
    /// Objects with a greater [girth](super::girth) go to [`Node::OVERSIZE`], where they widen no cell's box.
    pub max_girth: f32,
}

impl Cuts {
    #[inline(always)]
    fn is_parted(&self, branch: usize) -> bool {
        u32::from(self.parted) >> branch & 1 != 0
    }

    /// The lane that stores a branch: that of its first cell.
    #[inline(always)]
    pub fn lane(branch: usize) -> usize {
        (branch << (3 - branch.ilog2())) & 7
    }

    /// The branch that a lane stores.
    pub fn branch(&self, lane: usize) -> usize {
        let mut branch = 1;
        while self.is_parted(branch) {
            branch = (8 + lane) >> (2 - branch.ilog2());
        }
        branch
    }

    /// The lane for an object.
    #[inline]
    pub fn route(&self, center: Vec3, girth: f32, walls: &[Plane]) -> usize {
        if girth > self.max_girth {
            return Node::OVERSIZE;
        }
        let mut branch = 1;
        while self.is_parted(branch) {
            branch = 2 * branch + usize::from(self.by_branch[branch & 7].is_high(center, walls));
        }
        Self::lane(branch)
    }
}

/// Up to eight children by position, and one for objects too large for those.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Node {
    pub boxes: Block,
    pub links: [Link; Self::LANES],
    pub leaf_lanes: u16,
    pub node_lanes: u16,
    pub place: Place,
    pub objects: u32,
    pub leaves: u32,
    /// The most objects it has held since it was built.
    pub peak: u32,
    /// The share of its leaves that one child may hold before the node is rebuilt.
    pub max_share: f32,
    /// Whether it was planned over whole leaves, and not over objects.
    pub makeshift: bool,
    pub cuts: Cuts,
    /// Every layer that is present below each lane.
    pub layers: [u32; Self::LANES],
}

impl Node {
    pub const LANES: usize = 9;
    pub const OVERSIZE: usize = 8;

    pub fn new(cuts: Cuts) -> Self {
        Self {
            boxes: Block::EMPTY,
            links: [Link::EMPTY; Self::LANES],
            leaf_lanes: 0,
            node_lanes: 0,
            place: Place::NOWHERE,
            objects: 0,
            leaves: 0,
            peak: 0,
            max_share: 1.0,
            makeshift: false,
            cuts,
            layers: [0; Self::LANES],
        }
    }

    #[inline(always)]
    pub fn live(&self) -> u16 {
        self.leaf_lanes | self.node_lanes
    }

    /// Starts loading what a cull reads: the boxes only if they will be `tested`.
    #[inline(always)]
    pub fn prefetch_for_cull(&self, tested: bool) {
        prefetch(&self.links);
        if tested {
            self.boxes.prefetch();
        }
    }

    pub fn set_link(&mut self, lane: usize, link: Link) {
        let others = !(1 << lane);
        self.links[lane] = link;
        self.leaf_lanes =
            self.leaf_lanes & others | u16::from(matches!(link.child(), Child::Leaf(_))) << lane;
        self.node_lanes =
            self.node_lanes & others | u16::from(matches!(link.child(), Child::Node(_))) << lane;
    }

    pub fn bounds_and_layers(&self) -> (Aabb, u32) {
        (self.boxes.hull(), self.layers.iter().fold(0, |all, layers| all | layers))
    }
}

const _: () = assert!(size_of::<Node>() == 9 * 64);
