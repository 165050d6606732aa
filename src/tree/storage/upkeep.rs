//! What [edits](crate::tree::edit) remember from one call to the next.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use super::LeafId;
use crate::Handle;

#[derive(Clone, Debug, Default)]
pub struct Upkeep {
    pub round: Round,
    /// The dynamic leaves that lay outside their cells, summed over the rounds since the nodes were built.
    pub misplaced: usize,
    /// Memory for the dynamic objects that have strayed from their leaves.
    pub strays: Vec<Handle>,
    /// Counts the moves of static objects, and wraps.
    pub static_moves: usize,
    /// The static leaves that wait for repair, oldest first. One may be gone when its turn comes.
    pub worn_leaves: VecDeque<LeafId>,
    /// How many objects may still be repaired. It is negative after a large repair.
    pub repair_budget: isize,
}

/// The edits since the dynamic hierarchy was last mended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Round {
    /// How many rounds came before. It wraps.
    pub number: usize,
    /// Inserts, removals, and updates of static objects.
    pub static_edits: usize,
    /// The dynamic objects that have been updated.
    pub updated: usize,
    /// How many updates in a row went to those again.
    pub repeats: usize,
}

impl Upkeep {
    pub fn heap_bytes(&self) -> usize {
        self.strays.capacity() * size_of::<Handle>()
            + self.worn_leaves.capacity() * size_of::<LeafId>()
    }
}
