//! One convex room.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use crate::geometry::polytope;
use crate::{Aabb, Error, IntoGlam, Plane};

/// A convex room. It may be endless, as the outdoors is.
#[derive(Clone, Debug, PartialEq)]
pub struct Room {
    planes: Vec<Plane>,
    /// Those of an endless room lie at [`HORIZON`].
    pub(super) corners: Vec<DVec3>,
    bounds: Aabb,
    /// How far rounding may have moved its walls. It does not vanish for a wall through the origin.
    pub(in crate::level) rounding: f64,
    /// The volume of its box, by which the innermost of several rooms is chosen.
    pub(super) size: f64,
}

/// Where an endless room is cut off to give it corners.
const HORIZON: f32 = 1e12;

impl Room {
    /// The most planes around one room.
    pub const MAX_PLANES: usize = 64;

    /// A box-shaped room. [`Aabb::EVERYTHING`] makes an outdoors.
    ///
    /// # Errors
    /// If the box has a NaN or no volume.
    pub fn from_aabb(aabb: &Aabb) -> Result<Self, Error> {
        aabb.check()?;
        Self::from_planes(&polytope::with_box(&[], *aabb))
    }

    /// The room in front of all `planes`: their normals point inward.
    ///
    /// # Errors
    /// If they enclose no volume, or are more than [`MAX_PLANES`](Self::MAX_PLANES).
    pub fn from_planes(planes: &[Plane]) -> Result<Self, Error> {
        Error::check_limit("planes around a room", planes.len(), Self::MAX_PLANES)?;
        let closed =
            polytope::with_box(planes, Aabb::new(Vec3::splat(-HORIZON), Vec3::splat(HORIZON)));
        let mut corners: Vec<DVec3> = Vec::new();
        for edge in polytope::edges(&closed) {
            for corner in edge.ends(0.0) {
                if !corners.iter().any(|known| known.distance(corner) <= 1e-9 * corner.length()) {
                    corners.push(corner);
                }
            }
        }
        let has_volume = |plane: &Plane| {
            corners.iter().any(|&corner| plane.distance(corner) > 1e-9 * plane.d.abs())
        };
        if corners.is_empty() || !planes.iter().all(has_volume) {
            return Err(Error::argument("the room", "has no volume: its planes must face inward"));
        }
        let finite = Aabb::around(&corners);
        let endless = |corner: Vec3| {
            Vec3::select(
                corner.abs().cmpge(Vec3::splat(0.5 * HORIZON)),
                corner * f32::INFINITY,
                corner,
            )
        };
        let farthest_wall = planes.iter().fold(0.0, |most: f64, plane| most.max(plane.d.abs()));
        Ok(Self {
            rounding: 2.0 * Plane::SLACK * farthest_wall,
            size: finite.size().as_dvec3().element_product(),
            planes: planes.into(),
            corners,
            bounds: Aabb::new(endless(finite.min), endless(finite.max)),
        })
    }

    /// The planes around it, facing in.
    pub fn planes(&self) -> &[Plane] {
        &self.planes
    }

    /// The box around it.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// The edges, for drawing. Endless ones are given the length `reach`.
    pub fn lines(&self, reach: f32) -> Vec<[Vec3; 2]> {
        polytope::lines(&self.planes, reach)
    }

    /// Whether `point` is in the room or on its boundary.
    pub fn contains_point(&self, point: impl IntoGlam<Vec3>) -> bool {
        let point = point.into_glam().as_dvec3();
        point.is_finite() && self.first_plane_against(point).is_none()
    }

    /// The position of the first plane that has `point` behind it.
    #[inline]
    pub(super) fn first_plane_against(&self, point: DVec3) -> Option<usize> {
        self.planes.iter().position(|plane| plane.generous_distance(point) < 0.0)
    }

    /// How far inside the nearest plane `point` is: negative outside the room.
    pub(in crate::level) fn clearance(&self, point: DVec3) -> f64 {
        self.planes.iter().fold(f64::INFINITY, |least, plane| least.min(plane.distance(point)))
    }
}
