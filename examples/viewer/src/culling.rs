//! One frame's visibility, with any of the three trees.

use std::time::Instant;

use support::Result;
use support::indoors::method_of;
use viewcull::glam::Vec3;
use viewcull::{
    BspTree, Frustum, GroundPlane, OcclusionBuffer, Octree, Partition, Quadtree, Query, Sight, Tree,
};

use crate::controls::Controls;
use crate::world::World;

pub struct Culling {
    trees: (Octree<u32>, Quadtree<u32>, BspTree<u32>),
    pub sight: Sight,
    pub buffer: OcclusionBuffer,
    pub polygons: Vec<u32>,
    pub found: Found,
}

#[derive(Default)]
pub struct Found {
    pub objects: Vec<u32>,
    pub cells: Vec<[Vec3; 2]>,
    /// The cell that holds the camera.
    pub region: Vec<[Vec3; 2]>,
    pub counts: Vec<String>,
}

impl Culling {
    pub fn new(world: &World) -> Result<Self> {
        let objects = || world.boxes.iter().copied().zip(0..);
        let ground = if world.up == Vec3::Z { GroundPlane::Xy } else { GroundPlane::Xz };
        let trees = (
            Octree::build(objects())?,
            Quadtree::builder().ground(ground).build(objects())?,
            BspTree::build(objects())?,
        );
        Ok(Self {
            trees,
            sight: Sight::new(),
            buffer: OcclusionBuffer::new(320, 180)?,
            polygons: Vec::new(),
            found: Found::default(),
        })
    }

    pub fn run(&mut self, world: &World, controls: &Controls) -> Result<()> {
        let (camera, frustum, mut stages) =
            (&controls.camera, controls.camera.frustum(), Vec::new());
        let mut query = Query::new(&frustum);
        let level = world.level.as_ref().filter(|_| controls.portals);
        if let Some(level) = level {
            let start = Instant::now();
            let visits = level.look(&frustum, &mut self.sight);
            level.polygons_into(&self.sight, &mut self.polygons);
            query = Query::new(&self.sight);
            stages.push(match visits.fallback {
                Some(reason) => format!("level's walls unused: {reason}"),
                None => format!(
                    "level, by {}: {} of {} polygons and {} regions in {} us",
                    method_of(level),
                    self.polygons.len(),
                    world.polygons.len(),
                    visits.regions,
                    start.elapsed().as_micros()
                ),
            });
        } else if let Some(level) = &world.level {
            // A view that is made from planes is not narrowed by walls.
            level.cull_into(&Frustum::from_planes(frustum.planes())?, &mut self.polygons);
        }
        if controls.occlusion {
            const MAX_TRIANGLES: usize = 20_000;
            let start = Instant::now();
            let large = Query::new(&frustum).min_screen_size(&frustum, 0.1)?;
            self.buffer.begin_view(&frustum)?;
            let drawn = self.buffer.draw_near_to_far(
                &world.placements,
                large,
                MAX_TRIANGLES,
                |&(number, model)| Some((&world.occluders[number], model)),
            );
            query = query.occlusion(&self.buffer);
            stages.push(format!(
                "occlusion: {drawn} occluders in {} us",
                start.elapsed().as_micros()
            ));
        }
        match controls.tree {
            0 => self.found.cull("octree", &self.trees.0, query, camera.eye()),
            1 => self.found.cull("quadtree", &self.trees.1, query, camera.eye()),
            _ => self.found.cull("BSP tree", &self.trees.2, query, camera.eye()),
        }
        if let Some(region) = level.and_then(|level| level.region_at(camera.eye())) {
            self.found.region = region.lines();
            stages.push(format!("camera in the level's region {}", region.id()));
        }
        self.found.counts.extend(stages);
        Ok(())
    }
}

impl Found {
    fn cull<P: Partition>(&mut self, name: &str, tree: &Tree<u32, P>, query: Query<'_>, eye: Vec3) {
        let start = Instant::now();
        let visits = tree.cull_into(query, &mut self.objects);
        let (time, region) = (start.elapsed().as_micros(), tree.region_at(eye));
        self.cells = tree.regions().flat_map(|region| region.lines()).collect();
        self.region = region.map_or(Vec::new(), |region| region.lines());
        self.counts = vec![
            format!("{name}: {} of {} objects kept in {time} us", self.objects.len(), tree.len()),
            format!("{} nodes and {} objects tested", visits.nodes, visits.objects),
            region.map_or("camera outside the tree".into(), |region| {
                format!("camera in cell {} at depth {}", region.id(), region.depth())
            }),
        ];
    }
}
