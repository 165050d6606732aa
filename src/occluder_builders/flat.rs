//! Giving flat parts as few triangles as their outlines need.

use alloc::vec::Vec;

use glam::DVec3;

use crate::occlusion::{Mesh, MeshFace};

/// The cosine above which two faces count as facing the same way.
const SAME_WAY: f64 = 0.999_999;

/// What the arithmetic here may be off by, as a share of a length. The rounding of the coordinates
/// is not excused, because a hole can be that narrow.
const ROUNDING: f64 = 1e-14;

/// Removes the vertices that lie within a flat part or along a straight edge, by moving each onto a
/// neighbour. The surface stays where it is. Cores are left alone.
pub fn merge_flat_faces(mesh: &mut Mesh) {
    /// Each pass removes a good share of what can go, so this is enough for any size.
    const MAX_PASSES: usize = 12;
    /// The work for a vertex grows with the cube of its faces.
    const MAX_FACES_AT_VERTEX: usize = 24;
    let mut faces_at: Vec<Vec<u32>> = alloc::vec![Vec::new(); mesh.vertices.len()];
    for (face, number) in mesh.faces.iter().zip(0..).filter(|(face, _)| face.solid.is_none()) {
        for vertex in face.vertices {
            faces_at[vertex as usize].push(number);
        }
    }

    let mut is_gone = alloc::vec![false; mesh.faces.len()];
    let mut is_worth_trying = alloc::vec![true; mesh.vertices.len()];
    let mut fan = Fan { hub: 0, blades: Vec::new() };
    for _ in 0..MAX_PASSES {
        for hub in 0..mesh.vertices.len() {
            if !core::mem::take(&mut is_worth_trying[hub]) {
                continue;
            }
            faces_at[hub].retain(|&face| !is_gone[face as usize]);
            if faces_at[hub].len() > MAX_FACES_AT_VERTEX {
                continue;
            }
            fan.gather(mesh, hub as u32, &faces_at[hub]);
            let Some(target) = fan.find_target(mesh) else { continue };
            for (&Blade { from, to, .. }, face) in
                fan.blades.iter().zip(core::mem::take(&mut faces_at[hub]))
            {
                is_worth_trying[from as usize] = true;
                is_worth_trying[to as usize] = true;
                is_gone[face as usize] = from == target || to == target;
                if !is_gone[face as usize] {
                    mesh.faces[face as usize] = mesh.face([target, from, to]);
                    faces_at[target as usize].push(face);
                }
            }
        }
    }
    mesh.remove_faces(&is_gone);
}

/// The faces around one vertex.
struct Fan {
    hub: u32,
    blades: Vec<Blade>,
}

/// A face of a fan, by its other two vertices in order.
#[derive(Clone, Copy)]
struct Blade {
    from: u32,
    to: u32,
    normal: DVec3,
}

impl Fan {
    fn gather(&mut self, mesh: &Mesh, hub: u32, faces: &[u32]) {
        self.hub = hub;
        self.blades.clear();
        for &face in faces {
            let MeshFace { vertices: [a, b, c], normal, .. } = mesh.faces[face as usize];
            let (from, to) = if a == hub {
                (b, c)
            } else if b == hub {
                (c, a)
            } else {
                (a, b)
            };
            self.blades.push(Blade { from, to, normal });
        }
    }

    /// The nearest neighbour that the hub can move onto.
    fn find_target(&self, mesh: &Mesh) -> Option<u32> {
        let mut nearest = (f64::INFINITY, None);
        for blade in &self.blades {
            for target in [blade.from, blade.to] {
                let distance = mesh.position(target).distance_squared(mesh.position(self.hub));
                if distance < nearest.0
                    && self.blades.iter().all(|blade| self.allows(mesh, blade, target))
                {
                    nearest = (distance, Some(target));
                }
            }
        }
        nearest.1
    }

    /// Whether moving the hub onto `target` leaves a blade in its plane and the right way up, and any
    /// rim or crease along it in place.
    fn allows(&self, mesh: &Mesh, blade: &Blade, target: u32) -> bool {
        let step = mesh.position(target) - mesh.position(self.hub);
        let rounding = ROUNDING * step.length();
        if blade.from != target && blade.to != target {
            let moved = mesh.area_vector([target, blade.from, blade.to]);
            let area = moved.length();
            let is_upright = moved.dot(blade.normal) > SAME_WAY * area;
            if !is_upright || moved.dot(step).abs() > rounding * area {
                return false;
            }
        }
        [blade.from, blade.to].into_iter().all(|end| {
            let line = mesh.position(end) - mesh.position(target);
            step.cross(line).length() <= rounding * line.length() || self.is_flat_across(blade, end)
        })
    }

    /// Whether a blade's plane goes on across the edge from the hub to `end`.
    fn is_flat_across(&self, blade: &Blade, end: u32) -> bool {
        let mut balance = 0;
        for other in self.blades.iter().filter(|other| other.normal.dot(blade.normal) > SAME_WAY) {
            balance += i32::from(other.from == end) - i32::from(other.to == end);
        }
        balance == 0
    }
}
