//! The solid that an occluder of heights or voxels lies in.
//!
//! A renderer draws only the surface of such a solid, and only from outside. So the occluder stands
//! for nothing along a line of sight that is in the solid without having come through that surface.

mod ground;
mod voxels;

use glam::{DMat4, DVec3};

pub use self::ground::{Ground, Hole, SIDES};
pub use self::voxels::{Block, VoxelGrid};
use crate::geometry::clip::{self, Ring};
use crate::shared::Shared;
use crate::{Aabb, Plane};

#[derive(Clone, Debug, PartialEq)]
pub enum Interior {
    Ground(Ground),
    Voxels(VoxelGrid),
}

#[derive(Clone, Debug, PartialEq)]
pub struct PlacedInterior {
    pub interior: Shared<Interior>,
    /// The box around its surface, in its own space.
    pub bounds: Aabb,
    /// From its own space to the occluder's. They only differ once occluders have been joined.
    pub placement: Option<DMat4>,
}

/// What takes the parts of a polygon that lie in a solid.
pub trait PartVisitor {
    /// Whether the parts of this polygon would tell it anything new.
    fn needs(&self, polygon: &[DVec3]) -> bool;
    fn take(&mut self, part: &[DVec3]);
}

impl Interior {
    /// `None` if it has no surface.
    pub fn placed(self) -> Option<PlacedInterior> {
        let bounds = match &self {
            Self::Ground(ground) => ground.bounds(),
            Self::Voxels(voxels) => voxels.bounds(),
        };
        Some(PlacedInterior { interior: Shared::new(self), bounds: bounds?, placement: None })
    }

    /// Gives `visitor` the parts of a convex polygon that are in the solid. The polygon must lie in
    /// the solid's box, or under it.
    pub fn find_parts_inside(&self, polygon: Ring, visitor: &mut dyn PartVisitor) {
        let max = match self {
            Self::Ground(ground) => ground.cells(),
            Self::Voxels(voxels) => voxels.size,
        };
        self.search(Block { min: [0; 3], max }, polygon, visitor);
    }

    fn search(&self, block: Block, mut polygon: Ring, visitor: &mut dyn PartVisitor) {
        let block = block.around(&polygon);
        let is_all_inside = match self {
            Self::Ground(ground) => ground.cut_away_air(block, &mut polygon),
            Self::Voxels(voxels) => voxels.cut_away_air(block, &mut polygon),
        };
        if polygon.is_empty() || !visitor.needs(&polygon) {
            return;
        } else if is_all_inside {
            return visitor.take(&polygon);
        }
        let (axis, [low, high]) = block.halves();
        let between = Plane::across_axis(axis, high.min[axis].into());
        for (half, side) in [(low, between.flipped()), (high, between)] {
            let mut part = polygon.clone();
            clip::cut(&mut part, &side);
            if !part.is_empty() {
                self.search(half, part, visitor);
            }
        }
    }
}
