//! The volume that can throw shadows into a view.

use glam::{DVec4, Vec3};

use crate::geometry::polytope::PolytopeEdge;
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
        Ok(self.swept_toward((-direction).extend(0.0)))
    }

    /// Everything that can throw a shadow into this view from a point or spot light at `lamp`: all
    /// that lies between the lamp and some point of the view.
    ///
    /// Add the lamp's range with [`Query::max_distance`](crate::Query::max_distance), and a spot
    /// light's cone with [`intersection`](Self::intersection). There is always room for six more planes.
    ///
    /// ```
    /// use viewcull::glam::Vec3;
    /// use viewcull::{Aabb, Camera, Octree, Projection, Query};
    ///
    /// let projection = Projection::perspective(90f32.to_radians(), 1.0, 0.1, 100.0)?;
    /// let view = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)?.frustum();
    /// let at = |z: f32| Aabb::from_center_half_extents([0.0, 0.0, z], [0.5; 3]);
    /// let tree = Octree::build([(at(2.0), "between"), (at(15.0), "behind"), (at(-50.0), "unlit")])?;
    ///
    /// let lamp = Vec3::new(0.0, 0.0, 5.0);
    /// let casters = view.shadow_casters_from(lamp)?;
    /// assert!(tree.visible(Query::new(&casters).max_distance(lamp, 20.0)?).eq(&["between"]));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `lamp` is not finite.
    pub fn shadow_casters_from(&self, lamp: impl IntoGlam<Vec3>) -> Result<Self, Error> {
        const PLANES_OF_A_CONE: usize = 6;
        let lamp = lamp.into_glam().as_dvec3();
        if !lamp.is_finite() {
            return Err(Error::argument("the lamp's position", "is not finite"));
        }
        let mut swept = self.swept_toward(lamp.extend(1.0));
        // A view with no far plane has part of its outline at infinity, and these planes, once moved to
        // the lamp, pass through that. In other views they cut off boxes that pass all the rest.
        for plane in self.planes().iter().filter(|plane| plane.distance(lamp) < 0.0) {
            swept.add(&[*plane]);
        }
        // The eye of the lamp's own view is rounded. Behind a plane, it would be taken for a mirror's.
        let clearance = 16.0 * Plane::SLACK * lamp.abs().max_element();
        let mut casters = Self::EVERYTHING;
        for plane in swept.planes().iter().take(Self::MAX_PLANES - PLANES_OF_A_CONE) {
            casters.add(&[plane.relaxed((clearance - plane.distance(lamp)).max(0.0))]);
        }
        Ok(casters)
    }

    /// The view, swept toward a light whose `w` is one if it is a point, and zero if it is a direction.
    fn swept_toward(&self, light: DVec4) -> Self {
        let planes = self.planes();
        let height = |index: usize| planes[index].coefficients().dot(light);

        // Light cannot come in through a plane that it only leaves by, so those planes still hold.
        let mut casters = Self::EVERYTHING;
        for exit in (0..planes.len()).filter(|&exit| height(exit) >= 0.0) {
            casters.add(&[planes[exit]]);
        }
        // Where one meets a plane that light enters by, the outline is swept into a new plane.
        for exit in (0..planes.len()).filter(|&exit| height(exit) > 0.0) {
            for entry in (0..planes.len()).filter(|&entry| height(entry) < 0.0) {
                if PolytopeEdge::between(planes, exit, entry).is_some() {
                    let swept = planes[entry].coefficients() * height(exit)
                        - planes[exit].coefficients() * height(entry);
                    casters.add(Plane::from_coefficients(swept).as_slice());
                }
            }
        }
        casters
    }
}
