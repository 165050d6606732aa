//! Moving many objects at once.
//!
//! All moves are checked first, so that a refusal changes nothing. They are then made one by one,
//! unless so many objects set off or change their leaf that building the tree anew is faster.

use alloc::vec::Vec;

use super::lookahead::LOOKAHEAD;
use super::policy::{self, Outcome};
use crate::simd::{LANES, bits};
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{Index, Kind, Leaf, Location, MoveOrder, Store};
use crate::{Aabb, Error, Handle};

impl<T> Store<T> {
    pub(super) fn update_many(
        &mut self,
        moves: impl Iterator<Item = (Handle, Aabb)>,
        threads: Threads,
    ) -> Result<(), Error> {
        let mut checked = Vec::with_capacity(moves.size_hint().0.min(self.index.locations.len()));
        for (position, (handle, bounds)) in moves.enumerate() {
            bounds.check().map_err(|error| error.in_batch(position))?;
            self.index.locate(handle).map_err(|error| error.in_batch(position))?;
            checked.push((handle, bounds));
        }
        self.make_moves(&checked, threads);
        Ok(())
    }

    pub(super) fn update_all(
        &mut self,
        mut new_bounds: impl FnMut(&T, Aabb) -> Aabb,
    ) -> Result<(), Error> {
        let mut staged = Vec::with_capacity(self.index.locations.len());
        for position in 0..self.index.leaf_count() {
            let (id, start) = (self.index.leaf_id_at(position), staged.len());
            stage(self.index.leaf(id), &self.values[id], &mut new_bounds, &mut staged);
            check_from(start, &staged)?;
        }
        let others = self.index.store_staged(&staged);
        self.make_moves(&others, Threads::One);
        self.index.backlog.order = MoveOrder::ALL_HAVE_MOVED;
        self.upkeep();
        self.index.backlog.order = MoveOrder::default();
        Ok(())
    }

    #[inline(never)]
    fn make_moves(&mut self, moves: &[(Handle, Aabb)], threads: Threads) {
        let (trial, rest) = moves.split_at(moves.len() / policy::BATCH_PER_TRIAL);
        let outcome = self.move_each(trial);
        let kind =
            policy::kind_to_rebuild_as(&outcome, self.index.locations.len(), &self.index.backlog);
        if let Some(kind) = kind {
            self.index.overwrite(rest);
            self.rebuild_all(kind, Detached::with_capacity(self.index.locations.len()), threads);
        } else {
            self.move_each(rest);
        }
    }

    fn move_each(&mut self, moves: &[(Handle, Aabb)]) -> Outcome {
        let mut outcome = Outcome { transfers: 0, static_moves: 0 };
        for (position, (handle, bounds)) in moves.iter().enumerate() {
            if let Some(coming) = moves[position..].first_chunk::<{ 2 * LOOKAHEAD + 1 }>() {
                self.index.prefetch_moves(|ahead| coming[ahead].0.slot());
            }
            let location = self.index.locations[*handle];
            if !self.index.store_dynamic(location, bounds) {
                let id = location.leaf();
                outcome.static_moves += usize::from(
                    id.kind() == Kind::Static
                        && self.index.leaf(id).bounds_of(location.slot()) != *bounds,
                );
                self.relocate(location, bounds);
                outcome.transfers += usize::from(self.index.locations[*handle].leaf() != id);
            }
            self.upkeep_after_move(*handle);
        }
        outcome
    }
}

/// Appends the new bounds of a leaf's objects. Its loops do nothing else, so that the cache misses
/// of many callbacks overlap.
fn stage<T>(
    leaf: Leaf<'_>,
    values: &[T],
    new_bounds: &mut impl FnMut(&T, Aabb) -> Aabb,
    staged: &mut Vec<Aabb>,
) {
    match leaf {
        Leaf::Static(leaf) => {
            for block in bits(leaf.occupancy.live) {
                let values = leaf.occupancy.of_block(block, values).iter().enumerate();
                let boxes = &leaf.blocks[block];
                staged
                    .extend(values.map(|(lane, value)| new_bounds(value, boxes.get(lane % LANES))));
            }
        }
        Leaf::Dynamic(leaf) => {
            let objects = values.iter().zip(&leaf.movers);
            staged.extend(objects.map(|(value, mover)| new_bounds(value, mover.bounds)));
        }
    }
}

#[inline]
fn check_from(start: usize, staged: &[Aabb]) -> Result<(), Error> {
    for (position, bounds) in (start..).zip(&staged[start..]) {
        bounds.check().map_err(|error| error.in_batch(position))?;
    }
    Ok(())
}

impl Index {
    /// Stores what fat boxes hold of every object's new bounds, given in storage order, and lists
    /// the other objects that move.
    #[inline]
    fn store_staged(&mut self, mut staged: &[Aabb]) -> Vec<(Handle, Aabb)> {
        let mut others = Vec::new();
        let (objects, mut still) = (staged.len(), 0);
        for position in 0..self.leaf_count() {
            let id = self.leaf_id_at(position);
            let by_rank;
            (by_rank, staged) = staged.split_at(self.leaf(id).len());
            if let leaf @ Leaf::Static(_) = self.leaf(id) {
                for (slot, &bounds) in leaf.occupancy().slots().zip(by_rank) {
                    if leaf.bounds_of(slot) == bounds {
                        still += 1;
                    } else {
                        others.push((leaf.handle_of(slot), bounds));
                    }
                }
            } else {
                for (slot, bounds) in by_rank.iter().enumerate() {
                    if !self.store_dynamic(Location::new(id, slot), bounds) {
                        others.push((self.leaf(id).handle_of(slot), *bounds));
                    }
                }
            }
        }
        self.backlog.edits += (objects - others.len()) as isize;
        self.backlog.static_edits += still;
        others
    }

    /// Writes moves into their leaves, whose boxes may then no longer hold them.
    fn overwrite(&mut self, moves: &[(Handle, Aabb)]) {
        for &(handle, bounds) in moves {
            let location = self.locations[handle];
            let (number, slot) = (location.leaf().number(), location.slot());
            match location.leaf().kind() {
                Kind::Static => {
                    self.static_leaves[number].blocks[slot / LANES].set(slot % LANES, &bounds)
                }
                Kind::Dynamic => self.dynamic_leaves[number].movers[slot].bounds = bounds,
            }
        }
    }
}
