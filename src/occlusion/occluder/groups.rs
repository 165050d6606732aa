//! Dividing a mesh into groups of faces that hang together, and face about the same way or are convex.
//!
//! Such faces seldom lie behind each other on the screen, so they can share one depth in each tile.

use alloc::vec::Vec;

use glam::DVec3;
use smallvec::SmallVec;

use super::mesh::Mesh;
use crate::simd::LANES;
use crate::sorting;

/// The faces of a patch, by their numbers in the mesh. There are at most sixteen, with at most
/// sixteen vertices, so that one vector holds either.
pub type FaceGroup = Vec<u32>;

/// The vertices of a group, each once.
#[derive(Default)]
pub struct GroupVertices(pub SmallVec<[u32; LANES]>);

impl GroupVertices {
    pub fn of(mesh: &Mesh, group: &FaceGroup) -> Self {
        let mut vertices = Self::default();
        group.iter().for_each(|&face| vertices.add(mesh.faces[face as usize].vertices));
        vertices
    }

    fn add(&mut self, vertices: [u32; 3]) {
        for vertex in vertices {
            if !self.0.contains(&vertex) {
                self.0.push(vertex);
            }
        }
    }

    /// Whether a face fits that shares an edge with the group.
    fn has_room_for(&self, vertices: [u32; 3]) -> bool {
        self.0.len() < LANES || vertices.iter().all(|vertex| self.0.contains(vertex))
    }
}

/// Divides a mesh's faces among patches.
pub fn group_faces(mesh: &Mesh) -> Vec<FaceGroup> {
    let mut is_taken = alloc::vec![false; mesh.faces.len()];
    let mut groups = Vec::new();
    // Seeds sweep along the mesh, so that few scraps are left between the patches.
    let sweep = |face: usize| mesh.center(&mesh.faces[face]).as_dvec3().element_sum().into();
    for seed in sorting::order_by(mesh.faces.len(), &sweep) {
        if !is_taken[seed] {
            groups.push(grow(mesh, seed as u32, &mut is_taken));
        }
    }
    groups
}

/// Whether no face lies in front of another, so that none that is drawn can hide another.
pub fn is_convex(mesh: &Mesh, group: &FaceGroup) -> bool {
    group.iter().all(|&face| group.iter().all(|&other| is_behind(mesh, other, face)))
}

/// Whether no corner of a face is in front of another's plane.
fn is_behind(mesh: &Mesh, face: u32, other: u32) -> bool {
    /// How far in front a corner may be, as a share of its distance. Nothing unsafe depends on it.
    const TOLERANCE: f64 = 1e-3;
    let other = &mesh.faces[other as usize];
    let on_plane = mesh.center(other).as_dvec3();
    mesh.corners(&mesh.faces[face as usize]).iter().all(|corner| {
        let offset = corner.as_dvec3() - on_plane;
        other.normal.dot(offset) <= TOLERANCE * offset.abs().max_element()
    })
}

/// Takes free faces next to those that are taken, starting with `seed`.
fn grow(mesh: &Mesh, seed: u32, is_taken: &mut [bool]) -> FaceGroup {
    /// The cosine of the greatest angle between a new face and the patch so far, unless the two are
    /// convex together. It keeps the patches of a bumpy surface full.
    const MIN_ALIGNMENT: f64 = 0.4;
    let mut group = Vec::with_capacity(LANES);
    let (mut normals, mut centers) = (DVec3::ZERO, DVec3::ZERO);
    let mut vertices = GroupVertices::default();
    let (mut next, mut has_turned) = (Some(seed), false);
    while let Some(number) = next.take().filter(|_| group.len() < LANES) {
        let face = &mesh.faces[number as usize];
        is_taken[number as usize] = true;
        group.push(number);
        vertices.add(face.vertices);
        normals += face.normal;
        centers += mesh.center(face).as_dvec3();

        let (normal, center) = (normals.normalize_or_zero(), centers / group.len() as f64);
        let mut least_cost = (true, f64::INFINITY);
        for &member in &group {
            for candidate in mesh.faces[member as usize].neighbours.into_iter().flatten() {
                let face = &mesh.faces[candidate as usize];
                if is_taken[candidate as usize] || !vertices.has_room_for(face.vertices) {
                    continue;
                }
                // A face with few free neighbours fills a corner, or would be left as a scrap.
                let is_free = |other: &&Option<u32>| other.is_some_and(|at| !is_taken[at as usize]);
                let free = face.neighbours.iter().filter(is_free).count() as f64;
                let cost = mesh.center(face).as_dvec3().distance_squared(center) * free * free;
                let is_turned = has_turned || face.normal.dot(normal) < MIN_ALIGNMENT;
                let is_convex_with = |&member: &u32| {
                    is_behind(mesh, candidate, member) && is_behind(mesh, member, candidate)
                };
                if (is_turned, cost) < least_cost
                    && (!is_turned || group.iter().all(is_convex_with))
                {
                    least_cost = (is_turned, cost);
                    next = Some(candidate);
                }
            }
        }
        has_turned = least_cost.0;
    }
    group
}
