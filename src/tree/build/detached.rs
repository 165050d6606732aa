//! Objects between leaves.

use alloc::vec::Vec;

use crate::tree::storage::{Entries, Entry, Index};
use crate::{Aabb, Error};

/// Objects that are in no leaf for the moment.
#[derive(Debug)]
pub struct Detached<T> {
    pub entries: Entries,
    /// Each is taken once, in the order of the new leaves.
    pub values: Vec<Option<T>>,
}

impl<T> Detached<T> {
    pub fn with_capacity(objects: usize) -> Self {
        Self { entries: Entries::with_capacity(objects), values: Vec::with_capacity(objects) }
    }

    /// New objects with their layers. If all are valid and the tree has room for them, it gives them handles.
    pub fn admitted(
        objects: impl Iterator<Item = (Aabb, T, u32)>,
        index: &mut Index,
    ) -> Result<Self, Error> {
        let len = index.locations.len();
        index.options.check_len(len.saturating_add(objects.size_hint().0))?;
        let room = index.options.max_len() - len;
        let mut detached = Self::with_capacity(objects.size_hint().0);
        for (position, (bounds, value, layers)) in objects.enumerate() {
            if !bounds.is_valid() || position == room {
                bounds.check().map_err(|error| error.in_batch(position))?;
                index.options.check_len(len + position + 1)?;
            }
            let handle = index.locations.fresh_handle(position);
            detached.push(Entry { bounds, handle, layers }, value);
        }
        index.issue_handles(&mut detached.entries);
        Ok(detached)
    }

    #[inline(always)]
    pub fn push(&mut self, entry: Entry, value: T) {
        self.entries.push(entry);
        self.values.push(Some(value));
    }

    pub fn into_objects(self) -> impl Iterator<Item = (Entry, T)> {
        let Self { entries, values } = self;
        values.into_iter().flatten().enumerate().map(move |(at, value)| (entries.get(at), value))
    }
}

impl Index {
    fn issue_handles(&mut self, entries: &mut Entries) {
        let count = entries.records.len();
        if self.locations.len() == 0 {
            // The headroom spares the first few inserts from doubling the table.
            self.locations.reserve(count + count / 16);
        }
        if !self.locations.issue_fresh(count) {
            for record in &mut entries.records {
                record.handle = self.locations.issue();
            }
        }
    }
}
