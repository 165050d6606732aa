//! Joining a plan to a tree.

use alloc::vec::Vec;

use super::Threads;
use super::items::{Item, Items};
use super::plan::{NodePlan, Plan, Planner, Site};
use crate::Aabb;
use crate::tree::partition::Rule;
use crate::tree::storage::{Child, Cuts, Index, InnerNode, Kind, Link, Place};

/// Relinking divides a node into at least this many subtrees. With fewer, the new nodes overlap.
const RELINKED_PARTS: u32 = 128;

/// A plan, and how it joins the tree.
pub enum PlacedPlan<'a> {
    /// It goes into one lane.
    Lane(Plan<'a>),
    /// The lane stood for several cells of its node, and the plan is that node's, with them parted.
    Cells(Plan<'a>),
}

impl<'a> PlacedPlan<'a> {
    pub fn plan(&self) -> &Plan<'a> {
        let (Self::Lane(plan) | Self::Cells(plan)) = self;
        plan
    }
}

impl Index {
    /// Replaces the top nodes at `place` with a balanced set over the same subtrees, and over the
    /// leaves in `parts`. Static objects may then lie outside their leaf's cell. Returns how many
    /// subtrees that arranged.
    pub(in crate::tree) fn relink(
        &mut self,
        kind: Kind,
        place: Place,
        mut parts: Vec<Link>,
    ) -> usize {
        let link = self.replace(place, Link::EMPTY);
        self.dissolve(link, self.leaves_below(link) / RELINKED_PARTS + 1, &mut parts);
        let mut items = Items::new(parts.iter().map(|&part| self.bounds_and_layers(part).0));
        let placed = self.plan_at(kind, place, &mut items, 1, Threads::One);
        self.install(place, placed, &mut |items| parts[items[0].position as usize]);
        parts.len()
    }

    /// A plan whose leaves have at most `capacity` items.
    pub(super) fn plan_at<'a>(
        &self,
        kind: Kind,
        place: Place,
        Items { list: items, spans, centers, max_span }: &'a mut Items,
        capacity: usize,
        threads: Threads,
    ) -> PlacedPlan<'a> {
        let (options, centers, max_span) = (&self.options, *centers, *max_span);
        let is_dynamic = kind == Kind::Dynamic;
        let halves = options.rule == Rule::Halves || is_dynamic && self.backlog.is_following;
        // World bounds ask for a regular grid.
        let fills_leaves = is_dynamic || options.world.is_none();
        let planner = Planner { options, spans, halves, capacity, fills_leaves, threads };
        let fork = self.options.walls.root().filter(|_| place == Place::root(Kind::Static));
        if items.len() <= capacity && fork.is_none() {
            return PlacedPlan::Lane(Plan::leaf(items));
        }
        let world = self.options.world.unwrap_or(if place.as_root().is_some() {
            centers
        } else {
            Aabb::EVERYTHING
        });
        let site = Site {
            frame: self.cell_at(place).bounds.intersection(&world),
            depth: self.ancestors(place).count(),
            fork,
            max_span,
        };
        match place.parent() {
            Some((node, lane)) if lane != Cuts::OVERSIZE => {
                let (cuts, site) = (self.nodes[node].cuts, Site { depth: site.depth - 1, ..site });
                PlacedPlan::Cells(Plan::Node(
                    planner.plan_branch(cuts, cuts.branch(lane), items, site).into(),
                ))
            }
            _ => PlacedPlan::Lane(planner.plan(items, site)),
        }
    }

    /// Stores a plan at an empty place. `link_for` gives what stands for each of its leaves.
    pub(super) fn install(
        &mut self,
        place: Place,
        placed: PlacedPlan<'_>,
        link_for: &mut dyn FnMut(&[Item]) -> Link,
    ) {
        match (placed, place.parent()) {
            (PlacedPlan::Cells(Plan::Node(plan)), Some((node, _))) => {
                self.fill(node, *plan, link_for)
            }
            (PlacedPlan::Lane(plan) | PlacedPlan::Cells(plan), _) => {
                let link = self.realise(plan, link_for);
                self.replace(place, link);
            }
        }
    }

    fn realise(&mut self, plan: Plan<'_>, link_for: &mut dyn FnMut(&[Item]) -> Link) -> Link {
        match plan {
            Plan::Empty => Link::EMPTY,
            Plan::Leaf(items) => link_for(items),
            Plan::Node(plan) => {
                let id = self.nodes.add(InnerNode::new(plan.cuts));
                self.fill(id, *plan, link_for);
                self.nodes[id].max_share = self.tolerated_share(id);
                Link::node(id)
            }
        }
    }

    fn fill(&mut self, node: usize, plan: NodePlan<'_>, link_for: &mut dyn FnMut(&[Item]) -> Link) {
        let mut cuts = plan.cuts;
        for (lane, plan) in
            plan.lanes.into_iter().enumerate().filter(|(_, plan)| !matches!(plan, Plan::Empty))
        {
            let link = self.realise(plan, link_for);
            if lane != Cuts::OVERSIZE && matches!(link.child(), Child::Node(_)) {
                cuts.make_one_cell(lane);
            }
            self.replace(Place::new(node, lane), link);
        }
        self.nodes[node].cuts = cuts;
    }
}
