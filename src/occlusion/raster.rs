//! Drawing an occluder so that only wholly covered pixels count.
//!
//! Each face first fills the pixels that lie wholly inside it, which leaves a crack along every
//! edge. The cracks are then closed sheet by sheet, a *sheet* being front faces joined by shared
//! edges, its *seams*. If a seam touches a pixel and no outer edge of the sheet does, the sheet
//! covers that pixel, and is nowhere in it farther than the faces along those seams.

use alloc::vec::Vec;

use glam::{DMat4, DVec2, DVec3, DVec4, Vec3Swizzles};
use smallvec::SmallVec;

use super::depths::{Depths, OPEN, PixelRect, Slope};
use super::occluder::Occluder;
use super::screen::Screen;
use crate::geometry::clip::{self, Ring};
use crate::simd::{Simd, greater, lesser};

/// In pixels. A seam counts for the pixels within this distance, a face must reach twice as far
/// past a pixel to fill it, and an outer edge opens pixels three times as far away. It outweighs
/// all rounding.
const MARGIN: f64 = 1.0 / 256.0;

/// A pixel that no edge of the present sheet has touched.
const UNTOUCHED: f32 = f32::INFINITY;

/// A vertex as the screen's matrix gives it, and its distance past the near plane.
#[derive(Clone, Copy, Debug)]
struct Projected(DVec4, f64);

impl core::ops::Add for Projected {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl core::ops::Sub for Projected {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl core::ops::Mul<f64> for Projected {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}

impl Projected {
    /// How far inside the near plane and each side of a slightly enlarged screen it is.
    #[inline(always)]
    fn clearances(self, size: DVec2) -> [f64; 5] {
        let DVec4 { x, y, w, .. } = self.0;
        [self.1, x + w, y + w, (size.x + 1.0) * w - x, (size.y + 1.0) * w - y]
    }

    /// Column, row and nearness.
    #[inline(always)]
    fn on_screen(self) -> DVec3 {
        self.0.truncate() / self.0.w
    }
}

/// A face that was drawn.
#[derive(Clone, Copy, Debug)]
struct Drawn {
    /// A lower bound on its nearness within each pixel.
    slope: Slope,
    /// A lower bound on its nearness anywhere, which is better where it is seen nearly edge-on.
    least: f64,
}

/// Memory that is kept from one draw to the next.
#[derive(Clone, Debug)]
pub struct Rasterizer {
    vertices: Vec<Projected>,
    faces: Vec<Option<Drawn>>,
    /// For each face, another of its sheet, as a union-find forest.
    sheets: Vec<usize>,
    /// The drawn faces that have a seam, each after its sheet.
    members: Vec<(usize, usize)>,
    /// For each row of a face, the columns between which it covers the whole row.
    spans: Vec<(f64, f64)>,
    /// The least nearness that the present sheet's seams have in each pixel.
    seams: Vec<f32>,
    /// The pixels of `seams` to write out and reset, as column and row.
    touched: Vec<[u16; 2]>,
}

/// The representative of a set in a union-find forest.
pub fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

impl Rasterizer {
    pub fn new(width: usize, height: usize) -> Self {
        let (spans, seams) =
            (alloc::vec![(0.0, 0.0); height], alloc::vec![UNTOUCHED; width * height]);
        Self {
            vertices: Vec::new(),
            faces: Vec::new(),
            sheets: Vec::new(),
            members: Vec::new(),
            spans,
            seams,
            touched: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn draw<S: Simd>(
        &mut self,
        simd: S,
        depths: &mut Depths,
        screen: &Screen,
        occluder: &Occluder,
        model: DMat4,
    ) {
        let (matrix, near) = (screen.matrix * model, model.transpose() * screen.near);
        let points = occluder.vertices.iter().map(|vertex| vertex.as_dvec3().extend(1.0));
        self.vertices.clear();
        self.vertices.extend(points.map(|point| Projected(matrix * point, near.dot(point))));

        let viewer = viewer_in_model(model, screen.viewer);
        self.faces.clear();
        for face in &occluder.faces {
            let mut drawn = None;
            if face.plane.coefficients().dot(viewer) > 0.0 {
                let corners = occluder.corners[face.corners.clone()]
                    .iter()
                    .map(|corner| self.vertices[corner.vertex as usize]);
                let ring = clip_to_screen(corners.collect(), screen.size);
                drawn = self.fill(simd, depths, ring);
            }
            self.faces.push(drawn);
        }
        self.close_seams(depths, screen, occluder);
        depths.refresh_tiles(simd);
    }

    /// Fills the pixels wholly inside a face, unless it is edge-on or already hidden.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, depths: &mut Depths, mut ring: Ring) -> Option<Drawn> {
        if ring.len() < 3 {
            return None;
        }
        let (min, max) =
            ring.iter().fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(min, max), &point| {
                (min.min(point), max.max(point))
            });
        let normal = clip::area_vector(&ring);
        let rect = PixelRect {
            left: (min.x as usize).min(depths.width - 1),
            right: (max.x.max(0.0) as usize).min(depths.width - 1) + 1,
            top: (min.y as usize).min(depths.height - 1),
            bottom: (max.y.max(0.0) as usize).min(depths.height - 1) + 1,
        };
        if !(normal.is_finite() && normal.z.abs() > 1e-9) || depths.covers(simd, rect, max.z as f32)
        {
            return None;
        }
        if normal.z < 0.0 {
            ring.reverse();
        }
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
            (ceil(min.y + 2.0 * MARGIN), ((max.y - 2.0 * MARGIN) as usize).min(depths.height));
        if top < bottom && max.x - min.x > 1.0 {
            self.find_spans(&ring, top, bottom, depths.width as f64);
            for row in top..bottom {
                let (left, right) = (ceil(self.spans[row].0), self.spans[row].1 as usize);
                if left < right {
                    depths.raise_span(simd, row, left, right, &slope);
                }
            }
        }
        Some(Drawn { slope, least: min.z - rounding })
    }

