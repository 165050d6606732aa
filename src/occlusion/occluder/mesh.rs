//! Triangles that know their neighbours.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use crate::{Aabb, Error, Plane, sorting};

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    /// Faces refer to only the first of those that are equal.
    pub vertices: Vec<Vec3>,
    pub faces: Vec<MeshFace>,
    /// The box around all that has been shaved off.
    pub rind: Option<Aabb>,
}

#[derive(Clone, Copy, Debug)]
pub struct MeshFace {
    pub vertices: [u32; 3],
    pub normal: DVec3,
    /// Its position among the triangles that were given. Simplifying does not keep it.
    pub source: u32,
    /// The face that has the edge from each vertex to the next, the other way round.
    pub neighbours: [Option<u32>; 3],
    /// How far in front of its plane the mesh reached before it was shaved, or zero if it was not. It
    /// hides nothing along a line of sight that starts in that *rind*.
    pub rind: f32,
    /// Whether it is known to belong to a closed part that looks outward.
    pub has_solid_behind: bool,
}

impl Mesh {
    /// The triangles that have an area. They have no neighbours until those are [found](Self::find_neighbours).
    pub fn new(vertices: &[Vec3], indices: &[u32]) -> Result<Self, Error> {
        if let Some(index) = vertices.iter().position(|vertex| !vertex.is_finite()) {
            return Err(Error::element("vertex", index, "is not finite"));
        }
        // Exporters split vertices by normal and texture, so they are joined again by position.
        let firsts = sorting::first_equal(vertices.len(), &|at| vertices[at].into());
        let mut faces = Vec::with_capacity(indices.len() / 3);
        let triangles = crate::geometry::mesh::triangles(vertices, indices)?;
        for (([a, b, c], indices), source) in triangles.zip(indices.as_chunks::<3>().0).zip(0..) {
            if let Some(plane) = Plane::spanning([a.as_dvec3(), b.as_dvec3(), c.as_dvec3()]) {
                let vertices = indices.map(|index| firsts[index as usize] as u32);
                faces.push(MeshFace {
                    vertices,
                    normal: plane.normal,
                    source,
                    neighbours: [None; 3],
                    rind: 0.0,
                    has_solid_behind: false,
                });
            }
        }
        Ok(Self { vertices: vertices.to_vec(), faces, rind: None })
    }

    /// The same for three corners of each triangle in turn.
    pub fn of_corners(corners: &[Vec3]) -> Result<Self, Error> {
        Self::new(corners, &(0..corners.len() as u32).collect::<Vec<u32>>())
    }

    #[inline]
    pub fn corners(&self, face: &MeshFace) -> [Vec3; 3] {
        let [a, b, c] = face.vertices;
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize]]
    }

    #[inline]
    pub fn center(&self, face: &MeshFace) -> Vec3 {
        let [a, b, c] = self.corners(face);
        a / 3.0 + b / 3.0 + c / 3.0
    }

    #[inline]
    pub fn position(&self, vertex: u32) -> DVec3 {
        self.vertices[vertex as usize].as_dvec3()
    }

    /// A triangle's normal, times its doubled area.
    pub fn area_vector(&self, [a, b, c]: [u32; 3]) -> DVec3 {
        (self.position(b) - self.position(a)).cross(self.position(c) - self.position(a))
    }

    pub fn area_of(&self, faces: &[u32]) -> f64 {
        let doubled = |&face: &u32| self.area_vector(self.faces[face as usize].vertices).length();
        0.5 * faces.iter().map(doubled).sum::<f64>()
    }

    /// A face on these vertices. Its normal is zero if it has no area, and then it is never drawn.
    pub fn face(&self, vertices: [u32; 3]) -> MeshFace {
        let normal = self.area_vector(vertices).normalize_or_zero();
        MeshFace {
            vertices,
            normal,
            source: 0,
            neighbours: [None; 3],
            rind: 0.0,
            has_solid_behind: false,
        }
    }

    /// Leaves the neighbours out of date.
    pub fn remove_faces(&mut self, is_gone: &[bool]) {
        let mut is_gone = is_gone.iter();
        self.faces.retain(|_| is_gone.next() != Some(&true));
    }

    /// The box around some faces.
    pub fn bounds_of(&self, faces: &[u32]) -> Aabb {
        let mut bounds = Aabb::NOTHING;
        for &face in faces {
            for corner in self.corners(&self.faces[face as usize]) {
                bounds = bounds.union(&Aabb::new(corner, corner));
            }
        }
        bounds
    }

    /// The volume that a closed part holds. It is negative if its faces look inward.
    pub fn volume_within(&self, faces: &[u32]) -> f64 {
        let vertices = |face: u32| self.faces[face as usize].vertices;
        let apex = faces.first().map_or(DVec3::ZERO, |&face| self.position(vertices(face)[0]));
        let mut volume = 0.0;
        for &face in faces {
            volume += self.area_vector(vertices(face)).dot(self.position(vertices(face)[0]) - apex);
        }
        volume / 6.0
    }

    /// A part that does is a sum of pyramids with their tips at its middle, and none of them is inside out.
    pub fn faces_away_from_middle(&self, part: &[u32]) -> bool {
        let middle = self.bounds_of(part).center().as_dvec3();
        part.iter().map(|&face| &self.faces[face as usize]).all(|face| {
            face.normal.dot(middle - self.position(face.vertices[0])) < 0.0
                || face.normal == DVec3::ZERO
        })
    }

    /// The sets of faces that hang together. The neighbours must be up to date.
    pub fn parts(&self) -> Vec<Vec<u32>> {
        let mut is_reached = alloc::vec![false; self.faces.len()];
        let mut reach = |face: &u32| !core::mem::replace(&mut is_reached[*face as usize], true);
        let mut parts = Vec::new();
        for seed in 0..self.faces.len() as u32 {
            let (mut part, mut next) = (Vec::from_iter(Some(seed).filter(&mut reach)), 0);
            while let Some(&face) = part.get(next) {
                let neighbours = self.faces[face as usize].neighbours;
                part.extend(neighbours.into_iter().flatten().filter(&mut reach));
                next += 1;
            }
            parts.extend(Some(part).filter(|part| !part.is_empty()));
        }
        parts
    }

    /// The [parts](Self::parts) that have no open edge.
    pub fn closed_parts(&self) -> Vec<Vec<u32>> {
        let is_closed = |face: &u32| !self.faces[*face as usize].neighbours.contains(&None);
        let mut parts = self.parts();
        parts.retain(|part| part.iter().all(is_closed));
        parts
    }
}

impl MeshFace {
    /// A rind of at least this height.
    pub fn rind_of(height: f64) -> f32 {
        (height as f32).next_up().max(f32::MIN_POSITIVE)
    }

    /// The vertices at the start and the end of an edge.
    #[inline]
    pub fn edge(&self, edge: usize) -> (u32, u32) {
        (self.vertices[edge], self.vertices[(edge + 1) % 3])
    }
}
