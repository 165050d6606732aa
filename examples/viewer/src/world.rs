//! What is shown: a generated town or building, a glTF scene or an OBJ level.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ffi::OsStr;
use std::path::Path;

use support::Result;
use support::gltf_scene::{GltfScene, Placed};
use support::indoors::{best_view, build_with_progress, scatter, up_of};
use support::maze::Maze;
use support::mesh::{Mesh, fan};
use support::workloads::{Scene, seeded, signed, unit};
use viewcull::glam::{Mat4, Vec3, vec3};
use viewcull::{Aabb, Camera, Level, Occluder, Octree, Polygon, Projection};

pub struct World {
    pub boxes: Vec<Aabb>,
    pub level: Option<Level>,
    /// The level's, as they were given.
    pub polygons: Vec<Vec<Vec3>>,
    /// The largest of them, which are drawn when they are culled too.
    pub outlined: Vec<u32>,
    pub occluders: Vec<Occluder>,
    /// Each occluder's number and model matrix, wherever it stands.
    pub placements: Octree<(usize, Mat4)>,
    pub camera: Camera,
    pub up: Vec3,
    pub size: f32,
}

impl World {
    pub fn open(argument: Option<&OsStr>) -> Result<Self> {
        match argument.map(Path::new) {
            None => Self::town(),
            Some(path) if path == "building" => Self::level(Maze::new(7, 6, 1).polygons()),
            Some(path)
                if path
                    .extension()
                    .is_some_and(|extension| extension.eq_ignore_ascii_case("obj")) =>
            {
                Self::level(support::obj::read(path)?)
            }
            Some(path) => Self::gltf(&GltfScene::read(path)?),
        }
    }

    fn town() -> Result<Self> {
        let (random, block) = (&mut seeded(1), Aabb::new([-1.0, 0.0, -1.0], Vec3::ONE));
        let plots = (0..400).map(|plot| vec3((plot % 20) as f32, 0.0, (plot / 20) as f32) * 30.0);
        let houses: Vec<Mat4> = plots
            .map(|plot| {
                Mat4::from_translation(plot)
                    * Mat4::from_scale(vec3(4.0, 5.0, 4.0) + unit(random) * vec3(5.0, 18.0, 5.0))
            })
            .collect();
        let crates = (0..5000).map(|_| {
            Aabb::from_center_half_extents(
                vec3(285.0, 0.6, 285.0) + signed(random) * vec3(295.0, 0.0, 295.0),
                [0.6; 3],
            )
        });
        let boxes = houses.iter().map(|&model| block.transformed(model)).chain(crates).collect();
        let placements =
            Octree::build(houses.iter().map(|&model| (block.transformed(model), (0, model))))?;
        let camera =
            Camera::look_at([165.0, 4.0, 435.0], [200.0, 4.0, 335.0], Vec3::Y, projection(600.0)?)?;
        Ok(Self {
            boxes,
            level: None,
            polygons: Vec::new(),
            outlined: Vec::new(),
            occluders: vec![Occluder::from_aabb(&block)?],
            placements,
            camera,
            up: Vec3::Y,
            size: 600.0,
        })
    }

    fn level(polygons: Vec<Vec<Vec3>>) -> Result<Self> {
        let level = build_with_progress(&polygons)?;
        // Whole polygons share their edges, where fragments would meet in T-junctions.
        let pieces: Vec<&Vec<Vec3>> = polygons
            .iter()
            .filter(|&polygon| Polygon::new(polygon.iter().copied()).is_ok())
            .collect();
        let (up, extent) = (up_of(&level, std::env::args_os().nth(2).as_deref())?, level.extent());
        Ok(Self {
            boxes: scatter(&level, 1000),
            occluders: vec![Mesh::from_polygons(&pieces).occluder()],
            placements: Octree::build([(extent, (0, Mat4::IDENTITY))])?,
            camera: best_view(&level, up)?,
            size: extent.size().max_element() / 1.5,
            level: Some(level),
            outlined: largest(&polygons),
            polygons,
            up,
        })
    }

    /// Every mesh is an occluder. Those that cannot be one are counted by their reason.
    fn gltf(file: &GltfScene) -> Result<Self> {
        let mut occluders = Vec::new();
        let mut placements = Octree::new();
        let mut numbers = HashMap::new();
        let mut refusals = BTreeMap::<String, usize>::new();
        for placed in &file.placed {
            let number = numbers.entry(file.shape_key(placed)).or_insert_with(|| {
                occluders.push(occluder_of(file, placed).map_err(|error| error.to_string())?);
                Ok::<usize, String>(occluders.len() - 1)
            });
            match number {
                Ok(number) => _ = placements.insert(placed.bounds, (*number, placed.model))?,
                Err(reason) => *refusals.entry(reason.clone()).or_default() += 1,
            }
        }
        eprintln!("{} of {} objects are occluders", placements.len(), file.placed.len());
        for (reason, count) in refusals {
            eprintln!("  {count} cannot be: {reason}");
        }
        let scene = Scene::from_boxes("", file.boxes());
        let (center, size) = (scene.bounds().center(), scene.side);
        let camera = Camera::look_at(
            center + vec3(0.01, 0.0, if scene.flat { 0.1 } else { 0.8 }) * size,
            center,
            Vec3::Y,
            projection(2.0 * size)?,
        )?;
        Ok(Self {
            boxes: scene.boxes,
            level: None,
            polygons: Vec::new(),
            outlined: Vec::new(),
            occluders,
            placements,
            camera,
            up: Vec3::Y,
            size,
        })
    }
}

fn largest(polygons: &[Vec<Vec3>]) -> Vec<u32> {
    /// The window draws its lines in software.
    const COUNT: usize = 10_000;
    let area =
        |polygon: &[Vec3]| fan(polygon).map(|[a, b, c]| (b - a).cross(c - a).length()).sum::<f32>();
    let mut numbers: Vec<u32> = (0..polygons.len() as u32).collect();
    numbers.sort_by_cached_key(|&number| Reverse(area(&polygons[number as usize]).to_bits()));
    numbers.truncate(COUNT);
    numbers
}

fn occluder_of(file: &GltfScene, placed: &Placed) -> Result<Occluder> {
    const MAX_TRIANGLES: usize = 500;
    let mesh = file.triangles(placed)?;
    Ok(Occluder::simplified(&mesh.vertices, &mesh.indices, MAX_TRIANGLES)?)
}

fn projection(size: f32) -> Result<Projection> {
    Ok(Projection::perspective(
        0.9,
        crate::WIDTH as f32 / crate::HEIGHT as f32,
        size / 5000.0,
        size / 2.0,
    )?)
}
