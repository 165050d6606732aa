//! Following a ray through a tree, nearer boxes first.

use glam::Vec3;
use smallvec::SmallVec;

use super::filter::Filter;
use super::tier::{Next, Tier};
use crate::Ray;
use crate::simd::*;
use crate::tree::storage::{Block, Index, LANES, Leaf, Location, Row};

/// A ray, prepared for lanes.
#[derive(Clone, Copy, Debug)]
struct Slabs {
    origin: Vec3,
    scale: Vec3,
    /// The corner of a box where the ray leaves each slab, and where it enters.
    corners: [[Row; 3]; 2],
    length: f32,
}

impl Slabs {
    fn new(ray: &Ray) -> Self {
        Self {
            origin: ray.origin,
            scale: ray.direction.recip(),
            corners: Row::corners(ray.direction),
            length: ray.padded_length(),
        }
    }

    /// Where the ray enters each lane, by the operations of [`Ray::cast_aabb`], and the lanes that
    /// it enters no later than `limit`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn measure<S: Simd>(&self, simd: S, boxes: &Block, limit: f32) -> (S::Floats16, u16) {
        let (mut enter, mut exit) = (simd.splat(0.0), simd.splat(f32::INFINITY));
        for axis in 0..3 {
            let (origin, scale) = (self.origin[axis], self.scale[axis]);
            let near = (boxes.load(simd, self.corners[1][axis]) - origin) * scale;
            let far = (boxes.load(simd, self.corners[0][axis]) - origin) * scale;
            // Written so that a NaN is passed over.
            enter = near.where_else(enter.less(near), enter);
            exit = far.where_else(far.less(exit), exit);
        }
        let end = (exit * Ray::EXIT_PADDING).min(simd.splat(lesser(self.length, limit)));
        (enter, enter.at_most(end).to_bits())
    }
}

/// What the ray has yet to go into, each after the distance at which it does. The next one is last.
type Stack = SmallVec<[(f32, Next); 96]>;

impl Index {
    /// `visit` is given each object that `filter` keeps and whose box the ray enters, and the distance
    /// at which it does. It returns how far the ray must still be followed; a negative distance ends the walk.
    #[inline(never)]
    pub(super) fn along_ray(
        &self,
        filter: Option<&Filter<'_>>,
        ray: &Ray,
        visit: &mut dyn FnMut(Location, f32) -> f32,
    ) {
        let Some(top) = Tier::top(self) else { return };
        vectorized!(simd => self.follow_ray(simd, filter, &Slabs::new(ray), top, visit));
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn follow_ray<S: Simd>(
        &self,
        simd: S,
        filter: Option<&Filter<'_>>,
        slabs: &Slabs,
        mut tier: Tier,
        visit: &mut dyn FnMut(Location, f32) -> f32,
    ) {
        let mut stack = Stack::new();
        let mut scratch = Block::EMPTY;
        let mut limit = f32::INFINITY;
        loop {
            let (boxes, live) = tier.lanes(self, &mut scratch);
            let (distances, entered) = slabs.measure(simd, boxes, limit);
            let kept = tier.kept(self, boxes, live & entered, filter);
            if kept != 0 {
                self.push_lanes(tier, kept, &distances.to_array(), &mut stack);
            }
            tier = loop {
                match stack.pop() {
                    None => return,
                    Some((distance, _)) if distance > limit => {}
                    Some((distance, Next::Object(location))) => {
                        limit = visit(location, distance);
                        if limit < 0.0 {
                            return;
                        }
                    }
                    Some((_, Next::Tier(tier))) => break tier,
                }
            };
        }
    }

    /// Puts what some lanes lead to on the stack, farthest first, and starts loading it.
    ///
    /// Of lanes that hold the origin, the last is taken first. In a node that is the lane of large
    /// objects, which are the likeliest to be hit at once.
    #[inline(never)]
    fn push_lanes(&self, tier: Tier, lanes: u16, distances: &[f32; LANES], stack: &mut Stack) {
        let bottom = stack.len();
        for lane in bits(lanes) {
            let step = (distances[lane % LANES], tier.follow(self, lane));
            self.prefetch_next(step.1);
            stack.push(step);
            let pushed = &mut stack[bottom..];
            let mut position = pushed.len() - 1;
            while position > 0 && pushed[position - 1].0 < step.0 {
                pushed[position] = pushed[position - 1];
                position -= 1;
            }
            pushed[position] = step;
        }
    }

    #[inline(always)]
    fn prefetch_next(&self, next: Next) {
        match next {
            Next::Tier(Tier::Node(id)) => self.nodes[id as usize].prefetch_for_cull(true),
            Next::Tier(Tier::Leaf(id)) => match self.leaf(id) {
                Leaf::Static(leaf) => leaf.prefetch_summary(),
                Leaf::Dynamic(leaf) => prefetch(leaf),
            },
            Next::Tier(Tier::Block(first)) => {
                if let Leaf::Static(leaf) = self.leaf(first.leaf()) {
                    leaf.blocks[first.slot() / LANES].prefetch();
                }
            }
            Next::Tier(Tier::Roots) | Next::Object(_) => {}
        }
    }
}
