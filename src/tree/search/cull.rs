//! Filling lists from one view.

use alloc::vec::Vec;

use super::Visits;
use super::batch::{Batch, Found};
use super::filter::Filter;
use super::walk::{OneView, STRIDE};
use crate::simd::bits;
use crate::tree::query::checked_point;
use crate::tree::storage::{Index, LANES, Store};
use crate::{Bounds, Error, IntoGlam, Partition, Query, Tree};

impl Index {
    /// Calls `take` with each batch of a query's findings.
    #[inline(always)]
    fn for_each_batch(&self, query: Query<'_>, mut take: impl FnMut(&[Found])) -> Visits {
        // These are kilobytes large, and a tuple of them would be copied.
        let filter = Filter::new(query);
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
    fn cull_into(&self, query: Query<'_>, out: &mut Vec<T>) -> Visits {
        out.clear();
        self.index.for_each_batch(query, |batch| self.emit(batch, core::slice::from_mut(out)))
    }
}

impl<T: Clone, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Replaces `out` with the values of the objects that `query` keeps, each once, in no
    /// particular order. This is the fastest query, and allocates nothing once `out` has grown.
    ///
    /// `query` is a `&Frustum`, another shape, or a [`Query`] with options.
    #[inline]
    pub fn cull_into<'q>(&self, query: impl Into<Query<'q>>, out: &mut Vec<T>) -> Visits {
        self.store.cull_into(query.into(), out)
    }

    /// Sorts what `query` keeps into bands of distance, for choosing a level of detail.
    ///
    /// `out[i]` gets the objects whose box is more than `limits[i - 1]` and at most `limits[i]` from
    /// `from`. Those past the last limit, which may be infinite, are pruned.
    ///
    /// # Errors
    /// If `from` is not finite, `limits` is empty, negative or not ascending, or `out` has another
    /// length.
    pub fn cull_bands_into<'q>(
        &self,
        query: impl Into<Query<'q>>,
        from: impl IntoGlam<B::Point>,
        limits: &[f32],
        out: &mut [Vec<T>],
    ) -> Result<Visits, Error> {
        let (from, mut query) = (checked_point(B::lift(from.into_glam()))?, query.into());
        let (Some(&last), true) =
            (limits.last(), limits.is_sorted() && limits.iter().all(|&limit| limit >= 0.0))
        else {
            return Err(Error::argument(
                "the band limits",
                "must be at least one distance, in ascending order",
            ));
        };
        if out.len() != limits.len() {
            return Err(Error::argument("the output lists", "must be as many as the band limits"));
        }
        if let Some(free) = query.spheres.iter_mut().find(|sphere| sphere.is_none()) {
            *free = Some(crate::Sphere::new(from, last));
        }
        out.iter_mut().for_each(Vec::clear);
        let store = &self.store;
        Ok(store.index.for_each_batch(query, |batch| {
            for found in batch {
                let (leaf, values) =
                    (&store.index.leaves[found.leaf as usize], &store.values[found.leaf as usize]);
                for block in bits(found.blocks(leaf)) {
                    for slot in bits(found.kept(leaf, block)).map(|lane| block * LANES + lane) {
                        let distance = leaf.bounds_of(slot).distance_to_point(from);
                        if let Some(band) =
                            out.get_mut(limits.partition_point(|&limit| limit < distance))
                        {
                            band.push(values[leaf.rank(slot)].clone());
                        }
                    }
                }
            }
        }))
    }
}
