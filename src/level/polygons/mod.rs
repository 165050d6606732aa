//! Levels that are compiled from polygons.

mod bake;
mod bsp;
mod compile;
mod drawing;
mod faces;
mod lazy;
mod look;
mod openings;
mod order;
mod outer;
mod outlines;
mod portals;
mod ray;
mod region;
#[cfg(feature = "serde")]
mod saved;
mod shortcuts;
mod tangles;
#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use core::fmt;

use self::bake::VisibleSets;
pub use self::bsp::Fragment;
use self::bsp::{Bsp, Parents};
pub use self::compile::{BuildProgress, BuildReport, Repair};
use self::drawing::Drawing;
use self::faces::Faces;
use self::lazy::Lazy;
use self::openings::Openings;
use self::outer::OuterRegions;
pub use self::ray::LevelHit;
pub use self::region::LevelRegion;
use self::shortcuts::Shortcuts;
use self::tangles::TangledSolids;
use super::portals::Cells;
use crate::budget::Report;
use crate::{Aabb, Error, Octree};

/// Walls, ground or any other mesh, compiled into convex open regions and the portals between them.
///
/// Polygons are counter-clockwise seen from open space, and block sight from that side. They are
/// named by their position in the input. Views go through the portals or, on a detailed mesh,
/// [through an occlusion buffer](Self::uses_portals).
///
/// ```
/// use viewcull::glam::Vec3;
/// use viewcull::{Aabb, Camera, Level, Projection};
///
/// let corners = Aabb::new([-5.0; 3], [5.0; 3]).corners();
/// let walls = [[0, 2, 6, 4], [1, 5, 7, 3], [0, 4, 5, 1], [2, 3, 7, 6], [0, 1, 3, 2], [4, 6, 7, 5]];
/// let level = Level::build(walls.map(|wall| wall.map(|corner| corners[corner])))?;
/// assert!(level.region_at(Vec3::ZERO).is_some());
/// assert!(level.region_at(Vec3::splat(9.0)).is_none());
///
/// let projection = Projection::perspective(0.5, 1.0, 0.1, 100.0)?;
/// let camera = Camera::look_at(Vec3::ZERO, Vec3::X, Vec3::Y, projection)?;
/// let mut polygons = Vec::new();
/// level.cull_into(&camera.frustum(), &mut polygons);
/// assert_eq!(polygons, [1]);
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone)]
pub struct Level {
    bsp: Bsp,
    /// The regions, then the solid cells, then the outside.
    cells: Cells,
    /// How far a polygon may reach out of the boxes of its fragments.
    margin: f32,
    faces: Faces,
    openings: Lazy<Openings>,
    uses_portals: bool,
    visible_sets: Option<VisibleSets>,
    drawing: Drawing,
    /// The box around the fragments at and below each node.
    node_bounds: Vec<Aabb>,
    parents: Parents,
    outer: OuterRegions,
    shortcuts: Shortcuts,
    /// The box around each tangle.
    tangles: Vec<Aabb>,
    tangled_solids: Option<TangledSolids>,
    /// The fragments by position, for rays and for views that use only their frustum.
    index: Octree<u32>,
}

/// The size and shape of a level, from [`Level::stats`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct LevelStats {
    /// The most planes between the root and any cell, open or solid.
    pub depth: usize,
    /// The number of open regions.
    pub regions: usize,
    /// The number of splitting planes.
    pub nodes: usize,
    /// The number of fragments.
    pub fragments: usize,
    /// The number of portals between open regions.
    pub portals: usize,
}

impl Level {
    /// The most polygons in the input.
    pub const MAX_POLYGONS: usize = 1 << 20;
    /// The most planes between the root and a cell.
    pub const MAX_DEPTH: usize = 128;

    /// A level without openings or sets, from parts whose indices are in range.
    fn assemble(
        bsp: Bsp,
        cells: Cells,
        margin: f32,
        faces: Faces,
        report: Report<'_>,
    ) -> Result<Self, Error> {
        let mesh = drawing::mesh::join(&faces, &mut |share| report(0.3 * share))?;
        let tangled_solids = TangledSolids::find(&bsp, &faces, &mesh)?;
        let drawing = Drawing::new(&faces, mesh, margin, &mut |share| report(0.3 + 0.5 * share))?;
        report(0.8)?;
        let mut boxes = Vec::with_capacity(bsp.fragments.len());
        for fragment in &bsp.fragments {
            boxes.push(fragment.polygon.bounds().inflated(margin));
        }
        let node_bounds = bsp.node_bounds(&boxes);
        Ok(Self {
            index: Octree::of_positions(&boxes)?,
            shortcuts: Shortcuts::new(&bsp, node_bounds.first()),
            tangles: bsp.tangles().map(|node| node_bounds[node]).collect(),
            parents: Parents::new(&bsp),
            outer: OuterRegions::new(&bsp, &cells),
            openings: Lazy::new(),
            uses_portals: false,
            visible_sets: None,
            bsp,
            cells,
            margin,
            faces,
            drawing,
            tangled_solids,
            node_bounds,
        })
    }

    /// The number of vertices that its budgets follow.
    fn size(&self) -> usize {
        compile::size_for_budgets(self.faces.outlines.vertices.len(), self.bsp.fragments.len())
    }

    /// The convex pieces that the polygons were split into.
    pub fn fragments(&self) -> &[Fragment] {
        &self.bsp.fragments
    }

    /// The box around the polygons, with a margin. Portals end at it.
    pub fn extent(&self) -> Aabb {
        self.bsp.extent
    }

    /// Each polygon that was skipped or mended, by its position in the input, in ascending order.
    pub fn repairs(&self) -> &[(u32, Repair)] {
        &self.faces.repairs
    }

    /// The box around each *tangle*: polygons that cross each other so often that the build did not
    /// part them. A tangle is one region, less the insides of the closed parts of the mesh that reach
    /// into it. Its fragments cannot be [ordered](Self::front_to_back).
    pub fn tangles(&self) -> impl Iterator<Item = Aabb> {
        self.tangles.iter().copied()
    }

    /// Measures the level, and so needs its [portals](Self::find_portals).
    #[inline]
    pub fn stats(&self) -> LevelStats {
        let depth_of = |cell: u32| self.parents.planes_above(&self.bsp, cell).count();
        LevelStats {
            depth: (0..self.bsp.cells).map(depth_of).max().unwrap_or(0),
            regions: self.regions().len(),
            nodes: self.bsp.nodes.len(),
            fragments: self.bsp.fragments.len(),
            portals: self.portals().count(),
        }
    }
}

impl fmt::Debug for Level {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Level")
            .field("extent", &self.extent())
            .field("regions", &self.regions().len())
            .finish_non_exhaustive()
    }
}
