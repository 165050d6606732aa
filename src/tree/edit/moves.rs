//! Moving objects, singly and in batches.
//!
//! A move stores its box where the object is, and the boxes above it grow if they must. An object that has jumped or
//! sets off is a *stray*, and goes to the dynamic leaf of its new cell before the call returns.

use alloc::vec::Vec;

use super::tuning::{LOOKAHEAD, MOVES_TO_SET_OFF, SHARE_TO_REBUILD};
use crate::simd::{LANES, bits, prefetch};
use crate::tree::build::Detached;
use crate::tree::storage::{Index, Kind, Location, Locations, Store};
use crate::{Aabb, Error, Handle};

impl<T> Store<T> {
    #[inline(always)]
    pub(super) fn update(&mut self, handle: Handle, bounds: &Aabb) -> Result<(), Error> {
        // A game in which most objects move usually updates them in the order of their handles.
        if 2 * self.index.movers > self.index.locations.len() {
            self.index.prefetch_move(self.index.locations.guess(handle.slot() + LOOKAHEAD));
        }
        let location = self.index.check_move(handle, bounds)?;
        if self.index.store_move(location, bounds) {
            self.finish_moves(false);
        }
        Ok(())
    }

    pub(super) fn update_many(
        &mut self,
        moves: impl Iterator<Item = (Handle, Aabb)>,
    ) -> Result<(), Error> {
        let mut checked = Vec::with_capacity(moves.size_hint().0.min(self.index.locations.len()));
        for (position, (handle, bounds)) in moves.enumerate() {
            let location = self.index.check_move(handle, &bounds);
            checked.push((location.map_err(|error| error.in_batch(position))?, bounds));
        }
        self.move_all(checked.len(), |_, position| Some(checked[position]));
        Ok(())
    }

    pub(super) fn update_all(
        &mut self,
        mut new_bounds: impl FnMut(&T, Aabb) -> Aabb,
    ) -> Result<(), Error> {
        let mut moves = Vec::with_capacity(self.index.locations.len());
        for position in 0..self.index.leaf_count() {
            let id = self.index.leaf_id_at(position);
            let (leaf, occupancy) = (self.index.leaf(id), self.index.leaf(id).occupancy());
            for block in bits(occupancy.live) {
                let values =
                    occupancy.of_block(block, &self.values[id]).iter().zip(block * LANES..);
                moves.extend(values.map(|(value, slot)| {
                    (Location::new(id, slot), new_bounds(value, leaf.bounds_of(slot)))
                }));
            }
        }
        for (position, (_, bounds)) in moves.iter().enumerate() {
            bounds.check().map_err(|error| error.in_batch(position))?;
        }
        self.move_all(moves.len(), |_, position| Some(moves[position]));
        Ok(())
    }

    pub(super) fn update_indexed(
        &mut self,
        count: usize,
        move_at: impl Fn(usize) -> (Handle, Aabb),
    ) -> Result<(), Error> {
        for position in 0..count {
            let (handle, bounds) = move_at(position);
            self.index.check_move(handle, &bounds).map_err(|error| error.in_batch(position))?;
        }
        // A move that has become invalid since is left out.
        self.move_all(count, |locations, position| {
            let (handle, bounds) = move_at(position);
            Some((locations.get(handle).filter(|_| bounds.is_valid())?, bounds))
        });
        Ok(())
    }

    fn move_all(
        &mut self,
        count: usize,
        move_at: impl Fn(&Locations, usize) -> Option<(Location, Aabb)>,
    ) {
        // A batch that has most of the moving objects ends the round, so no box need grow meanwhile.
        let is_round = 2 * count > self.index.movers;
        let batch =
            Batch { static_moves_before: self.index.upkeep.static_moves, store: self, is_round };
        let index = &mut batch.store.index;
        for position in 0..count {
            if position + LOOKAHEAD < count
                && let Some((later, _)) = move_at(&index.locations, position + LOOKAHEAD)
            {
                index.prefetch_move(later);
            }
            let Some((location, bounds)) = move_at(&index.locations, position) else { continue };
            match index.dynamic_leaves.get_mut(location.leaf().number_among(Kind::Dynamic)) {
                Some(leaf) if is_round => leaf.store(location.slot(), &bounds),
                _ => _ = index.store_move(location, &bounds),
            }
        }
    }

