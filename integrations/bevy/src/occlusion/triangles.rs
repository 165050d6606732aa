//! Reading a mesh's triangles.

use bevy_math::Vec3A;
use bevy_mesh::{Mesh, PrimitiveTopology, VertexAttributeValues};

use viewcull::Shape;

use super::OccluderError;

pub struct Triangles {
    positions: Vec<[f32; 3]>,
    indices: Vec<u32>,
}

impl Triangles {
    pub fn of(mesh: &Mesh) -> Result<Self, OccluderError> {
        if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
            return Err(OccluderError::NotTriangles);
        }
        let positions: Vec<[f32; 3]> =
            match (mesh.try_attribute(Mesh::ATTRIBUTE_POSITION), mesh.final_aabb) {
                (Ok(VertexAttributeValues::Float32x3(positions)), _) => positions.clone(),
                // Compressed positions are shares of the mesh's box.
                (Ok(VertexAttributeValues::Snorm16x4(positions)), Some(bounds)) => {
                    let (center, half_size) =
                        ((bounds.min + bounds.max) / 2.0, (bounds.max - bounds.min) / 2.0);
                    let share = |part: i16| (f32::from(part) / f32::from(i16::MAX)).max(-1.0);
                    let expand = |&[x, y, z, _]: &[i16; 4]| {
                        center + half_size * Vec3A::from([x, y, z].map(share))
                    };
                    positions.iter().map(|position| expand(position).to_array()).collect()
                }
                _ => return Err(OccluderError::NoPositions),
            };
        let indices = match mesh.indices() {
            Some(indices) => indices.iter().map(|index| index as u32).collect(),
            None => (0..positions.len() as u32).collect(),
        };
        Ok(Self { positions, indices })
    }

    pub fn len(&self) -> usize {
        self.indices.len() / 3
    }

    /// The shape of which the fronts, the backs or both are opaque.
    pub fn shape(&self, opaque_sides: [bool; 2]) -> Result<Shape, viewcull::Error> {
        match opaque_sides {
            [true, true] => Shape::two_sided(&self.positions, &self.indices),
            [true, false] => Shape::opaque(&self.positions, &self.indices),
            [false, _] => {
                Shape::opaque(&self.positions, &Vec::from_iter(self.indices.iter().copied().rev()))
            }
        }
    }

    pub fn simplified(&self, max_triangles: usize) -> Result<viewcull::Occluder, OccluderError> {
        viewcull::Occluder::simplified(&self.positions, &self.indices, max_triangles)
            .map_err(OccluderError::InvalidShape)
    }
}
