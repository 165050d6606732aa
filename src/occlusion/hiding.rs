//! Asking a buffer what is hidden.
//!
//! A shape is first taken for its rectangle on the screen, at its nearest depth. Only where that
//! cannot decide does the test follow its own outline and depth.

use glam::{DVec3, Vec3, Vec3A, Vec4};
use smallvec::SmallVec;

use super::OcclusionBuffer;
use super::buffer::View;
use super::convex::Convex;
use super::depths::{OPEN, SolidTest};
use super::footprint::{BoxMapping, Footprint, Footprints, LOCAL_MARGIN, MARGIN};
use super::grid::PixelRect;
use super::solid::ScreenSolid;
use crate::geometry::Boxes;
use crate::simd::{Simd, bits, vectorized};
use crate::{Aabb, Plane};

impl OcclusionBuffer {
    /// Whether the occluders drawn so far hide all of the box. One that reaches the near plane is
    /// never hidden.
    #[inline]
    pub fn is_hidden(&self, aabb: &Aabb) -> bool {
        let Some(view) = &self.view else { return false };
        let estimate = view.estimator.estimate(aabb).filter(|_| self.leaks.is_empty());
        let answer = estimate.and_then(|estimate| self.depths.hides_estimate(estimate));
        answer.unwrap_or_else(|| self.hides_box(view, aabb))
    }

    #[inline(never)]
    fn hides_box(&self, view: &View, aabb: &Aabb) -> bool {
        vectorized!(simd => view.boxes.footprint(simd, aabb)).is_some_and(|footprint| {
            self.depths.hides(self.leaks.applied_to(footprint))
                || footprint.rect.area() >= self.min_pixels()
                    && self.hides_by_shape(view, aabb, footprint)
        })
    }

