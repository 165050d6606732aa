//! The regions that reach out of a level's extent. They go on for ever, though their boxes and portals
//! end there.

use alloc::vec::Vec;
use core::ops::Range;

use glam::{DVec4, Vec3};
use smallvec::{SmallVec, smallvec};

use super::bsp::{Bsp, CELL};
use crate::level::portals::Cells;
use crate::view::{Lens, Window};
use crate::{Aabb, Sight};

/// A search does not enter a node that has less than one in so many of the regions below it.
const GRAIN: usize = 256;

#[derive(Clone, Debug)]
pub struct OuterRegions {
    /// In the order of a walk that goes behind each plane first.
    regions: Vec<u32>,
    /// For each node, where those in front of it start.
    fronts: Vec<u32>,
}

/// Whether the cell with this box reaches out of the extent.
pub fn is_outer(bounds: &Aabb, extent: &Aabb) -> bool {
    (bounds.min.cmple(extent.min) | bounds.max.cmpge(extent.max)).any()
}

impl OuterRegions {
    pub fn new(bsp: &Bsp, cells: &Cells) -> Self {
        let mut outer = Self { regions: Vec::new(), fronts: alloc::vec![0; bsp.nodes.len()] };
        outer.add_below(bsp.root(), bsp, cells);
        outer
    }

    fn add_below(&mut self, link: u32, bsp: &Bsp, cells: &Cells) {
        if let Some(node) = bsp.nodes.get(link as usize) {
            self.add_below(node.children[0], bsp, cells);
            self.fronts[link as usize] = self.regions.len() as u32;
            return self.add_below(node.children[1], bsp, cells);
        }
        let cell = link ^ CELL;
        if cell < cells.region_count() && is_outer(&cells.bounds[cell as usize], &bsp.extent) {
            self.regions.push(cell);
        }
    }

    /// Adds to a sight those that it may see beyond the extent.
    pub fn add_to(&self, sight: &mut Sight, bsp: &Bsp) {
        if self.regions.is_empty() || !sees_beyond(sight, &bsp.extent) {
            return;
        }
        let Some(hull) = sight.frustum.lens.as_ref().map(|lens| hull_of(lens, &bsp.extent)) else {
            return sight.add_regions(&self.regions);
        };
        let mut stack: SmallVec<[(u32, Range<u32>); 130]> =
            smallvec![(bsp.root(), 0..self.regions.len() as u32)];
        while let Some((link, below)) = stack.pop() {
            let is_worth_entering = below.len() > self.regions.len() / GRAIN;
            let Some(node) = bsp.nodes.get(link as usize).filter(|_| is_worth_entering) else {
                sight.add_regions(&self.regions[below.start as usize..below.end as usize]);
                continue;
            };
            let front = self.fronts[link as usize];
            let heights = hull.map(|corner| node.plane.coefficients().dot(corner));
            if !heights.iter().all(|&height| height > 0.0) {
                stack.push((node.children[0], below.start..front));
            }
            if !heights.iter().all(|&height| height < 0.0) {
                stack.push((node.children[1], front..below.end));
            }
        }
    }
}

fn sees_beyond(sight: &Sight, extent: &Aabb) -> bool {
    let (low, high) = (Vec3::MIN, Vec3::MAX);
    Vec3::AXES.into_iter().map(|axis| axis.cmpne(Vec3::ZERO)).any(|axis| {
        sight.intersects_aabb(&Aabb::new(low, Vec3::select(axis, extent.min, high)))
            || sight.intersects_aabb(&Aabb::new(Vec3::select(axis, extent.max, low), high))
    })
}

/// Points and directions, in homogeneous coordinates, whose hull holds every line of sight beyond
/// the extent.
fn hull_of(lens: &Lens, extent: &Aabb) -> [DVec4; 8] {
    /// More than a point that counts as in the view can be off the screen by.
    const MARGIN: f64 = 1e-4;
    let window = Window { min: lens.window.min - MARGIN, max: lens.window.max + MARGIN };
    let edges = window.corners().map(|corner| match lens.eye {
        Some(eye) => (eye, lens.direction_of(corner)),
        None => lens.line_of_sight(corner),
    });
    // The extent is convex, so the view stays in it until one of its edges leaves.
    let (low, high) = (extent.min.as_dvec3(), extent.max.as_dvec3());
    let mut inside = f64::INFINITY;
    for (start, along) in edges {
        let starts_inside = (start.cmpgt(low) & start.cmplt(high)).all();
        let exit = ((low - start) / along).max((high - start) / along).min_element();
        inside = inside.min(if starts_inside { exit } else { 0.0 });
    }
    core::array::from_fn(|at| {
        let (start, along) = edges[at / 2];
        if at % 2 == 0 { (start + along * inside).extend(1.0) } else { along.extend(0.0) }
    })
}
