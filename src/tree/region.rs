//! Regions: the leaf cells of a tree.

use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use glam::Vec3;

use super::partition::Rule;
use super::storage::{Cell, Child, Cut, Index, Kind, Revision, Store};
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

/// A cell of the partition: a branch of a node. Branch 0 is all of a tree that has no node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Branch {
    node: usize,
    branch: usize,
    pub depth: usize,
    /// The id of the cell whose subdivision the node is part of.
    subdivides: Option<u32>,
}

impl Branch {
    #[inline]
    pub fn id(self) -> u32 {
        (self.node << 4 | self.branch) as u32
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

impl Index {
    #[inline]
    fn top(&self) -> Branch {
        match self.root(Kind::Static).link.child() {
            Child::Node(node) => Branch { node, branch: 1, ..Branch::default() },
            Child::Leaf(_) | Child::Empty => Branch::default(),
        }
    }

    /// The top of a cell's subdivision, if it has one.
    #[inline(always)]
    fn subdivision_of(&self, cell: Branch) -> Option<Branch> {
        let found = self.subdivisions.binary_search_by_key(&cell.id(), |other| other.cell).ok()?;
        let node = self.subdivisions[found].node as usize;
        Some(Branch { node, branch: 1, depth: cell.depth, subdivides: Some(cell.id()) })
    }

    /// The cut that divides a cell and the branch that it stands at, or `None` for a region.
    fn next_cut(&self, cell: Branch) -> Option<(Cut, Branch)> {
        let mut at = cell;
        while at.branch != 0 {
            let node = &self.nodes[at.node];
            if at.branch >= 8 {
                let Child::Node(node) = node.links[at.branch & 7].child() else { break };
                at = Branch { node, branch: 1, ..at };
            } else if node.cuts.get(at.branch) == Cut::None {
                at.branch *= 2;
            } else {
                // All cuts of an octree's or quadtree's node make one level.
                at.depth += usize::from(self.options.rule == Rule::Halves || at.branch == 1);
                return (at.depth <= self.options.max_depth)
                    .then_some((node.cuts.get(at.branch), at));
            }
        }
        self.next_cut(self.subdivision_of(cell)?)
    }

    /// The box around the objects and the world bounds.
    #[inline]
    fn occupied(&self) -> Aabb {
        self.options.world.map_or(self.bounds(), |world| world.union(&self.bounds()))
    }

    /// The space that the regions cover.
    #[inline]
    fn extent(&self) -> Option<Aabb> {
        let mut extent = self.occupied();
        extent.check().ok()?;
        if let Some(axis) = self.options.rule.up_axis() {
            (extent.min[axis], extent.max[axis]) = (f32::NEG_INFINITY, f32::INFINITY);
        }
        Some(extent)
    }

    fn branch_at(&self, point: Vec3) -> Option<Branch> {
        if !self.extent()?.contains_point(point) {
            return None;
        }
        let cell = self.cell_around(point);
        Some(self.subdivision_of(cell).map_or(cell, |top| self.descend(cell, top, point)))
    }

    /// The cell of the static hierarchy that holds a point.
    #[inline]
    pub(super) fn cell_around(&self, point: Vec3) -> Branch {
        let top = self.top();
        if top.branch == 0 { top } else { self.descend(top, top, point) }
    }

    /// Narrows the cell `at` by the nodes from `top` down. This follows [`next_cut`](Self::next_cut),
    /// but tests all of a node's cuts at once.
    #[inline]
    fn descend(&self, mut at: Branch, top: Branch, point: Vec3) -> Branch {
        let binary = self.options.rule == Rule::Halves;
        let mut next = Child::Node(top.node);
        while let Child::Node(id) = next {
            let node = &self.nodes[id];
            let high = node.cuts.high_sides(point, self.options.walls.planes());
            let mut branch = 1;
            for level in 0..3 {
                let is_cut = node.cuts.cut_branches() >> branch & 1 != 0;
                branch = 2 * branch + (high >> branch & 1) as usize;
                let depth = at.depth + usize::from(is_cut && (binary || level == 0));
                if depth > self.options.max_depth {
                    return at;
                }
                if is_cut {
                    at = Branch { node: id, branch, depth, ..top };
                }
            }
            next = node.links[branch & 7].child();
        }
        at
    }

    #[inline]
    fn branch_at_hinted(&self, point: Vec3, hint: &mut RegionHint) -> Option<Branch> {
        if hint.revision.is_same_as(self.revision)
            && (hint.cell[0].cmple(point) & point.cmplt(hint.cell[1])).all()
        {
            // Moves change the extent without changing any cut.
            return self.extent()?.contains_point(point).then_some(hint.at);
        }
        let at = self.branch_at(point)?;
        let cell = self.cuts_around(at);
        let bounds = if cell.walls.is_empty() { cell.bounds } else { Aabb::NOTHING };
        *hint = RegionHint { revision: self.revision, at, cell: [bounds.min, bounds.max] };
        Some(at)
    }

    /// The regions whose cell may hold a point of the extent and is `wanted`, as all above it are.
    pub(super) fn branches(&self, wanted: impl Fn(&Cell) -> bool) -> impl Iterator<Item = Branch> {
        let mut stack: Vec<(Branch, Cell)> =
            self.extent().map(|extent| (self.top(), Cell::within(extent))).into_iter().collect();
        core::iter::from_fn(move || {
            loop {
                let (at, cell) = stack.pop()?;
                if !cell.bounds.is_valid() || !wanted(&cell) {
                    continue;
                }
                let Some((cut, fork)) = self.next_cut(at) else { return Some(at) };
                for high in [true, false] {
                    // The low side does not own the cut, so has nothing if the cell starts there.
                    if high
                        || !matches!(cut, Cut::Axis { axis, at } if cell.bounds.min[axis.into()] >= at)
                    {
                        let mut side = cell.clone();
                        side.narrow(cut, high, self.options.walls.planes());
                        stack.push((
                            Branch { branch: 2 * fork.branch + usize::from(high), ..fork },
                            side,
                        ));
                    }
                }
            }
        })
    }

    /// A region's cell, before it is limited to the extent.
    pub(super) fn cuts_around(&self, at: Branch) -> Cell {
        let mut cell = Cell::within(Aabb::EVERYTHING);
        for id in at.subdivides.into_iter().chain([at.id()]) {
            self.narrow_to_branch(&mut cell, id as usize >> 4, id as usize & 15);
        }
        cell
    }

    fn cell_of(&self, at: Branch) -> Cell {
        let mut cell = self.cuts_around(at);
        let extent = self.extent();
        debug_assert!(extent.is_some(), "a tree without an extent has no region");
        cell.bounds = cell.bounds.intersection(&extent.unwrap_or(Aabb::NOTHING));
        cell
    }

    /// The cell's box, given a height if it is an endless column, so that it can be drawn.
    fn drawn_bounds(&self, cell: &Cell) -> Aabb {
        cell.bounds.intersection(&self.occupied()).finite()
    }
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
