//! Which parts of a cell's side the faces cover.
//!
//! Faces are found by position, not by the node that they ended in, so it does not matter which
//! way rounding sent them.

use alloc::vec::Vec;

use super::Face;
use super::sides::Side;
use crate::geometry::clip::{self, Placement, Ring};
use crate::level::bsp::Patch;
use crate::{Aabb, Error, Frustum, Octree, Plane};

/// How a side looks from each of its two cells.
#[derive(Debug)]
pub struct Cover {
    pub area: f64,
    /// The area of it that faces toward each cell cover.
    pub covered: [f64; 2],
    /// The rest.
    pub gaps: [Vec<Ring>; 2],
}

pub struct Surfaces<'f> {
    faces: &'f [Face],
    index: Octree<u32>,
    tolerance: f64,
    placed: Vec<bool>,
    nearby: Vec<u32>,
}

impl<'f> Surfaces<'f> {
    pub fn new(faces: &'f [Face], tolerance: f64) -> Result<Self, Error> {
        let index = Octree::build(faces.iter().map(|face| Aabb::around(&face.ring)).zip(0..))?;
        Ok(Self {
            faces,
            index,
            tolerance,
            placed: alloc::vec![false; faces.len()],
            nearby: Vec::new(),
        })
    }

    /// Measures a side, and lists the faces in it as patches of both its cells.
    pub fn cover(&mut self, side: &Side, tolerance: f64, patches: &mut Vec<Patch>) -> Cover {
        let reach = 2.0 * tolerance;
        let slab = [side.plane.relaxed(reach), side.plane.flipped().relaxed(reach)];
        let prism: Vec<Plane> = slab
            .into_iter()
            .chain(long_edge_planes(&side.ring, side.plane.normal, tolerance))
            .collect();
        let volume = Frustum::collect(prism.iter().copied(), None);
        self.index.cull_into(
            crate::Query::new(&volume).within(Aabb::around(&side.ring).inflated(reach as f32)),
            &mut self.nearby,
        );
        self.nearby.sort_unstable();

        let mut pieces = [Vec::new(), Vec::new()];
        for &number in &self.nearby {
            let face = &self.faces[number as usize];
            let alignment = face.plane.normal.dot(side.plane.normal);
            let parallel = alignment.abs() > 0.9;
            if !parallel && Placement::of(&face.ring, &side.plane, reach) != Placement::On {
                continue;
            }
            let mut piece = face.ring.clone();
            prism
                .iter()
                .for_each(|plane| clip::keep_front(&mut piece, |vertex| plane.distance(vertex)));
            if piece.len() < 3
                || clip::thickness(&piece) <= 0.01 * self.tolerance.min(clip::thickness(&face.ring))
            {
                continue;
            }
            self.placed[number as usize] = true;
            let bounds = Aabb::around(&piece).inflated(reach as f32);
            patches.extend(
                side.cells
                    .into_iter()
                    .zip([side.plane, side.plane.flipped()])
                    .map(|(cell, plane)| Patch { cell, source: face.source, bounds, plane }),
            );
            if parallel {
                let normal = side.plane.normal * alignment.signum();
                // Widened by the tolerance, neighbours overlap, so T-junctions leave no gap.
                let edges: Vec<Plane> = long_edge_planes(&piece, normal, tolerance)
                    .map(|edge| edge.relaxed(tolerance))
                    .collect();
                pieces[usize::from(alignment < 0.0)]
                    .extend((edges.len() >= 3).then_some(Shield { ring: piece, edges }));
            }
        }
        let area = clip::area_vector(&side.ring).length();
        let gaps = pieces.map(|pieces| subtract(&side.ring, &pieces, tolerance));
        let covered = gaps.each_ref().map(|gaps| {
            (area - gaps.iter().map(|gap| clip::area_vector(gap).length()).sum::<f64>()).max(0.0)
        });
        Cover { area, covered, gaps }
    }

    /// The source and box of each face that no side has met.
    pub fn unplaced(&self) -> Vec<(u32, Aabb)> {
        let faces = self.faces.iter().zip(&self.placed).filter(|(_, placed)| !**placed);
        faces
            .map(|(face, _)| {
                (face.source, Aabb::around(&face.ring).inflated(self.tolerance as f32))
            })
            .collect()
    }
}

/// The part of a face that lies in a side, with the planes along its edges.
struct Shield {
    ring: Ring,
    edges: Vec<Plane>,
}

/// The inward planes of the edges that are long enough to have a direction.
fn long_edge_planes(
    ring: &[glam::DVec3],
    normal: glam::DVec3,
    tolerance: f64,
) -> impl Iterator<Item = Plane> {
    clip::edges(ring)
        .filter(move |(a, b)| a.distance(*b) > 1e-3 * tolerance)
        .filter_map(move |(a, b)| Plane::through(a, normal.cross(b - a)))
}

/// The convex parts of `ring` that no shield covers.
///
/// Each step cuts along one shield's edges and shares the others out among the parts, so a floor of
/// many triangles takes far less than quadratic time.
fn subtract(ring: &Ring, shields: &[Shield], tolerance: f64) -> Vec<Ring> {
    let mut gaps = Vec::new();
    let mut stack: Vec<(Ring, Vec<&Shield>)> =
        alloc::vec![(ring.clone(), shields.iter().collect())];
    while let Some((mut rest, mut others)) = stack.pop() {
        if others.is_empty() {
            gaps.push(rest);
            continue;
        }
        let shield = others.swap_remove(others.len() / 2);
        for edge in &shield.edges {
            let [inside, outside] = clip::divide(rest, edge, 1e-4 * tolerance);
            let reaches = |other: &Shield, plane: Plane| {
                other.ring.iter().any(|&vertex| plane.distance(vertex) > -tolerance * 0.5)
            };
            if let Some(outside) = outside {
                stack.push((
                    outside,
                    others.iter().copied().filter(|other| reaches(other, edge.flipped())).collect(),
                ));
                others.retain(|other| reaches(other, *edge));
            }
            let Some(inside) = inside else { break };
            rest = inside;
        }
    }
    gaps
}
