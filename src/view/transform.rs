//! Taking a view into another space.

use glam::DVec4;

use super::Lens;
use crate::geometry::transform::checked_inverse;
use crate::{Error, Frustum, IntoTransform, Plane};

impl Frustum {
    /// The same view in another space, with its eye, screen and added planes. `transform` takes
    /// points from this view's space to that one, and may mirror, shear and scale.
    ///
    /// It works in `f64`, so a camera 10¹¹ from the origin culls to within 0.2 mm.
    ///
    /// ```
    /// use viewcull::glam::{DAffine3, DVec3, Vec3};
    /// use viewcull::{Camera, Projection};
    ///
    /// let projection = Projection::perspective(1.0, 1.5, 0.1, 100.0)?;
    /// let view = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)?.frustum();
    /// let camera_to_world = DAffine3::from_translation(DVec3::new(1e11, 0.0, 5.0));
    /// let ship_to_world = DAffine3::from_translation(DVec3::new(1e11, 0.0, 0.0));
    ///
    /// let in_ship = view.transformed(ship_to_world.inverse() * camera_to_world)?;
    /// assert_eq!(in_ship.eye(), Some(Vec3::new(0.0, 0.0, 5.0)));
    /// assert!(in_ship.contains_point([0.0, 0.0, 4.899]) && !in_ship.contains_point([0.0, 0.0, 4.901]));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `transform` is singular or not finite, or takes the eye past the range of `f32`.
    pub fn transformed(&self, transform: impl IntoTransform) -> Result<Self, Error> {
        let transform = transform.into_transform();
        let for_normals = checked_inverse(&transform)?.matrix3.transpose();
        let mapped = self.with_rows_mapped(&|row| {
            let normal = for_normals * row.truncate();
            normal.extend(row.w - normal.dot(transform.translation))
        });
        mapped.ok_or(Error::argument("the transform", "takes the view past the range of f32"))
    }

    /// The view whose planes and screen have had their coefficients changed by `map`.
    fn with_rows_mapped(&self, map: &dyn Fn(DVec4) -> DVec4) -> Option<Self> {
        let map_plane = |plane: &Plane| Plane::from_coefficients(map(plane.coefficients()));
        let mut frustum = Self::EVERYTHING;
        let mut planes = self.planes();
        if let Some(lens) = &self.lens {
            let [x, y, w] = [lens.x, lens.y, lens.w].map(map);
            let far = match &lens.far {
                Some(far) => Some(map_plane(far)?),
                None => None,
            };
            // The eye and the sides are found anew, so that rounding cannot part them from the screen.
            let eye = lens.eye.map(|_| Lens::eye_of(x, y, w));
            if eye.is_some_and(|eye| !eye.as_vec3().is_finite()) {
                return None;
            }
            let lens = Lens { x, y, w, near: map_plane(&lens.near)?, far, eye, ..*lens };
            frustum.lens = Some(lens);
            frustum.add(&lens.sides(lens.window));
            planes = self.caps();
        }
        for plane in planes {
            frustum.add(&[map_plane(plane)?]);
        }
        Some(frustum)
    }
}
