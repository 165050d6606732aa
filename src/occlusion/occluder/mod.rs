//! Meshes, prepared for drawing into the depth buffer.
//!
//! Faces are grouped into [`Patch`]es, which are drawn or skipped as one, and those into a hierarchy
//! of [`Cluster`]s. The calls that make one are in [`occluder_builders`](crate::occluder_builders).

mod clusters;
mod groups;
mod mesh;
mod neighbours;
mod patches;

use alloc::vec::Vec;

pub(super) use self::clusters::Cluster;
use self::groups::FaceGroup;
pub(crate) use self::mesh::{Mesh, MeshFace};
pub(crate) use self::neighbours::Pairing;
pub(super) use self::patches::{EdgeSet, FaceId, FacePlanes, Patch, Patches};
use crate::Aabb;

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
        Self { patches: Patches::new(mesh, &groups), clusters, bounds: Aabb::from_points(corners) }
    }

    /// The box around it in model space, or `None` if it has no triangles.
    pub fn bounds(&self) -> Option<Aabb> {
        self.bounds
    }
}
