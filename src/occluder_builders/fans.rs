//! Removing a vertex from a mesh by moving it onto a neighbour, which is a half-edge collapse.

use alloc::vec::Vec;

use glam::DVec3;

use crate::occlusion::{Mesh, MeshFace};

/// What the arithmetic on fans may be off by, as a share of a length. The rounding of the coordinates
/// is not excused, because a hole can be that narrow.
pub const ROUNDING: f64 = 1e-14;

/// The faces around one vertex.
#[derive(Default)]
pub struct Fan {
    pub hub: u32,
    pub blades: Vec<Blade>,
}

/// A face of a fan, with its other two vertices in order.
#[derive(Clone, Copy)]
pub struct Blade {
    pub face: usize,
    pub from: u32,
    pub to: u32,
    pub normal: DVec3,
}

impl Blade {
    /// Whether it keeps an area when the hub moves onto `target`.
    pub fn outlasts(&self, target: u32) -> bool {
        self.from != target && self.to != target
    }
}

/// The fans of all vertices of a mesh.
pub struct Fans {
    faces_at: Vec<Vec<u32>>,
    pub is_gone: Vec<bool>,
    /// The vertices whose fan has changed since it was last taken.
    is_changed: Vec<bool>,
}

impl Fans {
    pub fn new(mesh: &Mesh) -> Self {
        let mut faces_at: Vec<Vec<u32>> = alloc::vec![Vec::new(); mesh.vertices.len()];
        for (face, number) in mesh.faces.iter().zip(0..) {
            face.vertices.iter().for_each(|&vertex| faces_at[vertex as usize].push(number));
        }
        let is_gone = alloc::vec![false; mesh.faces.len()];
        Self { faces_at, is_gone, is_changed: alloc::vec![true; mesh.vertices.len()] }
    }

    pub fn is_changed(&self, hub: usize) -> bool {
        self.is_changed[hub]
    }

    /// Makes `fan` that of a vertex. It gets no blades if there are too many.
    pub fn take(&mut self, mesh: &Mesh, hub: usize, fan: &mut Fan) {
        /// The work for a vertex grows with the cube of its faces.
        const MAX_BLADES: usize = 24;
        self.is_changed[hub] = false;
        let faces = &mut self.faces_at[hub];
        faces.retain(|&face| !self.is_gone[face as usize]);
        fan.hub = hub as u32;
        fan.blades.clear();
        for face in faces.iter().take_while(|_| faces.len() <= MAX_BLADES).map(|&at| at as usize) {
            let MeshFace { vertices: [a, b, c], normal, .. } = mesh.faces[face];
            let (from, to) = match fan.hub {
                hub if hub == a => (b, c),
                hub if hub == b => (c, a),
                _ => (a, b),
            };
            fan.blades.push(Blade { face, from, to, normal });
        }
    }

    /// Moves a fan's hub onto `target`. The faces are left without neighbours or a rind.
    pub fn collapse(&mut self, mesh: &mut Mesh, fan: &Fan, target: u32) {
        self.faces_at[fan.hub as usize] = Vec::new();
        for blade in &fan.blades {
            self.is_changed[blade.from as usize] = true;
            self.is_changed[blade.to as usize] = true;
            self.is_gone[blade.face] = !blade.outlasts(target);
            if blade.outlasts(target) {
                mesh.faces[blade.face] = mesh.face([target, blade.from, blade.to]);
                self.faces_at[target as usize].push(blade.face as u32);
            }
        }
    }
}
