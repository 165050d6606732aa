//! The space that lines through two polygons can reach.

use alloc::vec::Vec;

use glam::DVec3;

use crate::Plane;
use crate::geometry::clip::{self, Ring};

/// The planes around the lines of sight that leave `start` to the front of its `plane`, and pass
/// through `opening` if there is one.
pub fn beam_through(
    start: &[DVec3],
    plane: Plane,
    opening: Option<Ring>,
    tolerance: f64,
) -> Vec<Plane> {
    let mut planes = Vec::with_capacity(16);
    planes.push(plane.relaxed(tolerance));
    if let Some(mut opening) = opening {
        clip::cut(&mut opening, &plane);
        separators(start, &opening, tolerance, &mut |plane| planes.push(plane.relaxed(tolerance)));
        separators(&opening, start, tolerance, &mut |plane| {
            planes.push(plane.flipped().relaxed(tolerance))
        });
    }
    planes
}

/// Calls `visit` with the planes through an edge of `behind` and a vertex of `ahead` that have each
/// on its own side.
fn separators(behind: &[DVec3], ahead: &[DVec3], tolerance: f64, visit: &mut dyn FnMut(Plane)) {
    let Some(&first) = ahead.first() else { return };
    let normal = clip::area_vector(behind);
    let noise = 1e-4 * tolerance;
    for (a, b) in clip::edges(behind) {
        // The polygon lies to the left of its edge, which tells which way the plane must face.
        let inward = normal.cross(b - a);
        let facing = |vertex: DVec3| {
            let across = (b - a).cross(vertex - a);
            if across.dot(inward) > 0.0 { -across } else { across }
        };
        // The plane turns about the edge until no vertex is left behind it.
        let mut across = facing(first);
        for &vertex in &ahead[1..] {
            if across.dot(vertex - a) < 0.0 || across == DVec3::ZERO {
                across = facing(vertex);
            }
        }
        let is_defined = across.length_squared() > tolerance * tolerance * a.distance_squared(b);
        let Some(plane) = Plane::through(a, across).filter(|_| is_defined) else { continue };
        let separates = ahead.iter().all(|&vertex| plane.distance(vertex) >= -noise)
            && behind.iter().all(|&vertex| plane.distance(vertex) <= noise);
        if separates
            && behind.iter().chain(ahead).any(|&vertex| plane.distance(vertex).abs() > tolerance)
        {
            visit(plane);
        }
    }
}
