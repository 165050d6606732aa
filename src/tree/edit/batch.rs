//! Moving many objects at once.
//!
//! All moves are checked first, so that a refusal changes nothing. Then the dynamic objects that
//! stay in their fat boxes are stored, which changes no location. The others follow one by one.

use alloc::vec::Vec;
use core::mem::swap;

use crate::simd::{LANES, bits, prefetch};
use crate::tree::build::{Detached, Threads};
use crate::tree::storage::{DynamicLeaf, Index, Kind, Leaf, Location, StaticLeaf, Store};
use crate::{Aabb, Error, Handle};

/// How many moves ahead memory is asked for.
const LOOKAHEAD: usize = 16;
/// Taking one object to another leaf costs about as much as building a tree of this many.
const TRANSFER_COST: usize = 3;

#[derive(Clone, Copy, Debug)]
struct Move {
    location: Location,
    bounds: Aabb,
}

impl<T> Store<T> {
    pub(super) fn update_many(
        &mut self,
        moves: impl Iterator<Item = (Handle, Aabb)>,
        threads: Threads,
    ) -> Result<(), Error> {
        let mut located = Vec::with_capacity(moves.size_hint().0.min(self.index.locations.len()));
        for (position, (handle, bounds)) in moves.enumerate() {
            bounds.check().map_err(|error| error.in_batch(position))?;
            let location = self.index.locate(handle).map_err(|error| error.in_batch(position))?;
            located.push(Move { location, bounds });
        }
        let deferred = self.index.store_moves(&located);
        self.finish_batch(&deferred, located.len(), threads);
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
        let deferred = self.index.store_staged(&staged);
        self.finish_batch(&deferred, staged.len(), Threads::One);
        Ok(())
    }

    /// Makes the `deferred` moves of a batch that had `total`.
    #[inline(never)]
    fn finish_batch(&mut self, deferred: &[Move], total: usize, threads: Threads) {
        if let Some(kind) = self.index.kind_to_rebuild_as(deferred) {
            self.index.overwrite(deferred);
            let mut detached = Detached::with_capacity(self.index.locations.len());
            self.take_all(&mut detached);
            return self.build_all(kind, detached, threads);
        }
        for (handle, step) in self.index.handles_of(deferred).into_iter().zip(deferred) {
            let location = self.index.locations[handle];
            if !self.index.store_dynamic(location, &step.bounds) {
                self.relocate(location, &step.bounds);
            }
        }
        self.upkeep(total);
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
        let (min, max) = bounds.min_max();
        if !min.cmple(max).all() {
            return bounds.check().map_err(|error| error.in_batch(position));
        }
    }
    Ok(())
}

impl Index {
    /// Stores the moves that a fat box holds, and lists the others in order.
    #[inline]
    fn store_moves(&mut self, moves: &[Move]) -> Vec<Move> {
        let mut deferred = Vec::new();
        for (position, step) in moves.iter().enumerate() {
            prefetch_moves(&self.dynamic_leaves, &moves[position..]);
            if !self.store_dynamic(step.location, &step.bounds) {
                // An object may come twice, and its last bounds count. So its leaf takes these for
                // now, and whatever is there in the end is where it must go.
                let mut step = *step;
                self.swap_dynamic(&mut step);
                deferred.push(step);
            }
        }
        deferred.iter_mut().rev().for_each(|step| self.swap_dynamic(step));
        deferred
    }

    /// Exchanges a move's bounds with those of its object, if that is dynamic.
    fn swap_dynamic(&mut self, Move { location, bounds }: &mut Move) {
        if let Some(leaf) = self.dynamic_leaves.get_mut(location.leaf().number_among(Kind::Dynamic))
        {
            swap(&mut leaf.movers[location.slot()].bounds, bounds);
        }
    }

    /// Stores what fat boxes hold of every object's new bounds, given in storage order, and lists
    /// the other objects that move.
    #[inline]
    fn store_staged(&mut self, mut staged: &[Aabb]) -> Vec<Move> {
        let mut deferred = Vec::new();
        let mut unmoved = 0;
        for position in 0..self.leaf_count() {
            let id = self.leaf_id_at(position);
            let by_rank;
            (by_rank, staged) = staged.split_at(self.leaf(id).len());
            let mut defer =
                |slot, bounds| deferred.push(Move { location: Location::new(id, slot), bounds });
            if let leaf @ Leaf::Static(_) = self.leaf(id) {
                for (slot, &bounds) in leaf.occupancy().slots().zip(by_rank) {
                    if leaf.bounds_of(slot) == bounds {
                        unmoved += 1;
                    } else {
                        defer(slot, bounds);
                    }
                }
            } else {
                let leaf = &mut self.dynamic_leaves[id.number()];
                for (slot, bounds) in by_rank.iter().enumerate() {
                    if !leaf.store(slot, bounds) {
                        defer(slot, *bounds);
                    }
                }
            }
        }
        self.backlog.idle_edits += unmoved;
        deferred
    }

    /// The kind of hierarchy to build of all objects, if that is cheaper than making these moves.
    #[inline]
    fn kind_to_rebuild_as(&self, moves: &[Move]) -> Option<Kind> {
        let len = self.locations.len().max(StaticLeaf::CAPACITY);
        if moves.len() * TRANSFER_COST <= len {
            return None;
        }
        let (mut leaving, mut setting_off) = (0, 0);
        for Move { location, bounds } in moves {
            let leaf = self.leaf(location.leaf());
            if leaf.bounds().contains_point(bounds.center()) {
                setting_off += usize::from(leaf.bounds_of(location.slot()) != *bounds);
            } else {
                leaving += 1;
            }
        }
        if leaving * TRANSFER_COST > len {
            // No fat box would hold such moves, so the leaves may as well be tight.
            Some(Kind::Static)
        } else {
            (2 * (setting_off + leaving) > len).then_some(Kind::Dynamic)
        }
    }

    /// Writes moves into their leaves, whose boxes may then no longer hold them.
    fn overwrite(&mut self, moves: &[Move]) {
        for &Move { location, bounds } in moves {
            let (number, slot) = (location.leaf().number(), location.slot());
            match location.leaf().kind() {
                Kind::Static => {
                    self.static_leaves[number].blocks[slot / LANES].set(slot % LANES, &bounds)
                }
                Kind::Dynamic => self.dynamic_leaves[number].movers[slot].bounds = bounds,
            }
        }
    }

    #[inline]
    fn handles_of(&self, moves: &[Move]) -> Vec<Handle> {
        let handle = |step: &Move| self.leaf(step.location.leaf()).handle_of(step.location.slot());
        moves.iter().map(handle).collect()
    }
}

/// Starts loading the leaf of one of the coming moves, and the bounds of a nearer one.
#[inline(always)]
fn prefetch_moves(leaves: &[DynamicLeaf], coming: &[Move]) {
    let number = |step: &Move| step.location.leaf().number_among(Kind::Dynamic);
    let Some(later) = coming.get(2 * LOOKAHEAD) else { return };
    prefetch(leaves.as_ptr().wrapping_add(number(later)));
    let soon = &coming[LOOKAHEAD];
    if let Some(leaf) = leaves.get(number(soon)) {
        leaf.prefetch_slot(soon.location.slot());
    }
}
