//! Whether any of a box's shadow can be seen.
//!
//! The shadow is the box, swept away from the light. A point `p` moves by `t` times `w p - xyz`, where the
//! light is at `xyzw`. So a box stays a box, and its distance from a plane is linear in `t`.

use glam::{DVec4, Vec3, Vec4};
use smallvec::SmallVec;

use super::OcclusionBuffer;
use super::convex::Convex;
use super::footprint::{Footprints, LOCAL_MARGIN, MARGIN, apply};
use crate::geometry::Boxes;
use crate::simd::*;
use crate::{Aabb, Frustum};

/// A light, and how far its shadows reach past their true outline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Light {
    /// A point, or with `w` zero the direction toward it.
    pub position: DVec4,
    /// This times a point is the reach of a shadow there.
    pub blur: DVec4,
}

/// A light's shadows in a buffer's view. All of it is measured from the view's origin.
#[derive(Debug)]
pub struct ShadowTest<'a> {
    buffer: &'a OcclusionBuffer,
    origin: Vec3,
    light: Vec4,
    blur: [f32; 4],
    /// Shadows only count in front of these. The first are those around the screen.
    planes: SmallVec<[Vec4; 2 * LANES]>,
}

impl<'a> ShadowTest<'a> {
    /// The sides of a frustum and its near plane.
    const AROUND_SCREEN: usize = 5;

    /// `view` is the buffer's frustum, and `lit` what the light reaches. `None` if no view has begun.
    pub fn new(
        buffer: &'a OcclusionBuffer,
        view: &Frustum,
        light: &Light,
        lit: &Frustum,
    ) -> Option<Self> {
        let local = buffer.view.as_ref()?;
        let origin = local.boxes.origin;
        let offset = origin.as_dvec3().extend(0.0);
        Some(Self {
            buffer,
            origin,
            light: (light.position - offset * light.position.w).as_vec4(),
            blur: (light.blur + DVec4::W * light.blur.dot(offset)).as_vec4().into(),
            planes: view
                .planes()
                .iter()
                .chain(lit.planes())
                .map(|plane| local.plane_of(plane))
                .collect(),
        })
    }

    /// Those of `lanes` whose shadow is wholly out of view, or with `uses_depths` out of view or hidden.
    pub fn hidden_lanes(&self, boxes: &Boxes, lanes: u16, uses_depths: bool) -> u16 {
        vectorized!(simd => self.find_hidden(simd, boxes, lanes, uses_depths))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn find_hidden<S: Simd>(&self, simd: S, boxes: &Boxes, lanes: u16, uses_depths: bool) -> u16 {
        let (casters, finite) = self.widened(simd, boxes);
        let [first, last] = self.times_in_view(simd, &casters);
        let mut hidden = lanes & finite & last.less(first).to_bits();
        let mut lanes = if uses_depths { lanes & finite & !hidden } else { 0 };
        // Most shadows that show at all do so where they enter the view, in their middle, or where they leave it.
        let mut stations = [Footprints::default(); 3];
        for (footprints, time) in stations.iter_mut().zip([first, (first + last) * 0.5, last]) {
            if lanes != 0 {
                self.buffer.local_footprints(&self.swept(simd, &casters, time), footprints);
                lanes = lanes & !footprints.known
                    | self.buffer.depths.doubtful_lanes(footprints, lanes);
            }
        }
        let [entering, _, leaving] = &stations;
        let known = entering.known & leaving.known;
        for lane in bits(lanes) {
            let footprint = match known >> lane & 1 {
                0 => self.buffer.whole_screen(),
                _ => entering.get(lane).union(leaving.get(lane)),
            };
            let is_hidden = self.buffer.hides_footprint(simd, footprint)
                || self.buffer.hides_convex(&self.shadow_of(&casters.get(lane)), footprint);
            hidden |= u16::from(is_hidden) << lane;
        }
        hidden
    }

    /// The boxes from the origin, with a margin for the blur and for rounding, and the lanes that are finite.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn widened<S: Simd>(&self, simd: S, boxes: &Boxes) -> (Boxes, u16) {
        let mut local = *boxes;
        local.translate(-self.origin);
        let mut magnitude = simd.splat(self.light.w * self.light.truncate().abs().max_element());
        for axis in 0..3 {
            magnitude = magnitude + local.max(simd, axis).abs().max(local.min(simd, axis).abs());
        }
        let blur = most_of(simd, &self.blur, &local).max(simd.splat(0.0));
        let margin = blur + magnitude * LOCAL_MARGIN + MARGIN * self.origin.abs().max_element();
        for axis in 0..3 {
            local.corners[0][axis] = (local.min(simd, axis) - margin).to_array();
            local.corners[1][axis] = (local.max(simd, axis) + margin).to_array();
        }
        (local, magnitude.less(simd.splat(1e18)).to_bits())
    }

    /// The first and the last time at which no plane has all of a box behind it.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn times_in_view<S: Simd>(&self, simd: S, casters: &Boxes) -> [S::Floats16; 2] {
        let zero = simd.splat(0.0);
        let (mut first, mut last) = (zero, simd.splat(f32::MAX));
        for plane in &self.planes {
            let height = most_of(simd, &plane.to_array(), casters);
            // It errs upward, and so is never zero in a plane that the light runs along.
            let of_light =
                plane.dot(self.light) - LOCAL_MARGIN * plane.abs().dot(self.light.abs()).max(1e-20);
            let rate = height * self.light.w - of_light;
            let crossing = (zero - height) / rate;
            first = first.max(crossing.where_else(zero.less(rate), zero));
            last = last.min(crossing.where_else(rate.less(zero), last));
        }
        [first, last]
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn swept<S: Simd>(&self, simd: S, casters: &Boxes, time: S::Floats16) -> Boxes {
        let mut swept = *casters;
        for (number, row) in swept.corners.as_flattened_mut().iter_mut().enumerate() {
            let start = simd.load(row);
            *row = (start + (start * self.light.w - self.light[number % 3]) * time).to_array();
        }
        swept
    }

    /// It is bounded by the sides that face the light, and by planes through the light and their outline.
    #[inline(never)]
    fn shadow_of(&self, caster: &Aabb) -> Convex {
        let side = |number: usize| match (number / 2, number % 2) {
            (axis, 0) => Vec3::AXES[axis].extend(-caster.min[axis]),
            (axis, _) => (-Vec3::AXES[axis]).extend(caster.max[axis]),
        };
        let sides: [Vec4; 6] = core::array::from_fn(side);
        let heights = sides.map(|side| side.dot(self.light));
        let mut shadow = Convex::default();
        for lit in (0..6).filter(|&lit| heights[lit] < 0.0) {
            shadow.add(sides[lit]);
            for dark in (0..6).filter(|&dark| heights[dark] >= 0.0 && dark / 2 != lit / 2) {
                let scale = (heights[dark] - heights[lit]).recip();
                shadow.add(
                    sides[lit] * (heights[dark] * scale) - sides[dark] * (heights[lit] * scale),
                );
            }
        }
        self.planes[Self::AROUND_SCREEN..].iter().for_each(|&plane| shadow.add(plane));
        shadow
    }
}

/// The most that a row gives with any point of each box.
#[cfg_attr(not(unoptimised), inline(always))]
fn most_of<S: Simd>(simd: S, row: &[f32; 4], boxes: &Boxes) -> S::Floats16 {
    let end = |axis: usize| &boxes.corners[usize::from(row[axis] > 0.0)][axis];
    apply(row, &[simd.load(end(0)), simd.load(end(1)), simd.load(end(2))])
}
