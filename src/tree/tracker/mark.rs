//! What a tracker keeps of a handle.

use crate::Handle;

/// A handle, and whether its object is *matched*: in both of the lists that are compared, or in neither so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mark {
    pub slot: u32,
    /// The handle's generation, which is odd, or one less while the object is unmatched.
    pub generation: u32,
}

impl Mark {
    #[inline(always)]
    pub fn of(handle: Handle) -> Self {
        Self { slot: handle.slot() as u32, generation: handle.generation() }
    }

    /// Whether it is for the same object as a `matched` mark.
    #[inline(always)]
    pub fn names(self, matched: Self) -> bool {
        (self.slot == matched.slot) & (self.generation | 1 == matched.generation)
    }

    /// The mark as a byte, which is at least two, if it fits.
    #[inline(always)]
    pub fn to_byte(self) -> Option<u8> {
        u8::try_from(self.generation).ok()?.checked_add(2)
    }
}
