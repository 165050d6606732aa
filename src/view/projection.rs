//! Projections and depth conventions.

use core::f32::consts::PI;

use glam::{DMat4, DVec2, DVec3, DVec4, Mat4};

use crate::Error;

/// Where a projection matrix puts the near and far planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum DepthRange {
    /// Near at 0, far at 1: wgpu, Direct3D, Vulkan and Metal.
    ZeroToOne,
    /// Near at -1, far at 1: OpenGL.
    NegOneToOne,
    /// Near at 1, far at 0: reverse-Z, as in Bevy.
    OneToZero,
}

impl DepthRange {
    /// What must not be negative past the near plane and before the far plane, from clip `z` and `w`.
    pub(crate) fn near_and_far<
        V: Copy + core::ops::Add<Output = V> + core::ops::Sub<Output = V>,
    >(
        self,
        z: V,
        w: V,
    ) -> [V; 2] {
        match self {
            Self::ZeroToOne => [z, w - z],
            Self::NegOneToOne => [w + z, w - z],
            Self::OneToZero => [w - z, z],
        }
    }
}

/// How camera space, which is right-handed and looks along -Z, maps to the screen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Projection {
    pub(crate) perspective: bool,
    /// The screen's lower left corner: at depth one in a perspective, at any depth otherwise.
    pub(crate) min: DVec2,
    /// The upper right corner.
    pub(crate) max: DVec2,
    pub(crate) near: f32,
    pub(crate) far: f32,
}

impl Projection {
    /// A perspective with a vertical field of view in radians, and width over height as `aspect`.
    /// `far` may be infinite.
    ///
    /// # Errors
    /// Unless `0 < fov_y < π`, `aspect > 0` and `0 < near < far`.
    pub fn perspective(fov_y: f32, aspect: f32, near: f32, far: f32) -> Result<Self, Error> {
        if !(fov_y > 0.0 && fov_y < PI) {
            return Err(Error::argument("fov_y", "must be between 0 and π radians"));
        }
        let corner = DVec2::new(checked_aspect(aspect)?, 1.0) * libm::tan(f64::from(fov_y) / 2.0);
        Self { perspective: true, min: -corner, max: corner, near, far }.checked()
    }

    /// An off-axis perspective, from the tangents of the angles at which its sides leave the view
    /// direction, as VR runtimes report them. `far` may be infinite.
    ///
    /// # Errors
    /// Unless `left < right`, `bottom < top` and `0 < near < far`.
    pub fn off_axis(
        left: f32,
        right: f32,
        bottom: f32,
        top: f32,
        near: f32,
        far: f32,
    ) -> Result<Self, Error> {
        let (min, max) =
            (DVec2::new(left.into(), bottom.into()), DVec2::new(right.into(), top.into()));
        Self { perspective: true, min, max, near, far }.checked()
    }

    /// An orthographic projection. `near` may be negative. Swapping `left` with `right`, or `bottom`
    /// with `top`, flips the picture.
    ///
    /// # Errors
    /// Unless all are finite, the sides differ and `near < far`.
    pub fn orthographic(
        left: f32,
        right: f32,
        bottom: f32,
        top: f32,
        near: f32,
        far: f32,
    ) -> Result<Self, Error> {
        let (min, max) =
            (DVec2::new(left.into(), bottom.into()), DVec2::new(right.into(), top.into()));
        Self { perspective: false, min, max, near, far }.checked()
    }

    pub(crate) fn checked(self) -> Result<Self, Error> {
        let size = if self.perspective { self.max - self.min } else { (self.max - self.min).abs() };
        // The matrix divides by the size, so both it and its inverse must fit an `f32`.
        if !(size.cmpgt(DVec2::ZERO).all()
            && size.as_vec2().is_finite()
            && (2.0 / size).as_vec2().is_finite())
        {
            Err(Error::argument(
                "the projection's sides",
                "must be finite, with left < right and bottom < top",
            ))
        } else if !self.near.is_finite() || (self.perspective && self.near <= 0.0) {
            Err(Error::argument("near", "must be finite, and positive in a perspective"))
        } else if self.far.is_nan() || self.far <= self.near {
            Err(Error::argument("far", "must be greater than near"))
        } else if !self.perspective && self.far.is_infinite() {
            Err(Error::argument("far", "must be finite in an orthographic projection"))
        } else {
            Ok(self)
        }
    }

