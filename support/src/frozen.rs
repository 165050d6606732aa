//! A tree that can never change: what a still cull can reach.
//!
//! Every node is full, so the children of node `n` are nodes `16 n` to `16 n + 15` of the level below, and
//! any subtree's values are one run of one array. It has no layers, and no bound on rounding.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, u32x16};
use viewcull::Aabb;

use crate::baselines::{Block, FastPlane, best_level};

#[derive(Clone, Debug)]
pub struct FrozenTree {
    /// The root's level comes first. The last holds the objects.
    levels: Vec<Vec<Block>>,
    /// Its length is a multiple of sixteen.
    values: Vec<u32>,
    len: usize,
    level: Level,
    /// The nodes to open on this level and on the next, each with a bit for every plane that crosses it.
    open: [Vec<(u32, u32)>; 2],
    out: Vec<u32>,
}

impl FrozenTree {
    pub fn new(boxes: &[Aabb]) -> Self {
        let mut values: Vec<u32> = (0..boxes.len() as u32).collect();
        sort_into_nodes(&mut values, boxes);
        let mut below: Vec<Aabb> = values.iter().map(|&value| boxes[value as usize]).collect();
        let mut levels = Vec::new();
        while levels.is_empty() || below.len() > 1 {
            levels.insert(0, below.chunks(16).map(Block::of).collect());
            let hull = |boxes: &[Aabb]| boxes.iter().fold(boxes[0], |all, one| all.union(one));
            below = below.chunks(16).map(hull).collect();
        }
        values.resize(boxes.len().next_multiple_of(16), 0);
        let (len, out) = (boxes.len(), vec![0; values.len() + 16]);
        Self { levels, values, len, level: best_level(), open: Default::default(), out }
    }

    pub fn cull(&mut self, planes: &[FastPlane]) -> &[u32] {
        let count = dispatch!(self.level, simd => self.walk(simd, planes));
        &self.out[..count]
    }

    /// It goes level by level, so that the cache misses of a level overlap.
    #[inline(always)]
    fn walk<S: Simd>(&mut self, simd: S, planes: &[FastPlane]) -> usize {
        let ([open, next], mut count) = (&mut self.open, 0);
        let Some((objects, levels)) = self.levels.split_last() else { return 0 };
        open.clear();
        open.push((0, (1 << planes.len()) - 1));
        for (depth, nodes) in levels.iter().enumerate() {
            let per_lane = 1 << (4 * (levels.len() - depth));
            next.clear();
            for &(node, crossing) in open.iter() {
                let block = &nodes[node as usize];
                let (mut worst, mut left) =
                    (f32x16::splat(simd, f32::INFINITY), u32x16::splat(simd, 0));
                for number in bits(crossing) {
                    worst = worst.min(block.distance(simd, &planes[number], true));
                    let crosses = block.distance(simd, &planes[number], false).simd_lt(0.0);
                    left = crosses.select(left | (1 << number), left);
                }
                let kept = worst.simd_ge(0.0).to_bitmask() as u32;
                let mut whole = kept & left.simd_eq(0).to_bitmask() as u32;
                let left = left.to_array();
                next.extend(bits(kept & !whole).map(|lane| (16 * node + lane as u32, left[lane])));
                while whole != 0 {
                    let first = whole.trailing_zeros();
                    let lanes = (whole >> first).trailing_ones();
                    whole &= u32::MAX << (first + lanes);
                    let start = (16 * node + first) as usize * per_lane;
                    let run = &self.values[start..self.len.min(start + lanes as usize * per_lane)];
                    self.out[count..][..run.len()].copy_from_slice(run);
                    count += run.len();
                }
            }
            std::mem::swap(open, next);
        }
        for &(node, crossing) in open.iter() {
            let mut worst = f32x16::splat(simd, f32::INFINITY);
            for number in bits(crossing) {
                worst = worst.min(objects[node as usize].distance(simd, &planes[number], true));
            }
            let values = u32x16::from_slice(simd, &self.values[16 * node as usize..][..16]);
            count += Block::store_kept(simd, values, worst, &mut self.out[count..]);
        }
        count
    }
}

#[inline(always)]
fn bits(mut mask: u32) -> impl Iterator<Item = usize> {
    (0..mask.count_ones()).map(move |_| {
        let lowest = mask.trailing_zeros();
        mask &= mask - 1;
        lowest as usize
    })
}

/// Halves them along their longest axis again and again, always between two whole subtrees.
fn sort_into_nodes(values: &mut [u32], boxes: &[Aabb]) {
    let center = |value: &u32| boxes[*value as usize].center();
    let Some(range) = Aabb::from_points(values.iter().map(center)).filter(|_| values.len() > 16)
    else {
        return;
    };
    let (axis, subtree) = (range.size().max_position(), 16usize.pow((values.len() - 1).ilog(16)));
    let middle = values.len().div_ceil(subtree) / 2 * subtree;
    values.select_nth_unstable_by(middle, |a, b| center(a)[axis].total_cmp(&center(b)[axis]));
    let (low, high) = values.split_at_mut(middle);
    sort_into_nodes(low, boxes);
    sort_into_nodes(high, boxes);
}
