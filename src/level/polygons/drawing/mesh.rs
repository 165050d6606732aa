//! Joining a level's faces into one mesh, so that they leave no cracks when they are drawn.

use alloc::vec::Vec;

use glam::DVec3;

use crate::geometry::clip;
use crate::level::polygons::outlines::Outlines;
use crate::level::polygons::tolerance::Tolerance;
use crate::occlusion::Mesh;
use crate::{Aabb, Error, Octree, sorting};

/// A level of more triangles is drawn without the rest, which only hides less.
const MAX_TRIANGLES: usize = 1 << 22;

/// The mesh of some convex faces, with its neighbours found. Each of its triangles has the position
/// of its face for its source.
pub fn join(faces: &Outlines) -> Result<Mesh, Error> {
    let mut indices = Vec::new();
    let mut face_of = Vec::new();
    for face in 0..faces.len() {
        if face_of.len() >= MAX_TRIANGLES {
            break;
        }
        let ring = clip::ring_of(faces.get(face));
        for triangle in clip::triangulate(&ring, clip::area_vector(&ring)) {
            indices.extend(triangle.map(|corner| faces.start_of(face) + corner as u32));
            face_of.push(face as u32);
        }
    }
    let mut mesh = Mesh::new(&faces.vertices, &indices)?;
    for triangle in &mut mesh.faces {
        triangle.source = face_of[triangle.source as usize];
    }
    mesh.find_neighbours();
    let count = mesh.faces.len();
    split_at_t_junctions(&mut mesh)?;
    if mesh.faces.len() > count {
        mesh.find_neighbours();
    }
    Ok(mesh)
}

/// Cuts each triangle where the end of another open edge lies on one of its own.
fn split_at_t_junctions(mesh: &mut Mesh) -> Result<(), Error> {
    let mut ends = OpenEnds::new(mesh)?;
    let max_triangles = 2 * mesh.faces.len() + 1024;
    for edge in 0..3 {
        for number in 0..mesh.faces.len() {
            if mesh.faces[number].neighbours[edge].is_some() || mesh.faces.len() >= max_triangles {
                continue;
            }
            for vertex in ends.within(mesh, mesh.faces[number].edge(edge)) {
                // What lies before the vertex becomes a new triangle. The edge between the two is not open.
                let rest = &mut mesh.faces[number];
                let mut before = *rest;
                before.vertices[(edge + 1) % 3] = vertex;
                before.neighbours[(edge + 1) % 3] = Some(number as u32);
                rest.vertices[edge] = vertex;
                rest.neighbours[(edge + 2) % 3] = Some(number as u32);
                let rest = rest.vertices;
                mesh.faces[number].normal = mesh.face(rest).normal;
                before.normal = mesh.face(before.vertices).normal;
                mesh.faces.push(before);
            }
        }
    }
    Ok(())
}

/// The vertices at which open edges end.
struct OpenEnds {
    vertices: Vec<u32>,
    index: Octree<u32>,
    nearby: Vec<u32>,
}

impl OpenEnds {
    fn new(mesh: &Mesh) -> Result<Self, Error> {
        let mut vertices = Vec::new();
        for face in &mesh.faces {
            for edge in (0..3).filter(|&edge| face.neighbours[edge].is_none()) {
                vertices.extend(<[u32; 2]>::from(face.edge(edge)));
            }
        }
        vertices.sort_unstable();
        vertices.dedup();
        let mut boxes = Vec::with_capacity(vertices.len());
        for &vertex in &vertices {
            boxes.push(Aabb::new(mesh.vertices[vertex as usize], mesh.vertices[vertex as usize]));
        }
        Ok(Self { index: Octree::of_positions(&boxes)?, vertices, nearby: Vec::new() })
    }

    /// Those that lie on an edge to within its rounding, in their order along it.
    fn within(&mut self, mesh: &Mesh, (from, to): (u32, u32)) -> Vec<u32> {
        /// An edge with more ends around it is left open, or a heap of long edges would take quadratic time.
        const MAX_NEARBY: usize = 256;
        let (a, b) = (mesh.position(from), mesh.position(to));
        let tolerance = Tolerance::of(&[a, b], 0.0);
        let around = Aabb::around(&[a, b]).inflated(tolerance.greatest() as f32);
        self.nearby.clear();
        self.nearby.extend(self.index.visible(around).take(MAX_NEARBY));

        let mut found: Vec<(u32, f64)> = Vec::new();
        for &position in &self.nearby {
            let vertex = self.vertices[position as usize];
            let offset = mesh.position(vertex) - a;
            let share = offset.dot(b - a) / a.distance_squared(b);
            let across = offset - (b - a) * share;
            let is_between = vertex != from && vertex != to && 0.0 < share && share < 1.0;
            if is_between && across.length() <= tolerance.along(across.normalize_or(DVec3::ONE)) {
                found.push((vertex, share));
            }
        }
        if found.is_empty() {
            return Vec::new();
        }
        let order = sorting::order_by(found.len(), &|at| found[at].1.into());
        order.into_iter().map(|at| found[at].0).collect()
    }
}
