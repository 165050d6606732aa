//! The polygons along which cells meet.

use alloc::vec::Vec;

use super::split::Bsp;
use crate::geometry::clip::{self, Placement, Ring};
use crate::geometry::polytope;
use crate::level::bsp::{CELL, Node};
use crate::level::tolerance::Tolerance;
use crate::{Aabb, Plane};

/// All of the boundary that two cells share.
#[derive(Clone, Debug)]
pub struct Side {
    /// In front and behind. The outside of the level's box has the number after the last cell.
    pub cells: [u32; 2],
    pub ring: Ring,
    pub plane: Plane,
    /// That of the face which its plane comes from.
    pub tolerance: Tolerance,
}

/// Cells are cut exactly, to within the `noise` of `f64`. Only faces are given a tolerance.
pub fn find(bsp: &Bsp, bounds: &Aabb, noise: f64) -> Vec<Side> {
    let nodes = &bsp.nodes[..];
    let center = bounds.center().as_dvec3();
    let reach = bounds.size().as_dvec3().length();
    let mut sides = Vec::new();
    let mut add = |plane: Plane, tolerance: Tolerance, [back, front]: [u32; 2], walls: &[Plane]| {
        let mut section = clip::square(&plane, center, reach);
        for wall in walls.iter().filter(|&wall| *wall != plane) {
            clip::cut(&mut section, wall);
        }
        for (front_cell, part) in cut_into_cells(nodes, front, section, plane, noise) {
            for (back_cell, ring) in cut_into_cells(nodes, back, part, plane.flipped(), noise) {
                sides.push(Side { cells: [front_cell, back_cell], ring, plane, tolerance });
            }
        }
    };

    let mut walls: Vec<Plane> = polytope::box_planes(*bounds).collect();
    let root = if nodes.is_empty() { CELL } else { 0 };
    for wall in &walls {
        add(*wall, Tolerance::default(), [bsp.cells as u32 | CELL, root], &walls);
    }
    // Each entry is a node, how many walls it shares with its parent, and the one that it adds.
    let mut stack: Vec<(u32, usize, Option<Plane>)> = alloc::vec![(0, walls.len(), None)];
    while let Some((link, shared, wall)) = stack.pop() {
        let Some(node) = nodes.get(link as usize) else { continue };
        walls.truncate(shared);
        walls.extend(wall);
        add(node.plane, bsp.tolerances[link as usize], node.children, &walls);
        stack.extend([
            (node.children[0], walls.len(), Some(node.plane.flipped())),
            (node.children[1], walls.len(), Some(node.plane)),
        ]);
    }
    sides
}

/// The parts of a ring that border each cell below `link`. Those cells lie in front of `plane`.
fn cut_into_cells(
    nodes: &[Node],
    link: u32,
    ring: Ring,
    plane: Plane,
    noise: f64,
) -> Vec<(u32, Ring)> {
    let mut parts = Vec::new();
    let mut stack = alloc::vec![(link, ring)];
    while let Some((link, ring)) = stack.pop() {
        let Some(node) = nodes.get(link as usize) else {
            if clip::thickness(&ring) > noise {
                parts.push((link ^ CELL, ring));
            }
            continue;
        };
        if Placement::of(&ring, &node.plane, noise) == Placement::On {
            let faces_alike = node.plane.normal.dot(plane.normal) > 0.0;
            stack.push((node.children[usize::from(faces_alike)], ring));
            continue;
        }
        // Forgiving the noise here would give a wide part of the ring to the wrong cell, if the two
        // planes are nearly one.
        let [front, back] = clip::divide(ring, &node.plane, 0.0);
        stack.extend(back.map(|part| (node.children[0], part)));
        stack.extend(front.map(|part| (node.children[1], part)));
    }
    parts
}
