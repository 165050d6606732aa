//! Several views in one walk.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::Found;
use super::walk::{MAX_VIEWS, Views};
use crate::simd::{LANES, bits};
use crate::tree::search::filter::Filter;
use crate::tree::storage::Store;
use crate::{Bounds, Error, GroundPlane, Partition, Query, Tree, Visits};

pub type Filters<'q> = SmallVec<[Filter<'q>; MAX_VIEWS]>;

#[inline(always)]
fn prepare<'q>(
    views: impl IntoIterator<Item = impl Into<Query<'q>>>,
    ground: Option<GroundPlane>,
    filters: &mut Filters<'q>,
) -> Result<(), Error> {
    for view in views {
        Error::check_limit("views in one walk", filters.len() + 1, MAX_VIEWS)?;
        filters.push(Filter::new(view.into(), ground));
    }
    Ok(())
}

#[inline(always)]
pub fn prepare_for_lists<'q>(
    views: impl IntoIterator<Item = impl Into<Query<'q>>>,
    ground: Option<GroundPlane>,
    filters: &mut Filters<'q>,
    lists: usize,
) -> Result<(), Error> {
    prepare(views, ground, filters)?;
    if lists != filters.len() {
        return Err(Error::argument("the output lists", "must be as many as the views"));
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
        prepare_for_lists(views, self.store.index.options.rule.ground(), &mut filters, out.len())?;
        out.iter_mut().for_each(Vec::clear);
        Ok(self.store.cull_into(&filters, out))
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
        prepare(views, self.store.index.options.rule.ground(), &mut filters)?;
        out.clear();
        Ok(self.store.index.cull(&filters, &mut |findings| {
            self.store.prefetch_values(findings);
            for of_leaf in findings.chunk_by(|a, b| a.leaf == b.leaf) {
                self.store.emit_with_views(of_leaf, out);
            }
        }))
    }
}

impl<T: Clone> Store<T> {
    /// Appends each value that was found in one leaf, with the views that found it.
    fn emit_with_views(&self, findings: &[Found], out: &mut Vec<(T, Views)>) {
        let id = findings[0].leaf;
        let values = &self.values[id][..];
        if findings.iter().all(|found| found.whole == Found::WHOLE_LEAF) {
            let views = findings.iter().fold(0, |views, found| views | 1 << found.view);
            return out.extend(values.iter().map(|value| (value.clone(), views)));
        }

        let leaf = self.index.leaf(id).occupancy();
        for block in bits(findings.iter().fold(0, |blocks, found| blocks | found.blocks(leaf))) {
            let (mut whole, mut kept, mut by_lane) = (0, 0, [0; LANES]);
            for found in findings {
                let (view, lanes) = (1 << found.view, found.lanes[block]);
                whole |= if found.whole >> block & 1 != 0 { view } else { 0 };
                if lanes != 0 {
                    kept |= lanes;
                    for (lane, views) in by_lane.iter_mut().enumerate() {
                        *views |= if u32::from(lanes) & 1 << lane != 0 { view } else { 0 };
                    }
                }
            }
            let values = leaf.of_block(block, values);
            if whole != 0 {
                let pairs = values.iter().zip(&by_lane);
                out.extend(pairs.map(|(value, views)| (value.clone(), views | whole)));
            } else {
                out.extend(bits(kept).map(|lane| (values[lane].clone(), by_lane[lane])));
            }
        }
    }
}
