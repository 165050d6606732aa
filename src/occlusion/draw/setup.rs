//! Setting a patch up for rasterising.

use alloc::vec::Vec;

use glam::Vec2;

use super::placement::Placement;
use super::project::Drawing;
use super::shapes::{Shapes, range};
use super::slopes::{FlatPatch, Slope};
use crate::occlusion::grid::Row;
use crate::simd::*;

/// Sixteen triangles.
#[derive(Clone, Debug, Default)]
pub struct Faces {
    pub shapes: Shapes<3>,
    /// The lanes that are large enough to hold a pixel's centre.
    pub with_pixels: u16,
    /// Only set if the patch is not flat.
    pub slopes: Slope<Row>,
}

/// A [`Drawing`], set up for rasterising. The lists may be longer than the drawing's.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub faces: Vec<Faces>,
    pub outline: Vec<Shapes<1>>,
    pub seams: Vec<Shapes<1>>,
    /// The corners of the box around the faces' part of the screen.
    pub min: Vec2,
    pub max: Vec2,
    pub greatest_nearness: f32,
    pub flat: Option<FlatPatch>,
    /// How far inside a face's shape a pixel's centre must be for all of the pixel to be in the face.
    pub inset: f32,
}

impl Setup {
    /// Returns whether any face is on the screen.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn prepare<S: Simd>(&mut self, simd: S, drawing: &Drawing, placement: &Placement) -> bool {
        let packets = drawing.faces.as_slice();
        let all_faces = first(&mut self.faces, packets.len());
        let [mut left, mut top, mut least] = [simd.splat(f32::INFINITY); 3];
        let [mut right, mut bottom, mut greatest] = [simd.splat(f32::NEG_INFINITY); 3];
        for (Faces { shapes, with_pixels, .. }, packet) in all_faces.iter_mut().zip(packets) {
            shapes.set(simd, packet, placement.margin);
            *with_pixels = shapes.with_pixels(simd);
            let live = simd.mask(packet.live);
            let (farthest, nearest) = range(&packet.load(simd).z);
            least = least.min(farthest).where_else(live, least);
            greatest = greatest.max(nearest).where_else(live, greatest);
            left = left.min(simd.load(&shapes.left)).where_else(live, left);
            top = top.min(simd.load(&shapes.top)).where_else(live, top);
            right = right.max(simd.load(&shapes.right)).where_else(live, right);
            bottom = bottom.max(simd.load(&shapes.bottom)).where_else(live, bottom);
        }
        self.min = Vec2::new(left.least(), top.least()).max(Vec2::ZERO);
        self.max = Vec2::new(right.greatest(), bottom.greatest()).min(placement.last_position);
        if !self.min.cmple(self.max).all() {
            return false;
        }

        let (least, greatest) = (least.least(), greatest.greatest());
        self.greatest_nearness = greatest + placement.error_of_nearness(greater(greatest, -least));
        self.flat = FlatPatch::new(simd, packets, [least, greatest], placement);
        if self.flat.is_none() {
            for (faces, packet) in all_faces.iter_mut().zip(packets) {
                faces.slopes.set(simd, packet, placement);
            }
        }

        self.inset = 0.5 + 2.0 * placement.margin;

        // An edge touches the pixels whose centres are within a half of it.
        for (shapes, packets) in [
            (&mut self.outline, drawing.outline.as_slice()),
            (&mut self.seams, drawing.seams.as_slice()),
        ] {
            for (shapes, packet) in first(shapes, packets.len()).iter_mut().zip(packets) {
                shapes.set(simd, packet, 0.5 + placement.margin);
            }
        }
        true
    }
}

/// The first `len` items of a list, which grows to have them.
#[inline(always)]
fn first<T: Clone + Default>(list: &mut Vec<T>, len: usize) -> &mut [T] {
    #[cold]
    #[inline(never)]
    fn grow<T: Clone + Default>(list: &mut Vec<T>, len: usize) {
        list.resize(len, T::default());
    }
    if list.len() < len {
        grow(list, len);
    }
    &mut list[..len]
}
