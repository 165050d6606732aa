//! The occlusion buffer, and asking what it hides.

use std::mem::MaybeUninit;

use viewcull::OcclusionBuffer;

use crate::arguments::{VcBox, create, required};
use crate::list::VcList;
use crate::status::{Outcome, Refusal, VcStatus, guard};
use crate::view::VcView;

/// A software depth buffer, for a query's `occlusion`. It never hides anything that is visible at any resolution.
pub struct VcBuffer {
    pub(crate) depths: OcclusionBuffer,
    has_begun: bool,
}

impl VcBuffer {
    pub(crate) fn begun(&mut self) -> Outcome<&mut OcclusionBuffer> {
        let unready = || Refusal::invalid("buffer", "has not been given a view by vc_buffer_begin");
        self.has_begun.then_some(&mut self.depths).ok_or_else(unready)
    }
}

/// Makes a buffer of up to 4,096 pixels along a side. It need not have the screen's shape; 512 x 288 is a good start.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_create(
    width: u32,
    height: u32,
    buffer: Option<&mut MaybeUninit<*mut VcBuffer>>,
) -> VcStatus {
    create("buffer", buffer, || {
        Ok(VcBuffer { depths: OcclusionBuffer::new(width, height)?, has_begun: false })
    })
}

/// Frees a buffer.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_destroy(buffer: Option<Box<VcBuffer>>) {
    drop(buffer);
}

/// Empties a buffer, and sets it to a view's frustum. Until the first time, it refuses draws and hides nothing.
#[unsafe(no_mangle)]
pub extern "C" fn vc_buffer_begin(
    buffer: Option<&mut VcBuffer>,
    view: Option<&VcView>,
) -> VcStatus {
    guard(|| {
        let buffer = required("buffer", buffer)?;
        buffer.depths.begin_view(&required("view", view)?.frustum)?;
        buffer.has_begun = true;
        Ok(())
    })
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
        result.write(buffer.depths.is_hidden(&required("bounds", bounds)?.checked("bounds")?));
        Ok(())
    })
}

/// Fills a list with a grey picture of the buffer, which shows why something is not hidden. Read it with vc_list_bytes.
///
/// It has a byte for each pixel, row by row from where clip Y is 1. Nearer occluders are brighter, and where there is
/// none it is black. `size` gets the width and the height.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_buffer_image(
    buffer: Option<&VcBuffer>,
    pixels: Option<&mut VcList>,
    size: *mut u32,
) -> VcStatus {
    // SAFETY: a size has two numbers.
    guard(|| unsafe { write_image(&required("buffer", buffer)?.depths, pixels, size) })
}

/// # Safety
/// `size` is null, or has room for two numbers.
pub(crate) unsafe fn write_image(
    buffer: &OcclusionBuffer,
    pixels: Option<&mut VcList>,
    size: *mut u32,
) -> Outcome {
    // SAFETY: that is the caller's promise.
    let size = required("size", unsafe { size.cast::<MaybeUninit<[u32; 2]>>().as_mut() })?;
    required("pixels", pixels)?.cleared().bytes = buffer.to_image();
    size.write([buffer.width(), buffer.height()]);
    Ok(())
}
