//! A grid that lets a region search skip the top of a level's tree.

use alloc::vec::Vec;

use glam::Vec3;

use super::bsp::Bsp;
use crate::Aabb;

/// The most boxes along a side.
const MAX_SIDE: usize = 32;

/// For each box of a grid over the level, the deepest node or cell that holds all of it.
#[derive(Clone, Debug)]
pub(super) struct Shortcuts {
    origin: Vec3,
    boxes_per_unit: Vec3,
    side: usize,
    links: Vec<u32>,
    root: u32,
}

impl Shortcuts {
    /// The grid covers the box around the polygons, `tight`, and a little more.
    pub fn new(bsp: &Bsp, tight: Option<&Aabb>) -> Self {
        let padded = |tight: &Aabb| {
            Aabb::new(tight.min - 0.03 * tight.size(), tight.max + 0.03 * tight.size())
        };
        let area = tight
            .map(padded)
            .filter(|area| area.is_valid() && area.size().is_finite())
            .unwrap_or(bsp.extent);
        let side =
            (1..MAX_SIDE).find(|side| side.pow(3) / 32 >= bsp.nodes.len()).unwrap_or(MAX_SIDE);
        let (origin, step) = (area.min, area.size() / side as f32);
        // Rounding may put a point in the box beside its own.
        let margin = 16.0 * f32::EPSILON * area.magnitude() + f32::MIN_POSITIVE;
        let link = |number: usize| {
            let at = Vec3::new(
                (number % side) as f32,
                (number / side % side) as f32,
                (number / side / side) as f32,
            );
            let corner = origin + step * at;
            deepest_around(bsp, &Aabb::new(corner, corner + step).inflated(margin).finite())
        };
        Self {
            origin,
            boxes_per_unit: step.recip(),
            side,
            links: (0..side.pow(3)).map(link).collect(),
            root: bsp.root(),
        }
    }

    /// Where the search for a point can start.
    #[inline]
    pub fn start(&self, point: Vec3) -> u32 {
        let at = (point - self.origin) * self.boxes_per_unit;
        if !(at.cmpge(Vec3::ZERO) & at.cmplt(Vec3::splat(f32::from(self.side as u8)))).all() {
            return self.root;
        }
        let [x, y, z] = at.to_array().map(|at| usize::from(at as u8));
        self.links[x + self.side * (y + self.side * z)]
    }
}

/// The deepest node or cell that holds all of a box.
fn deepest_around(bsp: &Bsp, aabb: &Aabb) -> u32 {
    let mut link = bsp.root();
    while let Some(node) = bsp.nodes.get(link as usize) {
        let [back, front] = node.children;
        link = match (node.plane.excludes(aabb), node.plane.flipped().excludes(aabb)) {
            (true, _) => back,
            (_, true) => front,
            _ => break,
        };
    }
    link
}
