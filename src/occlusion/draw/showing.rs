//! Whether any face of a mesh shows past what has been drawn.

use alloc::vec::Vec;

use glam::{DMat4, DVec3, Mat4, Vec3};

use super::model_view::ModelView;
use super::packet::Packet;
use super::project::{faces_in_view, points_of, project};
use super::select::lanes_in_view;
use crate::occlusion::depths::Depths;
use crate::occlusion::footprint::{BoxMapping, Footprint, Footprints, apply};
use crate::occlusion::grid::{PixelRect, Row, first_lanes};
use crate::occlusion::occluder::Patch;
use crate::occlusion::{Occluder, OcclusionBuffer};
use crate::shared::Shared;
use crate::simd::*;

/// What it costs to start on a mesh, and to open a cluster or a patch. Drawing a triangle costs about one.
const WORK_OF_MESH: usize = 4;
const WORK_OF_STEP: usize = 1;

/// The faces that are drawn of an object.
#[derive(Clone, Debug)]
pub struct Surface {
    /// Points that are spread evenly over it. Most objects that show at all do so at one of them.
    samples: [Row; 3],
    pub mesh: Shared<Occluder>,
}

impl Surface {
    /// `None` if there are no faces.
    pub fn new(mesh: Shared<Occluder>) -> Option<Self> {
        let triangles = || {
            mesh.patches
                .faces()
                .map(|face| mesh.patches.triangle(face).0.map(|corner| corner.as_dvec3()))
        };
        let area_of = |[a, b, c]: [DVec3; 3]| (b - a).cross(c - a).length();
        let per_sample = triangles().map(area_of).sum::<f64>() / LANES as f64;
        let (mut samples, mut lane, mut passed) = ([Row::default(); 3], 0, 0.5 * per_sample);
        for corners in triangles() {
            passed += area_of(corners);
            while passed >= per_sample && lane < LANES {
                // Several in one face go toward different corners.
                let point = (corners.iter().sum::<DVec3>() + 2.0 * corners[lane % 3]) / 5.0;
                (0..3).for_each(|axis| samples[axis][lane] = point[axis] as f32);
                (lane, passed) = (lane + 1, passed - per_sample);
            }
        }
        mesh.bounds().map(|_| Self { samples, mesh })
    }

    /// Rounding can only make this wrong about a point that very nearly shows.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn shows_a_sample<S: Simd>(
        &self,
        simd: S,
        depths: &Depths,
        mapping: &BoxMapping,
        model: &Mat4,
    ) -> bool {
        let rows = Mat4 { w_axis: model.w_axis - mapping.origin.extend(0.0), ..*model }.transpose();
        let local =
            [simd.load(&self.samples[0]), simd.load(&self.samples[1]), simd.load(&self.samples[2])];
        let points = [
            apply(&rows.x_axis.into(), &local),
            apply(&rows.y_axis.into(), &local),
            apply(&rows.z_axis.into(), &local),
        ];
        let scale = simd.splat(1.0) / apply(&mapping.w, &points);
        let x = (apply(&mapping.x, &points) * scale).to_array();
        let y = (apply(&mapping.y, &points) * scale).to_array();
        let nearness = (apply(&mapping.nearness, &points) * scale).to_array();
        let in_front = simd.splat(0.0).less(apply(&mapping.past_near, &points)).to_bits();
        bits(in_front).any(|lane| depths.shows_point(Vec3::new(x[lane], y[lane], nearness[lane])))
    }
}

/// Tests meshes for as long as it has work left. After that they all show.
#[derive(Clone, Debug, Default)]
pub struct FaceTest {
    pub work_left: usize,
    /// The clusters that are still to be opened.
    clusters: Vec<u32>,
    /// The patches whose box shows, but none of whose vertices does.
    doubtful: Vec<u32>,
}

/// One mesh in one view.
struct Subject<'a> {
    buffer: &'a OcclusionBuffer,
    mesh: &'a Occluder,
    model: &'a DMat4,
    view: ModelView,
}

impl FaceTest {
    /// What any mesh takes.
    pub const LEAST_WORK: usize = 3;

