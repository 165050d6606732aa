//! From the gaps in cells' sides to portals.

use alloc::vec::Vec;

use super::BuildReport;
use super::cover::{Cover, Surfaces};
use super::face::{Face, noise_within};
use super::sides::{Cutter, Sections, Side};
use crate::geometry::clip::{self, Ring};
use crate::level::polygons::openings::{Openings, Patch, Patches};
use crate::level::polygons::tolerance::Tolerance;
use crate::{Error, Level, Plane, Polygon, Portal, sorting};

/// A side with more gaps than this becomes one portal, which is walked faster than many exact ones.
const MAX_GAPS: usize = 16;
/// So does a side of which less than this share is covered.
const LEAST_COVERED: f64 = 0.1;

const NODES_PER_REPORT: usize = 256;

/// Finds what the sides of a level's cells are made of. `progress` is given the share that is done.
pub fn find(
    level: &Level,
    faces: &[Face],
    progress: &mut dyn FnMut(f64) -> Result<(), Error>,
) -> Result<Openings, Error> {
    let bsp = &level.bsp;
    let mut finder = Finder::new(level, faces);
    let mut cutter = Cutter::new(bsp);
    for section in Sections::new(bsp) {
        if let Some(node) = section.node.filter(|node| node.is_multiple_of(NODES_PER_REPORT)) {
            progress(node as f64 / bsp.nodes.len() as f64)?;
        }
        let face_of = |node: usize| &faces[level.faces.of_planes[node] as usize];
        let tolerance = section.node.map_or(Tolerance::default(), |node| face_of(node).tolerance);
        cutter.for_each_part(&section, &section.ring, &mut |cells, ring, _| {
            let ring = Ring::from_slice(ring);
            finder.add(&Side { cells, ring, plane: section.plane, tolerance });
        });
    }
    Ok(finder.finish())
}

struct Finder<'a> {
    level: &'a Level,
    surfaces: Surfaces<'a>,
    portals: Vec<Portal>,
    report: BuildReport,
}

impl<'a> Finder<'a> {
    fn new(level: &'a Level, faces: &'a [Face]) -> Self {
        Self {
            level,
            surfaces: Surfaces::new(faces, noise_within(&level.bsp.extent)),
            portals: Vec::new(),
            report: BuildReport { repairs: level.faces.repairs.clone(), ..BuildReport::default() },
        }
    }

    fn add(&mut self, side: &Side) {
        let mut cover = self.surfaces.cover(side);
        self.mend_wall(side, &mut cover);
        self.add_portals(side, &cover);
    }

    /// Closes the cracks that lead from an open cell into a solid one, and reports them and the leaks.
    fn mend_wall(&mut self, side: &Side, cover: &mut Cover) {
        let from = match side.cells.map(|cell| cell < self.level.cells.region_count()) {
            _ if side.cells.contains(&self.level.bsp.cells) => return,
            [true, false] => 0,
            [false, true] => 1,
            _ => return,
        };
        let gaps = &mut cover.gaps[from];
        let found = gaps.len();
        if found > 0 {
            self.surfaces.close_cracks(side, from, gaps);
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
        let Self { level, surfaces, portals, report } = self;
        // Queries only ever widen by this, so one value can serve the whole level.
        let storing = Plane::SLACK * f64::from(level.bsp.extent.magnitude());
        let tolerance = surfaces.displacement + surfaces.overlap + storing;
        let patches = Patches { placed: merged(&surfaces.patches), unplaced: surfaces.unplaced() };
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
