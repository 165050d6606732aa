//! Which planes the sight from a source can pass. It does not pass one that it starts in, or beyond.

use glam::{DVec3, Vec4};

use super::network::Source;
use super::panel::{Panel, dot};
use crate::Plane;
use crate::geometry::clip;

/// A source that reaches less far behind a plane lies in it, or in front.
const NOISE: f64 = 1e-14;
/// More than a height in `f32` can be off by.
const ROUNDING: f32 = 1e-5;

pub struct Start<'n> {
    pub source: &'n Source,
    /// The source's corners, by axis.
    rounded: [Vec4; 3],
    /// The same, but exactly in its plane. Otherwise sight would seem to cross that sideways.
    corners: [DVec3; 4],
}

impl<'n> Start<'n> {
    pub fn new(source: &'n Source) -> Self {
        let rounded @ [xs, ys, zs] = source.panel.corners(source.reach);
        let corners = [0, 1, 2, 3].map(|at| {
            let corner = DVec3::new(xs[at].into(), ys[at].into(), zs[at].into());
            corner - source.plane.normal * source.plane.distance(corner)
        });
        Self { source, rounded, corners }
    }

    #[inline]
    pub fn may_be_behind(&self, panel: &Panel) -> bool {
        self.reaches_below(panel, ROUNDING)
    }

    /// Whether any of it is behind a panel, which lies in `plane`.
    #[inline]
    pub fn is_behind(&self, panel: &Panel, plane: &Plane) -> bool {
        self.reaches_below(panel, -ROUNDING) || clip::reach_from(&self.corners, plane).0 <= -NOISE
    }

    #[inline]
    fn reaches_below(&self, panel: &Panel, height: f32) -> bool {
        let limit = panel.normal.dot(panel.origin) + height;
        dot(&self.rounded, panel.normal).cmplt(Vec4::splat(limit)).any()
    }
}
