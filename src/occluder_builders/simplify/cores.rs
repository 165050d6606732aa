//! Coarse shapes that lie inside the closed parts of a mesh.
//!
//! The points behind all faces of a closed part form a convex set, its *kernel*. A line of sight from
//! outside the part's box reaches the kernel only through a front face. So triangles between points of
//! the kernel hide no more than the part does, as long as no line of sight starts in that box.

use alloc::vec::Vec;

use glam::DVec3;

use crate::Aabb;
use crate::occlusion::{Mesh, MeshFace, Pairing};

/// A core is a box with up to this many squares along each edge, shrunk onto the kernel.
const MAX_DIVISIONS: usize = 4;

/// A closed part whose kernel holds the centre of its box.
pub struct Solid {
    pub faces: Vec<u32>,
    pub bounds: Aabb,
    /// Those that have fewer faces than it has. Their vertices have been added to the mesh.
    pub cores: Vec<Vec<MeshFace>>,
}

pub fn find_solids(mesh: &mut Mesh) -> Vec<Solid> {
    mesh.find_neighbours(Pairing::AroundSolid);
    let mut solids = Vec::new();
    for faces in mesh.closed_parts() {
        let bounds = mesh.bounds_of(&faces);
        let Some(kernel) = Kernel::new(mesh, &faces, &bounds) else { continue };
        let mut cores = Vec::new();
        for divisions in 1..MAX_DIVISIONS + 1 {
            if 12 * divisions * divisions < faces.len() {
                cores.push(kernel.add_core(mesh, divisions));
            }
        }
        solids.push(Solid { faces, bounds, cores });
    }
    solids
}

struct Kernel {
    center: DVec3,
    half_size: DVec3,
    /// The points are those whose offset from the centre, times each of these, is at most one.
    planes: Vec<DVec3>,
}

impl Kernel {
    fn new(mesh: &Mesh, faces: &[u32], bounds: &Aabb) -> Option<Self> {
        let (min, max) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());
        let center = min.midpoint(max);
        // A core's vertices are rounded to `f32`.
        let rounding = 2.0 * f64::from(f32::EPSILON * bounds.magnitude());
        let mut planes = Vec::with_capacity(faces.len());
        for &face in faces {
            let face = &mesh.faces[face as usize];
            let distance = face.normal.dot(mesh.position(face.vertices[0]) - center) - rounding;
            if distance <= 0.0 {
                return None;
            }
            planes.push(face.normal / distance);
        }
        Some(Self { center, half_size: max - center, planes })
    }

    /// Adds the vertices of a core to the mesh, and returns its faces.
    fn add_core(&self, mesh: &mut Mesh, divisions: usize) -> Vec<MeshFace> {
        const SIDE: usize = MAX_DIVISIONS + 1;
        let mut numbers = [[[None; SIDE]; SIDE]; SIDE];
        let mut faces = Vec::new();
        for side in 0..6 {
            let (axis, is_high) = (side / 2, side % 2 == 1);
            for square in 0..divisions * divisions {
                let mut corners = [0; 4];
                for (corner, [right, up]) in
                    corners.iter_mut().zip([[0, 0], [1, 0], [1, 1], [0, 1]])
                {
                    let mut point = [if is_high { divisions } else { 0 }; 3];
                    point[(axis + 1) % 3] = square % divisions + right;
                    point[(axis + 2) % 3] = square / divisions + up;
                    *corner = *numbers[point[0]][point[1]][point[2]]
                        .get_or_insert_with(|| self.add_vertex(mesh, point, divisions));
                }
                if !is_high {
                    corners.reverse();
                }
                let [a, b, c, d] = corners;
                faces.push(mesh.face([a, b, c]));
                faces.push(mesh.face([a, c, d]));
            }
        }
        faces
    }

    /// Adds the point where the kernel ends on the way to a point of the grid on its box.
    #[inline(never)]
    fn add_vertex(&self, mesh: &mut Mesh, [x, y, z]: [usize; 3], divisions: usize) -> u32 {
        let on_grid = DVec3::new(x as f64, y as f64, z as f64) * (2.0 / divisions as f64) - 1.0;
        let offset = on_grid * self.half_size;
        let mut excess: f64 = 1.0;
        for plane in &self.planes {
            excess = excess.max(plane.dot(offset));
        }
        mesh.vertices.push((self.center + offset / excess).as_vec3());
        mesh.vertices.len() as u32 - 1
    }
}
