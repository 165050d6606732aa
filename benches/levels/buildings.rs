//! Levels from detailed meshes: what they cost to build, and what a view keeps and takes.

use support::buildings::{BUILDINGS, Building};
use support::indoors::method_of;
use viewcull::{Aabb, Camera, Level, Octree, Sight};

use crate::timing::{microseconds, race};

const OBJECTS: usize = 20_000;

pub fn run() {
    println!(
        "| Mesh | Polygons | Method | Build, s | Peak, bytes a polygon | Kept, bytes a polygon \
         | In the frustum | Kept | Mean, µs | Slowest view, µs | Objects kept | Their cull, µs |\n|{}",
        "---|".repeat(12)
    );
    for name in BUILDINGS {
        measure(name, &Building::read(name));
    }
    measure("terrain", &Building::terrain(100_000));
    measure("pillared hall", &Building::hall(100_000));
    measure("large terrain", &Building::terrain(1_000_000));
}

fn measure(name: &str, building: &Building) {
    let Building { polygons, cameras, .. } = building;
    let mut level = None;
    let mut seconds = 0.0;
    let memory = allocation_counter::measure(|| {
        seconds = microseconds(|| level = Level::build(polygons).ok()) / 1e6;
    });
    let level = level.expect("the mesh is within the limits");

    let boxes = polygons.iter().filter_map(|polygon| Aabb::from_points(polygon.iter().copied()));
    let all_polygons = Octree::build(boxes.zip(0..)).unwrap();
    let in_frustum = |camera: &Camera| all_polygons.visible(&camera.frustum()).count();
    let mut kept = Vec::new();
    let [views] = race(
        cameras,
        [&mut |camera| {
            level.cull_into(&camera.frustum(), &mut kept);
            kept.len()
        }],
    );

    let objects = Octree::build(building.test_boxes(OBJECTS).into_iter().zip(0..)).unwrap();
    let mut sight = Sight::new();
    let (mut objects_kept, mut culling) = (0, 0.0);
    for camera in cameras {
        level.look(&camera.frustum(), &mut sight);
        culling += microseconds(|| _ = objects.cull_into(&sight, &mut kept));
        objects_kept += kept.len();
    }

    let count = polygons.len();
    println!(
        "| {name} | {count} | {} | {seconds:.1} | {} | {} | {} | {views} | {} | {:.0} |",
        method_of(&level),
        memory.bytes_max as usize / count,
        memory.bytes_current as usize / count,
        cameras.iter().map(in_frustum).sum::<usize>() / cameras.len(),
        objects_kept / cameras.len(),
        culling / cameras.len() as f64,
    );
}
