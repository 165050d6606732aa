//! Ordering a leaf's objects so that each block of sixteen is compact.

use alloc::vec::Vec;

use glam::Vec3;

use super::items::{Item, center_bounds};
use crate::simd::{LANES, ROUNDER, prefetch};
use crate::tree::storage::{Record, StaticLeaf};

/// Positions are rounded to this many steps along each axis, so that one counting pass sorts them.
const STEPS: usize = 32;

/// An item's rounded x, y and z, and its position in the input.
type GridKey = [u8; 4];

/// The items' positions, in the order that their slots should have.
///
/// The items are sorted along their longest axis and cut into slabs of whole blocks, and each slab
/// likewise along the next, which gives nearly cubic blocks in three passes.
/// It also starts loading their `records`, which lie all over memory.
pub fn order(items: &[Item], records: &[Record]) -> Vec<u32> {
    debug_assert!(items.len() <= StaticLeaf::CAPACITY, "a position must fit in a byte");
    let range = center_bounds(items.iter());
    let (min, max) = range.min_max();
    let scale = (STEPS as f32 - 1.0) / (max - min);
    let mut keys = [[0; 4]; StaticLeaf::CAPACITY];
    for (position, (key, item)) in keys.iter_mut().zip(items).enumerate() {
        prefetch(records.as_ptr().wrapping_add(item.position as usize));
        let steps = ((item.center() - min) * scale + ROUNDER).to_array();
        let [x, y, z] = steps.map(|step| step.to_bits() as u8);
        *key = [x, y, z, position as u8];
    }
    let mut positions = Vec::with_capacity(items.len());
    let (keys, scratch) =
        (&mut keys[..items.len()], &mut [[0; 4]; StaticLeaf::CAPACITY][..items.len()]);
    tile(keys, scratch, range.size().min(Vec3::MAX), &mut |keys| {
        positions.extend(keys.iter().map(|key| items[usize::from(key[3])].position));
    });
    positions
}

/// Gives the keys to `emit` in their order, a part at a time. `size` is that of the box which they
/// fill, with zero for axes that are already sorted.
fn tile(
    keys: &mut [GridKey],
    sorted: &mut [GridKey],
    mut size: Vec3,
    emit: &mut impl FnMut(&[GridKey]),
) {
    let (blocks, axis) = (keys.len().div_ceil(LANES), size.max_position());
    if blocks < 2 || size[axis] <= 0.0 {
        return emit(keys);
    }
    sort(keys, sorted, axis);
    let relative = size / size[axis];
    size[axis] = 0.0;
    if size == Vec3::ZERO {
        return emit(sorted);
    }
    // The count of slabs at which cubes as thick as a slab best fill the box with this many blocks.
    let cubes = |slabs: f32| (relative * slabs).max(Vec3::ONE).element_product();
    let slabs =
        (2..blocks).find(|&slabs| cubes(slabs as f32 + 0.5) >= blocks as f32).unwrap_or(blocks);
    for slab in 0..slabs {
        let [start, end] =
            [slab, slab + 1].map(|slab| (slab * blocks / slabs * LANES).min(keys.len()));
        tile(&mut sorted[start..end], &mut keys[start..end], size, emit);
    }
}

fn sort(keys: &[GridKey], sorted: &mut [GridKey], axis: usize) {
    // The remainder spares the bounds checks, and tames the keys of a range that is too large for `f32`.
    let step = |key: GridKey| (u32::from_le_bytes(key) >> (8 * axis)) as usize % STEPS;
    let mut starts = [0u16; STEPS];
    for &key in keys {
        starts[step(key)] += 1;
    }
    let mut total = 0;
    for start in &mut starts {
        total += core::mem::replace(start, total);
    }
    for &key in keys {
        sorted[usize::from(starts[step(key)])] = key;
        starts[step(key)] += 1;
    }
}
