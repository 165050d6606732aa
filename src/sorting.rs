//! Ordering and grouping by keys.
//!
//! The compiler makes a copy of the standard sort or map for every closure and key type, and each
//! costs a user's build a tenth of a second. What is not hot shares this one.

use alloc::vec::Vec;

use glam::Vec3;

/// What is sorted by. It has 96 bits, which leaves room for a position beside it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Key(u128);

impl From<[u32; 3]> for Key {
    /// The first word counts the most.
    fn from(words: [u32; 3]) -> Self {
        Self(words.iter().fold(0, |key, &word| key << 32 | u128::from(word)))
    }
}

impl From<f64> for Key {
    fn from(number: f64) -> Self {
        Self(ordered_bits(number).into())
    }
}

/// A whole number that sorts as `number` does.
#[inline]
pub(crate) fn ordered_bits(number: f64) -> u64 {
    let bits = number.to_bits();
    if number.is_sign_negative() { !bits } else { bits | 1 << 63 }
}

impl From<Vec3> for Key {
    /// Equal points have equal keys, whatever the signs of their zeros.
    fn from(point: Vec3) -> Self {
        (point + 0.0).to_array().map(f32::to_bits).into()
    }
}

/// The one sort, for callers that pack their own keys and must not allocate.
#[inline(never)]
pub(crate) fn sort(numbers: &mut [u128]) {
    numbers.sort_unstable();
}

/// The positions of `keys`, least key first. Equal keys keep their order.
#[inline(never)]
fn order(keys: &[Key]) -> Vec<usize> {
    let mut numbered = Vec::with_capacity(keys.len());
    for (position, key) in keys.iter().enumerate() {
        numbered.push(key.0 << 32 | position as u128);
    }
    sort(&mut numbered);
    let mut order = Vec::with_capacity(keys.len());
    for both in numbered {
        order.push(both as u32 as usize);
    }
    order
}

/// The [`order`] of `count` items, given the key of each.
#[inline(never)]
pub(crate) fn order_by(count: usize, key_of: &dyn Fn(usize) -> Key) -> Vec<usize> {
    order(&keys(count, key_of))
}

/// For each of `count` items, the position of the first that has the same key.
#[inline(never)]
pub(crate) fn first_equal(count: usize, key_of: &dyn Fn(usize) -> Key) -> Vec<usize> {
    let keys = keys(count, key_of);
    let mut firsts = alloc::vec![0; count];
    for group in order(&keys).chunk_by(|&a, &b| keys[a] == keys[b]) {
        for &position in group {
            firsts[position] = group[0];
        }
    }
    firsts
}

fn keys(count: usize, key_of: &dyn Fn(usize) -> Key) -> Vec<Key> {
    (0..count).map(key_of).collect()
}
