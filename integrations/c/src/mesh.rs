//! Reading the caller's meshes.

use std::ffi::c_void;

use viewcull::glam::Vec3;

use crate::arguments::Strided;
use crate::status::{Outcome, Refusal, check_limit};

const MAX_VERTICES: usize = 1 << 26;
const MAX_TRIANGLES: usize = 1 << 24;

/// Up to 16,777,216 indexed triangles, of up to 67,108,864 vertices.
///
/// The front of triangle (a, b, c) is the side that cross(b - a, c - a) points to. So fronts are counter-clockwise in a
/// right-handed world, and clockwise in a left-handed one.
#[repr(C)]
pub struct VcMesh {
    /// The x, y and z of the first vertex.
    pub positions: *const f32,
    /// The bytes from one position to the next.
    pub position_stride: usize,
    /// The number of vertices.
    pub vertex_count: usize,
    /// Three indices for each triangle, tightly packed.
    pub indices: *const c_void,
    /// 2 for indices of uint16_t, or 4 for uint32_t.
    pub index_size: usize,
    /// The number of indices.
    pub index_count: usize,
}

impl VcMesh {
    /// A copy of its vertices and indices.
    ///
    /// # Safety
    /// Its arrays are null, or as long as it says.
    pub(crate) unsafe fn read(&self) -> Outcome<(Vec<Vec3>, Vec<u32>)> {
        let &Self { positions, position_stride, vertex_count, indices, index_size, index_count } =
            self;
        check_limit("vertices in a mesh", vertex_count, MAX_VERTICES)?;
        check_limit("triangles in a mesh", index_count / 3, MAX_TRIANGLES)?;
        // SAFETY: that is the caller's promise.
        unsafe {
            let positions = Strided::<[f32; 3]>::new(
                "positions",
                positions.cast(),
                position_stride,
                vertex_count,
            )?;
            let indices = match index_size {
                2 => Strided::<u16>::new("indices", indices.cast(), 0, index_count)?
                    .iter()
                    .map(u32::from)
                    .collect(),
                4 => {
                    Strided::<u32>::new("indices", indices.cast(), 0, index_count)?.iter().collect()
                }
                _ => return Err(Refusal::invalid("index_size", "must be 2 or 4")),
            };
            Ok((positions.iter().map(Vec3::from).collect(), indices))
        }
    }
}
