//! Placing a camera and objects in a level that comes with neither.

use std::collections::HashSet;
use std::ffi::OsStr;

use viewcull::glam::{Quat, Vec3};
use viewcull::{Aabb, Camera, Level, Projection, Sight};

use crate::Result;
use crate::workloads::{seeded, unit};

/// OBJ files do not say which way is up. Unless `given` is `y` or `z`, it is the one of those that
/// more of the level's planes stand upright along.
pub fn up_of(level: &Level, given: Option<&OsStr>) -> Result<Vec3> {
    let step = level.extent().size().max_element() / 1e4;
    let upright = |up: Vec3| {
        let walls = level
            .fragments()
            .iter()
            .map(|fragment| fragment.polygon().plane())
            .filter(|plane| plane.normal().dot(up).abs() < 0.01);
        walls
            .map(|plane| {
                (plane.normal() * 100.0)
                    .extend(plane.d() / step)
                    .round()
                    .to_array()
                    .map(|value| value as i64)
            })
            .collect::<HashSet<[i64; 4]>>()
            .len()
    };
    match given {
        None => Ok(if upright(Vec3::Z) > upright(Vec3::Y) { Vec3::Z } else { Vec3::Y }),
        Some(axis) if axis.eq_ignore_ascii_case("y") => Ok(Vec3::Y),
        Some(axis) if axis.eq_ignore_ascii_case("z") => Ok(Vec3::Z),
        Some(_) => Err("the argument after the level is its up axis: y or z".into()),
    }
}

/// Random points in open space.
fn open_points(level: &Level, seed: u64) -> impl Iterator<Item = Vec3> {
    let (mut random, extent) = (seeded(seed), level.extent());
    (0..1_000_000)
        .map(move |_| extent.min() + extent.size() * unit(&mut random))
        .filter(|&point| level.region_at(point).is_some())
}

/// Small boxes in open space.
pub fn scatter(level: &Level, count: usize) -> Vec<Aabb> {
    let half_extents = Vec3::splat(level.extent().size().max_element() / 600.0);
    open_points(level, 1)
        .take(count)
        .map(|point| Aabb::from_center_half_extents(point, half_extents))
        .collect()
}

/// Of a few level views from open space, the one that sees the most regions.
pub fn best_view(level: &Level, up: Vec3) -> Result<Camera> {
    let (size, mut sight) = (level.extent().size().max_element(), Sight::new());
    let projection = Projection::perspective(1.0, 16.0 / 9.0, size / 10_000.0, size)?;
    let heading = |turn: u8| Quat::from_axis_angle(up, turn.into()) * Vec3::X * size;
    let cameras = open_points(level, 2)
        .zip(0..100)
        .filter_map(|(eye, turn)| Camera::look_at(eye, eye + heading(turn), up, projection).ok());
    let score = |camera: &Camera| {
        Some(level.look(&camera.frustum(), &mut sight))
            .filter(|visits| visits.fallback.is_none())
            .map(|visits| visits.regions)
    };
    Ok(cameras.max_by_key(score).ok_or(
        "the level has no open space: its polygons must be counter-clockwise seen from inside",
    )?)
}
