//! Filling lists from one view.

use alloc::vec::Vec;

use super::Visits;
use super::batch::{Batch, Found};
use super::filter::Filter;
use super::lane_plane::LanePlanes;
use super::walk::{OneView, STRIDE};
use crate::tree::storage::{Index, Store};
use crate::{Bounds, Handle, Partition, Query, Tree};

impl Index {
    /// Calls `take` with each batch of a query's findings.
    #[inline(always)]
    pub(super) fn for_each_batch(
        &self,
        query: &Query<'_>,
        mut take: impl FnMut(&[Found]),
    ) -> Visits {
        let mut planes = LanePlanes::new();
        let filter = Filter::new(query, &mut planes);
        // These are kilobytes large, and a tuple of them would be copied.
        let mut walk = OneView::new();
        let mut batch = Batch::new();
        walk.start(self, core::slice::from_ref(&filter));
        while walk.advance(self, &filter, STRIDE, &mut batch) {
            take(batch.found());
        }
        walk.visits
    }
}

impl<T: Clone> Store<T> {
    fn cull_into(&self, query: &Query<'_>, out: &mut Vec<T>) -> Visits {
        out.clear();
        self.index.for_each_batch(query, |batch| self.emit(batch, core::slice::from_mut(out)))
    }

    /// Replaces `out` with the handle and value of each object that `query` keeps. `inspect` is given
    /// each part of the list as it is added, and so while it is in the cache, with its findings.
    pub(in crate::tree) fn cull_with_handles(
        &self,
        query: Query<'_>,
        out: &mut Vec<(Handle, T)>,
        mut inspect: impl FnMut(&[(Handle, T)], &[Found]),
    ) {
        out.clear();
        self.index.for_each_batch(&query, |batch| {
            let start = out.len();
            self.emit_with_handles(batch, out);
            inspect(&out[start..], batch);
        });
    }
}

impl<T: Clone, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Replaces `out` with the values of the objects that `query` keeps, each once, in no
    /// particular order. This is the fastest query, and allocates nothing once `out` has grown.
    ///
    /// `query` is a `&Frustum`, another shape, or a [`Query`] with options.
    #[inline]
    pub fn cull_into<'q>(&self, query: impl Into<Query<'q>>, out: &mut Vec<T>) -> Visits {
        self.store.cull_into(&query.into(), out)
    }
}