    /// Narrows the span of each row by every edge that passes through the row.
    #[inline(always)]
    fn find_spans(&mut self, ring: &[DVec3], top: usize, bottom: usize, width: f64) {
        self.spans[top..bottom].fill((0.0, width));
        for (a, b) in clip::edges(ring).filter(|(a, b)| a.y != b.y) {
            let (upper, lower) = if a.y < b.y { (a, b) } else { (b, a) };
            let run = (lower.x - upper.x) / (lower.y - upper.y);
            let first = ((upper.y - 2.0 * MARGIN) as usize).max(top);
            for row in first..ceil(lower.y + 2.0 * MARGIN).min(bottom) {
                let at = |y: f64| upper.x + run * (clamp(y, upper.y, lower.y) - upper.y);
                let (from, to) = (
                    at(row as i32 as f64 - 2.0 * MARGIN),
                    at(row as i32 as f64 + 1.0 + 2.0 * MARGIN),
                );
                let span = &mut self.spans[row];
                if a.y < b.y {
                    span.1 = lesser(span.1, lesser(from, to) - 2.0 * MARGIN);
                } else {
                    span.0 = greater(span.0, greater(from, to) + 2.0 * MARGIN);
                }
            }
        }
    }

    fn close_seams(&mut self, depths: &mut Depths, screen: &Screen, occluder: &Occluder) {
        self.sheets.clear();
        self.sheets.extend(0..self.faces.len());
        self.members.clear();
        for (face, outline) in
            occluder.faces.iter().enumerate().filter(|(face, _)| self.faces[*face].is_some())
        {
            let neighbours = occluder.corners[outline.corners.clone()]
                .iter()
                .filter_map(|corner| corner.neighbour);
            let mut joined = false;
            for other in
                neighbours.map(|other| other as usize).filter(|&other| self.faces[other].is_some())
            {
                let (own, theirs) = (root(&mut self.sheets, face), root(&mut self.sheets, other));
                self.sheets[own] = theirs;
                joined = true;
            }
            self.members.extend(joined.then_some((face, face)));
        }
        let mut members = core::mem::take(&mut self.members);
        members.iter_mut().for_each(|(sheet, face)| *sheet = root(&mut self.sheets, *face));
        members.sort_unstable();

        for sheet in members.chunk_by(|a, b| a.0 == b.0) {
            for &(_, face) in sheet {
                self.trace_edges(screen, occluder, face);
            }
            for [column, row] in self.touched.drain(..).map(|pixel| pixel.map(usize::from)) {
                depths.raise(
                    column,
                    row,
                    core::mem::replace(&mut self.seams[row * depths.width + column], UNTOUCHED),
                );
            }
        }
        self.members = members;
    }

