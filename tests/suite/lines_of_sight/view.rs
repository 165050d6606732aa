//! Random views, each beside a copy in `f64` that shares no code with the library.

use viewcull::glam::{DMat3, DMat4, DVec2, DVec4};

use super::building::Building;
use super::{any_magnitude, pick};
use crate::common::*;

#[derive(Debug)]
pub struct View {
    pub frustum: Frustum,
    eye: DVec3,
    /// From a direction to clip x, y and w.
    to_clip: DMat3,
    /// The corners of the part of the screen that it covers.
    window: [DVec2; 2],
    /// All but the sides.
    planes: Vec<DVec4>,
}

/// The part of a line of sight that is in its view.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub eye: DVec3,
    /// Of unit length.
    pub direction: DVec3,
    pub start: f64,
    pub end: f64,
}

impl Line {
    pub fn at(&self, distance: f64) -> DVec3 {
        self.eye + self.direction * distance
    }

    /// The part of it that is in front of all `planes`.
    pub fn clipped(mut self, planes: &[DVec4]) -> Option<Self> {
        for plane in planes {
            let height = plane.dot(self.eye.extend(1.0));
            let rate = plane.truncate().dot(self.direction);
            if rate > 0.0 {
                self.start = self.start.max(-height / rate);
            } else if rate < 0.0 {
                self.end = self.end.min(-height / rate);
            } else if height < 0.0 {
                return None;
            }
        }
        self.has_length().then_some(self)
    }

    /// Whether it is longer than the rounding of `f64` could make a line that only touches something.
    pub fn has_length(&self) -> bool {
        self.end - self.start > 1e-9 * (self.start + self.eye.length())
    }

    /// A point just after its start, one just before its end, and one between.
    pub fn samples(&self, random: &mut Random) -> [DVec3; 3] {
        [1e-5, random.random_range(0.0..1.0), 1.0 - 1e-5]
            .map(|share| self.at(self.start + share * (self.end - self.start)))
    }
}

/// The coefficients of a plane.
pub fn plane_through(point: Vec3, normal: Vec3) -> DVec4 {
    normal.as_dvec3().extend(-normal.as_dvec3().dot(point.as_dvec3()))
}

impl View {
    /// A view of the building, unless rounding leaves none. Most look at one of the `targets`.
    pub fn any(random: &mut Random, building: &Building, targets: &[DVec3]) -> Option<Self> {
        let eye = building.in_world(building.any_spot(random));
        let target = match random.random_range(0..10) {
            0..6 if !targets.is_empty() => pick(random, targets).as_vec3(),
            6 => eye + building.any_wall(random).1 * building.scale as f32 * 9.0,
            _ => building.in_world(building.any_spot(random)),
        };
        let near = (building.scale * any_magnitude(random, -4.0..0.7)) as f32;
        let far = near + building.scale as f32 * pick(random, &[9.0, 100.0, 1e6, f32::INFINITY]);
        let angle = random.random_range(0.05..2.2);
        let projection = Projection::perspective(angle, 1.5, near, far).ok()?;
        let camera = Camera::look_at(eye, target, Vec3::Y, projection).ok()?;

        let mut view = match random.random_range(0..5) {
            0 => Self::from_matrix(camera.view_projection(DepthRange::OneToZero))?,
            1 => Self::from_matrix(oblique(random, building, &camera))?,
            _ => Self::from_camera(&camera, target, angle)?,
        };
        for _ in 0..pick(random, &[0, 0, 0, 1, 1, 2, 6]) {
            let (point, normal) = any_cut_ahead(random, building, eye);
            let normal = normal * pick(random, &[1.0, 1.0, 1.0, -1.0]);
            let plane = Plane::from_point_normal(point, normal).unwrap();
            view.frustum = view.frustum.with_plane(plane).unwrap();
            view.planes.push(plane_through(point, normal));
        }
        if random.random_bool(0.25) {
            let center = signed(random).truncate() * pick(random, &[0.0, 1.0]);
            let half_side = pick(random, &[1e-12, 1e-3, 0.1, 0.7]);
            let rect = Rect::from_center_half_extents(center, Vec2::splat(half_side));
            view.frustum = view.frustum.sub_frustum(rect).unwrap();
            view.window = [rect.min().as_dvec2(), rect.max().as_dvec2()];
        }
        if random.random_bool(0.2) {
            // Turned, stretched and perhaps mirrored about its eye.
            let transform = any_placement(random, view.eye) * DAffine3::from_translation(-view.eye);
            view = view.transformed(transform)?;
        }
        Some(view)
    }

