//! Compiling polygons into a level: clean them, split space, tell solid from open, and choose how
//! views will be culled.

mod choice;
mod clean;
mod cover;
mod dividers;
mod face;
mod gaps;
mod portals;
mod progress;
mod report;
mod sheets;
mod sides;
mod solidity;
mod split;
mod survey;

use alloc::vec::Vec;
use core::ops::ControlFlow;

use glam::Vec3;

pub(super) use self::choice::Trial;
pub(super) use self::portals::find as find_openings;
pub use self::progress::BuildProgress;
pub(super) use self::progress::Progress;
pub use self::report::{BuildReport, Repair};
pub(super) use self::split::size_for_budgets;
use super::bsp::{Bsp, CELL};
use super::faces::Faces;
use super::outlines::Outlines;
use crate::geometry::mesh;
use crate::level::portals::Cells;
use crate::{Aabb, Error, IntoGlam, Level, Plane, Polygon};

impl Level {
    /// Compiles polygons that are counter-clockwise seen from open space.
    ///
    /// They may be as tools export them: concave, bent, of no area, repeated, with T-junctions and
    /// small leaks. [`repairs`](Self::repairs) tells what was done about it. Time and memory follow
    /// the number of vertices, whatever the shape: polygons that would take too many cuts to part
    /// are left in [tangles](Self::tangles).
    ///
    /// # Errors
    /// If a vertex is not finite, or the input is past [`MAX_POLYGONS`](Self::MAX_POLYGONS) or
    /// [`Polygon::MAX_VERTICES`].
    pub fn build(polygons: impl IntoIterator<Item = impl AsRef<[Vec3]>>) -> Result<Self, Error> {
        Self::build_with_progress(polygons, |_| ControlFlow::Continue(()))
    }

    /// [`build`](Self::build), for meshes that take seconds. `progress` is called at the start, at
    /// the end and up to a thousand times between, and cancels by returning `Break`.
    ///
    /// # Errors
    /// As [`build`](Self::build), and if it is cancelled.
    pub fn build_with_progress(
        polygons: impl IntoIterator<Item = impl AsRef<[Vec3]>>,
        mut progress: impl FnMut(BuildProgress) -> ControlFlow<()>,
    ) -> Result<Self, Error> {
        let polygons = polygons.into_iter();
        Error::check_limit("polygons in a level", polygons.size_hint().0, Self::MAX_POLYGONS)?;
        let mut given = Outlines::default();
        for polygon in polygons {
            check_polygon(polygon.as_ref(), given.len())?;
            given.push(polygon.as_ref());
        }
        compile(given, &mut Progress::new(&mut progress))
    }

    /// Compiles an indexed triangle mesh. Polygon `i` is the triangle at `indices[3 * i]`. The
    /// vertices may be vectors, arrays or `mint` points, and the indices of any integer type.
    ///
    /// # Errors
    /// As [`build`](Self::build), and if an index is out of range or they do not come in threes.
    pub fn from_mesh(
        vertices: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
    ) -> Result<Self, Error> {
        Self::from_mesh_with_progress(vertices, indices, |_| ControlFlow::Continue(()))
    }

    /// [`from_mesh`](Self::from_mesh), with `progress` as in [`build_with_progress`](Self::build_with_progress).
    ///
    /// # Errors
    /// As [`from_mesh`](Self::from_mesh), and if it is cancelled.
    pub fn from_mesh_with_progress(
        vertices: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
        progress: impl FnMut(BuildProgress) -> ControlFlow<()>,
    ) -> Result<Self, Error> {
        Error::check_limit("polygons in a level", indices.len() / 3, Self::MAX_POLYGONS)?;
        let (vertices, indices) = mesh::converted(vertices, indices)?;
        Self::build_with_progress(mesh::triangles(&vertices, &indices)?, progress)
    }
}

pub(super) fn check_polygon(vertices: &[Vec3], index: usize) -> Result<(), Error> {
    Error::check_limit("polygons in a level", index + 1, Level::MAX_POLYGONS)?;
    if vertices.len() > Polygon::MAX_VERTICES {
        Err(Error::element("polygon", index, "has more than 1024 vertices"))
    } else if !vertices.iter().all(|vertex| vertex.is_finite()) {
        Err(Error::element("polygon", index, "has a vertex that is not finite"))
    } else if vertices.iter().any(|vertex| vertex.abs().max_element() > 1e30) {
        Err(Error::element("polygon", index, "has a vertex past 1e30"))
    } else {
        Ok(())
    }
}

