//! Shaving bumps and corners off a mesh, so that it hides nothing that it did not hide before.
//!
//! A vertex goes if it lies in front of all the faces that replace its own, and those are convex together.
//! A line that meets one of their fronts has then come through the volume that was shaved off. It did not get
//! into that through another of them, so it came through an old front, unless it started there. That needs
//! no closed mesh. To rule the last case out, each face keeps the height of its [rind](MeshFace::rind).

use alloc::vec::Vec;

use glam::DVec3;

use super::fans::{Blade, Fan, Fans, ROUNDING};
use super::flat::SAME_WAY;
use crate::Aabb;
use crate::occlusion::{Mesh, MeshFace, Pairing};

/// Shaves the vertices that cost the least area, until it is cheaper to drop the smallest faces.
pub fn shave(mesh: &mut Mesh, max_faces: usize) {
    /// The price of a vertex starts at this share of a mean face, and grows by a factor in each pass.
    const FIRST_PRICE: f64 = 1e-3;
    const GROWTH: f64 = 1.25;
    const MAX_PASSES: usize = 128;
    /// Dropping a face costs this many times its area, as it leaves a hole.
    const HOLE: f64 = 3.0;
    mesh.find_neighbours(Pairing::AroundSolid);
    let parts = mesh.parts();
    let originals = part_vertices(mesh, &parts);
    let bargains = bargains(mesh, &parts);
    let mut rinds = alloc::vec![Aabb::NOTHING; mesh.faces.len()];
    let (mut fans, mut fan) = (Fans::new(mesh), Fan::default());
    let mut costs = alloc::vec![0.0; mesh.vertices.len()];
    let area_of = |mesh: &Mesh, face: usize| mesh.area_of(&[face as u32]);
    let mut areas: Vec<f64> = (0..mesh.faces.len()).map(|face| area_of(mesh, face)).collect();
    let mut price = FIRST_PRICE * areas.iter().sum::<f64>() / areas.len() as f64;
    let dearest_bargain = bargains.iter().copied().fold(0.0, f64::max);
    for _ in 0..MAX_PASSES {
        let is_enough = areas.iter().filter(|&&area| HOLE * area > price).count() <= max_faces;
        if is_enough && price > dearest_bargain {
            break;
        }
        for (hub, cost) in costs.iter_mut().enumerate() {
            if is_enough && price > bargains[hub] || *cost > price && !fans.is_changed(hub) {
                continue;
            }
            fans.take(mesh, hub, &mut fan);
            let cheapest = fan.cheapest_shave(mesh);
            *cost = cheapest.map_or(f64::INFINITY, |shave| shave.cost);
            let Some(shave) = cheapest.filter(|shave| shave.cost <= price) else { continue };
            shave.apply(mesh, &mut fans, &fan, &mut rinds);
            for &Blade { face, .. } in &fan.blades {
                areas[face] = if fans.is_gone[face] { 0.0 } else { area_of(mesh, face) };
            }
        }
        price *= GROWTH;
    }
    mesh.remove_faces(&fans.is_gone);
    mesh.rind = rinds.into_iter().reduce(|all, rind| all.union(&rind)).filter(Aabb::is_valid);
    for face in &mut mesh.faces {
        face.vertices = face.vertices.map(|vertex| originals[vertex as usize]);
    }
}

/// Gives each part vertices of its own, so that the two sides of a sheet are shaved apart. Returns the
/// vertex that each stands for.
fn part_vertices(mesh: &mut Mesh, parts: &[Vec<u32>]) -> Vec<u32> {
    let mut originals: Vec<u32> = (0..mesh.vertices.len() as u32).collect();
    let mut copies = originals.clone();
    for part in parts {
        let first = mesh.vertices.len() as u32;
        for &face in part {
            for vertex in &mut mesh.faces[face as usize].vertices {
                let copy = &mut copies[*vertex as usize];
                if *copy < first {
                    *copy = mesh.vertices.len() as u32;
                    mesh.vertices.push(mesh.vertices[*vertex as usize]);
                    originals.push(*vertex);
                }
                *vertex = *copy;
            }
        }
    }
    originals
}

/// For each vertex, the cost up to which it goes even if fewer faces are not asked for. A round part
/// hides nearly as much with a few hundred, and is then far quicker to draw.
fn bargains(mesh: &Mesh, parts: &[Vec<u32>]) -> Vec<f64> {
    const SHARE_OF_PART: f64 = 5e-4;
    let mut bargains = alloc::vec![0.0; mesh.vertices.len()];
    for part in parts.iter().filter(|part| mesh.faces_away_from_middle(part)) {
        let bargain = SHARE_OF_PART * mesh.area_of(part);
        for vertex in part.iter().flat_map(|&face| mesh.faces[face as usize].vertices) {
            bargains[vertex as usize] = bargain;
        }
    }
    bargains
}

