//! From the gaps in cells' sides to portals.
//!
//! It gives way in three steps. A side whose faces take too long to lay over it becomes one portal.
//! Once the budget for work or memory is spent, so do all further sides. And a level in which too many
//! cells meet gets no portals at all.

use alloc::vec::Vec;

use super::BuildReport;
use super::clean;
use super::cover::{Cover, Surfaces};
use super::face::{Face, noise_within, runs_along};
use super::sides::{CellSide, Cutter, Sections};
use crate::budget::{Budget, OverBudget, Rate, Report};
use crate::geometry::clip::{self, Ring};
use crate::geometry::tolerance::Tolerance;
use crate::level::polygons::openings::{Border, Borders, Openings};
use crate::{Error, Level, Plane, Polygon, Portal, sorting};

/// A side with more gaps than this becomes one portal, which is walked faster than many exact ones.
const MAX_GAPS: usize = 16;
/// So does a side of which less than this share is covered.
const LEAST_COVERED: f64 = 0.1;

/// Finds what the sides of a level's cells are made of.
pub fn find(level: &Level, report: Report<'_>) -> Result<Openings, Error> {
    /// The work of laying faces over sides, in tests of a polygon against a plane.
    const COVERING: Rate = Rate { per_vertex: 4000, least: 20_000_000 };
    let faces = faces_of(level, &mut |share| report(0.05 * share))?;
    let mut finder = Finder::new(level, &faces);
    if has_too_many_sides(level, &mut |share| report(0.05 + 0.1 * share))? {
        (finder.report.is_coarse, finder.report.lacks_portals) = (true, true);
    } else {
        let report = &mut |share| report(0.15 + 0.75 * share);
        finder.add_sides(&mut Budget::new(COVERING.for_vertices(level.size()), report), true)?;
    }
    Ok(finder.finish())
}

/// The work that a build may spend on trying the portals of a mesh of `size` vertices, whose cells
/// have so many `sides`. `None` if that would not be enough.
pub fn work_to_try(size: usize, sides: usize) -> Option<u64> {
    const COVERING: Rate = Rate { per_vertex: 450, least: 300_000 };
    /// A side seldom takes less.
    const WORK_PER_SIDE: u64 = 230;
    /// A level with no more gets three times that, however few vertices it has.
    const FEW_SIDES: usize = 6000;
    let least = WORK_PER_SIDE * sides as u64;
    let work = COVERING.for_vertices(size).max(if sides <= FEW_SIDES { 3 * least } else { 0 });
    (least <= work).then_some(work)
}

/// [`find`], unless it would have to give way to stay within `work`.
pub fn try_to_find(
    level: &Level,
    work: u64,
    report: Report<'_>,
) -> Result<Option<Openings>, Error> {
    let faces = faces_of(level, &mut |share| report(0.05 * share))?;
    let mut finder = Finder::new(level, &faces);
    finder.add_sides(&mut Budget::new(work, &mut |share| report(0.05 + 0.85 * share)), false)?;
    Ok((!finder.report.is_coarse).then(|| finder.finish()))
}

