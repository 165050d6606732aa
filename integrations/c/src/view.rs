//! Frustums, and what a level's walls leave of them.

use std::mem::MaybeUninit;

use viewcull::{DepthRange, Frustum, Level, Query, Sight};

use crate::arguments::{create, floats, required};
use crate::status::{Refusal, VcStatus, guard};

/// Where a projection matrix puts the near and far planes.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum VcDepthRange {
    /// Near at 0 and far at 1: Direct3D, Vulkan, Metal and WebGPU.
    VcDepthZeroToOne = 0,
    /// Near at -1 and far at 1: OpenGL.
    VcDepthNegOneToOne = 1,
    /// Near at 1 and far at 0: reverse-Z.
    VcDepthOneToZero = 2,
}

const DEPTH_RANGES: [(VcDepthRange, DepthRange); 3] = [
    (VcDepthRange::VcDepthZeroToOne, DepthRange::ZeroToOne),
    (VcDepthRange::VcDepthNegOneToOne, DepthRange::NegOneToOne),
    (VcDepthRange::VcDepthOneToZero, DepthRange::OneToZero),
];

/// What a camera or a light sees: a frustum, which the walls of a level can narrow.
pub struct VcView {
    pub(crate) frustum: Frustum,
    /// It keeps its memory while it is not in use.
    sight: Sight,
    is_narrowed: bool,
}

impl VcView {
    #[inline]
    pub(crate) fn query(&self) -> Query<'_> {
        if self.is_narrowed { Query::new(&self.sight) } else { Query::new(&self.frustum) }
    }

    pub(crate) fn narrow(&mut self, level: &Level) -> &Sight {
        level.look(&self.frustum, &mut self.sight);
        self.is_narrowed = true;
        &self.sight
    }
}

/// Makes a view, which sees everything until it is given a frustum.
#[unsafe(no_mangle)]
pub extern "C" fn vc_view_create(view: Option<&mut MaybeUninit<*mut VcView>>) -> VcStatus {
    create("view", view, || {
        Ok(VcView { frustum: Frustum::EVERYTHING, sight: Sight::new(), is_narrowed: false })
    })
}

/// Frees a view.
#[unsafe(no_mangle)]
pub extern "C" fn vc_view_destroy(view: Option<Box<VcView>>) {
    drop(view);
}

/// Sets a view to all that a matrix shows. `depth_range` is a VcDepthRange.
///
/// The matrix may be perspective or orthographic and of either handedness. It may flip Y, and have an infinite far
/// plane or an oblique near one. It is refused if it is singular or not finite.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vc_view_set_frustum(
    view: Option<&mut VcView>,
    view_projection: *const f32,
    depth_range: i32,
) -> VcStatus {
    guard(|| {
        let view = required("view", view)?;
        // SAFETY: a matrix has sixteen floats.
        let matrix = unsafe { floats::<16>("view_projection", view_projection) }?;
        let (_, range) = DEPTH_RANGES
            .into_iter()
            .find(|&(name, _)| name as i32 == depth_range)
            .ok_or_else(|| Refusal::invalid("depth_range", "is not a VcDepthRange"))?;
        view.frustum = Frustum::from_view_projection(matrix, range)?;
        view.is_narrowed = false;
        Ok(())
    })
}
