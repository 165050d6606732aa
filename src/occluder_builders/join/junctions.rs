//! Cutting faces at T-junctions, so that they share whole edges with their neighbours.

use alloc::vec::Vec;

use glam::DVec3;

use crate::budget::{Budget, Rate, Report, work_of_search};
use crate::geometry::tolerance::Tolerance;
use crate::occlusion::Mesh;
use crate::{Aabb, Error, Frustum, Octree, Plane, Query, sorting};

/// Cuts each triangle where the end of another open edge lies on one of its own, to within the
/// tolerance of that edge, and `may_cut` allows it. It leaves the neighbours out of date.
pub fn cut_t_junctions(
    mesh: &mut Mesh,
    tolerance_of: &dyn Fn(&Mesh, (u32, u32)) -> Tolerance,
    may_cut: &dyn Fn((u32, u32), u32) -> bool,
    report: Report<'_>,
) -> Result<(), Error> {
    const SEARCHING: Rate = Rate { per_vertex: 64, least: 200_000 };
    let mut budget = Budget::new(SEARCHING.for_vertices(3 * mesh.faces.len()), report);
    let mut ends = OpenEnds::new(mesh)?;
    let max_triangles = 4 * mesh.faces.len() + 1024;
    for edge in 0..3 {
        let count = mesh.faces.len();
        for number in 0..count {
            // A junction that is missed stays open, which only hides less.
            let is_spent = budget.left() == 0 || mesh.faces.len() >= max_triangles;
            if is_spent || mesh.faces[number].neighbours[edge].is_some() {
                continue;
            }
            budget.advance((edge * count + number) as f64 / (3 * count) as f64)?;
            let own = mesh.faces[number].edge(edge);
            let junctions = ends.within(mesh, own, tolerance_of(mesh, own), &mut budget);
            for vertex in junctions.into_iter().filter(|&vertex| may_cut(own, vertex)) {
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

    /// Those that lie on an edge, in their order along it.
    fn within(
        &mut self,
        mesh: &Mesh,
        (from, to): (u32, u32),
        tolerance: Tolerance,
        budget: &mut Budget<'_>,
    ) -> Vec<u32> {
        let (a, b) = (mesh.position(from), mesh.position(to));
        let reach = tolerance.greatest();
        // The box around a long slanted edge may hold most of the mesh.
        let mut sleeve = Frustum::EVERYTHING;
        let (u, v) = (b - a).normalize_or(DVec3::X).any_orthonormal_pair();
        sleeve.add(&[u, -u, v, -v].map(|normal| Plane { normal, d: reach - normal.dot(a) }));
        let around = Aabb::around(&[a, b]).inflated(reach as f32);
        let visits = self.index.cull_into(Query::new(&sleeve).within(around), &mut self.nearby);
        _ = budget.spend(work_of_search(visits, self.nearby.len()));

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
