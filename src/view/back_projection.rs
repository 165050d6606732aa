//! A frustum from points of the screen.

use glam::DVec2;

use super::{Lens, Window};
use crate::{Camera, Error, Frustum, Plane, Rect};

impl Frustum {
    /// What a camera sees behind a rectangle of its screen, in normalised device coordinates.
    ///
    /// Points on each edge of the rectangle are unprojected, a plane is built from three of them in
    /// camera space, and the plane is moved to the world. With only a matrix, use
    /// [`sub_frustum`](Self::sub_frustum), which gives the same volume.
    ///
    /// # Errors
    /// If the rectangle is inverted or not finite.
    #[inline]
    pub fn from_back_projection(camera: &Camera, rect: Rect) -> Result<Self, Error> {
        let window @ Window { min, max } = Window::from_rect(rect)?;
        let projection = camera.projection();
        // The edges are whole lines, so that a rectangle of no width or height still has four planes.
        let sides = [(min, DVec2::X), (max, DVec2::NEG_X), (min, DVec2::Y), (max, DVec2::NEG_Y)]
            .map(|(corner, inward)| {
                let at = |offset: DVec2, depth: f64| projection.unproject(corner + offset, depth);
                let plane = Plane::spanning([
                    at(DVec2::ZERO, 1.0),
                    at(inward.perp(), 1.0),
                    at(DVec2::ZERO, 2.0),
                ])?;
                let facing_in =
                    if plane.distance(at(inward, 1.0)) < 0.0 { plane.flipped() } else { plane };
                Plane::from_coefficients(camera.row_to_world(facing_in.coefficients()))
            });
        let sides = sides.map(|side| side.unwrap_or(Plane::BEHIND_EVERYTHING));
        Ok(Self::from_sides(&sides, Lens { window, ..camera.lens() }))
    }
}