/// The stages have their steps of the progress by what they take on a detailed mesh.
fn compile(given: Outlines, progress: &mut Progress<'_>) -> Result<Level, Error> {
    /// A fragment's box is widened by this many roundings: its own, and those that a ray may miss it by.
    const ROUNDINGS_OF_FRAGMENTS: f64 = 5.0;
    progress.reach(0)?;
    let (size, tight) = (given.vertices.len(), bounds_of(&given));
    let extent = with_margin(&tight);
    let clean::Cleaned { faces, stored, deviation } =
        clean::clean(&given, &extent, &mut progress.stage(0..100))?;
    drop(given);

    let width = extent.size().max_element().into();
    let sheets = sheets::find(&faces, width, &mut progress.stage(100..150))?;
    let split::Subdivision { mut bsp, plane_faces } =
        split::partition(&faces, sheets, extent, size, &mut progress.stage(150..400))?;
    drop(faces);
    let survey = survey::survey(&bsp, &tight, size, &mut progress.stage(400..650))?;
    let open = solidity::open_cells(survey.ballots, &mut progress.stage(650..720))?;
    let cells = put_regions_first(&mut bsp, &survey.bounds, &open)?;

    let faces = Faces { of_planes: plane_faces, ..stored };
    let margin = deviation + ROUNDINGS_OF_FRAGMENTS * Plane::SLACK * f64::from(extent.magnitude());
    let mut level =
        Level::assemble(bsp, cells, margin as f32, faces, &mut progress.stage(720..900))?;

    if let Some(work) = survey.sides.and_then(|sides| portals::work_to_try(size, sides)) {
        try_portals(&mut level, work, progress)?;
    }
    level.find_openings_unless_they_can_wait(&mut progress.stage(920..999))?;
    progress.reach(Progress::TOTAL)?;
    Ok(level)
}

/// Has the level use portals if they can be found within `work`, and then do better than drawing.
fn try_portals(level: &mut Level, work: u64, progress: &mut Progress<'_>) -> Result<(), Error> {
    let Some(trial) = Trial::draw(level, &mut progress.stage(900..920))? else { return Ok(()) };
    if let Some(openings) = portals::try_to_find(level, work, &mut progress.stage(920..990))? {
        level.openings = openings.into();
        level.uses_portals = trial.favours_portals(level);
    }
    Ok(())
}

fn bounds_of(given: &Outlines) -> Aabb {
    let polygons = (0..given.len()).map(|polygon| given.get(polygon));
    let vertices = polygons.filter(|polygon| polygon.len() >= 3).flatten().copied();
    Aabb::from_points(vertices).unwrap_or(Aabb::new(Vec3::NEG_ONE, Vec3::ONE))
}

/// The box, with a margin that no rounding can cross.
fn with_margin(tight: &Aabb) -> Aabb {
    let rounding = (f32::EPSILON * tight.magnitude()).max(f32::MIN_POSITIVE);
    tight.inflated(0.25 * tight.size().max_element() + 32.0 * rounding)
}

/// Numbers the cells anew, with the open ones first and the outside last.
fn put_regions_first(bsp: &mut Bsp, bounds: &[Aabb], open: &[bool]) -> Result<Cells, Error> {
    let mut numbers = alloc::vec![0; open.len()];
    let mut ordered = Vec::with_capacity(open.len() + 1);
    for wanted in [true, false] {
        for cell in (0..open.len()).filter(|&cell| open[cell] == wanted) {
            numbers[cell] = ordered.len() as u32;
            ordered.push(bounds[cell]);
        }
    }
    ordered.push(Aabb::EVERYTHING);
    for link in bsp.nodes.iter_mut().flat_map(|node| &mut node.children) {
        if *link & CELL != 0 {
            *link = numbers[(*link ^ CELL) as usize] | CELL;
        }
    }
    Cells::new(ordered, open.iter().filter(|&&is_open| is_open).count())
}
