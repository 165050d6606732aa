//! The caller's values.

use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use super::table::reserve_gently;
use super::{Kind, LeafId, StaticLeaf};
use crate::simd::prefetch;

/// Each leaf's values by rank, so that an accepted leaf is one copy.
#[derive(Clone, Debug)]
pub struct Values<T> {
    by_kind: [Vec<Vec<T>>; 2],
}

impl<T> Values<T> {
    pub fn new() -> Self {
        Self { by_kind: [Vec::new(), Vec::new()] }
    }

    /// Gives a new leaf the `values` at these positions.
    pub fn fill(&mut self, leaf: LeafId, positions: &[u32], values: &mut [Option<T>]) {
        let len = positions.len();
        debug_assert!(len <= StaticLeaf::CAPACITY);
        let lists = &mut self.by_kind[leaf.kind() as usize];
        if leaf.number() == lists.len() {
            reserve_gently(lists);
            lists.push(Vec::new());
        }
        // A list that stays where it is stays beside its neighbours', so it has some room to spare.
        let list = &mut lists[leaf.number()];
        debug_assert!(list.is_empty(), "the leaf that had this number gave up its values");
        if !(len..=len + len / 2).contains(&list.capacity()) {
            *list = Vec::with_capacity((len + len / 8).min(StaticLeaf::CAPACITY));
        }
        // They lie all over memory.
        positions.iter().for_each(|&at| prefetch(values.as_ptr().wrapping_add(at as usize)));
        let take = |&position: &u32| values[position as usize].take();
        list.extend(positions.iter().map(take).map(|value| value.expect("it is taken once")));
    }

    /// Frees the lists of the `unused` leaves. Those that still have one were given up last.
    pub fn free_lists(&mut self, kind: Kind, unused: &[u32]) {
        for &number in unused.iter().rev() {
            let list = &mut self.by_kind[kind as usize][number as usize];
            if list.capacity() == 0 || size_of::<T>() == 0 {
                return;
            }
            *list = Vec::new();
        }
    }

    /// Makes room for the lists of this many leaves in all.
    pub fn reserve_total(&mut self, kind: Kind, leaves: usize) {
        let lists = &mut self.by_kind[kind as usize];
        lists.reserve_exact(leaves.saturating_sub(lists.len()));
    }

    pub fn clear(&mut self, kind: Kind) {
        self.by_kind[kind as usize].clear();
    }

    /// Keeps room for the lists of no more than this many leaves, or for those that there are.
    pub fn shrink_to(&mut self, kind: Kind, leaves: usize) {
        self.by_kind[kind as usize].shrink_to(leaves);
    }

    pub fn heap_bytes(&self) -> usize {
        let mut bytes = 0;
        for lists in &self.by_kind {
            bytes += lists.capacity() * size_of::<Vec<T>>();
            bytes += lists.iter().map(|list| list.capacity() * size_of::<T>()).sum::<usize>();
        }
        bytes
    }
}

impl<T> Index<LeafId> for Values<T> {
    type Output = Vec<T>;

    #[inline(always)]
    fn index(&self, leaf: LeafId) -> &Vec<T> {
        &self.by_kind[leaf.kind() as usize][leaf.number()]
    }
}

impl<T> IndexMut<LeafId> for Values<T> {
    #[inline(always)]
    fn index_mut(&mut self, leaf: LeafId) -> &mut Vec<T> {
        &mut self.by_kind[leaf.kind() as usize][leaf.number()]
    }
}
