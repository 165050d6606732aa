//! Walking a tree nearest first, by distance along a ray or from a point.

use glam::Vec3;
use smallvec::SmallVec;

use super::filter::{ANY, Filter, Pending, distance_squared, tolerance};
use crate::simd::*;
use crate::tree::storage::{Block, Child, Index, LANES, LeafId, Link, Location, Row};
use crate::{Aabb, Bounds, Object, Ray};

/// An object and how far away it is.
#[derive(Debug)]
#[non_exhaustive]
pub struct Hit<'t, T, B: Bounds = Aabb> {
    /// The object.
    pub object: Object<'t, T, B>,
    /// Its distance along the ray, or that of its box from the point.
    pub distance: f32,
}

impl<T, B: Bounds> Clone for Hit<'_, T, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, B: Bounds> Copy for Hit<'_, T, B> {}

/// What orders boxes. A box is never nearer than one that holds it.
pub trait Metric: Copy {
    /// Every lane's key, and the lanes that have one.
    fn measure<S: Simd>(&self, simd: S, boxes: &Block) -> (S::Floats16, u16);
}

/// The key is the squared distance.
impl Metric for Vec3 {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn measure<S: Simd>(&self, simd: S, boxes: &Block) -> (S::Floats16, u16) {
        (distance_squared(simd, boxes, *self), u16::MAX)
    }
}

/// A ray, prepared for lanes. The key is [`Ray::cast_aabb`], by the same operations.
#[derive(Clone, Copy, Debug)]
pub struct Slabs {
    origin: Vec3,
    scale: Vec3,
    /// The corner of a box where the ray leaves each slab, and where it enters.
    corners: [[Row; 3]; 2],
    length: f32,
}

impl Slabs {
    pub fn new(ray: &Ray) -> Self {
        Self {
            origin: ray.origin,
            scale: ray.direction.recip(),
            corners: Row::corners(ray.direction),
            length: ray.padded_length(),
        }
    }
}

impl Metric for Slabs {
    #[cfg_attr(not(unoptimised), inline(always))]
    fn measure<S: Simd>(&self, simd: S, boxes: &Block) -> (S::Floats16, u16) {
        let (mut enter, mut exit) = (simd.splat(0.0), simd.splat(f32::INFINITY));
        for axis in 0..3 {
            let (origin, scale) = (self.origin[axis], self.scale[axis]);
            let near = (boxes.load(simd, self.corners[1][axis]) - origin) * scale;
            let far = (boxes.load(simd, self.corners[0][axis]) - origin) * scale;
            // Written so that a NaN is passed over.
            enter = near.where_else(enter.less(near), enter);
            exit = far.where_else(far.less(exit), exit);
        }
        let end = (exit * Ray::EXIT_PADDING).min(simd.splat(self.length));
        (enter, enter.at_most(end).to_bits())
    }
}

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
    fn of(link: Link) -> Self {
        match link.child() {
            Child::Node(id) => Self::Node(id as u32),
            Child::Leaf(_) | Child::Empty => Self::Leaf(link.as_leaf()),
        }
    }

    /// Its boxes, and the lanes that are in use.
    #[inline(always)]
    fn lanes<'s>(self, index: &'s Index, scratch: &'s mut Block) -> (&'s Block, u16) {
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

    /// The layers in each lane, where they are known.
    fn layers(self, index: &Index) -> Option<&[u32]> {
        match self {
            Self::Node(id) => Some(&index.nodes[id as usize].layers),
            Self::Roots | Self::Leaf(_) => None,
            Self::Block(first) => Some(index.leaf(first.leaf()).block_layers(first.slot() / LANES)),
        }
    }
}

#[inline(never)]
fn root_boxes<'s>(index: &Index, scratch: &'s mut Block) -> &'s Block {
    let [first, second] = &index.roots;
    scratch.set_four(0, [&first.bounds, &second.bounds, &first.bounds, &second.bounds]);
    scratch
}

/// What a lane leads to.
pub enum Next {
    Tier(Tier, Pending),
    Object(Location),
}

/// The lanes of a node, leaf or block that are still to be visited.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    keys: [f32; LANES],
    pub left: u16,
    tier: Tier,
    /// The tests that some lane has yet to pass.
    pending: Pending,
}

