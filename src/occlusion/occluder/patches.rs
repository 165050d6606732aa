//! Patches: groups of faces, laid out so that one vector holds all of their faces or vertices.
//!
//! A patch has *rows* of values, with a lane for each face or vertex. A row is only as long as it has
//! to be, so the lanes after its end hold finite values that mean nothing.

use alloc::vec::Vec;

use glam::{Vec3, Vec3A};

use super::groups::{FaceGroup, GroupVertices, is_convex};
use super::mesh::Mesh;
use crate::occlusion::grid::{Row, first_lanes};
use crate::simd::{LANES, Simd, bits, prefetch_lines};

/// All patches of an occluder. Each list ends in enough padding for a patch of the greatest size.
#[derive(Clone, Debug, PartialEq)]
pub struct Patches {
    headers: Vec<Header>,
    /// For faces, three rows of normals and one of offsets: see [`FacePlanes`].
    planes: Vec<f32>,
    /// For faces, a row of their [rinds](super::MeshFace::rind). It is empty if there are none.
    rinds: Vec<f32>,
    /// For faces, a row for each corner, of the edges that start there.
    edges: Vec<Edge>,
    /// For each of those edges, the bit of the face across it, if that is in the same patch.
    faces_across: Vec<u16>,
    /// For vertices, a row for each axis.
    positions: Vec<f32>,
    /// For each vertex, the bits of the faces that have it.
    faces_around: Vec<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Header {
    first_face: u32,
    first_vertex: u32,
    faces: u8,
    vertices: u8,
    is_convex: bool,
    part: f32,
    center: Vec3,
    half_extents: Vec3,
}

/// A face's patch and its lane there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FaceId(u32);

impl FaceId {
    pub fn new(patch: usize, lane: usize) -> Self {
        debug_assert!(lane < LANES);
        Self((patch * LANES + lane) as u32)
    }

    #[inline(always)]
    pub fn patch(self) -> usize {
        self.0 as usize / LANES
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        self.0 as usize % LANES
    }
}

/// One side of a face.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    /// The face across it. A missing one is in the patch after the last.
    pub neighbour: FaceId,
    /// The lanes of the vertices that it leads from and to.
    pub ends: [u8; 2],
}

/// A bit for each edge of a patch, by its [number](Patch::edge_number).
pub type EdgeSet = u64;

/// The planes of a patch's faces, measured from the centre of its box.
pub struct FacePlanes<'a> {
    pub normals: [&'a Row; 3],
    pub offsets: &'a Row,
    pub center: Vec3A,
    pub half_extents: Vec3A,
    /// The lanes that have a face.
    pub live: u16,
}

#[derive(Clone, Copy, Debug)]
pub struct Patch<'a> {
    edges: &'a [Edge; EdgeSet::BITS as usize],
    faces_across: &'a [u16; 3 * LANES],
    positions: &'a [f32; 3 * LANES],
    faces_around: &'a [u16; LANES],
    pub faces: usize,
    vertices: usize,
    /// Whether no face lies in front of another, so that none that is drawn can hide another.
    pub is_convex: bool,
    /// The number of the [part](Mesh::parts) that it is in, from one on. As an `f32`, lanes can compare it.
    pub part: f32,
}

impl Patches {
    pub fn new(mesh: &Mesh, groups: &[FaceGroup]) -> Self {
        let missing = FaceId::new(groups.len(), 0);
        let mut ids = alloc::vec![missing; mesh.faces.len()];
        let mut vertex_count = 0;
        for (patch, group) in groups.iter().enumerate() {
            for (lane, &face) in group.iter().enumerate() {
                ids[face as usize] = FaceId::new(patch, lane);
            }
            vertex_count += GroupVertices::of(mesh, group).0.len();
        }
        let (faces, vertices) = (mesh.faces.len() + LANES, vertex_count + LANES);
        let mut patches = Self {
            headers: Vec::with_capacity(groups.len()),
            planes: alloc::vec![0.0; 4 * faces],
            rinds: alloc::vec![0.0; mesh.rind.map_or(0, |_| faces)],
            edges: alloc::vec![Edge { neighbour: missing, ends: [0; 2] }; 3 * faces + LANES],
            faces_across: alloc::vec![0; 3 * faces],
            positions: alloc::vec![0.0; 3 * vertices],
            faces_around: alloc::vec![0; vertices],
        };
        let mut part_of = alloc::vec![0.0; mesh.faces.len()];
        for (part, number) in mesh.parts().iter().zip(1u32..) {
            part.iter().for_each(|&face| part_of[face as usize] = number as f32);
        }
        groups.iter().for_each(|group| patches.add(mesh, group, &ids, part_of[group[0] as usize]));
        patches
    }

