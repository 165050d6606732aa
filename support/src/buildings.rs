//! Detailed meshes with viewpoints: the exported ones of the test data, and generated ones.

use std::f32::consts::TAU;

use rand::RngExt;
use viewcull::glam::{Vec3, vec3};
use viewcull::{Aabb, Camera, Projection};

use crate::data;
use crate::mesh::{Mesh, box_faces, terrain};
use crate::workloads::{seeded, signed, unit};

pub const BUILDINGS: [&str; 4] = ["dungeon", "zdm2", "furnished_room", "sponza"];

#[derive(Debug)]
pub struct Building {
    pub polygons: Vec<Vec<Vec3>>,
    /// The same, as triangles.
    pub mesh: Mesh,
    pub cameras: Vec<Camera>,
}

impl Building {
    pub fn read(name: &str) -> Self {
        let polygons = crate::obj::read(&data::path(&format!("buildings/{name}.obj")))
            .expect("the mesh is in the data");
        let view = |row: &Vec<f32>| camera(Vec3::from_slice(row), Vec3::from_slice(&row[3..]));
        let cameras =
            data::table(&format!("buildings/{name}.views.txt")).iter().map(view).collect();
        Self { mesh: Mesh::from_polygons(&polygons), polygons, cameras }
    }

    /// Rolling hills of about this many triangles, seen by someone who stands on them.
    pub fn terrain(triangles: usize) -> Self {
        let squares = (triangles / 2).isqrt() as u32;
        let height = |x: f32, z: f32| {
            6.0 * (0.05 * x).sin() * (0.043 * z).cos()
                + 1.5 * (0.21 * x + 0.13 * z).sin()
                + 0.3 * (0.9 * z - 0.6 * x).sin()
        };
        let mesh = terrain(squares, height);
        let corners = |triangle: &[u32]| {
            triangle.iter().map(|&index| mesh.vertices[index as usize]).collect()
        };
        let polygons = mesh.indices.chunks(3).map(corners).collect();
        let cameras = standing(0.45 * squares as f32, |spot| spot.with_y(height(spot.x, spot.z)));
        Self { polygons, mesh, cameras }
    }

    /// A closed hall with round pillars in rough rows, of about this many quads.
    pub fn hall(quads: usize) -> Self {
        const SIDES: usize = 24;
        const SPACING: f32 = 6.0;
        const HEIGHT: f32 = 8.0;
        let (rows, random) = ((quads / SIDES).isqrt(), &mut seeded(3));
        let half = 0.5 * SPACING * (rows + 1) as f32;
        let walls = box_faces(&Aabb::new([-half, 0.0, -half], [half, HEIGHT, half]));
        let mut polygons: Vec<Vec<Vec3>> = walls.map(|[a, b, c, d]| vec![d, c, b, a]).into();
        for pillar in 0..rows * rows {
            let spot = vec3((pillar % rows + 1) as f32, 0.0, (pillar / rows + 1) as f32);
            let center = (spot * SPACING - half + 0.5 * signed(random)).with_y(0.0);
            let foot = |side: usize| {
                let (sin, cos) = (TAU * (side % SIDES) as f32 / SIDES as f32).sin_cos();
                center + 0.8 * vec3(sin, 0.0, cos)
            };
            for (a, b) in (0..SIDES).map(|side| (foot(side), foot(side + 1))) {
                polygons.push(vec![a, b, b.with_y(HEIGHT), a.with_y(HEIGHT)]);
            }
        }
        let in_aisle = |spot: Vec3| (((spot + half) / SPACING).floor() + 0.5) * SPACING - half;
        let cameras = standing(0.9 * half, |spot| in_aisle(spot).with_y(0.0));
        Self { mesh: Mesh::from_polygons(&polygons), polygons, cameras }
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

fn camera(eye: Vec3, heading: Vec3) -> Camera {
    let projection = Projection::perspective(60f32.to_radians(), 16.0 / 9.0, 0.1, 5000.0)
        .expect("the numbers are valid");
    Camera::look_at(eye, eye + heading, Vec3::Y, projection).expect("it has a heading")
}

/// 64 cameras at eye height, above the ground that is found for spots within `reach` of the origin.
fn standing(reach: f32, ground_at: impl Fn(Vec3) -> Vec3) -> Vec<Camera> {
    let random = &mut seeded(2);
    let mut any_camera = || {
        let eye = ground_at(signed(random) * reach) + 1.7 * Vec3::Y;
        let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
        camera(eye, vec3(cos, random.random_range(-0.15..0.15), sin))
    };
    (0..64).map(|_| any_camera()).collect()
}
