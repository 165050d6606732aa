//! Oriented boxes.

use glam::{DMat4, DVec3, Mat4, Vec3};

use crate::{Aabb, IntoGlam, Plane};

/// An oriented box: a box in model space with the affine matrix that places it in the world.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Obb {
    local: Aabb,
    model: Mat4,
}

impl Obb {
    /// The box `local` under `model`, which may mirror, shear and scale unevenly.
    #[inline]
    pub fn new(local: Aabb, model: impl IntoGlam<Mat4>) -> Self {
        Self { local, model: model.into_glam() }
    }

    /// The box in model space.
    #[inline]
    pub fn local(&self) -> Aabb {
        self.local
    }

    /// The matrix from model space to the world.
    #[inline]
    pub fn model(&self) -> Mat4 {
        self.model
    }

    /// The eight corners in the world, in the order of [`Aabb::corners`].
    #[inline]
    pub fn corners(&self) -> [Vec3; 8] {
        self.local.corners().map(|corner| (self.model * corner.extend(1.0)).truncate())
    }

    /// The axis-aligned box around this one. Rounds outward.
    #[inline]
    pub fn aabb(&self) -> Aabb {
        self.local.transformed(self.model)
    }

    /// The least and greatest signed distance of the box from `plane`, erring to the front.
    #[inline]
    pub(crate) fn span(&self, plane: &Plane) -> (f64, f64) {
        let model: DMat4 = self.model.as_dmat4();
        let local = model.transpose() * plane.normal.extend(plane.d);
        let (min, max) = (self.local.finite().min.as_dvec3(), self.local.finite().max.as_dvec3());
        let (low, high): (DVec3, DVec3) = (local.truncate() * min, local.truncate() * max);
        let slack = plane.slack(model.w_axis.truncate());
        let end = |terms: DVec3| {
            terms.element_sum() + local.w + slack + Plane::SLACK * terms.abs().element_sum()
        };
        (end(low.min(high)), end(low.max(high)))
    }
}
