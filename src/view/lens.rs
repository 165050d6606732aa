//! How a view maps the world to its screen.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Mat4};

use crate::{DepthRange, Error, Plane, Rect};

/// The rows of a view-projection matrix, in `f64` and without its depth convention.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lens {
    pub x: DVec4,
    pub y: DVec4,
    pub w: DVec4,
    pub near: Plane,
    /// `None` when it is infinitely far away.
    pub far: Option<Plane>,
    /// The point that all lines of sight share; `None` when they are parallel.
    pub eye: Option<DVec3>,
    /// The part of the screen that the view covers.
    pub window: Window,
}

/// A rectangle in normalised device coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub min: DVec2,
    pub max: DVec2,
}

impl Window {
    pub const SCREEN: Self = Self { min: DVec2::NEG_ONE, max: DVec2::ONE };

    pub fn from_rect(rect: Rect) -> Result<Self, Error> {
        if rect.min.is_finite() && rect.max.is_finite() && rect.min.cmple(rect.max).all() {
            Ok(Self { min: rect.min.as_dvec2(), max: rect.max.as_dvec2() })
        } else {
            Err(Error::argument("the screen rectangle", "must be finite, with min at or below max"))
        }
    }

    /// In order around it.
    #[inline]
    pub fn corners(self) -> [DVec2; 4] {
        let Self { min, max } = self;
        [min, DVec2::new(max.x, min.y), max, DVec2::new(min.x, max.y)]
    }

    #[inline]
    pub fn area(self) -> f64 {
        (self.max - self.min).element_product()
    }

    #[inline]
    pub fn contains(self, other: Self) -> bool {
        (self.min.cmple(other.min) & other.max.cmple(self.max)).all()
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (min, max) = (self.min.max(other.min), self.max.min(other.max));
        min.cmple(max).all().then_some(Self { min, max })
    }
}

impl Lens {
    pub(crate) fn from_matrix(matrix: Mat4, range: DepthRange) -> Result<Self, Error> {
        const NAME: &str = "the view-projection matrix";
        if !matrix.is_finite() {
            return Err(Error::argument(NAME, "has a value that is not finite"));
        }
        let rows: DMat4 = matrix.as_dmat4().transpose();
        let (x, y, w) = (rows.x_axis, rows.y_axis, rows.w_axis);
        let [near, far] = range.near_and_far(rows.z_axis, w);
        let perspective = w.truncate() != DVec3::ZERO;
        // An infinite far plane leaves nothing here but the rounding of two equal rows.
        let noise = if range == DepthRange::OneToZero {
            0.0
        } else {
            2.0 * Plane::SLACK * w.truncate().length()
        };
        let far = Plane::from_coefficients(far).filter(|_| far.truncate().length() > noise);

        let axes = DMat3::from_cols(
            x.truncate(),
            y.truncate(),
            if perspective { w } else { near }.truncate(),
        )
        .transpose();
        let Some(near) = Plane::from_coefficients(near) else {
            return Err(Error::argument(
                NAME,
                "has no near plane: it is singular, or in another depth range",
            ));
        };
        if axes.determinant() == 0.0 || (!perspective && w.w <= 0.0) {
            return Err(Error::argument(NAME, "is singular"));
        }
        let eye = perspective.then(|| Self::eye_of(x, y, w));
        Ok(Self { x, y, w, near, far, eye, window: Window::SCREEN })
    }

    /// The point where the rows of a perspective are all zero.
    pub(super) fn eye_of(x: DVec4, y: DVec4, w: DVec4) -> DVec3 {
        let axes = DMat3::from_cols(x.truncate(), y.truncate(), w.truncate()).transpose();
        -(axes.inverse() * DVec3::new(x.w, y.w, w.w))
    }

    /// The planes around a rectangle in normalised device coordinates, facing in: left, right,
    /// bottom, top.
    pub(crate) fn sides(&self, Window { min, max }: Window) -> [Plane; 4] {
        let Self { x, y, w, .. } = *self;
        let side = |row: DVec4| Plane::from_coefficients(row).unwrap_or(Plane::BEHIND_EVERYTHING);
        [side(x - min.x * w), side(max.x * w - x), side(y - min.y * w), side(max.y * w - y)]
    }

    /// Clip `x`, `y` and `w` of a point.
    #[inline]
    pub(crate) fn project(&self, point: DVec3) -> DVec3 {
        let point = point.extend(1.0);
        DVec3::new(self.x.dot(point), self.y.dot(point), self.w.dot(point))
    }

    /// The line of sight through a point of the screen: where it crosses the near plane, and its
    /// unit direction. Neither is finite if an oblique near plane runs along it.
    pub(crate) fn line_of_sight(&self, screen: DVec2) -> (DVec3, DVec3) {
        let (a, b, c) =
            (self.x - screen.x * self.w, self.y - screen.y * self.w, self.near.coefficients());
        let along = a.truncate().cross(b.truncate());
        let rate = along.dot(self.near.normal);
        let sum = a.w * b.truncate().cross(c.truncate())
            + b.w * c.truncate().cross(a.truncate())
            + c.w * along;
        (-sum / rate, along * rate.signum() / along.length())
    }

    /// In a perspective, the direction from the eye through a point of the screen. It is not of unit
    /// length, but linear in the point.
    pub(crate) fn direction_of(&self, screen: DVec2) -> DVec3 {
        let [x, y, w] = [self.x, self.y, self.w].map(DVec4::truncate);
        (x - screen.x * w).cross(y - screen.y * w) / x.cross(y).dot(w)
    }

    /// The share of the screen's height that one unit covers: at distance one in a perspective, at
    /// any distance otherwise.
    pub(crate) fn height_scale(&self) -> f64 {
        let (y, w) = (self.y.truncate(), self.w.truncate());
        0.5 * if self.eye.is_some() {
            y.cross(w).length() / w.length_squared()
        } else {
            y.length() / self.w.w
        }
    }
}
