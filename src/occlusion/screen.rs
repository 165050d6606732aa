//! From the world to the buffer's pixels.

use glam::{DMat4, DVec2, DVec3, DVec4};

use super::grid::{BIN_HEIGHT, BIN_WIDTH};
use crate::view::Lens;
use crate::{Aabb, Frustum, Plane};

/// A bound on the error of a row times a point in `f32`, as a share of the sum of its terms' sizes.
/// Seven roundings go into it, counting those of the row and the point.
pub const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// The rows of a matrix that gives a point's column, row and nearness, each times `w`. Columns and
/// rows count pixels from the top left.
#[derive(Clone, Copy, Debug)]
pub struct Mapping {
    pub x: DVec4,
    pub y: DVec4,
    pub nearness: DVec4,
    pub w: DVec4,
}

impl Mapping {
    /// The same for points that have yet to go through `model`.
    #[inline]
    pub fn before(&self, model: &DMat4) -> Self {
        let rows = model.transpose();
        Self {
            x: rows * self.x,
            y: rows * self.y,
            nearness: rows * self.nearness,
            w: rows * self.w,
        }
    }

    /// The point that has no place on the screen, as all lines of sight meet there. Its sign and
    /// scale mean nothing.
    #[inline]
    pub fn viewer(&self) -> DVec4 {
        let [x, y, w] = [self.x, self.y, self.w].map(DVec4::truncate);
        let offset = y.cross(w) * self.x.w + w.cross(x) * self.y.w + x.cross(y) * self.w.w;
        (-offset).extend(x.dot(y.cross(w)))
    }

    /// The planes through the sides of a screen of this size that is a pixel larger all round.
    #[inline]
    pub fn sides(&self, size: DVec2) -> [DVec4; 4] {
        let Self { x, y, w, .. } = *self;
        [x + w, y + w, (size.x + 1.0) * w - x, (size.y + 1.0) * w - y]
    }
}

/// A view, scaled to the buffer.
#[derive(Clone, Debug)]
pub struct Screen {
    pub mapping: Mapping,
    /// The near plane, and then the others through which lines of sight enter the view.
    entry_planes: [DVec4; Frustum::MAX_PLANES],
    entry_count: usize,
    /// The corners of the screen on the near plane, unless that is so slanted that some have none.
    near_corners: Option<[DVec3; 4]>,
    pub is_perspective: bool,
    /// The eye, or without one the middle of the near plane.
    pub origin: DVec3,
    /// The eye, or without one a point so far behind the screen that distance from it goes as depth does.
    pub viewpoint: DVec3,
    /// The eye, or with `w` zero the direction toward the viewer.
    pub viewer: DVec4,
    /// What turns the mapping's viewer into the eye, or into the direction toward the viewer.
    pub viewer_sign: f64,
    /// The pixels that are drawn: those of the buffer, rounded up to whole bins.
    pub size: DVec2,
}

impl Screen {
    /// The lens's window on a buffer of `width` by `height`. The view is also bounded by `planes`.
    pub fn new(lens: &Lens, planes: &[Plane], width: usize, height: usize) -> Self {
        /// A window may be a line or a point, which no buffer can be spread over.
        const MIN_WINDOW: f64 = 1e-4;
        const SCREENS_BACK: f64 = 100.0;
        let window = lens.window;
        let scale = DVec2::new(width as f64, height as f64)
            / (window.max - window.min).max(DVec2::splat(MIN_WINDOW));
        let near = lens.near.coefficients();
        let mapping = Mapping {
            x: (lens.x - window.min.x * lens.w) * scale.x,
            y: (window.max.y * lens.w - lens.y) * scale.y,
            nearness: if lens.eye.is_some() { DVec4::W } else { -near * lens.w.w },
            w: lens.w,
        };
        let (on_near, along) = lens.line_of_sight(window.min.midpoint(window.max));
        let viewer = lens.eye.map_or((-along).extend(0.0), |eye| eye.extend(1.0));

        // What lies past a plane that has the viewer in front can hide only what is past it too.
        let mut entry_planes = [near; Frustum::MAX_PLANES];
        let mut entry_count = 1;
        for plane in planes {
            if *plane != lens.near && plane.coefficients().dot(viewer) <= 0.0 {
                entry_planes[entry_count] = plane.coefficients();
                entry_count += 1;
            }
        }
        let corners = window.corners().map(|corner| lens.line_of_sight(corner).0);
        let is_ahead = |corner: &DVec3| corner.is_finite() && lens.w.dot(corner.extend(1.0)) > 0.0;
        let screen_width = width as f64 * mapping.w.w / mapping.x.truncate().length();
        let (width, height) =
            (width.next_multiple_of(BIN_WIDTH), height.next_multiple_of(BIN_HEIGHT));
        Self {
            mapping,
            entry_planes,
            entry_count,
            near_corners: corners.iter().all(is_ahead).then_some(corners),
            is_perspective: lens.eye.is_some(),
            origin: lens.eye.unwrap_or(on_near),
            viewpoint: lens.eye.unwrap_or(on_near - along * (SCREENS_BACK * screen_width)),
            viewer,
            viewer_sign: mapping.viewer().dot(viewer).signum(),
            size: DVec2::new(width as f64, height as f64),
        }
    }

    /// How far to move an entry plane into the view, so that a wall of some model that lies in a
    /// mirror's plane, to within rounding, ends up behind it.
    #[inline]
    pub fn inset(plane: DVec4, model: &DMat4, bounds: &Aabb) -> f64 {
        let farthest = bounds.min.abs().max(bounds.max.abs()).as_dvec3().extend(1.0);
        ROUNDING * plane.abs().dot(model.abs() * farthest)
    }

    /// A box around the part of a model's box in which lines of sight may start.
    #[inline(never)]
    pub fn start_within(&self, aabb: &Aabb, model: &DMat4) -> Option<Aabb> {
        let is_cut_by = |plane: &DVec4| {
            let local = model.transpose() * *plane;
            let [low, high] = [aabb.min, aabb.max].map(|end| end.as_dvec3() * local.truncate());
            low.min(high).element_sum() + local.w <= 2.0 * Self::inset(*plane, model, aabb)
        };
        let (near, others) = self.entry_planes().split_first()?;
        if others.iter().any(is_cut_by) {
            return Some(*aabb);
        } else if !is_cut_by(near) {
            return None;
        }
        let (Some(corners), Some(inverse)) = (self.near_corners, model.try_inverse()) else {
            return Some(*aabb);
        };
        let start = Aabb::around(&corners.map(|corner| inverse.project_point3(corner)));
        Some(start.intersection(aabb)).filter(|_| start.intersects_aabb(aabb))
    }

    /// A thin volume around the points where lines of sight cross one entry plane, if it has that many.
    pub fn start(&self, entry: usize) -> Option<Frustum> {
        /// It is more than any [inset](Self::inset), as a share of the coordinates.
        const THICKNESS: f64 = 1e-4;
        let plane = Plane::from_coefficients(*self.entry_planes().get(entry)?)?;
        let thickness = THICKNESS * (1.0 + plane.d.abs() + self.origin.abs().max_element());
        let mut volume = Frustum::EVERYTHING;
        volume.add(&[plane.flipped().relaxed(thickness)]);
        for &bound in self.mapping.sides(self.size).iter().chain(self.entry_planes()) {
            volume.add(Plane::from_coefficients(bound).as_slice());
        }
        Some(volume)
    }

    #[inline]
    pub fn entry_planes(&self) -> &[DVec4] {
        &self.entry_planes[..self.entry_count]
    }
}
