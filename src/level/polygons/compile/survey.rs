//! Measuring the cells: their boxes, and how much of each side the faces cover.

use alloc::vec::Vec;

use super::face::runs_along;
use super::progress::{Progress, Stage};
use super::sides::{Cutter, Section, Sections};
use super::solidity::{Ballots, SideAreas};
use crate::geometry::clip::{self, Ring};
use crate::geometry::polytope;
use crate::level::polygons::bsp::Bsp;
use crate::{Aabb, Error, Fragment, Plane};

pub struct Survey {
    /// The box around each cell.
    pub bounds: Vec<Aabb>,
    pub ballots: Ballots,
}

/// What area counts for outside the box around the polygons. If it counted in full, the space around
/// open ground would outvote the ground near its rim.
const WEIGHT_OF_MARGIN: f64 = 1e-3;

/// `tight` is the box around the polygons. The cells must be numbered as when they were split.
pub fn survey(bsp: &Bsp, tight: &Aabb, progress: &mut Progress<'_>) -> Result<Survey, Error> {
    let mut bounds = alloc::vec![Aabb::NOTHING; bsp.cells as usize + 1];
    let mut ballots = Ballots::new(bsp.cells as usize);
    let mut cutter = Cutter::new(bsp);
    let mut sides = Vec::new();
    let rounding = Plane::SLACK as f32 * bsp.extent.magnitude();
    let tight = tight.inflated(4.0 * rounding);
    for section in Sections::new(bsp) {
        sides.clear();
        cutter.for_each_part(&section, &section.ring, &mut |cells, ring, area| {
            let around = Aabb::around(ring);
            for cell in cells {
                bounds[cell as usize] = bounds[cell as usize].union(&around);
            }
            let area =
                if tight.contains_aabb(&around) { area } else { weighed(ring, area, &tight) };
            sides.push(SideAreas { cells, area, covered: [0.0; 2] });
        });
        // The walls of the extent say nothing of what is solid.
        let Some(node) = section.node else { continue };
        for fragment in &bsp.fragments[bsp.fragments_of(node)] {
            add_cover(&mut cutter, &section, fragment, &mut sides);
        }
        sides.iter().for_each(|side| ballots.count(side));
        progress.report(Stage::Surveying, node as f64 / bsp.nodes.len() as f64)?;
    }

    bounds.truncate(bsp.cells as usize);
    for (cell, bounds) in bounds.iter_mut().enumerate() {
        if bounds.is_valid() {
            *bounds = bounds.inflated(rounding);
        } else {
            // Rounding has left it no sides.
            *bounds = Aabb::new(bsp.extent.min, bsp.extent.min);
            ballots.rule_out(cell);
        }
    }
    Ok(Survey { bounds, ballots })
}

/// What a side of this area counts for, if it reaches out of the box around the polygons.
fn weighed(side: &Ring, area: f64, tight: &Aabb) -> f64 {
    let mut inside = Ring::from_slice(side);
    for wall in polytope::box_planes(*tight) {
        clip::cut(&mut inside, &wall);
    }
    let inside = clip::area_vector(&inside).length();
    inside + WEIGHT_OF_MARGIN * (area - inside).max(0.0)
}

/// Counts a fragment toward those of a section's `sides` that it lies in.
fn add_cover(
    cutter: &mut Cutter<'_>,
    section: &Section,
    fragment: &Fragment,
    sides: &mut [SideAreas],
) {
    let (plane, own) = (section.plane, fragment.polygon.plane());
    if !runs_along(&own, &plane) {
        return;
    }
    let faced = usize::from(own.normal.dot(plane.normal) < 0.0);
    let mut ring: Ring = fragment.polygon.ring();
    for vertex in &mut ring {
        *vertex -= plane.normal * plane.distance(*vertex);
    }
    cutter.for_each_part(section, &ring, &mut |cells, _, area| {
        // The sides were found front first, and so with their cells in falling order.
        if let Ok(found) = sides.binary_search_by(|side| cells.cmp(&side.cells)) {
            let side = &mut sides[found];
            side.covered[faced] = side.area.min(side.covered[faced] + area);
        }
    });
}
