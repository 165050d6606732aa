//! Shadow maps, and the casters that they need.

use std::mem::MaybeUninit;
use std::ptr;

use viewcull::{Plane, Query, Seen, ShadowMap};

use crate::VC_VERSION;
use crate::arguments::{Strided, check_options, required};
use crate::cull::VC_MAX_VIEWS;
use crate::layers::VC_ALL_LAYERS;
use crate::list::VcList;
use crate::scene::VcScene;
use crate::seen::VcSeen;
use crate::status::{Outcome, Refusal, VcStatus, check_limit, guard};
use crate::view::VcView;

/// A cascade of a sun, the map of a spot light, or one face of a lamp's cube. Start from vc_default_shadow_map, and set
/// `view` and `texels`.
#[repr(C)]
pub struct VcShadowMap {
    /// Leave this as it is.
    pub version: u32,
    /// The objects on at least one of these layers cast shadows. The default is VC_ALL_LAYERS.
    pub layers: u32,
    /// The light's frustum. An orthographic one also gets the casters before its near plane.
    pub view: *const VcView,
    /// The map's size along its shorter side.
    pub texels: u32,
    /// How many texels a shadow reaches past its true outline: your filter's radius plus your normal bias. The default is 5.
    pub reach: f32,
    /// Up to 19 planes of four floats each, (a, b, c, d). Only points with a x + b y + c z + d >= 0 for all of them read
    /// the map. Those between which a cascade is used, or that of the floor, leave out many more casters.
    pub receiver_planes: *const f32,
    /// The number of those planes. The default is 0.
    pub receiver_plane_count: usize,
    /// Room for the options of later releases. Leave it as it is.
    pub reserved: [u64; 8],
}

/// A shadow map that lacks only its view and its size.
#[unsafe(no_mangle)]
pub extern "C" fn vc_default_shadow_map() -> VcShadowMap {
    VcShadowMap {
        version: VC_VERSION,
        layers: VC_ALL_LAYERS,
        view: ptr::null(),
        texels: 0,
        reach: ShadowMap::DEFAULT_REACH,
        receiver_planes: ptr::null(),
        receiver_plane_count: 0,
        reserved: [0; 8],
    }
}

/// # Safety
/// The pointers in it are null or valid.
unsafe fn checked(map: Option<&VcShadowMap>) -> Outcome<ShadowMap> {
    let map = required("map", map)?;
    check_options("map", "vc_default_shadow_map", map.version, &map.reserved)?;
    // SAFETY: that is the caller's promise.
    let (view, planes) = unsafe {
        (
            map.view.as_ref(),
            Strided::<[f32; 4]>::new(
                "receiver_planes",
                map.receiver_planes.cast(),
                0,
                map.receiver_plane_count,
            )?,
        )
    };
    let query = Query::new(&required("the map's view", view)?.frustum);
    let mut checked = ShadowMap::new(
        if map.layers == VC_ALL_LAYERS { query } else { query.layers(map.layers) },
        map.texels,
    )?;
    if map.reach != ShadowMap::DEFAULT_REACH {
        checked = checked.with_reach(map.reach)?;
    }
    for [a, b, c, d] in planes.iter() {
        checked = checked.with_receivers_in_front_of(Plane::new([a, b, c], d)?)?;
    }
    Ok(checked)
}

/// Fills a list with the values of the objects to draw into a shadow map for what a camera has seen. An object is listed
/// only if some of its shadow's volume may be in sight, so shadows on glass and in fog are kept too.
///
/// If `seen` is NULL it lists all objects in the map, wherever the camera is. Use that for a map that you cache.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_casters(
    scene: Option<&VcScene>,
    seen: Option<&VcSeen>,
    map: Option<&VcShadowMap>,
    list: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let (scene, list) = (VcScene::read(scene)?, required("list", list)?);
        // SAFETY: what it points to is only read during the call.
        let map = unsafe { checked(map) }?;
        match seen {
            Some(seen) => scene.casters_into(&seen.0, &map, &mut list.cleared().values),
            None => scene.all_casters_into(&map, &mut list.cleared().values),
        }
        Ok(())
    })
}

/// vc_scene_casters for a map that from 1 to VC_MAX_VIEWS cameras share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_shared_casters(
    scene: Option<&VcScene>,
    seen_count: usize,
    seens: *const *const VcSeen,
    map: Option<&VcShadowMap>,
    list: Option<&mut VcList>,
) -> VcStatus {
    guard(|| {
        let (scene, list) = (VcScene::read(scene)?, required("list", list)?);
        check_limit("cameras", seen_count, VC_MAX_VIEWS)?;
        // SAFETY: the array has `seen_count` elements, and what they and the map point to is only read during the call.
        let (seens, map) = unsafe { (Strided::new("seens", seens, 0, seen_count)?, checked(map)?) };
        let mut views: Option<[&Seen<u64>; VC_MAX_VIEWS]> = None;
        for (index, seen) in seens.iter().enumerate() {
            // SAFETY: as above.
            let VcSeen(seen) = required("one of the seens", unsafe { seen.as_ref() })?;
            views.get_or_insert([seen; _])[index] = seen;
        }
        let views = views.ok_or_else(|| Refusal::invalid("seen_count", "is zero"))?;
        scene.shared_casters_into(&views[..seen_count], &map, &mut list.cleared().values);
        Ok(())
    })
}

/// Tells whether any point that a shadow map covers may be in sight. If not, the map need not be drawn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_seen_needs_map(
    seen: Option<&VcSeen>,
    map: Option<&VcShadowMap>,
    is_needed: Option<&mut MaybeUninit<bool>>,
) -> VcStatus {
    guard(|| {
        let (seen, result) = (required("seen", seen)?, required("is_needed", is_needed)?);
        // SAFETY: what it points to is only read during the call.
        result.write(seen.0.needs_map(&unsafe { checked(map) }?));
        Ok(())
    })
}

/// Gives a number that stays the same until the light moves, or an object in its map comes, goes, moves or gets another
/// shape. Draw a cached map again when it differs. An object whose shape is a box counts as changed by every move call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_map_contents(
    scene: Option<&VcScene>,
    map: Option<&VcShadowMap>,
    contents: Option<&mut MaybeUninit<u64>>,
) -> VcStatus {
    guard(|| {
        let (scene, result) = (VcScene::read(scene)?, required("contents", contents)?);
        // SAFETY: what it points to is only read during the call.
        result.write(scene.contents_of(&unsafe { checked(map) }?).to_bits());
        Ok(())
    })
}
