//! The software depth buffer.

use alloc::vec::Vec;
use core::fmt;
use core::ops::ControlFlow;

use glam::{DMat4, Mat4, Vec3};

use super::depths::{Depths, OPEN};
use super::draw::{DrawLimits, ModelView, Rasterizer};
use super::estimate::Estimator;
use super::footprint::{BoxMapping, Footprint};
use super::grid::PixelRect;
use super::leaks::Leaks;
use super::memory::Memory;
use super::screen::Screen;
use super::solid::PlaneMapping;
use crate::{Error, Frustum, IntoGlam, Occluder};

/// A software depth buffer that tells which boxes the occluders drawn into it hide.
///
/// It never hides anything that is visible at any screen resolution: a gap thinner than one of its
/// pixels stays open. Pass it to [`Query::occlusion`](crate::Query::occlusion) to prune a tree.
///
/// ```
/// use viewcull::glam::Affine3A;
/// use viewcull::{Aabb, Camera, Occluder, OcclusionBuffer, Projection};
///
/// let projection = Projection::perspective(1.0, 1.5, 0.1, 100.0)?;
/// let camera = Camera::look_at([0.0; 3], [0.0, 0.0, -1.0], [0.0, 1.0, 0.0], projection)?;
/// let wall = Occluder::from_aabb(&Aabb::new([-5.0, -5.0, -11.0], [5.0, 5.0, -10.0]))?;
///
/// let mut buffer = OcclusionBuffer::new(512, 288)?;
/// buffer.begin_view(&camera.frustum())?;
/// buffer.draw(&wall, Affine3A::IDENTITY);
/// assert!(buffer.is_hidden(&Aabb::new([-1.0, -1.0, -22.0], [1.0, 1.0, -20.0])));
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone)]
pub struct OcclusionBuffer {
    pub(super) depths: Depths,
    rasterizer: Rasterizer,
    pub(super) leaks: Leaks,
    pub(super) view: Option<View>,
    /// For drawing the occluders of a tree.
    pub(crate) search_memory: Memory,
}

#[derive(Clone)]
pub(super) struct View {
    pub screen: Screen,
    /// For boxes in the world.
    pub boxes: BoxMapping,
    pub estimator: Estimator,
    pub planes: PlaneMapping,
}

impl OcclusionBuffer {
    /// The greatest width and height.
    pub const MAX_SIZE: u32 = 4096;

    /// A buffer of this many pixels. It need not have the screen's shape; 512 by 288 is a good start.
    /// It hides nothing, and ignores draws, until a view [begins](Self::begin_view).
    ///
    /// # Errors
    /// If either is zero or above [`MAX_SIZE`](Self::MAX_SIZE).
    pub fn new(width: u32, height: u32) -> Result<Self, Error> {
        if width == 0 || height == 0 {
            return Err(Error::argument("the occlusion buffer's size", "is zero"));
        }
        let (width, height) = (width as usize, height as usize);
        Error::check_limit(
            "pixels along a side of an occlusion buffer",
            width.max(height),
            Self::MAX_SIZE as usize,
        )?;
        Ok(Self::of_size(width, height))
    }

    pub(crate) fn of_size(width: usize, height: usize) -> Self {
        let depths = Depths::new(width, height);
        let rasterizer = Rasterizer::new(&depths);
        Self {
            rasterizer,
            depths,
            leaks: Leaks::new([width, height]),
            view: None,
            search_memory: Memory::default(),
        }
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.depths.width as u32
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.depths.height as u32
    }

    /// Empties the buffer and sets its view to that of a frustum.
    ///
    /// What its [added planes](Frustum::with_plane) cut away hides nothing, so in a mirror's view
    /// the mirror's own wall does not. A [part of a view](Frustum::sub_frustum) gets the whole buffer.
    ///
    /// # Errors
    /// If the frustum has no screen, because it was made from planes.
    pub fn begin_view(&mut self, frustum: &Frustum) -> Result<(), Error> {
        let lens = frustum.screen()?;
        let Depths { width, height, .. } = self.depths;
        let screen = Screen::new(lens, frustum.caps(), width, height);
        let origin = screen.origin.as_vec3();
        let to_world = DMat4::from_translation(origin.as_dvec3());
        let near = to_world.transpose() * lens.near.coefficients();
        let mapping = screen.mapping.before(&to_world);
        let boxes = BoxMapping::new(&mapping, near, origin, [width, height]);
        let planes = PlaneMapping::new(&mapping, screen.size, screen.is_perspective);
        let estimator = Estimator::new(&boxes, screen.is_perspective);
        self.view = Some(View { screen, boxes, estimator, planes });
        self.rasterizer.triangles = 0;
        self.depths.clear();
        self.leaks.clear();
        Ok(())
    }

