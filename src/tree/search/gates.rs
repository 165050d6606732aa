//! Testing sixteen boxes against portals and occluders.

use crate::OcclusionBuffer;
use crate::occlusion::Boxes;
use crate::simd::{greater, lesser};
use crate::tree::Gate;
use crate::tree::storage::{Block, LANES};

/// The lanes of `kept` that portals and occluders do not hide.
#[inline(never)]
pub fn pass(
    portals: Option<&dyn Gate>,
    occlusion: Option<&OcclusionBuffer>,
    block: &Block,
    mut kept: u16,
    holds_others: bool,
) -> u16 {
    if kept == 0 {
        return 0;
    }
    let mut boxes = block.to_boxes();
    if holds_others {
        widen(&mut boxes);
    }
    if let Some(portals) = portals {
        kept &= !portals.blocked_lanes(&boxes, kept);
    }
    match occlusion {
        Some(buffer) => kept & !buffer.hidden_lanes(&boxes, kept),
        None => kept,
    }
}

/// The rounding of these tests is not monotonic, so a box that holds others gets a margin that
/// outweighs it.
fn widen(Boxes { min, max }: &mut Boxes) {
    for lane in 0..LANES {
        let (mut size, mut magnitude) = (0.0, 0.0);
        for axis in 0..3 {
            size = greater(max[axis][lane] - min[axis][lane], size);
            magnitude = greater(greater(max[axis][lane], -min[axis][lane]), magnitude);
        }
        // An endless box gets no endless margin, which would make a NaN of a side at infinity.
        let margin = lesser(1e-4 * size + 16.0 * f32::EPSILON * magnitude, f32::MAX);
        for axis in 0..3 {
            min[axis][lane] -= margin;
            max[axis][lane] += margin;
        }
    }
}
