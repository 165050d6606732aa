//! The cells that are a tree's regions.
//!
//! They are those of the static hierarchy. Where many objects move in one of them, it is *crowded*,
//! and the cuts of the dynamic hierarchy divide it further.

use alloc::vec;

use glam::Vec3;

use super::RegionHint;
use crate::Aabb;
use crate::tree::partition::Rule;
use crate::tree::storage::{Cell, Child, Cut, Cuts, Index, InnerNode, Kind, Revision};

/// A cell of the partition: a branch of a node. Branch 0 is all of a hierarchy that has no node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Branch {
    node: usize,
    branch: usize,
    pub depth: usize,
    /// The static cell that it is part of, if the node is dynamic.
    crowded: Option<CrowdedCell>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct CrowdedCell {
    id: u32,
    /// Where the ids of its parts start.
    first_id: u32,
}

impl Branch {
    #[inline]
    pub fn id(self) -> u32 {
        self.crowded.map_or(0, |cell| cell.first_id) + (self.node << 4 | self.branch) as u32
    }
}

impl Index {
    #[inline]
    fn top(&self) -> Branch {
        match self.root(Kind::Static).link.child() {
            Child::Node(node) => Branch { node, branch: 1, ..Branch::default() },
            Child::Leaf(_) | Child::Empty => Branch::default(),
        }
    }

    /// The top of the dynamic hierarchy, if its cuts divide this cell of the static one.
    #[inline(always)]
    fn top_within(&self, cell: Branch) -> Option<Branch> {
        let Child::Node(node) = self.root(Kind::Dynamic).link.child() else { return None };
        let rank = match cell {
            Branch { crowded: Some(_), .. } => return None,
            Branch { branch: 0, .. } => 0,
            _ => self.crowded_cells.binary_search(&cell.id()).ok()?,
        };
        // Each crowded cell has ids of its own for all branches, as far as there are ids.
        let ids = Branch { node: self.nodes.len(), ..Branch::default() }.id();
        let first_id = ids.checked_mul(rank as u32 + 2)? - ids;
        let crowded = Some(CrowdedCell { id: cell.id(), first_id });
        Some(Branch { node, branch: 1, depth: cell.depth, crowded })
    }

    /// Dynamic leaves are smaller than regions, so one may have this many.
    #[inline(always)]
    fn dynamic_leaves_per_region(&self) -> usize {
        (self.options.leaf_size / 80).max(1)
    }

    /// Whether a dynamic branch is too small to be divided.
    #[inline(always)]
    fn is_one_region(&self, node: &InnerNode, branch: usize) -> bool {
        let lanes = ((1 << (8 >> branch.ilog2())) - 1) << Cuts::lane(branch);
        let leaves = (node.leaf_lanes & lanes).count_ones() as usize;
        node.node_lanes & lanes == 0 && leaves <= self.dynamic_leaves_per_region()
    }

    /// The cut that divides a cell and the branch that it stands at, or `None` for a region.
    fn next_cut(&self, cell: Branch) -> Option<(Cut, Branch)> {
        let mut at = cell;
        while at.branch != 0 {
            let node = &self.nodes[at.node];
            if at.branch >= 8 {
                let Child::Node(node) = node.links[at.branch & 7].child() else { break };
                at = Branch { node, branch: 1, ..at };
            } else if at.crowded.is_some() && self.is_one_region(node, at.branch) {
                break;
            } else if node.cuts.get(at.branch) == Cut::None {
                at.branch *= 2;
            } else {
                // All cuts of an octree's or quadtree's node make one level.
                at.depth += usize::from(self.options.rule == Rule::Halves || at.branch == 1);
                return (at.depth <= self.options.max_depth)
                    .then_some((node.cuts.get(at.branch), at));
            }
        }
        self.next_cut(self.top_within(cell)?)
    }

    /// Lists the cells that have more dynamic leaves than a region may, going by one object of each.
    pub(in crate::tree) fn find_crowded_cells(&mut self) {
        // The list is reused, so that a steady frame allocates nothing.
        let mut cells = core::mem::take(&mut self.crowded_cells);
        cells.clear();
        let samples = self.dynamic_leaves.iter().filter_map(|leaf| leaf.movers.first());
        cells.extend(samples.map(|mover| self.cell_around(mover.bounds.center()).id()));
        cells.sort_unstable();
        let (mut last, mut run) = (None, 0);
        cells.retain(|&cell| {
            run = if last.replace(cell) == Some(cell) { run + 1 } else { 0 };
            run == self.dynamic_leaves_per_region()
        });
        (self.crowded_cells, self.revision) = (cells, Revision::new());
    }

