//! The occlusion buffer, and asking what it hides.

use std::mem::MaybeUninit;

use viewcull::OcclusionBuffer;

use crate::arguments::{VcBox, create, required};
use crate::status::{VcStatus, guard};
use crate::view::VcView;

/// A software depth buffer, for a query's `occlusion`. It never hides anything that is visible at any resolution.
pub struct VcBuffer(pub(crate) OcclusionBuffer);

/// Makes a buffer of up to 4,096 pixels along a side. It need not have the screen's shape; 512 x 288 is a good start.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_create(
    width: u32,
    height: u32,
    buffer: Option<&mut MaybeUninit<*mut VcBuffer>>,
) -> VcStatus {
    create("buffer", buffer, || Ok(VcBuffer(OcclusionBuffer::new(width, height)?)))
}

/// Frees a buffer.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_destroy(buffer: Option<Box<VcBuffer>>) {
    drop(buffer);
}

/// Empties a buffer, and sets it to a view's frustum. Until the first time, it ignores draws and hides nothing.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_begin(
    buffer: Option<&mut VcBuffer>,
    view: Option<&VcView>,
) -> VcStatus {
    guard(|| Ok(required("buffer", buffer)?.0.begin_view(&required("view", view)?.frustum)?))
}

/// Tells whether the occluders drawn so far hide all of a box.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_is_hidden(
    buffer: Option<&VcBuffer>,
    bounds: Option<&VcBox>,
    is_hidden: Option<&mut MaybeUninit<bool>>,
) -> VcStatus {
    guard(|| {
        let (buffer, result) = (required("buffer", buffer)?, required("is_hidden", is_hidden)?);
        result.write(buffer.0.is_hidden(&required("bounds", bounds)?.checked("bounds")?));
        Ok(())
    })
}
