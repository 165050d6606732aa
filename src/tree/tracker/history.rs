//! Comparing what a view sees with what it saw in the update before.
//!
//! A walk keeps its order from frame to frame, so the two lists are read side by side. The hash table
//! of marks, which lies all over memory, is only needed where they differ.

use alloc::vec::Vec;
use core::mem::swap;

use super::marks::Marks;
use crate::tree::search::Found;
use crate::tree::storage::Store;
use crate::{Handle, Query};

/// A tracker may hold this many bytes for each object, and [`SPARE_BYTES`] more.
const BYTES_PER_OBJECT: usize = 64;
const SPARE_BYTES: usize = 1024;

/// Where the lists differ, an object is looked for among this many of the earlier one.
const WINDOW: usize = 4;
/// After this many objects in a row that lie beyond those, it is the earlier list that lags.
const MAX_EARLY: usize = 8;

/// What one view sees, with a note on each object that lasts for as long as it is seen.
#[derive(Clone, Debug)]
pub struct History<T, N: Copy> {
    marks: Marks<N>,
    now: List<T, N>,
    before: List<T, N>,
    missed: Missed,
}

/// The objects of the earlier list that were not found where they had been.
#[derive(Clone, Debug, Default)]
struct Missed {
    positions: Vec<u32>,
    /// How many of them the table knows of. Most have left, and need only one search if they wait.
    toggled: usize,
}

#[derive(Clone, Debug)]
struct List<T, N> {
    objects: Vec<(Handle, T)>,
    notes: Vec<N>,
}

/// A part of the new list, while it is still in the cache.
pub struct Part<'a, T, N: Copy> {
    pub findings: &'a [Found],
    pub objects: &'a [(Handle, T)],
    /// A note that is changed here must be changed in the `marks` too.
    pub notes: &'a mut [N],
    pub marks: &'a mut Marks<N>,
}

impl<T, N: Copy + Default> History<T, N> {
    pub fn new() -> Self {
        let [now, before] = [(); 2].map(|()| List { objects: Vec::new(), notes: Vec::new() });
        Self { marks: Marks::default(), now, before, missed: Missed::default() }
    }

    pub fn visible(&self) -> &[(Handle, T)] {
        &self.now.objects
    }

    /// The note on an object, if it is visible.
    pub fn note_on(&self, handle: Handle) -> Option<N> {
        self.marks.note_on(handle)
    }

    /// Starts an update, which [`finish`](Self::finish) must end. An object that has `entered` gets the default note.
    pub fn cull(
        &mut self,
        store: &Store<T>,
        query: Query<'_>,
        mut entered: impl FnMut(&(Handle, T)),
        mut inspect: impl FnMut(Part<'_, T, N>),
    ) where
        T: Clone,
    {
        let Self { marks, now, before, missed } = self;
        swap(now, before);
        now.notes.clear();
        let mut comparison = Comparison { old: before, passed: 0, marks, missed };
        store.cull_with_handles(query, &mut now.objects, |objects, findings| {
            let start = now.notes.len();
            comparison.go_on(objects, &mut now.notes, &mut entered);
            let (notes, marks) = (&mut now.notes[start..], &mut *comparison.marks);
            inspect(Part { findings, objects, notes, marks });
        });
        comparison.pass_old(before.objects.len() - comparison.passed);
    }

    /// Reports each object that has `left`, with its note, and counts them.
    pub fn finish(&mut self, mut left: impl FnMut(&(Handle, T), N)) -> usize {
        let (old, mut count) = (&self.before.objects, 0);
        for (number, &position) in self.missed.positions.iter().enumerate() {
            let object = &old[position as usize];
            if let Some(note) =
                self.marks.remove_if_unmatched(object.0, number < self.missed.toggled)
            {
                left(object, note);
                count += 1;
            }
        }
        self.missed.positions.clear();
        self.missed.toggled = 0;
        self.before.objects.clear();
        self.before.notes.clear();
        count
    }

    /// Gives back spare memory if it holds too much, with the tracker's `other_bytes`, for the visible
    /// objects and those that have `left`. Returns whether it did, and so the tracker should.
    pub fn trim_if_large(&mut self, left: usize, other_bytes: usize) -> bool {
        let (len, lists) = (self.now.objects.len(), [&mut self.now, &mut self.before]);
        let list_bytes = lists.iter().map(|list| bytes(&list.objects) + bytes(&list.notes));
        let held =
            list_bytes.sum::<usize>() + self.marks.heap_bytes() + bytes(&self.missed.positions);
        // Large values would otherwise have it trim in vain.
        let per_object = BYTES_PER_OBJECT.max(4 * size_of::<(Handle, T)>());
        if held + other_bytes <= per_object.saturating_mul(len + left).saturating_add(SPARE_BYTES) {
            return false;
        }
        for list in lists {
            trim_to(&mut list.objects, len);
            trim_to(&mut list.notes, len);
        }
        trim_to(&mut self.missed.positions, len / 4);
        self.marks.shrink_to_fit();
        true
    }
}

pub fn bytes<T>(list: &Vec<T>) -> usize {
    list.capacity() * size_of::<T>()
}

pub fn trim<T>(list: &mut Vec<T>) {
    trim_to(list, list.len());
}

fn trim_to<T>(list: &mut Vec<T>, len: usize) {
    list.shrink_to(len + len / 8 + 2);
}

struct Comparison<'a, T, N: Copy> {
    old: &'a List<T, N>,
    /// How much of that it has read.
    passed: usize,
    marks: &'a mut Marks<N>,
    missed: &'a mut Missed,
}

