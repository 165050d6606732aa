//! Finding the objects that a tracker sees by their handles.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

use crate::Handle;

/// It is packed, or a note of one byte would take four.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
struct Mark<N: Copy> {
    slot: u32,
    /// The handle's generation, which is odd, or one less while the object is *unmatched*: it has come up in only
    /// one of the two lists that are compared.
    generation: u32,
    note: N,
}

impl<N: Copy> Mark<N> {
    #[inline(always)]
    fn names(&self, handle: Handle) -> bool {
        (self.slot as usize == handle.slot()) & (self.generation | 1 == handle.generation())
    }

    #[inline(always)]
    fn hash(&self) -> u64 {
        hash_of(self.slot as usize)
    }

    /// Returns whether it is then matched.
    #[inline(always)]
    fn toggle_if(&mut self, has_come_up: bool) -> bool {
        self.generation ^= u32::from(has_come_up);
        self.generation % 2 == 1
    }
}

/// Fibonacci hashing. The table reads both the lowest and the highest bits.
#[inline(always)]
fn hash_of(slot: usize) -> u64 {
    let product = (slot as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

/// A mark and a note for each object.
#[derive(Clone, Debug, Default)]
pub struct Marks<N: Copy>(HashTable<Mark<N>>);

impl<N: Copy + Default> Marks<N> {
    #[inline]
    pub fn note_on(&self, handle: Handle) -> Option<N> {
        self.0.find(hash_of(handle.slot()), |mark| mark.names(handle)).map(|mark| mark.note)
    }

    #[inline(always)]
    fn known(&mut self, handle: Handle) -> &mut Mark<N> {
        let mark = self.0.find_mut(hash_of(handle.slot()), |mark| mark.names(handle));
        mark.expect("each listed object has a mark")
    }

    #[inline]
    pub fn set_note(&mut self, handle: Handle, note: N) {
        self.known(handle).note = note;
    }

    /// Takes note that an object has come up in one of the lists. Returns whether it is then matched.
    #[inline(always)]
    pub fn toggle(&mut self, handle: Handle) -> bool {
        self.known(handle).toggle_if(true)
    }

    /// The note on an object, or `None` if it is new. It then gets a mark, and the default note.
    #[inline(always)]
    pub fn get_or_insert(&mut self, handle: Handle) -> Option<N> {
        match self.0.entry(hash_of(handle.slot()), |mark| mark.names(handle), Mark::hash) {
            Entry::Occupied(entry) => Some(entry.get().note),
            Entry::Vacant(entry) => {
                let (slot, generation) = (handle.slot() as u32, handle.generation());
                entry.insert(Mark { slot, generation, note: N::default() });
                None
            }
        }
    }

    /// Removes an object of the earlier list and returns its note, if it has not come up in the later one.
    #[inline(always)]
    pub fn remove_if_unmatched(&mut self, handle: Handle, is_toggled: bool) -> Option<N> {
        let mut entry =
            self.0.find_entry(hash_of(handle.slot()), |mark| mark.names(handle)).ok()?;
        (!entry.get_mut().toggle_if(!is_toggled)).then(|| entry.remove().0.note)
    }

    pub fn shrink_to_fit(&mut self) {
        self.0.shrink_to_fit(Mark::hash);
    }

    pub fn heap_bytes(&self) -> usize {
        self.0.allocation_size()
    }
}
