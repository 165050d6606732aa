//! Compiling polygons into a level: clean them, split space, find the cells' sides, and tell solid
//! from open.

mod clean;
mod cover;
mod report;
mod sides;
mod solidity;
mod split;

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use self::cover::{Cover, Surfaces};
pub use self::report::{BuildReport, Repair};
use self::sides::Side;
use super::bsp::{CELL, Parts, Patch};
use super::graph::Graph;
use crate::geometry::clip::{self, Ring};
use crate::{Aabb, Error, Level, Plane, Polygon, Portal};

/// A flat convex part of an input polygon.
#[derive(Clone, Debug)]
struct Face {
    ring: Ring,
    plane: Plane,
    source: u32,
}

/// A gap between open and solid space up to this many tolerances wide is a crack, and is closed.
const CRACK_WIDTH: f64 = 32.0;

impl Level {
    /// Compiles polygons that are counter-clockwise seen from open space.
    ///
    /// They may be as tools export them: concave, bent, of no area, repeated, with T-junctions and
    /// small leaks. [`report`](Self::report) tells what was done about it.
    ///
    /// # Errors
    /// If a vertex is not finite, or the input is past a limit: [`MAX_POLYGONS`](Self::MAX_POLYGONS),
    /// [`Polygon::MAX_VERTICES`], [`MAX_DEPTH`](Self::MAX_DEPTH), or, in fragments, 100,000 plus 16
    /// for each convex face.
    pub fn build(polygons: impl IntoIterator<Item = impl AsRef<[Vec3]>>) -> Result<Self, Error> {
        let polygons = polygons.into_iter();
        Error::check_limit("polygons in a level", polygons.size_hint().0, Self::MAX_POLYGONS)?;
        let mut rings: Vec<Ring> = Vec::new();
        for (index, polygon) in polygons.enumerate() {
            let vertices = polygon.as_ref();
            Error::check_limit("polygons in a level", index + 1, Self::MAX_POLYGONS)?;
            if vertices.len() > Polygon::MAX_VERTICES {
                return Err(Error::element("polygon", index, "has more than 1024 vertices"));
            } else if !vertices.iter().all(|vertex| vertex.is_finite()) {
                return Err(Error::element("polygon", index, "has a vertex that is not finite"));
            } else if vertices.iter().any(|vertex| vertex.abs().max_element() > 1e30) {
                return Err(Error::element("polygon", index, "has a vertex past 1e30"));
            }
            rings.push(vertices.iter().map(|vertex| vertex.as_dvec3()).collect());
        }
        compile(rings)
    }

    /// Compiles an indexed triangle mesh. Polygon `i` is the triangle at `indices[3 * i]`.
    ///
    /// # Errors
    /// As [`build`](Self::build), and if an index is out of range or they do not come in threes.
    pub fn from_triangles(vertices: &[Vec3], indices: &[u32]) -> Result<Self, Error> {
        Self::build(crate::geometry::mesh::triangles(vertices, indices)?)
    }
}

