//! Drawing occluders into a buffer.

use std::ptr;

use crate::arguments::{Strided, check_affine, required};
use crate::buffer::VcBuffer;
use crate::occluder::VcInstance;
use crate::query::VcQuery;
use crate::status::{VcStatus, guard};
use crate::tree::{VcTree, with_tree};

/// Draws one occluder. Near to far is fastest. One whose matrix is not finite hides nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_buffer_draw(
    buffer: Option<&mut VcBuffer>,
    instance: Option<&VcInstance>,
) -> VcStatus {
    guard(|| {
        let (buffer, instance) = (required("buffer", buffer)?, required("instance", instance)?);
        // SAFETY: its occluder outlives the call.
        let (occluder, model) = required("the instance's occluder", unsafe { instance.parts() })?;
        check_affine(&model)?;
        buffer.begun()?.draw(occluder, model);
        Ok(())
    })
}

/// Draws the occluders of the objects that a query keeps, nearest first, and skips those that are hidden by then.
/// It stops before the buffer has drawn more than `max_triangles` since it began; a few thousand suit most scenes.
///
/// An object's value is its index among the `count` instances. It has no occluder if that is past the end, or NULL.
/// If it comes to a matrix that is not affine, it draws the others and then gives an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_buffer_draw_tree(
    buffer: Option<&mut VcBuffer>,
    tree: Option<&VcTree>,
    query: Option<&VcQuery>,
    count: usize,
    instances: *const VcInstance,
    instance_stride: usize,
    max_triangles: usize,
) -> VcStatus {
    guard(|| {
        let (buffer, tree) = (required("buffer", buffer)?, required("tree", tree)?);
        let mut query = *required("query", query)?;
        // The frame's one query may well name this buffer, which is being changed and is asked anyway.
        if ptr::eq(query.occlusion, buffer) {
            query.occlusion = ptr::null();
        }
        // SAFETY: the call changes nothing that the query now points to, and the array has `count` elements.
        let (query, instances) = unsafe {
            (query.checked()?, Strided::new("instances", instances, instance_stride, count)?)
        };
        let (buffer, mut outcome) = (buffer.begun()?, Ok(()));
        let mut occluder_of = |&value: &u64| {
            let instance = (value < count as u64).then(|| instances.read(value as usize))?;
            // SAFETY: its occluder outlives the call.
            let (occluder, model) = unsafe { instance.parts() }?;
            check_affine(&model).map_err(|refusal| outcome = Err(refusal)).ok()?;
            Some((occluder, model))
        };
        with_tree!(tree, tree => buffer.draw_near_to_far(tree, query, max_triangles, &mut occluder_of));
        outcome
    })
}
