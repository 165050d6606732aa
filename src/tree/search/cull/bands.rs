//! Sorting what a query finds into bands of distance.
//!
//! Most leaves and blocks lie in one band, and are copied as a plain cull copies them. Only the
//! blocks that a limit passes through are measured object by object.

use alloc::vec::Vec;

use glam::Vec3;

use super::Found;
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::bands::greatest_square_within;
use crate::tree::storage::{Index, Leaf};
use crate::{Bands, Bounds, Error, IntoGlam, Partition, Query, Tree, Visits};

impl<T: Clone, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Sorts what `query` keeps into bands of distance, for choosing a level of detail.
    ///
    /// `out[i]` gets the objects whose box is more than `limits[i - 1]` and at most `limits[i]` from
    /// `from`. Those past the last limit, which may be infinite, are pruned. For bands that do not flicker,
    /// or that go by screen size, use a [`BandTracker`](crate::BandTracker).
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
        let from = B::lift(from.into_glam());
        let bands = Bands::without_margin(from, limits)?;
        let shells = Shells { from, limits };
        if out.len() != limits.len() {
            return Err(Error::argument("the output lists", "must be as many as the band limits"));
        }
        out.iter_mut().for_each(Vec::clear);
        let index = &self.store.index;
        Ok(index.cull(&[index.filter(bands.prune(query.into()))], &mut |findings| {
            self.store.prefetch_values(findings);
            shells.split(index, findings, &mut |part| self.store.emit_one(part, out));
        }))
    }
}

/// Spheres around one point, in ascending order.
struct Shells<'l> {
    from: Vec3,
    limits: &'l [f32],
}

impl Shells<'_> {
    /// The band of a squared distance, or the count of bands if it is past them all.
    fn band_of(&self, squared: f32) -> usize {
        self.limits.partition_point(|&limit| greatest_square_within(limit) < squared)
    }

    /// Calls `take` with each band's part of each finding, which has the band for its view.
    #[inline(never)]
    fn split(&self, index: &Index, findings: &[Found], take: &mut dyn FnMut(&Found)) {
        for found in findings {
            prefetch(index.leaf(found.leaf).bounds());
        }
        for found in findings {
            let leaf = index.leaf(found.leaf);
            let first = self.band_of(leaf.bounds().distance_squared(self.from));
            let Some(&limit) = self.limits.get(first) else { continue };
            if leaf.bounds().farthest_squared(self.from) <= greatest_square_within(limit) {
                take(&Found { view: first as u32, ..*found });
                continue;
            }
            let mut rest = Found { whole: found.whole & leaf.occupancy().live, ..*found };
            for (band, &limit) in (0..).zip(self.limits).skip(first) {
                let reach = greatest_square_within(limit);
                let mut part = Found { view: band, whole: 0, partial: 0, ..rest };
                vectorized!(simd => self.move_within(simd, leaf, reach, &mut rest, &mut part));
                take(&part);
                if rest.whole | rest.partial == 0 {
                    break;
                }
            }
        }
    }

    /// Moves the objects whose squared distance is at most `reach` from `rest` to the empty `part`.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn move_within<S: Simd>(
        &self,
        simd: S,
        leaf: Leaf<'_>,
        reach: f32,
        rest: &mut Found,
        part: &mut Found,
    ) {
        let reach = simd.splat(reach);
        let mut scratch = Boxes::EMPTY;
        let block_boxes = leaf.block_boxes(&mut scratch);
        let inside = block_boxes.farthest_squared(simd, self.from).at_most(reach).to_bits();
        let touched = block_boxes.distance_squared(simd, self.from).at_most(reach).to_bits();
        part.whole = rest.whole & inside;
        part.partial = rest.partial & inside;
        rest.whole &= !inside;
        rest.partial &= !inside;

        let crossed = (rest.whole | rest.partial) & touched;
        if let Leaf::Static(leaf) = leaf {
            bits(crossed).for_each(|block| leaf.blocks[block].prefetch());
        }
        for block in bits(crossed) {
            let kept = rest.kept(leaf.occupancy(), block);
            let near = leaf
                .block(block, &mut scratch)
                .distance_squared(simd, self.from)
                .at_most(reach)
                .to_bits();
            part.lanes[block] = kept & near;
            rest.lanes[block] = kept & !near;
        }
        rest.whole &= !crossed;
        part.partial |= crossed & simd.nonzero(&part.lanes);
        rest.partial = rest.partial & !crossed | crossed & simd.nonzero(&rest.lanes);
    }
}
