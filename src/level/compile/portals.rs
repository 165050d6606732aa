//! From the gaps in cells' sides to portals.

use alloc::vec::Vec;

use super::BuildReport;
use super::cover::{Cover, Surfaces};
use super::sides::Side;
use crate::geometry::clip::{self, Ring};
use crate::{Polygon, Portal};

/// A side with more gaps than this becomes one portal, which is walked faster than many exact ones.
const MAX_GAPS: usize = 16;
/// So does a side of which less than this share is covered.
const LEAST_COVERED: f64 = 0.1;

/// Closes the cracks that lead from open cells into solid ones, and reports them and the leaks.
pub fn mend_walls(
    sides: &[Side],
    covers: &mut [Cover],
    open: &[bool],
    surfaces: &mut Surfaces<'_>,
    report: &mut BuildReport,
) {
    for (side, cover) in sides.iter().zip(covers) {
        let from = match [open.get(side.cells[0] as usize), open.get(side.cells[1] as usize)] {
            [Some(true), Some(false)] => 0,
            [Some(false), Some(true)] => 1,
            _ => continue,
        };
        let gaps = &mut cover.gaps[from];
        let found = gaps.len();
        if found > 0 {
            surfaces.close_cracks(side, from, gaps);
            report.cracks += found - gaps.len();
            for gap in gaps.iter() {
                report.leaks.push(clip::centroid(gap).as_vec3());
            }
        }
    }
}

/// Makes portals of what the polygons leave uncovered. None leads in from the cell `outside`.
///
/// Solid cells get portals too. So what is seen never depends on telling solid from open, which
/// leaks and one-sided sheets make a matter of judgement.
pub fn from_gaps(sides: &[Side], covers: &[Cover], outside: u32) -> Vec<Portal> {
    let mut portals = Vec::new();
    for (side, cover) in sides.iter().zip(covers) {
        let portal = |ring: &Ring, passable: [bool; 2]| Portal {
            cells: side.cells,
            polygon: Polygon::from_ring(ring, side.plane),
            passable,
        };
        let mut whole = [false; 2];
        for (from, gaps) in cover.gaps.iter().enumerate() {
            if side.cells[from] == outside || gaps.is_empty() {
                continue;
            }
            whole[from] = gaps.len() > MAX_GAPS || cover.covered[from] < LEAST_COVERED * cover.area;
            if !whole[from] {
                for gap in gaps {
                    portals.push(portal(gap, [from == 0, from == 1]));
                }
            }
        }
        if whole.contains(&true) {
            portals.push(portal(&side.ring, whole));
        }
    }
    portals
}
