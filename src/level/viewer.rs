//! A view as the portal walk needs it: where its lines of sight start, and what covers its screen.

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::Fallback;
use crate::geometry::clip::{self, Outline};
use crate::view::{Lens, Window};
use crate::{Frustum, Plane};

/// More than projecting in `f64` can be off by, as a share of the screen or of the eye's coordinates.
const NOISE: f64 = 1e-10;

/// A view that has an eye.
#[derive(Clone, Copy, Debug)]
pub(super) struct Viewer<'a> {
    pub lens: &'a Lens,
    pub eye: DVec3,
    /// The frustum's planes but for its sides: near, far and those that were added.
    caps: &'a [Plane],
    /// The tolerance in clip `x`, `y` and `w`.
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

    /// The part of an entry plane that bounds the view, or `None` if that reaches the horizon.
    ///
    /// The window is clipped as a ring of directions from the eye, which stay finite.
    fn face_in(&self, entry: &Plane) -> Option<Outline> {
        /// A line that meets the plane at a smaller sine does so too far away to be placed.
        const GRAZING: f64 = 1e-9;
        let Window { min, max } = self.lens.window;
        let corners = [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)];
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

    /// The part of `window` that a convex polygon covers. The near plane does not clip it, so a
    /// doorway stays open while the eye passes through.
    #[inline]
    pub fn narrow(&self, window: Window, polygon: impl Iterator<Item = DVec3>) -> Option<Window> {
        let mut ring = Outline::new();
        polygon.for_each(|vertex| ring.push(self.lens.project(vertex)));
        let slack = self.clip_tolerance.xy()
            + self.clip_tolerance.z * window.min.abs().max(window.max.abs());
        // Most portals lie wholly inside the window or wholly beside it, and need no cutting.
        if let Some(covered) = self.around(&ring, slack) {
            let shared = covered.intersection(window)?;
            if shared == covered {
                return Some(covered);
            }
        }
        for (axis, unit) in [DVec2::X, DVec2::Y].into_iter().enumerate() {
            clip::cut_outline(&mut ring, unit.extend(NOISE - window.min[axis]).extend(slack[axis]));
            clip::cut_outline(
                &mut ring,
                (-unit).extend(NOISE + window.max[axis]).extend(slack[axis]),
            );
        }
        self.around(&ring, slack).map_or(Some(window), |covered| covered.intersection(window))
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
