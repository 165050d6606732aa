//! Joining a plan to a tree.

use alloc::vec::Vec;

use super::Threads;
use super::items::{Item, Items};
use super::plan::{BoundsAt, NodePlan, Plan, Planner, Site};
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
    /// Replaces the nodes at `place` with a balanced set over the same leaves, or else only the upper nodes.
    /// Objects may then lie outside their leaf's cell.
    pub(in crate::tree) fn relink(&mut self, kind: Kind, place: Place, down_to_leaves: bool) {
        let (link, mut parts) = (self.replace(place, Link::EMPTY), Vec::new());
        let min_leaves =
            if down_to_leaves { 0 } else { self.leaves_below(link) / RELINKED_PARTS + 1 };
        self.dissolve(link, min_leaves, &mut parts);
        let bounds_at = |position: usize| self.bounds_and_layers(parts[position]).0;
        let mut items = Items::new((0..parts.len()).map(bounds_at));
        let placed = self.plan_at(kind, place, &mut items, &bounds_at, 1, Threads::One);
        self.install(place, placed, &mut |items| parts[items[0].position as usize]);
    }

    /// A plan whose leaves have at most `capacity` items.
    pub(super) fn plan_at<'a>(
        &self,
        kind: Kind,
        place: Place,
        Items { list: items, spans, centers, max_span }: &'a mut Items,
        bounds_at: BoundsAt<'_>,
        capacity: usize,
        threads: Threads,
    ) -> PlacedPlan<'a> {
        let (options, centers, max_span) = (&self.options, *centers, *max_span);
        let is_dynamic = kind == Kind::Dynamic;
        let halves = options.rule == Rule::Halves || is_dynamic;
        // World bounds ask for a regular grid.
        let fills_leaves = is_dynamic || options.world.is_none();
        let planner =
            Planner { options, spans, bounds_at, halves, capacity, fills_leaves, threads };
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
                self.nodes[id].max_share =
                    tolerated_share(self.options.rule, self.heaviest_share(id));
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

/// The share of a node's leaves that one child may come to hold, if it starts with `share`. It is
/// always well above that, so that the edits which lead to a rebuild have paid for it.
fn tolerated_share(rule: Rule, share: f32) -> f32 {
    if rule == Rule::Halves && share < 0.3 {
        // Three cuts leave at most this, so a BSP tree's depth is under 2.3 log2 of its leaves.
        0.4
    } else if share < 0.33 {
        // Under a half, which also catches a node that was cut along one axis when its objects formed a strip.
        0.48
    } else {
        (1.0 + share) / 2.0
    }
}
