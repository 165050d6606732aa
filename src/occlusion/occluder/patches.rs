//! Patches: up to sixteen faces that hang together and face about the same way.
//!
//! Such faces seldom lie behind each other on the screen, so they can share one depth in each tile.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use super::ids::{EdgeId, EdgeSet, FaceId};
use super::mesh::Mesh;
use crate::occlusion::grid::{LANES, Row};
use crate::simd::Simd;
use crate::sorting;

/// The faces of a patch, by their numbers in the mesh.
pub type Group = Vec<u32>;

/// The rows of numbers that a patch has: three for each corner, and three for the normal.
const ROWS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
struct Header {
    first_face: u32,
    len: u16,
    is_convex: bool,
    borders: EdgeSet,
}

/// All patches of an occluder.
#[derive(Clone, Debug, PartialEq)]
pub struct Patches {
    headers: Vec<Header>,
    /// Each patch's rows in turn, each as long as the patch, and then a vector's worth of padding.
    numbers: Vec<f32>,
    neighbours: Vec<[FaceId; 3]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Patch<'a> {
    numbers: &'a [f32],
    /// The faces across each face's edges. A missing one is in the patch after the last.
    neighbours: &'a [[FaceId; 3]],
    /// The edges whose neighbour is not in this patch.
    pub borders: EdgeSet,
    /// Whether no face lies in front of another, so that none that is drawn can hide another.
    pub is_convex: bool,
}

impl Patches {
    pub fn new(mesh: &Mesh, groups: &[Group]) -> Self {
        let missing = FaceId::new(groups.len(), 0);
        let mut ids = alloc::vec![missing; mesh.faces.len()];
        for (patch, group) in groups.iter().enumerate() {
            for (lane, &face) in group.iter().enumerate() {
                ids[face as usize] = FaceId::new(patch, lane);
            }
        }

        let mut headers = Vec::with_capacity(groups.len());
        let mut numbers = alloc::vec![0.0; ROWS * mesh.faces.len() + LANES];
        let mut neighbours = Vec::with_capacity(mesh.faces.len());
        for (patch, group) in groups.iter().enumerate() {
            let first_face = neighbours.len();
            let mut borders = EdgeSet(0);
            for (lane, &face) in group.iter().enumerate() {
                let face = &mesh.faces[face as usize];
                let [a, b, c] = mesh.corners(face);
                for (at, vector) in [a, b, c, face.normal.as_vec3()].iter().enumerate() {
                    for axis in 0..3 {
                        let row = 3 * at + axis;
                        numbers[ROWS * first_face + row * group.len() + lane] = vector[axis];
                    }
                }
                let mut across = [missing; 3];
                for (corner, neighbour) in face.neighbours.iter().enumerate() {
                    across[corner] = neighbour.map_or(missing, |face| ids[face as usize]);
                    borders.0 |=
                        u64::from(across[corner].patch() != patch) << EdgeId::new(corner, lane).0;
                }
                neighbours.push(across);
            }
            headers.push(Header {
                first_face: first_face as u32,
                len: group.len() as u16,
                is_convex: is_convex(mesh, group),
                borders,
            });
        }
        Self { headers, numbers, neighbours }
    }

    pub fn face_count(&self) -> usize {
        self.neighbours.len()
    }

    pub fn count(&self) -> usize {
        self.headers.len()
    }

    #[inline(always)]
    pub fn get(&self, patch: usize) -> Patch<'_> {
        let Header { first_face, len, is_convex, borders } = self.headers[patch];
        let (first, len) = (first_face as usize, usize::from(len));
        Patch {
            numbers: &self.numbers[ROWS * first..][..(ROWS - 1) * len + LANES],
            neighbours: &self.neighbours[first..][..len],
            borders,
            is_convex,
        }
    }
}

