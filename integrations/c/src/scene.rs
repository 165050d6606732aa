//! Making scenes, and changing their objects.

use std::mem::MaybeUninit;

use viewcull::{Handle, Scene};

use crate::arguments::{Strided, create, floats, required};
use crate::shape::VcShape;
use crate::status::{Outcome, Refusal, VcStatus, guard};
use crate::tree::{VcHandle, VcTree};

/// Placed shapes, each with layers and a 64-bit value of yours. It lists what a camera sees of them, and which of them
/// throw shadows that it sees.
pub struct VcScene(VcTree);

impl VcScene {
    #[inline]
    pub(crate) fn read(scene: Option<&Self>) -> Outcome<&Scene<u64>> {
        let VcTree::OfScene(scene) = &required("scene", scene)?.0 else {
            unreachable!("it was made as one")
        };
        Ok(scene)
    }

    #[inline]
    fn change(scene: Option<&mut Self>) -> Outcome<&mut Scene<u64>> {
        let VcTree::OfScene(scene) = &mut required("scene", scene)?.0 else {
            unreachable!("it was made as one")
        };
        Ok(scene)
    }
}

/// Makes an empty scene.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_create(scene: Option<&mut MaybeUninit<*mut VcScene>>) -> VcStatus {
    create("scene", scene, || Ok(VcScene(VcTree::OfScene(Scene::new()))))
}

/// Frees a scene.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_destroy(scene: Option<Box<VcScene>>) {
    drop(scene);
}

/// The octree of a scene's objects, for the camera's region, rays and all other queries, or NULL if `scene` is.
/// It is a part of the scene, and has its handles and values.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_tree(scene: Option<&VcScene>) -> Option<&VcTree> {
    scene.map(|scene| &scene.0)
}

/// Adds an object, and gives its handle unless `handle` is NULL. The model matrix may mirror, shear and scale unevenly.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_insert(
    scene: Option<&mut VcScene>,
    shape: Option<&VcShape>,
    model: *const f32,
    value: u64,
    layers: u32,
    handle: Option<&mut MaybeUninit<VcHandle>>,
) -> VcStatus {
    guard(|| {
        let (scene, shape) = (VcScene::change(scene)?, required("shape", shape)?);
        // SAFETY: a matrix has sixteen floats.
        let new = scene.insert(&shape.0, unsafe { floats::<16>("model", model) }?, value)?;
        scene.set_layers(new, layers)?;
        if let Some(handle) = handle {
            handle.write(new.to_bits());
        }
        Ok(())
    })
}

/// Gives an object a new model matrix. The same one again is no move, so a door that is shut stays joined to its wall.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_move(
    scene: Option<&mut VcScene>,
    handle: VcHandle,
    model: *const f32,
) -> VcStatus {
    guard(|| {
        // SAFETY: a matrix has sixteen floats.
        let model = unsafe { floats::<16>("model", model) }?;
        Ok(VcScene::change(scene)?.update(Handle::from_bits(handle), model)?)
    })
}

/// Gives `count` objects new model matrices, all or none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_scene_move_many(
    scene: Option<&mut VcScene>,
    count: usize,
    handles: *const VcHandle,
    handle_stride: usize,
    models: *const f32,
    model_stride: usize,
) -> VcStatus {
    guard(|| {
        let scene = VcScene::change(scene)?;
        // SAFETY: each array has `count` elements.
        let (handles, models) = unsafe {
            (
                Strided::new("handles", handles, handle_stride, count)?,
                Strided::<[f32; 16]>::new("models", models.cast(), model_stride, count)?,
            )
        };
        Ok(scene.update_many(handles.iter().map(Handle::from_bits).zip(models.iter()))?)
    })
}

/// Gives an object another shape, as for a new level of detail or a dug chunk.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_set_shape(
    scene: Option<&mut VcScene>,
    handle: VcHandle,
    shape: Option<&VcShape>,
) -> VcStatus {
    guard(|| {
        Ok(VcScene::change(scene)?
            .set_shape(Handle::from_bits(handle), &required("shape", shape)?.0)?)
    })
}

/// Puts an object on the layers whose bits are set. It hides nothing from a query that leaves it out.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_set_layers(
    scene: Option<&mut VcScene>,
    handle: VcHandle,
    layers: u32,
) -> VcStatus {
    guard(|| Ok(VcScene::change(scene)?.set_layers(Handle::from_bits(handle), layers)?))
}

/// Removes an object.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_remove(scene: Option<&mut VcScene>, handle: VcHandle) -> VcStatus {
    guard(|| {
        VcScene::change(scene)?
            .remove(Handle::from_bits(handle))
            .map(drop)
            .ok_or_else(Refusal::stale)
    })
}

/// Joins all still objects that touch, as on a loading screen, so that nothing shows through their joints. Without it,
/// lists are as right, but longer.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_prepare(scene: Option<&mut VcScene>) -> VcStatus {
    guard(|| VcScene::change(scene).map(Scene::prepare))
}

/// Does a part of that, and tells whether some is left unless `has_more` is NULL. Call it once a frame.
/// A unit of `work` takes a few microseconds, and a call may exceed it by a few thousand.
#[unsafe(no_mangle)]
pub extern "C" fn vc_scene_prepare_some(
    scene: Option<&mut VcScene>,
    work: usize,
    has_more: Option<&mut MaybeUninit<bool>>,
) -> VcStatus {
    guard(|| {
        let is_left = VcScene::change(scene)?.prepare_some(work);
        if let Some(has_more) = has_more {
            has_more.write(is_left);
        }
        Ok(())
    })
}