    /// Draws the front faces of an occluder under an affine model matrix.
    ///
    /// Mirroring does not turn it inside out. The matrix's last row may be off by rounding, as that
    /// of an inverse is. Under a matrix that is projective or not finite it hides nothing.
    /// Drawing near to far is fastest, because hidden faces are skipped.
    ///
    /// Where the view starts inside the voxels or the ground that an occluder was made from, nothing
    /// is hidden by those or by their neighbours, in whichever order they are drawn.
    pub fn draw(&mut self, occluder: &Occluder, model: impl IntoGlam<Mat4>) {
        _ = self.draw_within(occluder, model.into_glam(), DrawLimits::UNLIMITED);
    }

    /// Breaks off where the view would get more triangles than `limits` allow.
    pub(crate) fn draw_within(
        &mut self,
        occluder: &Occluder,
        model: Mat4,
        limits: DrawLimits,
    ) -> ControlFlow<()> {
        let Self { view: Some(view), depths, rasterizer, leaks, .. } = self else {
            return ControlFlow::Continue(());
        };
        if let Some(model) = occluder.nearly_affine(model) {
            occluder
                .interiors
                .iter()
                .for_each(|interior| leaks.find(&view.screen, interior, &model));
            if let Some(bounds) = occluder.bounds().filter(|_| limits.max_triangles > 0) {
                let model_view = ModelView::new(&view.screen, &model, &bounds, occluder.rind);
                rasterizer.draw(depths, &model_view, occluder, limits)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the view starts so deep in a solid that no further draw can hide anything.
    pub(crate) fn is_buried(&self) -> bool {
        self.leaks.is_everywhere()
    }

    /// A thin volume around the start of the view on one of its entry planes, if it matters which
    /// voxels that reaches into.
    pub(crate) fn start_to_check(&self, entry: usize) -> Option<Frustum> {
        self.view.as_ref().filter(|_| self.leaks.has_voxels)?.screen.start(entry)
    }

    /// The point from which distance goes as depth does, once a view has begun.
    #[inline]
    pub(crate) fn viewpoint(&self) -> Option<Vec3> {
        Some(self.view.as_ref()?.screen.viewpoint.as_vec3())
    }

    /// How many triangles have been drawn since the view began, which is what drawing costs. Those
    /// that face away, or were skipped as off the screen or hidden, do not count.
    pub fn triangles_drawn(&self) -> usize {
        self.rasterizer.triangles
    }

    /// The buffer as a grey image for debugging: one byte a pixel, row by row, starting where clip
    /// Y is 1. Uncovered pixels are black, and nearer ones are brighter.
    #[inline]
    pub fn to_image(&self) -> Vec<u8> {
        let Depths { width, height, .. } = self.depths;
        let pixels = (0..width * height).map(|pixel| {
            let (left, top) = (pixel % width, pixel / width);
            let rect = PixelRect { left, top, right: left, bottom: top };
            let leak = self.leaks.applied_to(Footprint { rect, nearness: OPEN }).nearness;
            Some(self.depths.get(left, top)).filter(|&drawn| drawn > leak).unwrap_or(OPEN)
        });
        let (mut least, mut most) = (f32::MAX, f32::MIN);
        for nearness in pixels.clone().filter(|&nearness| nearness != OPEN) {
            least = least.min(nearness);
            most = most.max(nearness);
        }
        let shade = |nearness: f32| {
            64.0 + 191.0 * libm::sqrtf((nearness - least) / (most - least).max(f32::MIN_POSITIVE))
        };
        pixels.map(|nearness| if nearness == OPEN { 0 } else { shade(nearness) as u8 }).collect()
    }
}

impl fmt::Debug for OcclusionBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OcclusionBuffer")
            .field("width", &self.width())
            .field("height", &self.height())
            .finish_non_exhaustive()
    }
}
