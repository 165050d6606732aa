//! The software depth buffer.

use alloc::vec::Vec;
use core::fmt;

use glam::{DMat4, DVec4, Mat4};

use super::depths::{Depths, OPEN};
use super::raster::Rasterizer;
use super::screen::Screen;
use crate::simd::{Simd, vectorized};
use crate::view::Lens;
use crate::{Aabb, DepthRange, Error, IntoGlam, Occluder};

/// A software depth buffer that tells which boxes the occluders drawn into it hide.
///
/// It never hides anything that is visible at any screen resolution: a gap thinner than one of its
/// pixels stays open. Pass it to [`Query::occlusion`](crate::Query::occlusion) to prune a tree.
///
/// ```
/// use viewcull::glam::Affine3A;
/// use viewcull::{Aabb, DepthRange, Occluder, OcclusionBuffer, Projection};
///
/// let matrix = Projection::perspective(1.0, 1.5, 0.1, 100.0)?.matrix(DepthRange::ZeroToOne);
/// let wall = Occluder::from_aabb(&Aabb::new([-5.0, -5.0, -11.0], [5.0, 5.0, -10.0]))?;
///
/// let mut buffer = OcclusionBuffer::new(512, 288)?;
/// buffer.begin(matrix, DepthRange::ZeroToOne)?;
/// buffer.draw(&wall, Affine3A::IDENTITY);
/// assert!(buffer.is_hidden(&Aabb::new([-1.0, -1.0, -22.0], [1.0, 1.0, -20.0])));
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone)]
pub struct OcclusionBuffer {
    depths: Depths,
    rasterizer: Rasterizer,
    screen: Option<Screen>,
}

impl OcclusionBuffer {
    /// The greatest width and height.
    pub const MAX_SIZE: u32 = 4096;

    /// A buffer of this many pixels. It need not have the screen's shape; 512 by 288 is a good start.
    /// It hides nothing, and ignores draws, until the first [`begin`](Self::begin).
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
        Ok(Self {
            depths: Depths::new(width, height),
            rasterizer: Rasterizer::new(width, height),
            screen: None,
        })
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.depths.width as u32
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.depths.height as u32
    }

    /// Empties the buffer and sets its view.
    ///
    /// # Errors
    /// If the matrix is singular or not finite.
    pub fn begin(
        &mut self,
        view_projection: impl IntoGlam<Mat4>,
        range: DepthRange,
    ) -> Result<(), Error> {
        let lens = Lens::from_matrix(view_projection.into_glam(), range)?;
        self.screen = Some(Screen::new(&lens, self.depths.width, self.depths.height));
        self.depths.clear();
        Ok(())
    }

    /// Draws the front faces of an occluder under an affine model matrix.
    ///
    /// Mirroring does not turn it inside out. The matrix's last row may be off by rounding, as that
    /// of an inverse is. Under a matrix that is projective or not finite it hides nothing.
    /// Drawing near to far is fastest, because hidden faces are skipped.
    pub fn draw(&mut self, occluder: &Occluder, model: impl IntoGlam<Mat4>) {
        self.draw_placed(occluder, model.into_glam());
    }

    fn draw_placed(&mut self, occluder: &Occluder, model: Mat4) {
        let Some(screen) = &self.screen else { return };
        let Some(model) = occluder.bounds().and_then(|bounds| nearly_affine(model, &bounds)) else {
            return;
        };
        self.rasterizer.draw(&mut self.depths, screen, occluder, model);
    }

    /// Whether the occluders drawn so far hide all of the box. One that reaches the near plane is
    /// never hidden.
    pub fn is_hidden(&self, aabb: &Aabb) -> bool {
        vectorized!(simd => self.hides(simd, aabb))
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn hides<S: Simd>(&self, simd: S, aabb: &Aabb) -> bool {
        let Some(screen) = &self.screen else { return false };
        match screen.footprint(simd, aabb) {
            Some((rect, nearness)) => self.depths.covers(simd, rect, nearness),
            None => false,
        }
    }

    /// The buffer as a grey image for debugging: one byte a pixel, row by row, starting where clip
    /// Y is 1. Uncovered pixels are black, and nearer ones are brighter.
    #[inline]
    pub fn to_image(&self) -> Vec<u8> {
        let Depths { width, height, .. } = self.depths;
        let pixels = (0..width * height).map(|pixel| self.depths.get(pixel % width, pixel / width));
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

/// `model`, scaled so that its last entry is one, if all that it gives a point of `bounds` for `w`
/// is nearly one. That moves no point, because a renderer divides by `w` too.
fn nearly_affine(model: Mat4, bounds: &Aabb) -> Option<DMat4> {
    /// Inverting a matrix that scales unevenly loses a few of an `f32`'s seven digits.
    const MAX_ERROR: f64 = 1e-3;
    let model = model.as_dmat4();
    let farthest = bounds.min.abs().max(bounds.max.abs()).as_dvec3().extend(1.0);
    let error = (model.row(3) - DVec4::W).abs().dot(farthest);
    (model.is_finite() && error <= MAX_ERROR).then(|| model / model.w_axis.w)
}

impl fmt::Debug for OcclusionBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OcclusionBuffer")
            .field("width", &self.width())
            .field("height", &self.height())
            .finish_non_exhaustive()
    }
}
