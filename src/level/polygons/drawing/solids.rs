//! The back faces that no line of sight can reach.
//!
//! A line that starts outside a closed part meets one of its fronts before any of its backs. That is
//! so however small the part is, whereas the occlusion buffer only shows it for large ones.

use alloc::vec::Vec;

use glam::Vec3;

use super::closed;
use crate::budget::{Budget, Rate, Report};
use crate::geometry::clip;
use crate::level::polygons::faces::Faces;
use crate::level::portals::Viewer;
use crate::occlusion::Mesh;
use crate::{Aabb, Error, Frustum};

/// More than the rounding of a normal, and of the product with it.
const ROUNDING: f32 = 8.0 * f32::EPSILON;

/// What is behind a face. If that is no closed part, it has no normal, and so is never turned away.
#[derive(Clone, Copy, Debug, Default)]
pub struct Back {
    normal: Vec3,
    part: u32,
}

/// The box around each closed part that looks outward.
#[derive(Clone, Debug)]
pub struct Solids(Vec<Aabb>);

impl Solids {
    /// The closed parts of the faces' mesh, and what is behind each face.
    pub fn find(
        faces: &Faces,
        mesh: &Mesh,
        report: Report<'_>,
    ) -> Result<(Self, Vec<Back>), Error> {
        /// The search for triangles that cross, where a part passes through itself.
        const SEARCHING: Rate = Rate { per_vertex: 48, least: 100_000 };
        let mut budget = Budget::new(SEARCHING.for_vertices(faces.outlines.vertices.len()), report);
        let mut bounds = Vec::new();
        let mut part_of = alloc::vec![None; mesh.faces.len()];
        let parts = mesh.closed_parts();
        for (done, triangles) in parts.iter().enumerate() {
            budget.advance(done as f64 / parts.len() as f64)?;
            if closed::shows_only_fronts(mesh, triangles, &mut budget) {
                triangles.iter().for_each(|&at| part_of[at as usize] = Some(bounds.len() as u32));
                bounds.push(mesh.bounds_of(triangles));
            }
        }
        budget.advance(1.0)?;

        // A face belongs to a part only if all its triangles do.
        let mut parts_of_faces: Vec<Option<Option<u32>>> = alloc::vec![None; faces.sources.len()];
        for (triangle, part) in mesh.faces.iter().zip(part_of) {
            let known = &mut parts_of_faces[triangle.source as usize];
            *known = Some(part.filter(|_| known.is_none_or(|known| known == part)));
        }
        let back_of = |(face, part): (usize, Option<Option<u32>>)| {
            part.flatten().map_or_else(Back::default, |part| {
                let area = clip::area_vector(&clip::ring_of(faces.outlines.get(face)));
                Back { normal: area.normalize_or_zero().as_vec3(), part }
            })
        };
        let backs = parts_of_faces.into_iter().enumerate().map(back_of).collect();
        Ok((Self(bounds), backs))
    }

    /// `None` if the view can drop nothing. The faces' vertices may be off by `margin`.
    pub fn back_test(&self, frustum: &Frustum, margin: f32) -> Option<BackTest<'_>> {
        let viewer = Viewer::new(frustum, margin.into()).ok().filter(|_| !self.0.is_empty())?;
        let eye = viewer.eye.as_vec3();
        let slack = 2.0 * margin + ROUNDING * eye.abs().max_element();
        Some(BackTest { parts: &self.0, start: viewer.bounds_of_start()?, eye, slack })
    }
}

pub struct BackTest<'s> {
    parts: &'s [Aabb],
    /// The box around all points where lines of sight start.
    start: Aabb,
    eye: Vec3,
    /// How far behind a face the eye may seem to be, and not be.
    slack: f32,
}

impl BackTest<'_> {
    /// Whether the face through a point is turned away, in a part that the view starts outside of.
    #[inline]
    pub fn is_out_of_sight(&self, point: Vec3, Back { normal, part }: Back) -> bool {
        let to_eye = self.eye - point;
        let is_turned_away =
            normal.dot(to_eye) < -(self.slack + ROUNDING * to_eye.abs().element_sum());
        is_turned_away & !self.parts[part as usize].intersects_aabb(&self.start)
    }
}
