//! Finding the joint between two placed occluders.

use alloc::vec::Vec;

use glam::{DMat4, DVec3, Mat4};

use crate::occlusion::FaceId;
use crate::{Aabb, Handle, Occluder};

/// No joint is looked for among more faces of one piece.
const MAX_FACES: usize = 4096;

const FEW_FACES: usize = 48;

pub struct Placed<'a> {
    pub handle: Handle,
    pub occluder: &'a Occluder,
    /// Its box in the world.
    pub bounds: Aabb,
    model: DMat4,
    inverse: DMat4,
}

impl<'a> Placed<'a> {
    /// `None` if it is flattened or endless.
    pub fn new(handle: Handle, occluder: &'a Occluder, model: &Mat4, bounds: Aabb) -> Option<Self> {
        let model = model.as_dmat4();
        let inverse = model.try_inverse().filter(|_| bounds.size().is_finite())?;
        Some(Self { handle, occluder, bounds, model, inverse })
    }

    /// A simple piece gives all of its faces to its seam. Those that lie flat beside its neighbours' then merge,
    /// and it needs no draw of its own.
    pub fn all_faces_if_few(&self) -> Option<Vec<FaceId>> {
        let Occluder { patches, interiors, .. } = self.occluder;
        (patches.face_count() <= FEW_FACES && interiors.is_empty())
            .then(|| patches.faces().collect())
    }

    /// The faces of both that are at their joint, where a vertex of one is on an edge of the other.
    pub fn faces_at_joint(&self, other: &Self, work: &mut usize) -> Option<[Vec<FaceId>; 2]> {
        /// This bounds the time for pieces that overlap in much fine detail.
        const MAX_TESTS: usize = 1 << 18;
        const TESTS_PER_UNIT: usize = 1024;
        let shared = self.bounds.intersection(&other.bounds);
        let (own, others) = (self.edges_in(&shared, work)?, other.edges_in(&shared, work)?);
        if own.len() * others.len() > MAX_TESTS {
            return None;
        }
        *work += own.len() * others.len() / TESTS_PER_UNIT;
        let rounding = 1e-6 * f64::from(shared.magnitude());
        let is_on = |point: DVec3, [from, to]: [DVec3; 2]| {
            let share = (point - from).dot(to - from) / from.distance_squared(to);
            point.distance_squared(from.lerp(to, share.clamp(0.0, 1.0))) <= rounding * rounding
        };
        let mut faces = [Vec::new(), Vec::new()];
        for a in &own {
            for b in others.iter().filter(|b| b.bounds.intersects_aabb(&a.bounds)) {
                if is_on(a.ends[0], b.ends) || is_on(b.ends[0], a.ends) {
                    faces[0].push(a.face);
                    faces[1].push(b.face);
                }
            }
        }
        (!faces[0].is_empty()).then_some(faces)
    }

    /// The edges whose own box meets one, if there are any.
    fn edges_in(&self, aabb: &Aabb, work: &mut usize) -> Option<Vec<PlacedEdge>> {
        /// A box is thin if its shortest side is at most this share of its longest.
        const THIN: f32 = 0.13;
        const FACES_PER_UNIT: usize = 32;
        let corners = aabb.corners().map(|corner| self.inverse.transform_point3(corner.as_dvec3()));
        let (mut edges, margin) = (Vec::new(), 1e-6 * aabb.magnitude());
        let faces = self.occluder.faces_near(&Aabb::around(&corners), MAX_FACES);
        *work += faces.as_ref().map_or(MAX_FACES, Vec::len).div_ceil(FACES_PER_UNIT);
        // Of the boxes in voxels, a thick one covers the crack beside it with its own side.
        let is_thick = |face: &FaceId| {
            let half_extents = self.occluder.patches.planes(face.patch()).half_extents;
            !self.occluder.interiors.is_empty()
                && THIN * half_extents.max_element() < half_extents.min_element()
        };
        for face in faces?.into_iter().filter(|face| !is_thick(face)) {
            let [a, b, c] = self
                .occluder
                .patches
                .triangle(face)
                .0
                .map(|corner| self.model.transform_point3(corner.as_dvec3()));
            for ends in [[a, b], [b, c], [c, a]] {
                let bounds =
                    Aabb::new(ends[0].min(ends[1]).as_vec3(), ends[0].max(ends[1]).as_vec3())
                        .inflated(margin);
                edges.extend(bounds.intersects_aabb(aabb).then_some(PlacedEdge {
                    face,
                    ends,
                    bounds,
                }));
            }
        }
        (!edges.is_empty()).then_some(edges)
    }
}

/// One side of a face, in the world.
struct PlacedEdge {
    face: FaceId,
    ends: [DVec3; 2],
    bounds: Aabb,
}
