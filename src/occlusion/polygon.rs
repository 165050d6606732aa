//! Whether a polygon is hidden. The box around a large slanted one often is not.

use glam::DVec3;

use super::depths::Depths;
use super::estimate::Estimator;
use super::footprint::Footprint;
use crate::Aabb;

/// A triangle whose rectangle has no more pixels is not cut any further.
const MIN_PIXELS: usize = 256;
/// Nor is one that has been halved this often, which bounds the work.
const MAX_HALVINGS: usize = 6;

pub struct PolygonTest<'a> {
    pub(super) depths: &'a Depths,
    pub(super) estimator: &'a Estimator,
    /// How far from the polygon a point may be, and must still be hidden.
    pub(super) margin: f32,
}

#[derive(Clone, Copy)]
struct ScreenCorner {
    position: DVec3,
    footprint: Footprint,
}

impl PolygonTest<'_> {
    /// The polygon must be convex.
    pub fn hides(&self, polygon: &[DVec3]) -> bool {
        self.hides_fan(polygon).is_some()
    }

    #[inline]
    pub fn hides_point(&self, point: DVec3) -> bool {
        self.corner(point).is_some_and(|corner| self.depths.hides(corner.footprint))
    }

    fn hides_fan(&self, polygon: &[DVec3]) -> Option<()> {
        let [first, second, rest @ ..] = polygon else { return None };
        let (hub, mut last) = (self.corner(*first)?, self.corner(*second)?);
        for &position in rest {
            let next = self.corner(position)?;
            self.hides_triangle([hub, last, next], MAX_HALVINGS)?;
            last = next;
        }
        Some(())
    }

    /// `None` unless it is hidden.
    fn hides_triangle(&self, corners: [ScreenCorner; 3], halvings: usize) -> Option<()> {
        let [a, b, c] = corners.map(|corner| corner.footprint);
        let whole = a.union(b).union(c);
        if self.depths.hides(whole) {
            return Some(());
        } else if halvings == 0 || whole.rect.area() <= MIN_PIXELS {
            return None;
        }
        let [ab, bc, ca] =
            [a.union(b), b.union(c), c.union(a)].map(|edge| edge.rect.half_perimeter());
        let longest = if ab >= bc.max(ca) {
            0
        } else if bc >= ca {
            1
        } else {
            2
        };
        let [from, to, apex] = [0, 1, 2].map(|step| corners[(longest + step) % 3]);
        let middle = self.corner(from.position.midpoint(to.position))?;
        self.hides_triangle([from, middle, apex], halvings - 1)?;
        self.hides_triangle([middle, to, apex], halvings - 1)
    }

    /// `None` if it is too close to the near plane to be hidden.
    #[inline(never)]
    fn corner(&self, position: DVec3) -> Option<ScreenCorner> {
        // An estimate allows for the rounding of a box.
        let around = Aabb::new(position.as_vec3(), position.as_vec3()).inflated(self.margin);
        Some(ScreenCorner { position, footprint: self.estimator.estimate(&around)?.around })
    }
}
