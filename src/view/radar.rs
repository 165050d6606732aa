//! The radar test of Game Programming Gems 5: a view volume without planes.

use glam::{DMat3, DVec3, Mat4, Vec3};

use crate::{
    Aabb, Camera, Containment, DepthRange, Error, IntoGlam, Obb, Plane, Projection, Sphere,
};

/// A view volume that projects a point onto the camera's forward, up and right axes, and compares
/// its depth first, then its height, then its width.
///
/// It agrees with the [`Frustum`](crate::Frustum) of the same view, except within rounding of the
/// boundary.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Radar {
    eye: DVec3,
    forward: DVec3,
    /// Up, then right: the order in which they are compared.
    across: [Extent; 2],
    near: f64,
    far: f64,
}

/// The range that the view allows along one axis: `start + slope * depth` at each end.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Extent {
    axis: DVec3,
    start: [f64; 2],
    slope: [f64; 2],
}

impl Radar {
    #[inline]
    pub(super) fn of_camera(camera: &Camera) -> Self {
        let Projection { perspective, min, max, near, far } = camera.projection;
        let axes = DMat3::from_quat(camera.rotation);
        let across = [1, 0].map(|index| {
            let ends = [min[index].min(max[index]), min[index].max(max[index])];
            let (start, slope) = if perspective { ([0.0; 2], ends) } else { (ends, [0.0; 2]) };
            Extent { axis: axes.col(index), start, slope }
        });
        Self { eye: camera.eye, forward: -axes.z_axis, across, near: near.into(), far: far.into() }
    }

    /// The radar of a view-projection matrix.
    ///
    /// # Errors
    /// If the matrix is singular or not finite, or has an oblique near plane, which no range of
    /// depths describes.
    #[inline]
    pub fn from_view_projection(
        view_projection: impl IntoGlam<Mat4>,
        range: DepthRange,
    ) -> Result<Self, Error> {
        let lens = super::Lens::from_matrix(view_projection.into_glam(), range)?;
        let forward = lens.w.truncate().try_normalize().unwrap_or(lens.near.normal);
        if forward.cross(lens.near.normal).length() > 1e-5 {
            return Err(Error::argument(
                "the view-projection matrix",
                "has an oblique near plane, which a radar cannot test",
            ));
        }
        let eye = lens.eye.unwrap_or(DVec3::ZERO);
        let across = [lens.y, lens.x].map(|row| {
            // The row is split into its part along the view and the axis that is left.
            let lean = row.truncate().dot(forward);
            let axis = row.truncate() - forward * lean;
            let (scale, ends) = (axis.length().recip(), [-1.0, 1.0]);
            let start = ends.map(|end| (end * lens.w - row).dot(eye.extend(1.0)) * scale);
            Extent {
                axis: axis * scale,
                start,
                slope: ends.map(|end| (end * lens.w.truncate().length() - lean) * scale),
            }
        });
        // Rounding tilts a matrix's depth planes a little, so their extreme corners set the range.
        let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
            .map(|corner| lens.line_of_sight(corner.into()));
        let near = corners
            .iter()
            .map(|(start, _)| (start - eye).dot(forward))
            .fold(f64::INFINITY, f64::min);
        let far_depths = corners.iter().map(|&(start, along)| match lens.far {
            Some(far) if far.normal.dot(along) < 0.0 => {
                (start - along * far.distance(start) / far.normal.dot(along) - eye).dot(forward)
            }
            _ => f64::INFINITY,
        });
        Ok(Self { eye, forward, across, near, far: far_depths.fold(f64::NEG_INFINITY, f64::max) })
    }

    /// Whether `point` is inside or on the boundary. Never true unless it is finite.
    pub fn contains_point(&self, point: impl IntoGlam<Vec3>) -> bool {
        self.contains(point.into_glam().as_dvec3())
    }

    /// Whether a point in model space is inside once `model` has placed it in the world.
    #[inline]
    pub fn contains_model_point(
        &self,
        point: impl IntoGlam<Vec3>,
        model: impl IntoGlam<Mat4>,
    ) -> bool {
        self.contains(
            (model.into_glam().as_dmat4() * point.into_glam().as_dvec3().extend(1.0)).truncate(),
        )
    }

    #[inline]
    fn contains(&self, point: DVec3) -> bool {
        point.is_finite() && self.classify(point, |_| 0.0) != Containment::Outside
    }

    /// Where the sphere lies.
    #[inline]
    pub fn classify_sphere(&self, sphere: &Sphere) -> Containment {
        self.classify(sphere.center().as_dvec3(), |direction| {
            f64::from(sphere.radius()) * direction.length()
        })
    }

    /// Where the box lies.
    #[inline]
    pub fn classify_aabb(&self, aabb: &Aabb) -> Containment {
        self.classify_obb(&Obb::new(*aabb, Mat4::IDENTITY))
    }

    /// Where the oriented box lies.
    #[inline]
    pub fn classify_obb(&self, obb: &Obb) -> Containment {
        let (local, model) = (obb.local().finite(), obb.model().as_dmat4());
        let (min, max) = (local.min.as_dvec3(), local.max.as_dvec3());
        let to_local = DMat3::from_mat4(model).transpose();
        let center = (model * ((min + max) / 2.0).extend(1.0)).truncate();
        self.classify(center, |direction| (to_local * direction).abs().dot(max - min) / 2.0)
    }

    /// Classifies a shape that reaches `reach(direction)` to each side of `center`, in units of the
    /// direction's length. The comparisons are lazy, so most shapes stop at the depth.
    #[inline]
    fn classify(&self, center: DVec3, reach: impl Fn(DVec3) -> f64) -> Containment {
        let offset = center - self.eye;
        let slack = Plane::SLACK * (center.abs() + self.eye.abs()).element_sum();
        let span = |room: f64, direction: DVec3| {
            let (room, reach) = (room + slack * direction.abs().max_element(), reach(direction));
            (room - reach, room + reach * (1.0 + Plane::SLACK))
        };
        let depth = offset.dot(self.forward);
        let in_depth =
            [span(depth - self.near, self.forward), span(self.far - depth, self.forward)];
        let across = self.across.iter().flat_map(|Extent { axis, start, slope }| {
            let position = offset.dot(*axis);
            [
                span(position - (start[0] + slope[0] * depth), axis - slope[0] * self.forward),
                span(start[1] + slope[1] * depth - position, axis - slope[1] * self.forward),
            ]
        });
        Containment::from_spans(in_depth.into_iter().chain(across))
    }
}
