//! What to look for.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::occlusion_test::{OcclusionTest, OcclusionTests, PlacedTest};
use crate::{
    Aabb, Error, Frustum, GroundPlane, IntoGlam, IntoTransform, OcclusionBuffer, Plane, Rect,
    Sphere,
};

/// The layers of a new object: only the first.
pub const DEFAULT_LAYERS: u32 = 1;

/// A shape to search, and options that narrow the search. Each option prunes whole nodes.
///
/// A `&Frustum`, `&Sight`, `Aabb`, `Sphere`, `Vec3`, `Rect` or `Vec2` converts into one, so it can
/// be passed directly when no option is needed. Setting an option again replaces it.
///
/// In a quadtree, a `Rect` or `Vec2` is a part of the [ground](crate::TreeBuilder::ground), and finds
/// the objects at any height above or below it. Where there is no ground, as in an octree or a
/// [`scan`](crate::scan), it is a 2D shape in the plane z = 0.
///
/// ```
/// use viewcull::{Aabb, Camera, Octree, Projection, Query};
///
/// let projection = Projection::perspective(1.0, 1.5, 0.1, 1000.0)?;
/// let camera = Camera::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], projection)?;
/// let at = |z: f32| Aabb::from_center_half_extents([0.0, 0.0, z], [1.0; 3]);
/// let tree = Octree::build([(at(-10.0), "near"), (at(-500.0), "far")])?;
///
/// let frustum = camera.frustum();
/// let query = Query::new(&frustum).max_distance(camera.eye(), 100.0)?;
/// assert!(tree.visible(query).eq(&["near"]));
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Query<'a> {
    pub(super) frustum: Option<&'a Frustum>,
    pub(super) aabb: Option<Aabb>,
    /// Whether `aabb` came from a `Rect` or `Vec2`, and so lies on the ground if there is one.
    is_2d: bool,
    pub(super) sphere: Option<Sphere>,
    /// What the maximum distance leaves.
    pub(super) range: Option<Sphere>,
    pub(super) layers: Option<u32>,
    pub(super) min_size: Option<MinSize>,
    /// The layers that pass `range` and `min_size`.
    pub(super) exempt: u32,
    pub(crate) occlusion: OcclusionTests<'a>,
}

/// A box passes if its squared diagonal times `gain` is at least its squared distance from `eye`,
/// or at least one without an eye.
#[derive(Clone, Copy, Debug)]
pub(super) struct MinSize {
    pub eye: Option<Vec3>,
    pub gain: f32,
}

impl MinSize {
    /// The test for `share` of a screen with this height scale, unless every box would pass it.
    pub fn new(eye: Option<Vec3>, height_scale: f64, share: f32) -> Option<Self> {
        let ratio = height_scale / f64::from(share);
        let gain = (ratio * ratio) as f32 * (1.0 + 16.0 * f32::EPSILON);
        gain.is_finite().then_some(Self { eye, gain })
    }

    fn rejects(&self, aabb: &Aabb) -> bool {
        let size = aabb.size();
        (size.x * size.x + size.y * size.y + size.z * size.z) * self.gain
            < self.eye.map_or(1.0, |eye| aabb.distance_squared(eye))
    }
}

impl<'a> Query<'a> {
    /// The objects that meet `shape`.
    pub fn new(shape: impl Into<Self>) -> Self {
        shape.into()
    }

    /// All objects, wherever they are. It is also the default.
    pub fn everything() -> Self {
        Self::default()
    }

    /// The objects in a frustum that `sight` does not hide.
    pub(crate) fn through(frustum: &'a Frustum, sight: Option<&'a dyn OcclusionTest>) -> Self {
        Self { occlusion: OcclusionTests { sight, ..OcclusionTests::default() }, ..frustum.into() }
    }

