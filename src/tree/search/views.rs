//! Several views in one walk.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::Visits;
use super::filter::Filter;
use super::walk::{Batch, Found, MAX_VIEWS, ManyViews};
use crate::simd::bits;
use crate::tree::storage::{LANES, Leaf, Store};
use crate::{Bounds, Error, Partition, Query, Tree};

type Filters<'q> = SmallVec<[Filter<'q>; MAX_VIEWS]>;

#[inline(always)]
fn prepare<'q>(
    views: impl IntoIterator<Item = impl Into<Query<'q>>>,
    filters: &mut Filters<'q>,
) -> Result<(), Error> {
    for view in views {
        Error::check_limit("views in one walk", filters.len() + 1, MAX_VIEWS)?;
        filters.push(Filter::new(view.into()));
    }
    Ok(())
}

impl<T: Clone, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Culls up to 32 views in one walk, and replaces `out[i]` with what view `i` keeps.
    ///
    /// A view is anything that [`cull_into`](Self::cull_into) takes, so `&[Frustum]` will do.
    ///
    /// # Errors
    /// If there are more than 32 views, or `out` has another length.
    pub fn cull_views_into<'q>(
        &self,
        views: impl IntoIterator<Item = impl Into<Query<'q>>>,
        out: &mut [Vec<T>],
    ) -> Result<Visits, Error> {
        let mut filters = Filters::new();
        prepare(views, &mut filters)?;
        if out.len() != filters.len() {
            return Err(Error::argument("the output lists", "must be as many as the views"));
        }
        out.iter_mut().for_each(Vec::clear);
        let mut ranks = [0; Leaf::CAPACITY + 8];
        Ok(self.store.for_each_leaf(&filters, |findings| {
            for found in findings {
                self.store.emit(found, &mut ranks, &mut out[found.view as usize], T::clone);
            }
        }))
    }

    /// Culls up to 32 views in one walk, and replaces `out` with every object that any keeps, once,
    /// beside a mask in which bit `i` says that view `i` keeps it.
    ///
    /// # Errors
    /// If there are more than 32 views.
    pub fn cull_masks_into<'q>(
        &self,
        views: impl IntoIterator<Item = impl Into<Query<'q>>>,
        out: &mut Vec<(T, u32)>,
    ) -> Result<Visits, Error> {
        let mut filters = Filters::new();
        prepare(views, &mut filters)?;
        out.clear();
        Ok(self.store.for_each_leaf(&filters, |findings| self.store.emit_masks(findings, out)))
    }
}

impl<T: Clone> Store<T> {
    /// Calls `take` with all views' findings in each leaf.
    #[inline(always)]
    fn for_each_leaf(&self, filters: &[Filter<'_>], mut take: impl FnMut(&[Found])) -> Visits {
        let (mut walk, mut batch) = (ManyViews::new(), Batch::new());
        walk.start(&self.index, filters);
        while walk.advance(&self.index, filters, &mut batch) {
            let by_leaf = || batch.chunk_by(|a, b| a.leaf == b.leaf);
            by_leaf().for_each(|findings| self.prefetch_values(&findings[..1]));
            by_leaf().for_each(&mut take);
        }
        walk.visits
    }

    fn emit_masks(&self, findings: &[Found], out: &mut Vec<(T, u32)>) {
        let id = findings[0].leaf as usize;
        let (leaf, values) = (&self.index.leaves[id], &self.values[id][..]);
        if findings.iter().all(|found| found.whole == u16::MAX) {
            let mask = findings.iter().fold(0, |mask, found| mask | 1 << found.view);
            out.extend(values.iter().map(|value| (value.clone(), mask)));
            return;
        }
        for block in bits(
            findings.iter().fold(0, |blocks, found| blocks | found.whole | found.tested)
                & leaf.live,
        ) {
            let (mut masks, mut any) = ([0; LANES], 0);
            for found in findings {
                let kept = found.kept(leaf, block);
                any |= kept;
                for (lane, mask) in masks.iter_mut().enumerate() {
                    *mask |= if u32::from(kept) & 1 << lane != 0 { 1 << found.view } else { 0 };
                }
            }
            let values = &values[leaf.starts[block].into()..][..leaf.counts[block].into()];
            if any == leaf.lanes(block) {
                out.extend(values.iter().cloned().zip(masks));
            } else {
                out.extend(bits(any).map(|lane| (values[lane].clone(), masks[lane])));
            }
        }
    }
}
