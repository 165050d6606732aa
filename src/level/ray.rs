//! Rays against a level's polygons.

use glam::Vec3;

use crate::geometry::clip;
use crate::{IntoGlam, Level, Plane, Ray};

/// Where a ray meets a level, from [`Level::cast_ray`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelHit {
    /// The position in the input of the polygon that was hit.
    pub source: u32,
    /// How far along the ray it was hit.
    pub distance: f32,
    /// The polygon's plane, which faces open space.
    pub plane: Plane,
}

impl Level {
    /// The first polygon that `ray` hits, from either side. It cannot slip between neighbours.
    pub fn cast_ray(&self, ray: &Ray) -> Option<LevelHit> {
        let hit = self.index.cast_ray(ray, |hit| self.distance_along(ray, *hit.object.value()))?;
        let fragment = &self.parts.fragments[*hit.object.value() as usize];
        Some(LevelHit {
            source: fragment.source,
            distance: hit.distance,
            plane: fragment.polygon.plane(),
        })
    }

    /// Whether no polygon lies between two points. One that an end merely rests on does not count.
    /// False if either is not finite.
    pub fn has_line_of_sight(&self, from: impl IntoGlam<Vec3>, to: impl IntoGlam<Vec3>) -> bool {
        let (from, to) = (from.into_glam(), to.into_glam());
        let Ok(ray) = Ray::between(from, to) else { return from.is_finite() && from == to };
        let between = |fragment: u32| {
            let plane = self.parts.fragments[fragment as usize].polygon.plane();
            [from, to].iter().all(|end| plane.distance(end.as_dvec3()).abs() > self.graph.tolerance)
        };
        self.index
            .cast_ray_any(&ray, |hit| {
                self.distance_along(&ray, *hit.object.value())
                    .filter(|_| between(*hit.object.value()))
            })
            .is_none()
    }

    fn distance_along(&self, ray: &Ray, fragment: u32) -> Option<f32> {
        let polygon = &self.parts.fragments[fragment as usize].polygon;
        let (plane, origin, direction) =
            (polygon.plane(), ray.origin.as_dvec3(), ray.direction.as_dvec3());
        let distance = -plane.distance(origin) / plane.normal.dot(direction);
        (distance.is_finite()
            && clip::encloses(
                &polygon.ring(),
                plane.normal,
                origin + direction * distance,
                self.graph.tolerance,
            ))
        .then_some(distance as f32)
    }
}
