//! A frustum's planes in `f32`, for sixteen boxes at a time.

use crate::simd::*;
use crate::tree::storage::{Block, Row};
use crate::{Frustum, Plane};

pub type PlaneArray = [LanePlane; Frustum::MAX_PLANES];

/// Room for a query's planes. It costs nothing until there are some.
#[derive(Clone, Debug)]
pub struct LanePlanes(Option<PlaneArray>);

impl LanePlanes {
    const BLANK: PlaneArray =
        [LanePlane { normal: [0.0; 3], d: 0.0, front: Row::MIN, back: Row::MIN };
            Frustum::MAX_PLANES];

    #[inline(always)]
    pub fn new() -> Self {
        Self(None)
    }

    #[inline]
    pub fn set(&mut self, planes: &[Plane]) {
        if planes.is_empty() {
            return;
        }
        for (lanes, plane) in self.0.insert(Self::BLANK).iter_mut().zip(planes) {
            let [front, back] = Row::corners(plane.normal());
            *lanes = LanePlane { normal: plane.normal().to_array(), d: plane.d(), front, back };
        }
    }

    #[inline(always)]
    pub fn get(&self) -> &PlaneArray {
        self.0.as_ref().unwrap_or(&Self::BLANK)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct LanePlane {
    normal: [f32; 3],
    d: f32,
    /// The corner of a box that lies farthest to the front, and the opposite one.
    pub front: [Row; 3],
    pub back: [Row; 3],
}

impl LanePlane {
    /// The signed distance of one corner of every lane.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn distance<S: Simd>(&self, simd: S, boxes: &Block, corner: &[Row; 3]) -> S::Floats16 {
        let mut sum = simd.splat(self.d);
        for (&row, &factor) in corner.iter().zip(&self.normal) {
            sum = boxes.load(simd, row).mul_add(simd.splat(factor), sum);
        }
        sum
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn reach<S: Simd>(&self, simd: S, boxes: &Block) -> S::Floats16 {
        self.distance(simd, boxes, &self.front)
    }
}
