//! Handles, and views of the objects in a tree.

use core::fmt;
use core::iter::FusedIterator;
use core::marker::PhantomData;

use slotmap::{Key, KeyData};

use super::storage::{Leaf, Location, StaticLeaf, Store};
use crate::simd::LANES;
use crate::{Aabb, Bounds};

slotmap::new_key_type! {
    /// Names an object for as long as it is in its tree, however it moves.
    ///
    /// A handle is stale once its object is removed, even if another takes its place, and the
    /// default handle always is. It means nothing to another tree, except a clone or a saved copy.
    pub struct Handle;
}

impl Handle {
    /// The handle as a number, for scripts and other languages. It is never zero, and needs all 64
    /// bits, so an `f64` cannot hold it.
    #[inline]
    pub fn to_bits(self) -> u64 {
        self.data().as_ffi()
    }

    /// The handle that [`to_bits`](Self::to_bits) gave this number for. A number that no handle can
    /// have, such as zero or one that was cut to 32 bits, gives a stale handle.
    #[inline]
    pub fn from_bits(bits: u64) -> Self {
        // `KeyData` would make an even generation odd, and so name some live object.
        if bits >> 32 & 1 == 0 {
            // As a branch, this does not delay the move that waits for the handle.
            core::hint::cold_path();
            return Self::default();
        }
        KeyData::from_ffi(bits).into()
    }

    #[inline]
    pub(super) fn new(slot: u32, generation: u32) -> Self {
        debug_assert_eq!(generation % 2, 1);
        KeyData::from_ffi(u64::from(generation) << 32 | u64::from(slot)).into()
    }

    /// Its position in the tree's table of handles.
    #[inline]
    pub(super) fn slot(self) -> usize {
        self.to_bits() as u32 as usize
    }

    /// What tells it from the other handles that its slot has had. It is always odd.
    #[inline]
    pub(super) fn generation(self) -> u32 {
        (self.to_bits() >> 32) as u32
    }
}

/// An object in a tree.
pub struct Object<'t, T, B: Bounds = Aabb> {
    store: &'t Store<T>,
    location: Location,
    marker: PhantomData<B>,
}

impl<'t, T, B: Bounds> Object<'t, T, B> {
    #[inline]
    pub(super) fn new(store: &'t Store<T>, location: Location) -> Self {
        Self { store, location, marker: PhantomData }
    }

    #[inline]
    fn leaf(&self) -> Leaf<'t> {
        self.store.index.leaf(self.location.leaf())
    }

    /// Its value.
    #[inline]
    pub fn value(&self) -> &'t T {
        self.store.value(self.location)
    }

    /// Its handle.
    #[inline]
    pub fn handle(&self) -> Handle {
        self.leaf().handle_of(self.location.slot())
    }

    /// Its bounds, exactly as they were given.
    #[inline]
    pub fn bounds(&self) -> B {
        B::from_aabb(self.leaf().bounds_of(self.location.slot()))
    }

    /// The layers that it is on.
    #[inline]
    pub fn layers(&self) -> u32 {
        self.leaf().layers_of(self.location.slot())
    }
}

impl<T, B: Bounds> Clone for Object<'_, T, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, B: Bounds> Copy for Object<'_, T, B> {}

impl<T: fmt::Debug, B: Bounds> fmt::Debug for Object<'_, T, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Object");
        fields
            .field("handle", &self.handle())
            .field("bounds", &self.bounds())
            .field("layers", &self.layers());
        fields.field("value", self.value()).finish()
    }
}

/// The iterator of [`Tree::iter`](crate::Tree::iter).
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct Objects<'t, T, B: Bounds = Aabb> {
    store: &'t Store<T>,
    /// The next slot to try, counted through all leaves.
    cursor: usize,
    left: usize,
    marker: PhantomData<B>,
}

impl<'t, T, B: Bounds> Objects<'t, T, B> {
    pub(super) fn new(store: &'t Store<T>) -> Self {
        Self { store, cursor: 0, left: store.index.locations.len(), marker: PhantomData }
    }
}

impl<T, B: Bounds> Clone for Objects<'_, T, B> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'t, T, B: Bounds> Iterator for Objects<'t, T, B> {
    type Item = Object<'t, T, B>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.left = self.left.checked_sub(1)?;
        loop {
            let id = self.store.index.leaf_id_at(self.cursor / StaticLeaf::CAPACITY);
            let slot = self.cursor % StaticLeaf::CAPACITY;
            let occupancy = self.store.index.leaf(id).occupancy();
            if occupancy.has(slot) {
                self.cursor += 1;
                return Some(Object::new(self.store, Location::new(id, slot)));
            }
            self.cursor += LANES - slot % LANES;
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T, B: Bounds> ExactSizeIterator for Objects<'_, T, B> {}

impl<T, B: Bounds> FusedIterator for Objects<'_, T, B> {}
