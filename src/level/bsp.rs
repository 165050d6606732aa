//! A level, and the search for its regions.

use alloc::vec::Vec;
use core::fmt;

use glam::Vec3;

use super::graph::Graph;
use super::shortcuts::Shortcuts;
use crate::geometry::polytope;
use crate::{Aabb, BuildReport, Error, IntoGlam, Octree, Plane, Polygon, Portal, RegionId};

/// Indoor geometry, compiled into convex open regions and the portals between them.
///
/// Polygons are counter-clockwise seen from open space, and block sight from that side. They are
/// named by their position in the input.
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
    pub(super) parts: Parts,
    /// Its cells are the regions, then the solid cells, then the outside.
    pub(super) graph: Graph,
    /// The box around the fragments at and below each node.
    pub(super) node_bounds: Vec<Aabb>,
    /// The node above each node, and then above each cell, with the side that leads down.
    parents: Vec<Option<(u32, bool)>>,
    shortcuts: Shortcuts,
    /// The fragments by position, for rays and for views that cannot use portals.
    pub(super) index: Octree<u32>,
}

/// What is compiled and saved, but for the graph. The rest of a level is derived.
#[derive(Clone, Debug)]
pub(super) struct Parts {
    /// The box that the cells fill.
    pub bounds: Aabb,
    pub regions: u32,
    /// Each comes after its parent. With none, all space is cell zero.
    pub nodes: Vec<Node>,
    /// In the order of their nodes.
    pub fragments: Vec<Fragment>,
    /// In the order of their cells.
    pub patches: Vec<Patch>,
    /// Polygons too small to border any cell, which only the frustum can reject.
    pub unplaced: Vec<(u32, Aabb)>,
    /// One row of bits for each region, or nothing before baking.
    pub visible_sets: Vec<u64>,
    pub report: BuildReport,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub plane: Plane,
    /// Behind and in front: a node, or a cell with [`CELL`] set.
    pub children: [u32; 2],
    /// Where its fragments end. They start where those of the node before end.
    pub fragments_end: u32,
}

pub(super) const CELL: u32 = 1 << 31;

/// The part of a polygon that borders one cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    pub cell: u32,
    pub source: u32,
    pub bounds: Aabb,
    /// The cell's side that it lies in, facing the cell.
    pub plane: Plane,
}

/// A convex piece of one of a level's polygons.
#[derive(Clone, Debug, PartialEq)]
pub struct Fragment {
    pub(super) source: u32,
    pub(super) polygon: Polygon,
}

impl Fragment {
    /// The position in the input of the polygon that it is part of.
    pub fn source(&self) -> u32 {
        self.source
    }

    /// Its outline and plane.
    pub fn polygon(&self) -> &Polygon {
        &self.polygon
    }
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

    /// Derives the rest from parts whose indices are in range.
    pub(super) fn assemble(parts: Parts, graph: Graph) -> Result<Self, Error> {
        let mut boxes = Vec::with_capacity(parts.fragments.len());
        for fragment in &parts.fragments {
            boxes.push(Aabb::around(&fragment.polygon.ring()).inflated(graph.tolerance as f32));
        }
        let mut node_bounds = alloc::vec![Aabb::NOTHING; parts.nodes.len()];
        let mut parents = alloc::vec![None; parts.nodes.len() + graph.bounds.len()];
        for (id, node) in parts.nodes.iter().enumerate().rev() {
            let mut bounds = Aabb::NOTHING;
            for fragment in parts.fragments_of(id) {
                bounds = bounds.union(&boxes[fragment]);
            }
            for (side, &child) in node.children.iter().enumerate() {
                let parent = Some((id as u32, side == 1));
                if child & CELL == 0 {
                    bounds = bounds.union(&node_bounds[child as usize]);
                    parents[child as usize] = parent;
                } else {
                    parents[parts.nodes.len() + (child ^ CELL) as usize] = parent;
                }
            }
            node_bounds[id] = bounds;
        }
        Ok(Self {
            index: Octree::build(boxes.into_iter().zip(0..))?,
            shortcuts: Shortcuts::new(&parts, node_bounds.first()),
            parts,
            graph,
            node_bounds,
            parents,
        })
    }

