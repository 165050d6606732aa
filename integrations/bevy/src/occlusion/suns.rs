//! Leaving out the casters whose shadows from a sun no camera sees.

use bevy_camera::visibility::CascadesVisibleEntities;
use bevy_ecs::prelude::*;
use bevy_light::cascade::Cascade;
use bevy_light::{CascadeShadowConfig, Cascades, DirectionalLight, DirectionalLightShadowMap};
use bevy_math::Mat4;
use bevy_transform::components::GlobalTransform;
use viewcull::{DepthRange, Error, Frustum, Plane, ShadowMap};

use super::cameras::Looks;
use super::kinds::{Kinds, SUN_PASS};
use super::members::Members;
use super::shadows::{in_parallel, is_soft, reach};
use super::trim::{HiddenCounts, Trimmer};

type Sun = (
    Entity,
    &'static DirectionalLight,
    &'static CascadeShadowConfig,
    &'static Cascades,
    &'static mut CascadesVisibleEntities,
);

pub fn trim_suns(
    mut suns: Query<Sun>,
    poses: Query<&GlobalTransform>,
    (looks, members, texels): (Res<Looks>, Res<Members>, Res<DirectionalLightShadowMap>),
    (mut kinds, mut counts): (ResMut<Kinds>, ResMut<HiddenCounts>),
) {
    let mut jobs = Vec::new();
    for (sun, light, config, cascades, lists) in
        suns.iter_mut().filter(|sun| !looks.0.is_empty() && !is_soft(sun.1))
    {
        for (camera, lists) in &mut lists.into_inner().entities {
            let (Some(look), Some(cascades), Ok(pose)) =
                (looks.0.get(camera), cascades.cascades.get(camera), poses.get(*camera))
            else {
                continue;
            };
            let mut near = 0.0;
            for ((cascade, list), &far) in cascades.iter().zip(lists).zip(&config.bounds) {
                let map = map_of(cascade, light, texels.size as u32)
                    .and_then(|map| between_depths(&map, pose, near, far));
                jobs.extend(map.map(|map| (sun, look, map, &mut list.entities)));
                near = far * (1.0 - config.overlap_proportion);
            }
        }
    }
    let results = in_parallel(&mut jobs, |(sun, look, map, list)| {
        let (listed, mut needed) = (list.len(), Vec::new());
        members.scene.shared_casters_into(&Vec::from_iter(look.views()), map, &mut needed);
        let probes = Trimmer { members: &members, kinds: &kinds, pass: SUN_PASS, view: *sun }
            .trim(list, &needed);
        (listed - list.len(), probes)
    });
    for (hidden, probes) in results {
        counts.casters += hidden;
        kinds.probes.extend(probes);
    }
}

fn map_of(cascade: &Cascade, light: &DirectionalLight, texels: u32) -> Result<ShadowMap, Error> {
    /// Bevy's temporal filter reaches about this far in the world.
    const TEMPORAL_REACH: f32 = 0.011;
    let matrix = cascade.clip_from_world.to_cols_array();
    let map =
        ShadowMap::new(&Frustum::from_view_projection(matrix, DepthRange::OneToZero)?, texels)?;
    map.with_reach(reach(light.shadow_normal_bias) + TEMPORAL_REACH / cascade.texel_size)
}

/// A cascade is only read between two depths in its camera's view.
fn between_depths(
    map: &ShadowMap,
    camera: &GlobalTransform,
    near: f32,
    far: f32,
) -> Result<ShadowMap, Error> {
    const MARGIN: f32 = 0.01;
    let depth = -Mat4::from(camera.affine().inverse()).row(2);
    let (ahead, margin) = (depth.truncate(), MARGIN * far + 1e-6 * depth.w.abs());
    let past_near = Plane::new(ahead.to_array(), depth.w - near + margin)?;
    let before_far = Plane::new((-ahead).to_array(), far - depth.w + margin)?;
    map.with_receivers_in_front_of(past_near)?.with_receivers_in_front_of(before_far)
}
