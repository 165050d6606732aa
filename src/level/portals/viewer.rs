//! A view as the portal walk needs it: where its lines of sight start, and what covers its screen.

use glam::{DVec2, DVec3, DVec4, Vec3, Vec3Swizzles};

use super::{Fallback, Wedge};
use crate::geometry::clip::{self, Outline};
use crate::simd::bits;
use crate::view::{Lens, Window};
use crate::{Aabb, Frustum, Plane};

/// More than projecting in `f64` can be off by, as a share of the screen or of the eye's coordinates.
const NOISE: f64 = 1e-10;

/// A view that has an eye.
#[derive(Clone, Copy, Debug)]
pub struct Viewer<'a> {
    pub lens: &'a Lens,
    pub eye: DVec3,
    /// The frustum's planes but for its sides: near, far and those that were added.
    caps: &'a [Plane],
    /// How far any vertex may be from where it should be.
    tolerance: f64,
    /// The same in clip `x`, `y` and `w`.
    clip_tolerance: DVec3,
}

impl<'a> Viewer<'a> {
    /// `tolerance` is how far any vertex may be from where it should be.
    pub fn new(frustum: &'a Frustum, tolerance: f64) -> Result<Self, Fallback> {
        let lens = frustum.lens.as_ref().ok_or(Fallback::NoEye)?;
        let row_lengths = [lens.x, lens.y, lens.w].map(|row| row.truncate().length());
        let eye = lens.eye.ok_or(Fallback::NoEye)?;
        let tolerance = tolerance + NOISE * eye.abs().max_element();
        Ok(Self {
            lens,
            eye,
            caps: frustum.caps(),
            tolerance,
            clip_tolerance: tolerance * DVec3::from_array(row_lengths),
        })
    }

    /// The planes that lines of sight cross to enter the view: those with the eye behind them.
    fn entry_planes(&self) -> impl Iterator<Item = &Plane> {
        self.caps.iter().filter(|plane| plane.distance(self.eye) < 0.0)
    }

    /// Whether the view starts at an added or an oblique plane, as a mirror's does. It then does not
    /// matter where its eye is.
    fn starts_apart_from_eye(&self) -> bool {
        /// The sine of the angle that rounding can put between a near plane and the screen.
        const SQUARE: f64 = 1e-4;
        let forward = self.lens.w.truncate().normalize();
        self.entry_planes()
            .any(|plane| *plane != self.lens.near || plane.normal.cross(forward).length() > SQUARE)
    }

    /// Calls `start_at` with the eye, and with each face of the view's volume through which lines of
    /// sight enter it: walls before those are not drawn. It returns false for what is in no region.
    pub fn for_each_start(
        &self,
        start_at: &mut dyn FnMut(&[DVec3]) -> bool,
    ) -> Result<(), Fallback> {
        if !start_at(&[self.eye]) && !self.starts_apart_from_eye() {
            return Err(Fallback::EyeInNoRegion);
        }
        for plane in self.entry_planes() {
            let face = self.face_in(plane).ok_or(Fallback::NearPlaneInNoRegion)?;
            if !face.is_empty() && !start_at(&face) {
                return Err(Fallback::NearPlaneInNoRegion);
            }
        }
        Ok(())
    }

    /// The box around all points where lines of sight start, unless some are at the horizon.
    pub fn bounds_of_start(&self) -> Option<Aabb> {
        let mut bounds = Aabb::around(&[self.eye]);
        for plane in self.entry_planes() {
            let face = self.face_in(plane)?;
            if !face.is_empty() {
                bounds = bounds.union(&Aabb::around(&face));
            }
        }
        Some(bounds.inflated(self.tolerance as f32))
    }

