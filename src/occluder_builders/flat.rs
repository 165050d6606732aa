//! Giving flat parts as few triangles as their outlines need.

use super::fans::{Blade, Fan, Fans, ROUNDING};
use crate::occlusion::Mesh;

/// The cosine above which two faces count as facing the same way.
pub const SAME_WAY: f64 = 0.999_999;

/// Removes the vertices that lie within a flat part or along a straight edge, by moving each onto a
/// neighbour. The surface stays where it is.
pub fn merge_flat_faces(mesh: &mut Mesh) {
    /// Each pass removes a good share of what can go, so this is enough for any size.
    const MAX_PASSES: usize = 12;
    let (mut fans, mut fan) = (Fans::new(mesh), Fan::default());
    for _ in 0..MAX_PASSES {
        for hub in 0..mesh.vertices.len() {
            if !fans.is_changed(hub) {
                continue;
            }
            fans.take(mesh, hub, &mut fan);
            let Some(target) = fan.flat_target(mesh) else { continue };
            let rind =
                fan.blades.iter().map(|blade| mesh.faces[blade.face].rind).fold(0.0, f32::max);
            fans.collapse(mesh, &fan, target);
            fan.blades.iter().for_each(|blade| mesh.faces[blade.face].rind = rind);
        }
    }
    mesh.remove_faces(&fans.is_gone);
}

impl Fan {
    /// The nearest neighbour that the hub can move onto without changing the surface.
    pub fn flat_target(&self, mesh: &Mesh) -> Option<u32> {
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
        if blade.outlasts(target) {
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
