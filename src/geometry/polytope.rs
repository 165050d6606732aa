//! The convex volume in front of a list of planes.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};
use smallvec::SmallVec;

use crate::{Aabb, Plane};

/// The stretch of the line shared by two planes that all the others leave standing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PolytopeEdge {
    origin: DVec3,
    direction: DVec3,
    start: f64,
    end: f64,
}

impl PolytopeEdge {
    /// The edge between planes `a` and `b` of the list, if they meet on the volume.
    pub(crate) fn between(planes: &[Plane], a: usize, b: usize) -> Option<Self> {
        const PARALLEL: f64 = 1e-12;
        let across = planes[a].normal.cross(planes[b].normal);
        if across.length() < PARALLEL {
            return None;
        }
        let origin = (planes[a].normal * planes[b].d - planes[b].normal * planes[a].d)
            .cross(across)
            / across.length_squared();
        let mut edge = Self {
            origin,
            direction: across.normalize(),
            start: f64::NEG_INFINITY,
            end: f64::INFINITY,
        };
        let others = planes.iter().enumerate().filter(|&(index, _)| index != a && index != b);
        for (_, plane) in others {
            let rate = plane.normal.dot(edge.direction);
            // A third plane through the same line must not remove it by rounding.
            let distance =
                plane.distance(origin) + PARALLEL * (origin.abs().element_sum() + plane.d.abs());
            if rate > PARALLEL {
                edge.start = edge.start.max(-distance / rate);
            } else if rate < -PARALLEL {
                edge.end = edge.end.min(-distance / rate);
            } else if distance < 0.0 {
                return None;
            }
            if edge.start > edge.end {
                return None;
            }
        }
        Some(edge)
    }

    /// Both ends. An endless edge is given the length `reach`.
    pub(crate) fn ends(&self, reach: f64) -> [DVec3; 2] {
        let (start, end) = match (self.start.is_finite(), self.end.is_finite()) {
            (true, true) => (self.start, self.end),
            (true, false) => (self.start, self.start + reach),
            (false, true) => (self.end - reach, self.end),
            (false, false) => (-0.5 * reach, 0.5 * reach),
        };
        [self.origin + self.direction * start, self.origin + self.direction * end]
    }
}

/// Every edge of the volume. Takes time cubic in the number of planes.
pub(crate) fn edges(planes: &[Plane]) -> impl Iterator<Item = PolytopeEdge> {
    let count = planes.len();
    let pairs = (0..count * count).map(move |pair| (pair / count, pair % count));
    pairs.filter(|(a, b)| b < a).filter_map(|(a, b)| PolytopeEdge::between(planes, a, b))
}

/// The edges as segments to draw. Endless ones are given the length `reach`.
pub(crate) fn lines(planes: &[Plane], reach: f32) -> Vec<[Vec3; 2]> {
    let mut lines = Vec::new();
    for edge in edges(planes) {
        let [start, end] = edge.ends(reach.into());
        if start.as_vec3() != end.as_vec3() {
            lines.push([start.as_vec3(), end.as_vec3()]);
        }
    }
    lines
}

/// The planes of a box's finite sides, facing in.
pub(crate) fn box_planes(aabb: Aabb) -> impl Iterator<Item = Plane> {
    (0..6).filter_map(move |side| box_plane(&aabb, side / 2, side % 2 == 1))
}

/// The corners of one side of a box, in order around it. The first is its least, and the third its greatest.
pub(crate) fn box_face(aabb: &Aabb, axis: usize, is_max: bool) -> [DVec3; 4] {
    let (corners, first) = (aabb.corners(), usize::from(is_max) << axis);
    let [across, along] = [1, 2].map(|step| 1 << ((axis + step) % 3));
    [0, across, across | along, along].map(|offset| corners[first | offset].as_dvec3())
}

/// The planes around the part of a box that is in front of `planes`.
pub(crate) fn with_box(planes: &[Plane], aabb: Aabb) -> Vec<Plane> {
    let mut all = planes.to_vec();
    for plane in box_planes(aabb) {
        all.push(plane);
    }
    all
}

#[inline(never)]
fn box_plane(aabb: &Aabb, axis: usize, is_max: bool) -> Option<Plane> {
    let plane = if is_max {
        Plane::across_axis(axis, aabb.max[axis].into()).flipped()
    } else {
        Plane::across_axis(axis, aabb.min[axis].into())
    };
    plane.d.is_finite().then_some(plane)
}

/// Whether the volume and a box share a point, erring toward yes by a few roundings.
pub(crate) fn meets_box(planes: &[Plane], aabb: &Aabb) -> bool {
    let aabb = aabb.finite();
    if planes.iter().any(|plane| plane.excludes(&aabb)) {
        return false;
    }
    let slack = 4.0 * Plane::SLACK * f64::from(aabb.magnitude());
    let mut crossed: SmallVec<[Plane; 32]> = SmallVec::new();
    for plane in planes.iter().filter(|plane| plane.span(&aabb).0 < 0.0) {
        crossed.push(plane.relaxed(slack));
    }
    if crossed.len() < 2 {
        return true;
    }
    // What the two share is bounded, so it has an edge unless it is empty.
    for plane in box_planes(aabb) {
        crossed.push(plane.relaxed(slack));
    }
    edges(&crossed).next().is_some()
}
