//! The component that hides things.

use std::fmt;
use std::sync::Arc;

use bevy_camera::visibility::Visibility;
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_mesh::Mesh;
use bevy_reflect::Reflect;
use bevy_transform::components::Transform;

use viewcull::Shape;

use super::triangles::Triangles;

/// A solid shape in its entity's space. 3D cameras leave out the entities that it hides.
///
/// Give it to large opaque things, such as walls and buildings, and keep it inside what is drawn. The
/// picture then stays the same. It counts for a camera while its entity is shown, shares a render layer with the
/// camera, and is not faded by a `VisibilityRange`. Under `AutoOccluders` it takes the place of the entity's mesh.
/// Clones share one shape.
///
/// A scene in memory can hold one, but a scene's file cannot.
#[derive(Component, Reflect, Clone, Debug)]
#[reflect(opaque, Component, Clone, Debug)]
#[require(Transform, Visibility)]
pub struct Occluder {
    pub(super) shape: Arc<Shape>,
    pub(super) is_of_mesh: bool,
}

impl Occluder {
    /// A box around the entity's origin, with the sides of a `Cuboid` of that size.
    ///
    /// # Errors
    /// If a side is negative or not finite.
    pub fn cuboid(size: Vec3) -> Result<Self, OccluderError> {
        let aabb = viewcull::Aabb::from_center_half_extents([0.0; 3], (size / 2.0).to_array());
        viewcull::Occluder::from_aabb(&aabb).map(Self::from).map_err(OccluderError::InvalidShape)
    }

    /// A shape of at most `max_triangles` that never hides more than the mesh's front faces do. Under a
    /// mirroring transform it hides nothing, as Bevy may then draw the other side.
    ///
    /// # Errors
    /// If the mesh is not a list of triangles, its data has left for the GPU, a position is not finite,
    /// or an index is out of range.
    pub fn from_mesh(mesh: &Mesh, max_triangles: usize) -> Result<Self, OccluderError> {
        Ok(Self { is_of_mesh: true, ..Triangles::of(mesh)?.simplified(max_triangles)?.into() })
    }
}

impl From<viewcull::Occluder> for Occluder {
    fn from(occluder: viewcull::Occluder) -> Self {
        let bounds = occluder.bounds().unwrap_or(viewcull::Aabb::new([0.0; 3], [0.0; 3]));
        let shape =
            Shape::from_aabb(&bounds).expect("an occluder's box is valid").with_occluder(occluder);
        Self { shape: Arc::new(shape), is_of_mesh: false }
    }
}

/// Why an [`Occluder`] could not be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OccluderError {
    /// The mesh's topology is not `TriangleList`.
    NotTriangles,
    /// The mesh has no `Float32x3` or compressed positions, or no longer has them in the main world.
    NoPositions,
    /// The box or the triangles are not valid.
    InvalidShape(viewcull::Error),
}

impl fmt::Display for OccluderError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotTriangles => f.write_str("an occluder's mesh must be a TriangleList"),
            Self::NoPositions => f.write_str(
                "an occluder's mesh must have Float32x3 or compressed positions, and keep them with RenderAssetUsages::MAIN_WORLD",
            ),
            Self::InvalidShape(error) => write!(f, "an occluder's shape is not valid: {error}"),
        }
    }
}

impl std::error::Error for OccluderError {}
