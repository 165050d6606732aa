//! Making a mesh smaller without letting it hide more.
//!
//! What a face hides, over all views, goes with its area. So the mesh keeps the most area that it can.

use alloc::vec::Vec;

use super::flat::merge_flat_faces;
use super::join::join_solids;
use super::shave::shave;
use crate::occlusion::Mesh;
use crate::sorting;

pub fn simplify(mesh: &mut Mesh, max_faces: usize) {
    merge_flat_faces(mesh);
    // Solids are joined while they still touch.
    if join_solids(mesh) {
        merge_flat_faces(mesh);
    }
    if mesh.faces.len() > max_faces {
        reduce(mesh, max_faces);
    }
}

/// Shaves a mesh, and drops its smallest faces if that leaves too many.
pub fn reduce(mesh: &mut Mesh, max_faces: usize) {
    shave(mesh, max_faces);
    if mesh.faces.len() > max_faces {
        let areas: Vec<f64> =
            (0..mesh.faces.len() as u32).map(|face| mesh.area_of(&[face])).collect();
        let mut is_gone = alloc::vec![false; areas.len()];
        for &face in &sorting::order_by(areas.len(), &|face| (-areas[face]).into())[max_faces..] {
            is_gone[face] = true;
        }
        mesh.remove_faces(&is_gone);
    }
}