    /// The box around the objects and the world bounds.
    #[inline]
    fn occupied(&self) -> Aabb {
        self.options.world.map_or(self.bounds(), |world| world.union(&self.bounds()))
    }

    /// The space that the regions cover.
    #[inline]
    pub(super) fn extent(&self) -> Option<Aabb> {
        let mut extent = self.occupied();
        extent.check().ok()?;
        if let Some(axis) = self.options.rule.up_axis() {
            (extent.min[axis], extent.max[axis]) = (f32::NEG_INFINITY, f32::INFINITY);
        }
        Some(extent)
    }

    pub(super) fn branch_at(&self, point: Vec3) -> Option<Branch> {
        if !self.extent()?.contains_point(point) {
            return None;
        }
        let cell = self.cell_around(point);
        Some(self.top_within(cell).map_or(cell, |top| self.descend(cell, top, point)))
    }

    /// The cell of the static hierarchy that holds a point.
    #[inline]
    fn cell_around(&self, point: Vec3) -> Branch {
        let top = self.top();
        if top.branch == 0 { top } else { self.descend(top, top, point) }
    }

    /// Narrows the cell `at` by the nodes from `top` down. This follows [`next_cut`](Self::next_cut),
    /// but tests all of a node's cuts at once.
    #[inline(always)]
    fn descend(&self, mut at: Branch, top: Branch, point: Vec3) -> Branch {
        let binary = self.options.rule == Rule::Halves;
        let mut next = Child::Node(top.node);
        while let Child::Node(id) = next {
            let node = &self.nodes[id];
            let high = node.cuts.high_sides(point, self.options.walls.planes());
            let mut branch = 1;
            for level in 0..3 {
                if top.crowded.is_some() && self.is_one_region(node, branch) {
                    return at;
                }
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
    pub(super) fn branch_at_hinted(&self, point: Vec3, hint: &mut RegionHint) -> Option<Branch> {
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
    pub(in crate::tree) fn branches(
        &self,
        wanted: impl Fn(&Cell) -> bool,
    ) -> impl Iterator<Item = Branch> {
        let extent = self.extent().unwrap_or(Aabb::NOTHING);
        let mut stack = vec![(self.top(), Cell::within(extent))];
        core::iter::from_fn(move || {
            loop {
                let (at, cell) = stack.pop()?;
                if !cell.bounds.is_valid() || !wanted(&cell) {
                    continue;
                }
                let Some((cut, fork)) = self.next_cut(at) else { return Some(at) };
                for high in [true, false] {
                    if has_points(&cell.bounds, cut, high, &extent) {
                        let mut side = cell.clone();
                        side.narrow(cut, high, self.options.walls.planes());
                        let branch = 2 * fork.branch + usize::from(high);
                        stack.push((Branch { branch, ..fork }, side));
                    }
                }
            }
        })
    }

    /// A region's cell, before it is limited to the extent.
    fn cuts_around(&self, at: Branch) -> Cell {
        let mut cell = Cell::within(Aabb::EVERYTHING);
        if let Some(CrowdedCell { id, .. }) = at.crowded {
            self.narrow_to_branch(&mut cell, id as usize >> 4, id as usize & 15);
        }
        self.narrow_to_branch(&mut cell, at.node, at.branch);
        cell
    }

    pub(super) fn cell_of(&self, at: Branch) -> Cell {
        let mut cell = self.cuts_around(at);
        let extent = self.extent();
        debug_assert!(extent.is_some(), "a tree without an extent has no region");
        cell.bounds = cell.bounds.intersection(&extent.unwrap_or(Aabb::NOTHING));
        cell
    }

    /// The cell's box, given a height if it is an endless column, so that it can be drawn.
    pub(super) fn drawn_bounds(&self, cell: &Cell) -> Aabb {
        cell.bounds.intersection(&self.occupied()).finite()
    }
}

/// Whether a cell has a point on one side of a cut. It owns its low sides, and its high sides only
/// at the end of the extent.
fn has_points(cell: &Aabb, cut: Cut, high: bool, extent: &Aabb) -> bool {
    let Cut::Axis { axis, at } = cut else { return true };
    let [min, max, end] = [cell.min, cell.max, extent.max].map(|corner| corner[axis.into()]);
    if high { at < max || max == end } else { min < at }
}
