//! Convex polygons.

use alloc::vec::Vec;

use glam::Vec3;

use super::clip::{self, PolygonSide, Ring};
use crate::{Aabb, Error, IntoGlam, Plane};

/// A flat convex polygon, counter-clockwise seen from its front.
///
/// The pieces of a polygon keep its plane, however thin they are.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon {
    vertices: Vec<Vec3>,
    plane: Plane,
}

impl Polygon {
    /// The most vertices that a polygon may be given.
    pub const MAX_VERTICES: usize = 1024;

    /// The polygon with these vertices.
    ///
    /// # Errors
    /// If a vertex is not finite, there are more than [`MAX_VERTICES`](Self::MAX_VERTICES), or the
    /// polygon has no area, is bent or is concave.
    pub fn new(vertices: impl IntoIterator<Item = impl IntoGlam<Vec3>>) -> Result<Self, Error> {
        let vertices = vertices.into_iter().take(Self::MAX_VERTICES + 1);
        let ring: Ring = vertices.map(|vertex| vertex.into_glam().as_dvec3()).collect();
        Error::check_limit("vertices in a polygon", ring.len(), Self::MAX_VERTICES)?;
        if let Some(index) = ring.iter().position(|vertex| !vertex.is_finite()) {
            return Err(Error::element("vertex", index, "is not finite"));
        }
        let plane = Plane::through(clip::centroid(&ring), clip::area_vector(&ring))
            .ok_or(Error::argument("the polygon", "has no area"))?;
        let bounds = Aabb::around(&ring);
        let tolerance =
            f64::from(1e-4 * bounds.size().max_element() + 4.0 * f32::EPSILON * bounds.magnitude());
        if PolygonSide::of(&ring, &plane, tolerance) != PolygonSide::On {
            return Err(Error::argument("the polygon", "is not flat"));
        }
        if !clip::is_convex(&ring, plane.normal, tolerance) {
            return Err(Error::argument("the polygon", "is not convex"));
        }
        Ok(Self::from_ring(&ring, plane))
    }

    pub(crate) fn from_ring(ring: &[glam::DVec3], plane: Plane) -> Self {
        Self { vertices: ring.iter().map(|vertex| vertex.as_vec3()).collect(), plane }
    }

    pub(crate) fn bounds(&self) -> Aabb {
        Aabb::from_points(self.vertices.iter().copied()).unwrap_or(Aabb::NOTHING)
    }

    pub(crate) fn ring(&self) -> Ring {
        clip::ring_of(&self.vertices)
    }

    /// The vertices, in order.
    pub fn vertices(&self) -> &[Vec3] {
        &self.vertices
    }

    /// The plane that the polygon lies in.
    pub fn plane(&self) -> Plane {
        self.plane
    }

    /// The edges, for drawing.
    #[inline]
    pub fn lines(&self) -> Vec<[Vec3; 2]> {
        clip::edges(&self.vertices).map(<[Vec3; 2]>::from).collect()
    }

    /// The area.
    #[inline]
    pub fn area(&self) -> f32 {
        clip::area_vector(&self.ring()).length() as f32
    }

    /// The parts in front of `plane` and behind it. A polygon that lies in it counts as in front.
    #[inline]
    pub fn split(&self, plane: &Plane) -> (Option<Self>, Option<Self>) {
        let ring = self.ring();
        match PolygonSide::of(&ring, plane, 0.0) {
            PolygonSide::Front | PolygonSide::On => (Some(self.clone()), None),
            PolygonSide::Back => (None, Some(self.clone())),
            PolygonSide::Across => {
                let [front, back] = clip::split(&ring, plane, 0.0);
                (
                    Some(Self::from_ring(&front, self.plane)),
                    Some(Self::from_ring(&back, self.plane)),
                )
            }
        }
    }

    /// The part in front of all `planes`, such as those of a frustum.
    #[inline]
    pub fn clip(&self, planes: &[Plane]) -> Option<Self> {
        let mut ring = self.ring();
        for plane in planes {
            clip::cut(&mut ring, plane);
        }
        (ring.len() >= 3).then(|| Self::from_ring(&ring, self.plane))
    }
}

impl AsRef<[Vec3]> for Polygon {
    fn as_ref(&self) -> &[Vec3] {
        &self.vertices
    }
}
