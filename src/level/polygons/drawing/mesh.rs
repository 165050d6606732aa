//! Joining a level's faces into one mesh, so that they leave no cracks when they are drawn.

use alloc::vec::Vec;

use crate::Error;
use crate::budget::Report;
use crate::geometry::tolerance::Tolerance;
use crate::geometry::{clip, ears};
use crate::level::polygons::faces::Faces;
use crate::occluder_builders::cut_t_junctions;
use crate::occlusion::{Mesh, Pairing};

/// A level of more triangles is drawn without the rest, which only hides less.
const MAX_TRIANGLES: usize = 1 << 22;

/// The mesh of some convex faces, with its neighbours found. Each of its triangles has the position
/// of its face for its source. Duplicates are left out, as they would only take time to draw.
pub fn join(faces: &Faces, report: Report<'_>) -> Result<Mesh, Error> {
    let Faces { outlines, .. } = faces;
    let mut indices = Vec::new();
    let mut face_of = Vec::new();
    for face in (0..outlines.len()).filter(|&face| !faces.is_duplicate(face)) {
        report(0.2 * face as f64 / outlines.len() as f64)?;
        if face_of.len() >= MAX_TRIANGLES {
            break;
        }
        let ring = clip::ring_of(outlines.get(face));
        for triangle in ears::triangulate(&ring, clip::area_vector(&ring)) {
            indices.extend(triangle.map(|corner| outlines.start_of(face) + corner as u32));
            face_of.push(face as u32);
        }
    }
    let mut mesh = Mesh::new(&outlines.vertices, &indices)?;
    for triangle in &mut mesh.faces {
        triangle.source = face_of[triangle.source as usize];
    }
    report(0.4)?;
    mesh.find_neighbours(Pairing::AroundSolid);
    let count = mesh.faces.len();
    let tolerance_of =
        |mesh: &Mesh, (from, to)| Tolerance::of(&[mesh.position(from), mesh.position(to)], 0.0);
    cut_t_junctions(&mut mesh, &tolerance_of, &|_, _| true, &mut |share| {
        report(0.6 + 0.4 * share)
    })?;
    if mesh.faces.len() > count {
        mesh.find_neighbours(Pairing::AroundSolid);
    }
    Ok(mesh)
}