    fn add(&mut self, mesh: &Mesh, group: &FaceGroup, ids: &[FaceId], part: f32) {
        let GroupVertices(vertices) = GroupVertices::of(mesh, group);
        debug_assert!(group.len() <= LANES && vertices.len() <= LANES);
        let (first_face, first_vertex) = (self.face_count(), self.vertex_count());
        let bounds = mesh.bounds_of(group);
        for (lane, &vertex) in vertices.iter().enumerate() {
            for axis in 0..3 {
                self.positions[3 * first_vertex + axis * vertices.len() + lane] =
                    mesh.vertices[vertex as usize][axis];
            }
        }
        for (lane, &face) in group.iter().enumerate() {
            let face = &mesh.faces[face as usize];
            let offset =
                face.normal.dot(mesh.position(face.vertices[0]) - bounds.center().as_dvec3());
            for (row, value) in face.normal.extend(offset).to_array().into_iter().enumerate() {
                self.planes[4 * first_face + row * group.len() + lane] = value as f32;
            }
            if let Some(rind) = self.rinds.get_mut(first_face + lane) {
                *rind = face.rind;
            }
            let corners = face.vertices.map(|vertex| {
                vertices.iter().position(|&other| other == vertex).expect("it is in the group")
            });
            for (corner, across) in face.neighbours.into_iter().enumerate() {
                let at = 3 * first_face + corner * group.len() + lane;
                self.faces_around[first_vertex + corners[corner]] |= 1 << lane;
                self.edges[at].ends = [corners[corner] as u8, corners[(corner + 1) % 3] as u8];
                if let Some(neighbour) = across.map(|face| ids[face as usize]) {
                    self.edges[at].neighbour = neighbour;
                    self.faces_across[at] =
                        u16::from(neighbour.patch() == self.count()) << neighbour.lane();
                }
            }
        }
        self.headers.push(Header {
            first_face: first_face as u32,
            first_vertex: first_vertex as u32,
            faces: group.len() as u8,
            vertices: vertices.len() as u8,
            is_convex: is_convex(mesh, group),
            part,
            center: bounds.center(),
            half_extents: 0.5 * bounds.size(),
        });
    }

    pub fn face_count(&self) -> usize {
        self.headers.last().map_or(0, |last| last.first_face as usize + usize::from(last.faces))
    }

    fn vertex_count(&self) -> usize {
        self.headers
            .last()
            .map_or(0, |last| last.first_vertex as usize + usize::from(last.vertices))
    }

    pub fn count(&self) -> usize {
        self.headers.len()
    }

