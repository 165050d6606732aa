//! Finding the objects that a tracker sees by their handles.
//!
//! A byte for each slot of the tree's table of handles is the fastest way, but only a view of much of
//! the tree can afford that. All other objects are [hashed](super::hashed).

use alloc::vec;
use alloc::vec::Vec;

use super::hashed::Hashed;
use super::mark::Mark;
use crate::Handle;
use crate::simd::prefetch;

/// Where an object's mark is, until the next is inserted.
#[derive(Clone, Copy, Debug)]
pub enum Position {
    BySlot(usize),
    Hashed(usize),
}

/// A mark and a note for each object.
#[derive(Clone, Debug, Default)]
pub struct HandleTable<N> {
    /// Zero stands for no mark.
    by_slot: Vec<(u8, N)>,
    hashed: Hashed<N>,
}

impl<N: Copy + Default> HandleTable<N> {
    #[inline(always)]
    pub fn prefetch(&self, handle: Handle) {
        match self.by_slot.get(handle.slot()) {
            Some(entry) => prefetch(entry),
            None => self.hashed.prefetch(Mark::of(handle).slot),
        }
    }

    #[inline(always)]
    pub fn find(&self, handle: Handle) -> Option<Position> {
        let mark = Mark::of(handle);
        match self.by_slot.get(handle.slot()) {
            Some(&(byte, _)) if Some(byte | 1) == mark.to_byte() => {
                Some(Position::BySlot(handle.slot()))
            }
            _ => self.hashed.find(mark).map(Position::Hashed),
        }
    }

    /// The position of an object that it is known to have.
    #[inline(always)]
    pub fn position_of(&self, handle: Handle) -> Position {
        self.find(handle).expect("each listed object has a mark")
    }

    #[inline(always)]
    pub fn note(&self, at: Position) -> N {
        match at {
            Position::BySlot(slot) => self.by_slot[slot].1,
            Position::Hashed(position) => self.hashed.note(position),
        }
    }

    #[inline(always)]
    pub fn set_note(&mut self, at: Position, note: N) {
        match at {
            Position::BySlot(slot) => self.by_slot[slot].1 = note,
            Position::Hashed(position) => *self.hashed.get_mut(position).1 = note,
        }
    }

    /// Takes note that a list has shown an object, if one `has`. Returns whether the object is then matched.
    #[inline(always)]
    pub fn toggle_if(&mut self, has: bool, at: Position) -> bool {
        match at {
            Position::BySlot(slot) => {
                self.by_slot[slot].0 ^= u8::from(has);
                self.by_slot[slot].0 % 2 == 1
            }
            Position::Hashed(position) => {
                let (mark, _) = self.hashed.get_mut(position);
                mark.generation ^= u32::from(has);
                mark.generation % 2 == 1
            }
        }
    }

    /// Adds an object that it does not have, as matched and with the default note.
    #[inline(always)]
    pub fn insert(&mut self, handle: Handle) {
        if self.hashed.is_full() {
            self.rebuild();
        }
        let (mark, note) = (Mark::of(handle), N::default());
        if !self.put_by_slot(mark, note) {
            self.hashed.insert(mark, note);
        }
    }

    /// Returns false if there is no byte for the mark, or it does not fit in one.
    #[inline(always)]
    fn put_by_slot(&mut self, mark: Mark, note: N) -> bool {
        let (Some(entry @ (0, _)), Some(byte)) =
            (self.by_slot.get_mut(mark.slot as usize), mark.to_byte())
        else {
            return false;
        };
        *entry = (byte, note);
        true
    }

    #[inline(always)]
    pub fn remove(&mut self, at: Position) {
        match at {
            Position::BySlot(slot) => self.by_slot[slot].0 = 0,
            Position::Hashed(position) => self.hashed.remove(position),
        }
    }

    /// Gives back what it can well do without, given how many objects it has.
    pub fn trim(&mut self, len: usize) {
        if self.heap_bytes() > Hashed::<N>::BYTES_PER_MARK * (len + len / 16 + 8) {
            self.rebuild();
        }
    }

    /// Chooses the smaller way to keep its marks.
    #[inline(never)]
    fn rebuild(&mut self) {
        let mut marks = Vec::new();
        for (slot, &(byte, note)) in (0..).zip(&self.by_slot).filter(|(_, entry)| entry.0 != 0) {
            marks.push((Mark { slot, generation: u32::from(byte - 2) }, note));
        }
        self.hashed.for_each(|mark, note| marks.push((mark, note)));
        let fitting = marks.iter().filter(|(mark, _)| mark.to_byte().is_some());
        let (count, slots) = fitting.fold((0, 0), |(count, slots), (mark, _)| {
            (count + 1, (mark.slot as usize + 1).max(slots))
        });
        let is_dense =
            slots * size_of::<(u8, N)>() <= (count - count / 8) * Hashed::<N>::BYTES_PER_MARK;
        self.by_slot = vec![(0, N::default()); if is_dense { slots } else { 0 }];
        let len = marks.len();
        marks.retain(|&(mark, note)| !self.put_by_slot(mark, note));
        // The spare room pays for the next rebuild.
        self.hashed = Hashed::new(marks.len().max(len / 16) + 1);
        marks.into_iter().for_each(|(mark, note)| self.hashed.insert(mark, note));
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.by_slot) + self.hashed.heap_bytes()
    }
}
