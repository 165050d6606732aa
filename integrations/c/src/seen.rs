//! Looking at a scene, and asking what was seen.

use std::mem::MaybeUninit;

use viewcull::{LookCounts, Seen, Sphere};

use crate::arguments::{create, floats, required};
use crate::buffer::write_image;
use crate::list::VcList;
use crate::query::VcQuery;
use crate::scene::VcScene;
use crate::status::{Refusal, VcStatus, guard};

/// What a camera saw in its last look. Keep one for each camera. Until its first look, it needs every lamp and caster.
pub struct VcSeen(pub(crate) Seen<u64>);

/// What a look left out, and why.
#[repr(C)]
pub struct VcCounts {
    /// The objects outside the frustum.
    pub out_of_view: usize,
    /// Those in it that the query's layers or distance left out.
    pub filtered: usize,
    /// Those whose box is hidden.
    pub hidden_by_box: usize,
    /// Those whose box shows, but none of whose faces does.
    pub hidden_by_faces: usize,
    /// Those that were listed.
    pub kept: usize,
    /// The triangles of occluders that were drawn. If there are none, see whether the meshes face the camera.
    pub triangles: usize,
    /// Whether the look reached the bound of vc_seen_set_work. More work may then hide more.
    pub is_out_of_work: bool,
}

/// Makes one whose depth buffer has 768 x 432 pixels, which suits most games.
#[unsafe(no_mangle)]
pub extern "C" fn vc_seen_create(seen: Option<&mut MaybeUninit<*mut VcSeen>>) -> VcStatus {
    create("seen", seen, || Ok(VcSeen(Seen::new())))
}

/// Makes one with a buffer of another size, up to 4,096 along a side. A larger one hides more, and takes longer.
#[unsafe(no_mangle)]
pub extern "C" fn vc_seen_create_with_resolution(
    width: u32,
    height: u32,
    seen: Option<&mut MaybeUninit<*mut VcSeen>>,
) -> VcStatus {
    create("seen", seen, || Ok(VcSeen(Seen::with_resolution(width, height)?)))
}

/// Frees one.
#[unsafe(no_mangle)]
pub extern "C" fn vc_seen_destroy(seen: Option<Box<VcSeen>>) {
    drop(seen);
}

/// Bounds the time of its looks. Each draws at most `work` triangles, and its tests are bounded in proportion.
/// The default is 10,000. Less work lists more objects, and 0 lists all in the frustum.
#[unsafe(no_mangle)]
pub extern "C" fn vc_seen_set_work(seen: Option<&mut VcSeen>, work: usize) -> VcStatus {
    guard(|| required("seen", seen).map(|seen| seen.0.set_work(work)))
}

/// Fills a list with the values of the objects that a camera may see, each once and in no particular order. Read it with
/// vc_list_values. The query needs a view with a frustum, and its `occlusion` must be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_look(
    scene: Option<&VcScene>,
    query: Option<&VcQuery>,
    seen: Option<&mut VcSeen>,
    list: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let (scene, query) = (VcScene::read(scene)?, required("query", query)?);
        let (VcSeen(seen), list) = (required("seen", seen)?, required("list", list)?);
        // SAFETY: what it points to is only read during the call.
        let checked = unsafe { query.checked() }?;
        if !query.occlusion.is_null() {
            return Err(Refusal::invalid(
                "query",
                "has an occlusion buffer, but a look draws its own",
            ));
        }
        scene.look(checked, seen)?;
        list.cleared().values.extend_from_slice(seen.objects());
        Ok(())
    })
}

/// Counts what the last look with `seen` left out. It takes two more culls, and the scene must not have changed since.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_counts(
    scene: Option<&VcScene>,
    seen: Option<&VcSeen>,
    counts: Option<&mut MaybeUninit<VcCounts>>,
) -> VcStatus {
    guard(|| {
        let (scene, seen, result) =
            (VcScene::read(scene)?, required("seen", seen)?, required("counts", counts)?);
        let LookCounts {
            out_of_view,
            filtered,
            hidden_by_box,
            hidden_by_faces,
            kept,
            triangles,
            is_out_of_work,
            ..
        } = scene.counts(&seen.0);
        result.write(VcCounts {
            out_of_view,
            filtered,
            hidden_by_box,
            hidden_by_faces,
            kept,
            triangles,
            is_out_of_work,
        });
        Ok(())
    })
}

/// vc_buffer_image for the buffer of the last look.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_seen_image(
    seen: Option<&VcSeen>,
    pixels: Option<&mut VcList>,
    size: *mut u32,
) -> VcStatus {
    // SAFETY: a size has two numbers.
    guard(|| unsafe { write_image(required("seen", seen)?.0.buffer(), pixels, size) })
}

/// Tells whether any point within `reach` of a lamp's position may be in sight. If not, the lamp can be left out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_seen_needs_lamp(
    seen: Option<&VcSeen>,
    position: *const f32,
    reach: f32,
    is_needed: Option<&mut MaybeUninit<bool>>,
) -> VcStatus {
    guard(|| {
        let (seen, result) = (required("seen", seen)?, required("is_needed", is_needed)?);
        // SAFETY: a point has three floats.
        let position = unsafe { floats::<3>("position", position) }?;
        if !(reach >= 0.0 && position.iter().all(|part| part.is_finite())) {
            return Err(Refusal::invalid(
                "the lamp",
                "has a position that is not finite, or a reach that is negative or NaN",
            ));
        }
        result.write(seen.0.needs_lamp(&Sphere::new(position, reach)));
        Ok(())
    })
}
