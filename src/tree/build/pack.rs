//! Ordering a leaf's objects so that each block of sixteen is compact.

use alloc::vec::Vec;

use glam::Vec3;

use super::items::{Item, survey};
use crate::simd::LANES;
use crate::tree::storage::StaticLeaf;

/// Positions are rounded to this many steps along each axis, so that one counting pass sorts them.
const STEPS: usize = 32;

/// An item's rounded x, y and z, and its position in the input.
type GridKey = [u8; 4];

/// The items' positions, in the order that their slots should have.
///
/// The items are sorted along their longest axis and cut into slabs of whole blocks, and each slab
/// likewise along the next, which gives nearly cubic blocks in three passes.
pub fn order(items: &[Item]) -> Vec<u32> {
    debug_assert!(items.len() <= StaticLeaf::CAPACITY, "a position must fit in a byte");
    let (range, _) = survey(items);
    let scale = (STEPS as f32 - 0.01) / range.size();
    let mut keys = [[0; 4]; StaticLeaf::CAPACITY];
    for (position, (key, item)) in keys.iter_mut().zip(items).enumerate() {
        let [x, y, z] = ((item.center - range.min) * scale)
            .to_array()
            .map(|step| (step as u8).min(STEPS as u8 - 1));
        *key = [x, y, z, position as u8];
    }
    tile(
        &mut keys[..items.len()],
        &mut [[0; 4]; StaticLeaf::CAPACITY],
        range.size().min(Vec3::MAX),
    );
    keys[..items.len()].iter().map(|key| items[usize::from(key[3])].position).collect()
}

/// `size` is that of the box which the keys fill, with zero for axes that are already sorted.
fn tile(keys: &mut [GridKey], scratch: &mut [GridKey], mut size: Vec3) {
    let (blocks, axis) = (keys.len().div_ceil(LANES), size.max_position());
    if blocks < 2 || size[axis] <= 0.0 {
        return;
    }
    sort(keys, &mut scratch[..keys.len()], axis);
    let relative = size / size[axis];
    // The count of slabs at which cubes as thick as a slab best fill the box with this many blocks.
    let cubes = |slabs: f32| (relative * slabs).max(Vec3::ONE).element_product();
    let slabs =
        (2..blocks).find(|&slabs| cubes(slabs as f32 + 0.5) >= blocks as f32).unwrap_or(blocks);
    size[axis] = 0.0;
    for slab in 0..slabs {
        let [start, end] =
            [slab, slab + 1].map(|slab| (slab * blocks / slabs * LANES).min(keys.len()));
        tile(&mut keys[start..end], scratch, size);
    }
}

fn sort(keys: &mut [GridKey], scratch: &mut [GridKey], axis: usize) {
    debug_assert!(keys.iter().all(|key| usize::from(key[axis]) < STEPS));
    // The remainder only spares the bounds checks.
    let step = |key: GridKey| (u32::from_le_bytes(key) >> (8 * axis)) as usize % STEPS;
    let mut starts = [0u16; STEPS];
    for &key in keys.iter() {
        starts[step(key)] += 1;
    }
    let mut total = 0;
    for start in &mut starts {
        total += core::mem::replace(start, total);
    }
    for &key in keys.iter() {
        scratch[usize::from(starts[step(key)])] = key;
        starts[step(key)] += 1;
    }
    keys.copy_from_slice(scratch);
}
