//! The recorded frames of occluders in the test data.

use rand::RngExt;
use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Projection};

use crate::mesh::Mesh;
use crate::workloads::{seeded, signed, unit};

pub const FRAMES: [&str; 2] = ["frame0", "frame1"];

#[derive(Debug)]
pub struct RecordedFrame {
    /// One for each draw, near to far, in view space.
    pub meshes: Vec<Mesh>,
    pub camera: Camera,
}

impl RecordedFrame {
    pub fn read(name: &str) -> Self {
        let text = std::fs::read_to_string(crate::data::path(&format!("occluders/{name}.obj")))
            .expect("the frame is in the data");
        let polygons = crate::obj::parse(text.as_bytes()).expect("the frame is an OBJ file");
        let mut rest = &polygons[..];
        let mut meshes = Vec::new();
        for object in text.split("\no ").skip(1) {
            let faces = object.lines().filter(|line| line.starts_with("f ")).count();
            meshes.push(Mesh::from_polygons(rest.split_off(..faces).expect("each face was read")));
        }
        let projection = Projection::perspective(90f32.to_radians(), 1.0, 0.1, 1000.0)
            .expect("the numbers are valid");
        let camera = Camera::look_at(Vec3::ZERO, Vec3::NEG_Z, Vec3::Y, projection)
            .expect("the target is ahead");
        Self { meshes, camera }
    }

    /// Boxes in view. Half are anywhere among the occluders, and half lie close to their surfaces.
    pub fn test_boxes(&self, count: usize) -> Vec<Aabb> {
        let random = &mut seeded(5);
        let frustum = self.camera.frustum();
        let vertices: Vec<Vec3> =
            self.meshes.iter().flat_map(|mesh| mesh.vertices.clone()).collect();
        let depth = vertices.iter().fold(0.0f32, |depth, vertex| depth.max(-vertex.z));
        let mut boxes = Vec::new();
        while boxes.len() < count {
            let center = if boxes.len() % 2 == 0 {
                signed(random).with_z(-1.0) * random.random_range(1.0..depth)
            } else {
                vertices[random.random_range(..vertices.len())] + 10.0 * signed(random)
            };
            if frustum.contains_point(center) {
                boxes.push(Aabb::from_center_half_extents(center, 0.25 + 1.75 * unit(random)));
            }
        }
        boxes
    }
}
