//! Choosing between portals and occlusion, by what some views cost and what they keep.

use alloc::vec::Vec;

use glam::Vec3;

use crate::budget::Report;
use crate::geometry::clip;
use crate::{Aabb, Camera, Error, Frustum, Level, Projection, Ray, Sight, sampling};

const VIEWS: usize = 36;
const OBJECTS: usize = 256;
/// Drawing a view takes about as long as testing this many portals.
const TESTS_PER_DRAWING: usize = 500;
/// A walk tests about this many portals for each region that drawing keeps.
const TESTS_PER_REGION: usize = 2;
/// It also goes through all faces of each region that it reaches, this many in the time of one test.
const FACES_PER_TEST: usize = 16;
/// Keeping all the objects that drawing hides would cost the user as much as this many drawings.
const DRAWINGS_PER_ALL_HIDDEN: f64 = 3.0;

/// Some views of a level, each with the made-up objects that drawing hides from it.
pub struct Trial(Vec<(Frustum, Vec<Aabb>)>);

impl Trial {
    /// Draws the views. `None` if they see so many regions that portals are not worth finding.
    pub fn draw(level: &Level, report: Report<'_>) -> Result<Option<Self>, Error> {
        // No portal leads to what is in a tangle.
        if level.bsp.tangles().next().is_some() {
            return Ok(None);
        }
        let faces_per_region = level.faces.sources.len() / level.regions().len().max(1);
        let tests_per_region = TESTS_PER_REGION + faces_per_region / FACES_PER_TEST;
        let objects: Vec<Aabb> = (0..OBJECTS).filter_map(|number| object(level, number)).collect();
        // A large triangle takes several times as long to draw as a vertex takes to build.
        let mut triangles_left = (level.size() / 4).max(12_000);
        let (mut views, mut sight, mut tests) = (Vec::new(), Sight::new(), 0);
        for frustum in (0..VIEWS).filter_map(|number| view(level, number)) {
            report(views.len() as f64 / VIEWS as f64)?;
            let visits = level.draw(&frustum, &mut sight, 0);
            debug_assert!(visits.is_ok(), "a camera's view can always be drawn");
            tests += tests_per_region * visits.unwrap_or_default().regions;
            let is_hidden =
                |object: &&Aabb| frustum.intersects_aabb(object) && !sight.intersects_aabb(object);
            views.push((frustum, objects.iter().filter(is_hidden).copied().collect()));

            let drawn = sight.past_occluders().map_or(0, |buffer| buffer.triangles_drawn());
            triangles_left = triangles_left.saturating_sub(drawn);
            if triangles_left == 0 || tests > VIEWS * TESTS_PER_DRAWING {
                break;
            }
        }
        Ok((tests <= views.len() * TESTS_PER_DRAWING).then_some(Self(views)))
    }

    /// Whether walking the level's portals saves more time over drawing than what it keeps will cost.
    pub fn favours_portals(&self, level: &Level) -> bool {
        let mut sight = Sight::new();
        let (mut walks, mut tests, mut hidden, mut kept) = (0, 0, 0, 0);
        for (frustum, objects) in &self.0 {
            if let Ok(visits) = level.walk(frustum, &mut sight) {
                walks += 1;
                tests += visits.portals;
                hidden += objects.len();
                kept += objects.iter().filter(|object| sight.intersects_aabb(object)).count();
            }
        }
        let time = tests as f64 / (walks * TESTS_PER_DRAWING).max(1) as f64;
        time + DRAWINGS_PER_ALL_HIDDEN * kept as f64 / hidden.max(1) as f64 <= 1.0
    }
}

/// A view along an axis from in front of some fragment: halfway to what is opposite, if anything is.
fn view(level: &Level, number: usize) -> Option<Frustum> {
    let (spot, normal, width) = spot(level, number)?;
    let ray = Ray::new(spot + 2.0 * level.margin * normal, normal).ok()?;
    let eye = ray.point_at(level.cast_ray(&ray).map_or(width, |hit| 0.5 * hit.distance));
    level.region_at(eye)?;
    let size = level.extent().size().max_element();
    let heading = Vec3::AXES[number % 3] * if number.is_multiple_of(2) { size } else { -size };
    let up = Vec3::AXES[(number + 1) % 3];
    let projection = Projection::perspective(1.0, 16.0 / 9.0, 1e-5 * size, f32::INFINITY).ok()?;
    Some(Camera::look_at(eye, eye + heading, up, projection).ok()?.frustum())
}

/// A small box in open space, just in front of some fragment.
fn object(level: &Level, number: usize) -> Option<Aabb> {
    let (spot, normal, width) = spot(level, number)?;
    let half = (level.extent().size().max_element() / 500.0).min(width / 10.0);
    let center = spot + 2.0 * half * normal;
    level.region_at(center).map(|_| Aabb::from_center_half_extents(center, Vec3::splat(half)))
}

/// A point on some fragment, with that fragment's normal and width. So a trial goes where the detail is.
fn spot(level: &Level, number: usize) -> Option<(Vec3, Vec3, f32)> {
    let fragments = level.fragments();
    let polygon = fragments.get(sampling::position(number, fragments.len()))?.polygon();
    let corner = polygon.vertices()[number % polygon.vertices().len()];
    let spot = clip::centroid(&polygon.ring()).as_vec3().lerp(corner, (number % 7) as f32 / 8.0);
    Some((spot, polygon.plane().normal(), libm::sqrtf(polygon.area())))
}
