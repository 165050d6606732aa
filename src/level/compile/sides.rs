//! The polygons along which cells meet.

use alloc::vec::Vec;

use crate::geometry::clip::{self, Ring};
use crate::geometry::polytope;
use crate::level::bsp::{CELL, Node};
use crate::{Aabb, Plane};

/// All of the boundary that two cells share.
#[derive(Clone, Debug)]
pub struct Side {
    /// In front and behind. The outside of the level's box has the number after the last cell.
    pub cells: [u32; 2],
    pub ring: Ring,
    pub plane: Plane,
}

pub fn find(nodes: &[Node], cell_count: usize, bounds: &Aabb, tolerance: f64) -> Vec<Side> {
    let (center, reach) = (bounds.center().as_dvec3(), 2.0 * bounds.size().as_dvec3().length());
    // Cells are cut exactly. Only the faces, which rounding has moved, are given the tolerance.
    let exact = 1e-4 * tolerance;
    let mut sides = Vec::new();
    let mut add =
        |plane: Plane, [back, front]: [u32; 2], around: &mut dyn Iterator<Item = &Plane>| {
            let mut section = clip::square(&plane, center, reach);
            around.for_each(|wall| clip::keep_front(&mut section, |vertex| wall.distance(vertex)));
            for (front_cell, part) in cut_into_cells(nodes, front, section, plane, exact) {
                let pieces = cut_into_cells(nodes, back, part, plane.flipped(), exact);
                sides.extend(pieces.map(|(back_cell, ring)| Side {
                    cells: [front_cell, back_cell],
                    ring,
                    plane,
                }));
            }
        };

    let mut walls: Vec<Plane> = polytope::box_planes(*bounds).collect();
    for wall in &walls {
        add(
            *wall,
            [cell_count as u32 | CELL, if nodes.is_empty() { CELL } else { 0 }],
            &mut walls.iter().filter(|&other| other != wall),
        );
    }
    // Each entry is a node, how many walls it shares with its parent, and the one that it adds.
    let mut stack: Vec<(u32, usize, Option<Plane>)> = alloc::vec![(0, walls.len(), None)];
    while let Some((link, shared, wall)) = stack.pop() {
        let Some(node) = nodes.get(link as usize) else { continue };
        walls.truncate(shared);
        walls.extend(wall);
        add(node.plane, node.children, &mut walls.iter());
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
    exact: f64,
) -> impl Iterator<Item = (u32, Ring)> {
    let mut stack = alloc::vec![(link, ring)];
    core::iter::from_fn(move || {
        loop {
            let (link, ring) = stack.pop()?;
            match nodes.get(link as usize) {
                None if clip::thickness(&ring) > exact => return Some((link ^ CELL, ring)),
                None => {}
                Some(node)
                    if clip::Placement::of(&ring, &node.plane, exact) == clip::Placement::On =>
                {
                    stack.push((
                        node.children[usize::from(node.plane.normal.dot(plane.normal) > 0.0)],
                        ring,
                    ));
                }
                Some(node) => {
                    let [front, back] = clip::divide(ring, &node.plane, exact);
                    stack.extend(
                        node.children
                            .into_iter()
                            .zip([back, front])
                            .filter_map(|(child, part)| Some((child, part?))),
                    );
                }
            }
        }
    })
}
