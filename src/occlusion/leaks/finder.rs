//! Finding the leaks of one interior.

use glam::{DMat4, DVec2, DVec3, DVec4};
use smallvec::SmallVec;

use super::{Leaks, WorldRim};
use crate::geometry::clip::{self, Ring};
use crate::geometry::polytope::{box_face, box_planes};
use crate::occlusion::footprint::Footprint;
use crate::occlusion::grid::PixelRect;
use crate::occlusion::interior::{Ground, Hole, Interior, PartVisitor, PlacedInterior, SIDES};
use crate::occlusion::screen::{Mapping, ROUNDING, Screen};
use crate::{Aabb, Frustum, Plane};

impl Leaks {
    /// Adds those of one interior of an occluder that has this model matrix.
    pub fn find(&mut self, screen: &Screen, placed: &PlacedInterior, model: &DMat4) {
        let PlacedInterior { interior, bounds, placement } = placed;
        let interior: &Interior = interior;
        let to_world = placement.map_or(*model, |placement| *model * placement);
        let is_voxels = matches!(interior, Interior::Voxels(_));
        self.has_voxels |= is_voxels;
        // Few chunks are where the view starts.
        let is_past = |&plane: &DVec4| {
            let plane = entry_plane(plane, &to_world, bounds);
            let [low, high] = [bounds.min, bounds.max].map(|end| end.as_dvec3() * plane.truncate());
            low.min(high).element_sum() + plane.w > 0.0
        };
        if is_voxels && screen.entry_planes().iter().all(is_past) {
            return;
        }
        // A solid that is flattened has no inside.
        let Some(mut finder) = Finder::new(self, screen, to_world, bounds) else { return };
        let mut solid = *bounds;
        if let Interior::Ground(ground) = interior {
            solid = finder.extended_down(bounds);
            finder.add_rims(ground, bounds);
            ground.holes.iter().for_each(|hole| finder.add_hole(hole));
        }
        finder
            .for_each_start(&solid, &mut |finder, start| interior.find_parts_inside(start, finder));
    }
}

/// A plane through which lines of sight enter the view, in the space of a solid with these bounds.
fn entry_plane(plane: DVec4, to_world: &DMat4, bounds: &Aabb) -> DVec4 {
    // A solid that ends at a mirror must be behind it. With half the inset that faces get, no
    // face is drawn between that solid and the start.
    let inset = 0.5 * Screen::inset(plane, to_world, bounds) * DVec4::W;
    to_world.transpose() * plane - inset
}

/// The search for the leaks of one interior, in its own space.
struct Finder<'a> {
    leaks: &'a mut Leaks,
    to_world: DMat4,
    mapping: Mapping,
    /// The sides of the screen, and then the entry planes.
    planes: SmallVec<[Plane; Frustum::MAX_PLANES]>,
    /// The eye, or with `w` zero the direction toward the viewer.
    viewer: DVec4,
    /// No line of sight that passes lower can matter.
    bottom: f32,
}

impl<'a> Finder<'a> {
    const SIDES: usize = 4;

    fn new(leaks: &'a mut Leaks, screen: &Screen, to_world: DMat4, bounds: &Aabb) -> Option<Self> {
        /// In sizes of the solid and the way to it.
        const DEPTH: f32 = 1000.0;
        let (mapping, from_world) = (screen.mapping.before(&to_world), to_world.try_inverse()?);
        let mut planes = SmallVec::new();
        for side in mapping.sides(screen.size) {
            planes.push(Plane::from_coefficients(side)?);
        }
        for &plane in screen.entry_planes() {
            planes.push(Plane::from_coefficients(entry_plane(plane, &to_world, bounds))?);
        }
        let origin = (from_world * screen.origin.extend(1.0)).truncate().as_vec3();
        let size = bounds.union(&Aabb::new(origin, origin)).longest_side();
        let bottom = (bounds.min.y - DEPTH * size).max(f32::MIN);
        Some(Self { leaks, to_world, mapping, planes, viewer: from_world * screen.viewer, bottom })
    }

    fn is_in_view(&self, aabb: &Aabb) -> bool {
        !self.planes.iter().any(|plane| plane.excludes(aabb))
    }

    fn extended_down(&self, aabb: &Aabb) -> Aabb {
        Aabb::new(aabb.min.with_y(self.bottom), aabb.max)
    }