    /// Whether this is a perspective and not orthographic.
    pub fn is_perspective(&self) -> bool {
        self.perspective
    }

    /// The vertical field of view in radians, or `None` if orthographic.
    pub fn fov_y(&self) -> Option<f32> {
        self.perspective.then(|| (libm::atan(self.max.y) - libm::atan(self.min.y)) as f32)
    }

    /// Width over height.
    pub fn aspect(&self) -> f32 {
        let size = (self.max - self.min).abs();
        (size.x / size.y) as f32
    }

    /// The depth of the near plane.
    pub fn near(&self) -> f32 {
        self.near
    }

    /// The depth of the far plane, which may be infinite.
    pub fn far(&self) -> f32 {
        self.far
    }

    /// The same height on a screen of another shape.
    ///
    /// # Errors
    /// Unless `aspect` is positive and finite.
    pub fn with_aspect(self, aspect: f32) -> Result<Self, Error> {
        self.scaled(DVec2::new(checked_aspect(aspect)? / f64::from(self.aspect()), 1.0))
    }

    /// The same sides between other depths, such as one cascade of a shadow map.
    ///
    /// # Errors
    /// If the projection's constructor would refuse them.
    pub fn with_depths(self, near: f32, far: f32) -> Result<Self, Error> {
        Self { near, far, ..self }.checked()
    }

    pub(crate) fn scaled(self, factor: DVec2) -> Result<Self, Error> {
        Self { min: self.min * factor, max: self.max * factor, ..self }.checked()
    }

    /// The matrix from camera space to clip space, with Y up.
    pub fn matrix(&self, range: DepthRange) -> Mat4 {
        self.matrix_f64(range).as_mat4()
    }

    pub(crate) fn matrix_f64(&self, range: DepthRange) -> DMat4 {
        let [x, y, w] = self.screen_rows();
        let (near, far) = (f64::from(self.near), f64::from(self.far));
        let scale = if self.perspective { 1.0 / (1.0 - near / far) } else { 1.0 / (far - near) };
        let past_near = DVec4::new(0.0, 0.0, -1.0, -near) * scale;
        let z = match range {
            DepthRange::ZeroToOne => past_near,
            DepthRange::NegOneToOne => 2.0 * past_near - w,
            DepthRange::OneToZero => w - past_near,
        };
        DMat4::from_cols(x, y, z, w).transpose()
    }

    /// The rows that give clip `x`, `y` and `w`.
    pub(crate) fn screen_rows(&self) -> [DVec4; 3] {
        let w = if self.perspective { DVec4::NEG_Z } else { DVec4::W };
        let (size, sum) = (self.max - self.min, self.max + self.min);
        [(2.0 * DVec4::X - sum.x * w) / size.x, (2.0 * DVec4::Y - sum.y * w) / size.y, w]
    }

    /// The point in camera space at `depth` behind a point in normalised device coordinates.
    pub(crate) fn unproject(&self, screen: DVec2, depth: f64) -> DVec3 {
        let across = self.min + (self.max - self.min) * (screen + 1.0) / 2.0;
        (across * self.spread_at(depth)).extend(-depth)
    }

    /// By how much `min` and `max` are scaled at `depth`.
    pub(crate) fn spread_at(&self, depth: f64) -> f64 {
        if self.perspective { depth } else { 1.0 }
    }
}

fn checked_aspect(aspect: f32) -> Result<f64, Error> {
    if aspect > 0.0 && aspect.is_finite() {
        Ok(aspect.into())
    } else {
        Err(Error::argument("aspect", "must be positive and finite"))
    }
}
