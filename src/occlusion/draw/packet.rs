//! Lists of points, edges and triangles, laid out for vectors.

use alloc::vec::Vec;

use glam::Vec3;

use crate::occlusion::grid::{Row, first_lanes};
use crate::simd::{Floats, LANES, Simd};

/// Sixteen points, edges or triangles on the screen, corner by corner.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Packet<const CORNERS: usize> {
    pub x: [Row; CORNERS],
    pub y: [Row; CORNERS],
    pub nearness: [Row; CORNERS],
    /// The lanes that are in use. The others may hold anything.
    pub live: u16,
}

impl<const CORNERS: usize> Default for Packet<CORNERS> {
    fn default() -> Self {
        let rows = [Row::default(); CORNERS];
        Self { x: rows, y: rows, nearness: rows, live: 0 }
    }
}

/// A [`Packet`]'s corners in vectors.
pub struct CornerLanes<S: Simd, const CORNERS: usize> {
    pub x: [S::Floats16; CORNERS],
    pub y: [S::Floats16; CORNERS],
    pub z: [S::Floats16; CORNERS],
}

impl<const CORNERS: usize> Packet<CORNERS> {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load<S: Simd>(&self, simd: S) -> CornerLanes<S, CORNERS> {
        let [mut x, mut y, mut z] = [[simd.splat(0.0); CORNERS]; 3];
        for corner in 0..CORNERS {
            x[corner] = simd.load(&self.x[corner]);
            y[corner] = simd.load(&self.y[corner]);
            z[corner] = simd.load(&self.nearness[corner]);
        }
        CornerLanes { x, y, z }
    }

    /// Fills the first free lane, and returns it.
    #[inline(always)]
    pub fn push(&mut self, corners: [Vec3; CORNERS]) -> usize {
        debug_assert_ne!(self.live, u16::MAX, "it has a free lane");
        let lane = self.live.trailing_ones() as usize;
        for (at, corner) in corners.iter().enumerate() {
            self.x[at][lane] = corner.x;
            self.y[at][lane] = corner.y;
            self.nearness[at][lane] = corner.z;
        }
        self.live |= 1 << lane;
        lane
    }

    /// Becomes `count` shapes, whose corners are in these lanes of `vertices`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn gather<S: Simd>(
        &mut self,
        simd: S,
        vertices: &Packet<1>,
        lanes: &[[u32; LANES]; CORNERS],
        count: usize,
    ) {
        for (corner, lanes) in lanes.iter().enumerate() {
            self.x[corner] = simd.gather(&vertices.x[0], lanes).to_array();
            self.y[corner] = simd.gather(&vertices.y[0], lanes).to_array();
            self.nearness[corner] = simd.gather(&vertices.nearness[0], lanes).to_array();
        }
        self.live = first_lanes(count);
    }
}

impl Packet<1> {
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Vec3 {
        Vec3::new(self.x[0][lane], self.y[0][lane], self.nearness[0][lane])
    }
}

/// The least and the greatest of some values, lane by lane.
#[cfg_attr(not(unoptimised), inline(always))]
pub fn range<F: Floats<LANES>, const N: usize>(values: &[F; N]) -> (F, F) {
    let (mut least, mut greatest) = (values[0], values[0]);
    for &value in &values[1..] {
        least = least.min(value);
        greatest = greatest.max(value);
    }
    (least, greatest)
}

/// Up to sixteen of something, one in each lane.
pub trait Bundle: Default {
    /// The lanes that are in use.
    fn live(&mut self) -> &mut u16;
}

impl<const CORNERS: usize> Bundle for Packet<CORNERS> {
    #[inline(always)]
    fn live(&mut self) -> &mut u16 {
        &mut self.live
    }
}

/// A list that keeps its memory when it is emptied.
#[derive(Clone, Debug, Default)]
pub struct Bundles<T> {
    bundles: Vec<T>,
    len: usize,
}

impl<T: Bundle> Bundles<T> {
    #[inline(always)]
    pub fn as_slice(&self) -> &[T] {
        &self.bundles[..self.len]
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [T] {
        &mut self.bundles[..self.len]
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a bundle whose lanes are all free.
    #[inline(always)]
    pub fn add(&mut self) -> &mut T {
        if self.len == self.bundles.len() {
            self.grow();
        }
        let bundle = &mut self.bundles[self.len];
        self.len += 1;
        *bundle.live() = 0;
        bundle
    }

    /// The last bundle, or a new one if that is full.
    #[inline(always)]
    pub fn with_room(&mut self) -> &mut T {
        if self.as_mut_slice().last_mut().is_none_or(|last| *last.live() == u16::MAX) {
            return self.add();
        }
        &mut self.bundles[self.len - 1]
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) {
        self.bundles.push(T::default());
    }
}