/// Each side may become a portal, so they are counted before any is kept.
fn has_too_many_sides(level: &Level, report: Report<'_>) -> Result<bool, Error> {
    /// It allows about seven sides for each vertex.
    const CUTTING: Rate = Rate { per_vertex: 260, least: 20_000_000 };
    let mut budget = Budget::new(CUTTING.for_vertices(level.size()), report);
    let mut cutter = Cutter::new(&level.bsp);
    for section in Sections::new(&level.bsp) {
        let outcome = cutter.for_each_part(&section, &section.ring, &mut budget, &mut |_, _, _| {});
        budget.advance(section.share_of(&level.bsp))?;
        if outcome.is_err() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A level's faces, and then its slivers: fragments so thin that they lie in a plane which their
/// face crosses.
fn faces_of(level: &Level, report: Report<'_>) -> Result<Vec<Face>, Error> {
    let Level { bsp, faces: stored, .. } = level;
    let mut faces = clean::restore(stored, &bsp.extent, report)?;
    for (id, node) in bsp.nodes.iter().enumerate().filter(|(_, node)| !node.is_tangle()) {
        for fragment in bsp.fragments_in(id) {
            let plane = fragment.polygon.plane();
            if !runs_along(&plane, &node.plane)
                && let Ok(face) = stored.sources.binary_search(&fragment.source)
            {
                faces.push(Face { ring: fragment.polygon.ring(), plane, ..faces[face] });
            }
        }
    }
    Ok(faces)
}

struct Finder<'a> {
    level: &'a Level,
    faces: &'a [Face],
    surfaces: Surfaces<'a>,
    portals: Vec<Portal>,
    report: BuildReport,
    /// Whether every side has had its faces listed.
    has_all_borders: bool,
}

impl<'a> Finder<'a> {
    fn new(level: &'a Level, faces: &'a [Face]) -> Self {
        Self {
            level,
            faces,
            surfaces: Surfaces::new(faces, noise_within(&level.bsp.extent)),
            portals: Vec::new(),
            report: BuildReport { repairs: level.faces.repairs.clone(), ..BuildReport::default() },
            has_all_borders: true,
        }
    }

    /// Unless it `may_give_way`, it stops at the first section in which it has to.
    fn add_sides(&mut self, budget: &mut Budget<'_>, may_give_way: bool) -> Result<(), Error> {
        let (Level { bsp, faces: stored, .. }, faces) = (self.level, self.faces);
        let mut cutter = Cutter::new(bsp);
        for section in Sections::new(bsp) {
            budget.advance(section.share_of(bsp))?;
            let tolerance_of = |node: usize| faces[stored.of_planes[node] as usize].tolerance;
            let tolerance = section.node.map_or(Tolerance::default(), tolerance_of);
            let mut add_side = |cells: [u32; 2], ring: &Ring, _: f64| {
                let ring = Ring::from_slice(ring);
                self.add(&CellSide { cells, ring, plane: section.plane, tolerance }, budget);
            };
            _ = cutter.for_each_part(
                &section,
                &section.ring,
                &mut Budget::endless(),
                &mut add_side,
            );
            if self.report.is_coarse && !may_give_way {
                break;
            }
        }
        budget.advance(1.0)
    }

    fn add(&mut self, side: &CellSide, budget: &mut Budget<'_>) {
        /// Long faces that cross have a border in every side that they pass.
        const BORDERS: Rate = Rate { per_vertex: 12, least: 500_000 };
        let has_room =
            (self.surfaces.borders.len() as u64) < BORDERS.for_vertices(self.level.size());
        let has_borders =
            has_room && budget.left() > 0 && self.surfaces.place(side, budget).is_ok();
        self.has_all_borders &= has_borders;
        let measure = |budget: &mut Budget<'_>| self.surfaces.cover(side, budget);
        let Ok(mut cover) =
            (if has_borders { budget.attempt(0, measure) } else { Err(OverBudget) })
        else {
            self.report.is_coarse = true;
            return self.add_portals(side, &Cover::none(side));
        };
        self.mend_wall(side, &mut cover, budget);
        self.add_portals(side, &cover);
    }

    /// Closes the cracks that lead from an open cell into a solid one, and reports them and the leaks.
    fn mend_wall(&mut self, side: &CellSide, cover: &mut Cover, budget: &mut Budget<'_>) {
        let from = match side.cells.map(|cell| cell < self.level.cells.region_count()) {
            _ if side.cells.contains(&self.level.bsp.cells) => return,
            [true, false] => 0,
            [false, true] => 1,
            _ => return,
        };
        let gaps = &mut cover.gaps[from];
        let found = gaps.len();
        if found > 0 {
            let close =
                |budget: &mut Budget<'_>| self.surfaces.close_cracks(side, from, gaps, budget);
            self.report.is_coarse |= budget.attempt(0, close).is_err();
            self.report.cracks += found - gaps.len();
            for gap in gaps.iter() {
                self.report.leaks.push(clip::centroid(gap).as_vec3());
            }
        }
    }

    /// Makes portals of what the polygons leave uncovered. None leads in from the outside.
    ///
    /// Solid cells get portals too. So what is seen never depends on telling solid from open, which
    /// leaks and one-sided sheets make a matter of judgement.
    fn add_portals(&mut self, side: &CellSide, cover: &Cover) {
        let (outside, portals) = (self.level.bsp.cells, &mut self.portals);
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

    fn finish(self) -> Openings {
        let Self { level, faces, surfaces, portals, report, has_all_borders } = self;
        // Queries only ever widen by this, so one value can serve the whole level.
        let storing = Plane::SLACK * f64::from(level.bsp.extent.magnitude());
        let tolerance = surfaces.displacement + surfaces.overlap + storing;

        let mut unplaced = Vec::new();
        for (face, &is_placed) in faces.iter().zip(&surfaces.is_placed) {
            if !(is_placed && has_all_borders) {
                unplaced.push((face.source, face.bounds()));
            }
        }
        for fragment in level.bsp.tangles().flat_map(|node| level.bsp.fragments_in(node)) {
            unplaced.push((fragment.source, fragment.polygon.bounds().inflated(level.margin)));
        }
        let borders = Borders { placed: merged(&surfaces.borders), unplaced };
        Openings::new(level.cells.bounds.len(), portals, tolerance, borders, report)
    }
}

/// Sorts borders by cell, and joins those of one polygon that lie in the same side of it.
fn merged(borders: &[Border]) -> Vec<Border> {
    let key = |position: usize| [0, borders[position].cell, borders[position].source].into();
    let mut merged: Vec<Border> = Vec::new();
    for position in sorting::order_by(borders.len(), &key) {
        let next = borders[position];
        match merged.last_mut() {
            Some(last)
                if (last.cell, last.source, last.plane) == (next.cell, next.source, next.plane) =>
            {
                last.bounds = last.bounds.union(&next.bounds);
            }
            _ => merged.push(next),
        }
    }
    merged
}
