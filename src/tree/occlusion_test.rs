//! Testing boxes against portals and occluders, which may be in another space than the tree.

use core::fmt::Debug;
// Without atomic operations a `Sight` cannot be shared between threads.
#[cfg(not(target_has_atomic = "ptr"))]
use core::fmt::Debug as SyncIfPossible;
#[cfg(target_has_atomic = "ptr")]
use core::marker::Sync as SyncIfPossible;

use glam::DAffine3;

use crate::geometry::Boxes;
use crate::geometry::transform::{bounds_under, checked_inverse};
use crate::simd::{LANES, greater, lesser};
use crate::{Aabb, Error, OcclusionBuffer};

/// Something that hides boxes in a way that the tree knows nothing of.
pub(crate) trait OcclusionTest: Debug + SyncIfPossible {
    fn hides(&self, aabb: &Aabb) -> bool {
        let mut boxes = Boxes::default();
        boxes.fill(aabb);
        self.hidden_lanes(&boxes, 1, false) != 0
    }

    /// Those of `lanes` whose box it hides. If the boxes hold others, it must hide all that are
    /// inside those too.
    fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, holds_others: bool) -> u16;

    /// Whether it will hide nothing more in this search.
    fn has_given_up(&self) -> bool {
        false
    }
}

impl OcclusionTest for OcclusionBuffer {
    fn hides(&self, aabb: &Aabb) -> bool {
        self.is_hidden(aabb)
    }

    fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, holds_others: bool) -> u16 {
        Self::hidden_lanes(self, boxes, lanes, holds_others)
    }
}

/// A test, and the transform from the tree's space to its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlacedTest<'a> {
    test: &'a dyn OcclusionTest,
    from_tree: DAffine3,
}

impl<'a> PlacedTest<'a> {
    /// `placement` takes points from the test's space to the tree's.
    pub fn new(test: &'a dyn OcclusionTest, placement: &DAffine3) -> Result<Self, Error> {
        Ok(Self { test, from_tree: checked_inverse(placement)? })
    }

    fn hides(&self, aabb: &Aabb) -> bool {
        let corners = [aabb.min, aabb.max].map(|corner| corner.to_array().map(|at| [at]));
        let [min, max] =
            bounds_under(&self.from_tree, &corners).map(|corner| corner.map(|[at]| at));
        self.test.hides(&Aabb::new(min, max))
    }
}

/// All such tests of a query.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct OcclusionTests<'a> {
    pub sight: Option<&'a dyn OcclusionTest>,
    pub buffer: Option<&'a dyn OcclusionTest>,
    pub placed_sight: Option<PlacedTest<'a>>,
    pub placed_buffer: Option<PlacedTest<'a>>,
}

impl OcclusionTests<'_> {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.sight.or(self.buffer).is_none()
            && self.placed_sight.is_none()
            && self.placed_buffer.is_none()
    }

    pub(super) fn have_given_up(&self) -> bool {
        self.buffer.is_some_and(OcclusionTest::has_given_up)
            && Self { buffer: None, ..*self }.is_empty()
    }

    pub(super) fn hide(&self, aabb: &Aabb) -> bool {
        let placed = [&self.placed_sight, &self.placed_buffer];
        [self.sight, self.buffer].into_iter().flatten().any(|test| test.hides(aabb))
            || placed.into_iter().flatten().any(|test| test.hides(aabb))
    }

    /// Those of `lanes` that no test hides.
    #[inline(never)]
    pub(super) fn unhidden(&self, boxes: &Boxes, mut lanes: u16, holds_others: bool) -> u16 {
        for test in [self.sight, self.buffer].into_iter().flatten() {
            lanes = unhidden(test, boxes, lanes, holds_others);
        }
        for placed in [&self.placed_sight, &self.placed_buffer].into_iter().flatten() {
            if lanes != 0 {
                let boxes = Boxes { corners: bounds_under(&placed.from_tree, &boxes.corners) };
                lanes = unhidden(placed.test, &boxes, lanes, holds_others);
            }
        }
        lanes
    }
}

/// Those of `lanes` that one test does not hide.
#[inline(never)]
pub(super) fn unhidden(
    test: &dyn OcclusionTest,
    boxes: &Boxes,
    lanes: u16,
    holds_others: bool,
) -> u16 {
    match (lanes, holds_others) {
        (0, _) => 0,
        (_, true) => lanes & !test.hidden_lanes(&widened(*boxes), lanes, true),
        (_, false) => lanes & !test.hidden_lanes(boxes, lanes, false),
    }
}

/// Rounding may let these tests hide a box and yet show one inside it. So a box that holds others
/// gets a margin that outweighs the rounding.
fn widened(mut boxes: Boxes) -> Boxes {
    let [min, max] = &mut boxes.corners;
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
    boxes
}