    /// Makes the tree valid after some moves have been stored, and mends it if the round is over.
    #[inline(never)]
    fn finish_moves(&mut self, is_round: bool) {
        match is_round || self.index.is_round_over() {
            true => self.mend(is_round),
            false => self.transfer_strays(),
        }
    }
}

/// It finishes the moves when it is dropped, and so also if the caller's function panics.
struct Batch<'a, T> {
    store: &'a mut Store<T>,
    is_round: bool,
    static_moves_before: usize,
}

impl<T> Drop for Batch<'_, T> {
    fn drop(&mut self) {
        let (index, len) = (&self.store.index, self.store.index.locations.len());
        let static_moves = index.upkeep.static_moves.wrapping_sub(self.static_moves_before);
        // Objects that stand still would be made dynamic too, so they must be few.
        if static_moves as f32 > (1.0 - SHARE_TO_REBUILD) * len as f32 {
            self.store.rebuild_all(Kind::Dynamic, Detached::with_capacity(len));
        } else {
            self.store.finish_moves(self.is_round);
        }
    }
}

impl Index {
    #[inline(always)]
    fn check_move(&self, handle: Handle, bounds: &Aabb) -> Result<Location, Error> {
        bounds.check()?;
        self.locate(handle)
    }

    #[inline(always)]
    fn prefetch_move(&self, location: Location) {
        if let Some(leaf) = self.dynamic_leaves.get(location.leaf().number_among(Kind::Dynamic)) {
            leaf.prefetch_slot(location.slot());
            prefetch(&leaf.updated);
        }
    }

    /// Stores valid bounds, and changes no object's location. Returns whether there may be more to do.
    #[inline(always)]
    fn store_move(&mut self, location: Location, bounds: &Aabb) -> bool {
        let (number, slot) = (location.leaf().number_among(Kind::Dynamic), location.slot());
        let Some(leaf) = self.dynamic_leaves.get_mut(number) else {
            return self.store_static_move(location, bounds);
        };
        // A store alone would only ask for its line much later.
        leaf.prefetch_slot(slot);
        let round = &mut self.upkeep.round;
        if leaf.updated.insert(slot) {
            round.repeats += 1;
        } else {
            (round.updated, round.repeats) = (round.updated + 1, 0);
        }
        if !leaf.bounds.contains_aabb(bounds) {
            self.store_move_out_of_box(location, bounds);
            return true;
        }
        leaf.store(slot, bounds);
        round.repeats > 0 || round.updated >= self.movers
    }

    #[inline(never)]
    fn store_move_out_of_box(&mut self, location: Location, bounds: &Aabb) {
        let (leaf, slot) = (&mut self.dynamic_leaves[location.leaf().number()], location.slot());
        let is_jump = leaf.is_jump(slot, bounds);
        leaf.store(slot, bounds);
        // A teleport would stretch the leaf across the scene until the round ends.
        if is_jump {
            return self.upkeep.strays.push(leaf.movers[slot].handle);
        }
        leaf.bounds = leaf.bounds.union(bounds);
        let place = leaf.place;
        self.enlarge(place, bounds, 0);
    }

    #[inline(never)]
    fn store_static_move(&mut self, location: Location, bounds: &Aabb) -> bool {
        let leaf = &mut self.static_leaves[location.leaf().number()];
        let (block, lane) = (location.block(), location.slot() % LANES);
        self.upkeep.round.static_edits += 1;
        if leaf.blocks[block].get(lane) != *bounds {
            self.upkeep.static_moves = self.upkeep.static_moves.wrapping_add(1);
            let sets_off = self.upkeep.static_moves.is_multiple_of(MOVES_TO_SET_OFF);
            if sets_off || !leaf.bounds.contains_aabb(bounds) {
                leaf.blocks[block].set(lane, bounds);
                self.upkeep.strays.push(leaf.handles[block][lane]);
                self.upkeep.round.updated += 1;
                return true;
            }
            leaf.store(location.slot(), bounds);
        }
        self.is_round_over()
    }
}
