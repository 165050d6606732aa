//! Choosing cuts: the three partition rules.

use alloc::boxed::Box;

use glam::Vec3;

use super::Threads;
use super::items::{
    Item, SAMPLES, center_bounds, count_below, median, partition, partition_below, sample, select,
};
use crate::tree::builder::Options;
use crate::tree::storage::{Cut, Cuts, Division, InnerNode};
use crate::{Aabb, sampling};

/// The shape of a subtree, before any of it is stored.
#[derive(Debug, Default)]
pub enum Plan<'a> {
    #[default]
    Empty,
    Leaf(&'a [Item]),
    Node(Box<NodePlan<'a>>),
}

#[derive(Debug)]
pub struct NodePlan<'a> {
    pub cuts: Cuts,
    pub lanes: [Plan<'a>; InnerNode::LANES],
}

impl<'a> Plan<'a> {
    pub fn leaf(items: &'a [Item]) -> Self {
        if items.is_empty() { Self::Empty } else { Self::Leaf(items) }
    }

    /// Calls `visit` with each leaf's items, in lane order.
    pub fn for_each_leaf(&self, visit: &mut impl FnMut(&'a [Item])) {
        match self {
            Self::Empty => {}
            Self::Leaf(items) => visit(items),
            Self::Node(node) => node.lanes.iter().for_each(|lane| lane.for_each_leaf(visit)),
        }
    }
}

/// Where a subtree stands.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// The cell, as far as it is known. Grid cuts prefer its middle.
    pub frame: Aabb,
    /// The nodes above.
    pub depth: usize,
    /// The caller's planes that are still to be cut by.
    pub fork: Option<u32>,
    /// No item has a greater span.
    pub max_span: f32,
}

/// The items of one branch of a node, with their site.
type Part<'a> = (&'a mut [Item], Site);

/// Gives an item's box by its position.
pub type BoundsAt<'o> = &'o (dyn Fn(usize) -> Aabb + Sync);

#[derive(Clone, Copy)]
pub struct Planner<'o> {
    pub options: &'o Options,
    /// The items' spans, by position.
    pub spans: &'o [f32],
    pub bounds_at: BoundsAt<'o>,
    /// Whether all cuts are medians, whatever the rule. They give the fewest nodes.
    pub halves: bool,
    /// The most items in a leaf.
    pub capacity: usize,
    /// Whether the lowest nodes are cut so that they and their leaves come out nearly full, whatever
    /// the rule. That saves a fifth of a cull's time, and much of the movers' memory.
    pub fills_leaves: bool,
    pub threads: Threads,
}

