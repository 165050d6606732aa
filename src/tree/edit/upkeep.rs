//! Keeping a tree as fast as a fresh one, a little at a time.
//!
//! Every edit earns credit, counted in objects, and a worn leaf is repacked only when the credit
//! covers it. A call's upkeep is therefore proportional to the edits that it makes.

use alloc::vec::Vec;

use crate::tree::build::{Loose, Threads};
use crate::tree::partition::Rule;
use crate::tree::storage::{Division, Index, Leaf, Node, Place, Store};

/// Earned by a move within a leaf.
pub(super) const CREDIT_PER_MOVE: f32 = 1.0 / 12.0;
/// Earned by an insert, a removal or a move to another leaf, which spoil a block more.
pub(super) const CREDIT_PER_EDIT: f32 = 3.0;

/// Below this many leaves a node is too shallow for its balance to matter.
const MIN_LEAVES_TO_BALANCE: u32 = 8;
/// Up to this many leaves a subtree is rebuilt from its objects; above, only its nodes are.
const MAX_LEAVES_TO_REBUILD: u32 = 16;

impl<T> Store<T> {
    #[inline(always)]
    pub(super) fn note_wear(&mut self, leaf: usize) {
        if self.index.leaves[leaf].is_loose() & !self.index.leaves[leaf].queued {
            self.enqueue(leaf);
        }
    }

    pub(super) fn enqueue(&mut self, leaf: usize) {
        if !core::mem::replace(&mut self.index.leaves[leaf].queued, true) {
            self.worn.push_back(leaf as u32);
        }
    }

    #[inline(always)]
    pub(super) fn upkeep(&mut self, earned: f32) {
        self.credit += earned;
        if self.credit >= self.index.options.leaf_size as f32 {
            self.spend_credit();
        }
    }

    #[inline(never)]
    fn spend_credit(&mut self) {
        while self.credit > 0.0 {
            let Some(id) = self.worn.pop_front() else {
                // Saved-up credit would be spent in one burst.
                self.credit = 0.0;
                return;
            };
            let leaf: &Leaf = &self.index.leaves[id as usize];
            // The leaf that was queued may since have been replaced.
            if leaf.queued {
                // Relinking put whole leaves into cells that they only roughly fit. Its small nodes
                // are rebuilt whole, or moving the strays would leave the leaves half empty.
                let above =
                    self.index.ancestors(leaf.place).map(|(node, _)| &self.index.nodes[node]);
                let makeshift = above
                    .take_while(|node| node.makeshift && node.leaves <= 2 * MAX_LEAVES_TO_REBUILD);
                let place = makeshift.last().map_or(leaf.place, |node| node.place);
                self.credit -= self.index.weight(self.index.link_at(place)).0 as f32;
                self.repack(place);
            }
        }
    }

    /// Builds the subtree at `place` anew, and sends the objects that have left its cell elsewhere.
    fn repack(&mut self, place: Place) {
        let cell = self.index.cell_at(place);
        let mut staying =
            Loose::with_capacity(self.index.weight(self.index.link_at(place)).0 as usize);
        let mut strays = Vec::new();
        self.uproot(place, |entry, value| {
            if cell.suits(&entry.bounds) {
                staying.push(entry, value)
            } else {
                strays.push((entry, value))
            }
        });
        let emptied = staying.entries.is_empty();
        self.plant(place, staying, Threads::One);
        if !strays.is_empty() {
            self.rebalance(place, emptied);
        }
        self.credit -= strays.len() as f32;
        for (entry, value) in strays {
            self.settle(entry, value);
        }
    }

    /// Mends the highest node above `place` that has grown sparse or, if leaves came or went, lopsided.
    pub(super) fn rebalance(&mut self, place: Place, leaves_changed: bool) {
        let index = &self.index;
        let movable = index
            .ancestors(place)
            .map(|(id, _)| id)
            .take_while(|&id| index.nodes[id].cuts.division != Division::Walls);
        let unfit = movable.filter(|&id| {
            index.is_sparse(&index.nodes[id]) || (leaves_changed && index.is_lopsided(id))
        });
        let Some(node) = unfit.last().map(|id| &index.nodes[id]) else {
            return;
        };
        let place = node.place;
        if node.leaves <= MAX_LEAVES_TO_REBUILD || index.is_sparse(node) {
            let mut loose = Loose::with_capacity(node.objects as usize);
            self.uproot(place, |entry, value| loose.push(entry, value));
            self.plant(place, loose, Threads::One);
        } else {
            for leaf in self.index.relink(place) {
                self.enqueue(leaf);
                if let Some((parent, _)) = self.index.leaves[leaf].place.parent() {
                    self.index.nodes[parent].makeshift =
                        self.index.nodes[parent].cuts.division != Division::Walls;
                }
            }
        }
    }
}

impl Index {
    /// Whether a small node has lost enough objects for fewer leaves to hold them.
    fn is_sparse(&self, node: &Node) -> bool {
        node.objects as usize <= 4 * self.options.leaf_size
            && u64::from(node.objects) * 5 < u64::from(node.peak) * 3
    }

    fn is_lopsided(&self, node: usize) -> bool {
        // Objects that travel leave a node whose only child is the node that they have moved on to.
        let has_one_child = self.nodes[node].live().is_power_of_two();
        has_one_child || self.heaviest_share(node) > self.nodes[node].max_share
    }

    /// The share of a node's leaves that its largest child has.
    fn heaviest_share(&self, node: usize) -> f32 {
        let node = &self.nodes[node];
        if node.leaves < MIN_LEAVES_TO_BALANCE {
            return 0.25;
        }
        node.links.iter().fold(0, |most, &link| most.max(self.weight(link).1)) as f32
            / node.leaves as f32
    }

    /// How lopsided a new node may get. It is always well above the present share, so that the
    /// edits which lead to a rebuild have paid for it.
    pub(in crate::tree) fn tolerated_share(&self, node: usize) -> f32 {
        match self.heaviest_share(node) {
            // Three cuts then leave at most 0.4 of the leaves, which keeps the depth logarithmic.
            share if self.options.rule == Rule::Halves && share < 0.3 => 0.4,
            // This also catches a node that was cut along one axis when its objects formed a strip.
            share if share < 0.33 => 0.48,
            share => (1.0 + share) / 2.0,
        }
    }
}
