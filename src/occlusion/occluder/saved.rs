//! The saved form of an occluder: its faces by patches, so that loading need not search for anything.

use alloc::vec::Vec;

use glam::{DMat4, Vec3};
use serde::{Deserialize, Serialize};

use super::groups::{FaceGroup, GroupVertices};
use super::{FaceId, Mesh, MeshFace, Occluder};
use crate::occlusion::interior::{Ground, Interior, PlacedInterior, VoxelGrid};
use crate::saved::{Double, Float, load_doubles, require, save_doubles};
use crate::simd::LANES;
use crate::{Aabb, Error, sorting};

#[derive(Serialize, Deserialize)]
pub struct SavedOccluder {
    vertices: Vec<[f32; 3]>,
    patches: Vec<Vec<SavedFace>>,
    rind: Option<Aabb>,
    /// Each with its placement, by columns.
    interiors: Vec<(SavedInterior, Option<[Double; 16]>)>,
}

/// Its vertices, its neighbours among the faces of all patches, and its rind.
type SavedFace = ([u32; 3], [Option<u32>; 3], Float);

#[derive(Serialize, Deserialize)]
enum SavedInterior {
    Ground { heights: Vec<Float>, columns: u32 },
    Voxels { size: [u32; 3], words: Vec<u64> },
}

const NAME: &str = "the saved shape";

impl SavedOccluder {
    pub fn new(occluder: &Occluder) -> Self {
        let patches = &occluder.patches;
        let corners: Vec<Vec3> =
            patches.faces().flat_map(|face| patches.triangle(face).0).collect();
        let (mut vertices, mut numbers) = (Vec::new(), Vec::new());
        for (corner, first) in
            sorting::first_equal(corners.len(), &|at| corners[at].into()).into_iter().enumerate()
        {
            numbers.push(if first == corner { vertices.len() as u32 } else { numbers[first] });
            vertices.extend((first == corner).then(|| corners[corner].to_array()));
        }
        let face_of = |face: FaceId| {
            let neighbours = [0, 1, 2].map(|edge| {
                patches.neighbour(face, edge).map(|other| patches.number_of(other) as u32)
            });
            (
                numbers.as_chunks().0[patches.number_of(face)],
                neighbours,
                Float(patches.triangle(face).1),
            )
        };
        let interior_of = |PlacedInterior { interior, placement, .. }: &PlacedInterior| {
            let saved = match &**interior {
                Interior::Ground(Ground { heights, columns, .. }) => SavedInterior::Ground {
                    heights: heights.iter().copied().map(Float).collect(),
                    columns: *columns as u32,
                },
                Interior::Voxels(VoxelGrid { size, words }) => {
                    SavedInterior::Voxels { size: *size, words: words.clone() }
                }
            };
            (saved, placement.map(|matrix| save_doubles(matrix.to_cols_array())))
        };
        Self {
            vertices,
            patches: (0..patches.count())
                .map(|patch| patches.faces_of(patch).map(face_of).collect())
                .collect(),
            rind: occluder.rind,
            interiors: occluder.interiors.iter().map(interior_of).collect(),
        }
    }

    pub fn load(self) -> Result<Occluder, Error> {
        let mut mesh = Mesh {
            vertices: self.vertices.into_iter().map(Vec3::from).collect(),
            faces: Vec::new(),
            rind: self.rind,
        };
        require(
            mesh.vertices.iter().all(|vertex| vertex.is_finite()),
            NAME,
            "has a vertex that is not finite",
        )?;
        let mut groups: Vec<FaceGroup> = Vec::new();
        for patch in self.patches {
            let first = mesh.faces.len() as u32;
            for (vertices, neighbours, Float(rind)) in patch {
                require(
                    vertices.iter().all(|&at| (at as usize) < mesh.vertices.len()),
                    NAME,
                    "names a vertex that it lacks",
                )?;
                require(rind >= 0.0, NAME, "has a rind that is negative or NaN")?;
                mesh.faces.push(MeshFace { neighbours, rind, ..mesh.face(vertices) });
            }
            let group: FaceGroup = (first..mesh.faces.len() as u32).collect();
            let fits = (1..=LANES).contains(&group.len())
                && GroupVertices::of(&mesh, &group).0.len() <= LANES;
            require(fits, NAME, "has a patch that is empty or too large")?;
            groups.push(group);
        }
        Error::check_limit("triangles in an occluder", mesh.faces.len(), Occluder::MAX_TRIANGLES)?;
        require(
            (0..mesh.faces.len() as u32).all(|face| is_paired(&mesh, face)),
            NAME,
            "has neighbours that share no edge",
        )?;

        let mut interiors = Vec::new();
        for (saved, placement) in self.interiors {
            let placement = placement.map(|columns| DMat4::from_cols_array(&load_doubles(columns)));
            let placed = saved.load().filter(|_| placement.is_none_or(|matrix| matrix.is_finite()));
            interiors.push(PlacedInterior {
                placement,
                ..placed.ok_or(Error::argument(NAME, "has damaged heights or voxels"))?
            });
        }
        Ok(Occluder::from_groups(&mesh, groups).inside(interiors))
    }
}

/// Whether each neighbour of a face has the edge between them the other way round, and has the face across it.
fn is_paired(mesh: &Mesh, number: u32) -> bool {
    let face = &mesh.faces[number as usize];
    (0..3).all(|edge| {
        let (from, to) = face.edge(edge);
        let has_it = |other: &MeshFace| {
            (0..3).any(|at| other.edge(at) == (to, from) && other.neighbours[at] == Some(number))
        };
        face.neighbours[edge].is_none_or(|other| mesh.faces.get(other as usize).is_some_and(has_it))
    })
}

impl SavedInterior {
    fn load(self) -> Option<PlacedInterior> {
        match self {
            Self::Ground { heights, columns } => {
                let (heights, columns): (Vec<f32>, _) =
                    (heights.iter().map(|height| height.0).collect(), columns as usize);
                let is_grid =
                    columns > 1 && heights.len() > columns && heights.len().is_multiple_of(columns);
                let is_sound = is_grid && !heights.iter().any(|height| height.is_infinite());
                Interior::Ground(is_sound.then(|| Ground::new(&heights, columns))?).placed()
            }
            Self::Voxels { size: size @ [x, y, z], words } => {
                let is_sound =
                    x.max(y).max(z) <= 1 << 12 && words.len() == (x.div_ceil(64) * y * z) as usize;
                Interior::Voxels(is_sound.then_some(VoxelGrid { size, words })?).placed()
            }
        }
    }
}
