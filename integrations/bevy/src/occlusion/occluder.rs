//! The component that hides things.

use std::fmt;
use std::sync::Arc;

use bevy_camera::visibility::Visibility;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_mesh::{Mesh, PrimitiveTopology};
use bevy_transform::components::Transform;

/// A solid shape in its entity's space. 3D cameras leave out the entities that it hides.
///
/// Give it to large opaque things, such as walls and buildings, and keep it inside what is drawn. The
/// picture then stays the same, and hidden entities still cast their shadows. It counts for a camera
/// while its entity is shown, shares a render layer with the camera, and is not faded by a
/// `VisibilityRange`. Clones share one shape.
#[derive(Component, Clone, Debug)]
#[require(Transform, Visibility)]
pub struct Occluder(pub(super) Arc<viewcull::Occluder>);

impl Occluder {
    /// A box around the entity's origin, with the sides of a `Cuboid` of that size.
    ///
    /// # Errors
    /// If a side is negative or not finite.
    pub fn cuboid(size: Vec3) -> Result<Self, OccluderError> {
        let aabb = viewcull::Aabb::from_center_half_extents([0.0; 3], (size / 2.0).to_array());
        viewcull::Occluder::from_aabb(&aabb).map(Self::from).map_err(OccluderError::InvalidShape)
    }

    /// A shape of at most `max_triangles` that never hides more than the mesh's front faces do.
    ///
    /// # Errors
    /// If the mesh is not a list of triangles, its data has left for the GPU, a position is not finite,
    /// or an index is out of range.
    pub fn from_mesh(mesh: &Mesh, max_triangles: usize) -> Result<Self, OccluderError> {
        if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
            return Err(OccluderError::NotTriangles);
        }
        let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).ok();
        let positions =
            positions.and_then(|values| values.as_float3()).ok_or(OccluderError::NoPositions)?;
        let indices: Vec<usize> = match mesh.indices() {
            Some(indices) => indices.iter().collect(),
            None => (0..positions.len()).collect(),
        };
        let shape = viewcull::Occluder::simplified(positions, &indices, max_triangles);
        shape.map(Self::from).map_err(OccluderError::InvalidShape)
    }
}

impl From<viewcull::Occluder> for Occluder {
    fn from(shape: viewcull::Occluder) -> Self {
        Self(Arc::new(shape))
    }
}

/// Why an [`Occluder`] could not be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OccluderError {
    /// The mesh's topology is not `TriangleList`.
    NotTriangles,
    /// The mesh has no `Float32x3` positions, or no longer has them in the main world.
    NoPositions,
    /// The box or the triangles are not valid.
    InvalidShape(viewcull::Error),
}

impl fmt::Display for OccluderError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotTriangles => f.write_str("an occluder's mesh must be a TriangleList"),
            Self::NoPositions => f.write_str(
                "an occluder's mesh must have Float32x3 positions, and keep them with RenderAssetUsages::MAIN_WORLD",
            ),
            Self::InvalidShape(error) => write!(f, "an occluder's shape is not valid: {error}"),
        }
    }
}

impl std::error::Error for OccluderError {}
