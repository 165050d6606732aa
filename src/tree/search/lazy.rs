//! Queries as iterators.

use core::iter::FusedIterator;
use core::marker::PhantomData;

use super::Visits;
use super::batch::Batch;
use super::filter::OwnedFilter;
use super::walk::OneView;
use crate::simd::{Bits, bits};
use crate::tree::storage::{LANES, Location, Store};
use crate::{Aabb, Bounds, Object, Partition, Query, Tree};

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
    filter: OwnedFilter<'q>,
    walk: OneView,
    batch: Batch,
    /// How many of the batch's leaves have been begun.
    begun: usize,
    /// What is left of the last of those: its blocks, and the lanes of the block at `first`.
    blocks: Bits,
    lanes: Bits,
    first: Location,
    marker: PhantomData<B>,
}

impl<'t, 'q, T, B: Bounds> Matches<'t, 'q, T, B> {
    #[inline]
    pub(in crate::tree) fn new(store: &'t Store<T>, query: Query<'q>) -> Self {
        let (filter, mut walk) = (OwnedFilter::new(query), OneView::new());
        walk.start(&store.index, &[filter.as_filter()]);
        let (blocks, lanes) = Default::default();
        Self {
            store,
            filter,
            walk,
            batch: Batch::new(),
            begun: 0,
            blocks,
            lanes,
            first: Location::default(),
            marker: PhantomData,
        }
    }

    /// The work done so far.
    pub fn visits(&self) -> Visits {
        self.walk.visits
    }

    fn next_block(&mut self) -> Option<()> {
        let index = &self.store.index;
        loop {
            if let Some(block) = self.blocks.next() {
                let found = &self.batch.found()[self.begun - 1];
                self.lanes = bits(found.kept(index.leaf(found.leaf).occupancy(), block));
                self.first = Location::new(found.leaf, block * LANES);
                return Some(());
            }
            if let Some(found) = self.batch.found().get(self.begun) {
                self.blocks = bits(found.blocks(index.leaf(found.leaf).occupancy()));
                self.begun += 1;
            } else if self.walk.advance(index, &self.filter.as_filter(), 1, &mut self.batch) {
                self.begun = 0;
            } else {
                return None;
            }
        }
    }
}

impl<'t, T, B: Bounds> Iterator for Matches<'t, '_, T, B> {
    type Item = Object<'t, T, B>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(lane) = self.lanes.next() {
                return Some(Object::new(
                    self.store,
                    Location::new(self.first.leaf(), self.first.slot() + lane),
                ));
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
