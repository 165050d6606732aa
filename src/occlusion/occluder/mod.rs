//! Meshes, prepared for drawing into the depth buffer.
//!
//! Faces are grouped into [`Patch`]es, which are drawn or skipped as one, and those into a hierarchy
//! of [`Cluster`]s. The calls that make one are in [`occluder_builders`](crate::occluder_builders).

mod clusters;
mod groups;
mod mesh;
mod neighbours;
mod patches;
#[cfg(feature = "serde")]
mod saved;

use alloc::vec::Vec;

use glam::{DMat4, DVec4, Mat4, Vec3};

pub(super) use self::clusters::Cluster;
use self::groups::FaceGroup;
pub(crate) use self::mesh::{Mesh, MeshFace};
pub(crate) use self::neighbours::Pairing;
pub(crate) use self::patches::FaceId;
pub(super) use self::patches::{EdgeSet, FacePlanes, Patch, Patches};
#[cfg(feature = "serde")]
pub(crate) use self::saved::SavedOccluder;
use super::interior::PlacedInterior;
use crate::Aabb;
use crate::simd::bits;

/// A mesh that hides what is behind its front faces.
///
/// It should lie within the thing it stands for, and have few, large triangles. Triangles that
/// share an edge, by position, leave no crack between them. Nor do closed parts that touch: they
/// are [joined](Self::joined).
#[derive(Clone, Debug, PartialEq)]
pub struct Occluder {
    pub(crate) patches: Patches,
    /// The root is the last.
    pub(crate) clusters: Vec<Cluster>,
    /// The solids that it lies in, if it was made from heights or voxels.
    pub(crate) interiors: Vec<PlacedInterior>,
    /// The box around all that was shaved off its mesh.
    pub(crate) rind: Option<Aabb>,
    /// Whether it has no open edge.
    pub(crate) is_closed: bool,
    bounds: Option<Aabb>,
}

impl Occluder {
    /// The most triangles in one occluder.
    pub const MAX_TRIANGLES: usize = 1 << 20;

    pub(crate) fn from_unpaired(mut mesh: Mesh) -> Self {
        mesh.find_neighbours(Pairing::AroundOpenSpace);
        Self::from_paired(&mesh)
    }

    /// The mesh's neighbours must be up to date.
    pub(crate) fn from_paired(mesh: &Mesh) -> Self {
        Self::from_groups(mesh, groups::group_faces(mesh))
    }

    pub(crate) fn from_groups(mesh: &Mesh, mut groups: Vec<FaceGroup>) -> Self {
        debug_assert_eq!(groups.iter().map(|group| group.len()).sum::<usize>(), mesh.faces.len());
        let clusters = clusters::build(mesh, &mut groups);
        let corners = mesh.faces.iter().flat_map(|face| mesh.corners(face));
        let (patches, bounds) = (Patches::new(mesh, &groups), Aabb::from_points(corners));
        let is_closed = mesh.faces.iter().all(|face| !face.neighbours.contains(&None));
        Self { patches, clusters, interiors: Vec::new(), rind: mesh.rind, is_closed, bounds }
    }

    /// The same triangles, lying in these solids. Its bounds then hold those, so that a search at the
    /// start of a view finds it.
    pub(crate) fn inside(mut self, interiors: impl IntoIterator<Item = PlacedInterior>) -> Self {
        self.interiors.extend(interiors);
        for PlacedInterior { bounds, placement, .. } in &self.interiors {
            let placed =
                placement.map_or(*bounds, |placement| bounds.transformed(placement.as_mat4()));
            self.bounds = self.bounds.map(|own| own.union(&placed));
        }
        self
    }

    /// The box around it in model space, or `None` if it has no triangles. That of heights or voxels
    /// holds all of their surface.
    pub fn bounds(&self) -> Option<Aabb> {
        self.bounds
    }

    /// The faces of the patches whose boxes meet one, unless there are more than `most`.
    pub(crate) fn faces_near(&self, aabb: &Aabb, most: usize) -> Option<Vec<FaceId>> {
        let (mut faces, mut open) = (Vec::new(), Vec::from_iter(self.clusters.last()));
        while let Some(cluster) = open.pop().filter(|_| faces.len() <= most) {
            for lane in
                bits(cluster.live).filter(|&lane| cluster.boxes.get(lane).intersects_aabb(aabb))
            {
                match cluster.patches >> lane & 1 {
                    0 => open.push(&self.clusters[cluster.children[lane] as usize]),
                    _ => faces.extend(self.patches.faces_of(cluster.children[lane] as usize)),
                }
            }
        }
        (faces.len() <= most).then_some(faces)
    }

    /// `model`, scaled so that its last entry is one, if all that it gives a point of the occluder
    /// for `w` is nearly one. That moves no point, because a renderer divides by `w` too.
    pub(crate) fn nearly_affine(&self, model: Mat4) -> Option<DMat4> {
        /// Inverting a matrix that scales unevenly loses a few of an `f32`'s seven digits.
        const MAX_ERROR: f64 = 1e-3;
        let model = model.as_dmat4();
        let farthest =
            self.bounds.map_or(Vec3::ZERO, |bounds| bounds.min.abs().max(bounds.max.abs()));
        let error = (model.row(3) - DVec4::W).abs().dot(farthest.as_dvec3().extend(1.0));
        (model.is_finite() && error <= MAX_ERROR).then(|| model / model.w_axis.w)
    }
}
