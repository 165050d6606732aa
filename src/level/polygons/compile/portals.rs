//! From the gaps in cells' sides to portals.
//!
//! It gives way in three steps. A side whose faces take too long to lay over it becomes one portal.
//! Once the budget is spent, so do all further sides. And a section in which too many cells meet is
//! left out, after which the portals cannot be walked.

use alloc::vec::Vec;

use super::BuildReport;
use super::clean;
use super::cover::{Cover, Surfaces};
use super::face::{Face, noise_within, runs_along};
use super::sides::{self, Cutter, Section, Sections, Side};
use crate::geometry::clip::{self, Ring};
use crate::level::polygons::budget::{Budget, OverBudget, Rate, Report};
use crate::level::polygons::openings::{Openings, Patch, Patches};
use crate::level::polygons::tolerance::Tolerance;
use crate::{Error, Level, Plane, Polygon, Portal, sorting};

/// A side with more gaps than this becomes one portal, which is walked faster than many exact ones.
const MAX_GAPS: usize = 16;
/// So does a side of which less than this share is covered.
const LEAST_COVERED: f64 = 0.1;

/// The work of laying faces over sides, in tests of a polygon against a plane: when portals are asked for,
const COVERING: Rate = Rate { per_vertex: 4000, least: 20_000_000 };
/// and when a build only wants to try them.
const COVERING_TO_TRY: Rate = Rate { per_vertex: 450, least: 300_000 };

/// Finds what the sides of a level's cells are made of.
pub fn find(level: &Level, report: Report<'_>) -> Result<Openings, Error> {
    let work = COVERING.for_vertices(level.size());
    Ok(search(level, work, true, report)?.expect("a search that may give way has a result"))
}

/// The same if it takes little work for a mesh of `size` vertices whose cells have so many `sides`,
/// and need not give way.
pub fn find_quickly(
    level: &Level,
    size: usize,
    sides: usize,
    report: Report<'_>,
) -> Result<Option<Openings>, Error> {
    /// A side seldom takes less, so a search for more sides than that allows would be in vain.
    const WORK_PER_SIDE: u64 = 230;
    /// A level with no more gets three times that, however few vertices it has.
    const FEW_SIDES: usize = 6000;
    let least = WORK_PER_SIDE * sides as u64;
    let work =
        COVERING_TO_TRY.for_vertices(size).max(if sides <= FEW_SIDES { 3 * least } else { 0 });
    if least <= work { search(level, work, false, report) } else { Ok(None) }
}

fn search(
    level: &Level,
    work: u64,
    may_give_way: bool,
    report: Report<'_>,
) -> Result<Option<Openings>, Error> {
    let bsp = &level.bsp;
    let faces = faces_of(level, &mut |share| report(0.05 * share))?;
    let mut finder = Finder::new(level, &faces);
    let mut cutter = Cutter::new(bsp);
    let size = level.size();
    let report = &mut |share| report(0.1 + 0.8 * share);
    let mut cutting = Budget::unreported(sides::CUTTING.for_vertices(size));
    let mut covering = Budget::new(work, report);
    for section in Sections::new(bsp) {
        covering.advance(section.share_of(bsp))?;
        finder.add_section(&section, &mut cutter, &mut cutting, &mut covering);
        if finder.report.is_coarse && !may_give_way {
            return covering.advance(1.0).map(|()| None);
        }
    }
    covering.advance(1.0)?;
    Ok(Some(finder.finish()))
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
    has_all_patches: bool,
}

impl<'a> Finder<'a> {
    fn new(level: &'a Level, faces: &'a [Face]) -> Self {
        Self {
            level,
            faces,
            surfaces: Surfaces::new(faces, noise_within(&level.bsp.extent)),
            portals: Vec::new(),
            report: BuildReport { repairs: level.faces.repairs.clone(), ..BuildReport::default() },
            has_all_patches: true,
        }
    }

    /// Adds all sides in a section, or none if there are too many.
    fn add_section(
        &mut self,
        section: &Section,
        cutter: &mut Cutter<'_>,
        cutting: &mut Budget<'_>,
        covering: &mut Budget<'_>,
    ) {
        let count = |budget: &mut Budget<'_>| {
            cutter.for_each_part(section, &section.ring, budget, &mut |_, _, _| {})
        };
        if cutting.attempt(sides::OWN_CUTTING, count).is_err() {
            (self.report.is_coarse, self.report.lacks_portals) = (true, true);
            return;
        }
        let face_of = |node: usize| &self.faces[self.level.faces.of_planes[node] as usize];
        let tolerance = section.node.map_or(Tolerance::default(), |node| face_of(node).tolerance);
        _ = cutter.for_each_part(
            section,
            &section.ring,
            &mut Budget::endless(),
            &mut |cells, ring, _| {
                let ring = Ring::from_slice(ring);
                self.add(&Side { cells, ring, plane: section.plane, tolerance }, covering);
            },
        );
    }

    fn add(&mut self, side: &Side, budget: &mut Budget<'_>) {
        let has_patches = budget.left() > 0 && self.surfaces.place(side, budget).is_ok();
        self.has_all_patches &= has_patches;
        let measure = |budget: &mut Budget<'_>| self.surfaces.cover(side, budget);
        let Ok(mut cover) =
            (if has_patches { budget.attempt(0, measure) } else { Err(OverBudget) })
        else {
            self.report.is_coarse = true;
            return self.add_portals(side, &Cover::none(side));
        };
        self.mend_wall(side, &mut cover, budget);
        self.add_portals(side, &cover);
    }

    /// Closes the cracks that lead from an open cell into a solid one, and reports them and the leaks.
    fn mend_wall(&mut self, side: &Side, cover: &mut Cover, budget: &mut Budget<'_>) {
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
    fn add_portals(&mut self, side: &Side, cover: &Cover) {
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
        let Self { level, faces, surfaces, portals, report, has_all_patches } = self;
        // Queries only ever widen by this, so one value can serve the whole level.
        let storing = Plane::SLACK * f64::from(level.bsp.extent.magnitude());
        let tolerance = surfaces.displacement + surfaces.overlap + storing;

        let mut unplaced = Vec::new();
        for (face, &is_placed) in faces.iter().zip(&surfaces.is_placed) {
            if !(is_placed && has_all_patches) {
                unplaced.push((face.source, face.bounds()));
            }
        }
        for fragment in level.bsp.tangles().flat_map(|node| level.bsp.fragments_in(node)) {
            unplaced.push((fragment.source, fragment.polygon.bounds().inflated(level.margin)));
        }
        let patches = Patches { placed: merged(&surfaces.patches), unplaced };
        Openings::new(level.cells.bounds.len(), portals, tolerance, patches, report)
    }
}

/// Sorts patches by cell, and joins those of one polygon that lie in the same side of it.
fn merged(patches: &[Patch]) -> Vec<Patch> {
    let key = |position: usize| [0, patches[position].cell, patches[position].source].into();
    let mut merged: Vec<Patch> = Vec::new();
    for position in sorting::order_by(patches.len(), &key) {
        let next = patches[position];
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
