//! What casts shadows. It takes the place of Bevy's `check_dir_light_mesh_visibility` and
//! `check_point_light_mesh_visibility`.

mod lamp;
mod lights;
mod view;

use bevy_camera::visibility::NoCpuCulling;
use bevy_ecs::prelude::*;
use bevy_light::{DirectionalLight, NotShadowCaster};
use bevy_mesh::Mesh3d;

use self::lights::Lights;
use crate::culler::Culler;
use crate::findings::Findings;

type Casters =
    (With<Mesh3d>, Without<NotShadowCaster>, Without<DirectionalLight>, Without<NoCpuCulling>);

pub fn cull_shadows(
    mut lights: Lights,
    mut culler: Culler<Casters>,
    mut findings: Local<Findings<usize>>,
) -> Result {
    let lod_origin = lights.lod_origin();
    let (targets, views): (Vec<_>, Vec<_>) = lights.views(lod_origin).into_iter().unzip();
    if !views.is_empty() {
        // A system between the cameras' check and this one may have moved something.
        culler.catch_up();
        culler.cull(&views, &mut findings);
    }

    lights.fit_cascade_lists();
    for (view, target) in targets.into_iter().enumerate() {
        lights.for_each_list(target, |(index, list)| {
            findings.move_into(view, index, &mut list.entities);
            list.shrink();
        })?;
    }
    Ok(())
}
