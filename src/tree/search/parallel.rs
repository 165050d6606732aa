//! Building, moving and culling on rayon's threads.

use alloc::vec::Vec;

use super::Visits;
use super::batch::Batch;
use super::filter::Filter;
use super::lane_plane::LanePlanes;
use super::stop::Stop;
use super::walk::{OneView, STRIDE};
use crate::tree::build::Threads;

use crate::{Bounds, Error, Handle, Partition, Query, Tree, TreeBuilder};

/// A cull of fewer batches is over before another thread has woken and its list has been joined.
const MIN_BATCHES_PER_TASK: usize = 256;
/// Portals and occlusion make a batch take many times as long.
const MIN_GATED_BATCHES_PER_TASK: usize = 16;

impl<T, P: Partition, B: Bounds> TreeBuilder<T, P, B> {
    /// [`build`](Self::build) on rayon's threads. The tree is the same.
    ///
    /// # Errors
    /// As [`build`](Self::build).
    pub fn par_build(
        self,
        objects: impl IntoIterator<Item = (B, T)>,
    ) -> Result<Tree<T, P, B>, Error> {
        self.build_on(objects, Threads::Many)
    }
}

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// [`update_many`](Self::update_many), on rayon's threads if it builds the tree anew. Short moves wait
    /// on memory and gain nothing from threads. The tree ends up the same.
    ///
    /// # Errors
    /// As [`update_many`](Self::update_many).
    pub fn par_update_many(
        &mut self,
        moves: impl IntoIterator<Item = (Handle, B)>,
    ) -> Result<(), Error> {
        self.update_many_on(moves, Threads::Many)
    }

    /// [`cull_into`](Self::cull_into) on rayon's threads, with the same values in the same order.
    ///
    /// It pays when a query tests very many objects, as with occlusion, and stays on one thread
    /// otherwise. It allocates.
    pub fn par_cull_into<'q>(&self, query: impl Into<Query<'q>>, out: &mut Vec<T>) -> Visits
    where
        T: Clone + Send + Sync,
    {
        let query = query.into();
        let least =
            if query.gates.is_empty() { MIN_BATCHES_PER_TASK } else { MIN_GATED_BATCHES_PER_TASK };
        let mut planes = LanePlanes::new();
        let (store, filter, mut walk) =
            (&self.store, Filter::new(&query, &mut planes), OneView::new());
        walk.start(&store.index, core::slice::from_ref(&filter));
        let batches = walk.batches(&store.index, &filter, STRIDE);
        let per_task = batches.len().div_ceil(rayon::current_num_threads()).max(least);

        // The first task fills the caller's list, which saves copying its share.
        out.clear();
        let mut lists =
            core::iter::once(core::mem::take(out)).chain(core::iter::repeat_with(Vec::new));
        let tasks: Vec<(&[Vec<Stop>], Vec<T>)> = batches.chunks(per_task).zip(&mut lists).collect();
        let mut results = Threads::Many.map(tasks, |(batches, mut list)| {
            let (mut batch, mut visits) = (Batch::new(), Visits::default());
            for stops in batches {
                batch.examine(&store.index, core::slice::from_ref(&filter), stops, &mut visits);
                store.emit(batch.found(), core::slice::from_mut(&mut list));
            }
            (list, visits)
        });
        *out = results
            .first_mut()
            .map(|(list, _)| core::mem::take(list))
            .or_else(|| lists.next())
            .unwrap_or_default();
        for (mut list, visits) in results {
            out.append(&mut list);
            walk.visits += visits;
        }
        walk.visits
    }
}
