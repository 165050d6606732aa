//! What to look for.

use std::ptr;

use viewcull::Query;

use crate::VC_VERSION;
use crate::arguments::check_options;
use crate::buffer::VcBuffer;
use crate::layers::VC_ALL_LAYERS;
use crate::status::Outcome;
use crate::view::VcView;

/// What a cull keeps: the objects that meet all of its conditions. Start from vc_default_query.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct VcQuery {
    /// Leave this as it is.
    pub version: u32,
    /// Keeps the objects that are on at least one of these layers. The default is VC_ALL_LAYERS.
    pub layers: u32,
    /// Keeps those that this view sees. The default is NULL, which sees everything.
    pub view: *const VcView,
    /// Keeps those that this buffer does not hide. The default is NULL, which hides nothing.
    pub occlusion: *const VcBuffer,
    /// Where `max_distance` is measured from. It need not be the view's eye.
    pub origin: [f32; 3],
    /// Keeps those whose box comes within this distance of `origin`. The default is infinite.
    pub max_distance: f32,
    /// Room for the options of later releases. Leave it as it is.
    pub reserved: [u64; 8],
}

/// A query that keeps everything.
#[unsafe(no_mangle)]
pub extern "C" fn vc_default_query() -> VcQuery {
    VcQuery {
        version: VC_VERSION,
        layers: VC_ALL_LAYERS,
        view: ptr::null(),
        occlusion: ptr::null(),
        origin: [0.0; 3],
        max_distance: f32::INFINITY,
        reserved: [0; 8],
    }
}

impl VcQuery {
    /// # Safety
    /// Its pointers are null or valid, and nothing changes their objects while the result lives.
    #[inline]
    pub(crate) unsafe fn checked<'a>(&self) -> Outcome<Query<'a>> {
        check_options("query", "vc_default_query", self.version, &self.reserved)?;
        // SAFETY: that is the caller's promise.
        let (view, occlusion) = unsafe { (self.view.as_ref(), self.occlusion.as_ref()) };
        let mut query = view.map_or(Query::everything(), VcView::query);
        // Even a test that all objects pass would slow the cull.
        if self.layers != VC_ALL_LAYERS {
            query = query.layers(self.layers);
        }
        if self.max_distance != f32::INFINITY {
            query = query.max_distance(self.origin, self.max_distance)?;
        }
        Ok(occlusion.map_or(query, |buffer| query.occlusion(&buffer.depths)))
    }
}
