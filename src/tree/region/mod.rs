//! Regions: the leaf cells of a tree.

mod cells;

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use glam::Vec3;

use self::cells::Branch;
use super::storage::{Revision, Store};
use crate::geometry::polytope;
use crate::{Aabb, Bounds, Frustum, IntoGlam, Matches, Object, Partition, Plane, Tree};

/// Names a region of a tree, a level or a set of rooms.
///
/// Those of a level or of rooms count up from zero and never change. Those of a tree have gaps, and
/// hold until it is next changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct RegionId(pub(crate) u32);

impl RegionId {
    /// The region with this number.
    pub const fn new(index: u32) -> Self {
        Self(index)
    }

    /// The region's number.
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for RegionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Remembers where a point was last found, for [`Tree::region_at_hinted`].
///
/// Keep one for each thing that is followed. A hint that is out of date, or from another tree, only
/// costs a normal search.
#[derive(Clone, Copy, Debug, Default)]
pub struct RegionHint {
    revision: Revision,
    at: Branch,
    /// The low and high corner of the cell. It owns its low sides only.
    cell: [Vec3; 2],
}

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// The region that holds `point`, found in logarithmic time, or `None` outside the
    /// [`extent`](Self::extent). A point on a boundary between regions belongs to exactly one.
    #[inline]
    pub fn region_at(&self, point: impl IntoGlam<B::Point>) -> Option<Region<'_, T, B>> {
        self.store
            .index
            .branch_at(B::lift(point.into_glam()))
            .map(|at| Region::new(&self.store, at))
    }

    /// [`region_at`](Self::region_at), for a point that is usually still where it was last time.
    /// That takes constant time. When it has moved on, this is slower than a plain search.
    #[inline]
    pub fn region_at_hinted(
        &self,
        point: impl IntoGlam<B::Point>,
        hint: &mut RegionHint,
    ) -> Option<Region<'_, T, B>> {
        self.store
            .index
            .branch_at_hinted(B::lift(point.into_glam()), hint)
            .map(|at| Region::new(&self.store, at))
    }

    /// The space that the regions cover: a box around the objects and the world bounds, with some
    /// room to spare where objects move. A quadtree's is endless up and down. It is `None` for an
    /// empty tree without world bounds.
    pub fn extent(&self) -> Option<B> {
        self.store.index.extent().map(B::from_aabb)
    }

    /// All regions, empty ones included. They cover the extent without gap or overlap.
    pub fn regions(&self) -> impl Iterator<Item = Region<'_, T, B>> {
        self.store.index.branches(|_| true).map(|at| Region::new(&self.store, at))
    }

    /// The regions whose [`bounds`](Region::bounds) intersect `frustum`.
    pub fn regions_in(&self, frustum: &Frustum) -> impl Iterator<Item = Region<'_, T, B>> {
        self.store
            .index
            .branches(|cell| frustum.intersects_aabb(&cell.bounds))
            .map(|at| Region::new(&self.store, at))
    }
}

/// A leaf cell of a tree.
pub struct Region<'t, T, B: Bounds = Aabb> {
    store: &'t Store<T>,
    at: Branch,
    marker: PhantomData<B>,
}

impl<'t, T, B: Bounds> Region<'t, T, B> {
    fn new(store: &'t Store<T>, at: Branch) -> Self {
        Self { store, at, marker: PhantomData }
    }

    /// Its name, until the tree is next changed.
    pub fn id(&self) -> RegionId {
        RegionId(self.at.id())
    }

    /// The steps from the root to it: nodes in an octree or quadtree, planes in a BSP tree.
    pub fn depth(&self) -> usize {
        self.at.depth
    }

    /// Its cell. Where a BSP tree was given planes, the cell is the part of this box in front of
    /// all its [`planes`](Self::planes).
    pub fn bounds(&self) -> B {
        B::from_aabb(self.store.index.cell_of(self.at).bounds)
    }

    /// The planes around its cell, facing in.
    pub fn planes(&self) -> Vec<Plane> {
        let cell = self.store.index.cell_of(self.at);
        polytope::box_planes(cell.bounds).chain(cell.walls).collect()
    }

    /// The edges of its cell, for drawing. A quadtree's are as tall as its objects.
    pub fn lines(&self) -> Vec<[Vec3; 2]> {
        let cell = self.store.index.cell_of(self.at);
        let bounds = self.store.index.drawn_bounds(&cell);
        if cell.walls.is_empty() {
            return bounds.lines().into();
        }
        polytope::lines(
            &polytope::box_planes(bounds).chain(cell.walls).collect::<Vec<Plane>>(),
            0.0,
        )
    }

    /// Whether `point` belongs to this region and so to no other.
    pub fn contains_point(&self, point: impl IntoGlam<B::Point>) -> bool {
        self.store.index.branch_at(B::lift(point.into_glam())) == Some(self.at)
    }

    /// The objects that overlap or touch its cell. One that spans regions is in each of them.
    pub fn objects(&self) -> impl Iterator<Item = Object<'t, T, B>> + use<'t, T, B> {
        let cell = self.store.index.cell_of(self.at);
        Matches::new(self.store, cell.bounds.into()).filter(move |object: &Object<'t, T, B>| {
            cell.walls.is_empty()
                || polytope::meets_box(
                    &cell.walls,
                    &cell.bounds.intersection(&object.bounds().into()),
                )
        })
    }
}

impl<T, B: Bounds> Clone for Region<'_, T, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, B: Bounds> Copy for Region<'_, T, B> {}

impl<T, B: Bounds> PartialEq for Region<'_, T, B> {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self.store, other.store) && self.at == other.at
    }
}

impl<T, B: Bounds> Eq for Region<'_, T, B> {}

impl<T, B: Bounds> fmt::Debug for Region<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Region")
            .field("id", &self.id())
            .field("depth", &self.depth())
            .field("bounds", &self.bounds())
            .finish()
    }
}
