//! Compiling polygons into a level: clean them, split space, find the cells' sides, and tell solid
//! from open.

mod clean;
mod cover;
mod face;
mod gaps;
mod portals;
mod report;
mod sheets;
mod sides;
mod solidity;
mod split;

use alloc::vec::Vec;

use glam::Vec3;

use self::cover::{Cover, Surfaces};
pub use self::report::{BuildReport, Repair};
use self::sides::Side;
use super::bsp::{CELL, Node, Parts, Patch};
use super::graph::Graph;
use crate::geometry::clip::{self, Ring};
use crate::{Aabb, Error, Level, Plane, Polygon, Portal, sorting};

/// What cutting in `f64` can be off by, as a share of the level's largest coordinate.
const NOISE: f64 = 1e-13;
/// The least tolerance of any face, as a multiple of the noise.
const LEAST_TOLERANCE: f64 = 100.0;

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
            rings.push(clip::ring_of(vertices));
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
    let bounds = extent_of(&rings);
    let noise = NOISE * f64::from(bounds.magnitude());
    let mut report = BuildReport::default();
    let mut faces = clean::faces(&rings, LEAST_TOLERANCE * noise, &mut report);
    drop(rings);
    let mut bsp = split::partition(&faces, bounds.size().max_element().into())?;
    faces.append(&mut bsp.slivers);

    let sides = sides::find(&bsp, &bounds, noise);
    let mut surfaces = Surfaces::new(&faces, noise)?;
    let mut covers: Vec<Cover> = sides.iter().map(|side| surfaces.cover(side)).collect();
    let open = solidity::open_cells(bsp.cells, &sides, &covers);
    portals::mend_walls(&sides, &mut covers, &open, &mut surfaces, &mut report);
    let mut portals = portals::from_gaps(&sides, &covers, bsp.cells as u32);

    // Queries only ever widen by this, so one value can serve the whole level.
    let storing = Plane::SLACK * f64::from(bounds.magnitude());
    let tolerance = surfaces.displacement + surfaces.overlap + storing;

    let numbers = regions_first(&open);
    let unplaced = surfaces.unplaced();
    let mut patches = surfaces.patches;
    renumber(&numbers, &mut bsp.nodes, &mut portals, &mut patches);
    let cell_bounds = cell_bounds(&sides, &numbers, bounds.min, tolerance);
    let parts = Parts {
        bounds,
        regions: open.iter().filter(|&&open| open).count() as u32,
        nodes: bsp.nodes,
        fragments: bsp.fragments,
        patches: merged(&patches),
        unplaced,
        visible_sets: Vec::new(),
        report,
    };
    Level::assemble(parts, Graph::new(cell_bounds, portals, true, tolerance))
}

/// The box around the polygons, with a margin that no rounding can cross.
fn extent_of(rings: &[Ring]) -> Aabb {
    let polygons = rings.iter().filter(|ring| ring.len() >= 3);
    let tight = polygons.map(|ring| Aabb::around(ring)).reduce(|all, one| all.union(&one));
    let tight = tight.unwrap_or(Aabb::new(Vec3::NEG_ONE, Vec3::ONE));
    let rounding = (f32::EPSILON * tight.magnitude()).max(f32::MIN_POSITIVE);
    tight.inflated(0.25 * tight.size().max_element() + 32.0 * rounding)
}

/// A new number for each cell and for the outside: the open cells come first, and that last.
fn regions_first(open: &[bool]) -> Vec<u32> {
    let mut numbers = alloc::vec![open.len() as u32; open.len() + 1];
    let mut next = 0;
    for wanted in [true, false] {
        for (number, _) in numbers.iter_mut().zip(open).filter(|(_, open)| **open == wanted) {
            *number = next;
            next += 1;
        }
    }
    numbers
}

fn renumber(numbers: &[u32], nodes: &mut [Node], portals: &mut [Portal], patches: &mut [Patch]) {
    for link in nodes.iter_mut().flat_map(|node| &mut node.children) {
        if *link & CELL != 0 {
            *link = numbers[(*link ^ CELL) as usize] | CELL;
        }
    }
    for portal in portals {
        portal.cells = portal.cells.map(|cell| numbers[cell as usize]);
    }
    for patch in patches {
        patch.cell = numbers[patch.cell as usize];
    }
}

/// The box around each cell, by its new number. One that rounding left no sides is put at `corner`.
fn cell_bounds(sides: &[Side], numbers: &[u32], corner: Vec3, tolerance: f64) -> Vec<Aabb> {
    let mut boxes = alloc::vec![Aabb::NOTHING; numbers.len()];
    boxes[numbers.len() - 1] = Aabb::EVERYTHING;
    for side in sides {
        let around = Aabb::around(&side.ring).inflated(tolerance as f32);
        for cell in side.cells.map(|cell| numbers[cell as usize] as usize) {
            boxes[cell] = boxes[cell].union(&around);
        }
    }
    for bounds in boxes.iter_mut().filter(|bounds| !bounds.is_valid()) {
        *bounds = Aabb::new(corner, corner);
    }
    boxes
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
