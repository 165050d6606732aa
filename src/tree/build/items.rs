//! What planning knows of objects, and the ways that it samples and sorts them.

use glam::{Vec3, Vec4};

use crate::tree::storage::Footprint;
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
        let Footprint { center, span } = Footprint::of(bounds);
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
    let mut count = 0;
    for next in 0..items.len() {
        let is_first = first(&items[next]);
        items.swap(next, count);
        count += usize::from(is_first);
    }
    count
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
    /// Guesses narrow evenly spread items to a few in this many rounds, and the rest need a real search.
    const GUESSES: usize = 4;
    const FEW: usize = 16;

    let [mut low, mut high] = range;
    let (mut start, mut end) = (0, items.len());
    for _ in 0..GUESSES {
        let len = end - start;
        if len <= FEW {
            break;
        }
        // Aiming a little towards the middle leaves the wanted item in the smaller part.
        let share = (count - start) as f32 / len as f32;
        let margin = (1.0 / libm::sqrtf(len as f32)).copysign(0.5 - share);
        let guess = low + (high - low) * (share + margin);
        let below = start + partition_below(&mut items[start..end], axis, guess);
        if below < count {
            (start, low) = (below, guess);
        } else if below > count {
            (end, high) = (below, guess);
        } else {
            break;
        }
    }
    let position = |item: &Item| item.center.as_ref()[axis % 3];
    let (lower, next, _) = items[start..end]
        .select_nth_unstable_by(count - start, |a, b| position(a).total_cmp(&position(b)));
    [lower.iter().map(position).fold(f32::MIN, f32::max), position(next)]
}