    #[inline(always)]
    pub fn planes(&self, patch: usize) -> FacePlanes<'_> {
        let Header { first_face, faces, center, half_extents, .. } = self.headers[patch];
        let rows: &[f32; 4 * LANES] = window(&self.planes, 4 * first_face as usize);
        let row = |number: usize| window(rows, number * row_length(faces));
        FacePlanes {
            normals: [row(0), row(1), row(2)],
            offsets: row(3),
            center: center.into(),
            half_extents: half_extents.into(),
            live: first_lanes(row_length(faces)),
        }
    }

    /// The occluder must have a rind.
    #[inline(always)]
    pub fn rinds(&self, patch: usize) -> &Row {
        window(&self.rinds, self.headers[patch].first_face as usize)
    }

    pub fn faces_of(&self, patch: usize) -> impl Iterator<Item = FaceId> {
        (0..usize::from(self.headers[patch].faces)).map(move |lane| FaceId::new(patch, lane))
    }

    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        (0..self.count()).flat_map(|patch| self.faces_of(patch))
    }

    /// A face's position among [all](Self::faces).
    pub fn number_of(&self, face: FaceId) -> usize {
        self.headers[face.patch()].first_face as usize + face.lane()
    }

    #[cfg(feature = "serde")]
    pub fn neighbour(&self, face: FaceId, corner: usize) -> Option<FaceId> {
        let patch = self.get(face.patch());
        Some(patch.edge(patch.edge_number(face.lane(), corner)).neighbour)
            .filter(|other| other.patch() < self.count())
    }

    /// The corners of a face, and its rind.
    pub fn triangle(&self, face: FaceId) -> ([Vec3; 3], f32) {
        let rind = self.rinds.get(self.number_of(face));
        let patch = self.get(face.patch());
        (
            patch.corners(face.lane()).map(|vertex| patch.position(vertex.into())),
            rind.copied().unwrap_or(0.0),
        )
    }

    #[inline(always)]
    pub fn get(&self, patch: usize) -> Patch<'_> {
        let Header { first_face, first_vertex, faces, vertices, is_convex, part, .. } =
            self.headers[patch];
        let (first_face, first_vertex) = (first_face as usize, first_vertex as usize);
        Patch {
            edges: window(&self.edges, 3 * first_face),
            faces_across: window(&self.faces_across, 3 * first_face),
            positions: window(&self.positions, 3 * first_vertex),
            faces_around: window(&self.faces_around, first_vertex),
            faces: row_length(faces),
            vertices: row_length(vertices),
            is_convex,
            part,
        }
    }
}

impl Patch<'_> {
    #[inline(always)]
    pub fn edge(&self, number: usize) -> Edge {
        self.edges[number]
    }

    /// The number of the edge that starts at one corner of a face.
    #[inline(always)]
    pub fn edge_number(&self, face: usize, corner: usize) -> usize {
        debug_assert!(face < self.faces && corner < 3);
        corner * self.faces + face
    }

    /// The lanes of a face's vertices.
    #[inline(always)]
    pub fn corners(&self, face: usize) -> [u8; 3] {
        let [a, b] = self.edge(self.edge_number(face, 0)).ends;
        [a, b, self.edge(self.edge_number(face, 1)).ends[1]]
    }

    #[inline(always)]
    pub fn prefetch_edges(&self) {
        prefetch_lines(self.edges, size_of::<[Edge; 3 * LANES]>() / 64);
    }

    /// The edges of some `faces` that have none of the `drawn` ones across them.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn boundary_of<S: Simd>(&self, simd: S, faces: u16, drawn: u16) -> EdgeSet {
        let mut boundary = 0;
        for corner in 0..3 {
            let first = self.edge_number(0, corner);
            let inner = lanes_with_any(simd, window(self.faces_across, first), drawn);
            boundary |= EdgeSet::from(faces & !inner) << first;
        }
        boundary
    }

    /// The vertices that any of these faces has.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn vertices_of<S: Simd>(&self, simd: S, faces: u16) -> u16 {
        lanes_with_any(simd, self.faces_around, faces) & first_lanes(self.vertices)
    }

    /// The faces that have any of these vertices.
    #[inline(always)]
    pub fn faces_with(&self, vertices: u16) -> u16 {
        bits(vertices).fold(0, |faces, vertex| faces | self.faces_around[vertex])
    }

    /// The vertices' coordinates along one axis.
    #[inline(always)]
    pub fn coordinates(&self, axis: usize) -> &Row {
        window(self.positions, axis * self.vertices)
    }

    #[inline]
    pub fn position(&self, vertex: usize) -> Vec3 {
        Vec3::from_array([0, 1, 2].map(|axis| self.coordinates(axis)[vertex]))
    }
}

/// The limit lets the compiler see that every row lies within its patch's window.
#[inline(always)]
fn row_length(count: u8) -> usize {
    debug_assert!(usize::from(count) <= LANES);
    usize::from(count).min(LANES)
}

#[inline(always)]
fn window<T, const LEN: usize>(values: &[T], first: usize) -> &[T; LEN] {
    values[first..].first_chunk().expect("the list is padded")
}

/// The lanes whose set of faces has any of `faces`.
#[cfg_attr(not(unoptimised), inline(always))]
fn lanes_with_any<S: Simd>(simd: S, sets: &[u16; LANES], faces: u16) -> u16 {
    let mut common = *sets;
    for set in &mut common {
        *set &= faces;
    }
    simd.nonzero(&common)
}