impl Planner<'_> {
    /// Below this depth cuts are medians, which bounds the depth for any distribution.
    const MAX_GRID_DEPTH: usize = 16;
    /// An axis along which the items spread less than this share of the longest is left uncut, as
    /// cutting it would make flat cells that overlap.
    const MIN_ASPECT: f32 = 0.4;

    pub fn plan<'a>(&self, items: &'a mut [Item], site: Site) -> Plan<'a> {
        if self.fits(items, &site) {
            return Plan::leaf(items);
        }
        let mut cuts = Cuts::new(Division::Walls);
        let mut ordinary = items.len();
        if site.fork.is_none() {
            (cuts.max_span, ordinary) = self.set_oversize_apart(items, site.max_span);
            cuts.division = self.choose_grid(&items[..ordinary], &site, &mut cuts);
        }
        let (items, oversize) = items.split_at_mut(ordinary);
        let mut node = self.plan_branch(
            cuts,
            1,
            items,
            Site { max_span: site.max_span.min(cuts.max_span), ..site },
        );
        node.lanes[Cuts::OVERSIZE] =
            self.plan(oversize, Site { depth: site.depth + 1, fork: None, ..site });
        Plan::Node(Box::new(node))
    }

    /// Plans the lanes below one branch of a node that has these cuts.
    pub fn plan_branch<'a>(
        &self,
        mut cuts: Cuts,
        branch: usize,
        items: &'a mut [Item],
        site: Site,
    ) -> NodePlan<'a> {
        let threads = self.threads.for_size(items.len());
        let mut parts: [Option<Part<'a>>; InnerNode::LANES] = Default::default();
        self.divide(&mut cuts, branch, (items, site), &mut parts);
        let lanes = threads.map_array(parts, |part| {
            part.map_or(Plan::Empty, |(items, site)| {
                self.plan(items, Site { depth: site.depth + 1, ..site })
            })
        });
        NodePlan { cuts, lanes }
    }

    fn fits(&self, items: &[Item], site: &Site) -> bool {
        items.len() <= self.capacity && site.fork.is_none()
    }

    fn divide<'a>(
        &self,
        cuts: &mut Cuts,
        branch: usize,
        (items, site): Part<'a>,
        parts: &mut [Option<Part<'a>>],
    ) {
        // The first cut is always made, so that a node never has a single lane.
        let is_leaf = self.fits(items, &site) && (branch > 1 || items.len() < 2);
        let shares = self.shares(cuts.division, branch, items.len());
        if is_leaf || shares < 2 {
            parts[Cuts::lane(branch)] = Some((items, site));
            return;
        }
        let fork = site.fork.map(|id| self.options.walls.fork(id));
        let (cut, low_count) = if cuts.division == Division::Median {
            self.halve(items, shares)
        } else {
            let cut = fork.map_or(cuts.get(branch), |fork| Cut::Wall(fork.plane));
            (cut, self.sort_by_side(items, cut))
        };
        cuts.set(branch, cut);
        cuts.parted |= 1 << branch;
        let (low, high) = items.split_at_mut(low_count);
        for (side, items) in [low, high].into_iter().enumerate() {
            let site = Site {
                frame: cut.side_of(site.frame, side == 1),
                fork: fork.and_then(|fork| fork.sides[side]),
                ..site
            };
            self.divide(cuts, 2 * branch + side, (items, site), parts);
        }
    }

    /// Into how many even shares a branch's items should go: one for each of its lanes, or as few
    /// as give full leaves and full nodes below.
    fn shares(&self, division: Division, branch: usize, items: usize) -> usize {
        let lanes = 8 >> branch.ilog2();
        if !self.fills_leaves || division != Division::Median || items <= self.capacity {
            return lanes;
        }
        let mut shares = items.div_ceil(self.capacity);
        while shares > lanes {
            shares = shares.div_ceil(8);
        }
        shares
    }

    /// Moves the items that would widen a cell's box the most to the end. Returns the span that
    /// sets them apart, and how many are left before them.
    fn set_oversize_apart(&self, items: &mut [Item], max_span: f32) -> (f32, usize) {
        let span = |item: &Item| self.spans[item.position as usize];
        let typical = median(&sample(items, span));
        let limit = (self.spread(items).1.max_element() / 2.0).max(4.0 * typical);
        if max_span <= limit {
            return (limit, items.len());
        }
        match items.iter().filter(|item| span(item) > limit).count() {
            0 => (limit, items.len()),
            count if count > items.len() / 4 => (f32::INFINITY, items.len()),
            _ => (limit, partition(items, |item| span(item) <= limit)),
        }
    }

    /// Fills in the cuts of an octree or quadtree node, if there are any that divide the items.
    fn choose_grid(&self, items: &[Item], site: &Site, cuts: &mut Cuts) -> Division {
        let leaves = items.len().div_ceil(self.capacity);
        // A tree with few objects still shows its rule at the root.
        let is_lowest = self.fills_leaves && leaves <= 8 && site.depth > 0;
        if is_lowest || self.halves || site.depth >= Self::MAX_GRID_DEPTH {
            return Division::Median;
        }
        let (range, lengths) = self.spread(items);
        let axes = longest_first(lengths);
        let wide = axes.into_iter().filter(|&axis| {
            lengths[axis] > 0.0 && lengths[axis] >= Self::MIN_ASPECT * lengths[axes[0]]
        });
        let (own_middle, frame_middle) =
            (range.center(), site.frame.min * 0.5 + site.frame.max * 0.5);
        let mut level = 0;
        // No more cuts than leave each child with four to eight leaves.
        let most_cuts = match leaves {
            9..=15 if self.fills_leaves => 1,
            16..=30 if self.fills_leaves => 2,
            _ => 3,
        };
        for axis in wide.take(most_cuts) {
            let positions = sample(items, |item| item.center[axis]);
            // The cell's middle gives a regular grid, but half-empty leaves if it divides unevenly.
            let even =
                |at: &f32| (SAMPLES / 4..=SAMPLES * 3 / 4).contains(&count_below(&positions, *at));
            let divides = |at: &f32| range.min[axis] < *at && *at <= range.max[axis];
            let at = Some(frame_middle[axis])
                .filter(|at| even(at) && divides(at))
                .or_else(|| Some(median(&positions)).filter(divides))
                .or(Some(own_middle[axis]).filter(divides));
            if let Some(at) = at {
                for branch in 1 << level..2 << level {
                    cuts.set(branch, Cut::Axis { axis: axis as u8, at });
                }
                level += 1;
            }
        }
        if level == 0 { Division::Median } else { Division::Grid }
    }

    /// Puts the items of the lower half of these `shares` first, along their longest axis, and counts them.
    fn halve(&self, items: &mut [Item], shares: usize) -> (Cut, usize) {
        let (len, low_shares) = (items.len(), shares / 2);
        let even = len * low_shares / shares;
        // An exact count takes half as long again. No share may come to need another leaf or level.
        let mut share = self.capacity;
        while share * shares < len {
            share *= 8;
        }
        let least = (even - len / 32).max(len.saturating_sub((shares - low_shares) * share));
        let most = (even + len / 32).min(low_shares * share);
        let (range, lengths) = self.spread(items);
        let axis = lengths.max_position();
        let (count, at) = select(items, least..=most, axis, [range.min[axis], range.max[axis]]);
        (Cut::Axis { axis: axis as u8, at }, count)
    }

    /// Puts the items on the low side first, and counts them.
    fn sort_by_side(&self, items: &mut [Item], cut: Cut) -> usize {
        match cut {
            Cut::None => items.len(),
            Cut::Axis { axis, at } => partition_below(items, axis.into(), at),
            Cut::Wall(_) => {
                partition(items, |item| !cut.is_high(item.center, self.options.walls.planes()))
            }
        }
    }

    /// The box around a sample of the centres, and its sides. One that may not be cut is negative.
    /// One under twice the items' own size is zero if another is not, since a cut there would separate little.
    fn spread(&self, items: &[Item]) -> (Aabb, Vec3) {
        let range = match items.len() {
            ..=SAMPLES => center_bounds(items.iter()),
            len => {
                center_bounds((0..SAMPLES).map(|number| &items[sampling::position(number, len)]))
            }
        };
        let mut lengths = range.size();
        if let Some(axis) = self.options.rule.up_axis() {
            lengths[axis] = -1.0;
        }
        let size_of = |at: usize| (self.bounds_at)(items[at].position as usize).size().into();
        let separates =
            lengths.cmpgt(2.0 * Vec3::from(sampling::median_of_three(items.len(), size_of)));
        if separates.any() {
            lengths = Vec3::select(separates, lengths, lengths.min(Vec3::ZERO));
        }
        (range, lengths)
    }
}

/// The three axes, by their lengths.
fn longest_first(lengths: Vec3) -> [usize; 3] {
    let mut axes = [0, 1, 2];
    for at in [0, 1, 0] {
        if lengths[axes[at]] < lengths[axes[at + 1]] {
            axes.swap(at, at + 1);
        }
    }
    axes
}
