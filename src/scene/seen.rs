//! What a camera sees of a scene.

use alloc::vec::Vec;

use glam::DVec3;

use super::ShadowMap;
use super::seams::SeamId;
use crate::occlusion::FaceTest;
use crate::{Error, Frustum, Handle, OcclusionBuffer, Plane, Query, Sphere};

/// The result of a [look](crate::Scene::look), and the memory for the next. Keep one for each camera.
#[derive(Clone, Debug)]
pub struct Seen<T> {
    pub(super) objects: Vec<T>,
    pub(super) buffer: OcclusionBuffer,
    /// That of the last look, with its other options.
    pub(super) frustum: Frustum,
    pub(super) options: Query<'static>,
    pub(super) counts: LookCounts,
    pub(super) work: usize,
    /// The objects whose boxes show.
    pub(super) candidates: Vec<(Handle, T)>,
    /// The seams that have been drawn.
    pub(super) seams: Vec<SeamId>,
    pub(super) face_test: FaceTest,
}

/// What a look left out, and why. [`Scene::counts`](crate::Scene::counts) gives them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LookCounts {
    /// The objects outside the frustum.
    pub out_of_view: usize,
    /// Those in it that the query's layers, distance or size left out.
    pub filtered: usize,
    /// Those whose box is hidden.
    pub hidden_by_box: usize,
    /// Those whose box shows, but none of whose faces does.
    pub hidden_by_faces: usize,
    /// Those that were listed.
    pub kept: usize,
    /// The triangles that were drawn into the buffer.
    pub triangles: usize,
    /// Whether the look reached its [bound](Seen::set_work). More work may then hide more.
    pub is_out_of_work: bool,
}

impl<T> Seen<T> {
    /// The work that a look may take, unless another is [set](Self::set_work).
    pub const DEFAULT_WORK: usize = 10_000;

    /// One that has seen nothing yet. Until its first look, every lamp, map and caster counts as needed.
    pub fn new() -> Self {
        Self {
            objects: Vec::new(),
            buffer: OcclusionBuffer::of_size(768, 432),
            frustum: Frustum::EVERYTHING,
            options: Query::everything(),
            counts: LookCounts::default(),
            work: Self::DEFAULT_WORK,
            candidates: Vec::new(),
            seams: Vec::new(),
            face_test: FaceTest::default(),
        }
    }

    /// One whose depth buffer has this many pixels, and not 768 by 432. A larger one hides more and takes longer.
    ///
    /// # Errors
    /// As [`OcclusionBuffer::new`].
    pub fn with_resolution(width: u32, height: u32) -> Result<Self, Error> {
        Ok(Self { buffer: OcclusionBuffer::new(width, height)?, ..Self::new() })
    }

    /// Bounds the time of a look, beyond that of a plain frustum cull. It draws at most `work` triangles, and
    /// its searches and tests are bounded in proportion. Less work lists more objects, and zero lists all in the frustum.
    pub fn set_work(&mut self, work: usize) {
        self.work = work;
    }

    /// The values of the objects to draw, each once, in no particular order.
    pub fn objects(&self) -> &[T] {
        &self.objects
    }

    /// The look's depth buffer. It has a [picture](OcclusionBuffer::to_image), and can test boxes of your own.
    pub fn buffer(&self) -> &OcclusionBuffer {
        &self.buffer
    }

    /// Whether any point that a shadow map covers may be in sight. If not, the map need not be drawn.
    pub fn needs_map(&self, map: &ShadowMap) -> bool {
        !self.buffer.hides_volume(map.lit.planes(), self.frustum.caps())
    }

    /// Whether any point within a lamp's reach may be in sight. If not, the lamp can be left out altogether.
    pub fn needs_lamp(&self, reach: &Sphere) -> bool {
        let (center, radius) = (reach.center().as_dvec3(), f64::from(reach.radius()));
        let sign = |bits: usize, axis: usize| if bits >> axis & 1 == 0 { 1.0 } else { -1.0 };
        // The faces of a box, and planes that cut its corners off.
        let planes: [Plane; 14] = core::array::from_fn(|side| {
            let normal = match side.checked_sub(8) {
                Some(face) => DVec3::AXES[face / 2] * sign(face, 0),
                None => DVec3::new(sign(side, 0), sign(side, 1), sign(side, 2)).normalize(),
            };
            Plane { normal, d: radius - normal.dot(center) }
        });
        self.frustum.intersects_sphere(reach)
            && !self.buffer.hides_volume(&planes, self.frustum.caps())
    }
}

impl<T> Default for Seen<T> {
    fn default() -> Self {
        Self::new()
    }
}