    fn transformed(&self, transform: DAffine3) -> Option<Self> {
        let inverse = DMat4::from(transform).inverse();
        Some(Self {
            frustum: self.frustum.transformed(transform).ok()?,
            eye: transform.transform_point3(self.eye),
            to_clip: self.to_clip * DMat3::from_mat4(inverse),
            window: self.window,
            planes: self.planes.iter().map(|&plane| inverse.transpose() * plane).collect(),
        })
    }

    fn from_camera(camera: &Camera, target: Vec3, angle: f32) -> Option<Self> {
        let eye = camera.eye().as_dvec3();
        let forward = (target.as_dvec3() - eye).normalize();
        // Looking along up, the camera chooses its own right.
        let right =
            Some(forward.cross(DVec3::Y)).filter(|right| right.length() > 1e-3)?.normalize();
        let zoom = (f64::from(angle) / 2.0).tan().recip();
        let beyond = |depth: f32| forward.extend(-forward.dot(eye) - f64::from(depth));
        Some(Self {
            frustum: camera.frustum(),
            eye,
            to_clip: DMat3::from_cols(right * zoom / 1.5, right.cross(forward) * zoom, forward)
                .transpose(),
            window: [DVec2::NEG_ONE, DVec2::ONE],
            planes: vec![beyond(camera.projection().near()), -beyond(camera.projection().far())],
        })
    }

    /// From a matrix with reversed depth.
    fn from_matrix(matrix: Mat4) -> Option<Self> {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| matrix.row(row).as_dvec4());
        let to_clip = DMat3::from_cols(x.truncate(), y.truncate(), w.truncate()).transpose();
        Some(Self {
            frustum: Frustum::from_view_projection(matrix, DepthRange::OneToZero).ok()?,
            eye: to_clip.inverse() * -DVec3::new(x.w, y.w, w.w),
            to_clip,
            window: [DVec2::NEG_ONE, DVec2::ONE],
            planes: vec![w - z, z],
        })
    }

    /// The line through one of the `targets` or any point of the screen, if it enters the view.
    pub fn any_line(&self, random: &mut Random, targets: &[DVec3]) -> Option<Line> {
        let [min, max] = self.window;
        let aim = |random: &mut Random| {
            let clip = self.to_clip * (pick(random, targets) - self.eye);
            let screen = clip.truncate() / clip.z;
            (screen.cmpge(min) & screen.cmple(max)).all().then_some(screen)
        };
        let aimed = (0..3).take_while(|_| !targets.is_empty()).find_map(|_| aim(random));
        // The square root favours the corners, where the near plane reaches farthest.
        let spread = signed(random).truncate().as_dvec2().map(|at| at.abs().sqrt().copysign(at));
        let screen = aimed.unwrap_or(min + (max - min) * (spread + 1.0) / 2.0);
        let direction = (self.to_clip.inverse() * screen.extend(1.0)).normalize();
        Line { eye: self.eye, direction, start: 0.0, end: 1e12 }.clipped(&self.planes)
    }
}

/// A point and the normal of a wall, or of any other plane, that faces away from the eye.
fn any_cut_ahead(random: &mut Random, building: &Building, eye: Vec3) -> (Vec3, Vec3) {
    let (point, normal) = if random.random_bool(0.6) {
        building.any_wall(random)
    } else {
        (building.in_world(building.any_spot(random)), direction(random))
    };
    (point, normal * normal.dot(point - eye).signum())
}

/// A camera's matrix with another near plane. Some have the eye in front of it.
fn oblique(random: &mut Random, building: &Building, camera: &Camera) -> Mat4 {
    let (point, normal) = any_cut_ahead(random, building, camera.eye());
    let near = plane_through(point, normal) * pick(random, &[0.3, 0.3, 1.0, -0.3]);
    let mut rows = camera.view_projection(DepthRange::OneToZero).transpose();
    rows.z_axis = (rows.w_axis.as_dvec4() - near).as_vec4();
    rows.transpose()
}
