//! The table that finds an object by its handle.
//!
//! It is a slot map. That of the `slotmap` crate must read a slot before it writes it, which slows
//! builds and moves.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use super::Location;
use crate::Handle;
use crate::simd::prefetch;

#[derive(Clone, Copy, Debug)]
struct Slot {
    /// It is odd while the slot is in use, and zero once the slot has run out of generations.
    generation: u32,
    /// That of a free slot holds the number of the next free one instead.
    location: Location,
}

#[derive(Clone, Debug)]
pub struct Locations {
    /// The first is never used, so that its number can end the list of free slots.
    slots: Vec<Slot>,
    first_free: u32,
    len: usize,
}

impl Locations {
    pub fn new() -> Self {
        let unused = Slot { generation: 0, location: Location::default() };
        Self { slots: vec![unused], first_free: 0, len: 0 }
    }

    /// A table whose slots, but for the first, have these generations.
    #[cfg(feature = "serde")]
    pub fn from_generations(generations: impl Iterator<Item = u32>) -> Self {
        let mut table = Self::new();
        for generation in generations {
            table.slots.push(Slot { generation, location: Location::default() });
            match generation % 2 {
                0 => table.list_as_free(table.slots.len() - 1),
                _ => table.len += 1,
            }
        }
        table
    }

    /// The generation of every slot.
    #[cfg(any(feature = "serde", test))]
    pub fn generations(&self) -> impl Iterator<Item = u32> {
        self.slots.iter().map(|slot| slot.generation)
    }

    /// The handles that are in use.
    #[cfg(any(feature = "serde", test))]
    pub fn handles(&self) -> impl Iterator<Item = Handle> {
        let in_use = (0..).zip(self.generations()).filter(|(_, generation)| generation % 2 == 1);
        in_use.map(|(slot, generation)| Handle::new(slot, generation))
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Where the object is, unless the handle is stale.
    #[inline(always)]
    pub fn get(&self, handle: Handle) -> Option<Location> {
        let slot = self.slots.get(handle.slot())?;
        (slot.generation == handle.generation()).then_some(slot.location)
    }

    /// Where the object with this slot is, or nonsense if there is none. It serves to prefetch.
    #[inline(always)]
    pub fn guess(&self, slot: usize) -> Location {
        self.slots.get(slot).map_or(Location::default(), |slot| slot.location)
    }

    #[inline(always)]
    pub fn prefetch(&self, handle: Handle) {
        prefetch(self.slots.as_ptr().wrapping_add(handle.slot()));
    }

    /// A new handle, whose location has yet to be set.
    #[inline]
    pub fn issue(&mut self) -> Handle {
        self.len += 1;
        let number = self.first_free;
        if number == 0 {
            self.slots.push(Slot { generation: 1, location: Location::default() });
            return Handle::new(self.slots.len() as u32 - 1, 1);
        }
        let slot = &mut self.slots[number as usize];
        self.first_free = slot.location.to_bits();
        slot.generation |= 1;
        Handle::new(number, slot.generation)
    }

    /// The handle that [`issue`](Self::issue) would give after `earlier` others, if no slot were free.
    #[inline(always)]
    pub fn fresh_handle(&self, earlier: usize) -> Handle {
        Handle::new((self.slots.len() + earlier) as u32, 1)
    }

    /// Issues this many [fresh handles](Self::fresh_handle) at once. Returns false if a slot is free instead.
    pub fn issue_fresh(&mut self, count: usize) -> bool {
        if self.first_free == 0 {
            let slot = Slot { generation: 1, location: Location::default() };
            self.slots.resize(self.slots.len() + count, slot);
            self.len += count;
        }
        self.first_free == 0
    }

    /// Makes a handle stale, and returns where its object is.
    #[inline]
    pub fn revoke(&mut self, handle: Handle) -> Option<Location> {
        let location = self.get(handle)?;
        self.slots[handle.slot()].generation = handle.generation().wrapping_add(1);
        self.list_as_free(handle.slot());
        self.len -= 1;
        Some(location)
    }

    /// Makes all handles stale.
    pub fn revoke_all(&mut self) {
        // Last first, so that new handles ascend.
        self.first_free = 0;
        for number in (1..self.slots.len()).rev() {
            let generation = &mut self.slots[number].generation;
            *generation = generation.wrapping_add(*generation % 2);
            self.list_as_free(number);
        }
        self.len = 0;
    }

    /// A slot that has run out of generations is left out, as it would repeat its old handles.
    #[inline]
    fn list_as_free(&mut self, number: usize) {
        if self.slots[number].generation != 0 {
            self.slots[number].location = Location::from_bits(self.first_free);
            self.first_free = number as u32;
        }
    }

    /// Makes room for this many more handles.
    pub fn reserve(&mut self, additional: usize) {
        self.slots.reserve((1 + self.len + additional).saturating_sub(self.slots.len()));
    }

    pub fn shrink_to_fit(&mut self) {
        self.slots.shrink_to_fit();
    }

    pub fn heap_bytes(&self) -> usize {
        self.slots.capacity() * size_of::<Slot>()
    }
}

/// For handles that are known to be in use.
impl Index<Handle> for Locations {
    type Output = Location;

    #[inline(always)]
    fn index(&self, handle: Handle) -> &Location {
        debug_assert!(self.get(handle).is_some());
        &self.slots[handle.slot()].location
    }
}

impl IndexMut<Handle> for Locations {
    #[inline(always)]
    fn index_mut(&mut self, handle: Handle) -> &mut Location {
        debug_assert!(self.get(handle).is_some());
        &mut self.slots[handle.slot()].location
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_never_repeats_a_handle() {
        for revokes_all in [false, true] {
            let mut table = Locations::new();
            let first = table.issue();
            table.slots[first.slot()].generation = u32::MAX;
            match revokes_all {
                true => table.revoke_all(),
                false => _ = table.revoke(Handle::new(first.slot() as u32, u32::MAX)),
            }
            assert_ne!(table.issue(), first);
            assert!(table.get(first).is_none() && table.len() == 1);
        }
    }
}