    /// Marks the pixels along a face's edges. Each seam is traced from the first of its two faces.
    fn trace_edges(&mut self, screen: &Screen, occluder: &Occluder, face: usize) {
        let mut cut: SmallVec<[Projected; 2]> = SmallVec::new();
        for (corner, next) in clip::edges(&occluder.corners[occluder.faces[face].corners.clone()]) {
            let (a, b) =
                (self.vertices[corner.vertex as usize], self.vertices[next.vertex as usize]);
            if (a.1 < 0.0) != (b.1 < 0.0) {
                cut.push(clip::crossing((a, a.1), (b, b.1)));
            }
            let other = corner.neighbour.map(|other| other as usize);
            match (self.faces[face], other.and_then(|other| self.faces[other])) {
                (Some(own), Some(theirs)) if Some(face) < other => {
                    self.trace(screen, [a, b], MARGIN, |column, row| {
                        lesser(
                            greater(own.slope.at(column, row), own.least),
                            greater(theirs.slope.at(column, row), theirs.least),
                        ) as f32
                    })
                }
                (_, Some(_)) => {}
                (_, None) => self.trace(screen, [a, b], 3.0 * MARGIN, |_, _| OPEN),
            }
        }
        // Where the near plane cuts the face, it makes an outer edge.
        for (a, b) in cut.iter().zip(cut.iter().skip(1)) {
            self.trace(screen, [Projected(a.0, 0.0), Projected(b.0, 0.0)], 3.0 * MARGIN, |_, _| {
                OPEN
            });
        }
    }

    /// Lowers `seams` to `nearness` in every pixel within `margin` of a segment.
    #[inline(always)]
    fn trace(
        &mut self,
        screen: &Screen,
        [mut a, mut b]: [Projected; 2],
        margin: f64,
        nearness: impl Fn(f64, f64) -> f32,
    ) {
        for side in 0..5 {
            match (a.clearances(screen.size)[side], b.clearances(screen.size)[side]) {
                (from, to) if from < 0.0 && to < 0.0 => return,
                (from, to) if from < 0.0 => a = clip::crossing((a, from), (b, to)),
                (from, to) if to < 0.0 => b = clip::crossing((a, from), (b, to)),
                _ => {}
            }
        }
        let (a, b) = (a.on_screen(), b.on_screen());
        let (upper, lower) = if a.y < b.y { (a, b) } else { (b, a) };
        let (width, height) = (screen.size.x as usize, screen.size.y as usize);
        let level = lower.y - upper.y < 1e-9;
        let run = (lower.x - upper.x) / (lower.y - upper.y);
        for row in (upper.y - margin) as usize..ceil(lower.y + margin).min(height) {
            let y = row as i32 as f64;
            let at = |y: f64| upper.x + run * (clamp(y, upper.y, lower.y) - upper.y);
            let (from, to) =
                if level { (upper.x, lower.x) } else { (at(y - margin), at(y + 1.0 + margin)) };
            for column in
                (lesser(from, to) - margin) as usize..ceil(greater(from, to) + margin).min(width)
            {
                let pixel = &mut self.seams[row * width + column];
                if *pixel == UNTOUCHED {
                    self.touched.push([column as u16, row as u16]);
                }
                let nearness = nearness(column as i32 as f64, y);
                *pixel = if nearness < *pixel { nearness } else { *pixel };
            }
        }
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

/// The part of a face that is on the screen, as columns, rows and nearness.
fn clip_to_screen(mut ring: Ring<Projected>, size: DVec2) -> Ring {
    for side in 0..5 {
        clip::keep_front(&mut ring, |vertex| vertex.clearances(size)[side]);
    }
    // An oblique near plane can pass behind the eye.
    if ring.iter().all(|vertex| vertex.0.w > 0.0) {
        ring.iter().map(|vertex| vertex.on_screen()).collect()
    } else {
        Ring::new()
    }
}

/// Rounds up to a row or column. Negative values give zero.
#[inline(always)]
fn ceil(value: f64) -> usize {
    let below = value as i32;
    (below.saturating_add(i32::from(f64::from(below) < value))).max(0) as usize
}

#[inline(always)]
fn clamp(value: f64, low: f64, high: f64) -> f64 {
    lesser(greater(value, low), high)
}
