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

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Block([[[f32; 16]; 2]; 3]);

/// Sixteen boxes at a time over one array, with the best instruction set and a branch-free output.
#[derive(Clone, Debug)]
pub struct FlatScan {
    /// Unused lanes hold an inverted box, which fails every test.
    blocks: Vec<Block>,
    out: Vec<u32>,
    level: Level,
}

impl FlatScan {
    pub fn new(boxes: &[Aabb]) -> Self {
        let blocks = vec![
            Block([[[1e30; 16], [-1e30; 16]]; 3]);
            boxes.len().div_ceil(16).next_multiple_of(GROUP)
        ];
        let mut scan = Self { out: vec![0; 16 * blocks.len()], blocks, level: Level::new() };
        #[cfg(target_arch = "x86_64")]
        if std::env::var("VIEWCULL_SIMD").is_ok_and(|name| name == "avx2") {
            scan.level = scan.level.as_avx2().map_or(scan.level, Level::Avx2);
        }
        boxes.iter().enumerate().for_each(|(index, aabb)| scan.set(index, aabb));
        scan
    }

    #[inline]
    pub fn set(&mut self, index: usize, aabb: &Aabb) {
        let corners: [Vec3; 2] = [aabb.min(), aabb.max()];
        for (axis, rows) in self.blocks[index / 16].0.iter_mut().enumerate() {
            (rows[0][index % 16], rows[1][index % 16]) = (corners[0][axis], corners[1][axis]);
        }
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
                let mut distance = f32x16::splat(simd, plane.d);
                for axis in 0..3 {
                    let row = &block.0[axis][usize::from(plane.normal[axis].is_sign_positive())];
                    distance =
                        f32x16::load_array_ref(simd, row).mul_add(plane.normal[axis], distance);
                }
                *worst = worst.min(distance);
            }
        }
        for worst in worst {
            let kept = worst.simd_ge(0.0);
            if S::f32s::LEN >= 16 {
                indices.compress(kept).store_slice(&mut out[count..count + 16]);
                count += kept.to_bitmask().count_ones() as usize;
            } else {
                let ((low, high), (kept_low, kept_high)) =
                    (indices.split(), simd.split_mask32x16(kept));
                for (indices, kept) in [(low, kept_low), (high, kept_high)] {
                    indices.compress(kept).store_slice(&mut out[count..count + 8]);
                    count += kept.to_bitmask().count_ones() as usize;
                }
            }
            indices += 16;
        }
    }
    count
}
