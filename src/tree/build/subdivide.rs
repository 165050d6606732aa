//! Cutting the regions where objects move.
//!
//! The regions are the cells of the static hierarchy. A cell in which many objects move is given
//! further cuts, which are planned from where small dynamic subtrees are at present.

use alloc::vec::Vec;

use super::Threads;
use super::items::{Item, survey};
use super::plan::{Plan, Planner, Site};
use crate::sorting;
use crate::tree::region::Branch;
use crate::tree::storage::{Child, Index, Kind, Link, Revision, Subdivision};

impl Index {
    /// Replaces all subdivisions. Returns how many dynamic subtrees that looked at.
    pub(in crate::tree) fn subdivide_regions(&mut self) -> usize {
        for old in core::mem::take(&mut self.subdivisions) {
            self.dissolve(Link::node(old.node as usize), 0, &mut Vec::new());
        }
        self.revision = Revision::new();

        let leaves_per_region = self.options.leaf_size / self.planned_capacity(Kind::Dynamic);
        let root = self.root(Kind::Dynamic).link;
        let mut items = Vec::new();
        self.list_subtrees(root, (2 * leaves_per_region).max(2) as u32 - 1, &mut items);
        let leaves_per_item = self.leaves_below(root) as usize / items.len().max(1);
        let capacity = (leaves_per_region / leaves_per_item.max(1)).max(1);

        let cells: Vec<Branch> = items.iter().map(|item| self.cell_around(item.center)).collect();
        let order = sorting::order_by(cells.len(), &|at| [0, 0, cells[at].id()].into());
        let mut subdivisions = Vec::new();
        for group in order.chunk_by(|&a, &b| cells[a] == cells[b]) {
            if group.len() > capacity {
                let mut items: Vec<Item> = group.iter().map(|&at| items[at]).collect();
                let cell = cells[group[0]];
                let plan = self.plan_regions(cell, &mut items, capacity);
                let node = self.realise(plan, &mut |_| Link::EMPTY).as_node() as u32;
                subdivisions.push(Subdivision { cell: cell.id(), node });
            }
        }
        self.subdivisions = subdivisions.into();
        items.len()
    }

    /// Lists the middles of the largest subtrees below a node that have at most `max_leaves`.
    fn list_subtrees(&self, link: Link, max_leaves: u32, items: &mut Vec<Item>) {
        let Child::Node(id) = link.child() else { return };
        let node = &self.nodes[id];
        for (lane, &link) in node.links.iter().enumerate() {
            match self.leaves_below(link) {
                0 => {}
                leaves if leaves > max_leaves => self.list_subtrees(link, max_leaves, items),
                _ => items.push(Item { span: 0.0, ..Item::new(&node.boxes.get(lane), 0) }),
            }
        }
    }

    fn plan_regions<'a>(&self, cell: Branch, items: &'a mut [Item], capacity: usize) -> Plan<'a> {
        let (rule, walls) = (self.options.rule, &self.options.walls);
        let world = self.options.world.unwrap_or(survey(items).0);
        let frame = self.cuts_around(cell).bounds.intersection(&world);
        let planner = Planner { rule, walls, capacity, fills_leaves: true, threads: Threads::One };
        planner.plan(items, Site { frame, depth: cell.depth, ..Site::ANYWHERE })
    }
}
