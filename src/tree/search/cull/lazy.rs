//! Queries as iterators.

use core::iter::FusedIterator;
use core::marker::PhantomData;
use core::slice;

use super::batch::Batch;
use super::walk::Walk;
use crate::simd::{Bits, LANES, bits};
use crate::tree::search::filter::Filter;
use crate::tree::storage::{Location, Store};
use crate::{Aabb, Bounds, Object, Partition, Query, Tree, Visits};

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// The values of the objects that `query` keeps, found as they are asked for.
    ///
    /// It finds the same objects as [`query`](Self::query), which also gives their handles, bounds
    /// and layers. Their order changes as the tree is edited, so sort them if you need a stable one.
    #[inline]
    pub fn visible<'t, 'q>(&'t self, query: impl Into<Query<'q>>) -> Visible<'t, 'q, T> {
        Visible(Matches::new(&self.store, query.into()))
    }

    /// The objects that `query` keeps, with their handles and bounds, found as they are asked for.
    ///
    /// It finds the same objects as [`visible`](Self::visible), which gives only their values.
    /// Their order changes as the tree is edited, so sort them if you need a stable one.
    #[inline]
    pub fn query<'t, 'q>(&'t self, query: impl Into<Query<'q>>) -> Matches<'t, 'q, T, B> {
        Matches::new(&self.store, query.into())
    }
}

/// The iterator of [`Tree::query`].
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct Matches<'t, 'q, T, B: Bounds = Aabb> {
    store: &'t Store<T>,
    filter: Filter<'q>,
    walk: Walk,
    leaves_wanted: usize,
    batch: Batch,
    visits: Visits,
    /// How many of the batch's findings have been begun.
    begun: usize,
    /// What is left of the last of those: its blocks, and the lanes of the block at `first`.
    blocks: Bits<u16>,
    lanes: Bits<u16>,
    first: Location,
    marker: PhantomData<B>,
}

impl<'t, 'q, T, B: Bounds> Matches<'t, 'q, T, B> {
    #[inline]
    pub(in crate::tree) fn new(store: &'t Store<T>, query: Query<'q>) -> Self {
        let (filter, mut walk) = (store.index.filter(query), Walk::new());
        walk.start(&store.index, slice::from_ref(&filter));
        Self {
            store,
            filter,
            walk,
            leaves_wanted: 1,
            batch: Batch::new(),
            visits: Visits::default(),
            begun: 0,
            blocks: bits(0),
            lanes: bits(0),
            first: Location::default(),
            marker: PhantomData,
        }
    }

    /// The work done so far.
    pub fn visits(&self) -> Visits {
        self.visits
    }

    fn next_block(&mut self) -> Option<()> {
        let index = &self.store.index;
        loop {
            if let Some(block) = self.blocks.next() {
                let found = &self.batch.findings()[self.begun - 1];
                self.lanes = bits(found.kept(index.leaf(found.leaf).occupancy(), block));
                self.first = Location::new(found.leaf, block * LANES);
                return Some(());
            }
            if let Some(found) = self.batch.findings().get(self.begun) {
                self.blocks = bits(found.blocks(index.leaf(found.leaf).occupancy()));
                self.begun += 1;
            } else {
                self.next_batch()?;
            }
        }
    }

    fn next_batch(&mut self) -> Option<()> {
        let (index, views) = (&self.store.index, slice::from_ref(&self.filter));
        // It takes few leaves at a time, as the caller may only want the first match.
        let mut leaves =
            self.walk.next_leaves(index, views, self.leaves_wanted, &mut self.visits)?;
        self.batch.test(index, views, &mut leaves, &mut self.visits);
        debug_assert!(leaves.is_empty(), "those of one view fit in a batch");
        self.begun = 0;
        self.leaves_wanted = Walk::LEAVES_AT_ONCE.min(self.leaves_wanted + 1);
        Some(())
    }
}

impl<'t, T, B: Bounds> Iterator for Matches<'t, '_, T, B> {
    type Item = Object<'t, T, B>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some(Object::new(self.store, self.first.in_lane(lane)));
            }
            self.next_block()?;
        }
    }
}

impl<T, B: Bounds> FusedIterator for Matches<'_, '_, T, B> {}

/// The iterator of [`Tree::visible`].
#[derive(Debug)]
#[must_use = "iterators are lazy"]
pub struct Visible<'t, 'q, T>(Matches<'t, 'q, T>);

impl<T> Visible<'_, '_, T> {
    /// The work done so far.
    pub fn visits(&self) -> Visits {
        self.0.visits()
    }
}

impl<'t, T> Iterator for Visible<'t, '_, T> {
    type Item = &'t T;

    #[inline]
    fn next(&mut self) -> Option<&'t T> {
        self.0.next().map(|object| object.value())
    }
}

impl<T> FusedIterator for Visible<'_, '_, T> {}
