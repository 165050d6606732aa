//! Moving many objects at once.
//!
//! All moves are checked first, so that a refusal changes nothing. They are then made one by one,
//! unless so many objects set off or change their leaf that building the tree anew is faster.

use alloc::vec::Vec;
use core::ops::Range;

use super::lookahead::LOOKAHEAD;
use super::policy::{self, Outcome};
use crate::simd::{LANES, bits};
use crate::tree::build::Detached;
use crate::tree::storage::{Index, Kind, Leaf, Location, MoveOrder, Store};
use crate::{Aabb, Error, Handle};

impl<T> Store<T> {
    pub(super) fn update_many(
        &mut self,
        moves: impl Iterator<Item = (Handle, Aabb)>,
    ) -> Result<(), Error> {
        let mut checked = Vec::with_capacity(moves.size_hint().0.min(self.index.locations.len()));
        for (position, (handle, bounds)) in moves.enumerate() {
            self.index.check_move(position, handle, &bounds)?;
            checked.push((handle, bounds));
        }
        self.make_listed_moves(&checked);
        Ok(())
    }

    pub(super) fn update_indexed(
        &mut self,
        count: usize,
        move_at: impl Fn(usize) -> (Handle, Aabb),
    ) -> Result<(), Error> {
        for position in 0..count {
            let (handle, bounds) = move_at(position);
            self.index.check_move(position, handle, &bounds)?;
        }
        self.make_moves(count, move_at);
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
        self.make_listed_moves(&others);
        self.index.backlog.order = MoveOrder::ALL_HAVE_MOVED;
        self.upkeep();
        self.index.backlog.order = MoveOrder::default();
        Ok(())
    }

    #[inline(never)]
    fn make_listed_moves(&mut self, moves: &[(Handle, Aabb)]) {
        self.make_moves(moves.len(), |position| moves[position]);
    }

    /// The moves have been checked. One that has become invalid since, as a caller's may, is left out.
    fn make_moves(&mut self, count: usize, move_at: impl Fn(usize) -> (Handle, Aabb)) {
        let trial = count / policy::BATCH_PER_TRIAL;
        let outcome = self.move_each(0..trial, &move_at);
        let kind =
            policy::kind_to_rebuild_as(&outcome, self.index.locations.len(), &self.index.backlog);
        if let Some(kind) = kind {
            // A panic in `move_at` must not find the tree half overwritten.
            let rest: Vec<(Handle, Aabb)> = (trial..count).map(move_at).collect();
            rest.into_iter().for_each(|(handle, bounds)| self.index.overwrite(handle, bounds));
            self.rebuild_all(kind, Detached::with_capacity(self.index.locations.len()));
        } else {
            self.move_each(trial..count, &move_at);
        }
    }

    fn move_each(
        &mut self,
        positions: Range<usize>,
        move_at: &impl Fn(usize) -> (Handle, Aabb),
    ) -> Outcome {
        let mut outcome = Outcome { transfers: 0, static_moves: 0 };
        for position in positions.clone() {
            if position + 2 * LOOKAHEAD < positions.end {
                self.index.prefetch_moves(|ahead| move_at(position + ahead).0.slot());
            }
            let (handle, bounds) = move_at(position);
            let Some(location) = self.index.locations.get(handle) else { continue };
            if !self.index.store_dynamic(location, &bounds) && bounds.is_valid() {
                let id = location.leaf();
                outcome.static_moves += usize::from(
                    id.kind() == Kind::Static
                        && self.index.leaf(id).bounds_of(location.slot()) != bounds,
                );
                self.relocate(location, &bounds);
                outcome.transfers += usize::from(self.index.locations[handle].leaf() != id);
            }
            self.upkeep_after_move(handle);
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

    #[inline(always)]
    fn check_move(&self, position: usize, handle: Handle, bounds: &Aabb) -> Result<(), Error> {
        bounds.check().map_err(|error| error.in_batch(position))?;
        self.locate(handle).map_err(|error| error.in_batch(position))?;
        Ok(())
    }

    /// Writes a move into its leaf, whose box may then no longer hold it.
    #[inline]
    fn overwrite(&mut self, handle: Handle, bounds: Aabb) {
        let Some(location) = self.locations.get(handle).filter(|_| bounds.is_valid()) else {
            return;
        };
        let (number, slot) = (location.leaf().number(), location.slot());
        match location.leaf().kind() {
            Kind::Static => {
                self.static_leaves[number].blocks[slot / LANES].set(slot % LANES, &bounds)
            }
            Kind::Dynamic => self.dynamic_leaves[number].movers[slot].bounds = bounds,
        }
    }
}