impl Frame {
    /// Measures the lanes of a tier.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn open<S: Simd>(
        simd: S,
        tier: Tier,
        (boxes, live): (&Block, u16),
        metric: &impl Metric,
    ) -> Self {
        let (keys, measured) = metric.measure(simd, boxes);
        Self { keys: keys.to_array(), left: live & measured, tier, pending: 0 }
    }

    /// [`open`](Self::open), with only the lanes left that pass the `pending` tests of `filter`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn open_filtered<S: Simd>(
        simd: S,
        index: &Index,
        tier: Tier,
        metric: &impl Metric,
        filter: &Filter<'_>,
        pending: Pending,
    ) -> Self {
        let mut scratch = Block::EMPTY;
        let (boxes, live) = tier.lanes(index, &mut scratch);
        let mut frame = Self::open(simd, tier, (boxes, live), metric);
        if pending == 0 {
            return frame;
        }
        let live = tier
            .layers(index)
            .map_or(frame.left, |layers| filter.on_layers(frame.left, pending, layers));
        let tolerance = tolerance(simd, boxes);
        if let Tier::Block(_) = tier {
            frame.left = filter.select::<S, ANY>(simd, boxes, live, pending, tolerance.greatest());
        } else {
            let verdict = filter.classify::<S, ANY>(simd, boxes, live, pending, tolerance);
            let by_lane = verdict.pending.to_array();
            frame.left = verdict.kept;
            frame.pending = bits(verdict.kept).fold(0, |pending, lane| pending | by_lane[lane]);
        }
        frame
    }

    /// Drops the lanes whose key is above `limit`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn prune<S: Simd>(&mut self, simd: S, limit: f32) {
        self.left &= simd.load(&self.keys).at_most(simd.splat(limit)).to_bits();
    }

    /// The lane with the least key, and that key. Some lane must be left.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn nearest<S: Simd>(&self, simd: S) -> (usize, f32) {
        let mut left = self.left;
        if !left.is_power_of_two() {
            let keys = simd.load(&self.keys);
            let keys = keys.where_else(simd.mask(left), simd.splat(f32::INFINITY));
            left &= keys.at_most(simd.splat(keys.least())).to_bits();
        }
        let lane = left.trailing_zeros() as usize % LANES;
        (lane, self.keys[lane])
    }

    #[inline(always)]
    pub fn take(&mut self, index: &Index, lane: usize) -> Next {
        self.left &= !(1 << lane);
        let tier = match self.tier {
            Tier::Roots => Tier::of(index.roots[lane].link),
            Tier::Node(id) => Tier::of(index.nodes[id as usize].links[lane]),
            Tier::Leaf(id) => Tier::Block(Location::new(id, lane * LANES)),
            Tier::Block(first) => {
                return Next::Object(Location::new(first.leaf(), first.slot() + lane));
            }
        };
        Next::Tier(tier, self.pending)
    }
}

/// Visits objects depth first, nearer lanes first. `visit` is given an object and its key, and
/// returns the greatest key that is still wanted; a negative one ends the walk.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn descend<S: Simd>(
    simd: S,
    index: &Index,
    metric: impl Metric,
    mut visit: impl FnMut(Location, f32) -> f32,
) {
    let Some(root) = Tier::top(index) else { return };
    let mut stack: SmallVec<[Frame; 32]> = SmallVec::new();
    let mut scratch = Block::EMPTY;
    let mut frame = Frame::open(simd, root, root.lanes(index, &mut scratch), &metric);
    let mut limit = f32::INFINITY;
    loop {
        frame.prune(simd, limit);
        if frame.left == 0 {
            let Some(outer) = stack.pop() else { return };
            frame = outer;
            continue;
        }
        let (lane, key) = frame.nearest(simd);
        match frame.take(index, lane) {
            Next::Object(location) => limit = visit(location, key),
            Next::Tier(tier, _) => {
                if frame.left != 0 {
                    stack.push(frame);
                }
                frame = Frame::open(simd, tier, tier.lanes(index, &mut scratch), &metric);
            }
        }
    }
}
