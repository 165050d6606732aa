//! The space that is seen through a window.

use glam::{DVec4, Vec3A, Vec4, Vec4Swizzles};

use crate::view::{Lens, Window};
use crate::{Aabb, Plane};

/// More than the arithmetic here can be off by, as a share of a box's distance from the eye.
const ROUNDING: f32 = 8.0 * f32::EPSILON;

/// A window's four sides, in `f32` and one to a lane.
#[derive(Clone, Copy, Debug)]
pub struct Wedge {
    /// The eye, rounded. Boxes are measured from it, so that `f32` is enough for them.
    origin: Vec3A,
    /// By axis. None is longer than one.
    normals: [Vec4; 3],
    offsets: Vec4,
}

impl Wedge {
    /// It is widened by `tolerance`.
    #[inline]
    pub fn new(lens: &Lens, Window { min, max }: Window, tolerance: f64) -> Self {
        let origin = lens.eye.unwrap_or_default().as_vec3a();
        let edges = DVec4::new(min.x, -max.x, min.y, -max.y);
        let sides = |x: f64, y: f64, w: f64| DVec4::new(x, -x, y, -y) - edges * w;
        let normals = [0, 1, 2].map(|axis| sides(lens.x[axis], lens.y[axis], lens.w[axis]));
        let scales = (normals[0].abs() + normals[1].abs() + normals[2].abs()).recip();
        let clip = lens.project(origin.as_dvec3());
        let slack = tolerance + Plane::SLACK * f64::from(origin.abs().max_element());
        Self {
            origin,
            normals: normals.map(|normals| (normals * scales).as_vec4()),
            offsets: (sides(clip.x, clip.y, clip.z) * scales + slack).as_vec4(),
        }
    }

    /// Whether a box may reach into it. It has no branch, as the answer is hard to predict.
    #[inline]
    pub fn meets(&self, aabb: &Aabb) -> bool {
        let (min, max) = aabb.min_max();
        let (low, high) = (min - self.origin, max - self.origin);
        let rounding = high.max(-low) * ROUNDING;
        let (low, high) = ((low - rounding).extend(0.0), (high + rounding).extend(0.0));
        let [x, y, z] = self.normals;
        let reach = (x * low.xxxx()).max(x * high.xxxx())
            + (y * low.yyyy()).max(y * high.yyyy())
            + ((z * low.zzzz()).max(z * high.zzzz()) + self.offsets);
        // A NaN keeps the box.
        !reach.cmplt(Vec4::ZERO).any()
    }
}
