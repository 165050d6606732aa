//! Meshes, prepared for drawing into the depth buffer.
//!
//! Faces are grouped into [`Patch`]es, which are drawn or skipped as one, and those into a hierarchy
//! of [`Cluster`]s.

mod clusters;
mod groups;
mod heights;
mod join;
mod mesh;
mod neighbours;
mod patches;
mod simplify;
mod voxels;

use alloc::vec::Vec;

use glam::Vec3;

pub(super) use self::clusters::Cluster;
pub(crate) use self::join::cut_t_junctions;
pub(crate) use self::mesh::Mesh;
pub(crate) use self::neighbours::Pairing;
pub(super) use self::patches::{EdgeSet, FaceId, FacePlanes, Patch, Patches};
use crate::geometry::mesh::converted;
use crate::{Aabb, Error, IntoGlam};

/// The [corners](Aabb::corners) of a box's triangles.
const BOX_TRIANGLES: [[u32; 3]; 12] = [
    [0, 4, 6],
    [0, 6, 2],
    [1, 3, 7],
    [1, 7, 5],
    [0, 1, 5],
    [0, 5, 4],
    [2, 6, 7],
    [2, 7, 3],
    [0, 2, 3],
    [0, 3, 1],
    [4, 5, 7],
    [4, 7, 6],
];

/// A mesh that hides what is behind its front faces.
///
/// It should lie within the thing it stands for, and have few, large triangles. Triangles that
/// share an edge, by position, leave no crack between them. Nor do closed parts that touch: they
/// are [joined](Self::joined).
#[derive(Clone, Debug, PartialEq)]
pub struct Occluder {
    pub(super) patches: Patches,
    /// The root is the last.
    pub(super) clusters: Vec<Cluster>,
    bounds: Option<Aabb>,
}

impl Occluder {
    /// The most triangles in one occluder.
    pub const MAX_TRIANGLES: usize = 1 << 20;

    /// An occluder of triangles, three indices each, whose fronts are counter-clockwise.
    /// Triangles of no area are left out.
    ///
    /// # Errors
    /// If a vertex is not finite, an index is out of range, the indices do not come in threes, or
    /// there are more than [`MAX_TRIANGLES`](Self::MAX_TRIANGLES).
    pub fn from_triangles(vertices: &[Vec3], indices: &[u32]) -> Result<Self, Error> {
        Self::check_len(indices.len())?;
        let mut mesh = Mesh::new(vertices, indices)?;
        join::join_solids(&mut mesh);
        Ok(Self::from_unpaired(mesh))
    }

    /// [`from_triangles`](Self::from_triangles) for vertices that are arrays or `mint` points, and
    /// for indices of any integer type, such as `u16`.
    ///
    /// # Errors
    /// As [`from_triangles`](Self::from_triangles).
    pub fn from_mesh(
        vertices: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
    ) -> Result<Self, Error> {
        Self::check_len(indices.len())?;
        let (vertices, indices) = converted(vertices, indices)?;
        Self::from_triangles(&vertices, &indices)
    }

    fn check_len(indices: usize) -> Result<(), Error> {
        Error::check_limit("triangles in an occluder", indices / 3, Self::MAX_TRIANGLES)
    }

    /// An occluder of at most `max_triangles` for any mesh, such as one made for rendering. It never
    /// hides more than all of the mesh's front faces would. The mesh is given as to [`from_mesh`](Self::from_mesh).
    ///
    /// Flat parts get as few triangles as their outlines need. If that leaves too many, closed and
    /// roughly convex parts are replaced by coarse shapes inside them, and the smallest triangles
    /// are left out.
    ///
    /// # Errors
    /// If a vertex is not finite, an index is out of range, the indices do not come in threes, or the
    /// mesh has more than 16,777,216 triangles.
    pub fn simplified(
        vertices: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
        max_triangles: usize,
    ) -> Result<Self, Error> {
        Error::check_limit("triangles in a mesh to simplify", indices.len() / 3, 1 << 24)?;
        let (vertices, indices) = converted(vertices, indices)?;
        let mut mesh = Mesh::new(&vertices, &indices)?;
        simplify::simplify(&mut mesh, max_triangles.min(Self::MAX_TRIANGLES));
        Ok(Self::from_unpaired(mesh))
    }

    fn from_unpaired(mut mesh: Mesh) -> Self {
        mesh.find_neighbours(Pairing::AroundOpenSpace);
        Self::from_paired(&mesh)
    }

    /// The mesh's neighbours must be up to date.
    pub(crate) fn from_paired(mesh: &Mesh) -> Self {
        Self::from_groups(mesh, groups::group_faces(mesh))
    }

    fn from_groups(mesh: &Mesh, mut groups: Vec<groups::FaceGroup>) -> Self {
        debug_assert_eq!(groups.iter().map(|group| group.len()).sum::<usize>(), mesh.faces.len());
        let clusters = clusters::build(mesh, &mut groups);
        let corners = mesh.faces.iter().flat_map(|face| mesh.corners(face));
        Self { patches: Patches::new(mesh, &groups), clusters, bounds: Aabb::from_points(corners) }
    }

    /// A solid box.
    ///
    /// # Errors
    /// If the box is inverted or not finite.
    #[inline]
    pub fn from_aabb(aabb: &Aabb) -> Result<Self, Error> {
        aabb.check()?;
        Ok(Self::from_unpaired(Mesh::new(&aabb.corners(), BOX_TRIANGLES.as_flattened())?))
    }

    /// The box around it in model space, or `None` if it has no triangles.
    pub fn bounds(&self) -> Option<Aabb> {
        self.bounds
    }
}
