//! Making a mesh smaller without letting it hide more.
//!
//! What a face hides, over all views, goes with its area. So the mesh keeps the most area that it can.

mod cores;

use alloc::vec::Vec;

use self::cores::Solid;
use super::flat::merge_flat_faces;
use super::join::join_solids;
use crate::occlusion::{Mesh, MeshFace};
use crate::sorting;

pub fn simplify(mesh: &mut Mesh, max_faces: usize) {
    merge_flat_faces(mesh);
    if mesh.faces.len() > max_faces {
        replace_solids(mesh, max_faces);
    }
    // Joining comes second, as it opens the solids where they touch.
    if join_solids(mesh) {
        merge_flat_faces(mesh);
    }
    if mesh.faces.len() > max_faces {
        let areas = areas_of(mesh, &mesh.faces);
        let mut is_gone = alloc::vec![false; areas.len()];
        for &face in &sorting::order_by(areas.len(), &|face| (-areas[face]).into())[max_faces..] {
            is_gone[face] = true;
        }
        mesh.remove_faces(&is_gone);
    }
}

/// Replaces each solid with the core that gives the most area for its faces, if any beats its own.
fn replace_solids(mesh: &mut Mesh, max_faces: usize) {
    let solids = cores::find_solids(mesh);
    let mut others = areas_of(mesh, &mesh.faces);
    let mut all_options = Vec::new();
    for Solid { faces, cores, .. } in &solids {
        // A solid's own faces are its first option, and no longer count among the others.
        let mut own = Vec::new();
        for &face in faces {
            own.push(core::mem::take(&mut others[face as usize]));
        }
        let mut options = alloc::vec![own];
        for core in cores {
            options.push(areas_of(mesh, core));
        }
        all_options.push(options);
    }

    // The price of a face is the least area that is worth keeping. It is found by halving its bits.
    let (mut too_low, mut price) = (0, f64::MAX.to_bits());
    while price - too_low > 1 << 44 {
        let middle = too_low.midpoint(price);
        let mut count = count_above(&others, f64::from_bits(middle));
        for options in &all_options {
            let middle = f64::from_bits(middle);
            count += count_above(&options[best_option(options, middle)], middle);
        }
        if count > max_faces { too_low = middle } else { price = middle }
    }

    let mut is_gone = alloc::vec![false; mesh.faces.len()];
    for (solid, options) in solids.iter().zip(&all_options) {
        let Some(core) = best_option(options, f64::from_bits(price)).checked_sub(1) else {
            continue;
        };
        for &face in &solid.faces {
            is_gone[face as usize] = true;
        }
        for face in &solid.cores[core] {
            mesh.faces.push(MeshFace { solid: Some(mesh.solids.len() as u32), ..*face });
        }
        mesh.solids.push(solid.bounds);
    }
    mesh.remove_faces(&is_gone);
}

/// The list of areas that leaves the most when each face that is kept costs `price`.
fn best_option(options: &[Vec<f64>], price: f64) -> usize {
    let (mut best, mut best_gain) = (0, 0.0);
    for (option, areas) in options.iter().enumerate() {
        let mut gain = 0.0;
        for area in areas {
            gain += (area - price).max(0.0);
        }
        if gain > best_gain {
            (best, best_gain) = (option, gain);
        }
    }
    best
}

fn count_above(areas: &[f64], price: f64) -> usize {
    areas.iter().filter(|&&area| area > price).count()
}

#[inline(never)]
fn areas_of(mesh: &Mesh, faces: &[MeshFace]) -> Vec<f64> {
    let mut areas = Vec::with_capacity(faces.len());
    for face in faces {
        areas.push(mesh.area_vector(face.vertices).length());
    }
    areas
}