/// Moving a hub onto a neighbour.
#[derive(Clone, Copy)]
struct Shave {
    target: u32,
    /// The area that is lost.
    cost: f64,
    /// Whether the surface stays where it is.
    is_flat: bool,
}

impl Fan {
    fn cheapest_shave(&self, mesh: &Mesh) -> Option<Shave> {
        if let Some(target) = self.flat_target(mesh) {
            return Some(Shave { target, cost: 0.0, is_flat: true });
        }
        // An open edge would sweep out a gap, through which lines could get into the volume.
        let balance = |vertex: u32| {
            self.blades
                .iter()
                .map(move |blade| i32::from(blade.from == vertex) - i32::from(blade.to == vertex))
        };
        if self.blades.iter().any(|blade| balance(blade.from).sum::<i32>() != 0) {
            return None;
        }
        let before = |blade: &Blade| mesh.area_vector([self.hub, blade.from, blade.to]).length();
        let before: f64 = self.blades.iter().map(before).sum();
        let shave_to = |target: u32| {
            let blades = self.blades.iter().filter(|blade| blade.outlasts(target));
            let after: Option<f64> =
                blades.map(|blade| self.shaved_area(mesh, blade, target)).sum();
            Some(Shave { target, cost: 0.5 * (before - after?).abs(), is_flat: false })
        };
        let shaves = self.blades.iter().filter_map(|blade| shave_to(blade.from));
        shaves.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Twice the area of the face that a blade becomes, if that has the hub in front and the rim behind.
    fn shaved_area(&self, mesh: &Mesh, blade: &Blade, target: u32) -> Option<f64> {
        let vector = mesh.area_vector([target, blade.from, blade.to]);
        let (normal, area) = (vector.try_normalize()?, vector.length());
        let is_toward = |vertex: u32, normal: DVec3| {
            let offset = mesh.position(vertex) - mesh.position(target);
            normal.dot(offset) > ROUNDING * offset.abs().max_element()
        };
        let is_under_hub = is_toward(self.hub, normal)
            || !is_toward(self.hub, -normal) && normal.dot(blade.normal) > SAME_WAY;
        let is_convex = || !self.blades.iter().any(|other| is_toward(other.from, normal));
        (is_under_hub && is_convex()).then_some(area)
    }
}

impl Shave {
    /// For each face, `rinds` has a box around all that was shaved off in front of it.
    fn apply(self, mesh: &mut Mesh, fans: &mut Fans, fan: &Fan, rinds: &mut [Aabb]) {
        let old = |blade: &Blade| (mesh.faces[blade.face], rinds[blade.face]);
        let old: Vec<(MeshFace, Aabb)> = fan.blades.iter().map(old).collect();
        fans.collapse(mesh, fan, self.target);
        for blade in fan.blades.iter().filter(|blade| blade.outlasts(self.target)) {
            let (normal, on_plane) = (mesh.faces[blade.face].normal, mesh.position(self.target));
            let (mut bounds, mut height) = (Aabb::NOTHING, 0.0f64);
            for (face, rind) in &old {
                if !self.is_flat {
                    let corners = face.vertices.map(|vertex| mesh.position(vertex));
                    bounds = bounds.union(&Aabb::around(&corners));
                    height = height.max(normal.dot(mesh.position(fan.hub) - on_plane));
                }
                if face.rind > 0.0 && (!self.is_flat || face.normal.dot(normal) > SAME_WAY) {
                    // The hub is on the old face. The second bound is exact if the two are parallel.
                    let hub = mesh.position(fan.hub);
                    let by_plane =
                        f64::from(face.rind) + reach_along(rind, hub, normal - face.normal);
                    bounds = bounds.union(rind);
                    height = height.max(
                        normal.dot(hub - on_plane) + reach_along(rind, hub, normal).min(by_plane),
                    );
                }
            }
            rinds[blade.face] = bounds;
            if bounds != Aabb::NOTHING {
                mesh.faces[blade.face].rind = MeshFace::rind_of(height);
            }
        }
    }
}

/// The most that a point of a box, measured from `origin`, gives with a vector.
fn reach_along(aabb: &Aabb, origin: DVec3, vector: DVec3) -> f64 {
    let [low, high] = [aabb.min, aabb.max].map(|end| (end.as_dvec3() - origin) * vector);
    low.max(high).element_sum()
}
