//! Measuring the cells: their boxes, and how much of each side the faces cover.

use alloc::vec::Vec;

use super::face::side_faced;
use super::sides::{Cutter, Section, Sections};
use super::solidity::{Ballots, SideAreas};
use super::split::size_for_budgets;
use crate::budget::{Budget, OverBudget, Rate, Report};
use crate::geometry::clip::{self, Ring};
use crate::geometry::polytope;
use crate::level::polygons::bsp::{Bsp, CELL};
use crate::{Aabb, Error, Fragment, Plane};

pub struct Survey {
    /// The box around each cell.
    pub bounds: Vec<Aabb>,
    pub ballots: Ballots,
    /// How many sides the cells have, unless they were too many to count.
    pub sides: Option<usize>,
}

/// What area counts for outside the box around the polygons. If it counted in full, the space around
/// open ground would outvote the ground near its rim.
const WEIGHT_OF_MARGIN: f64 = 1e-3;

/// The work of cutting sections into sides, in tests of a polygon against a plane. Where long cells
/// lie across each other, every pair of them has a side.
const CUTTING: Rate = Rate { per_vertex: 400, least: 4_000_000 };
/// What one section may take even when that is spent.
const OWN_CUTTING: usize = 200;

struct Surveyor<'a> {
    bsp: &'a Bsp,
    tight: Aabb,
    cutter: Cutter<'a>,
    /// Those of the last section.
    sides: Vec<SideAreas>,
    survey: Survey,
}

/// `tight` is the box around the polygons, and `size` the number of their vertices. The cells must be
/// numbered as when they were split.
pub fn survey(bsp: &Bsp, tight: &Aabb, size: usize, report: Report<'_>) -> Result<Survey, Error> {
    let rounding = Plane::SLACK as f32 * bsp.extent.magnitude();
    let mut surveyor = Surveyor {
        bsp,
        tight: tight.inflated(4.0 * rounding),
        cutter: Cutter::new(bsp),
        sides: Vec::new(),
        survey: Survey {
            bounds: alloc::vec![Aabb::NOTHING; bsp.cells as usize + 1],
            ballots: Ballots::new(bsp.cells as usize),
            sides: Some(0),
        },
    };
    for node in bsp.tangles() {
        surveyor.survey.ballots.decide(bsp.nodes[node].children[0] ^ CELL, true);
    }
    let mut budget =
        Budget::new(CUTTING.for_vertices(size_for_budgets(size, bsp.fragments.len())), report);
    for section in Sections::new(bsp) {
        let fragments = section.node.map_or(&[][..], |node| bsp.fragments_in(node));
        let measure = |budget: &mut Budget<'_>| surveyor.measure(&section, fragments, budget);
        if budget.attempt(OWN_CUTTING, measure).is_err() {
            surveyor.measure_coarsely(&section, fragments);
        }
        budget.advance(section.share_of(bsp))?;
    }

    let Survey { mut bounds, mut ballots, sides } = surveyor.survey;
    bounds.truncate(bsp.cells as usize);
    for (bounds, cell) in bounds.iter_mut().zip(0..) {
        if bounds.is_valid() {
            *bounds = bounds.inflated(rounding);
        } else {
            // Rounding has left it no sides.
            *bounds = Aabb::new(bsp.extent.min, bsp.extent.min);
            ballots.decide(cell, false);
        }
    }
    Ok(Survey { bounds, ballots, sides })
}

impl Surveyor<'_> {
    /// Counts each side in a section, or none of them.
    fn measure(
        &mut self,
        section: &Section,
        fragments: &[Fragment],
        budget: &mut Budget<'_>,
    ) -> Result<(), OverBudget> {
        self.find_sides(section, budget)?;
        for fragment in fragments {
            self.add_cover(section, fragment, budget)?;
        }
        self.survey.sides = self.survey.sides.map(|count| count + self.sides.len());
        // The walls of the extent say nothing of what is solid.
        if section.node.is_some() {
            self.sides.iter().for_each(|side| self.survey.ballots.count(side));
        }
        Ok(())
    }

    /// Finds the boxes of the cells along a section, but not which face which. The faces in it count
    /// only for a cell that has all of it for a side. Every cell has one such, and in a mesh without
    /// leaks that is enough.
    fn measure_coarsely(&mut self, section: &Section, fragments: &[Fragment]) {
        self.survey.sides = None;
        // A cell has no more sides like these than planes above it, so they need no budget.
        for half in section.halves(self.bsp.cells) {
            _ = self.find_sides(&half, &mut Budget::endless());
        }
        let area = weighed(&section.ring, clip::area_vector(&section.ring).length(), &self.tight);
        let mut covered = [0.0; 2];
        for fragment in fragments {
            if let Some(faced) = side_faced(&fragment.polygon.plane(), &section.plane) {
                covered[faced] = area.min(covered[faced] + f64::from(fragment.polygon.area()));
            }
        }
        for (own, cell) in section.whole_sides().into_iter().enumerate() {
            if let (Some(cell), Some(_)) = (cell, section.node) {
                self.survey.ballots.count_alone(cell, [covered[own], covered[1 - own]], area);
            }
        }
    }

    /// Lists a section's sides as uncovered, and adds them to their cells' boxes.
    fn find_sides(&mut self, section: &Section, budget: &mut Budget<'_>) -> Result<(), OverBudget> {
        let Self { tight, cutter, sides, survey, .. } = self;
        sides.clear();
        cutter.for_each_part(section, &section.ring, budget, &mut |cells, ring, area| {
            let around = Aabb::around(ring);
            for cell in cells {
                survey.bounds[cell as usize] = survey.bounds[cell as usize].union(&around);
            }
            let area = if tight.contains_aabb(&around) { area } else { weighed(ring, area, tight) };
            sides.push(SideAreas { cells, area, covered: [0.0; 2] });
        })
    }

    /// Counts a fragment toward those of a section's sides that it lies in.
    fn add_cover(
        &mut self,
        section: &Section,
        fragment: &Fragment,
        budget: &mut Budget<'_>,
    ) -> Result<(), OverBudget> {
        let Some(faced) = side_faced(&fragment.polygon.plane(), &section.plane) else {
            return Ok(());
        };
        let mut ring: Ring = fragment.polygon.ring();
        for vertex in &mut ring {
            *vertex -= section.plane.normal * section.plane.distance(*vertex);
        }
        self.cutter.for_each_part(section, &ring, budget, &mut |cells, _, area| {
            // The sides were found front first, and so with their cells in falling order.
            if let Ok(found) = self.sides.binary_search_by(|side| cells.cmp(&side.cells)) {
                let side = &mut self.sides[found];
                side.covered[faced] = side.area.min(side.covered[faced] + area);
            }
        })
    }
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