    /// The part of an entry plane that bounds the view, or `None` if that reaches the horizon.
    ///
    /// The window is clipped as a ring of directions from the eye, which stay finite.
    fn face_in(&self, entry: &Plane) -> Option<Outline> {
        /// A line that meets the plane at a smaller sine does so too far away to be placed.
        const GRAZING: f64 = 1e-9;
        let corners = self.lens.window.corners();
        let mut ring = Outline::from_slice(&corners.map(|corner| self.lens.direction_of(corner)));
        let depth = -entry.distance(self.eye);
        clip::cut_outline(&mut ring, entry.normal.extend(0.0));
        for cap in self.caps.iter().filter(|&cap| cap != entry) {
            // Two caps in nearly one plane must not both cut the other's face away.
            let height = cap.distance(self.eye) + 1e-12 * depth;
            // Where a direction meets the entry plane, its distance from the cap has this sign.
            clip::cut_outline(&mut ring, (entry.normal * height + cap.normal * depth).extend(0.0));
        }
        for vertex in &mut ring {
            let rate = entry.normal.dot(*vertex);
            let point = self.eye + *vertex * (depth / rate);
            if rate <= GRAZING * vertex.length() || !point.is_finite() {
                return None;
            }
            *vertex = point;
        }
        Some(ring)
    }

    #[inline]
    pub fn wedge_in(&self, window: Window) -> Wedge {
        Wedge::new(self.lens, window, self.tolerance)
    }

    /// The volume that is seen through a window, from the eye on.
    pub fn volume_in(&self, window: Window) -> Frustum {
        let padded = Window { min: window.min - NOISE, max: window.max + NOISE };
        let mut volume = Frustum::EVERYTHING;
        for plane in self.lens.sides(padded).iter().chain(&self.lens.far) {
            volume.add(&[plane.relaxed(self.tolerance)]);
        }
        volume
    }

    #[inline]
    pub fn is_past_far_plane(&self, polygon: &[Vec3]) -> bool {
        self.lens.far.is_some_and(|far| {
            polygon.iter().all(|vertex| far.distance(vertex.as_dvec3()) < -self.tolerance)
        })
    }

    /// Replaces `ring` with a polygon's vertices in clip space.
    #[inline]
    pub fn project(&self, polygon: &[Vec3], ring: &mut Outline) {
        ring.clear();
        for vertex in polygon {
            ring.push(self.lens.project(vertex.as_dvec3()));
        }
    }

    /// The part of `window` that a convex polygon in clip space covers. The near plane does not clip
    /// it, so a doorway stays open while the eye passes through.
    #[inline]
    pub fn narrow(&self, window: Window, polygon: &[DVec3]) -> Option<Window> {
        let slack = self.clip_tolerance.xy()
            + self.clip_tolerance.z * window.min.abs().max(window.max.abs());
        let sides = [
            DVec4::new(1.0, 0.0, NOISE - window.min.x, slack.x),
            DVec4::new(-1.0, 0.0, NOISE + window.max.x, slack.x),
            DVec4::new(0.0, 1.0, NOISE - window.min.y, slack.y),
            DVec4::new(0.0, -1.0, NOISE + window.max.y, slack.y),
        ];
        // A bit for each side that some vertices are outside of, and for each that all are.
        let (mut some, mut all) = (0, 0b1111);
        for vertex in polygon {
            let [left, right, bottom, top] = sides.map(|side| side.z * vertex.z + side.w);
            let outside = u32::from(left + vertex.x < 0.0)
                | u32::from(right - vertex.x < 0.0) << 1
                | u32::from(bottom + vertex.y < 0.0) << 2
                | u32::from(top - vertex.y < 0.0) << 3;
            some |= outside;
            all &= outside;
        }
        if all != 0 {
            return None;
        }
        let mut ring = Outline::new();
        if some != 0 {
            ring.extend_from_slice(polygon);
            for side in bits(some) {
                clip::cut_outline(&mut ring, sides[side % 4]);
            }
        }
        let covered = self.around(if some == 0 { polygon } else { &ring }, slack);
        covered.map_or(Some(window), |covered| covered.intersection(window))
    }

    /// The rectangle around points in clip space, unless one is level with the eye or behind it.
    #[inline(always)]
    fn around(&self, ring: &[DVec3], slack: DVec2) -> Option<Window> {
        ring.iter().try_fold(
            Window { min: DVec2::INFINITY, max: DVec2::NEG_INFINITY },
            |covered, vertex| {
                let scale = (vertex.z > 2.0 * self.clip_tolerance.z).then(|| vertex.z.recip())?;
                Some(covered.union(Window {
                    min: (vertex.xy() - slack) * scale - NOISE,
                    max: (vertex.xy() + slack) * scale + NOISE,
                }))
            },
        )
    }
}
