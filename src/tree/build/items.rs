//! What planning knows of objects, and the ways that it samples and sorts them.

use glam::{Vec3, Vec4};

use crate::simd::{greater, lesser};
use crate::tree::storage::CenterAndSpan;
use crate::{Aabb, sampling};

/// What planning needs to know of an object, or of a whole subtree.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Item {
    pub center: Vec3,
    pub span: f32,
    /// Its position in the caller's list.
    pub position: u32,
}

impl Item {
    #[inline]
    pub fn new(bounds: &Aabb, position: usize) -> Self {
        let CenterAndSpan { center, span } = CenterAndSpan::of(bounds);
        Self { center, span, position: position as u32 }
    }
}

pub const SAMPLES: usize = 48;

/// A number from each of some items all over the list. That is faster than a full pass, and rarely
/// meets an outlier.
pub fn sample(items: &[Item], number_of: impl Fn(&Item) -> f32) -> [f32; SAMPLES] {
    let mut numbers = [0.0; SAMPLES];
    for (count, number) in numbers.iter_mut().enumerate() {
        *number = number_of(&items[sampling::position(count, items.len())]);
    }
    numbers
}

#[inline(never)]
pub fn count_below(sample: &[f32; SAMPLES], limit: f32) -> usize {
    sample.iter().map(|&number| u32::from(number < limit)).sum::<u32>() as usize
}

/// The greatest number that has at most half of the sample below it.
pub fn median(sample: &[f32; SAMPLES]) -> f32 {
    let mut median = f32::NEG_INFINITY;
    for &number in sample {
        if number > median && count_below(sample, number) <= SAMPLES / 2 {
            median = number;
        }
    }
    median
}

/// Moves the items that are `first` to the front and counts them, without a branch to mispredict.
#[inline(always)]
pub fn partition(items: &mut [Item], first: impl Fn(&Item) -> bool) -> usize {
    let Some(&spare) = items.first() else { return 0 };
    // The first item is held aside, and the gap that it leaves spares each step a whole swap.
    let mut count = 0;
    for next in 1..items.len() {
        let item = items[next];
        items[next - 1] = items[count];
        items[count] = item;
        count += usize::from(first(&items[next]));
    }
    items[items.len() - 1] = items[count];
    items[count] = spare;
    count + usize::from(first(&spare))
}

/// The box around all centres, and the greatest span.
pub fn survey(items: &[Item]) -> (Aabb, f32) {
    let (mut least, mut greatest) = (Vec4::INFINITY, Vec4::NEG_INFINITY);
    for item in items {
        let both = item.center.extend(item.span);
        least = least.min(both);
        greatest = greatest.max(both);
    }
    (Aabb::new(least.truncate(), greatest.truncate()), greatest.w)
}

/// [`partition`] by whether the centre is below `limit` along an axis.
#[inline(never)]
pub fn partition_below(items: &mut [Item], axis: usize, limit: f32) -> usize {
    partition(items, |item| item.center.as_ref()[axis % 3] < limit)
}

/// Puts the `count` lowest items along an axis first, which must be some but not all. Returns the
/// positions of the last of those and of the next. Most items should lie within `range`.
pub fn select(items: &mut [Item], count: usize, axis: usize, range: [f32; 2]) -> [f32; 2] {
    /// Guesses narrow evenly spread items to a few in this many rounds.
    const GUESSES: usize = 3;

    let position = |item: &Item| item.center.as_ref()[axis % 3];
    let [mut low, mut high] = range;
    let (mut start, mut end) = (0, items.len());
    for round in 0.. {
        let part = &mut items[start..end];
        let is_guess = round < GUESSES;
        let pivot = if is_guess {
            // Aiming a little towards the middle leaves the wanted item in the smaller part.
            let share = (count - start) as f32 / part.len() as f32;
            let margin = (1.0 / libm::sqrtf(part.len() as f32)).copysign(0.5 - share);
            low + (high - low) * (share + margin)
        } else {
            position(&part[sampling::position(round, part.len())])
        };
        let below = start + partition_below(part, axis, pivot);
        if below > count {
            (end, high) = (below, pivot);
            continue;
        }
        // An item's own position leaves it on the high side, so its equals are split off too.
        let split = if is_guess || below == count {
            below
        } else {
            below + partition_below(&mut items[below..end], axis, pivot.next_up())
        };
        if split > count {
            return [pivot; 2];
        } else if split == count {
            break;
        }
        (start, low) = (split, pivot);
    }
    let greatest_below = items[start..count].iter().map(position).fold(f32::MIN, greater);
    [greatest_below, items[count..end].iter().map(position).fold(f32::MAX, lesser)]
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn selecting_agrees_with_sorting() {
        let shapes: [fn(usize) -> f32; 5] = [
            |i| (i * 7919 % 1009) as f32,
            |i| -(i as f32),
            |i| (i % 3) as f32,
            |_| 0.0,
            |i| if i % 2 == 0 { f32::MAX / (i + 1) as f32 } else { f32::MIN },
        ];
        for (shape, len) in
            shapes.into_iter().flat_map(|shape| [(shape, 2), (shape, 9), (shape, 500)])
        {
            let mut sorted: Vec<f32> = (0..len).map(shape).collect();
            sorted.sort_by(f32::total_cmp);
            for count in 1..len {
                let item = |i| Item { center: Vec3::Y * shape(i), span: 0.0, position: i as u32 };
                let mut items: Vec<Item> = (0..len).map(item).collect();
                let ends = select(&mut items, count, 1, [sorted[0], sorted[len - 1]]);
                assert_eq!(ends, [sorted[count - 1], sorted[count]]);
                assert!(items[..count].iter().all(|item| item.center.y <= ends[0]));
                assert!(items[count..].iter().all(|item| item.center.y >= ends[1]));
            }
        }
    }
}
