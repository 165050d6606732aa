//! From polygons as tools export them to flat convex faces.

use alloc::vec::Vec;

use glam::DVec3;

use super::face::Face;
use super::{BuildReport, Repair};
use crate::Plane;
use crate::geometry::clip::{self, Placement, Ring};
use crate::level::tolerance::Tolerance;
use crate::sorting::{self, Key};

/// No face gets less tolerance than `least`.
pub fn faces(given: &[Ring], least: f64, report: &mut BuildReport) -> Vec<Face> {
    let mut rings = Vec::with_capacity(given.len());
    for ring in given {
        rings.push(simplified(ring, Tolerance::of(ring, least)));
    }
    let first_alike = sorting::first_equal(rings.len(), &|polygon| fingerprint(&rings[polygon]));
    let mut faces = Vec::new();
    for (polygon, ring) in rings.iter().enumerate() {
        let source = polygon as u32;
        let count = faces.len();
        let flaw = add_faces(ring, source, least, &mut faces);
        let mut note = |repair: Repair| report.repairs.push((source, repair));
        if faces.len() == count {
            note(Repair::Skipped);
            continue;
        }
        if ring.len() < given[polygon].len() {
            note(Repair::Simplified);
        }
        if let Some(flaw) = flaw {
            note(flaw);
        }
        if first_alike[polygon] != polygon && is_rotation_of(ring, &rings[first_alike[polygon]]) {
            note(Repair::Duplicate);
        }
    }
    faces
}

/// Adds a ring as one face if it is flat and convex. Otherwise it adds triangles, and says why.
fn add_faces(ring: &[DVec3], source: u32, least: f64, faces: &mut Vec<Face>) -> Option<Repair> {
    let face = |ring: &[DVec3]| {
        let plane = plane_of(ring)?;
        Some(Face {
            ring: Ring::from_slice(ring),
            plane,
            source,
            tolerance: Tolerance::of(ring, least),
        })
    };
    let (flaw, normal) = match face(ring) {
        Some(Face { plane, tolerance, .. })
            if Placement::of(ring, &plane, tolerance.along(plane.normal)) != Placement::On =>
        {
            (Repair::Bent, plane.normal)
        }
        Some(whole)
            if clip::is_convex(ring, whole.plane.normal, 0.25 * whole.tolerance.greatest()) =>
        {
            faces.push(whole);
            return None;
        }
        whole => (Repair::Concave, whole.map_or(DVec3::ZERO, |whole| whole.plane.normal)),
    };
    for triangle in triangulate(ring, normal) {
        if let Some(face) = face(&triangle) {
            faces.push(face);
        }
    }
    Some(flaw)
}

/// The plane of a ring, unless its area is lost in the rounding of `f64`.
fn plane_of(ring: &[DVec3]) -> Option<Plane> {
    let (area, length) = (
        clip::area_vector(ring),
        clip::edges(ring).map(|(a, b)| a.distance_squared(b)).sum::<f64>(),
    );
    Plane::through(clip::centroid(ring), area).filter(|_| area.length() > 1e-12 * length)
}

/// The same for every rotation of a ring, and almost never for any other ring.
#[inline(never)]
fn fingerprint(ring: &[DVec3]) -> Key {
    /// Odd, with bits that look random.
    const MIX: u64 = 0x9E37_79B9_7F4A_7C15;
    let mut sum: u64 = 0;
    for (a, b) in clip::edges(ring) {
        let coordinates = [a.x, a.y, a.z, b.x, b.y, b.z];
        let hash = |hash: u64, value: &f64| {
            (hash ^ (value + 0.0).to_bits()).rotate_left(29).wrapping_mul(MIX)
        };
        sum = sum.wrapping_add(coordinates.iter().fold(0, hash));
    }
    [ring.len() as u32, (sum >> 32) as u32, sum as u32].into()
}

fn is_rotation_of(ring: &[DVec3], other: &[DVec3]) -> bool {
    let count = ring.len();
    let matches = |shift: usize| (0..count).all(|at| ring[at] == other[(at + shift) % count]);
    count == other.len() && (0..count).any(matches)
}

/// Drops repeated vertices, spikes of no width, and vertices on the line between their neighbours.
fn simplified(given: &[DVec3], tolerance: Tolerance) -> Ring {
    // A polygon smaller than the tolerance is still somebody's detail.
    let most = 0.01 * clip::thickness(given);
    let mut kept = Ring::from_slice(given);
    // For each vertex, how far the edge after it has moved, so that errors cannot add up.
    let mut moved = alloc::vec![0.0; given.len()];
    let (mut before, mut unchanged) = (0, 0);
    while kept.len() >= 3 && unchanged < kept.len() {
        let here = (before + 1) % kept.len();
        let (a, b, c) = (kept[before], kept[here], kept[(here + 1) % kept.len()]);
        let offset = if a == c { DVec3::ZERO } else { (b - a).reject_from(c - a) };
        let error = offset.length() + f64::max(moved[before], moved[here]);
        let allowed = tolerance.between(a, c).along(offset.normalize_or(DVec3::ONE));
        if error <= allowed.min(most) {
            moved[before] = error;
            kept.remove(here);
            moved.remove(here);
            before = before.min(kept.len() - 1);
            unchanged = 0;
        } else {
            before = here;
            unchanged += 1;
        }
    }
    kept
}

/// Cuts off ears, which makes of a convex ring the fan that a renderer would. A ring that crosses
/// itself may have none, and then loses any corner.
fn triangulate(ring: &[DVec3], normal: DVec3) -> impl Iterator<Item = [DVec3; 3]> {
    let (mut left, mut next) = (ring.to_vec(), 0);
    core::iter::from_fn(move || {
        let count = Some(left.len()).filter(|&count| count >= 3)?;
        let corner = |at: usize| [left[at % count], left[(at + 1) % count], left[(at + 2) % count]];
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