impl Patch<'_> {
    /// The lanes that have a face. The others hold finite numbers that mean nothing.
    #[inline(always)]
    pub fn live(&self) -> u16 {
        ((1u32 << self.neighbours.len()) - 1) as u16
    }

    #[inline(always)]
    pub fn neighbour(&self, edge: EdgeId) -> FaceId {
        self.neighbours.as_flattened()[3 * edge.lane() + edge.corner()]
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &Row {
        self.numbers[row * self.neighbours.len()..].first_chunk().unwrap_or(&[0.0; LANES])
    }

    /// One corner of every face, measured from `origin`.
    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn corners<S: Simd>(&self, simd: S, corner: usize, origin: Vec3) -> [S::Floats16; 3] {
        [
            simd.load(self.row(3 * corner)) - origin.x,
            simd.load(self.row(3 * corner + 1)) - origin.y,
            simd.load(self.row(3 * corner + 2)) - origin.z,
        ]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub fn normals<S: Simd>(&self, simd: S) -> [S::Floats16; 3] {
        [simd.load(self.row(9)), simd.load(self.row(10)), simd.load(self.row(11))]
    }

    pub fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        (0..self.neighbours.len()).map(|lane| [0, 1, 2].map(|corner| self.corner(corner, lane)))
    }

    /// One corner of one face.
    #[inline]
    pub fn corner(&self, corner: usize, lane: usize) -> Vec3 {
        let coordinate = |axis: usize| self.row(3 * corner + axis)[lane];
        Vec3::new(coordinate(0), coordinate(1), coordinate(2))
    }
}

/// Divides a mesh's faces among patches.
pub fn group_faces(mesh: &Mesh) -> Vec<Group> {
    if (1..=LANES).contains(&mesh.faces.len()) {
        // A box is drawn fastest in one piece.
        let all: Group = (0..mesh.faces.len() as u32).collect();
        if is_convex(mesh, &all) {
            return alloc::vec![all];
        }
    }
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

fn is_convex(mesh: &Mesh, group: &Group) -> bool {
    /// How far in front a corner may be, as a share of its distance. Nothing unsafe depends on it.
    const TOLERANCE: f64 = 1e-3;
    for &face in group {
        let face = &mesh.faces[face as usize];
        let on_plane = mesh.center(face).as_dvec3();
        for &other in group {
            for corner in mesh.corners(&mesh.faces[other as usize]) {
                let offset = corner.as_dvec3() - on_plane;
                if face.normal.dot(offset) > TOLERANCE * offset.abs().max_element() {
                    return false;
                }
            }
        }
    }
    true
}

/// Takes free faces next to those that are taken, starting with `seed`.
fn grow(mesh: &Mesh, seed: u32, is_taken: &mut [bool]) -> Group {
    /// The cosine of the greatest angle between a new face and the patch so far. It parts the
    /// sides of a box, and keeps the patches of a bumpy surface full.
    const MIN_ALIGNMENT: f64 = 0.4;
    let mut group = Vec::with_capacity(LANES);
    let (mut normals, mut centers) = (DVec3::ZERO, DVec3::ZERO);
    let mut next = Some(seed);
    while let Some(number) = next.take().filter(|_| group.len() < LANES) {
        let face = &mesh.faces[number as usize];
        is_taken[number as usize] = true;
        group.push(number);
        normals += face.normal;
        centers += mesh.center(face).as_dvec3();

        let (normal, center) = (normals.normalize_or_zero(), centers / group.len() as f64);
        let mut least_cost = f64::INFINITY;
        for &member in &group {
            for candidate in mesh.faces[member as usize].neighbours.into_iter().flatten() {
                let face = &mesh.faces[candidate as usize];
                if is_taken[candidate as usize] || face.normal.dot(normal) < MIN_ALIGNMENT {
                    continue;
                }
                // A face with few free neighbours fills a corner, or would be left as a scrap.
                let is_free = |other: &&Option<u32>| other.is_some_and(|at| !is_taken[at as usize]);
                let free = face.neighbours.iter().filter(is_free).count() as f64;
                let cost = mesh.center(face).as_dvec3().distance_squared(center) * free * free;
                if cost < least_cost {
                    least_cost = cost;
                    next = Some(candidate);
                }
            }
        }
    }
    group
}
