//! Choosing between portals and occlusion, by what some views cost.

use glam::Vec3;

use crate::{Camera, Frustum, Level, PortalVisits, Projection, Sight, sampling};

const TRIAL_VIEWS: usize = 36;
/// The portals between this many cells are found in a fraction of a second.
const FEW_CELLS: u32 = 8192;
/// Drawing a view takes about as long as testing this many portals.
const TESTS_PER_DRAWING: usize = 500;
/// A walk tests about this many portals for each region that drawing keeps.
const TESTS_PER_REGION: usize = 2;

/// Whether a walk may be the faster, judging by how many regions the buffer keeps.
pub fn are_portals_worth_finding(level: &Level) -> bool {
    level.bsp.cells <= FEW_CELLS
        || is_quick(level, &|frustum, sight| {
            TESTS_PER_REGION * level.draw(frustum, sight, 0).unwrap_or_default().regions
        })
}

/// Whether walking the level's portals is faster than drawing it.
pub fn are_portals_quick(level: &Level) -> bool {
    level.openings().graph.portals.len() <= TESTS_PER_DRAWING
        || is_quick(level, &|frustum, sight| {
            level.walk(frustum, sight).map_or(0, |visits: PortalVisits| visits.portals)
        })
}

/// Whether trial views take fewer tests of portals, on average, than drawing is worth.
fn is_quick(level: &Level, tests_of: &dyn Fn(&Frustum, &mut Sight) -> usize) -> bool {
    let mut sight = Sight::new();
    let mut tests = 0;
    (0..TRIAL_VIEWS).filter_map(|number| trial_view(level, number)).all(|frustum| {
        tests += tests_of(&frustum, &mut sight);
        tests <= TRIAL_VIEWS * TESTS_PER_DRAWING
    })
}

/// A view along an axis from the middle of some region.
fn trial_view(level: &Level, number: usize) -> Option<Frustum> {
    let regions = &level.cells.bounds[..level.regions().len()];
    let bounds = regions.get(sampling::position(number, regions.len()))?;
    let size = level.extent().size().max_element();
    let heading = Vec3::AXES[number % 3] * if number.is_multiple_of(2) { size } else { -size };
    let up = Vec3::AXES[(number + 1) % 3];
    let projection = Projection::perspective(1.0, 16.0 / 9.0, 1e-5 * size, f32::INFINITY).ok()?;
    Some(
        Camera::look_at(bounds.center(), bounds.center() + heading, up, projection).ok()?.frustum(),
    )
}
