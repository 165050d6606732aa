//! Finding all objects that a query keeps, in no particular order.
//!
//! A cull has three steps, and goes round them until no node is left:
//!
//! 1. [`walk`] descends through the nodes until it has reached a few dozen leaves.
//! 2. [`batch`] tests the blocks of those leaves, and then the objects of the undecided blocks.
//! 3. [`emit`] copies the values of what was found to the caller's list.
//!
//! Each step asks for the memory that the next will read, so many cache misses overlap. Only the
//! last step is compiled for each type of value. The other files here replace that step,
//! but for [`scan`], which needs no walk, and [`pairs`], which needs nothing else.

mod bands;
mod batch;
mod emit;
mod keys;
mod lazy;
mod pairs;
pub(crate) mod scan;
mod views;
mod walk;

use alloc::vec::Vec;
use core::slice;

use self::batch::Batch;
pub use self::batch::Found;
pub use self::keys::Keys;
pub use self::lazy::{Matches, Visible};
use self::walk::Walk;
use super::Visits;
use super::filter::Filter;
use crate::tree::storage::{Index, Store};
use crate::{Bounds, Handle, Partition, Query, Tree};

impl<T: Clone, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Replaces `out` with the values of the objects that `query` keeps, each once, in no
    /// particular order. This is the fastest query, and allocates nothing once `out` has grown.
    ///
    /// `query` is a `&Frustum`, another shape, or a [`Query`] with options.
    #[inline]
    pub fn cull_into<'q>(&self, query: impl Into<Query<'q>>, out: &mut Vec<T>) -> Visits {
        out.clear();
        let filter = self.store.index.filter(query.into());
        self.store.cull_into(slice::from_ref(&filter), slice::from_mut(out))
    }

    /// Replaces `first` with about `count` of the objects that `query` keeps, with their handles, and `rest` with the others.
    pub(crate) fn cull_with_some_handles(
        &self,
        query: Query<'_>,
        count: usize,
        first: &mut Vec<(Handle, T)>,
        rest: &mut Vec<T>,
    ) {
        first.clear();
        rest.clear();
        self.store.index.cull(slice::from_ref(&self.store.index.filter(query)), &mut |findings| {
            if first.len() < count {
                self.store.emit_with_handles(findings, first);
            } else {
                self.store.emit(findings, slice::from_mut(rest));
            }
        });
    }
}

impl<T: Clone> Store<T> {
    /// Appends what each view keeps to its list.
    fn cull_into(&self, views: &[Filter<'_>], lists: &mut [Vec<T>]) -> Visits {
        self.index.cull(views, &mut |findings| self.emit(findings, lists))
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
        self.index.cull(slice::from_ref(&self.index.filter(query)), &mut |findings| {
            let start = out.len();
            self.emit_with_handles(findings, out);
            inspect(&out[start..], findings);
        });
    }
}

impl Index {
    /// Calls `take` with each batch of findings. Those of one leaf are next to each other.
    #[inline(never)]
    fn cull(&self, views: &[Filter<'_>], take: &mut dyn FnMut(&[Found])) -> Visits {
        // These are kilobytes large, and a tuple of them would be copied.
        let mut walk = Walk::new();
        let mut batch = Batch::new();
        let mut visits = Visits::default();
        walk.start(self, views);
        while let Some(mut leaves) =
            walk.next_leaves(self, views, Walk::LEAVES_AT_ONCE, &mut visits)
        {
            while !leaves.is_empty() {
                take(batch.test(self, views, &mut leaves, &mut visits));
            }
        }
        visits
    }
}
