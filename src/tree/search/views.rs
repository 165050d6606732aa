//! Several views in one walk.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::Visits;
use super::batch::{Batch, Found};
use super::filter::{Filter, OwnedFilter};
use super::walk::{MAX_VIEWS, ManyViews};
use crate::simd::bits;
use crate::tree::storage::{Index, LANES, LeafId, Store};
use crate::{Bounds, Error, Partition, Query, Tree};

type Filters<'q> = SmallVec<[OwnedFilter<'q>; MAX_VIEWS]>;

#[inline(always)]
fn prepare<'q>(
    views: impl IntoIterator<Item = impl Into<Query<'q>>>,
    filters: &mut Filters<'q>,
) -> Result<(), Error> {
    for view in views {
        Error::check_limit("views in one walk", filters.len() + 1, MAX_VIEWS)?;
        filters.push(OwnedFilter::new(view.into()));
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
        Ok(self.store.index.for_each_batch_of_views(&filters, |batch| self.store.emit(batch, out)))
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
        let mut masks = LeafMasks::default();
        let visits = self
            .store
            .index
            .for_each_batch_of_views(&filters, |batch| masks.add(&self.store, batch, out));
        masks.flush(&self.store, out);
        Ok(visits)
    }
}

impl Index {
    #[inline(always)]
    fn for_each_batch_of_views(
        &self,
        filters: &[OwnedFilter<'_>],
        mut take: impl FnMut(&[Found]),
    ) -> Visits {
        let mut borrowed = SmallVec::<[Filter<'_>; MAX_VIEWS]>::new();
        borrowed.extend(filters.iter().map(OwnedFilter::as_filter));
        let filters = &borrowed[..];
        let mut walk = ManyViews::new();
        let mut batch = Batch::new();
        walk.start(self, filters);
        while walk.advance(self, filters, &mut batch) {
            take(batch.found());
        }
        walk.visits
    }
}

/// The views that keep each object of one leaf, gathered from findings that may span batches.
#[derive(Debug, Default)]
struct LeafMasks {
    leaf: LeafId,
    /// The views that keep the whole leaf.
    whole: u32,
    /// The blocks that any other view keeps some of.
    blocks: u16,
    /// The views that keep each block whole.
    by_block: [u32; LANES],
    /// The other views that keep each object.
    by_lane: [[u32; LANES]; LANES],
    /// The lanes of each block that have a bit in `by_lane`.
    lanes: [u16; LANES],
}

impl LeafMasks {
    fn add<T: Clone>(&mut self, store: &Store<T>, findings: &[Found], out: &mut Vec<(T, u32)>) {
        store.prefetch_values(findings);
        for found in findings {
            if found.leaf != self.leaf {
                self.flush(store, out);
                self.leaf = found.leaf;
            }
            let bit = 1 << found.view;
            if found.whole == u16::MAX {
                self.whole |= bit;
                continue;
            }
            self.blocks |= found.whole | found.partial;
            for block in bits(found.whole) {
                self.by_block[block] |= bit;
            }
            for block in bits(found.partial) {
                let kept = found.lanes[block];
                self.lanes[block] |= kept;
                for (lane, mask) in self.by_lane[block].iter_mut().enumerate() {
                    *mask |= if u32::from(kept) & 1 << lane != 0 { bit } else { 0 };
                }
            }
        }
    }

    fn flush<T: Clone>(&mut self, store: &Store<T>, out: &mut Vec<(T, u32)>) {
        let (whole, blocks) = (core::mem::take(&mut self.whole), core::mem::take(&mut self.blocks));
        if whole == 0 && blocks == 0 {
            return;
        }
        let (leaf, values) =
            (store.index.leaf(self.leaf).occupancy(), &store.values[self.leaf][..]);
        if blocks == 0 {
            return out.extend(values.iter().map(|value| (value.clone(), whole)));
        }
        for block in bits(if whole == 0 { blocks } else { leaf.live }) {
            let (masks, lanes) = (
                core::mem::take(&mut self.by_lane[block]),
                core::mem::take(&mut self.lanes[block]),
            );
            let values = leaf.of_block(block, values);
            let whole = whole | core::mem::take(&mut self.by_block[block]);
            if whole != 0 {
                out.extend(
                    values.iter().zip(&masks).map(|(value, mask)| (value.clone(), mask | whole)),
                );
            } else {
                out.extend(bits(lanes).map(|lane| (values[lane].clone(), masks[lane])));
            }
        }
    }
}
