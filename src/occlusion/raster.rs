//! Drawing an occluder so that only wholly covered pixels count.
//!
//! Each face fills the pixels that lie wholly inside it. That leaves a crack along every edge, and
//! [`Seams`] closes those between the faces of one mesh.

use alloc::vec::Vec;
use core::ops::{Add, Mul, Sub};

use glam::{DMat4, DVec2, DVec3, DVec4, Vec3Swizzles};
use smallvec::SmallVec;

use super::depths::{Depths, Slope};
use super::occluder::Occluder;
use super::scan::{MARGIN, for_each_row};
use super::screen::Screen;
use super::seams::{Mesh, Seams};
use crate::geometry::clip;
use crate::simd::{bits, vectorized};

/// A vertex as the screen's matrix gives it, and its distance past the near plane.
#[derive(Clone, Copy, Debug)]
pub struct Projected {
    pub clip: DVec4,
    pub past_near: f64,
}

impl Add for Projected {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { clip: self.clip + other.clip, past_near: self.past_near + other.past_near }
    }
}

impl Sub for Projected {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self { clip: self.clip - other.clip, past_near: self.past_near - other.past_near }
    }
}

impl Mul<f64> for Projected {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self { clip: self.clip * factor, past_near: self.past_near * factor }
    }
}

impl Projected {
    /// The near plane, and the sides of a screen that is a pixel larger all round.
    pub const SIDES: usize = 5;

    /// How far inside one of the sides it is.
    #[inline(always)]
    pub fn clearance(self, side: usize, size: DVec2) -> f64 {
        let DVec4 { x, y, w, .. } = self.clip;
        [self.past_near, x + w, y + w, (size.x + 1.0) * w - x, (size.y + 1.0) * w - y][side]
    }

    /// A bit for each side that it is outside of.
    #[inline(always)]
    fn outside(self, size: DVec2) -> u8 {
        (0..Self::SIDES)
            .fold(0, |sides, side| sides | u8::from(self.clearance(side, size) < 0.0) << side)
    }

    /// Column, row and nearness.
    #[inline(always)]
    pub fn on_screen(self) -> DVec3 {
        self.clip.truncate() * self.clip.w.recip()
    }
}

/// A face that was drawn.
#[derive(Clone, Copy, Debug)]
pub struct Drawn {
    /// A lower bound on its nearness within each pixel.
    pub slope: Slope,
    /// A lower bound on its nearness anywhere, which is better where it is seen nearly edge-on.
    pub least: f64,
}

/// The most corners that a face can have once it is clipped.
const MAX_CORNERS: usize = 24;

/// Memory that is kept from one draw to the next.
#[derive(Clone, Debug)]
pub struct Rasterizer {
    vertices: Vec<Projected>,
    outside: Vec<u8>,
    faces: Vec<Option<Drawn>>,
    /// The face being filled, as columns, rows and nearness.
    ring: Vec<DVec3>,
    /// For each row of that face, the columns between which it covers the whole row.
    spans: Vec<(usize, usize)>,
    seams: Seams,
}

impl Rasterizer {
    pub fn new(width: usize, height: usize) -> Self {
        let (spans, seams) = (alloc::vec![(0, 0); height], Seams::new(width, height));
        Self {
            vertices: Vec::new(),
            outside: Vec::new(),
            faces: Vec::new(),
            ring: Vec::new(),
            spans,
            seams,
        }
    }

    pub fn draw(
        &mut self,
        depths: &mut Depths,
        screen: &Screen,
        occluder: &Occluder,
        model: DMat4,
    ) {
        let (matrix, near) = (screen.matrix * model, model.transpose() * screen.near);
        self.vertices.clear();
        self.outside.clear();
        for point in occluder.vertices.iter().map(|vertex| vertex.as_dvec3().extend(1.0)) {
            let vertex = Projected { clip: matrix * point, past_near: near.dot(point) };
            self.vertices.push(vertex);
            self.outside.push(vertex.outside(screen.size));
        }

        let viewer = viewer_in_model(model, screen.viewer);
        self.faces.clear();
        for face in &occluder.faces {
            let corners =
                occluder.corners[face.corners.clone()].iter().map(|corner| corner.vertex as usize);
            let wanted = face.plane.coefficients().dot(viewer) > 0.0
                && self.clip_to_screen(corners, screen.size);
            let drawn = if wanted { self.fill(depths, screen) } else { None };
            self.faces.push(drawn);
        }
        self.seams.close(
            depths,
            screen,
            Mesh { occluder, vertices: &self.vertices, faces: &self.faces },
        );
        vectorized!(simd => depths.refresh_tiles(simd));
    }

