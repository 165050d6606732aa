//! Making trees, and changing their objects.

use std::mem::MaybeUninit;
use std::ptr;

use viewcull::{
    Aabb, BspTree, GroundPlane, Handle, Octree, Partition, Quadtree, Scene, Tree, TreeBuilder,
};

use crate::VC_VERSION;
use crate::arguments::{Strided, VcBox, check_options, create, required};
use crate::layers::VC_DEFAULT_LAYERS;
use crate::status::{Outcome, Refusal, VcStatus, guard};

/// Names an object for as long as it is in its tree or scene, and is stale after that. It is never 0.
///
/// It does not say which tree it is from. Given to another, it is either stale or names one of that tree's own objects,
/// which the call then moves or removes without an error.
pub type VcHandle = u64;

/// How a tree divides space. All kinds give the same culls.
#[repr(C)]
pub enum VcTreeKind {
    /// For scenes that fill a volume.
    VcOctree = 0,
    /// For terrain and cities with Y up. It still culls by true height.
    VcQuadtreeYUp = 1,
    /// The same with Z up.
    VcQuadtreeZUp = 2,
    /// Each plane halves the objects, so the depth is logarithmic however they lie.
    VcBspTree = 3,
}

/// How to make a tree. Start from vc_default_tree_options.
#[repr(C)]
pub struct VcTreeOptions {
    /// Leave this as it is.
    pub version: u32,
    /// A VcTreeKind. The default is VC_OCTREE.
    pub kind: i32,
    /// Space that the regions cover even while it is empty, or NULL, the default. Objects may lie outside it.
    pub world_bounds: *const VcBox,
    /// The number of objects above which a region is divided: from 1 to 256, the default. Smaller ones cull no faster.
    pub leaf_size: usize,
    /// Room for the options of later releases. Leave it as it is.
    pub reserved: [u64; 8],
}

/// Up to 134,217,728 objects, each with a box, layers and a 64-bit value of yours.
///
/// It grows to fit them, and is valid after every call. It notices which of them move, so there is nothing to mark as
/// static, and no step to refit or rebuild.
pub enum VcTree {
    Octants(Octree<u64>),
    Quadrants(Quadtree<u64>),
    Halves(BspTree<u64>),
    /// A scene lends itself as a tree that cannot be changed.
    OfScene(Scene<u64>),
}

/// Evaluates an expression with the tree that is inside a [`VcTree`].
macro_rules! with_tree {
    (mut $outer:expr, $tree:ident => $body:expr) => {
        match $outer {
            VcTree::Octants($tree) => $body,
            VcTree::Quadrants($tree) => $body,
            VcTree::Halves($tree) => $body,
            VcTree::OfScene(_) => return Err(Refusal::invalid("tree", "belongs to a scene")),
        }
    };
    ($outer:expr, $tree:ident => $body:expr) => {
        match $outer {
            $crate::tree::VcTree::Octants($tree) => $body,
            $crate::tree::VcTree::Quadrants($tree) => $body,
            $crate::tree::VcTree::Halves($tree) => $body,
            $crate::tree::VcTree::OfScene(scene) => {
                let $tree = scene.tree();
                $body
            }
        }
    };
}
pub(crate) use with_tree;

/// The options of an octree, which need no tuning.
#[unsafe(no_mangle)]
pub extern "C" fn vc_default_tree_options() -> VcTreeOptions {
    VcTreeOptions {
        version: VC_VERSION,
        kind: VcTreeKind::VcOctree as i32,
        world_bounds: ptr::null(),
        leaf_size: 256,
        reserved: [0; 8],
    }
}

fn empty_tree<P: Partition>(
    mut builder: TreeBuilder<u64, P>,
    leaf_size: usize,
    world_bounds: Option<Aabb>,
) -> Outcome<Tree<u64, P>> {
    if let Some(bounds) = world_bounds {
        builder = builder.world_bounds(bounds);
    }
    Ok(builder.leaf_size(leaf_size).build([])?)
}

/// Makes an empty tree.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_create(
    options: Option<&VcTreeOptions>,
    tree: Option<&mut MaybeUninit<*mut VcTree>>,
) -> VcStatus {
    create("tree", tree, || {
        let &VcTreeOptions { version, kind, world_bounds, leaf_size, ref reserved } =
            required("options", options)?;
        check_options("options", "vc_default_tree_options", version, reserved)?;
        // SAFETY: it is null or points to a box.
        let world = unsafe { world_bounds.as_ref() };
        let world = world.map(|bounds| bounds.checked("world_bounds")).transpose()?;
        let quadtree = |ground: GroundPlane| {
            empty_tree(Tree::builder().ground(ground), leaf_size, world).map(VcTree::Quadrants)
        };
        if kind == VcTreeKind::VcOctree as i32 {
            empty_tree(Tree::builder(), leaf_size, world).map(VcTree::Octants)
        } else if kind == VcTreeKind::VcQuadtreeYUp as i32 {
            quadtree(GroundPlane::Xz)
        } else if kind == VcTreeKind::VcQuadtreeZUp as i32 {
            quadtree(GroundPlane::Xy)
        } else if kind == VcTreeKind::VcBspTree as i32 {
            empty_tree(Tree::builder(), leaf_size, world).map(VcTree::Halves)
        } else {
            Err(Refusal::invalid("kind", "is not a VcTreeKind"))
        }
    })
}

