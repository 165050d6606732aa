//! A hash table of marks.
//!
//! That of `hashbrown` doubles as it grows, which no tracker has room for. Here a search reads one
//! cache line, and its branches are easy to predict.

use alloc::vec;
use alloc::vec::Vec;

use super::mark::Mark;
use crate::simd::{EVERY_BYTE, bits, mask_where, prefetch};

const BUCKET_LEN: usize = 7;
/// The mean number of marks in a bucket of a new table, and the most.
const USUAL_LOAD: usize = 3;
const MAX_LOAD: usize = 5;
/// The highest bit of each tag. It is set in those that are in use.
const TAG_BITS: u64 = 0x0080_8080_8080_8080;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
struct Bucket {
    /// A byte of each mark's hash. The last byte counts the marks that found the bucket full and
    /// went on, and stays once it is 255.
    tags: [u8; BUCKET_LEN + 1],
    marks: [Mark; BUCKET_LEN],
}

/// A mark's *position* is its bucket times eight, plus its place there.
#[derive(Clone, Debug, Default)]
pub struct Hashed<N> {
    buckets: Vec<Bucket>,
    notes: Vec<[N; BUCKET_LEN]>,
    len: usize,
}

impl<N: Copy + Default> Hashed<N> {
    pub const BYTES_PER_MARK: usize =
        (size_of::<Bucket>() + size_of::<[N; BUCKET_LEN]>()).div_ceil(USUAL_LOAD);

    /// A table for about so many marks, with room to grow.
    pub fn new(marks: usize) -> Self {
        let count = marks.div_ceil(USUAL_LOAD);
        Self {
            buckets: vec![Bucket::default(); count],
            notes: vec![[N::default(); _]; count],
            len: 0,
        }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len == MAX_LOAD * self.buckets.len()
    }

    /// The bucket at which the search for a slot starts, and its tag.
    #[inline(always)]
    fn hash(&self, slot: u32) -> (usize, u8) {
        let hash = slot.wrapping_mul(0x9e37_79b9);
        // One multiplication would crowd the slots of some grids together.
        let hash = (hash ^ hash >> 15).wrapping_mul(0x85eb_ca6b);
        (((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize, hash as u8 | 0x80)
    }

    #[inline(always)]
    fn after(&self, bucket: usize) -> usize {
        if bucket + 1 == self.buckets.len() { 0 } else { bucket + 1 }
    }

    #[inline(always)]
    pub fn prefetch(&self, slot: u32) {
        prefetch(self.buckets.as_ptr().wrapping_add(self.hash(slot).0));
    }

    /// The position of the mark that names the same object.
    #[inline(always)]
    pub fn find(&self, mark: Mark) -> Option<usize> {
        if self.len == 0 {
            return None;
        }
        let (mut bucket, tag) = self.hash(mark.slot);
        for _ in 0..self.buckets.len() {
            let Bucket { tags, marks } = &self.buckets[bucket];
            // This finds each byte that equals the tag, and perhaps another that is in use.
            let differences = u64::from_le_bytes(*tags) ^ (u64::from(tag) * EVERY_BYTE);
            let mut candidates = differences.wrapping_sub(EVERY_BYTE) & !differences & TAG_BITS;
            while candidates != 0 {
                let place = candidates.trailing_zeros() as usize / 8;
                if marks[place].names(mark) {
                    return Some(8 * bucket + place);
                }
                candidates &= candidates - 1;
            }
            if tags[BUCKET_LEN] == 0 {
                break;
            }
            bucket = self.after(bucket);
        }
        None
    }

    #[inline(always)]
    pub fn note(&self, position: usize) -> N {
        self.notes[position / 8][position % 8]
    }

    #[inline(always)]
    pub fn get_mut(&mut self, position: usize) -> (&mut Mark, &mut N) {
        let (bucket, place) = (position / 8, position % 8);
        (&mut self.buckets[bucket].marks[place], &mut self.notes[bucket][place])
    }

    #[inline(always)]
    pub fn insert(&mut self, mark: Mark, note: N) {
        debug_assert!(!self.is_full() && self.find(mark).is_none());
        self.len += 1;
        let (mut bucket, tag) = self.hash(mark.slot);
        loop {
            let Bucket { tags, marks } = &mut self.buckets[bucket];
            let vacant = !u64::from_le_bytes(*tags) & TAG_BITS;
            if vacant != 0 {
                let place = vacant.trailing_zeros() as usize / 8;
                (tags[place], marks[place], self.notes[bucket][place]) = (tag, mark, note);
                return;
            }
            tags[BUCKET_LEN] = tags[BUCKET_LEN].saturating_add(1);
            bucket = self.after(bucket);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, position: usize) {
        let (last, place) = (position / 8, position % 8);
        self.buckets[last].tags[place] = 0;
        let (mut bucket, _) = self.hash(self.buckets[last].marks[place].slot);
        while bucket != last {
            let passed = &mut self.buckets[bucket].tags[BUCKET_LEN];
            *passed -= u8::from(*passed < u8::MAX);
            bucket = self.after(bucket);
        }
        self.len -= 1;
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(Mark, N)) {
        for (bucket, notes) in self.buckets.iter().zip(&self.notes) {
            let in_use = mask_where(&bucket.tags[..BUCKET_LEN], |&tag| tag != 0);
            bits(in_use).for_each(|place| visit(bucket.marks[place], notes[place]));
        }
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.buckets) + size_of_val(&*self.notes)
    }
}
