//! Joining vertices that only rounding has parted.

use alloc::vec::Vec;

use glam::Vec3;

use super::origins::Origin;
use crate::occlusion::Mesh;
use crate::{Aabb, Octree};

/// Moves each vertex onto an earlier one that stays, if they are within the reach of both. It leaves
/// the faces' neighbours as they were.
pub fn weld(mesh: &mut Mesh, reaches: &[Vec3], origins: &[Origin]) {
    /// A vertex looks at no more, or a heap of small pieces beside large ones would take quadratic time.
    const MAX_NEARBY: usize = 64;
    let movable: Vec<usize> = (0..reaches.len()).filter(|&at| reaches[at] != Vec3::ZERO).collect();
    let point = |&vertex: &usize| Aabb::new(mesh.vertices[vertex], mesh.vertices[vertex]);
    let index = Octree::of_valid_positions(&movable.iter().map(point).collect::<Vec<Aabb>>());

    let mut targets: Vec<u32> = (0..reaches.len() as u32).collect();
    for &vertex in &movable {
        if targets[vertex] as usize != vertex {
            continue;
        }
        let position = mesh.vertices[vertex];
        let around = Aabb::new(position - reaches[vertex], position + reaches[vertex]);
        for other in index.visible(around).take(MAX_NEARBY).map(|&at| movable[at as usize]) {
            let is_near = (mesh.vertices[other] - position).abs().cmple(reaches[other]).all()
                && origins[other].is_at(&origins[vertex]);
            if is_near && other > vertex && targets[other] as usize == other {
                targets[other] = vertex as u32;
            }
        }
    }

    for number in 0..mesh.faces.len() {
        let vertices = mesh.faces[number].vertices.map(|vertex| targets[vertex as usize]);
        if vertices != mesh.faces[number].vertices {
            mesh.faces[number].normal = mesh.face(vertices).normal;
            mesh.faces[number].vertices = vertices;
        }
    }
}
