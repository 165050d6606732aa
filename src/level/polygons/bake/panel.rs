//! Rectangles in the planes of portals.
//!
//! A bake works in `f32`, in a space where the level is one unit wide, and widens all by a margin.

use glam::{DVec3, Vec3, Vec4, Vec4Swizzles};

use crate::geometry::clip;
use crate::{Aabb, Plane};

/// The space that a bake works in.
#[derive(Clone, Copy)]
pub struct Space {
    center: DVec3,
    scale: f64,
    /// More than a stored vertex and the arithmetic on it can be off by.
    pub margin: f32,
}

impl Space {
    pub fn new(extent: &Aabb) -> Self {
        let scale = f64::from(extent.size().max_element()).recip();
        let stored = Plane::SLACK * f64::from(extent.magnitude()) * scale;
        Self {
            center: extent.center().as_dvec3(),
            scale,
            margin: (stored + 3.0 * Plane::SLACK) as f32,
        }
    }

    pub fn point(&self, world: Vec3) -> DVec3 {
        (world.as_dvec3() - self.center) * self.scale
    }

    pub fn plane(&self, world: &Plane) -> Plane {
        Plane { normal: world.normal, d: world.distance(self.center) * self.scale }
    }
}

/// A rectangle on a [`Panel`]: how far it reaches to the left, down, to the right and up. So the
/// union of two is their maximum.
pub type Reach = Vec4;

/// A plane that sight passes to the front of, with axes in it.
#[derive(Clone, Copy)]
pub struct Panel {
    pub origin: Vec3,
    pub right: Vec3,
    pub up: Vec3,
    pub normal: Vec3,
}

impl Panel {
    /// The panel whose axes follow the edge of a polygon that gives it the least rectangle.
    pub fn around(plane: Plane, polygon: &[DVec3]) -> Self {
        let center = clip::centroid(polygon);
        let along = |right: DVec3| Self {
            origin: (center - plane.normal * plane.distance(center)).as_vec3(),
            right: right.as_vec3(),
            up: plane.normal.cross(right).as_vec3(),
            normal: plane.normal.as_vec3(),
        };
        let area = |panel: &Self| {
            let reach = panel.reach_of(polygon);
            (reach.x + reach.z) * (reach.y + reach.w)
        };
        let mut best = along(plane.normal.any_orthonormal_vector());
        for edge in clip::edge_planes(polygon, plane.normal).take(16) {
            let panel = along(edge.normal);
            if area(&panel) < area(&best) {
                best = panel;
            }
        }
        best
    }

    /// The rectangle around some points.
    pub fn reach_of(&self, points: &[DVec3]) -> Reach {
        let mut reach = Reach::NEG_INFINITY;
        for point in points {
            let offset = (point - self.origin.as_dvec3()).as_vec3();
            let (x, y) = (offset.dot(self.right), offset.dot(self.up));
            reach = reach.max(Reach::new(-x, -y, x, y));
        }
        reach
    }

    /// The corners of a rectangle in turn, by axis.
    #[inline]
    pub fn corners(&self, reach: Reach) -> [Vec4; 3] {
        let signed = reach * Vec4::new(-1.0, -1.0, 1.0, 1.0);
        let (xs, ys) = (signed.xzzx(), signed.yyww());
        let along = |axis: usize| xs * self.right[axis] + ys * self.up[axis] + self.origin[axis];
        [along(0), along(1), along(2)]
    }
}

/// Four vectors, by axis, times one.
#[inline]
pub fn dot([xs, ys, zs]: &[Vec4; 3], vector: Vec3) -> Vec4 {
    xs * vector.x + ys * vector.y + zs * vector.z
}
