//! How well a triangle of samples fits the ground.

use glam::DVec3;

use super::delaunay::GridPoint;
use super::field::Field;
use crate::simd::greater;

/// How one triangle fits the ground.
#[derive(Clone, Copy)]
pub struct GroundFit {
    /// A triangle that reaches over a hole cannot be used.
    pub is_solid: bool,
    /// How much a new point may gain.
    pub misfit: f64,
    /// Where that point should be.
    pub split: Option<GridPoint>,
}

impl GroundFit {
    pub fn of(field: &Field<'_>, corners: [GridPoint; 3]) -> Self {
        if field.is_solid_under(corners) {
            fit_over_ground(field, corners)
        } else {
            fit_over_hole(field, corners)
        }
    }
}

/// Zero at a triangle's corners, and greatest in its middle. A point near a corner would leave slivers.
#[inline]
fn centrality(shares: DVec3) -> f64 {
    shares.x * shares.y + shares.y * shares.z + shares.z * shares.x
}

/// The misfit is that of the triangle once it has sunk below the ground. It counts the most on high
/// ground, as only that hides much.
fn fit_over_ground(field: &Field<'_>, corners: [GridPoint; 3]) -> GroundFit {
    /// A new point is worth less in a hollow than on a crest.
    const WEIGHT_OF_HOLLOW: f64 = 0.5;
    const WEIGHT_OF_PROMINENCE: f64 = 2.5;
    let levels = DVec3::from_array(corners.map(|corner| field.at(corner)));
    let noise = f64::from(f32::EPSILON) * levels.abs().max_element();
    let (mut count, mut sum, mut sum_of_squares, mut sinking) = (0.0, 0.0, 0.0, 0.0);
    let mut best = (noise, None);
    for span in field.spans(corners) {
        let mut shares = span.shares;
        for (&height, column) in span.heights.iter().zip(span.first[1]..) {
            let above = f64::from(height) - shares.dot(levels);
            (count, sum, sum_of_squares) =
                (count + 1.0, sum + above, sum_of_squares + above * above);
            sinking = greater(-above, sinking);
            let gain = above.max(-WEIGHT_OF_HOLLOW * above) * centrality(shares);
            if gain > best.0 && !corners.contains(&[span.first[0], column]) {
                best = (gain, Some([span.first[0], column]));
            }
            shares += span.step;
        }
    }
    let middle = [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<i32>() / 3);
    let misfit = sum_of_squares + sinking * (2.0 * sum + count * sinking);
    let weight = libm::exp(WEIGHT_OF_PROMINENCE * field.prominence(middle));
    GroundFit { is_solid: true, misfit: weight * misfit.max(0.0), split: best.1 }
}

/// All its solid ground is lost. The new point is on the brink of the hole, if the triangle has any.
fn fit_over_hole(field: &Field<'_>, corners: [GridPoint; 3]) -> GroundFit {
    /// Ground that is lost counts as if it were this share of the relief too low.
    const DEPTH: f64 = 1.0 / 16.0;
    let is_hole = |[row, column]: GridPoint| {
        let is_inside = (row as usize) < field.rows && (column as usize) < field.columns;
        is_inside && field.at([row, column]).is_nan()
    };
    let (mut samples, mut best) = (0.0, (0.0, None));
    for span in field.spans(corners) {
        for (height, offset) in span.heights.iter().zip(0..) {
            let point @ [row, column] = [span.first[0], span.first[1] + offset];
            if height.is_nan() || corners.contains(&point) {
                continue;
            }
            samples += 1.0;
            let gain = centrality(span.shares + span.step * f64::from(offset));
            if gain + 1.0 > best.0 {
                let is_on_brink = (0..9).any(|at| is_hole([row + at / 3 - 1, column + at % 3 - 1]));
                let gain = gain + f64::from(u8::from(is_on_brink));
                best = if gain > best.0 { (gain, Some(point)) } else { best };
            }
        }
    }
    let depth = DEPTH * field.relief.max(f32::MIN_POSITIVE.into());
    GroundFit { is_solid: false, misfit: samples * depth * depth, split: best.1 }
}
