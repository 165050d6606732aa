//! A view, taken into the space of one occluder.

use glam::{DMat4, DVec3, DVec4, Vec2, Vec3};
use smallvec::SmallVec;

use crate::occlusion::footprint::BoxMapping;
use crate::occlusion::screen::{Mapping, ROUNDING, Screen};
use crate::{Aabb, Frustum};

/// A bound on the error of a vertex's nearness, as a share of it, wherever its position is
/// [precise](ModelView::position_error).
pub const NEARNESS_ERROR: f32 = 1e-5;

/// More would overflow when it is multiplied by a position.
pub const MAX_NEARNESS: f32 = 1e30;

/// The first of a view's planes are the sides of the screen.
pub const SIDES: usize = 4;

/// A plane of the view. What lies behind it hides nothing.
#[derive(Clone, Copy, Debug)]
pub struct ViewPlane {
    pub exact: DVec4,
    pub rounded: [f32; 4],
    /// The most that `rounded` can be off at any vertex.
    pub tolerance: f32,
}

/// Everything in it takes points in model space, measured from `origin`.
#[derive(Clone, Debug)]
pub struct ModelView {
    /// The point of the occluder's box that is nearest the eye, so that `f32` is most precise there.
    pub origin: Vec3,
    pub mapping: Mapping,
    /// Its rows in `f32`: `x`, `y`, `nearness` and `w`.
    pub rows: [[f32; 4]; 4],
    pub boxes: BoxMapping,
    /// The [sides](SIDES), the near plane, and others through which lines of sight enter the view.
    pub planes: SmallVec<[ViewPlane; Frustum::MAX_PLANES]>,
    /// The eye, or with `w` zero the direction toward the viewer.
    pub viewer: [f32; 4],
    /// In pixels. Half of it is for the error of a vertex, and half for that of rasterising.
    pub margin: f32,
    /// An edge touches the pixels whose centres are within this of it: a half, and the margin.
    pub reach: f32,
    /// Whether a front face lies to the left of its edges that lead down the screen, and not to the right.
    pub is_mirrored: bool,
    /// The greatest column or row of a vertex that is drawn without clipping.
    pub guard_band: f32,
    /// A vertex is precise if this, times the sizes of its coordinates, is under its `w`.
    pub position_error: [f32; 4],
    /// What a nearness may be off by besides its share, which only parallel views need.
    pub nearness_error: f32,
    /// The greatest position that is on the screen.
    pub last_position: Vec2,
    /// A box around the points at which lines of sight may start in the occluder's rind. Unlike the
    /// rest, it is not measured from `origin`.
    pub start_in_rind: Option<Aabb>,
}

impl ModelView {
    pub fn new(screen: &Screen, model: &DMat4, bounds: &Aabb, rind: Option<Aabb>) -> Self {
        let (min, max) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());
        // A flattened model has no inverse.
        let eye =
            model.try_inverse().map(|inverse| (inverse * screen.origin.extend(1.0)).truncate());
        let eye = eye.filter(|eye| eye.is_finite());
        let origin = eye.map_or(min, |eye| eye.max(min).min(max)).as_vec3();
        let to_world = *model * DMat4::from_translation(origin.as_dvec3());
        let reach = (max - origin.as_dvec3()).max(origin.as_dvec3() - min).extend(1.0);
        let mapping = screen.mapping.before(&to_world);

        let mut planes: SmallVec<[ViewPlane; _]> = SmallVec::new();
        let mut add_plane = |exact: DVec4| {
            let tolerance = (ROUNDING * exact.abs().dot(reach)) as f32;
            planes.push(ViewPlane { exact, rounded: exact.as_vec4().into(), tolerance });
        };
        mapping.sides(screen.size).into_iter().for_each(&mut add_plane);
        for plane in screen.entry_planes() {
            let inset = DVec4::W * Screen::inset(*plane, model, bounds);
            add_plane(to_world.transpose() * *plane - inset);
        }

        // Errors grow with the coordinates, so the margin is the same share of every large screen.
        let extent = screen.size.max_element().max(512.0);
        let (margin, guard_band) = (extent / 65536.0, 1.5 * extent);
        let terms = mapping.x.abs().max(mapping.y.abs()) + guard_band * mapping.w.abs();
        let position_error = terms * (ROUNDING / (margin / 2.0));
        let nearness_error = if screen.is_perspective {
            0.0
        } else {
            2.0 * ROUNDING * mapping.nearness.abs().dot(reach) / mapping.w.w
        };

        // A face's front is its front in the model, mirrored or not.
        let [x, y, z]: [DVec3; 3] = [model.x_axis, model.y_axis, model.z_axis].map(DVec4::truncate);
        let sign = if x.dot(y.cross(z)) < 0.0 { -screen.viewer_sign } else { screen.viewer_sign };
        let viewer = mapping.viewer() * sign;

        let pixels = [screen.size.x as usize, screen.size.y as usize];
        Self {
            origin,
            mapping,
            rows: [mapping.x, mapping.y, mapping.nearness, mapping.w]
                .map(|row| row.as_vec4().into()),
            boxes: BoxMapping::new(&mapping, planes[SIDES].exact, origin, pixels),
            planes,
            viewer: (viewer / viewer.abs().max_element()).as_vec4().into(),
            margin: margin as f32,
            reach: 0.5 + margin as f32,
            is_mirrored: sign < 0.0,
            guard_band: guard_band as f32,
            position_error: position_error.as_vec4().into(),
            nearness_error: nearness_error as f32,
            last_position: screen.size.as_vec2().map(f32::next_down),
            start_in_rind: rind.and_then(|rind| screen.start_within(&rind, model)),
        }
    }

    /// The most that a vertex's nearness of this size can be off.
    #[inline(always)]
    pub fn error_of_nearness(&self, magnitude: f32) -> f32 {
        magnitude * NEARNESS_ERROR + self.nearness_error
    }
}
