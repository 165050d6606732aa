//! Telling which of a leaf's objects a box may meet, with six reads of a table.
//!
//! The leaf is cut into slabs along each axis. For each slab the table has the objects that start in or
//! before it, and those that end in or after it. Rounding keeps order, so no object that meets a box is missed.

use glam::Vec3A;

use crate::Aabb;
use crate::geometry::Boxes;
use crate::simd::*;

const SLABS: usize = 32;

/// The lanes of each block of a leaf.
pub type Slots = [u16; LANES];

/// The slabs in which a box starts and ends, along each axis.
pub type Span = [[u8; 3]; 2];

#[repr(C, align(64))]
pub struct Slabs {
    started: [[Slots; SLABS]; 3],
    not_ended: [[Slots; SLABS]; 3],
    /// The span of each object, by block and lane.
    spans: [[[[u8; LANES]; 3]; 2]; LANES],
    origin: Vec3A,
    slabs_per_unit: Vec3A,
}

#[inline(always)]
fn slab_of(rounded: f32) -> u8 {
    rounded.to_bits() as u8
}

impl Slabs {
    pub fn new() -> Self {
        let empty = [[[0; LANES]; SLABS]; 3];
        Self {
            started: empty,
            not_ended: empty,
            spans: [[[[0; _]; _]; _]; _],
            origin: Vec3A::ZERO,
            slabs_per_unit: Vec3A::ONE,
        }
    }

    /// Takes in the objects in these `slots`, and returns the box around them.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn fill<S: Simd>(&mut self, simd: S, blocks: &[Boxes], slots: &Slots) -> Aabb {
        let (live, mut hull) = (simd.nonzero(slots), Aabb::NOTHING);
        for axis in 0..3 {
            let [mut least_min, mut least_max] = [simd.splat(f32::INFINITY); 2];
            let [mut greatest_min, mut greatest_max] = [simd.splat(f32::NEG_INFINITY); 2];
            for block in bits(live) {
                let (min, max, used) = (
                    blocks[block].min(simd, axis),
                    blocks[block].max(simd, axis),
                    simd.mask(slots[block]),
                );
                least_min = least_min.min(min).where_else(used, least_min);
                least_max = least_max.min(max).where_else(used, least_max);
                greatest_min = greatest_min.max(min).where_else(used, greatest_min);
                greatest_max = greatest_max.max(max).where_else(used, greatest_max);
            }
            (hull.min[axis], hull.max[axis]) = (least_min.least(), greatest_max.greatest());
            // The slabs lie where they tell objects apart, which a huge one does not change.
            let (first, last) = (least_max.least(), greatest_min.greatest());
            self.origin[axis] = lesser(first, last).clamp(f32::MIN, f32::MAX);
            let slabs_per_unit = (SLABS - 1) as f32 / (last - first).abs();
            self.slabs_per_unit[axis] =
                lesser(greater(slabs_per_unit, f32::MIN_POSITIVE), f32::MAX);
        }
        for block in bits(live) {
            for (side, spans) in self.spans[block].iter_mut().enumerate() {
                for (axis, spans) in spans.iter_mut().enumerate() {
                    let position = (simd.load(&blocks[block].corners[side][axis])
                        - self.origin[axis])
                        * self.slabs_per_unit[axis];
                    let slab =
                        position.max(simd.splat(0.0)).min(simd.splat((SLABS - 1) as f32)) + ROUNDER;
                    for (span, rounded) in spans.iter_mut().zip(slab.to_array()) {
                        *span = slab_of(rounded);
                    }
                }
            }
        }
        (self.started, self.not_ended) = ([[[0; LANES]; SLABS]; 3], [[[0; LANES]; SLABS]; 3]);
        // The objects of a block mostly share their slabs, and would wait for each other's writes.
        let end = LANES - live.leading_zeros() as usize;
        for lane in 0..LANES {
            for (block, [first, last]) in self.spans[..end].iter().enumerate() {
                let bit = slots[block] & 1 << lane;
                for axis in 0..3 {
                    self.started[axis][usize::from(first[axis][lane]) % SLABS][block] |= bit;
                    self.not_ended[axis][usize::from(last[axis][lane]) % SLABS][block] |= bit;
                }
            }
        }
        for (started, not_ended) in self.started.iter_mut().zip(&mut self.not_ended) {
            let [mut before, mut after] = [[0; LANES]; 2];
            for (started, not_ended) in started.iter_mut().zip(not_ended.iter_mut().rev()) {
                (before, after) = (either(&before, started), either(&after, not_ended));
                (*started, *not_ended) = (before, after);
            }
        }
        hull
    }

    #[inline(always)]
    pub fn span_of(&self, bounds: &Aabb) -> Span {
        let ((min, max), mut span) = (bounds.min_max(), Span::default());
        for (corner, slabs) in [min, max].into_iter().zip(&mut span) {
            let position = (corner - self.origin) * self.slabs_per_unit;
            let rounded = position.max(Vec3A::ZERO).min(Vec3A::splat((SLABS - 1) as f32)) + ROUNDER;
            *slabs = [slab_of(rounded.x), slab_of(rounded.y), slab_of(rounded.z)];
        }
        span
    }

    /// That of one of its own objects.
    #[inline(always)]
    pub fn span_in(&self, block: usize, lane: usize) -> Span {
        let [first, last] = &self.spans[block];
        [
            [first[0][lane], first[1][lane], first[2][lane]],
            [last[0][lane], last[1][lane], last[2][lane]],
        ]
    }

    /// Those of `slots` whose spans meet this one.
    #[inline(always)]
    pub fn meeting(&self, [first, last]: Span, mut slots: Slots) -> Slots {
        for axis in 0..3 {
            let started = &self.started[axis][usize::from(last[axis]) % SLABS];
            let not_ended = &self.not_ended[axis][usize::from(first[axis]) % SLABS];
            for block in 0..LANES {
                slots[block] &= started[block] & not_ended[block];
            }
        }
        slots
    }
}

#[inline(always)]
pub fn either(a: &Slots, b: &Slots) -> Slots {
    let mut slots = *a;
    for block in 0..LANES {
        slots[block] |= b[block];
    }
    slots
}
