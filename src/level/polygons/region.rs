//! A level's regions, and the search for them.

use alloc::vec::Vec;
use core::fmt;

use glam::Vec3;

use crate::geometry::{clip, polytope};
use crate::{Aabb, Fragment, IntoGlam, Level, Plane, RegionId};

impl Level {
    /// The convex open region that holds `point`, or `None` in solid space. A point on a boundary
    /// belongs to exactly one side.
    #[inline]
    pub fn region_at(&self, point: impl IntoGlam<Vec3>) -> Option<LevelRegion<'_>> {
        let point = point.into_glam();
        let cell = self.bsp.cell_at(self.shortcuts.start(point), point.as_dvec3());
        let is_in_tangled_solid = self.tangled_solids.as_ref().is_some_and(|solids| {
            self.parents.is_tangle(&self.bsp, cell) && solids.contains(point)
        });
        self.region(RegionId(cell)).filter(|_| point.is_finite() && !is_in_tangled_solid)
    }

    /// The region with this id, if there is one.
    #[inline]
    pub fn region(&self, id: RegionId) -> Option<LevelRegion<'_>> {
        (id.0 < self.cells.region_count()).then_some(LevelRegion { level: self, id })
    }

    /// All open regions, by id.
    pub fn regions(&self) -> impl ExactSizeIterator<Item = LevelRegion<'_>> {
        (0..self.cells.region_count()).map(|id| LevelRegion { level: self, id: RegionId(id) })
    }
}

/// A convex open region of a [`Level`]. One that touches the level's extent goes on beyond it.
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
        self.level.parents.planes_above(&self.level.bsp, self.id.0).count()
    }

    /// The box around the part of it that is in the level's [extent](Level::extent).
    pub fn bounds(&self) -> Aabb {
        self.level.cells.bounds[self.id.index()]
    }

    /// The planes around it, facing in. Some may not touch it.
    #[inline]
    pub fn planes(&self) -> Vec<Plane> {
        self.level.parents.planes_above(&self.level.bsp, self.id.0).collect()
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

    /// The input polygons that border it, in ascending order. They are found with the
    /// [portals](Level::find_portals). In a tangle, or where those are
    /// [coarse](crate::BuildReport::is_coarse), they are all the polygons that touch it.
    pub fn polygons(&self) -> impl Iterator<Item = u32> {
        let (Level { bsp, parents, .. }, openings) = (self.level, self.level.openings());
        let mut polygons = if openings.report.is_coarse || parents.is_tangle(bsp, self.id.0) {
            self.touching_polygons()
        } else {
            openings.borders_of(self.id.0).iter().map(|border| border.source).collect()
        };
        polygons.sort_unstable();
        polygons.dedup();
        polygons.into_iter()
    }

    fn touching_polygons(&self) -> Vec<u32> {
        let (Level { bsp, index, margin, .. }, planes) = (self.level, self.planes());
        let touches = |fragment: &&Fragment| {
            let mut ring = fragment.polygon.ring();
            planes.iter().for_each(|plane| clip::cut(&mut ring, &plane.relaxed((*margin).into())));
            !ring.is_empty()
        };
        let nearby = index.visible(self.bounds()).map(|&number| &bsp.fragments[number as usize]);
        nearby.filter(touches).map(Fragment::source).collect()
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
