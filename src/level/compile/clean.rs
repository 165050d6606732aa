//! From polygons as tools export them to flat convex faces.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use glam::DVec3;

use super::face::Face;
use super::{BuildReport, Repair};
use crate::Plane;
use crate::geometry::clip::{self, Placement, Ring};
use crate::level::tolerance::Tolerance;

/// No face gets less tolerance than `least`.
pub fn faces(rings: Vec<Ring>, least: f64, report: &mut BuildReport) -> Vec<Face> {
    let (mut faces, mut known) = (Vec::new(), BTreeSet::new());
    for (source, given) in (0..).zip(rings) {
        let mut note = |repair: Repair| report.repairs.push((source, repair));
        let tolerance = Tolerance::of(&given, least);
        let ring = simplified(&given, tolerance);
        let face = |ring: &[DVec3]| {
            let tolerance = Tolerance::of(ring, least);
            plane_of(ring).map(|plane| Face { ring: ring.into(), plane, source, tolerance })
        };
        let plane = plane_of(&ring);
        let flaw = match plane {
            Some(plane)
                if Placement::of(&ring, &plane, tolerance.along(plane.normal)) != Placement::On =>
            {
                Some(Repair::Bent)
            }
            Some(plane) if clip::is_convex(&ring, plane.normal, 0.25 * tolerance.greatest()) => {
                None
            }
            _ => Some(Repair::Concave),
        };
        let count = faces.len();
        match flaw {
            None => faces.extend(face(&ring)),
            Some(_) => faces.extend(
                triangulate(&ring, plane.map_or(DVec3::ZERO, |plane| plane.normal))
                    .filter_map(|triangle| face(&triangle)),
            ),
        }
        if faces.len() == count {
            note(Repair::Skipped);
            continue;
        }
        let repeated = !known.insert(signature(&ring));
        [
            (ring.len() < given.len()).then_some(Repair::Simplified),
            flaw,
            repeated.then_some(Repair::Duplicate),
        ]
        .into_iter()
        .flatten()
        .for_each(note);
    }
    faces
}

/// The plane of a ring, unless its area is lost in the rounding of `f64`.
fn plane_of(ring: &[DVec3]) -> Option<Plane> {
    let (area, length) = (
        clip::area_vector(ring),
        clip::edges(ring).map(|(a, b)| a.distance_squared(b)).sum::<f64>(),
    );
    Plane::through(clip::centroid(ring), area).filter(|_| area.length() > 1e-12 * length)
}

/// The same for every rotation of a ring, but not for its reverse.
fn signature(ring: &[DVec3]) -> Vec<[u32; 3]> {
    let mut vertices: Vec<[u32; 3]> =
        ring.iter().map(|vertex| (vertex.as_vec3() + 0.0).to_array().map(f32::to_bits)).collect();
    let first = (0..vertices.len()).min_by_key(|&index| vertices[index]).unwrap_or(0);
    vertices.rotate_left(first);
    vertices
}

/// Drops repeated vertices, spikes of no width, and vertices on the line between their neighbours.
fn simplified(given: &[DVec3], tolerance: Tolerance) -> Ring {
    // A polygon smaller than the tolerance is still somebody's detail.
    let most = 0.01 * clip::thickness(given);
    // Each vertex comes with how far the edge after it has moved, so that errors cannot add up.
    let mut kept: Vec<(DVec3, f64)> = given.iter().map(|&vertex| (vertex, 0.0)).collect();
    let (mut at, mut unchanged) = (0, 0);
    while kept.len() >= 3 && unchanged < kept.len() {
        let [before, here, after] = [at, at + 1, at + 2].map(|index| index % kept.len());
        let (a, b, c) = (kept[before].0, kept[here].0, kept[after].0);
        let offset = if a == c { DVec3::ZERO } else { (b - a).reject_from(c - a) };
        let error = offset.length() + kept[before].1.max(kept[here].1);
        let allowed = tolerance.between(a, c).along(offset.normalize_or(DVec3::ONE));
        if error <= allowed.min(most) {
            kept[before].1 = error;
            kept.remove(here);
            (at, unchanged) = (before.min(kept.len() - 1), 0);
        } else {
            (at, unchanged) = (here, unchanged + 1);
        }
    }
    kept.into_iter().map(|(vertex, _)| vertex).collect()
}

/// Cuts off ears, which makes of a convex ring the fan that a renderer would. A ring that crosses
/// itself may have none, and then loses any corner.
fn triangulate(ring: &[DVec3], normal: DVec3) -> impl Iterator<Item = [DVec3; 3]> {
    let (mut left, mut next) = (ring.to_vec(), 0);
    core::iter::from_fn(move || {
        let count = Some(left.len()).filter(|&count| count >= 3)?;
        let corner = |at: usize| [at, at + 1, at + 2].map(|index| left[index % count]);
        let turns_left = |a: DVec3, b: DVec3, c: DVec3| (b - a).cross(c - a).dot(normal);
        let is_ear = |&at: &usize| {
            let [a, b, c] = corner(at);
            let inside = |&point: &DVec3| {
                ![a, b, c].contains(&point)
                    && clip::edges(&[a, b, c]).all(|(from, to)| turns_left(from, to, point) >= 0.0)
            };
            turns_left(a, b, c) > 0.0 && !left.iter().any(inside)
        };
        let at = (next..next + count).find(is_ear).unwrap_or(next);
        let triangle = corner(at);
        let tip = (at + 1) % count;
        left.remove(tip);
        next = tip.saturating_sub(1);
        Some(triangle)
    })
}
