//! Opening a level, and placing a camera and objects in it.

use std::collections::{BTreeMap, HashSet};
use std::ffi::OsStr;
use std::ops::ControlFlow;
use std::path::Path;

use viewcull::glam::{Quat, Vec3};
use viewcull::{Aabb, Camera, Level, Projection, Ray, Side, Sight};

use crate::Result;
use crate::gltf_scene::{GltfScene, Placed};
use crate::workloads::{seeded, unit};

pub fn is_gltf(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    extension.eq_ignore_ascii_case("gltf") || extension.eq_ignore_ascii_case("glb")
}

/// The polygons of an OBJ or glTF file. It says what it leaves out, which of a scene that is too large
/// for a level is its smallest objects.
pub fn read_polygons(path: &Path) -> Result<Vec<Vec<Vec3>>> {
    if !is_gltf(path) {
        return crate::obj::read(path);
    }
    let scene = GltfScene::read(path)?;
    let mut largest_first: Vec<usize> = (0..scene.placed.len()).collect();
    let size = |object: usize| scene.placed[object].bounds.size().length();
    largest_first.sort_by(|&a, &b| size(b).total_cmp(&size(a)));

    let mut objects = vec![Vec::new(); scene.placed.len()];
    let mut room = Level::MAX_POLYGONS;
    let mut left_out = BTreeMap::<String, usize>::new();
    for object in largest_first {
        let reason = match blocking_triangles(&scene, &scene.placed[object]) {
            Ok(triangles) if triangles.len() <= room => {
                room -= triangles.len();
                objects[object] = triangles;
                continue;
            }
            Ok(_) => "a level has no room for its triangles".into(),
            Err(reason) => reason.to_string(),
        };
        *left_out.entry(reason).or_default() += 1;
    }
    for (reason, count) in left_out {
        eprintln!("{count} of {} objects are left out: {reason}", scene.placed.len());
    }
    if room == Level::MAX_POLYGONS {
        return Err(format!("{}: no object is left to make a level of", path.display()).into());
    }
    Ok(objects.into_iter().flatten().map(Vec::from).collect())
}

/// Those of one object, in the world. If its material is double-sided, each comes in both windings.
fn blocking_triangles(scene: &GltfScene, placed: &Placed) -> Result<Vec<[Vec3; 3]>> {
    if !scene.is_opaque(placed) {
        return Err("it can be seen through".into());
    }
    let sides = if scene.is_double_sided(placed) { 2 } else { 1 };
    let mut triangles = Vec::new();
    for corners in scene.triangles(placed)?.placed(placed.model) {
        let [a, b, c] = corners.map(|corner| corner.as_vec3());
        triangles.extend(&[[a, b, c], [a, c, b]][..sides]);
    }
    Ok(triangles)
}

/// Builds a level, and prints each tenth of the way.
pub fn build_with_progress(polygons: &[Vec<Vec3>]) -> Result<Level> {
    let mut shown = 0;
    eprint!("building a level of {} polygons:", polygons.len());
    let level = Level::build_with_progress(polygons, |progress| {
        let tenths = 10 * progress.done / progress.total;
        if tenths > shown {
            eprint!(" {}%", 10 * tenths);
            shown = tenths;
        }
        ControlFlow::Continue(())
    });
    eprintln!();
    Ok(level?)
}

/// How a level's views are culled, in a word or two.
pub fn method_of(level: &Level) -> &'static str {
    if level.uses_portals() { "portals" } else { "occlusion buffer" }
}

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

/// How many of the six ways from a point lead to the front of a polygon.
fn walls_around(level: &Level, point: Vec3) -> usize {
    let rays =
        Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).flat_map(|way| Ray::new(point, way));
    rays.filter_map(|ray| level.cast_ray(&ray))
        .filter(|hit| hit.plane.side(point) == Side::Front)
        .count()
}

/// Of a few level views from open space, and indoors if there is one, that which sees the most regions.
pub fn best_view(level: &Level, up: Vec3) -> Result<Camera> {
    let (size, mut sight) = (level.extent().size().max_element(), Sight::new());
    let projection = Projection::perspective(1.0, 16.0 / 9.0, size / 10_000.0, size)?;
    let heading = |turn: u8| Quat::from_axis_angle(up, turn.into()) * Vec3::X * size;
    let mut eyes: Vec<Vec3> = open_points(level, 2).take(2000).collect();
    eyes.sort_by_cached_key(|&eye| 6 - walls_around(level, eye));
    let cameras = eyes
        .into_iter()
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
