//! What planning knows of objects, and the ways that it samples and sorts them.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use glam::{Vec3, Vec3A};

use crate::simd::greater;
use crate::tree::storage::CenterAndSpan;
use crate::{Aabb, sampling};

/// An object, or a whole subtree. Planning mostly moves these about, so each is one vector.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(16))]
pub struct Item {
    pub center: Vec3,
    /// Its position in the caller's list.
    pub position: u32,
}

impl Item {
    #[inline(always)]
    pub fn center(&self) -> Vec3A {
        self.center.into()
    }
}

/// All that planning knows of some objects.
#[derive(Debug)]
pub struct Items {
    pub list: Vec<Item>,
    /// By position.
    pub spans: Vec<f32>,
    /// The box around all centres.
    pub centers: Aabb,
    pub max_span: f32,
}

impl Items {
    #[inline(always)]
    pub fn new(boxes: impl ExactSizeIterator<Item = Aabb>) -> Self {
        let (mut least, mut greatest, mut max_span) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY, 0.0);
        let (mut list, mut spans) =
            (Vec::with_capacity(boxes.len()), Vec::with_capacity(boxes.len()));
        for (position, bounds) in (0..).zip(boxes) {
            let CenterAndSpan { center, span } = CenterAndSpan::of(&bounds);
            (least, greatest) = (least.min(center), greatest.max(center));
            max_span = greater(max_span, span);
            spans.push(span);
            list.push(Item { center: center.into(), position });
        }
        Self { list, spans, centers: Aabb { min: least.into(), max: greatest.into() }, max_span }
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

/// The box around the centres of some items.
#[inline(always)]
pub fn center_bounds<'a>(items: impl Iterator<Item = &'a Item>) -> Aabb {
    let (mut least, mut greatest) = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
    for item in items {
        (least, greatest) = (least.min(item.center()), greatest.max(item.center()));
    }
    Aabb { min: least.into(), max: greatest.into() }
}

/// [`partition`] by whether the centre is below `limit` along an axis.
#[inline(never)]
pub fn partition_below(items: &mut [Item], axis: usize, limit: f32) -> usize {
    partition(items, |item| item.center.as_ref()[axis % 3] < limit)
}

/// Puts the lowest items along an axis first, as many as one of the `counts`, which must be some but
/// not all. Returns their count, and a position between them and the rest. Most items should lie within `range`.
pub fn select(
    items: &mut [Item],
    counts: RangeInclusive<usize>,
    axis: usize,
    range: [f32; 2],
) -> (usize, f32) {
    /// Guesses usually divide evenly spread items well enough in this many rounds.
    const GUESSES: usize = 3;

    let aim = counts.start().midpoint(*counts.end());
    let [mut low, mut high] = range;
    let (mut start, mut end) = (0, items.len());
    for round in 0.. {
        let part = &mut items[start..end];
        let share = (aim - start) as f32 / part.len() as f32;
        let guess = low * (1.0 - share) + high * share;
        let is_guess = round < GUESSES && guess.is_finite();
        let pivot = match is_guess {
            true => guess,
            false => part[sampling::position(round, part.len())].center[axis],
        };
        let below = start + partition_below(part, axis, pivot);
        if counts.contains(&below) {
            return (below, pivot);
        } else if below > aim {
            (end, high) = (below, pivot);
            continue;
        }
        (start, low) = (below, pivot);
        // An item's own position leaves it on the high side, so its equals are split off too.
        if !is_guess {
            start += partition(&mut items[below..end], |item| item.center[axis] <= pivot);
            if start >= aim {
                return (aim, pivot);
            }
        }
    }
    unreachable!("each round leaves fewer items")
}

#[cfg(test)]
mod tests {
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
                let item = |i| Item { center: Vec3::Y * shape(i), position: i as u32 };
                let mut items: Vec<Item> = (0..len).map(item).collect();
                let counts = count..=(count + count % 4).min(len - 1);
                let (count, at) =
                    select(&mut items, counts.clone(), 1, [sorted[0], sorted[len - 1]]);
                assert!(
                    counts.contains(&count) && (sorted[count - 1]..=sorted[count]).contains(&at)
                );
                assert!(items[..count].iter().all(|item| item.center.y <= at));
                assert!(items[count..].iter().all(|item| item.center.y >= at));
            }
        }
    }
}
