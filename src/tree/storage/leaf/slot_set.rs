//! A set of the slots of a dynamic leaf.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SlotSet([u64; 2]);

impl SlotSet {
    /// The positions of the items that pass a test.
    #[inline(always)]
    pub fn of<T>(items: &[T], mut test: impl FnMut(&T) -> bool) -> Self {
        debug_assert!(items.len() <= 128);
        let mut words = [0; 2];
        for (word, items) in words.iter_mut().zip(items.chunks(64)) {
            *word = items.iter().rev().fold(0, |word, item| word << 1 | u64::from(test(item)));
        }
        Self(words)
    }

    #[inline(always)]
    pub fn has(&self, slot: usize) -> bool {
        self.0[slot / 64 % 2] >> (slot % 64) & 1 != 0
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, is_member: bool) {
        let word = &mut self.0[slot / 64 % 2];
        *word = *word & !(1 << (slot % 64)) | u64::from(is_member) << (slot % 64);
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0[0] | self.0[1] == 0
    }
}

/// Last first, so that removing each slot in turn leaves the others where they are.
impl Iterator for SlotSet {
    type Item = usize;

    fn next(&mut self) -> Option<usize> {
        let [low, high] = self.0.map(u128::from);
        let slot = (high << 64 | low).checked_ilog2()? as usize;
        self.set(slot, false);
        Some(slot)
    }
}
