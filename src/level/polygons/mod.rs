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
mod outlines;
mod ray;
mod region;
#[cfg(feature = "serde")]
mod saved;
mod shortcuts;
mod tolerance;

use alloc::vec::Vec;
use core::fmt;

pub use self::bake::BakeProgress;
use self::bake::VisibleSets;
pub use self::bsp::Fragment;
use self::bsp::{Bsp, Parents};
pub use self::compile::{BuildProgress, BuildReport, Repair};
use self::drawing::Drawing;
use self::faces::Faces;
use self::lazy::Lazy;
use self::openings::Openings;
pub use self::ray::LevelHit;
pub use self::region::LevelRegion;
use self::shortcuts::Shortcuts;
use super::portals::Cells;
use crate::{Aabb, Error, Octree, Portal};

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
    shortcuts: Shortcuts,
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
    fn assemble(bsp: Bsp, cells: Cells, margin: f32, faces: Faces) -> Result<Self, Error> {
        let drawing = Drawing::new(&faces, &bsp, cells.region_count(), margin)?;
        let mut boxes = Vec::with_capacity(bsp.fragments.len());
        for fragment in &bsp.fragments {
            boxes.push(fragment.polygon.bounds().inflated(margin));
        }
        let node_bounds = bsp.node_bounds(&boxes);
        Ok(Self {
            index: Octree::of_positions(&boxes)?,
            shortcuts: Shortcuts::new(&bsp, node_bounds.first()),
            parents: Parents::new(&bsp),
            openings: Lazy::new(),
            uses_portals: false,
            visible_sets: None,
            bsp,
            cells,
            margin,
            faces,
            drawing,
            node_bounds,
        })
    }

    fn openings(&self) -> &Openings {
        self.openings.get_or_init(|| {
            compile::openings_of(self, &mut |_| Ok(())).expect("only the progress can fail")
        })
    }

    /// The same, unless they have yet to be found and `progress` fails meanwhile.
    fn openings_or(
        &self,
        progress: &mut dyn FnMut(f64) -> Result<(), Error>,
    ) -> Result<&Openings, Error> {
        if let Some(openings) = self.openings.get() {
            return Ok(openings);
        }
        let openings = compile::openings_of(self, progress)?;
        Ok(self.openings.get_or_init(|| openings))
    }

    /// Whether views go through the portals, as they do where regions are large and few are seen at
    /// once. Otherwise they draw the level into an occlusion buffer, which costs less on a detailed mesh.
    pub fn uses_portals(&self) -> bool {
        self.uses_portals
    }

    /// The portals between open regions.
    ///
    /// Unless the level [uses them](Self::uses_portals), they are found on first use. That takes
    /// several times the time and memory of the build.
    pub fn portals(&self) -> impl Iterator<Item = &Portal> {
        let is_region = |&cell: &u32| cell < self.cells.region_count();
        self.openings()
            .graph
            .portals
            .iter()
            .filter(move |portal| portal.cells.iter().all(is_region))
    }

    /// The convex pieces that the polygons were split into.
    pub fn fragments(&self) -> &[Fragment] {
        &self.bsp.fragments
    }

    /// The box around the polygons, with a margin. Portals end at it.
    pub fn extent(&self) -> Aabb {
        self.bsp.extent
    }

    /// What was skipped or mended in the input. Cracks and leaks are found with the [portals](Self::portals).
    pub fn report(&self) -> &BuildReport {
        &self.openings().report
    }

    /// Measures the level, and so needs its [portals](Self::portals).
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
