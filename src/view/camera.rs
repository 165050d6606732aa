//! A camera to move around.

use glam::{DMat3, DMat4, DQuat, DVec2, DVec3, DVec4, Mat4, Vec2, Vec3};

use super::{Lens, Window};
use crate::{DepthRange, Error, Frustum, IntoGlam, Plane, Projection, Radar, Ray};

/// A position, an orientation and a [`Projection`].
///
/// It is a convenience: everything else also works from a view-projection matrix. Angles are in
/// radians. The orientation is a unit quaternion, so it neither drifts nor locks at the poles.
/// A move by a value that is not finite is ignored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pub(crate) eye: DVec3,
    pub(crate) rotation: DQuat,
    /// The axis of yaw and orbit.
    pub(crate) world_up: DVec3,
    /// How far ahead the target is.
    pub(crate) distance: f64,
    pub(crate) projection: Projection,
}

impl Camera {
    /// A camera at `eye` that looks at `target`. Looking straight along `up` is valid.
    ///
    /// # Errors
    /// If `eye` equals `target`, `up` is zero, or any of them is not finite.
    pub fn look_at(
        eye: impl IntoGlam<Vec3>,
        target: impl IntoGlam<Vec3>,
        up: impl IntoGlam<Vec3>,
        projection: Projection,
    ) -> Result<Self, Error> {
        let [eye, target, up] =
            [eye.into_glam(), target.into_glam(), up.into_glam()].map(|vector| vector.as_dvec3());
        if !(eye.is_finite() && target.is_finite()) {
            return Err(Error::argument("the camera's eye or target", "is not finite"));
        }
        let back = (eye - target)
            .try_normalize()
            .ok_or(Error::argument("the camera's eye", "equals its target"))?;
        let world_up = up
            .try_normalize()
            .ok_or(Error::argument("the camera's up", "is zero or not finite"))?;
        let across = world_up.cross(back);
        let hint = if across.length() > 1e-9 {
            across
        } else {
            DVec3::AXES[usize::from(back.x.abs() > 0.9)]
        };
        let right = (hint - back * hint.dot(back)).normalize();
        let rotation =
            DQuat::from_mat3(&DMat3::from_cols(right, back.cross(right), back)).normalize();
        Ok(Self { eye, rotation, world_up, distance: eye.distance(target), projection })
    }

    /// The position.
    pub fn eye(&self) -> Vec3 {
        self.eye.as_vec3()
    }

    /// The point that the camera looks at and orbits. It moves and turns with the camera.
    pub fn target(&self) -> Vec3 {
        self.target_f64().as_vec3()
    }

    fn target_f64(&self) -> DVec3 {
        self.eye + self.rotation * DVec3::NEG_Z * self.distance
    }

    /// The unit view direction.
    pub fn forward(&self) -> Vec3 {
        (self.rotation * DVec3::NEG_Z).as_vec3()
    }

    /// The unit direction to the right of the screen.
    pub fn right(&self) -> Vec3 {
        (self.rotation * DVec3::X).as_vec3()
    }

    /// The unit direction to the top of the screen.
    pub fn up(&self) -> Vec3 {
        (self.rotation * DVec3::Y).as_vec3()
    }

    /// The projection.
    pub fn projection(&self) -> Projection {
        self.projection
    }

    /// Replaces the projection.
    pub fn set_projection(&mut self, projection: Projection) {
        self.projection = projection;
    }

    /// Moves by `offset` in the world.
    pub fn translate(&mut self, offset: impl IntoGlam<Vec3>) {
        self.move_to(self.eye + offset.into_glam().as_dvec3());
    }

    /// Moves along the view direction.
    #[inline]
    pub fn advance(&mut self, distance: f32) {
        self.move_to(self.eye + self.rotation * DVec3::NEG_Z * f64::from(distance));
    }

    /// Moves across the view, toward the right and the top of the screen.
    #[inline]
    pub fn strafe(&mut self, right: f32, up: f32) {
        self.move_to(self.eye + self.rotation * DVec3::new(right.into(), up.into(), 0.0));
    }

    /// Turns left, about the `up` that the camera was made with, so the horizon stays level.
    #[inline]
    pub fn yaw(&mut self, angle: f32) {
        self.turn(self.world_up, angle);
    }

