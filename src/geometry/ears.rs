//! Cutting any ring into triangles.

use glam::DVec3;

use super::clip::Ring;

/// Cuts off ears, which makes of a convex ring the fan that a renderer would, and gives the positions
/// of their corners. A ring that crosses itself may have none, and then loses any corner.
pub(crate) fn triangulate(ring: &[DVec3], normal: DVec3) -> impl Iterator<Item = [usize; 3]> {
    let mut ears = Ears::new(ring, normal);
    core::iter::from_fn(move || ears.cut())
}

#[derive(Clone, Copy)]
struct Corner {
    before: usize,
    after: usize,
    /// Whether it is known to be no ear. That only changes when a neighbour is cut off, so a ring
    /// takes at most three tests for each corner.
    is_ruled_out: bool,
}

struct Ears<'a> {
    ring: &'a [DVec3],
    normal: DVec3,
    corners: Ring<Corner>,
    /// The corners that do not turn left. If any corner lies in a triangle, one of these does.
    dents: Ring<usize>,
    left: usize,
    /// Where the search for an ear starts.
    next: usize,
}

impl<'a> Ears<'a> {
    fn new(ring: &'a [DVec3], normal: DVec3) -> Self {
        let left = ring.len();
        let corner = |at: usize| Corner {
            before: (at + left - 1) % left,
            after: (at + 1) % left,
            is_ruled_out: false,
        };
        let corners = (0..left).map(corner).collect();
        let mut ears = Self { ring, normal, corners, dents: Ring::new(), left, next: 1 };
        ears.dents = (0..left).filter(|&at| left > 3 && !ears.turns_left(at)).collect();
        ears
    }

    fn triangle_at(&self, tip: usize) -> [usize; 3] {
        [self.corners[tip].before, tip, self.corners[tip].after]
    }

    fn turns_left(&self, tip: usize) -> bool {
        let [a, b, c] = self.triangle_at(tip).map(|corner| self.ring[corner]);
        (b - a).cross(c - a).dot(self.normal) > 0.0
    }

    fn is_ear(&self, tip: usize) -> bool {
        let corners @ [a, b, c] = self.triangle_at(tip).map(|corner| self.ring[corner]);
        let sides = [(a, b), (b, c), (c, a)].map(|(from, to)| (from, self.normal.cross(to - from)));
        let is_inside = |&dent: &usize| {
            let point = self.ring[dent];
            sides.iter().all(|&(from, inward)| inward.dot(point - from) >= 0.0)
                && !corners.contains(&point)
        };
        self.turns_left(tip) && !self.dents.iter().any(is_inside)
    }

    fn cut(&mut self) -> Option<[usize; 3]> {
        if self.left < 3 {
            return None;
        }
        // A search that finds no ear ends where it began.
        let mut tip = self.next;
        for _ in 0..self.left {
            if self.left == 3 || (!self.corners[tip].is_ruled_out && self.is_ear(tip)) {
                break;
            }
            self.corners[tip].is_ruled_out = true;
            tip = self.corners[tip].after;
        }

        let triangle @ [before, _, after] = self.triangle_at(tip);
        self.corners[before] = Corner { after, is_ruled_out: false, ..self.corners[before] };
        self.corners[after] = Corner { before, is_ruled_out: false, ..self.corners[after] };
        for corner in triangle {
            if let Ok(found) = self.dents.binary_search(&corner)
                && (corner == tip || self.turns_left(corner))
            {
                self.dents.remove(found);
            }
        }
        (self.left, self.next) = (self.left - 1, after);
        Some(triangle)
    }
}
