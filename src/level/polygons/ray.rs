//! Rays against a level's polygons.

use glam::{DVec3, Vec3};

use crate::geometry::clip;
use crate::geometry::tolerance::Tolerance;
use crate::{Fragment, IntoGlam, Level, Plane, Polygon, Ray};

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
    /// The first polygon that `ray` hits, from either side. It cannot slip between neighbours. Where
    /// it meets a front and a back at one point, it hits the front.
    ///
    /// A ray with a [radius](Ray::with_radius) hits the first polygon that its ball runs into, or
    /// overlaps at the start. So a ball can roll along a floor or leave it, and a thin ray can leave
    /// the front of a polygon that it starts on.
    pub fn cast_ray(&self, ray: &Ray) -> Option<LevelHit> {
        let first = self.first_hit(ray, &|_| true)?;
        if faces(&first.plane, ray) {
            return Some(first);
        }
        // Rounding may have put a front that lies in the same place a little farther along.
        let reach = first.distance * (1.0 + 4.0 * f32::EPSILON) + 16.0 * self.margin;
        let (origin, direction) = (ray.origin.as_dvec3(), ray.direction.as_dvec3());
        let point =
            origin - direction * first.plane.distance(origin) / first.plane.normal.dot(direction);
        let is_tied = |polygon: &Polygon| {
            faces(&polygon.plane(), ray) && (ray.radius > 0.0 || rests_on(polygon, point))
        };
        self.first_hit(&ray.with_length(reach.min(ray.length)), &is_tied).or(Some(first))
    }

    /// The first polygon whose front `ray` hits. It passes through backs, as a click does where they
    /// are not drawn. For a ray with a [radius](Ray::with_radius), the fronts are those that face its origin.
    pub fn cast_ray_at_fronts(&self, ray: &Ray) -> Option<LevelHit> {
        self.first_hit(ray, &|polygon| faces(&polygon.plane(), ray))
    }

    /// Whether no polygon lies between two points. One that an end merely rests on does not count.
    /// False if either is not finite.
    pub fn has_line_of_sight(&self, from: impl IntoGlam<Vec3>, to: impl IntoGlam<Vec3>) -> bool {
        let (from, to) = (from.into_glam(), to.into_glam());
        let Ok(ray) = Ray::between(from, to) else { return from.is_finite() && from == to };
        let lies_between = |fragment: u32| {
            let polygon = &self.bsp.fragments[fragment as usize].polygon;
            !rests_on(polygon, from.as_dvec3()) && !rests_on(polygon, to.as_dvec3())
        };
        let blocker = self.index.cast_ray_any(&ray, |hit| {
            let fragment = *hit.object.value();
            self.distance_along(&ray, fragment).filter(|_| lies_between(fragment))
        });
        blocker.is_none()
    }

    fn first_hit(&self, ray: &Ray, counts: &dyn Fn(&Polygon) -> bool) -> Option<LevelHit> {
        let hit = self.index.cast_ray(ray, |hit| {
            let fragment = *hit.object.value();
            let polygon = &self.bsp.fragments[fragment as usize].polygon;
            self.distance_along(ray, fragment).filter(|_| counts(polygon))
        })?;
        let Fragment { source, polygon } = &self.bsp.fragments[*hit.object.value() as usize];
        Some(LevelHit { source: *source, distance: hit.distance, plane: polygon.plane() })
    }

    fn distance_along(&self, ray: &Ray, fragment: u32) -> Option<f32> {
        let polygon = &self.bsp.fragments[fragment as usize].polygon;
        if ray.radius > 0.0 {
            return sweep_into(polygon, ray);
        }
        let plane = polygon.plane();
        let origin = ray.origin.as_dvec3();
        let direction = ray.direction.as_dvec3();
        let mut distance = -plane.distance(origin) / plane.normal.dot(direction);
        // Rounding its direction can leave a segment short of the polygon that it ends on.
        let length = f64::from(ray.length);
        let end = origin + direction * length;
        if distance > length
            && plane.distance(end).abs() <= plane.slack(end) + Plane::SLACK * length
        {
            distance = length;
        }
        let is_hit = distance.is_finite() && holds(polygon, origin + direction * distance);
        let is_leaving = || !faces(&plane, ray) && rests_on(polygon, origin);
        (is_hit && !is_leaving()).then_some(distance as f32)
    }
}

/// Where a ball first touches a polygon, unless its path goes no deeper into that than rounding explains.
fn sweep_into(polygon: &Polygon, ray: &Ray) -> Option<f32> {
    /// Twice what a sweep allows for the rounding of the direction.
    const ROUNDING: f32 = 8.0 * f32::EPSILON;
    let nearest = |point: DVec3| nearest_point(polygon, point);
    let touch = ray.sweep(0.0, &nearest)?;
    let reach = ray.origin.abs().max_element() + ray.radius + touch;
    let depth = ROUNDING * reach + thickness_of(polygon) as f32;
    let radius = ray.radius - depth.min(0.5 * ray.radius);
    Ray { radius, length: f32::INFINITY, ..*ray }.sweep(touch, &nearest).map(|_| touch)
}

/// Whether a ray that meets a plane meets its front. A wide one may do so while it runs along it.
fn faces(plane: &Plane, ray: &Ray) -> bool {
    match ray.radius > 0.0 {
        true => plane.distance(ray.origin.as_dvec3()) >= 0.0,
        false => plane.normal.dot(ray.direction.as_dvec3()) < 0.0,
    }
}

fn nearest_point(polygon: &Polygon, point: DVec3) -> DVec3 {
    let plane = polygon.plane();
    let foot = point - plane.normal * plane.distance(point);
    if holds(polygon, foot) {
        return foot;
    }
    let mut nearest = DVec3::INFINITY;
    for (a, b) in clip::edges(&polygon.ring()) {
        let on_edge = a.lerp(b, ((point - a).dot(b - a) / a.distance_squared(b)).clamp(0.0, 1.0));
        if on_edge.distance_squared(point) < nearest.distance_squared(point) {
            nearest = on_edge;
        }
    }
    nearest
}

/// Whether a point is in the plane of a polygon, to within the rounding of both.
fn rests_on(polygon: &Polygon, point: DVec3) -> bool {
    let rounding = thickness_of(polygon) + 2.0 * Plane::SLACK * point.abs().max_element();
    polygon.plane().distance(point).abs() <= rounding
}

/// How far rounding may have moved a polygon out of its plane.
fn thickness_of(polygon: &Polygon) -> f64 {
    Tolerance::of(&polygon.ring(), 0.0).along(polygon.plane().normal)
}

/// Whether a point in the plane of a polygon is inside it, or within a rounding flaw of an edge.
fn holds(polygon: &Polygon, point: DVec3) -> bool {
    let ring = polygon.ring();
    let normal = polygon.plane().normal;
    let mut tolerance = None;
    clip::edges(&ring).all(|(a, b)| {
        let inward = normal.cross(b - a);
        let depth = inward.dot(point - a);
        if depth >= 0.0 {
            return true;
        }
        let length = inward.length();
        let tolerance = tolerance.get_or_insert_with(|| Tolerance::of(&ring, 0.0));
        let flaw = tolerance.between(a, b).along(inward / length);
        // The ends of an edge that was made by cutting are rounded too.
        let stored = 0.5 * Plane::SLACK * (inward / length).abs().dot(a.abs().max(b.abs()));
        // A short edge has an uncertain direction, so the allowance grows with the lever.
        -depth <= flaw.max(stored) * length.max(point.distance(a))
    })
}