/// Frees a tree.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_destroy(tree: Option<Box<VcTree>>) {
    drop(tree);
}

/// How many objects a tree holds, or 0 if it is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_count(tree: Option<&VcTree>) -> usize {
    tree.map_or(0, |tree| with_tree!(tree, tree => tree.len()))
}

/// Adds an object, and gives its handle unless `handle` is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_insert(
    tree: Option<&mut VcTree>,
    bounds: Option<&VcBox>,
    value: u64,
    layers: u32,
    handle: Option<&mut MaybeUninit<VcHandle>>,
) -> VcStatus {
    guard(|| {
        let (tree, &bounds) = (required("tree", tree)?, required("bounds", bounds)?);
        let new =
            with_tree!(mut tree, tree => tree.insert_with_layers(bounds.into(), value, layers))?;
        if let Some(handle) = handle {
            handle.write(new.to_bits());
        }
        Ok(())
    })
}

/// Adds `count` objects, all or none. This is the fast way to fill a tree.
///
/// If `layers` is NULL they go on VC_DEFAULT_LAYERS. Their handles are written to `handles`, unless that is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_insert_many(
    tree: Option<&mut VcTree>,
    count: usize,
    boxes: *const VcBox,
    box_stride: usize,
    values: *const u64,
    value_stride: usize,
    layers: *const u32,
    layer_stride: usize,
    handles: *mut VcHandle,
    handle_stride: usize,
) -> VcStatus {
    guard(|| {
        let tree = required("tree", tree)?;
        // SAFETY: each array has `count` elements.
        let (boxes, values, layers, handles) = unsafe {
            (
                Strided::new("boxes", boxes, box_stride, count)?,
                Strided::new("values", values, value_stride, count)?,
                Strided::optional("layers", layers, layer_stride, count)?,
                Strided::optional("handles", handles, handle_stride, count)?,
            )
        };
        let objects = (0..count).map(|index| {
            let layers = layers.map_or(VC_DEFAULT_LAYERS, |layers| layers.read(index));
            (boxes.read(index).into(), values.read(index), layers)
        });
        let new = with_tree!(mut tree, tree => tree.insert_many_with_layers(objects))?;
        if let Some(handles) = handles {
            for (index, handle) in new.into_iter().enumerate() {
                // SAFETY: `handles` came as a pointer to write to.
                unsafe { handles.write(index, handle.to_bits()) };
            }
        }
        Ok(())
    })
}

/// Gives an object new bounds. For one that keeps moving, a short move costs little more than storing them.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_move(
    tree: Option<&mut VcTree>,
    handle: VcHandle,
    bounds: Option<&VcBox>,
) -> VcStatus {
    guard(|| {
        let (tree, &bounds) = (required("tree", tree)?, required("bounds", bounds)?);
        Ok(with_tree!(mut tree, tree => tree.update(Handle::from_bits(handle), bounds.into()))?)
    })
}

/// Gives `count` objects new bounds, all or none. If a handle comes twice, its last bounds count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_move_many(
    tree: Option<&mut VcTree>,
    count: usize,
    handles: *const VcHandle,
    handle_stride: usize,
    boxes: *const VcBox,
    box_stride: usize,
) -> VcStatus {
    guard(|| {
        let tree = required("tree", tree)?;
        // SAFETY: each array has `count` elements.
        let (handles, boxes) = unsafe {
            (
                Strided::new("handles", handles, handle_stride, count)?,
                Strided::new("boxes", boxes, box_stride, count)?,
            )
        };
        let read = handles.zip(boxes);
        let move_at = move |index: usize| {
            let (handle, bounds) = read(index);
            (Handle::from_bits(handle), bounds.into())
        };
        Ok(with_tree!(mut tree, tree => tree.update_indexed(count, move_at))?)
    })
}

/// Puts an object on the layers whose bits are set.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_set_layers(
    tree: Option<&mut VcTree>,
    handle: VcHandle,
    layers: u32,
) -> VcStatus {
    guard(|| {
        let (tree, handle) = (required("tree", tree)?, Handle::from_bits(handle));
        Ok(with_tree!(mut tree, tree => tree.set_layers(handle, layers))?)
    })
}

/// Removes an object.
#[unsafe(no_mangle)]
pub extern "C" fn vc_tree_remove(tree: Option<&mut VcTree>, handle: VcHandle) -> VcStatus {
    guard(|| {
        let (tree, handle) = (required("tree", tree)?, Handle::from_bits(handle));
        with_tree!(mut tree, tree => tree.remove(handle)).map(drop).ok_or_else(Refusal::stale)
    })
}

/// Removes `count` objects, all or none. A handle that comes twice is stale the second time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_remove_many(
    tree: Option<&mut VcTree>,
    count: usize,
    handles: *const VcHandle,
    handle_stride: usize,
) -> VcStatus {
    guard(|| {
        let tree = required("tree", tree)?;
        // SAFETY: the array has `count` elements.
        let handles = unsafe { Strided::new("handles", handles, handle_stride, count) }?;
        with_tree!(mut tree, tree => tree.remove_many(handles.iter().map(Handle::from_bits)))?;
        Ok(())
    })
}
