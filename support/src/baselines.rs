//! Culling without a tree.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, u32x16};
use viewcull::glam::{Vec3, Vec3A};
use viewcull::{Aabb, Frustum};

/// A plane in `f32`, as an engine would hold it.
#[derive(Clone, Copy, Debug)]
pub struct FastPlane {
    pub normal: Vec3A,
    pub d: f32,
}

impl FastPlane {
    pub fn all_of(frustum: &Frustum) -> Vec<Self> {
        frustum
            .planes()
            .iter()
            .map(|plane| Self { normal: plane.normal().into(), d: plane.d() })
            .collect()
    }

    /// The signed distance of a box's corner that lies farthest to the front. With `min` and `max`
    /// swapped, that of the opposite corner.
    #[inline(always)]
    pub fn reach(&self, min: Vec3A, max: Vec3A) -> f32 {
        self.normal.dot(Vec3A::select(self.normal.cmplt(Vec3A::ZERO), min, max)) + self.d
    }
}

/// One box at a time, with early exit.
pub fn plain_loop(boxes: &[Aabb], planes: &[FastPlane], out: &mut Vec<u32>) {
    out.clear();
    for (aabb, index) in boxes.iter().zip(0..) {
        if planes.iter().all(|plane| plane.reach(aabb.min().into(), aabb.max().into()) >= 0.0) {
            out.push(index);
        }
    }
}

/// Each plane is tested against this many blocks at once, which keeps it in registers.
const GROUP: usize = 4;

/// Sixteen boxes. Unused lanes hold an inverted one, which fails every test.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(crate) struct Block([[[f32; 16]; 2]; 3]);

impl Block {
    pub fn of(boxes: &[Aabb]) -> Self {
        let mut block = Self([[[1e30; 16], [-1e30; 16]]; 3]);
        boxes.iter().enumerate().for_each(|(lane, aabb)| block.set(lane, aabb));
        block
    }

    #[inline]
    fn set(&mut self, lane: usize, aabb: &Aabb) {
        let corners: [Vec3; 2] = [aabb.min(), aabb.max()];
        for (axis, rows) in self.0.iter_mut().enumerate() {
            (rows[0][lane], rows[1][lane]) = (corners[0][axis], corners[1][axis]);
        }
    }

    /// The signed distance of each box's corner that lies farthest to the front, or to the back.
    #[inline(always)]
    pub fn distance<S: Simd>(&self, simd: S, plane: &FastPlane, of_front: bool) -> f32x16<S> {
        let mut distance = f32x16::splat(simd, plane.d);
        for axis in 0..3 {
            let row = &self.0[axis][usize::from(plane.normal[axis].is_sign_positive() == of_front)];
            distance = f32x16::load_array_ref(simd, row).mul_add(plane.normal[axis], distance);
        }
        distance
    }

    /// Writes the `values` whose `worst` distance is not negative, without a branch, and counts them.
    #[inline(always)]
    pub fn store_kept<S: Simd>(
        simd: S,
        values: u32x16<S>,
        worst: f32x16<S>,
        out: &mut [u32],
    ) -> usize {
        let kept = worst.simd_ge(0.0);
        if S::f32s::LEN >= 16 {
            values.compress(kept).store_slice(&mut out[..16]);
            return kept.to_bitmask().count_ones() as usize;
        }
        let ((low, high), (kept_low, kept_high)) = (values.split(), simd.split_mask32x16(kept));
        let mut count = 0;
        for (values, kept) in [(low, kept_low), (high, kept_high)] {
            values.compress(kept).store_slice(&mut out[count..count + 8]);
            count += kept.to_bitmask().count_ones() as usize;
        }
        count
    }
}

/// The instruction set that the library uses.
pub(crate) fn best_level() -> Level {
    #[cfg(target_arch = "x86_64")]
    if std::env::var("VIEWCULL_SIMD").is_ok_and(|name| name == "avx2") {
        return Level::new().as_avx2().map_or(Level::new(), Level::Avx2);
    }
    Level::new()
}

/// Sixteen boxes at a time over one array, with the best instruction set and a branch-free output.
#[derive(Clone, Debug)]
pub struct FlatScan {
    blocks: Vec<Block>,
    out: Vec<u32>,
    level: Level,
}

impl FlatScan {
    pub fn new(boxes: &[Aabb]) -> Self {
        let mut blocks: Vec<Block> = boxes.chunks(16).map(Block::of).collect();
        blocks.resize(blocks.len().next_multiple_of(GROUP), Block::of(&[]));
        Self { out: vec![0; 16 * blocks.len()], blocks, level: best_level() }
    }

    #[inline]
    pub fn set(&mut self, index: usize, aabb: &Aabb) {
        self.blocks[index / 16].set(index % 16, aabb);
    }

    /// There must be at least one plane.
    pub fn cull(&mut self, planes: &[FastPlane]) -> &[u32] {
        let count = dispatch!(self.level, simd => scan(simd, &self.blocks, planes, &mut self.out));
        &self.out[..count]
    }
}

#[inline(always)]
fn scan<S: Simd>(simd: S, blocks: &[Block], planes: &[FastPlane], out: &mut [u32]) -> usize {
    let (mut indices, mut count) = (u32x16::from_fn(simd, |lane| lane as u32), 0);
    for group in blocks.as_chunks::<GROUP>().0 {
        let mut worst = [f32x16::splat(simd, f32::INFINITY); GROUP];
        for plane in planes {
            for (block, worst) in group.iter().zip(&mut worst) {
                *worst = worst.min(block.distance(simd, plane, true));
            }
        }
        for worst in worst {
            count += Block::store_kept(simd, indices, worst, &mut out[count..]);
            indices += 16;
        }
    }
    count
}
