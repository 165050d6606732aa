//! Which groups see which.

use alloc::vec::Vec;
use core::ops::Range;

/// A bit for each pair of `count` groups. Each row starts at a new word.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub count: usize,
    pub words: Vec<u64>,
}

impl Matrix {
    pub fn new(count: usize) -> Self {
        Self { count, words: alloc::vec![0; count * count.div_ceil(64)] }
    }

    #[inline]
    fn word_of(&self, row: usize, column: usize) -> usize {
        debug_assert!(row <= self.count && column < self.count);
        row * self.count.div_ceil(64) + column / 64
    }

    #[inline]
    pub fn get(&self, row: usize, column: usize) -> bool {
        self.words[self.word_of(row, column)] >> (column % 64) & 1 != 0
    }

    #[inline]
    pub fn set(&mut self, row: usize, column: usize, value: bool) {
        let word = self.word_of(row, column);
        self.words[word] &= !(1 << (column % 64));
        self.words[word] |= u64::from(value) << (column % 64);
    }

    fn words_of(&self, row: usize) -> Range<usize> {
        self.word_of(row, 0)..self.word_of(row + 1, 0)
    }

    /// Sets all bits in a row that are set in another.
    pub fn add_row(&mut self, row: usize, other: usize) {
        for (word, added) in self.words_of(row).zip(self.words_of(other)) {
            self.words[word] |= self.words[added];
        }
    }

    pub fn clear_row(&mut self, row: usize) {
        let words = self.words_of(row);
        self.words[words].fill(0);
    }

    pub fn count_in(&self, row: usize) -> usize {
        self.words[self.words_of(row)].iter().map(|word| word.count_ones() as usize).sum()
    }
}
