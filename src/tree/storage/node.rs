//! Inner nodes.

use super::{Child, Cuts, Link, Place};
use crate::Aabb;
use crate::geometry::Boxes;
use crate::simd::{mask_where, prefetch};

/// Up to eight children by position, and one for objects too large for those.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct InnerNode {
    /// The box around each child.
    pub boxes: Boxes,
    pub links: [Link; Self::LANES],
    /// The lanes whose child is a leaf, and those whose child is a node.
    pub leaf_lanes: u16,
    pub node_lanes: u16,
    /// Where the link to it is kept.
    pub place: Place,
    /// How many leaves lie below it.
    pub leaves: u32,
    /// The share of its leaves that one child may hold before the node is rebuilt.
    pub max_share: f32,
    pub cuts: Cuts,
    /// Every layer that is present below each lane.
    pub layers: [u32; Self::LANES],
}

impl InnerNode {
    pub const LANES: usize = 9;

    pub fn new(cuts: Cuts) -> Self {
        Self {
            boxes: Boxes::EMPTY,
            links: [Link::EMPTY; Self::LANES],
            leaf_lanes: 0,
            node_lanes: 0,
            place: Place::NOWHERE,
            leaves: 0,
            max_share: 1.0,
            cuts,
            layers: [0; Self::LANES],
        }
    }

    #[inline(always)]
    pub fn live(&self) -> u16 {
        debug_assert_eq!(self.leaf_lanes & self.node_lanes, 0);
        self.leaf_lanes | self.node_lanes
    }

    /// The lanes that have one of the layers in `mask`.
    #[inline]
    pub fn lanes_on(&self, mask: u32) -> u16 {
        mask_where(&self.layers, |layers| layers & mask != 0) as u16
    }

    /// Starts loading what a search reads: the boxes only if they will be `tested`.
    #[inline(always)]
    pub fn prefetch(&self, tested: bool) {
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

const _: () = assert!(size_of::<InnerNode>() == 9 * 64);
