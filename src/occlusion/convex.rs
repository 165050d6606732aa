//! Convex shapes, as the planes that bound them.
//!
//! Their points are measured from a view's [origin](super::footprint::BoxMapping::origin), so that `f32`
//! is enough. The margin that each is given must cover its rounding.

use glam::{Vec3, Vec3A, Vec4};

use super::grid::Row;
use crate::geometry::clip;
use crate::simd::{LANES, lesser};

/// The points that are behind none of some planes.
#[derive(Clone, Debug, Default)]
#[repr(C, align(64))]
pub struct Convex {
    /// The four coefficients of a plane in each lane. Those of the free lanes are zero.
    pub planes: [Row; 4],
    len: usize,
}

impl Convex {
    /// A box that is `margin` larger on every side.
    #[inline(always)]
    pub fn of_box(min: Vec3, max: Vec3, margin: f32) -> Self {
        let mut shape = Self::default();
        for (axis, normal) in Vec3::AXES.into_iter().enumerate() {
            shape.add(normal.extend(margin - min[axis]));
            shape.add((-normal).extend(margin + max[axis]));
        }
        shape
    }

    /// All that is within `margin` of a convex polygon, and a little more. It fits best as seen from
    /// `viewer`, which is a point, or with `w` zero the direction toward one.
    pub fn of_polygon(corners: &[Vec3A], margin: f32, viewer: Vec4) -> Self {
        let area = |(from, to): (Vec3A, Vec3A)| (from - corners[0]).cross(to - corners[0]);
        let (mut shape, normal) = (Self::default(), clip::edges(corners).map(area).sum::<Vec3A>());
        shape.add_around(corners, normal, margin);
        shape.add_around(corners, -normal, margin);
        for (from, to) in clip::edges(corners) {
            let sight = Vec3A::from_vec4(viewer) - from * viewer.w;
            shape.add_around(corners, sight.cross(to - from) * sight.dot(normal).signum(), margin);
        }
        shape
    }

    /// Cuts off what is behind a plane. Past sixteen it does nothing, which only leaves the shape larger.
    #[inline(always)]
    pub fn add(&mut self, plane: Vec4) {
        if self.len < LANES {
            for (row, coefficient) in self.planes.iter_mut().zip(plane.to_array()) {
                row[self.len] = coefficient;
            }
            self.len += 1;
        }
    }

    /// Adds a plane that has the points `margin` in front of it, whatever the normal is.
    #[inline(always)]
    fn add_around(&mut self, points: &[Vec3A], normal: Vec3A, margin: f32) {
        let normal = normal / normal.abs().element_sum();
        let least =
            points.iter().fold(f32::INFINITY, |least, point| lesser(normal.dot(*point), least));
        self.add(normal.extend(margin - least));
    }
}
