//! The shapes that a scene places.

use std::mem::MaybeUninit;

use viewcull::Shape;

use crate::arguments::{VcBox, create, required};
use crate::mesh::VcMesh;
use crate::occluder::VcOccluder;
use crate::status::{Refusal, VcStatus};

/// How a mesh is drawn.
#[repr(C)]
pub enum VcShapeKind {
    /// Its fronts are drawn, and hide what is behind them.
    VcShapeOpaque = 0,
    /// Both sides are drawn, and hide.
    VcShapeTwoSided = 1,
    /// It hides nothing, as glass and leaves do not.
    VcShapeSeeThrough = 2,
}

/// A mesh as a scene needs it. Make one for each mesh, on any thread, and place it as often as you like.
pub struct VcShape(pub(crate) Shape);

/// Makes the shape of a mesh. `kind` is a VcShapeKind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_shape_from_mesh(
    mesh: Option<&VcMesh>,
    kind: i32,
    shape: Option<&mut MaybeUninit<*mut VcShape>>,
) -> VcStatus {
    create("shape", shape, || {
        // SAFETY: its arrays are as long as it says.
        let (vertices, indices) = unsafe { required("mesh", mesh)?.read() }?;
        Ok(VcShape(if kind == VcShapeKind::VcShapeOpaque as i32 {
            Shape::opaque(&vertices, &indices)?
        } else if kind == VcShapeKind::VcShapeTwoSided as i32 {
            Shape::two_sided(&vertices, &indices)?
        } else if kind == VcShapeKind::VcShapeSeeThrough as i32 {
            Shape::see_through(&vertices, &indices)?
        } else {
            return Err(Refusal::invalid("kind", "is not a VcShapeKind"));
        }))
    })
}

/// Makes the shape of anything that stays within a box, such as a skinned mesh or particles. It hides nothing.
#[unsafe(no_mangle)]
pub extern "C" fn vc_shape_from_box(
    bounds: Option<&VcBox>,
    shape: Option<&mut MaybeUninit<*mut VcShape>>,
) -> VcStatus {
    create("shape", shape, || {
        Ok(VcShape(Shape::from_aabb(&(*required("bounds", bounds)?).into())?))
    })
}

/// Makes a shape like `base` that hides what `occluder` does, as for terrain and voxels. Neither is needed afterwards.
#[unsafe(no_mangle)]
pub extern "C" fn vc_shape_with_occluder(
    base: Option<&VcShape>,
    occluder: Option<&VcOccluder>,
    shape: Option<&mut MaybeUninit<*mut VcShape>>,
) -> VcStatus {
    create("shape", shape, || {
        Ok(VcShape(
            required("base", base)?.0.with_occluder(required("occluder", occluder)?.0.clone()),
        ))
    })
}

/// Frees a shape. The objects that have it in a scene keep it.
#[unsafe(no_mangle)]
pub extern "C" fn vc_shape_destroy(shape: Option<Box<VcShape>>) {
    drop(shape);
}
