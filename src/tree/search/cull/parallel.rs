//! Culling on rayon's threads.

use alloc::vec::Vec;
use core::{iter, mem, slice};

use super::batch::Batch;
use super::walk::{Subtree, Walk};
use crate::tree::Threads;
use crate::{Bounds, Partition, Query, Tree, Visits};

/// A cull of fewer leaves is over before another thread has woken and its list has been joined.
const MIN_LEAVES_PER_TASK: usize = 4096;
/// Portals and occlusion make a leaf take many times as long.
const MIN_LEAVES_PER_TASK_WITH_OCCLUSION: usize = 256;

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// [`cull_into`](Self::cull_into) on rayon's threads, with the same values in the same order.
    ///
    /// It pays when a query tests very many objects, as with occlusion, and stays on one thread
    /// otherwise. It allocates.
    pub fn par_cull_into<'q>(&self, query: impl Into<Query<'q>>, out: &mut Vec<T>) -> Visits
    where
        T: Clone + Send + Sync,
    {
        let (store, query) = (&self.store, query.into());
        let least = match query.occlusion.is_empty() {
            true => MIN_LEAVES_PER_TASK,
            false => MIN_LEAVES_PER_TASK_WITH_OCCLUSION,
        };
        let views = &[store.index.filter(query)];
        let (mut walk, mut leaves, mut visits) = (Walk::new(), Vec::new(), Visits::default());
        walk.start(&store.index, views);
        while let Some(more) =
            walk.next_leaves(&store.index, views, Walk::LEAVES_AT_ONCE, &mut visits)
        {
            leaves.extend(more);
        }
        out.clear();
        if leaves.is_empty() {
            return visits;
        }

        // The first task fills the caller's list, which saves copying its share.
        let lists = iter::once(mem::take(out)).chain(iter::repeat_with(Vec::new));
        let per_task = leaves.len().div_ceil(rayon::current_num_threads()).max(least);
        let tasks: Vec<(&[Subtree], Vec<T>)> = leaves.chunks(per_task).zip(lists).collect();
        let mut results = Threads::Many.map(tasks, |(mut leaves, mut list)| {
            let (mut batch, mut visits) = (Batch::new(), Visits::default());
            while !leaves.is_empty() {
                let findings = batch.test(&store.index, views, &mut leaves, &mut visits);
                store.emit(findings, slice::from_mut(&mut list));
            }
            (list, visits)
        });
        *out = mem::take(&mut results[0].0);
        for (mut list, of_task) in results {
            out.append(&mut list);
            visits += of_task;
        }
        visits
    }
}
