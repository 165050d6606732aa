//! Testing boxes against portals and occluders, which may be in another space than the tree.

use core::fmt::Debug;
// Without atomic operations a `Sight` cannot be shared between threads.
#[cfg(not(target_has_atomic = "ptr"))]
use core::fmt::Debug as GateBound;
#[cfg(target_has_atomic = "ptr")]
use core::marker::Sync as GateBound;

use glam::DAffine3;

use super::storage::{Block, LANES};
use crate::geometry::transform::{bounds_under, checked_inverse};
use crate::occlusion::Boxes;
use crate::simd::{greater, lesser};
use crate::{Aabb, Error, OcclusionBuffer};

/// A test that the tree knows nothing of. What it says of a box must hold for every box inside it.
pub(crate) trait Gate: Debug + GateBound {
    fn blocks(&self, aabb: &Aabb) -> bool;

    /// Those of `lanes` whose box cannot be seen.
    fn blocked_lanes(&self, boxes: &Boxes, lanes: u16) -> u16;
}

impl Gate for OcclusionBuffer {
    fn blocks(&self, aabb: &Aabb) -> bool {
        self.is_hidden(aabb)
    }

    fn blocked_lanes(&self, boxes: &Boxes, lanes: u16) -> u16 {
        self.hidden_lanes(boxes, lanes)
    }
}

/// A gate, and the transform from the tree's space to its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedGate<'a> {
    gate: &'a dyn Gate,
    to_gate: DAffine3,
}

impl<'a> PlacedGate<'a> {
    /// `placement` takes points from the gate's space to the tree's.
    pub fn new(gate: &'a dyn Gate, placement: &DAffine3) -> Result<Self, Error> {
        Ok(Self { gate, to_gate: checked_inverse(placement)? })
    }

    fn blocks(&self, aabb: &Aabb) -> bool {
        let [min, max] = [aabb.min, aabb.max].map(|corner| corner.to_array().map(|at| [at]));
        let [min, max] =
            bounds_under(&self.to_gate, &min, &max).map(|corner| corner.map(|[at]| at));
        self.gate.blocks(&Aabb::new(min, max))
    }

    fn pass(&self, block: &Block, kept: u16, holds_others: bool) -> u16 {
        if kept == 0 {
            return 0;
        }
        let boxes = block.to_boxes();
        let [min, max] = bounds_under(&self.to_gate, &boxes.min, &boxes.max);
        pass_boxes(self.gate, &mut Boxes { min, max }, kept, holds_others)
    }
}

/// The gates of a query.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Gates<'a> {
    pub sight: Option<&'a dyn Gate>,
    pub occlusion: Option<&'a dyn Gate>,
    pub placed_sight: Option<PlacedGate<'a>>,
    pub placed_occlusion: Option<PlacedGate<'a>>,
}

impl Gates<'_> {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.sight.or(self.occlusion).is_none()
            && self.placed_sight.is_none()
            && self.placed_occlusion.is_none()
    }

    pub(super) fn block(&self, aabb: &Aabb) -> bool {
        let placed = [&self.placed_sight, &self.placed_occlusion];
        [self.sight, self.occlusion].into_iter().flatten().any(|gate| gate.blocks(aabb))
            || placed.into_iter().flatten().any(|gate| gate.blocks(aabb))
    }

    /// The lanes of `kept` that no gate blocks.
    #[inline(never)]
    pub(super) fn pass(&self, block: &Block, mut kept: u16, holds_others: bool) -> u16 {
        for gate in [self.sight, self.occlusion].into_iter().flatten() {
            kept = pass(gate, block, kept, holds_others);
        }
        for gate in [&self.placed_sight, &self.placed_occlusion].into_iter().flatten() {
            kept = gate.pass(block, kept, holds_others);
        }
        kept
    }
}

/// The lanes of `kept` that one gate does not block.
#[inline(never)]
pub(super) fn pass(gate: &dyn Gate, block: &Block, kept: u16, holds_others: bool) -> u16 {
    if kept == 0 { 0 } else { pass_boxes(gate, &mut block.to_boxes(), kept, holds_others) }
}

#[inline]
fn pass_boxes(gate: &dyn Gate, boxes: &mut Boxes, kept: u16, holds_others: bool) -> u16 {
    if holds_others {
        widen(boxes);
    }
    kept & !gate.blocked_lanes(boxes, kept)
}

/// The rounding of these tests is not monotonic, so a box that holds others gets a margin that
/// outweighs it.
fn widen(Boxes { min, max }: &mut Boxes) {
    for lane in 0..LANES {
        let (mut size, mut magnitude) = (0.0, 0.0);
        for axis in 0..3 {
            size = greater(max[axis][lane] - min[axis][lane], size);
            magnitude = greater(greater(max[axis][lane], -min[axis][lane]), magnitude);
        }
        // An endless box gets no endless margin, which would make a NaN of a side at infinity.
        let margin = lesser(1e-4 * size + 16.0 * f32::EPSILON * magnitude, f32::MAX);
        for axis in 0..3 {
            min[axis][lane] -= margin;
            max[axis][lane] += margin;
        }
    }
}
