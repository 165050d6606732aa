//! Lists of triangles and edges, laid out for vectors.

use alloc::vec::Vec;

use glam::Vec3;

use crate::occlusion::grid::{LANES, Row};
use crate::simd::Simd;

/// Sixteen triangles or edges on the screen, corner by corner.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Packet<const CORNERS: usize> {
    pub x: [Row; CORNERS],
    pub y: [Row; CORNERS],
    /// For triangles, the nearness. For seams, the time at which the other side is drawn.
    pub z: [Row; CORNERS],
    pub live: u16,
}

/// A [`Packet`]'s corners in vectors.
pub struct Corners<S: Simd, const CORNERS: usize> {
    pub x: [S::Floats16; CORNERS],
    pub y: [S::Floats16; CORNERS],
    pub z: [S::Floats16; CORNERS],
}

impl<const CORNERS: usize> Packet<CORNERS> {
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn load<S: Simd>(&self, simd: S) -> Corners<S, CORNERS> {
        let [mut x, mut y, mut z] = [[simd.splat(0.0); CORNERS]; 3];
        for corner in 0..CORNERS {
            x[corner] = simd.load(&self.x[corner]);
            y[corner] = simd.load(&self.y[corner]);
            z[corner] = simd.load(&self.z[corner]);
        }
        Corners { x, y, z }
    }
}

/// Packets that keep their memory when they are emptied. Only the last has lanes to spare.
#[derive(Clone, Debug, Default)]
pub struct Packets<const CORNERS: usize> {
    packets: Vec<Packet<CORNERS>>,
    len: usize,
}

impl<const CORNERS: usize> Packets<CORNERS> {
    #[inline(always)]
    pub fn as_slice(&self) -> &[Packet<CORNERS>] {
        &self.packets[..self.len]
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Adds a packet whose lanes are all free.
    #[inline(always)]
    pub fn add_packet(&mut self) -> &mut Packet<CORNERS> {
        if self.len == self.packets.len() {
            self.grow();
        }
        let packet = &mut self.packets[self.len];
        self.len += 1;
        packet.live = 0;
        packet
    }

    #[cold]
    fn grow(&mut self) {
        let rows = [[0.0; LANES]; CORNERS];
        self.packets.push(Packet { x: rows, y: rows, z: rows, live: 0 });
    }

    #[inline(always)]
    pub fn push(&mut self, corners: [Vec3; CORNERS]) {
        let packet = match self.packets[..self.len].last_mut() {
            Some(last) if last.live != u16::MAX => last,
            _ => self.add_packet(),
        };
        let lane = packet.live.trailing_ones() as usize % LANES;
        packet.live |= 1 << lane;
        for (at, corner) in corners.iter().enumerate() {
            packet.x[at][lane] = corner.x;
            packet.y[at][lane] = corner.y;
            packet.z[at][lane] = corner.z;
        }
    }
}
