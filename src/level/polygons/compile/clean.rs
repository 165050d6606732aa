//! From polygons as tools export them to flat convex faces.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use super::Repair;
use super::face::{Face, noise_within};
use crate::budget::Report;
use crate::geometry::clip::{self, PolygonSide, Ring};
use crate::geometry::ears;
use crate::geometry::tolerance::Tolerance;
use crate::level::polygons::faces::Faces;
use crate::level::polygons::outlines::Outlines;
use crate::sorting::{self, Key};
use crate::{Aabb, Error, Plane};

#[derive(Default)]
pub struct Cleaned {
    pub faces: Vec<Face>,
    /// The same, as a level keeps them.
    pub stored: Faces,
    /// The farthest that any point of the input is from the face that stands for it.
    pub deviation: f64,
}

pub fn clean(given: &Outlines, extent: &Aabb, report: Report<'_>) -> Result<Cleaned, Error> {
    let least = least_tolerance(extent);
    let mut cleaned = Cleaned { faces: Vec::with_capacity(given.len()), ..Cleaned::default() };
    let mut fingerprints = Vec::with_capacity(given.len());
    for polygon in 0..given.len() {
        report(0.75 * polygon as f64 / given.len() as f64)?;
        fingerprints.push(fingerprint(&cleaned.add(given.get(polygon), polygon as u32, least)));
    }

    let ring_of = |polygon: usize| Simplified::new(given.get(polygon), least).ring;
    let first_alike = sorting::first_equal(given.len(), &|polygon| fingerprints[polygon]);
    let Faces { sources, repairs, .. } = &mut cleaned.stored;
    for (polygon, first) in first_alike.into_iter().enumerate() {
        report(0.75 + 0.25 * polygon as f64 / given.len() as f64)?;
        if first != polygon
            && sources.binary_search(&(polygon as u32)).is_ok()
            && is_rotation_of(&ring_of(polygon), &ring_of(first))
        {
            repairs.push((polygon as u32, Repair::Duplicate));
        }
    }
    let order = sorting::order_by(repairs.len(), &|at| [0, 0, repairs[at].0].into());
    *repairs = order.into_iter().map(|at| repairs[at]).collect();
    Ok(cleaned)
}

/// The faces that were stored, in their order.
pub fn restore(stored: &Faces, extent: &Aabb, report: Report<'_>) -> Result<Vec<Face>, Error> {
    let mut faces = Vec::with_capacity(stored.sources.len());
    for (face, &source) in stored.sources.iter().enumerate() {
        report(face as f64 / stored.sources.len() as f64)?;
        let outline = stored.outlines.get(face);
        let Simplified { mut ring, tolerance, .. } =
            Simplified::new(outline, least_tolerance(extent));
        if ring.len() < 3 {
            ring = clip::ring_of(outline);
        }
        // Only damaged data has a face without a plane.
        let plane = plane_of(&ring).unwrap_or(Plane::BEHIND_EVERYTHING);
        faces.push(Face { ring, plane, source, tolerance });
    }
    Ok(faces)
}

/// No face gets less tolerance than this.
fn least_tolerance(extent: &Aabb) -> f64 {
    100.0 * noise_within(extent)
}

impl Cleaned {
    /// Adds a polygon as one face if it is flat and convex, and otherwise as triangles. Returns its
    /// simplified ring.
    fn add(&mut self, outline: &[Vec3], source: u32, least: f64) -> Ring {
        let Simplified { ring, tolerance, moved } = Simplified::new(outline, least);
        let count = self.faces.len();
        let plane = plane_of(&ring);
        let flaw = plane.map_or(Some(Repair::Concave), |plane| flaw_of(&ring, &plane, &tolerance));
        if let (None, Some(plane)) = (flaw, plane) {
            let (behind, ahead) = clip::reach_from(&ring, &plane);
            self.deviation = self.deviation.max(moved + ahead - behind);
            self.push(Face { ring: Ring::from_slice(&ring), plane, source, tolerance }, outline);
        } else {
            self.deviation = self.deviation.max(moved);
            for corners in ears::triangulate(&ring, plane.map_or(DVec3::ZERO, |plane| plane.normal))
            {
                let triangle = corners.map(|corner| ring[corner]);
                let Some(plane) = plane_of(&triangle) else { continue };
                let tolerance = Tolerance::of(&triangle, least);
                let face = Face { ring: Ring::from_slice(&triangle), plane, source, tolerance };
                self.push(face, &triangle.map(|corner| corner.as_vec3()));
            }
        }

        let repairs = &mut self.stored.repairs;
        if self.faces.len() == count {
            repairs.push((source, Repair::Skipped));
        } else {
            repairs.extend((ring.len() < outline.len()).then_some((source, Repair::Simplified)));
            repairs.extend(flaw.map(|flaw| (source, flaw)));
        }
        ring
    }

    fn push(&mut self, face: Face, outline: &[Vec3]) {
        self.stored.outlines.push(outline);
        self.stored.sources.push(face.source);
        self.faces.push(face);
    }
}

/// Why a ring cannot be one face.
fn flaw_of(ring: &[DVec3], plane: &Plane, tolerance: &Tolerance) -> Option<Repair> {
    if PolygonSide::of(ring, plane, tolerance.along(plane.normal)) != PolygonSide::On {
        Some(Repair::Bent)
    } else if !clip::is_convex(ring, plane.normal, 0.25 * tolerance.greatest()) {
        Some(Repair::Concave)
    } else {
        None
    }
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

/// A polygon without repeated vertices, spikes of no width, and vertices on the line between their neighbours.
struct Simplified {
    ring: Ring,
    tolerance: Tolerance,
    /// The most that an edge has moved.
    moved: f64,
}

impl Simplified {
    fn new(outline: &[Vec3], least_tolerance: f64) -> Self {
        let mut ring = clip::ring_of(outline);
        let mut tolerance = Tolerance::of(&ring, least_tolerance);
        // A polygon smaller than the tolerance is still somebody's detail.
        let most = 0.01 * clip::thickness(&ring);
        // For each vertex, how far the edge after it has moved, so that errors cannot add up.
        let mut moves: Ring<f64> = smallvec::smallvec![0.0; ring.len()];
        let mut moved: f64 = 0.0;
        let (mut before, mut unchanged) = (0, 0);
        while ring.len() >= 3 && unchanged < ring.len() {
            let here = (before + 1) % ring.len();
            let (a, b, c) = (ring[before], ring[here], ring[(here + 1) % ring.len()]);
            let offset = if a == c { DVec3::ZERO } else { (b - a).reject_from(c - a) };
            let error = offset.length() + f64::max(moves[before], moves[here]);
            let direction = || offset.normalize_or(DVec3::ONE);
            if error <= most && error <= tolerance.between(a, c).along(direction()) {
                moved = moved.max(error);
                moves[before] = error;
                ring.remove(here);
                moves.remove(here);
                before = before.min(ring.len() - 1);
                unchanged = 0;
            } else {
                before = here;
                unchanged += 1;
            }
        }
        if ring.len() < outline.len() {
            tolerance = Tolerance::of(&ring, least_tolerance);
        }
        Self { ring, tolerance, moved }
    }
}