    /// Whether the buffer hides both sides of every face, or they are off the screen.
    pub fn hides(&mut self, buffer: &OcclusionBuffer, surface: &Surface, model: &Mat4) -> bool {
        let (Some(view), Some(bounds)) = (&buffer.view, surface.mesh.bounds()) else {
            return false;
        };
        if !self.spend(Self::LEAST_WORK)
            || vectorized!(simd => surface.shows_a_sample(simd, &buffer.depths, &view.boxes, model))
        {
            return false;
        }
        // From inside, faces may show that the mesh has lost as buried.
        let (mesh, model) = (&surface.mesh, &model.as_dmat4());
        if !self.spend(WORK_OF_MESH) || view.screen.start_within(&bounds, model).is_some() {
            return false;
        }
        let subject = Subject {
            buffer,
            mesh,
            model,
            view: ModelView::new(&view.screen, model, &bounds, None),
        };
        vectorized!(simd => self.hides_vertices(simd, &subject) && self.hides_faces(simd, &subject))
    }

    fn spend(&mut self, work: usize) -> bool {
        self.work_left = self.work_left.saturating_sub(work);
        self.work_left > 0
    }

    /// A vertex that shows is quicker to find than a face.
    #[cfg_attr(not(unoptimised), inline(always))]
    fn hides_vertices<S: Simd>(&mut self, simd: S, subject: &Subject<'_>) -> bool {
        let Subject { buffer, mesh, view, .. } = subject;
        let (mut footprints, mut vertices) = (Footprints::default(), Packet::default());
        self.doubtful.clear();
        self.clusters.clear();
        self.clusters.push(mesh.clusters.len() as u32 - 1);
        while let Some(cluster) = self.clusters.pop() {
            let cluster = &mesh.clusters[cluster as usize];
            let lanes = lanes_in_view(simd, view, cluster, false);
            view.boxes.footprints(&cluster.boxes, &mut footprints);
            for lane in bits(lanes) {
                if footprints.known >> lane & 1 != 0
                    && buffer.hides_footprint(simd, footprints.get(lane))
                {
                    continue;
                } else if !self.spend(WORK_OF_STEP) {
                    return false;
                } else if cluster.patches >> lane & 1 == 0 {
                    self.clusters.push(cluster.children[lane]);
                    continue;
                }
                let patch = mesh.patches.get(cluster.children[lane] as usize);
                project(simd, view, &points_of(simd, view, &patch), &mut vertices);
                let own = vertices.live & patch.vertices_of(simd, u16::MAX);
                if bits(own).any(|vertex| buffer.depths.shows_point(vertices.get(vertex))) {
                    return false;
                }
                self.doubtful.push(cluster.children[lane]);
            }
        }
        true
    }

    #[cfg_attr(not(unoptimised), inline(always))]
    fn hides_faces<S: Simd>(&mut self, simd: S, subject: &Subject<'_>) -> bool {
        let Subject { buffer, mesh, view, .. } = subject;
        let mut vertices = Packet::default();
        while let Some(patch) = self.doubtful.pop() {
            let patch = mesh.patches.get(patch as usize);
            let points = points_of(simd, view, &patch);
            project(simd, view, &points, &mut vertices);
            for face in bits(faces_in_view(simd, view, &patch, first_lanes(patch.faces), &points)) {
                let footprint = subject.footprint_of(&vertices, patch.corners(face));
                let is_hidden = buffer.hides_footprint(simd, footprint)
                    || self.spend(WORK_OF_STEP) && subject.hides_face(&patch, face, footprint);
                if !is_hidden {
                    return false;
                }
            }
            if !self.spend(WORK_OF_STEP) {
                return false;
            }
        }
        true
    }
}

impl Subject<'_> {
    /// That of the face with these lanes of `vertices` for its corners.
    #[inline(always)]
    fn footprint_of(&self, vertices: &Packet<1>, corners: [u8; 3]) -> Footprint {
        let whole = self.buffer.whole_screen();
        if corners.iter().any(|&corner| vertices.live >> corner & 1 == 0) {
            return whole;
        }
        let [a, b, c] = corners.map(|corner| vertices.get(corner.into()));
        let margin = Vec3::new(self.view.margin, self.view.margin, 0.0);
        let (low, high) = (a.min(b).min(c) - margin, a.max(b).max(c) + margin);
        let column = |x: f32| (x as usize).min(whole.rect.right);
        let row = |y: f32| (y as usize).min(whole.rect.bottom);
        let rect = PixelRect {
            left: column(low.x),
            top: row(low.y),
            right: column(high.x),
            bottom: row(high.y),
        };
        Footprint { rect, nearness: high.z + self.view.error_of_nearness(high.z.abs()) }
    }

    #[inline(never)]
    fn hides_face(&self, patch: &Patch<'_>, face: usize, footprint: Footprint) -> bool {
        let placed =
            |corner: u8| self.model.project_point3(patch.position(corner.into()).as_dvec3());
        self.buffer.hides_polygon_within(&patch.corners(face).map(placed), 0.0, footprint)
    }
}
