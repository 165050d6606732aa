//! Lowering the corners of triangles until none is above the ground.
//!
//! The ground and a triangle are both made of flat pieces. So they are nearest at a sample, or where
//! an edge of the triangle crosses a side or a diagonal of a cell.

use alloc::vec::Vec;

use glam::{DVec2, DVec3};

use super::delaunay::GridPoint;
use super::field::Field;

/// Neighbours first sink together in small steps, so that none takes all of what they can share.
const GENTLE_ROUNDS: usize = 4;
const GENTLE_SHARE: f64 = 0.5;

/// The height of each point.
pub fn levels_under(field: &Field<'_>, points: &[GridPoint], triangles: &[[u32; 3]]) -> Vec<f64> {
    let mut levels: Vec<f64> = points.iter().map(|&point| field.at(point)).collect();
    for round in 0..=GENTLE_ROUNDS {
        for triangle in triangles {
            let corners = triangle.map(|at| points[at as usize]);
            let mut own = DVec3::from_array(triangle.map(|at| levels[at as usize]));
            if round < GENTLE_ROUNDS {
                let mut worst = (0.0, DVec3::ONE);
                for_each_bound(field, corners, |shares, ground| {
                    let excess = shares.dot(own) - ground;
                    worst = if excess > worst.0 { (excess, shares) } else { worst };
                });
                own -= step_down(worst.1, GENTLE_SHARE * worst.0);
            } else {
                // No share is negative, so a later step cannot undo an earlier one.
                for_each_bound(field, corners, |shares, ground| {
                    let excess = shares.dot(own) - ground;
                    if excess > 0.0 {
                        own -= step_down(shares, excess);
                    }
                });
            }
            for (&at, level) in triangle.iter().zip(own.to_array()) {
                levels[at as usize] = level;
            }
        }
    }
    levels
}

/// The least move of the corners that lowers the point with these shares in them by `depth`.
#[inline]
fn step_down(shares: DVec3, depth: f64) -> DVec3 {
    shares.max(DVec3::ZERO) * (depth / shares.length_squared())
}

/// Calls `visit` wherever a triangle may be nearest to the ground: with the shares of its corners in
/// that point, and the ground's height.
#[inline]
fn for_each_bound(field: &Field<'_>, corners: [GridPoint; 3], mut visit: impl FnMut(DVec3, f64)) {
    for span in field.spans(corners) {
        let mut shares = span.shares;
        for &height in span.heights {
            visit(shares, height.into());
            shares += span.step;
        }
    }
    let positions = corners.map(|[row, column]| DVec2::new(row.into(), column.into()));
    let inside = positions.iter().sum::<DVec2>() / 3.0;
    for (from, to) in [(0, 1), (1, 2), (2, 0)] {
        let DVec2 { x: down, y: right } = positions[to] - positions[from];
        for lines in [down, right, down + right, down - right].map(|across| across.abs() as u32) {
            for line in 1..lines {
                let along = f64::from(line) / f64::from(lines);
                let ground = field.lowest_at(positions[from].lerp(positions[to], along), inside);
                visit(DVec3::AXES[from].lerp(DVec3::AXES[to], along), ground);
            }
        }
    }
}
