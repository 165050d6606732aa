//! Bounds on the nearness of faces in a tile.
//!
//! A bound is a plane. Any slope is safe, because the plane is lowered until it lies under every corner.

use glam::{Vec2, Vec3};

use super::edges::ScreenEdges;
use super::model_view::{MAX_NEARNESS, ModelView, NEARNESS_ERROR};
use super::packet::{CornerLanes, Packet, range};
use crate::occlusion::grid::*;
use crate::simd::*;

/// One plane serves a whole patch if the corners stray from it by no more than it changes across a
/// tile, plus this share of their nearness.
const MAX_ROUGHNESS: f32 = 0.004;

/// A bound on some faces' nearness in any tile.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slope<T> {
    /// The plane, which gives the bound at a tile's centre.
    per_column: T,
    per_row: T,
    at_origin: T,
    /// The bound anywhere, which is better where a face is seen nearly edge-on.
    least: T,
    /// How much nearer than that bound a face can be in any tile.
    thickness: T,
}

impl Slope<f32> {
    /// One for a whole patch, if its faces are flat enough. Their columns, rows and nearness are from `low` to `high`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn of_patch<S: Simd>(
        simd: S,
        vertices: &[Packet<1>],
        edges: &[ScreenEdges],
        [low, high]: [Vec3; 2],
        view: &ModelView,
    ) -> Option<Self> {
        let (size, least, greatest) = ((high - low).truncate(), low.z, high.z);
        let magnitude = greater(greatest, -least);
        let error = view.error_of_nearness(magnitude);
        // A slope does no better for what fits in a tile.
        if size.cmplt(2.0 * HALF_TILE).all() || greatest - least <= MAX_ROUGHNESS * magnitude {
            let (least, thickness) = (least - error, greatest - least + 2.0 * error);
            return Some(Self { at_origin: least, least, thickness, ..Self::default() });
        }

        let zero = simd.splat(0.0);
        let mut sums = [zero; 3];
        for ScreenEdges { ends, .. } in edges {
            // Newell's method gives the sum of the faces' area vectors from the edges around them.
            let CornerLanes { x, y, z } = ends.load(simd);
            let (rise, y_sum) = (z[0] - z[1], y[0] + y[1]);
            let parts = [rise * y_sum, (z[1] - z[0]) * (x[0] + x[1]), (x[0] - x[1]) * y_sum];
            for (sum, part) in sums.iter_mut().zip(parts) {
                *sum = *sum + part.where_else(simd.mask(ends.live), zero);
            }
        }
        let gradient = Vec2::new(sums[0].sum(), sums[1].sum()) / sums[2].sum();

        let (mut lowest, mut highest) = (simd.splat(f32::INFINITY), simd.splat(f32::NEG_INFINITY));
        for packet in vertices {
            let (low, high) = offsets(simd, packet, simd.splat(gradient.x), simd.splat(gradient.y));
            lowest = lowest.min(low).where_else(simd.mask(packet.live), lowest);
            highest = highest.max(high).where_else(simd.mask(packet.live), highest);
        }
        let (lowest, highest) = (lowest.least(), highest.greatest());

        let to_far_corner = gradient.abs().dot(HALF_TILE + view.margin);
        let is_flat = highest - lowest <= 2.0 * to_far_corner + MAX_ROUGHNESS * magnitude;
        (is_flat && to_far_corner < MAX_NEARNESS).then_some(Self {
            per_column: gradient.x,
            per_row: gradient.y,
            at_origin: lowest - (to_far_corner + error),
            least: least - error,
            thickness: highest - lowest + 2.0 * (to_far_corner + error),
        })
    }

    /// The least and the greatest nearness in each tile.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn in_tiles<S: Simd>(&self, simd: S, tiles: &Tiles<S>) -> [S::Floats16; 2] {
        let rise = tiles.x * self.per_column + tiles.y * self.per_row;
        let least = (rise + self.at_origin).max(simd.splat(self.least));
        [least, least + self.thickness]
    }
}

impl Slope<Row> {
    /// Becomes one for each face of a packet.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn set<S: Simd>(&mut self, simd: S, packet: &Packet<3>, view: &ModelView) {
        let [x, y, area] = area_vectors(simd, packet);
        let scale = simd.splat(1.0) / area;
        let (per_column, per_row) = (x * scale, y * scale);
        let is_usable = (per_column.abs() + per_row.abs()).less(simd.splat(MAX_NEARNESS));
        let per_column = per_column.where_else(is_usable, simd.splat(0.0));
        let per_row = per_row.where_else(is_usable, simd.splat(0.0));
        let (lowest, highest) = offsets(simd, packet, per_column, per_row);

        let (least, greatest) = range(&packet.load(simd).z);
        let error = least.abs().max(greatest.abs()) * NEARNESS_ERROR + view.nearness_error;
        let reach = HALF_TILE + view.margin;
        let to_far_corner = per_column.abs() * reach.x + per_row.abs() * reach.y;
        self.per_column = per_column.to_array();
        self.per_row = per_row.to_array();
        self.at_origin = (lowest - (to_far_corner + error)).to_array();
        self.least = (least - error).to_array();
        self.thickness = (highest - lowest + (to_far_corner + error) * 2.0).to_array();
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Slope<f32> {
        Slope {
            per_column: self.per_column[lane],
            per_row: self.per_row[lane],
            at_origin: self.at_origin[lane],
            least: self.least[lane],
            thickness: self.thickness[lane],
        }
    }
}

/// Each face's change of nearness along a column and a row, both times its doubled area, and that area.
#[cfg_attr(not(unoptimised), inline(always))]
fn area_vectors<S: Simd>(simd: S, packet: &Packet<3>) -> [S::Floats16; 3] {
    let CornerLanes { x, y, z } = packet.load(simd);
    let [x1, y1, z1] = [x[1] - x[0], y[1] - y[0], z[1] - z[0]];
    let [x2, y2, z2] = [x[2] - x[0], y[2] - y[0], z[2] - z[0]];
    [z1 * y2 - z2 * y1, z2 * x1 - z1 * x2, x1 * y2 - x2 * y1]
}

/// How far the lowest and the highest corner of each face are above a plane through the origin.
#[cfg_attr(not(unoptimised), inline(always))]
fn offsets<S: Simd, const CORNERS: usize>(
    simd: S,
    packet: &Packet<CORNERS>,
    per_column: S::Floats16,
    per_row: S::Floats16,
) -> (S::Floats16, S::Floats16) {
    let CornerLanes { x, y, z: mut offsets } = packet.load(simd);
    for corner in 0..CORNERS {
        offsets[corner] = offsets[corner] - (per_column * x[corner] + per_row * y[corner]);
    }
    range(&offsets)
}
