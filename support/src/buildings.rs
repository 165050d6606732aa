//! The exported meshes of the test data, with their viewpoints.

use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Projection};

use crate::data;
use crate::mesh::Mesh;
use crate::workloads::{seeded, unit};

pub const BUILDINGS: [&str; 4] = ["dungeon", "zdm2", "furnished_room", "sponza"];

#[derive(Debug)]
pub struct Building {
    pub mesh: Mesh,
    pub cameras: Vec<Camera>,
}

impl Building {
    pub fn read(name: &str) -> Self {
        let polygons = crate::obj::read(&data::path(&format!("buildings/{name}.obj")))
            .expect("the mesh is in the data");
        let projection = Projection::perspective(60f32.to_radians(), 16.0 / 9.0, 0.1, 5000.0)
            .expect("the numbers are valid");
        let camera = |row: &Vec<f32>| {
            let (eye, heading) = (Vec3::from_slice(row), Vec3::from_slice(&row[3..]));
            Camera::look_at(eye, eye + heading, Vec3::Y, projection).expect("it has a heading")
        };
        let cameras =
            data::table(&format!("buildings/{name}.views.txt")).iter().map(camera).collect();
        Self { mesh: Mesh::from_polygons(&polygons), cameras }
    }

    /// Boxes anywhere within the mesh's own, each about a hundredth of its diagonal wide.
    pub fn test_boxes(&self, count: usize) -> Vec<Aabb> {
        let random = &mut seeded(1);
        let bounds =
            Aabb::from_points(self.mesh.vertices.iter().copied()).expect("it has vertices");
        let mut any_box = || {
            let center = bounds.min() + bounds.size() * unit(random);
            Aabb::from_center_half_extents(
                center,
                (0.2 + unit(random)) * 0.006 * bounds.size().length(),
            )
        };
        (0..count).map(|_| any_box()).collect()
    }
}
