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
        let exits = (0..planes.len()).filter(|&index| rate(index) <= 0.0);
        // Where one meets a plane that light enters by, the outline is swept into a new plane.
        let pairs =
            exits.clone().flat_map(|exit| (0..planes.len()).map(move |entry| (exit, entry)));
        let outline = pairs.filter(|&(exit, entry)| {
            rate(exit) < 0.0 && rate(entry) > 0.0 && Edge::between(planes, exit, entry).is_some()
        });
        let swept = outline.filter_map(|(exit, entry)| {
            Plane::from_coefficients(
                planes[exit].coefficients() * rate(entry)
                    - planes[entry].coefficients() * rate(exit),
            )
        });
        // Planes past the limit are left out, which only keeps more.
        Ok(Self::collect(exits.map(|index| planes[index]).chain(swept), None))
    }
}
