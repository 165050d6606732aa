//! What casts shadows.

mod lamps;
mod reach;
mod suns;

use bevy_camera::visibility::NoCpuCulling;
use bevy_ecs::prelude::*;
use bevy_light::{DirectionalLight, NotShadowCaster};
use bevy_mesh::Mesh3d;

pub use self::lamps::cull_for_lamps;
pub use self::suns::cull_for_suns;
use crate::view::SubjectItem;

type Casters =
    (With<Mesh3d>, Without<NotShadowCaster>, Without<DirectionalLight>, Without<NoCpuCulling>);

/// Gives `add` the index of each frustum that `keeps` a caster. Returns whether Bevy then counts it as visible.
#[inline]
fn add_to_lists(
    subject: &SubjectItem,
    frusta: usize,
    keeps: impl Fn(usize) -> bool,
    mut add: impl FnMut(usize),
) -> bool {
    let mut is_seen = subject.aabb.is_none() || subject.transform.is_none();
    for index in (0..frusta).filter(|&index| keeps(index)) {
        is_seen = true;
        add(index);
    }
    is_seen
}
