//! Finding the faces of solids that other solids are pressed against.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use crate::budget::{Budget, Rate, work_of_search};
use crate::geometry::clip::{self, Ring};
use crate::occlusion::{Mesh, MeshFace};
use crate::{Aabb, Octree};

/// Removes each face that has a solid behind it, and is wholly covered by such faces that look the
/// other way. A wrong answer, or one that the budget cuts short, only hides less.
pub fn remove(mesh: &mut Mesh, reaches: &[Vec3]) {
    const SEARCHING: Rate = Rate { per_vertex: 64, least: 200_000 };
    let reach_of = |face: &MeshFace| {
        face.vertices.iter().fold(Vec3::ZERO, |most, &at| most.max(reaches[at as usize]))
    };
    let may_touch = |face: &MeshFace| face.has_solid_behind && reach_of(face) != Vec3::ZERO;
    let faces: Vec<u32> =
        (0..mesh.faces.len() as u32).filter(|&at| may_touch(&mesh.faces[at as usize])).collect();
    let bounds_of = |&face: &u32| {
        let (bounds, reach) = (mesh.bounds_of(&[face]), reach_of(&mesh.faces[face as usize]));
        Aabb::new(bounds.min - reach, bounds.max + reach)
    };
    let boxes: Vec<Aabb> = faces.iter().map(bounds_of).collect();
    let Ok(index) = Octree::of_positions(&boxes) else { return };

    let mut budget = Budget::unreported(SEARCHING.for_vertices(3 * faces.len()));
    let (mut is_gone, mut nearby) = (alloc::vec![false; mesh.faces.len()], Vec::new());
    for (&number, &bounds) in faces.iter().zip(&boxes) {
        let visits = index.cull_into(bounds, &mut nearby);
        if budget.spend(work_of_search(visits, nearby.len())).is_err() {
            break;
        }
        let face = &mesh.faces[number as usize];
        let others = nearby.iter().map(|&at| &mesh.faces[faces[at as usize] as usize]);
        is_gone[number as usize] = is_covered(mesh, face, reach_of(face).as_dvec3(), others);
    }
    mesh.remove_faces(&is_gone);
}

fn is_covered<'a>(
    mesh: &Mesh,
    face: &MeshFace,
    reach: DVec3,
    others: impl Iterator<Item = &'a MeshFace>,
) -> bool {
    /// The cosine that rounding may leave between the normals of thin faces that are pressed together.
    const OPPOSITE: f64 = -0.9;
    let corners = face.vertices.map(|vertex| mesh.position(vertex));
    let thickness = 2.0 * reach.dot(face.normal.abs());
    let height_of = |point: &DVec3| face.normal.dot(point - corners[0]);
    let mut covered = 0.0;
    for other in others.filter(|other| other.normal.dot(face.normal) < OPPOSITE) {
        let mut shared = Ring::from_slice(&other.vertices.map(|vertex| mesh.position(vertex)));
        let (least, greatest) = shared
            .iter()
            .map(height_of)
            .fold((f64::MAX, f64::MIN), |(low, high), own| (low.min(own), high.max(own)));
        if least > thickness || greatest < -thickness {
            continue;
        }
        clip::edge_planes(&corners, face.normal).for_each(|edge| clip::cut(&mut shared, &edge));
        if shared.iter().all(|point| height_of(point).abs() <= thickness) {
            covered -= clip::area_vector(&shared).dot(face.normal);
        }
    }
    let area = clip::area_vector(&corners).length();
    let rim: f64 =
        clip::edges(&corners).map(|(a, b)| reach.dot(face.normal.cross(b - a).abs())).sum();
    covered >= (area - rim).max(0.5 * area) * (1.0 - 1e-9)
}
