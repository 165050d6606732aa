//! Triangle meshes, and plain `f64` ray casting to check results against.

use viewcull::glam::{DVec3, Mat4, Vec3};
use viewcull::{Aabb, Occluder};

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub vertices: Vec<Vec3>,
    pub indices: Vec<u32>,
}

impl Mesh {
    /// Fans of triangles, which is right for convex polygons.
    pub fn from_polygons(polygons: &[impl AsRef<[Vec3]>]) -> Self {
        let vertices: Vec<Vec3> =
            polygons.iter().flat_map(|polygon| fan(polygon.as_ref())).flatten().collect();
        Self { indices: (0..vertices.len() as u32).collect(), vertices }
    }

    pub fn occluder(&self) -> Occluder {
        Occluder::from_mesh(&self.vertices, &self.indices).expect("the mesh is valid")
    }

    /// The triangles in the world, with their fronts kept outside under a mirror.
    pub fn placed(&self, model: Mat4) -> impl Iterator<Item = [DVec3; 3]> {
        let order = if model.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
        let place = move |index: u32| {
            model.as_dmat4().transform_point3(self.vertices[index as usize].as_dvec3())
        };
        self.indices.chunks(3).map(move |triangle| order.map(|corner| place(triangle[corner])))
    }
}

pub fn fan(polygon: &[Vec3]) -> impl Iterator<Item = [Vec3; 3]> {
    (2..polygon.len()).map(|i| [polygon[0], polygon[i - 1], polygon[i]])
}

/// The six sides of a box, counter-clockwise seen from outside.
pub fn box_faces(aabb: &Aabb) -> [[Vec3; 4]; 6] {
    let corners = aabb.corners();
    [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]]
        .map(|face| face.map(|corner| corners[corner]))
}

/// A unit sphere of quads, whose polar ones repeat a vertex, counter-clockwise seen from outside.
pub fn sphere(segments: u32, rings: u32) -> Vec<[Vec3; 4]> {
    let point = |segment: u32, ring: u32| {
        let (around, down) = (
            std::f64::consts::TAU * f64::from(segment % segments) / f64::from(segments),
            std::f64::consts::PI * f64::from(ring) / f64::from(rings),
        );
        let radius = if ring.is_multiple_of(rings) { 0.0 } else { down.sin() };
        DVec3::new(radius * around.cos(), down.cos(), radius * around.sin()).as_vec3()
    };
    (0..rings)
        .flat_map(|r| {
            (0..segments)
                .map(move |s| [point(s, r), point(s + 1, r), point(s + 1, r + 1), point(s, r + 1)])
        })
        .collect()
}

/// Square ground around the origin with `squares` unit squares along each side, facing up.
pub fn terrain(squares: u32, height: impl Fn(f32, f32) -> f32) -> Mesh {
    let middle = squares as f32 / 2.0;
    let mut mesh = Mesh::default();
    for row in 0..=squares {
        for column in 0..=squares {
            let (x, z) = (column as f32 - middle, row as f32 - middle);
            mesh.vertices.push(Vec3::new(x, height(x, z), z));
            if row < squares && column < squares {
                let (here, below) =
                    (row * (squares + 1) + column, (row + 1) * (squares + 1) + column);
                mesh.indices.extend([here, below, here + 1, here + 1, below, below + 1]);
            }
        }
    }
    mesh
}

/// Where a line meets a triangle, in lengths of `direction`, and whether it meets the front.
pub fn hit_triangle(origin: DVec3, direction: DVec3, [a, b, c]: [DVec3; 3]) -> Option<(f64, bool)> {
    let normal = (b - a).cross(c - a);
    let distance = normal.dot(a - origin) / normal.dot(direction);
    let point = origin + direction * distance;
    let inside = [(a, b), (b, c), (c, a)]
        .iter()
        .all(|(from, to)| (to - from).cross(point - from).dot(normal) >= 0.0);
    (distance > 0.0 && distance.is_finite() && inside)
        .then(|| (distance, normal.dot(direction) < 0.0))
}

/// Where a line enters a box, in lengths of `direction`: zero from inside.
pub fn hit_box(origin: DVec3, direction: DVec3, aabb: &Aabb) -> Option<f64> {
    let (a, b) = (
        (aabb.min().as_dvec3() - origin) / direction,
        (aabb.max().as_dvec3() - origin) / direction,
    );
    let enter = a.min(b).max_element().max(0.0);
    (enter <= a.max(b).min_element()).then_some(enter)
}

/// Polygons as triangles, each with its polygon's index.
#[derive(Clone, Debug)]
pub struct Soup(pub Vec<(u32, [DVec3; 3])>);

impl Soup {
    pub fn new(polygons: &[impl AsRef<[Vec3]>]) -> Self {
        let triangles = polygons.iter().zip(0..).flat_map(|(polygon, index)| {
            fan(polygon.as_ref()).map(move |triangle| (index, triangle))
        });
        Self(
            triangles
                .map(|(index, triangle)| (index, triangle.map(|vertex| vertex.as_dvec3())))
                .collect(),
        )
    }

    /// The first polygon along a ray and its distance: of any side, or only of the fronts.
    pub fn first_hit(
        &self,
        origin: DVec3,
        direction: DVec3,
        fronts_only: bool,
    ) -> Option<(u32, f64)> {
        let hits = self.0.iter().filter_map(|(index, triangle)| {
            Some((*index, hit_triangle(origin, direction, *triangle)?))
        });
        hits.filter(|(_, (_, front))| *front || !fronts_only)
            .map(|(index, (distance, _))| (index, distance))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// How many times the surface wraps around a point: one inside a closed mesh, zero outside.
    pub fn winding_number(&self, point: DVec3) -> f64 {
        let solid_angle = |triangle: &[DVec3; 3]| {
            let [a, b, c] = triangle.map(|vertex| (vertex - point).normalize());
            2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
        };
        self.0.iter().map(|(_, triangle)| solid_angle(triangle)).sum::<f64>()
            / (2.0 * std::f64::consts::TAU)
    }
}
