//! Objects between leaves.

use alloc::vec::Vec;

use crate::tree::builder::Options;
use crate::tree::storage::Entry;
use crate::{Aabb, Error, Handle};

/// Objects that are in no leaf for the moment.
#[derive(Debug)]
pub struct Detached<T> {
    pub entries: Vec<Entry>,
    /// Each is taken once, in the order of the new leaves.
    pub values: Vec<Option<T>>,
}

impl<T> Detached<T> {
    pub fn with_capacity(objects: usize) -> Self {
        Self { entries: Vec::with_capacity(objects), values: Vec::with_capacity(objects) }
    }

    /// New objects with their layers, still without handles, if all are valid and a tree of `len` has room for them.
    pub fn checked(
        objects: impl Iterator<Item = (Aabb, T, u32)>,
        options: &Options,
        len: usize,
    ) -> Result<Self, Error> {
        options.check_len(len.saturating_add(objects.size_hint().0))?;
        let mut detached = Self::with_capacity(objects.size_hint().0);
        for (position, (bounds, value, layers)) in objects.enumerate() {
            bounds.check().map_err(|error| error.in_batch(position))?;
            options.check_len(len + position + 1)?;
            detached.push(Entry { bounds, handle: Handle::default(), layers }, value);
        }
        Ok(detached)
    }

    #[inline]
    pub fn push(&mut self, entry: Entry, value: T) {
        self.entries.push(entry);
        self.values.push(Some(value));
    }
}