    /// Its frustum, if that has a screen.
    pub(crate) fn view(&self) -> Result<&'a Frustum, Error> {
        let frustum = self.frustum.ok_or(Error::argument("the view", "is not a frustum"))?;
        frustum.screen().and(Ok(frustum))
    }

    /// All of it that borrows nothing: it has no frustum, and no test of occlusion.
    pub(crate) fn options(&self) -> Query<'static> {
        let Self { aabb, is_2d, sphere, range, layers, min_size, exempt, .. } = *self;
        Query { aabb, is_2d, sphere, range, layers, min_size, exempt, ..Query::default() }
    }

    pub(crate) fn in_view(self, frustum: &'a Frustum) -> Self {
        Self { frustum: Some(frustum), ..self }
    }

    /// [`occlusion`](Self::occlusion) by any test.
    pub(crate) fn tested_by(mut self, test: &'a dyn OcclusionTest) -> Self {
        self.occlusion.buffer = Some(test);
        self
    }

    /// Keeps objects that also meet this box.
    pub(crate) fn within(self, aabb: Aabb) -> Self {
        Self { aabb: Some(aabb), ..self }
    }

    /// The query as a tree with this `ground` takes it.
    #[inline(always)]
    pub(super) fn on_ground(mut self, ground: Option<GroundPlane>) -> Self {
        if let (true, Some(aabb), Some(ground)) = (self.is_2d, &mut self.aabb, ground) {
            let (min, max) = (aabb.min.with_z(f32::NEG_INFINITY), aabb.max.with_z(f32::INFINITY));
            *aabb = match ground {
                GroundPlane::Xy => Aabb::new(min, max),
                GroundPlane::Xz => Aabb::new(min.xzy(), max.xzy()),
            };
        }
        self
    }

    /// Keeps objects that are on at least one of these [layers](crate::Tree::set_layers).
    pub fn layers(self, mask: u32) -> Self {
        Self { layers: Some(mask), ..self }
    }

    /// Keeps objects whose box comes within `distance` of `from`, which need not be the view's eye.
    ///
    /// # Errors
    /// If `from` is not finite, or `distance` is negative or NaN.
    pub fn max_distance(mut self, from: impl IntoGlam<Vec3>, distance: f32) -> Result<Self, Error> {
        if distance.is_nan() || distance < 0.0 {
            return Err(Error::argument("the maximum distance", "is negative or NaN"));
        }
        self.range = Some(Sphere::new(checked_point(from.into_glam())?, distance));
        Ok(self)
    }

    /// Keeps objects that cover at least `share` of the height of `view`'s screen: for 4 pixels of
    /// 1080, pass `4.0 / 1080.0`. For a shadow pass, give the camera's view.
    ///
    /// An object's size is its box's diagonal at the box's nearest distance from the eye, as it
    /// would appear in the middle of the screen, so turning the camera makes nothing pop.
    ///
    /// # Errors
    /// If `share` is negative or not finite, or `view` was made from planes.
    pub fn min_screen_size(self, view: &Frustum, share: f32) -> Result<Self, Error> {
        if !share.is_finite() || share < 0.0 {
            return Err(Error::argument("the minimum screen size", "is negative or not finite"));
        }
        let min_size = MinSize::new(view.eye(), view.screen()?.height_scale(), share);
        Ok(Self { min_size, ..self })
    }

    /// Lets objects that are on at least one of these layers pass
    /// [`max_distance`](Self::max_distance) and [`min_screen_size`](Self::min_screen_size), as
    /// markers and particles should. The shape and the other options still apply to them.
    pub fn exempt_layers(self, mask: u32) -> Self {
        Self { exempt: mask, ..self }
    }

    /// Keeps objects that `buffer` does not [hide](OcclusionBuffer::is_hidden).
    pub fn occlusion(self, buffer: &'a OcclusionBuffer) -> Self {
        self.tested_by(buffer)
    }

    /// [`occlusion`](Self::occlusion) by a buffer whose view is in another space than the tree, so
    /// that one buffer serves the trees of many chunks. `placement` takes points from the buffer's
    /// space to the tree's. A query can have one buffer of each kind.
    ///
    /// # Errors
    /// If `placement` is singular or not finite.
    pub fn placed_occlusion(
        mut self,
        buffer: &'a OcclusionBuffer,
        placement: impl IntoTransform,
    ) -> Result<Self, Error> {
        self.occlusion.placed_buffer = Some(PlacedTest::new(buffer, &placement.into_transform())?);
        Ok(self)
    }

    /// Whether an object with these bounds and layers is kept. A tree's answer equals a plain loop
    /// over this, except that a quadtree first lays a `Rect` or `Vec2` on its ground.
    pub fn keeps(&self, bounds: impl Into<Aabb>, layers: u32) -> bool {
        let bounds = bounds.into();
        let is_near_and_large = self.range.is_none_or(|range| range.intersects_aabb(&bounds))
            && !self.min_size.is_some_and(|size| size.rejects(&bounds));
        self.layers.is_none_or(|mask| mask & layers != 0)
            && (is_near_and_large || self.exempt & layers != 0)
            && self.frustum.is_none_or(|frustum| frustum.intersects_aabb(&bounds))
            && self.aabb.is_none_or(|aabb| aabb.intersects_aabb(&bounds))
            && self.sphere.is_none_or(|sphere| sphere.intersects_aabb(&bounds))
            && !self.occlusion.hide(&bounds)
    }

    /// Whether it tests nothing but a frustum and layers.
    pub(super) fn keeps_all_in_frustum(&self) -> bool {
        let has_sphere = self.sphere.or(self.range).is_some();
        !has_sphere && self.aabb.is_none() && self.min_size.is_none() && self.occlusion.is_empty()
    }

    #[inline]
    pub(super) fn planes(&self) -> &'a [Plane] {
        self.frustum.map_or(&[], Frustum::planes)
    }
}

