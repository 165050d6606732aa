//! Making an [`Occluder`] from what a game has: meshes, boxes, heights, voxels and kits.
//!
//! This stands above the trees, which it uses to find what lies near an edge or a vertex.

mod fans;
mod flat;
mod heights;
mod join;
mod shave;
mod simplify;
mod voxels;

use glam::Vec3;

pub(crate) use self::flat::merge_flat_faces;
pub(crate) use self::join::{cut_t_junctions, join_all};
pub(crate) use self::simplify::reduce;
use crate::geometry::mesh::converted;
use crate::occlusion::Mesh;
use crate::{Aabb, Error, IntoGlam, Occluder};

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

impl Occluder {
    /// An occluder of triangles, three indices each, whose fronts are counter-clockwise.
    /// Triangles of no area are left out. The vertices may be vectors, arrays or `mint` points, and
    /// the indices of any integer type.
    ///
    /// # Errors
    /// If a vertex is not finite, an index is out of range, the indices do not come in threes, or
    /// there are more than [`MAX_TRIANGLES`](Self::MAX_TRIANGLES).
    pub fn from_mesh(
        vertices: &[impl IntoGlam<Vec3> + Copy],
        indices: &[impl TryInto<u32> + Copy],
    ) -> Result<Self, Error> {
        Self::check_len(indices.len())?;
        let (vertices, indices) = converted(vertices, indices)?;
        let mut mesh = Mesh::new(&vertices, &indices)?;
        join::join_solids(&mut mesh);
        Ok(Self::from_unpaired(mesh))
    }

    fn check_len(indices: usize) -> Result<(), Error> {
        Error::check_limit("triangles in an occluder", indices / 3, Self::MAX_TRIANGLES)
    }

    /// An occluder of at most `max_triangles` for any mesh, such as one made for rendering. It never
    /// hides more than all of the mesh's front faces would. The mesh is given as to [`from_mesh`](Self::from_mesh).
    ///
    /// Flat parts get as few triangles as their outlines need. If that leaves too many, bumps and
    /// corners are shaved off, and the smallest triangles are left out.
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

    /// A solid box.
    ///
    /// # Errors
    /// If the box is inverted or not finite.
    #[inline]
    pub fn from_aabb(aabb: &Aabb) -> Result<Self, Error> {
        aabb.check()?;
        Ok(Self::from_unpaired(Mesh::new(&aabb.corners(), BOX_TRIANGLES.as_flattened())?))
    }
}