    /// Puts the part of a face that is on the screen into `ring`, if there is one.
    fn clip_to_screen(
        &mut self,
        corners: impl Iterator<Item = usize> + Clone,
        size: DVec2,
    ) -> bool {
        let (all, any) = corners.clone().fold((u8::MAX, 0), |(all, any), vertex| {
            (all & self.outside[vertex], any | self.outside[vertex])
        });
        if all != 0 {
            return false;
        }
        let mut ring: SmallVec<[Projected; MAX_CORNERS]> = SmallVec::new();
        for vertex in corners {
            ring.push(self.vertices[vertex]);
        }
        for side in bits(any) {
            clip::keep_front(&mut ring, |vertex| vertex.clearance(side, size));
        }
        self.ring.clear();
        for vertex in &ring {
            self.ring.push(vertex.on_screen());
        }
        // An oblique near plane can pass behind the eye.
        ring.len() >= 3 && ring.iter().all(|vertex| vertex.clip.w > 0.0)
    }

    /// Fills the pixels wholly inside `ring`, unless it is edge-on or already hidden.
    fn fill(&mut self, depths: &mut Depths, screen: &Screen) -> Option<Drawn> {
        let ring = &self.ring[..];
        let (min, max) =
            ring.iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(min, max), &point| {
                (min.min(point), max.max(point))
            });
        let rect = screen.pixels_between(min.xy().as_vec2(), max.xy().as_vec2());
        if vectorized!(simd => depths.covers(simd, rect, max.z as f32)) {
            return None;
        }
        let normal = Some(clip::area_vector(ring)).filter(|normal| {
            normal.is_finite() && normal.z.abs() > 1e-9 && max.z.max(-min.z) < 1e30
        })?;
        let gradient = -normal.xy() / normal.z;
        // Less what rounding to f32 could add. The plane is lowered to lie under every vertex.
        let rounding = 8.0 * f64::from(f32::EPSILON) * min.z.abs().max(max.z.abs());
        let at_origin = ring
            .iter()
            .map(|point| point.z - gradient.dot(point.xy()))
            .fold(f64::INFINITY, f64::min);
        let to_far_corner =
            gradient.min(DVec2::ZERO).element_sum() - 3.0 * MARGIN * gradient.abs().element_sum();
        let slope = Slope {
            per_column: gradient.x,
            per_row: gradient.y,
            at_origin: at_origin + to_far_corner - rounding,
        };

        let (top, bottom) =
            ((min.y + MARGIN + 1.0) as usize, ((max.y - MARGIN) as usize).min(depths.height));
        if top < bottom && max.x - min.x > 1.0 {
            self.spans[top..bottom].fill((0, depths.width));
            for (a, b) in clip::edges(ring) {
                let on_the_right = (a.y < b.y) == (normal.z > 0.0);
                for_each_row(a.xy(), b.xy(), MARGIN, screen.pixels, |row, first, end| {
                    let span = &mut self.spans[row];
                    *span = if on_the_right {
                        (span.0, span.1.min(first))
                    } else {
                        (span.0.max(end), span.1)
                    };
                });
            }
            let spans = &self.spans[top..bottom];
            vectorized!(simd => depths.raise_spans(simd, top, spans, &slope));
        }
        Some(Drawn { slope, least: min.z - rounding })
    }
}

/// The viewer in model space, so that a face's front is its front in the model, mirrored or not.
/// The adjugate stands in for the inverse, because a model may be flattened.
fn viewer_in_model(model: DMat4, viewer: DVec4) -> DVec4 {
    let [x, y, z, origin] =
        [model.x_axis, model.y_axis, model.z_axis, model.w_axis].map(DVec4::truncate);
    let (offset, determinant) = (viewer.truncate() - origin * viewer.w, x.dot(y.cross(z)));
    let scaled = DVec4::new(
        y.cross(z).dot(offset),
        z.cross(x).dot(offset),
        x.cross(y).dot(offset),
        determinant * viewer.w,
    );
    if determinant < 0.0 { -scaled } else { scaled }
}