fn compile(rings: Vec<Ring>) -> Result<Level, Error> {
    let tight = rings
        .iter()
        .filter(|ring| ring.len() >= 3)
        .map(|ring| Aabb::around(ring))
        .reduce(|all, one| all.union(&one));
    let tight = tight.unwrap_or(Aabb::new(Vec3::NEG_ONE, Vec3::ONE));
    // Exporters write about six digits, and far from the origin an f32 holds fewer.
    let size = tight.size().max_element();
    let tolerance =
        f64::from((2e-6 * size).max(2.0 * f32::EPSILON * tight.magnitude()).max(f32::MIN_POSITIVE));
    let bounds = tight.inflated(0.25 * size + 16.0 * tolerance as f32);

    let mut report = BuildReport::default();
    let faces = clean::faces(rings, tolerance, &mut report);
    let (mut nodes, fragments, cell_count) = split::partition(&faces, tolerance)?;
    let sides = sides::find(&nodes, cell_count, &bounds, tolerance);
    let mut surfaces = Surfaces::new(&faces, tolerance)?;
    let mut patches = Vec::new();
    let covers: Vec<Cover> =
        sides.iter().map(|side| surfaces.cover(side, tolerance, &mut patches)).collect();

    let mut cell_bounds = alloc::vec![Aabb::NOTHING; cell_count];
    for side in &sides {
        let around = Aabb::around(&side.ring).inflated(2.0 * tolerance as f32);
        side.cells.iter().filter(|&&cell| (cell as usize) < cell_count).for_each(|&cell| {
            cell_bounds[cell as usize] = cell_bounds[cell as usize].union(&around)
        });
    }
    let open = solidity::open_cells(cell_count, &sides, &covers);
    let mut portals = Vec::new();
    for (side, mut cover) in sides.iter().zip(covers) {
        let is_open = side.cells.map(|cell| open.get(cell as usize).copied());
        let from_open = [[Some(true), Some(false)], [Some(false), Some(true)]]
            .iter()
            .position(|wall| *wall == is_open);
        if let Some(from) = from_open.filter(|&from| !cover.gaps[from].is_empty()) {
            // Faces that meet at a shallow angle leave wide gaps of no depth, so this looks farther.
            let mut leaks = core::mem::take(
                &mut surfaces.cover(side, CRACK_WIDTH / 4.0 * tolerance, &mut patches).gaps[from],
            );
            leaks.retain(|gap| clip::thickness(gap) > CRACK_WIDTH * tolerance);
            report.cracks += cover.gaps[from].len().saturating_sub(leaks.len());
            report.leaks.extend(leaks.iter().map(|gap| clip::centroid(gap).as_vec3()));
            cover.gaps[from] = leaks;
        }
        add_portals(side, cover, cell_count as u32, &mut portals);
    }

    // Cells are renumbered so that the regions come first. The outside stays last.
    let mut order: Vec<usize> = (0..cell_count).collect();
    order.sort_by_key(|&cell| !open[cell]);
    let mut numbers = alloc::vec![cell_count as u32; cell_count + 1];
    order.iter().zip(0..).for_each(|(&cell, number)| numbers[cell] = number);
    let links =
        nodes.iter_mut().flat_map(|node| &mut node.children).filter(|link| **link & CELL != 0);
    links.for_each(|link| *link = numbers[(*link ^ CELL) as usize] | CELL);
    let cells = portals
        .iter_mut()
        .flat_map(|portal| &mut portal.cells)
        .chain(patches.iter_mut().map(|patch| &mut patch.cell));
    cells.for_each(|cell| *cell = numbers[*cell as usize]);
    // Rounding can leave a cell with no sides.
    let valid = |cell: &usize| {
        Some(cell_bounds[*cell])
            .filter(|bounds| bounds.is_valid())
            .unwrap_or(Aabb::new(bounds.min, bounds.min))
    };
    let graph = Graph::new(
        order.iter().map(valid).chain([Aabb::EVERYTHING]).collect(),
        portals,
        true,
        tolerance,
    );

    let regions = open.iter().filter(|&&open| open).count() as u32;
    let parts = Parts {
        bounds,
        regions,
        nodes,
        fragments,
        patches: merged(patches),
        unplaced: surfaces.unplaced(),
        visible_sets: Vec::new(),
        report,
    };
    Level::assemble(parts, graph)
}

/// Makes portals of what the polygons leave uncovered of a side.
///
/// Solid cells get portals too. So what is seen never depends on telling solid from open, which
/// leaks and one-sided sheets make a matter of judgement.
fn add_portals(side: &Side, cover: Cover, outside: u32, portals: &mut Vec<Portal>) {
    let portal = |ring: &[DVec3], passable: [bool; 2]| Portal {
        cells: side.cells,
        polygon: Polygon::from_ring(ring, side.plane),
        passable,
    };
    let mut whole = [false; 2];
    for (from, gaps) in
        cover.gaps.into_iter().enumerate().filter(|&(from, _)| side.cells[from] != outside)
    {
        // One portal that is a little too large is walked faster than many exact ones.
        whole[from] =
            !gaps.is_empty() && (gaps.len() > 16 || cover.covered[from] < 0.1 * cover.area);
        portals.extend(
            gaps.iter().filter(|_| !whole[from]).map(|gap| portal(gap, [from == 0, from == 1])),
        );
    }
    if whole.contains(&true) {
        portals.push(portal(&side.ring, whole));
    }
}

/// Sorts patches by cell, and joins those of one polygon that lie in the same side of it.
fn merged(mut patches: Vec<Patch>) -> Vec<Patch> {
    patches.sort_by_key(|patch| (patch.cell, patch.source));
    patches.dedup_by(|next, kept| {
        let same = (next.cell, next.source, next.plane) == (kept.cell, kept.source, kept.plane);
        if same {
            kept.bounds = kept.bounds.union(&next.bounds);
        }
        same
    });
    patches
}
