//! Levels from meshes.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::ControlFlow;
use std::ptr;

use viewcull::{BuildProgress, Level};

use crate::arguments::{create, floats, required};
use crate::list::VcList;
use crate::mesh::VcMesh;
use crate::ray::{VcHit, VcRay};
use crate::region::VcRegion;
use crate::status::{VcStatus, guard};
use crate::view::VcView;

/// Walls, ground or any other still mesh, compiled into open regions and the portals between them.
pub struct VcLevel(pub(crate) Level);

/// Compiles a mesh of up to 1,048,576 triangles, which takes seconds for a large one.
///
/// Triangles face open space, and block sight from that side. They may be as tools export them: repeated, of no area,
/// with T-junctions and small leaks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_level_from_mesh(
    mesh: Option<&VcMesh>,
    level: Option<&mut MaybeUninit<*mut VcLevel>>,
) -> VcStatus {
    // SAFETY: the promises are the same.
    unsafe { vc_level_from_mesh_with_progress(mesh, None, ptr::null_mut(), level) }
}

/// Your function that is told the share of the work that is done, from 0 to 1. It returns whether to go on.
/// It must not throw or longjmp.
pub type VcProgress = Option<unsafe extern "C" fn(context: *mut c_void, share: f32) -> bool>;

/// vc_level_from_mesh, which calls `progress` up to a thousand times on this thread, unless that is NULL. If that says
/// to stop, it gives VC_ERROR_CANCELLED. `context` is only handed to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_level_from_mesh_with_progress(
    mesh: Option<&VcMesh>,
    progress: VcProgress,
    context: *mut c_void,
    level: Option<&mut MaybeUninit<*mut VcLevel>>,
) -> VcStatus {
    create("level", level, || {
        // SAFETY: its arrays are as long as it says.
        let (vertices, indices) = unsafe { required("mesh", mesh)?.read() }?;
        let report = |BuildProgress { done, total, .. }| {
            // SAFETY: the function gets the context that came with it.
            let goes_on = progress
                .is_none_or(|progress| unsafe { progress(context, done as f32 / total as f32) });
            if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        Ok(VcLevel(Level::from_mesh_with_progress(&vertices, &indices, report)?))
    })
}

/// Frees a level.
#[unsafe(no_mangle)]
pub extern "C" fn vc_level_destroy(level: Option<Box<VcLevel>>) {
    drop(level);
}

/// Narrows a view to what its frustum sees past this level's walls, until it is next set or narrowed. Culls and scans
/// with that view then leave out the objects behind those walls.
///
/// Unless `triangles` is NULL, it gets the level's triangles that may be seen, in rising order. Read it with
/// vc_list_indices.
#[unsafe(no_mangle)]
pub extern "C" fn vc_level_look(
    level: Option<&VcLevel>,
    view: Option<&mut VcView>,
    triangles: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let VcLevel(level) = required("level", level)?;
        let sight = required("view", view)?.narrow(level);
        if let Some(list) = triangles {
            level.polygons_into(sight, &mut list.cleared().indices);
        }
        Ok(())
    })
}

/// Finds the open region that holds a point of three floats. There is none in solid space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_level_region_at(
    level: Option<&VcLevel>,
    point: *const f32,
    region: Option<&mut MaybeUninit<VcRegion>>,
) -> VcStatus {
    guard(|| {
        let (VcLevel(level), result) = (required("level", level)?, required("region", region)?);
        // SAFETY: a point has three floats.
        let region = level.region_at(unsafe { floats::<3>("point", point) }?);
        let region = region.map(|region| VcRegion::new(region.id(), region.bounds()));
        result.write(region.unwrap_or_default());
        Ok(())
    })
}

/// Finds the first triangle that a ray hits, from either side. It cannot slip between neighbours.
#[unsafe(no_mangle)]
pub extern "C" fn vc_level_cast_ray(
    level: Option<&VcLevel>,
    ray: Option<&VcRay>,
    hit: Option<&mut MaybeUninit<VcHit>>,
) -> VcStatus {
    guard(|| {
        let (VcLevel(level), result) = (required("level", level)?, required("hit", hit)?);
        let hit = level.cast_ray(&required("ray", ray)?.checked()?);
        result.write(hit.map_or_else(VcHit::default, |hit| VcHit {
            value: hit.source.into(),
            handle: 0,
            distance: hit.distance,
            found: true,
        }));
        Ok(())
    })
}