    /// Calls `visit` with each polygon in a box at which lines of sight start.
    fn for_each_start(&mut self, aabb: &Aabb, visit: &mut dyn FnMut(&mut Self, Ring)) {
        /// Two planes that are nearly one must not both cut the other's polygon away.
        const NOISE: f64 = 1e-12;
        let reach = aabb.min.as_dvec3().distance(aabb.max.as_dvec3());
        if !self.is_in_view(aabb) {
            return;
        }
        for entry in Self::SIDES..self.planes.len() {
            if self.planes[entry].flipped().excludes(aabb) {
                continue;
            }
            let mut start = clip::square(&self.planes[entry], aabb.center().as_dvec3(), reach);
            for (_, plane) in self.planes.iter().enumerate().filter(|&(other, _)| other != entry) {
                clip::cut(&mut start, &plane.relaxed(NOISE * reach));
            }
            box_planes(*aabb).for_each(|plane| clip::cut(&mut start, &plane));
            if !start.is_empty() {
                visit(self, start);
            }
        }
    }

    fn add_rims(&mut self, ground: &Ground, bounds: &Aabb) {
        for rim in &ground.rims {
            // Its ends are at two heights, so that they also tell which way is up.
            let unit_high = Aabb::new(bounds.min.with_y(0.0), bounds.max.with_y(1.0));
            let [first, _, last, _] = box_face(&unit_high, rim.axis, rim.is_max);
            let ends = [first, last].map(|end| self.to_world.transform_point3(end));
            let own = WorldRim { ends, hash: rim.hash };
            if !self.faces_viewer(bounds, rim.axis, rim.is_max) {
                self.leaks.add_exit(own);
            } else if !self.leaks.exits.iter().rev().any(|exit| exit.is_same(&own)) {
                for run in &rim.runs {
                    self.add_face(&self.extended_down(run), rim.axis, rim.is_max, Some(own));
                }
            }
        }
    }

    fn add_hole(&mut self, hole: &Hole) {
        // A line of sight gets into the ground through a wall that it is heading for.
        let is_ahead = |&(axis, is_max): &(usize, bool)| {
            let side = if is_max { hole.bounds.max } else { hole.bounds.min }[axis];
            (self.viewer[axis] < f64::from(side) * self.viewer.w) == is_max
        };
        if !SIDES.iter().zip(hole.walls).any(|(side, is_wall)| is_wall && is_ahead(side)) {
            return;
        }
        let hole = self.extended_down(&hole.bounds);
        for (axis, is_max) in (0..6).map(|side| (side / 2, side % 2 == 1)) {
            if self.faces_viewer(&hole, axis, is_max) {
                self.add_face(&hole, axis, is_max, None);
            }
        }
        self.for_each_start(&hole, &mut |finder, start| finder.take(&start));
    }

    fn faces_viewer(&self, aabb: &Aabb, axis: usize, is_max: bool) -> bool {
        let past = |side: f32| self.viewer[axis] - f64::from(side) * self.viewer.w;
        if is_max { past(aabb.max[axis]) > 0.0 } else { past(aabb.min[axis]) < 0.0 }
    }

    /// Makes a leak of one side of a box.
    fn add_face(&mut self, aabb: &Aabb, axis: usize, is_max: bool, rim: Option<WorldRim>) {
        if self.is_in_view(aabb) {
            let mut face = Ring::from_slice(&box_face(aabb, axis, is_max));
            self.planes.iter().for_each(|plane| clip::cut(&mut face, plane));
            if !face.is_empty() {
                self.leaks.add(self.footprint_of(&face), rim);
            }
        }
    }

    /// That of a polygon in the view.
    fn footprint_of(&self, polygon: &[DVec3]) -> Footprint {
        let (mut min, mut max, mut nearness) = (DVec2::INFINITY, DVec2::NEG_INFINITY, f64::MIN);
        let Mapping { x, y, nearness: near, w } = self.mapping;
        for point in polygon.iter().map(|point| point.extend(1.0)) {
            let on_screen = DVec2::new(x.dot(point), y.dot(point)) / w.dot(point);
            (min, max) = (min.min(on_screen - 1.0), max.max(on_screen + 1.0));
            nearness = nearness.max(near.dot(point) / w.dot(point));
        }
        let [width, height] = self.leaks.size;
        let (column, row) =
            (|x: f64| (x as usize).min(width - 1), |y: f64| (y as usize).min(height - 1));
        let rect = PixelRect {
            left: column(min.x),
            top: row(min.y),
            right: column(max.x),
            bottom: row(max.y),
        };
        Footprint { rect, nearness: (nearness + ROUNDING * nearness.abs()) as f32 }
    }
}

/// The parts are those at which lines of sight start, so all that is drawn lies behind them.
impl PartVisitor for Finder<'_> {
    fn needs(&self, polygon: &[DVec3]) -> bool {
        self.leaks.nearness_in(self.footprint_of(polygon).rect).any(|leak| leak < f32::INFINITY)
    }

    fn take(&mut self, part: &[DVec3]) {
        self.leaks.add(Footprint { nearness: f32::INFINITY, ..self.footprint_of(part) }, None);
    }
}