    /// Those of `lanes` whose box [is hidden](Self::is_hidden). The boxes must be valid.
    ///
    /// Boxes that hold others are only tested by their rectangles, so those inside a hidden one are hidden too.
    pub(crate) fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, holds_others: bool) -> u16 {
        let Some(view) = &self.view else { return 0 };
        let mut footprints = Footprints::default();
        view.boxes.footprints(boxes, &mut footprints);
        let lanes = self.depths.doubtful_lanes(&footprints, lanes);
        if lanes == 0 {
            return 0;
        }
        let (mut hidden, small) = vectorized!(simd => (
            self.depths.covered_lanes(simd, &footprints, lanes),
            footprints.lanes_smaller_than(simd, simd.splat(self.min_pixels() as f32)),
        ));
        for lane in bits(if self.leaks.is_empty() { 0 } else { hidden }) {
            let is_seen = !self.depths.hides(self.leaks.applied_to(footprints.get(lane)));
            hidden ^= u16::from(is_seen) << lane;
        }
        for lane in bits(if holds_others { 0 } else { lanes & !hidden & !small }) {
            let is_hidden = self.hides_by_shape(view, &boxes.get(lane), footprints.get(lane));
            hidden |= u16::from(is_hidden) << lane;
        }
        hidden
    }

    /// A box whose rectangle has fewer pixels is seldom hidden where that is not, and there are many.
    #[inline]
    fn min_pixels(&self) -> usize {
        (self.depths.width * self.depths.height / 128).min(1024)
    }

    #[inline]
    fn hides_by_shape(&self, view: &View, aabb: &Aabb, footprint: Footprint) -> bool {
        let PixelRect { left, top, right, bottom } = footprint.rect;
        // What is off the screen is only hidden if something is drawn beside it.
        self.depths.get(left.midpoint(right), top.midpoint(bottom)) != OPEN
            && self.hides_convex(&view.box_of(aabb), footprint)
    }

    /// Whether all is hidden that lies within `margin` of a point.
    #[inline]
    pub(crate) fn hides_point(&self, point: DVec3, margin: f32) -> bool {
        let footprint = self.view.as_ref().and_then(|view| view.footprint_around(point, margin));
        footprint.is_some_and(|footprint| self.depths.hides(self.leaks.applied_to(footprint)))
    }

    /// Whether all is hidden, or off the screen, that lies within `margin` of a convex polygon.
    pub(crate) fn hides_polygon(&self, corners: &[DVec3], margin: f32) -> bool {
        let Some(view) = &self.view else { return false };
        let around =
            |&corner: &DVec3| view.footprint_around(corner, margin).unwrap_or(self.whole_screen());
        corners.iter().map(around).reduce(Footprint::union).is_none_or(|footprint| {
            self.depths.hides(self.leaks.applied_to(footprint))
                || self.hides_polygon_within(corners, margin, footprint)
        })
    }

    /// The same for a polygon whose footprint is known, and is not hidden.
    pub(super) fn hides_polygon_within(
        &self,
        corners: &[DVec3],
        margin: f32,
        footprint: Footprint,
    ) -> bool {
        self.view
            .as_ref()
            .is_some_and(|view| self.hides_convex(&view.polygon_of(corners, margin), footprint))
    }

    /// Whether all is hidden, or off the screen, that is in front of some planes and of the view's `caps`.
    pub(crate) fn hides_volume(&self, planes: &[Plane], caps: &[Plane]) -> bool {
        let Some(view) = &self.view else { return false };
        let mut volume = Convex::default();
        planes.iter().chain(caps.iter().rev()).for_each(|plane| volume.add(view.plane_of(plane)));
        self.hides_convex(&volume, self.whole_screen())
    }

    /// Whether all of a shape that lies within `footprint` is hidden.
    #[inline(never)]
    pub(super) fn hides_convex(&self, shape: &Convex, footprint: Footprint) -> bool {
        let Some(view) = &self.view else { return false };
        let leak = self.leaks.applied_to(Footprint { nearness: OPEN, ..footprint }).nearness;
        vectorized!(simd => {
            let solid = &ScreenSolid::new(simd, &view.planes, shape);
            self.depths.covers_solid(simd, SolidTest { solid, footprint, leak })
        })
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    pub(super) fn hides_footprint<S: Simd>(&self, simd: S, footprint: Footprint) -> bool {
        self.depths.hides_in_kernel(simd, self.leaks.applied_to(footprint))
    }

    /// Those of boxes that are measured from the view's origin.
    pub(super) fn local_footprints(&self, boxes: &Boxes, out: &mut Footprints) {
        if let Some(view) = &self.view {
            BoxMapping { origin: Vec3::ZERO, ..view.boxes }.footprints(boxes, out);
        }
    }

    /// Every pixel, at a nearness that nothing hides.
    #[inline(always)]
    pub(super) fn whole_screen(&self) -> Footprint {
        let (right, bottom) = (self.depths.width - 1, self.depths.height - 1);
        Footprint { rect: PixelRect { left: 0, top: 0, right, bottom }, nearness: f32::INFINITY }
    }
}

impl View {
    /// A plane for points that are measured from the origin, moved back by what rounding may do to it.
    pub(super) fn plane_of(&self, plane: &Plane) -> Vec4 {
        let origin = self.boxes.origin;
        let distance = plane.distance(origin.as_dvec3());
        let margin = f64::from(LOCAL_MARGIN) * distance.abs()
            + f64::from(2.0 * MARGIN * origin.abs().max_element());
        plane.normal.extend(distance + margin).as_vec4()
    }

    /// It is wider than the box's footprint, so that no quick test sees a point that it lacks.
    #[inline]
    fn box_of(&self, aabb: &Aabb) -> Convex {
        let origin = self.boxes.origin;
        Convex::of_box(aabb.min - origin, aabb.max - origin, 2.0 * self.boxes.margin_of(aabb))
    }

    fn polygon_of(&self, corners: &[DVec3], margin: f32) -> Convex {
        let origin = self.boxes.origin.as_dvec3();
        let local: SmallVec<[Vec3A; 8]> =
            corners.iter().map(|corner| (corner - origin).as_vec3a()).collect();
        let viewer = self.screen.viewer - origin.extend(0.0) * self.screen.viewer.w;
        Convex::of_polygon(
            &local,
            margin + self.boxes.margin_of(&Aabb::around(corners)),
            viewer.as_vec4(),
        )
    }

    /// `None` if that comes close to the near plane.
    #[inline(never)]
    fn footprint_around(&self, point: DVec3, margin: f32) -> Option<Footprint> {
        // An estimate allows for the rounding of a box.
        let around = Aabb::new(point.as_vec3(), point.as_vec3()).inflated(margin);
        Some(self.estimator.estimate(&around)?.around)
    }
}
