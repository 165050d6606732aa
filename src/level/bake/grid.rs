//! Coarse rectangles on a portal, for the part of it that sight reaches.

use alloc::vec::Vec;

use glam::{DVec2, DVec3};

use crate::geometry::clip::{self, Ring};
use crate::{Aabb, Plane, Polygon};

/// A portal, with a grid laid over it.
pub struct PortalGrid {
    /// Its outline, grown by what rounding may have taken from it, and exactly in its plane.
    pub ring: Ring,
    /// How far it was grown.
    pub margin: f64,
    /// The planes whose distances are a point's column and row, in units of `step`.
    axes: [Plane; 2],
    step: DVec2,
}

/// The first column and row of a rectangle of a [`PortalGrid`], and the ones past its end.
pub type Cells = [[u8; 2]; 2];

/// How many margins a grown corner may stick out.
const SPIKE: f64 = 64.0;
const GRID: f64 = 8.0;
pub const WHOLE: Cells = [[0; 2], [GRID as u8; 2]];

impl PortalGrid {
    pub fn new(portal: &Polygon) -> Self {
        let (stored, plane) = (portal.ring(), portal.plane());
        let bounds = Aabb::around(&stored);
        let margin = Plane::SLACK * f64::from(bounds.magnitude());
        // The plane with this normal that has all of the portal in front, by the margin.
        let support = |normal: DVec3| Plane { normal, d: margin - least_along(&stored, normal) };
        let mut edges = Vec::new();
        let mut longest = (0.0, plane.normal.any_orthonormal_vector());
        for (a, b) in clip::edges(&stored) {
            let Some(inward) = plane.normal.cross(b - a).try_normalize() else { continue };
            edges.push(support(inward));
            if a.distance(b) > longest.0 {
                longest = (a.distance(b), inward);
            }
        }
        let axes = [support(longest.1), support(plane.normal.cross(longest.1))];
        let ends = [support(-axes[0].normal), support(-axes[1].normal)];
        let size = DVec2::new(axes[0].d + ends[0].d, axes[1].d + ends[1].d);

        let mut ring = clip::square(&plane, bounds.center().as_dvec3(), 2.0 * size.length());
        for edge in &edges {
            clip::cut(&mut ring, edge);
        }
        // A sharp corner grows into a spike. Blunting the others would only add vertices.
        for edge in [axes, ends].as_flattened() {
            if least_along(&ring, edge.normal) + edge.d < -SPIKE * margin {
                clip::cut(&mut ring, edge);
            }
        }
        Self { ring, margin, axes, step: (size / GRID).max(DVec2::splat(f64::MIN_POSITIVE)) }
    }

    pub fn cells_around(&self, ring: &[DVec3]) -> Cells {
        let (mut min, mut max) = (DVec2::INFINITY, DVec2::NEG_INFINITY);
        for &vertex in ring {
            let at = DVec2::new(self.axes[0].distance(vertex), self.axes[1].distance(vertex));
            min = min.min(at);
            max = max.max(at);
        }
        let first = (min / self.step).min(DVec2::splat(GRID - 1.0));
        let end = (max / self.step + 1.0).clamp(DVec2::ONE, DVec2::splat(GRID));
        [[first.x as u8, first.y as u8], [end.x as u8, end.y as u8]]
    }

    pub fn part(&self, [first, end]: Cells) -> Ring {
        let mut ring = Ring::from_slice(&self.ring);
        for (axis, plane) in self.axes.iter().enumerate() {
            // The outermost cells reach as far as the ring does.
            if first[axis] != WHOLE[0][axis] {
                let low = f64::from(first[axis]) * self.step[axis];
                clip::cut(&mut ring, &plane.relaxed(self.margin - low));
            }
            if end[axis] != WHOLE[1][axis] {
                let high = f64::from(end[axis]) * self.step[axis];
                clip::cut(&mut ring, &plane.flipped().relaxed(self.margin + high));
            }
        }
        ring
    }
}

/// The least product of `direction` with a vertex.
fn least_along(ring: &[DVec3], direction: DVec3) -> f64 {
    let mut least = f64::MAX;
    for vertex in ring {
        least = least.min(direction.dot(*vertex));
    }
    least
}
