//! An object on its way into or out of a leaf.

use glam::{Vec3, Vec3A};

use crate::{Aabb, Handle};

/// An object without its value.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Entry {
    pub bounds: Aabb,
    pub handle: Handle,
    pub layers: u32,
}

/// What decides where an object is best kept.
#[derive(Clone, Copy, Debug)]
pub struct CenterAndSpan {
    pub center: Vec3,
    /// How much room it takes up in a tree: its longest side. Far from the origin, rounding blurs
    /// every test of a box that holds it, so distance counts a little too.
    pub span: f32,
}

impl CenterAndSpan {
    #[inline(always)]
    pub fn of(bounds: &Aabb) -> Self {
        const SHARE_OF_DISTANCE: f32 = 1.0 / 4096.0;
        let (min, max) = bounds.min_max();
        let finite = |corner: Vec3A| corner.max(Vec3A::MIN).min(Vec3A::MAX);
        let distance = max.max(-min);
        let (min, max) = (finite(min), finite(max));
        Self {
            center: (min * 0.5 + max * 0.5).into(),
            span: (max - min).max(distance * SHARE_OF_DISTANCE).max_element(),
        }
    }
}
