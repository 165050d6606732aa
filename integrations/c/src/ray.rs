//! Casting rays at trees.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use viewcull::{Hit, Query, Ray};

use crate::arguments::required;
use crate::layers::VC_ALL_LAYERS;
use crate::status::{Outcome, VcStatus, guard};
use crate::tree::{VcHandle, VcTree, with_tree};

/// A ray, a segment, or the path of a ball.
#[repr(C)]
pub struct VcRay {
    /// Where it starts.
    pub origin: [f32; 3],
    /// Its direction, of any length but zero. Distances are in the world's units whatever that length.
    pub direction: [f32; 3],
    /// How far it reaches, which may be INFINITY. A negative or NaN length counts as 0.
    pub length: f32,
    /// 0 for a thin ray. Otherwise a hit is where the centre of a ball of this radius is when the ball first touches.
    /// A negative or NaN radius counts as 0.
    pub radius: f32,
}

impl VcRay {
    pub(crate) fn checked(&self) -> Outcome<Ray> {
        Ok(Ray::new(self.origin, self.direction)?.with_length(self.length).with_radius(self.radius))
    }
}

/// The first thing that a ray hits.
#[repr(C)]
#[derive(Default)]
pub struct VcHit {
    /// The object's value, or the index of a level's triangle.
    pub value: u64,
    /// The object's handle, or 0 in a level.
    pub handle: VcHandle,
    /// How far along the ray it is hit.
    pub distance: f32,
    /// Whether anything is hit. If not, the other fields are 0.
    pub found: bool,
}

/// Your own test of an object, whose box a ray enters at `box_distance`. It returns the true distance, or a negative
/// number for a miss. It may query the tree, but must not change it, throw or longjmp.
pub type VcRayTest =
    Option<unsafe extern "C" fn(context: *mut c_void, value: u64, box_distance: f32) -> f32>;

/// Finds the nearest object that a ray hits, among those on some of these `layers`.
///
/// If `test` is NULL the boxes decide, and one that holds the ray's origin is hit at 0. `context` is only handed to it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_tree_cast_ray(
    tree: Option<&VcTree>,
    ray: Option<&VcRay>,
    layers: u32,
    test: VcRayTest,
    context: *mut c_void,
    hit: Option<&mut MaybeUninit<VcHit>>,
) -> VcStatus {
    guard(|| {
        let (tree, result) = (required("tree", tree)?, required("hit", hit)?);
        let ray = required("ray", ray)?.checked()?;
        let exact = |hit: Hit<'_, u64>| match test {
            // SAFETY: the function gets the context that came with it.
            Some(test) => Some(unsafe { test(context, *hit.object.value(), hit.distance) }),
            None => Some(hit.distance),
        };
        let hit = with_tree!(tree, tree => match layers {
            VC_ALL_LAYERS => tree.cast_ray(&ray, exact),
            _ => tree.cast_ray_filtered(Query::everything().layers(layers), &ray, exact),
        });
        result.write(hit.map_or_else(VcHit::default, |hit| VcHit {
            value: *hit.object.value(),
            handle: hit.object.handle().to_bits(),
            distance: hit.distance,
            found: true,
        }));
        Ok(())
    })
}
