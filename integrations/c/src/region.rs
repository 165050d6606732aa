//! A region, as C gets it.

use viewcull::{Aabb, Region, RegionId};

use crate::arguments::VcBox;

/// A leaf cell of a tree, or a convex open part of a level.
#[repr(C)]
#[derive(Default)]
pub struct VcRegion {
    /// A tree's cell, which in a quadtree is endless up and down, or the box around a level's region.
    pub bounds: VcBox,
    /// Those of a tree have gaps, and hold until it is next changed. Those of a level count up from 0, and never change.
    pub id: u32,
    /// Whether there is a region. If not, the other fields are 0.
    pub found: bool,
}

impl VcRegion {
    pub(crate) fn new(id: RegionId, bounds: Aabb) -> Self {
        Self { bounds: bounds.into(), id: id.index() as u32, found: true }
    }

    pub(crate) fn of_tree(region: Region<'_, u64>) -> Self {
        Self::new(region.id(), region.bounds())
    }
}