    /// The convex open region that holds `point`, or `None` in solid space. A point on a boundary
    /// belongs to exactly one side.
    #[inline]
    pub fn region_at(&self, point: impl IntoGlam<Vec3>) -> Option<LevelRegion<'_>> {
        let point = point.into_glam();
        let mut link = self.shortcuts.start(point);
        while let Some(node) = self.parts.nodes.get(link as usize) {
            link = node.children[usize::from(node.plane.distance(point.as_dvec3()) >= 0.0)];
        }
        self.region(RegionId(link ^ CELL)).filter(|_| point.is_finite())
    }

    /// The region with this id, if there is one.
    #[inline]
    pub fn region(&self, id: RegionId) -> Option<LevelRegion<'_>> {
        (id.0 < self.parts.regions).then_some(LevelRegion { level: self, id })
    }

    /// All open regions, by id.
    pub fn regions(&self) -> impl ExactSizeIterator<Item = LevelRegion<'_>> {
        (0..self.parts.regions).map(|id| LevelRegion { level: self, id: RegionId(id) })
    }

    /// The portals between open regions.
    pub fn portals(&self) -> impl Iterator<Item = &Portal> {
        self.graph
            .portals
            .iter()
            .filter(|portal| portal.cells.iter().all(|&cell| cell < self.parts.regions))
    }

    /// The convex pieces that the polygons were split into.
    pub fn fragments(&self) -> &[Fragment] {
        &self.parts.fragments
    }

    /// The box around the polygons, with a margin. Portals end at it.
    pub fn extent(&self) -> Aabb {
        self.parts.bounds
    }

    /// What was skipped or mended in the input.
    pub fn report(&self) -> &BuildReport {
        &self.parts.report
    }

    /// Measures the level.
    #[inline]
    pub fn stats(&self) -> LevelStats {
        LevelStats {
            depth: (0..self.graph.bounds.len() as u32)
                .map(|cell| self.planes_above(cell).count())
                .max()
                .unwrap_or(0),
            regions: self.parts.regions as usize,
            nodes: self.parts.nodes.len(),
            fragments: self.parts.fragments.len(),
            portals: self.portals().count(),
        }
    }

    /// The planes between a cell and the root, facing the cell.
    fn planes_above(&self, cell: u32) -> impl Iterator<Item = Plane> {
        let path = core::iter::successors(
            self.parents[self.parts.nodes.len() + cell as usize],
            |&(node, _)| self.parents[node as usize],
        );
        path.map(|(node, front)| (self.parts.nodes[node as usize].plane, front))
            .map(|(plane, front)| if front { plane } else { plane.flipped() })
    }
}

impl Parts {
    #[inline]
    pub fn root(&self) -> u32 {
        if self.nodes.is_empty() { CELL } else { 0 }
    }

    pub fn fragments_of(&self, node: usize) -> core::ops::Range<usize> {
        node.checked_sub(1).map_or(0, |before| self.nodes[before].fragments_end as usize)
            ..self.nodes[node].fragments_end as usize
    }

    pub fn patches_of(&self, cell: u32) -> impl Iterator<Item = &Patch> {
        self.patches[self.patches.partition_point(|patch| patch.cell < cell)..]
            .iter()
            .take_while(move |patch| patch.cell == cell)
    }
}

impl fmt::Debug for Level {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Level")
            .field("extent", &self.extent())
            .field("regions", &self.parts.regions)
            .finish_non_exhaustive()
    }
}

/// A convex open region of a [`Level`].
#[derive(Clone, Copy)]
pub struct LevelRegion<'l> {
    level: &'l Level,
    id: RegionId,
}

impl LevelRegion<'_> {
    /// Its name.
    #[inline]
    pub fn id(&self) -> RegionId {
        self.id
    }

    /// The planes between the root and it.
    #[inline]
    pub fn depth(&self) -> usize {
        self.level.planes_above(self.id.0).count()
    }

    /// The box around the part of it that is in the level's [extent](Level::extent).
    pub fn bounds(&self) -> Aabb {
        self.level.graph.bounds[self.id.index()]
    }

    /// The planes around it, facing in. Some may not touch it.
    #[inline]
    pub fn planes(&self) -> Vec<Plane> {
        self.level.planes_above(self.id.0).collect()
    }

    /// Its edges, for drawing.
    #[inline]
    pub fn lines(&self) -> Vec<[Vec3; 2]> {
        polytope::lines(&polytope::with_box(&self.planes(), self.level.extent()), 0.0)
    }

    /// Whether `point` belongs to this region and so to no other.
    pub fn contains_point(&self, point: impl IntoGlam<Vec3>) -> bool {
        self.level.region_at(point) == Some(*self)
    }

    /// The input polygons that border it.
    pub fn polygons(&self) -> impl Iterator<Item = u32> {
        let mut last = None;
        self.level
            .parts
            .patches_of(self.id.0)
            .map(|patch| patch.source)
            .filter(move |&source| last.replace(source) != Some(source))
    }
}

impl PartialEq for LevelRegion<'_> {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self.level, other.level) && self.id == other.id
    }
}

impl Eq for LevelRegion<'_> {}

impl fmt::Debug for LevelRegion<'_> {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LevelRegion")
            .field("id", &self.id)
            .field("depth", &self.depth())
            .field("bounds", &self.bounds())
            .finish()
    }
}