impl<T, N: Copy + Default> Comparison<'_, T, N> {
    /// Takes in the next part of the later list, and appends its notes.
    fn go_on(
        &mut self,
        mut new: &[(Handle, T)],
        notes: &mut Vec<N>,
        entered: &mut impl FnMut(&(Handle, T)),
    ) {
        let mut early = 0;
        while let Some(object) = new.first() {
            let old = &self.old.objects[self.passed..];
            if let Some(gap) = old.iter().take(WINDOW).position(|old| old.0 == object.0) {
                self.pass_old(gap);
                let alike = count_alike(&old[gap..], new);
                notes.extend_from_slice(&self.old.notes[self.passed..][..alike]);
                (self.passed, new, early) = (self.passed + alike, &new[alike..], 0);
                continue;
            }
            new = &new[1..];
            let note = self.marks.get_or_insert(object.0);
            notes.push(note.unwrap_or_default());
            if note.is_none() {
                entered(object);
                continue;
            }
            self.toggle_missed();
            // One that is early has most likely changed its leaf, or filled a gap in it.
            early += usize::from(!self.marks.toggle(object.0));
            if early == MAX_EARLY {
                self.pass_old(old.iter().take_while(|old| old.0 != object.0).count() + 1);
                early = 0;
            }
        }
    }

    /// Reads on in the earlier list, past objects that the later does not have in the same place.
    #[inline(always)]
    fn pass_old(&mut self, count: usize) {
        self.missed.positions.extend(self.passed as u32..(self.passed + count) as u32);
        self.passed += count;
    }

    /// Toggles the missed objects that have yet to be.
    #[inline(always)]
    fn toggle_missed(&mut self) {
        for &position in &self.missed.positions[self.missed.toggled..] {
            self.marks.toggle(self.old.objects[position as usize].0);
        }
        self.missed.toggled = self.missed.positions.len();
    }
}

/// How many objects two lists start with in common.
fn count_alike<T>(a: &[(Handle, T)], b: &[(Handle, T)]) -> usize {
    /// This many are compared with one branch.
    const RUN: usize = 8;
    let mut count = 0;
    for (a, b) in a.as_chunks::<RUN>().0.iter().zip(b.as_chunks::<RUN>().0) {
        let difference =
            |a: Handle, b: Handle| (a.slot() ^ b.slot()) as u32 | (a.generation() ^ b.generation());
        if (0..RUN).fold(0, |all, at| all | difference(a[at].0, b[at].0)) != 0 {
            break;
        }
        count += RUN;
    }
    count + a[count..].iter().zip(&b[count..]).take_while(|(a, b)| a.0 == b.0).count()
}
