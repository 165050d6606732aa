//! The volume that can throw shadows into a view.

use glam::Vec3;

use crate::geometry::polytope::Edge;
use crate::{Error, Frustum, IntoGlam, Plane};

impl Frustum {
    /// Everything that can throw a shadow into this view, for a light whose rays travel along
    /// `light_direction`: the view, swept toward the light without end.
    ///
    /// # Errors
    /// If the direction is zero or not finite.
    pub fn shadow_casters(&self, light_direction: impl IntoGlam<Vec3>) -> Result<Self, Error> {
        let direction = light_direction.into_glam().as_dvec3().try_normalize();
        let direction =
            direction.ok_or(Error::argument("the light's direction", "is zero or not finite"))?;
        let planes = self.planes();
        let rate = |index: usize| planes[index].normal.dot(direction);

        // Light cannot come in through a plane that it only leaves by, so those planes still hold.
        let mut casters = Self::EVERYTHING;
        for exit in (0..planes.len()).filter(|&exit| rate(exit) <= 0.0) {
            casters.add(&[planes[exit]]);
        }
        // Where one meets a plane that light enters by, the outline is swept into a new plane.
        for exit in (0..planes.len()).filter(|&exit| rate(exit) < 0.0) {
            for entry in (0..planes.len()).filter(|&entry| rate(entry) > 0.0) {
                if Edge::between(planes, exit, entry).is_some() {
                    let swept = planes[exit].coefficients() * rate(entry)
                        - planes[entry].coefficients() * rate(exit);
                    casters.add(Plane::from_coefficients(swept).as_slice());
                }
            }
        }
        Ok(casters)
    }
}
