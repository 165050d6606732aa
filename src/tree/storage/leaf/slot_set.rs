//! A set of the slots of a dynamic leaf.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SlotSet([u64; 2]);

impl SlotSet {
    #[inline(always)]
    pub fn has(&self, slot: usize) -> bool {
        self.0[slot / 64 % 2] >> (slot % 64) & 1 != 0
    }

    /// Returns whether it had the slot already.
    #[inline(always)]
    pub fn insert(&mut self, slot: usize) -> bool {
        let had = self.has(slot);
        self.0[slot / 64 % 2] |= 1 << (slot % 64);
        had
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, is_member: bool) {
        let word = &mut self.0[slot / 64 % 2];
        *word = *word & !(1 << (slot % 64)) | u64::from(is_member) << (slot % 64);
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0 == [0; 2]
    }
}
