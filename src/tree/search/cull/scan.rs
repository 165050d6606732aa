//! Culling boxes that are in no tree. They are laid out as one leaf after another, and tested as a leaf is.

use alloc::vec::Vec;
use core::slice;

use super::Found;
use super::emit::{Ranks, list_ranks};
use super::views::{Filters, prepare_for_lists};
use crate::geometry::Boxes;
use crate::simd::*;
use crate::tree::search::filter::{Filter, tolerance_of};
use crate::tree::storage::Occupancy;
use crate::{Aabb, DEFAULT_LAYERS, Error, Query};

const CHUNK: usize = LANES * LANES;

/// Replaces `out` with the indices of the `boxes` that `query` keeps, in rising order. It allocates
/// nothing once `out` has grown.
///
/// `query` is a `&Frustum`, another shape, or a [`Query`] with options.
#[inline]
pub fn cull_into<'q>(
    query: impl Into<Query<'q>>,
    boxes: impl IntoIterator<Item = Aabb>,
    out: &mut Vec<u32>,
) {
    scan(
        slice::from_ref(&Filter::new(query.into(), None)),
        boxes.into_iter(),
        slice::from_mut(out),
    );
}

/// Culls up to 32 views, and replaces `out[i]` with the indices that view `i` keeps. The boxes are read once.
///
/// A view is anything that [`cull_into`] takes, so `&[Frustum]` will do.
///
/// # Errors
/// If there are more than 32 views, or `out` has another length. Then `out` stays as it is.
#[inline]
pub fn cull_views_into<'q>(
    views: impl IntoIterator<Item = impl Into<Query<'q>>>,
    boxes: impl IntoIterator<Item = Aabb>,
    out: &mut [Vec<u32>],
) -> Result<(), Error> {
    let mut filters = Filters::new();
    prepare_for_lists(views, None, &mut filters, out.len())?;
    scan(&filters, boxes.into_iter(), out);
    Ok(())
}

fn scan(filters: &[Filter<'_>], mut boxes: impl Iterator<Item = Aabb>, lists: &mut [Vec<u32>]) {
    lists.iter_mut().for_each(Vec::clear);
    // What is left past the last box is tested too, so it should be valid.
    let mut blocks = [Boxes::default(); LANES];
    for first in (0..=u32::MAX).step_by(CHUNK) {
        let len = lay_out(&mut boxes, &mut blocks);
        cull_chunk(filters, &blocks, len, first, lists);
        if len < CHUNK {
            break;
        }
    }
}

/// Fills the blocks as far as there are boxes, and counts those.
#[inline(always)]
fn lay_out(boxes: &mut impl Iterator<Item = Aabb>, blocks: &mut [Boxes; LANES]) -> usize {
    for slot in (0..CHUNK).step_by(4) {
        let (block, quarter) = (&mut blocks[slot / LANES], slot % LANES / 4);
        let Some(a) = boxes.next() else { return slot };
        let Some(b) = boxes.next() else { return slot + finish(block, quarter, &[a]) };
        let Some(c) = boxes.next() else { return slot + finish(block, quarter, &[a, b]) };
        let Some(d) = boxes.next() else { return slot + finish(block, quarter, &[a, b, c]) };
        block.set_four(quarter, [&a, &b, &c, &d]);
    }
    CHUNK
}

/// Puts the last few boxes into a quarter of a block, and counts them.
#[cold]
fn finish(block: &mut Boxes, quarter: usize, boxes: &[Aabb]) -> usize {
    for (lane, bounds) in (4 * quarter..).zip(boxes) {
        block.set(lane, bounds);
    }
    boxes.len()
}

/// Appends what each view keeps of the first `len` boxes, whose indices start at `first`.
#[inline(never)]
fn cull_chunk(
    filters: &[Filter<'_>],
    blocks: &[Boxes; LANES],
    len: usize,
    first: u32,
    lists: &mut [Vec<u32>],
) {
    let occupancy =
        if len == CHUNK { const { Occupancy::dense(CHUNK) } } else { Occupancy::dense(len) };
    let used: [u16; LANES] = core::array::from_fn(|block| occupancy.lanes(block));
    let blocks = &blocks[..len.div_ceil(LANES).next_multiple_of(Filter::BLOCKS_AT_ONCE)];
    vectorized!(simd => {
        let (tolerance, are_valid) = survey(simd, blocks);
        let mut ranks = [0; size_of::<Ranks>()];
        for (filter, list) in filters.iter().zip(lists) {
            let mut found = Found { lanes: used, ..Found::default() };
            filter.test_scattered_objects(simd, blocks, tolerance, &mut found.lanes);
            if !are_valid {
                judge_invalid(filter.query(), blocks, &used, &mut found.lanes);
            }
            found.partial = simd.nonzero(&found.lanes);
            let ranks = list_ranks(&occupancy, &found, &mut ranks);
            list.extend(ranks.iter().map(|&rank| first + u32::from(rank)));
        }
    });
}

/// The [tolerance](tolerance_of) for all boxes, and whether they are valid. If they are not, it settles nothing.
#[cfg_attr(not(unoptimised), inline(always))]
fn survey<S: Simd>(simd: S, blocks: &[Boxes]) -> (f32, bool) {
    let ([mut least, mut greatest], mut valid) = ([simd.splat(0.0); 2], simd.mask(u16::MAX));
    for boxes in blocks {
        for axis in 0..3 {
            let (min, max) = (boxes.min(simd, axis), boxes.max(simd, axis));
            (least, greatest, valid) =
                (least.min(min), greatest.max(max), valid & min.at_most(max));
        }
    }
    let hull = Aabb::new([least.least(); 3], [greatest.greatest(); 3]);
    match valid.to_bits() {
        u16::MAX => (tolerance_of(&hull), true),
        _ => (f32::INFINITY, false),
    }
}

/// Decides anew on the boxes that have a NaN or are inside out, for which lanes give no sure answer.
#[cold]
fn judge_invalid(query: &Query<'_>, blocks: &[Boxes], used: &[u16], kept: &mut [u16]) {
    for ((boxes, &used), kept) in blocks.iter().zip(used).zip(kept) {
        for lane in bits(used) {
            let bounds = boxes.get(lane);
            if !bounds.is_valid() {
                let is_kept = bounds.min.is_nan()
                    || bounds.max.is_nan()
                    || query.keeps(bounds, DEFAULT_LAYERS);
                *kept = *kept & !(1 << lane) | u16::from(is_kept) << lane;
            }
        }
    }
}
