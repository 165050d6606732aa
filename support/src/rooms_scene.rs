//! The rooms scene of the test data, set up for occlusion.

use rand::RngExt;
use viewcull::glam::{Mat4, Vec3};
use viewcull::{Aabb, Camera, Occluder, OcclusionBuffer, Octree, Projection};

use crate::gltf_scene::GltfScene;
use crate::mesh::Mesh;
use crate::workloads::{seeded, signed};

#[derive(Debug)]
pub struct RoomsScene {
    pub boxes: Vec<Aabb>,
    pub objects: Octree<u32>,
    /// The walls that every room has.
    pub mesh: Mesh,
    pub occluder: Occluder,
    /// Where each room's walls are.
    pub walls: Octree<Mat4>,
}

impl RoomsScene {
    pub fn read() -> Self {
        let scene = GltfScene::read(&crate::data::path("scenes/rooms/rooms.gltf"))
            .expect("the scene is in the data");
        let walls: Vec<_> = scene
            .placed
            .iter()
            .filter(|placed| scene.mesh_name(placed) == Some("Cube.001"))
            .collect();
        let (mesh, boxes) =
            (scene.triangles(walls[0]).expect("the walls are triangles"), scene.boxes());
        Self {
            objects: Octree::build(boxes.iter().copied().zip(0..)).expect("the boxes are valid"),
            walls: Octree::build(walls.iter().map(|placed| (placed.bounds, placed.model)))
                .expect("the boxes are valid"),
            occluder: mesh.occluder(),
            boxes,
            mesh,
        }
    }

    /// 64 cameras at eye height in random rooms, with a random heading and a slight pitch.
    pub fn cameras(&self) -> Vec<Camera> {
        let random = &mut seeded(11);
        let mut rooms: Vec<Vec3> =
            self.walls.iter().map(|walls| walls.value().w_axis.truncate()).collect();
        rooms.sort_by(|a, b| a.x.total_cmp(&b.x).then(a.z.total_cmp(&b.z)));
        let projection = Projection::perspective(60f32.to_radians(), 16.0 / 9.0, 0.1, 500.0)
            .expect("the numbers are valid");
        let mut camera = || {
            let eye = rooms[random.random_range(..rooms.len())]
                + signed(random) * Vec3::new(3.5, 0.2, 3.5)
                + Vec3::Y * 1.7;
            let (sin, cos) = random.random_range(0.0..std::f32::consts::TAU).sin_cos();
            Camera::look_at(
                eye,
                eye + Vec3::new(cos, random.random_range(-0.15..0.15), sin),
                Vec3::Y,
                projection,
            )
            .expect("the target is ahead")
        };
        (0..64).map(|_| camera()).collect()
    }

    /// Draws the walls near to far, but for those already hidden. Returns how many were drawn.
    pub fn draw_walls(&self, camera: &Camera, buffer: &mut OcclusionBuffer) -> usize {
        let frustum = camera.frustum();
        buffer.begin_view(&frustum).expect("a camera has a screen");
        buffer.draw_near_to_far(&self.walls, &frustum, usize::MAX, |&model| {
            Some((&self.occluder, model))
        })
    }
}
