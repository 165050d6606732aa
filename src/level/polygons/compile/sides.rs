//! The polygons along which cells meet.

use alloc::vec::Vec;

use super::face::noise_within;
use crate::Plane;
use crate::budget::{Budget, OverBudget};
use crate::geometry::clip::{self, Ring};
use crate::geometry::polytope;
use crate::geometry::tolerance::Tolerance;
use crate::level::polygons::bsp::{Bsp, CELL};

/// What it takes to measure and keep a part, in tests of a polygon against a plane.
const WORK_OF_PART: usize = 30;

/// All of the boundary that two cells share.
#[derive(Clone, Debug)]
pub struct CellSide {
    /// In front and behind.
    pub cells: [u32; 2],
    pub ring: Ring,
    pub plane: Plane,
    /// That of the face which its plane comes from.
    pub tolerance: Tolerance,
}

/// Where a node's plane crosses the node's space, or a wall of the level's extent.
pub struct Section {
    pub node: Option<usize>,
    pub plane: Plane,
    pub ring: Ring,
    /// What lies in front and behind.
    links: [u32; 2],
}

impl Section {
    /// The share of a tree's sections that come before it.
    pub fn share_of(&self, bsp: &Bsp) -> f64 {
        self.node.map_or(0.0, |node| node as f64 / bsp.nodes.len() as f64)
    }

    /// The cell that has all of it for a side, in front and behind, if there is one.
    pub fn whole_sides(&self) -> [Option<u32>; 2] {
        self.links.map(|link| (link & CELL != 0).then_some(link ^ CELL))
    }

    /// The same as if there were nothing but this `cell` behind it, and in front.
    pub fn halves(&self, cell: u32) -> [Self; 2] {
        [[self.links[0], cell | CELL], [cell | CELL, self.links[1]]].map(|links| Self {
            links,
            ring: self.ring.clone(),
            ..*self
        })
    }
}

/// The sections of the six walls, and then of the nodes in their order. A tangle has none.
pub struct Sections<'a> {
    bsp: &'a Bsp,
    /// The planes around the space of the last node, facing in.
    walls: Vec<Plane>,
    next_wall: usize,
    /// Each entry is a link, how many walls it shares with its parent, and the one that it adds.
    stack: Vec<(u32, usize, Option<Plane>)>,
}

impl<'a> Sections<'a> {
    const OUTER_WALLS: usize = 6;

    pub fn new(bsp: &'a Bsp) -> Self {
        let walls: Vec<Plane> = polytope::box_planes(bsp.extent).collect();
        Self { bsp, stack: alloc::vec![(bsp.root(), walls.len(), None)], walls, next_wall: 0 }
    }

    fn section(&self, node: Option<usize>, plane: Plane, links: [u32; 2]) -> Section {
        let extent = self.bsp.extent;
        let reach = extent.size().as_dvec3().length();
        let mut ring = clip::square(&plane, extent.center().as_dvec3(), reach);
        // The last walls are the nearest, and leave little for the others to cut.
        for wall in self.walls.iter().rev() {
            if clip::reach_from(&ring, wall).0 < 0.0 && *wall != plane {
                clip::cut(&mut ring, wall);
            }
        }
        Section { node, plane, ring, links }
    }
}

impl Iterator for Sections<'_> {
    type Item = Section;

    fn next(&mut self) -> Option<Section> {
        if let Some(&wall) =
            self.walls.get(self.next_wall).filter(|_| self.next_wall < Self::OUTER_WALLS)
        {
            self.next_wall += 1;
            return Some(self.section(None, wall, [self.bsp.root(), self.bsp.cells | CELL]));
        }
        loop {
            let (link, shared, wall) = self.stack.pop()?;
            let Some(node) = self.bsp.nodes.get(link as usize).filter(|node| !node.is_tangle())
            else {
                continue;
            };
            self.walls.truncate(shared);
            self.walls.extend(wall);
            let [back, front] = node.children;
            self.stack.push((front, self.walls.len(), Some(node.plane)));
            self.stack.push((back, self.walls.len(), Some(node.plane.flipped())));
            return Some(self.section(Some(link as usize), node.plane, [front, back]));
        }
    }
}

/// Cuts polygons exactly, to within the noise of `f64`. Only faces are given a tolerance.
pub struct Cutter<'a> {
    bsp: &'a Bsp,
    noise: f64,
    /// A ring of more area than this is wider than the noise, however long it is.
    sure_area: f64,
    /// The parts that are still to be cut, each after the links in front of it and behind it.
    stack: Vec<([u32; 2], Ring)>,
}

impl<'a> Cutter<'a> {
    pub fn new(bsp: &'a Bsp) -> Self {
        let noise = noise_within(&bsp.extent);
        let sure_area = 2.0 * noise * bsp.extent.size().as_dvec3().length();
        Self { bsp, noise, sure_area, stack: Vec::new() }
    }

    /// Calls `visit` with each part of a polygon in a section that lies between two cells: with the
    /// cells in front and behind, the part, and its area. Those at the front of each plane come first.
    pub fn for_each_part(
        &mut self,
        section: &Section,
        polygon: &[glam::DVec3],
        budget: &mut Budget<'_>,
        visit: &mut dyn FnMut([u32; 2], &Ring, f64),
    ) -> Result<(), OverBudget> {
        self.stack.clear();
        self.stack.push((section.links, Ring::from_slice(polygon)));
        while let Some((mut links, mut ring)) = self.stack.pop() {
            let mut work = WORK_OF_PART;
            for (side, toward) in
                [section.plane.normal, -section.plane.normal].into_iter().enumerate()
            {
                while let Some(node) = self.bsp.nodes.get(links[side] as usize) {
                    work += 1;
                    let (least, greatest) = clip::reach_from(&ring, &node.plane);
                    let mut is_front = least >= 0.0;
                    if -self.noise <= least && greatest <= self.noise {
                        is_front = node.plane.normal.dot(toward) > 0.0;
                    } else if least < 0.0 && greatest > 0.0 {
                        // Forgiving the noise here would give a wide part of the ring to the wrong
                        // cell, if the two planes are nearly one.
                        let [front, back] = clip::split(&ring, &node.plane, 0.0);
                        links[side] = node.children[0];
                        self.stack.push((links, back));
                        ring = front;
                        is_front = true;
                    }
                    links[side] = node.children[usize::from(is_front)];
                }
            }
            budget.spend(work)?;
            let area = clip::area_vector(&ring).dot(section.plane.normal).abs();
            if area > self.sure_area || clip::thickness(&ring) > self.noise {
                visit(links.map(|link| link ^ CELL), &ring, area);
            }
        }
        Ok(())
    }
}
