//! Mending the dynamic hierarchy at the end of each *round*, which is usually a frame.
//!
//! 1. Each leaf whose objects were updated gets a tight box. If that has grown, its outermost objects are *strays*.
//! 2. The nodes get tight boxes. Once many leaves have left their cells, the nodes are built anew over the leaves.
//! 3. Each stray goes to the leaf whose cell it is in. If there are many, the whole hierarchy is built anew instead.
//! 4. A few leaves take their turn to be inspected, which above all makes the objects static that have stopped.

use alloc::vec::Vec;
use core::mem::take;

use super::tuning::{REPEATS_TO_END_ROUND, ROUNDS_TO_REST, SHARE_TO_REBUILD};
use crate::simd::bits;
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{
    Child, Index, InnerNode, Kind, Leaf, LeafId, Link, Place, Round, Store,
};
use crate::{Aabb, Handle};

impl<T> Store<T> {
    /// With `all_updated`, any leaf may have objects outside its box.
    #[inline(never)]
    pub(super) fn mend(&mut self, all_updated: bool) {
        let index = &mut self.index;
        let number = index.upkeep.round.number.wrapping_add(1);
        index.upkeep.round = Round { number, ..Round::default() };

        let earlier_strays = index.upkeep.strays.len();
        index.tighten(all_updated);
        let strays = index.upkeep.strays.len() - earlier_strays;
        // A crowd that has stopped leaves unused leaves, which every round would have to pass over.
        let is_hollow = index.dynamic_leaves.unused().len() > index.movers;
        if is_hollow || strays as f32 > SHARE_TO_REBUILD * index.movers as f32 {
            index.upkeep.strays.truncate(earlier_strays);
            self.rebuild_movers();
        } else if 2 * index.upkeep.misplaced > index.dynamic_leaves.used() {
            index.upkeep.misplaced = 0;
            index.relink(Kind::Dynamic, Place::root(Kind::Dynamic), true);
        }
        self.transfer_strays();

        let first = number % ROUNDS_TO_REST;
        for number in (first..self.index.dynamic_leaves.len()).step_by(ROUNDS_TO_REST) {
            self.inspect(LeafId::new(Kind::Dynamic, number));
        }
        self.repair_static_leaves();
        self.release_empty_tables();
        // Regions may lag by a few frames.
        if number.is_multiple_of(ROUNDS_TO_REST / 4) {
            self.index.find_crowded_cells();
        }
    }

    fn rebuild_movers(&mut self) {
        let (root, mut movers) =
            (Place::root(Kind::Dynamic), Detached::with_capacity(self.index.movers));
        self.take_subtree(root, &mut movers);
        self.release_empty_tables();
        self.build_at(Kind::Dynamic, root, movers, Threads::One);
        self.index.upkeep.misplaced = 0;
        self.index.upkeep.strays.shrink_to_fit();
    }

    /// Takes each stray to the dynamic leaf whose cell it is in.
    pub(super) fn transfer_strays(&mut self) {
        let mut strays = take(&mut self.index.upkeep.strays);
        for handle in strays.drain(..) {
            let from = self.index.locations[handle];
            let is_idle = match self.index.leaf(from.leaf()) {
                Leaf::Static(_) => false,
                Leaf::Dynamic(leaf) => !leaf.active.has(from.slot()),
            };
            let (entry, value) = self.take(from);
            self.put_dynamic(entry, value);
            // One that has stopped far from the others is a stray in every round, and must still come to rest.
            if is_idle {
                let to = self.index.locations[handle];
                self.index.dynamic_leaves[to.leaf().number()].active.set(to.slot(), false);
            }
        }
        self.index.upkeep.strays = strays;
    }

    /// Makes the objects of a leaf static that have not moved since its last turn. If there are none, it merges with
    /// sparse neighbours, or else gives up the objects far outside its cell, so that no leaf stays stretched.
    fn inspect(&mut self, id: LeafId) {
        let leaf = &mut self.index.dynamic_leaves[id.number()];
        leaf.trim(&mut self.values[id]);
        let (active, place) = (take(&mut leaf.active), leaf.place);
        let stopped = (0..leaf.movers.len()).filter(|&slot| !active.has(slot));
        let stopped: Vec<Handle> = stopped.map(|slot| leaf.movers[slot].handle).collect();
        self.transfer_to_static(&stopped);
        if stopped.is_empty() && self.merge_if_sparse(Kind::Dynamic, place).is_none() {
            let strays = self.index.outside_cell(id);
            self.index.upkeep.strays.extend(strays);
            self.transfer_strays();
        }
    }
}

impl Index {
    /// Whether every dynamic object has had its turn, or those that have not are unlikely to get one.
    #[inline]
    pub(super) fn is_round_over(&self) -> bool {
        let round = &self.upkeep.round;
        // Mending visits every node, so a large tree waits for more repeats.
        let enough_repeats = REPEATS_TO_END_ROUND + self.dynamic_leaves.len() / InnerNode::LANES;
        round.updated >= self.movers.max(1)
            || round.repeats >= enough_repeats
            || round.static_edits >= self.locations.len()
    }

    /// Fits the boxes to the objects, except for the strays, which it lists.
    fn tighten(&mut self, all_updated: bool) {
        for leaf in self.dynamic_leaves.iter_mut().filter(|leaf| !leaf.movers.is_empty()) {
            if !take(&mut leaf.updated).is_empty() || all_updated {
                leaf.tighten(&mut self.upkeep.strays);
            }
        }
        self.roots[Kind::Dynamic as usize].bounds = self.refit_below(self.root(Kind::Dynamic).link);
    }

    /// Fits the nodes below a link to their leaves, counts the leaves that are misplaced, and returns its box.
    fn refit_below(&mut self, link: Link) -> Aabb {
        let Child::Node(id) = link.child() else { return self.bounds_and_layers(link).0 };
        for lane in bits(self.nodes[id].live()) {
            let child = self.nodes[id].links[lane];
            let bounds = self.refit_below(child);
            self.nodes[id].boxes.set(lane, &bounds);
            if !self.nodes[id].cuts.is_in_lane(bounds.center(), lane) {
                self.upkeep.misplaced += self.leaves_below(child) as usize;
            }
        }
        self.nodes[id].boxes.hull()
    }
}
