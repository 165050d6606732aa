//! Making occluders.

use std::mem::MaybeUninit;
use std::slice;

use viewcull::{Aabb, Occluder};

use crate::arguments::{Strided, VcBox, check_affine, create, required};
use crate::mesh::VcMesh;
use crate::status::{Refusal, VcStatus, check_limit, guard};

const MAX_SAMPLES_ON_A_SIDE: usize = 1 << 16;

/// Up to 1,048,576 triangles that hide what is behind their fronts. It must lie within the thing that it stands for.
/// One that is made of nothing hides nothing.
pub struct VcOccluder(pub(crate) Occluder);

/// An occluder at a place in the world. One occluder can serve many.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct VcInstance {
    /// The shape.
    pub occluder: *const VcOccluder,
    /// An affine matrix, which may mirror, shear and scale unevenly.
    pub model: [f32; 16],
}

impl VcInstance {
    /// Its occluder, unless that is null, and its matrix.
    ///
    /// # Safety
    /// The pointer is null, or valid for as long as the result lives.
    #[inline]
    pub(crate) unsafe fn parts<'a>(&self) -> Option<(&'a Occluder, [f32; 16])> {
        // SAFETY: that is the caller's promise.
        Some((&unsafe { self.occluder.as_ref() }?.0, self.model))
    }
}

/// Makes an occluder of a solid box, which must be finite.
#[unsafe(no_mangle)]
pub extern "C" fn vc_occluder_from_box(
    bounds: Option<&VcBox>,
    occluder: Option<&mut MaybeUninit<*mut VcOccluder>>,
) -> VcStatus {
    create("occluder", occluder, || {
        let &bounds = required("bounds", bounds)?;
        Ok(VcOccluder(Occluder::from_aabb(&bounds.into())?))
    })
}

/// Makes an occluder of a mesh. One with more than `max_triangles` is simplified, and then hides no more than it did.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_occluder_from_mesh(
    mesh: Option<&VcMesh>,
    max_triangles: usize,
    occluder: Option<&mut MaybeUninit<*mut VcOccluder>>,
) -> VcStatus {
    create("occluder", occluder, || {
        // SAFETY: its arrays are as long as it says.
        let (vertices, indices) = unsafe { required("mesh", mesh)?.read() }?;
        Ok(VcOccluder(if indices.len() / 3 > max_triangles {
            Occluder::simplified(&vertices, &indices, max_triangles)?
        } else {
            Occluder::from_mesh(&vertices, &indices)?
        }))
    })
}

/// Makes an occluder of at most `max_triangles` for terrain, which is solid below its surface.
///
/// Sample (x, z) is `heights[z * columns + x]`, with up to 65,536 along a side. Samples are one unit apart with Y up, so
/// scale and turn it with the model matrix. NaN marks a column that is not solid, as at a hole or above a cave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_occluder_from_heights(
    heights: *const f32,
    columns: usize,
    rows: usize,
    max_triangles: usize,
    occluder: Option<&mut MaybeUninit<*mut VcOccluder>>,
) -> VcStatus {
    create("occluder", occluder, || {
        check_limit("heights along a side", columns.max(rows), MAX_SAMPLES_ON_A_SIDE)?;
        let heights = match columns.saturating_mul(rows) {
            0 => &[],
            _ if heights.is_null() => return Err(Refusal::null("heights")),
            // SAFETY: it is not null, and there is a float for each sample.
            samples => unsafe { slice::from_raw_parts(heights, samples) },
        };
        Ok(VcOccluder(Occluder::from_heights(heights, columns.max(1), max_triangles)?))
    })
}

/// Makes an occluder of at most `max_triangles` inside the solid ones of some unit cubes, which start at the origin.
/// Make one for each chunk; 120 triangles suit one of 16 x 16 x 16.
///
/// Cube (x, y, z) is solid if `solid[(z * size_y + y) * size_x + x]` is not 0. There may be 4,096 along a side,
/// and 268,435,456 in all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_occluder_from_voxels(
    solid: *const u8,
    size_x: u32,
    size_y: u32,
    size_z: u32,
    max_triangles: usize,
    occluder: Option<&mut MaybeUninit<*mut VcOccluder>>,
) -> VcStatus {
    create("occluder", occluder, || {
        let size = [size_x, size_y, size_z];
        let voxels = size.iter().fold(1, |all: usize, &side| all.saturating_mul(side as usize));
        // SAFETY: there is a byte for each voxel.
        let solid = unsafe { Strided::new("solid", solid, 0, voxels) }?;
        let is_solid =
            |[x, y, z]: [u32; 3]| solid.read(((z * size_y + y) * size_x + x) as usize) != 0;
        Ok(VcOccluder(Occluder::from_voxels(size, is_solid, max_triangles)?))
    })
}

/// Makes one occluder of `count` parts, such as the panels of a house. The parts are not needed afterwards.
///
/// Drawn one by one, parts that touch leave a crack at every joint. Here they become one wall, and real gaps stay open.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_occluder_from_parts(
    count: usize,
    parts: *const VcInstance,
    part_stride: usize,
    occluder: Option<&mut MaybeUninit<*mut VcOccluder>>,
) -> VcStatus {
    create("occluder", occluder, || {
        // SAFETY: the array has `count` elements.
        let parts = unsafe { Strided::new("parts", parts, part_stride, count) }?;
        if let Some(index) = parts.iter().position(|part| part.occluder.is_null()) {
            return Err(Refusal::null(&format!("the occluder of part {index}")));
        }
        parts.iter().try_for_each(|part| check_affine(&part.model))?;
        // SAFETY: their occluders outlive the call.
        let parts = parts.iter().filter_map(|part| unsafe { part.parts() });
        Ok(VcOccluder(Occluder::joined(parts)?))
    })
}

/// Frees an occluder.
#[unsafe(no_mangle)]
pub extern "C" fn vc_occluder_destroy(occluder: Option<Box<VcOccluder>>) {
    drop(occluder);
}

/// Finds the box around an instance, to put it into a tree. That of an empty occluder is the point at its origin.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_instance_bounds(
    instance: Option<&VcInstance>,
    bounds: Option<&mut MaybeUninit<VcBox>>,
) -> VcStatus {
    guard(|| {
        let (instance, result) = (required("instance", instance)?, required("bounds", bounds)?);
        // SAFETY: its occluder outlives the call.
        let (occluder, model) = required("the instance's occluder", unsafe { instance.parts() })?;
        if !model.iter().all(|number| number.is_finite()) {
            return Err(Refusal::invalid("the model matrix", "is not finite"));
        }
        check_affine(&model)?;
        let own = occluder.bounds().unwrap_or(Aabb::new([0.0; 3], [0.0; 3]));
        result.write(own.transformed(model).into());
        Ok(())
    })
}
