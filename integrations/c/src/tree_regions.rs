//! The regions of trees.

use std::mem::MaybeUninit;

use crate::arguments::{floats, required};
use crate::list::VcList;
use crate::region::VcRegion;
use crate::status::{VcStatus, guard};
use crate::tree::{VcTree, with_tree};

/// Finds the region that holds a point of three floats, in logarithmic time. A point on a boundary is in exactly one.
/// There is none outside the box around the objects and the world bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_region_at(
    tree: Option<&VcTree>,
    point: *const f32,
    region: Option<&mut MaybeUninit<VcRegion>>,
) -> VcStatus {
    guard(|| {
        let (tree, result) = (required("tree", tree)?, required("region", region)?);
        // SAFETY: a point has three floats.
        let point = unsafe { floats::<3>("point", point) }?;
        let region = with_tree!(tree, tree => tree.region_at(point));
        result.write(region.map(VcRegion::of_tree).unwrap_or_default());
        Ok(())
    })
}

/// Fills a list with all regions, to draw them. They have no gap or overlap. Read it with vc_list_regions.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_regions(tree: Option<&VcTree>, list: Option<&mut VcList>) -> VcStatus {
    guard(|| {
        let (tree, list) = (required("tree", tree)?, required("list", list)?);
        with_tree!(tree, tree => list.cleared().regions.extend(tree.regions().map(VcRegion::of_tree)));
        Ok(())
    })
}
