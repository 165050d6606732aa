//! Lists of nodes or leaves whose numbers are reused.

use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

/// It reads as a slice of all items, whether in use or not.
#[derive(Clone, Debug)]
pub struct Table<T> {
    items: Vec<T>,
    unused: Vec<u32>,
    /// The room that the caller has asked for, which is never given back.
    reserved: usize,
}

impl<T> Table<T> {
    pub fn new() -> Self {
        Self { items: Vec::new(), unused: Vec::new(), reserved: 0 }
    }

    /// Stores an item under the number that was freed last, or else under a new one.
    pub fn add(&mut self, item: T) -> usize {
        if let Some(number) = self.unused.pop() {
            self.items[number as usize] = item;
            return number as usize;
        }
        reserve_gently(&mut self.items);
        self.items.push(item);
        self.items.len() - 1
    }

    pub fn free(&mut self, number: usize) {
        debug_assert!(number < self.items.len() && self.used() > 0);
        self.unused.push(number as u32);
    }

    /// The free numbers, in the order that they were freed.
    pub fn unused(&self) -> &[u32] {
        &self.unused
    }

    pub fn used(&self) -> usize {
        self.items.len() - self.unused.len()
    }

    /// Drops all items, but keeps the room for them.
    pub fn clear(&mut self) {
        self.items.clear();
        self.unused = Vec::new();
    }

    /// Makes room for this many items in all, and keeps it.
    pub fn reserve_total(&mut self, total: usize) {
        self.reserved = self.reserved.max(total);
        self.expect(total);
    }

    /// Makes room for this many items in all.
    pub fn expect(&mut self, total: usize) {
        self.items.reserve_exact(total.saturating_sub(self.items.len()));
    }

    pub fn capacity(&self) -> usize {
        self.items.capacity()
    }

    /// If no item is in use, drops them all and keeps only the reserved room. Returns whether it did.
    pub fn release_if_unused(&mut self) -> bool {
        let is_unused = self.used() == 0;
        if is_unused {
            self.clear();
            self.items.shrink_to(self.reserved);
        }
        is_unused
    }

    pub fn shrink_to_fit(&mut self) {
        self.reserved = 0;
        self.items.shrink_to_fit();
    }

    pub fn heap_bytes(&self) -> usize {
        self.items.capacity() * size_of::<T>() + self.unused.capacity() * size_of::<u32>()
    }
}

impl<T> Deref for Table<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Table<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

/// Makes room for one more item. Doubling would leave too much of a large tree unused.
pub fn reserve_gently<T>(items: &mut Vec<T>) {
    if items.len() == items.capacity() {
        items.reserve_exact(items.len() / 8 + 1);
    }
}