    /// Tilts up. It passes over the poles without a jump.
    #[inline]
    pub fn pitch(&mut self, angle: f32) {
        self.turn(self.rotation * DVec3::X, angle);
    }

    /// Leans to the right, about the view direction.
    #[inline]
    pub fn roll(&mut self, angle: f32) {
        self.turn(self.rotation * DVec3::NEG_Z, angle);
    }

    /// Circles the target while facing it: to the right by `yaw`, and upward by `pitch`.
    #[inline]
    pub fn orbit(&mut self, yaw: f32, pitch: f32) {
        let target = self.target_f64();
        self.yaw(yaw);
        self.pitch(-pitch);
        self.move_to(target + self.rotation * DVec3::Z * self.distance);
    }

    /// Zooms by moving: divides the distance to the target by `factor`, so never passes it.
    /// A factor that is not positive is ignored.
    #[inline]
    pub fn dolly(&mut self, factor: f32) {
        let distance = self.distance / f64::from(factor);
        if distance.is_normal()
            && distance > 0.0
            && self.move_to(self.target_f64() + self.rotation * DVec3::Z * distance)
        {
            self.distance = distance;
        }
    }

    /// Zooms by narrowing the field of view, so that things look `factor` times as large.
    /// A factor that is not positive is ignored.
    #[inline]
    pub fn zoom(&mut self, factor: f32) {
        if factor > 0.0 {
            self.projection = self
                .projection
                .scaled(DVec2::splat(f64::from(factor).recip()))
                .unwrap_or(self.projection);
        }
    }

    fn move_to(&mut self, eye: DVec3) -> bool {
        let reachable = eye.as_vec3().is_finite();
        if reachable {
            self.eye = eye;
        }
        reachable
    }

    #[inline]
    fn turn(&mut self, axis: DVec3, angle: f32) {
        if angle.is_finite() {
            self.rotation =
                (DQuat::from_axis_angle(axis, angle.into()) * self.rotation).normalize();
        }
    }

    /// The matrix from the world to camera space, which is right-handed and looks along -Z.
    #[inline]
    pub fn view_matrix(&self) -> Mat4 {
        self.view_f64().as_mat4()
    }

    /// The matrix from camera space to clip space.
    #[inline]
    pub fn projection_matrix(&self, range: DepthRange) -> Mat4 {
        self.projection.matrix(range)
    }

    /// The matrix from the world to clip space.
    #[inline]
    pub fn view_projection(&self, range: DepthRange) -> Mat4 {
        (self.projection.matrix_f64(range) * self.view_f64()).as_mat4()
    }

    #[inline]
    fn view_f64(&self) -> DMat4 {
        let inverse = self.rotation.conjugate();
        DMat4::from_rotation_translation(inverse, inverse * -self.eye)
    }

    /// What the camera sees. It is built from the parameters, so a matrix's rounding is not in it.
    pub fn frustum(&self) -> Frustum {
        Frustum::from_lens(self.lens())
    }

    /// The same volume as [`frustum`](Self::frustum), tested without planes.
    #[inline]
    pub fn radar(&self) -> Radar {
        Radar::of_camera(self)
    }

    /// The ray from the near plane through a point of the screen, in normalised device
    /// coordinates: -1 to 1, with Y up. It has no end.
    ///
    /// # Errors
    /// If the point is not finite.
    pub fn ray_through(&self, screen: impl IntoGlam<Vec2>) -> Result<Ray, Error> {
        self.frustum().ray_through(screen)
    }

    /// Moves a plane, or a row of a matrix, from camera space to the world.
    pub(crate) fn row_to_world(&self, row: DVec4) -> DVec4 {
        let normal = self.rotation * row.truncate();
        normal.extend(row.w - normal.dot(self.eye))
    }

    pub(crate) fn lens(&self) -> Lens {
        let Projection { near, far, perspective, .. } = self.projection;
        let [x, y, w] = self.projection.screen_rows().map(|row| self.row_to_world(row));
        let forward = self.rotation * DVec3::NEG_Z;
        let at_depth =
            |depth: f32| Plane { normal: forward, d: -forward.dot(self.eye) - f64::from(depth) };
        let far = far.is_finite().then(|| at_depth(far).flipped());
        Lens {
            x,
            y,
            w,
            near: at_depth(near),
            far,
            eye: perspective.then_some(self.eye),
            window: Window::SCREEN,
        }
    }
}