pub(super) fn checked_point(point: Vec3) -> Result<Vec3, Error> {
    if point.is_finite() {
        Ok(point)
    } else {
        Err(Error::argument("the point to measure from", "is not finite"))
    }
}

impl<'a> From<&'a Frustum> for Query<'a> {
    #[inline]
    fn from(frustum: &'a Frustum) -> Self {
        Self { frustum: Some(frustum), ..Self::default() }
    }
}

impl<'a> From<&Query<'a>> for Query<'a> {
    #[inline]
    fn from(query: &Query<'a>) -> Self {
        *query
    }
}

/// A box with a NaN meets nothing.
impl From<Aabb> for Query<'_> {
    #[inline]
    fn from(aabb: Aabb) -> Self {
        Self { aabb: Some(aabb), ..Self::default() }
    }
}

/// A sphere with a NaN, or with no finite centre, meets nothing.
impl From<Sphere> for Query<'_> {
    #[inline]
    fn from(sphere: Sphere) -> Self {
        if sphere.center().is_finite() {
            Self { sphere: Some(sphere), ..Self::default() }
        } else {
            Vec3::NAN.into()
        }
    }
}

impl From<&Aabb> for Query<'_> {
    #[inline]
    fn from(aabb: &Aabb) -> Self {
        (*aabb).into()
    }
}

impl From<&Sphere> for Query<'_> {
    #[inline]
    fn from(sphere: &Sphere) -> Self {
        (*sphere).into()
    }
}

impl From<&Rect> for Query<'_> {
    #[inline]
    fn from(rect: &Rect) -> Self {
        (*rect).into()
    }
}

impl From<Vec3> for Query<'_> {
    #[inline]
    fn from(point: Vec3) -> Self {
        Aabb::new(point, point).into()
    }
}

/// In a quadtree it is an area of the ground. Elsewhere it lies at z = 0.
impl From<Rect> for Query<'_> {
    #[inline]
    fn from(rect: Rect) -> Self {
        Self { is_2d: true, ..Aabb::from(rect).into() }
    }
}

/// In a quadtree it is a point of the ground. Elsewhere it lies at z = 0.
impl From<Vec2> for Query<'_> {
    #[inline]
    fn from(point: Vec2) -> Self {
        Rect::new(point, point).into()
    }
}
