//! Leaving out the casters whose shadows no camera sees, and the lamps whose light none does.

use std::any::TypeId;
use std::f32::consts::{FRAC_PI_2, SQRT_2};

use bevy_camera::primitives::CUBE_MAP_FACES;
use bevy_camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, NoFrustumCulling, ViewVisibility,
    VisibilityClass, VisibleEntities, VisibleMeshEntities,
};
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_light::cluster::{ClusterVisibilityClass, GlobalClusterSettings};
use bevy_light::{
    CascadeShadowConfig, Cascades, DirectionalLight, DirectionalLightShadowMap, PointLight,
    PointLightShadowMap, RectLight, SpotLight, spot_light_world_from_view,
};
use bevy_reflect::structs::{GetField, Struct};
use bevy_tasks::{ComputeTaskPool, ParallelSliceMut, TaskPool};
use bevy_transform::components::GlobalTransform;
use viewcull::{Camera, DepthRange, Error, Frustum, Plane, Projection, Seen, ShadowMap, Sphere};

use super::NeverHidden;
use super::cameras::{Look, Looks};
use super::kinds::{Kinds, LAMP_PASS, Probe, SUN_PASS};
use super::members::Members;
use super::trim::{HiddenCounts, Trimmer};

/// For each lamp that is on, a bit for each of its maps that need not be drawn.
#[derive(Resource, Default)]
pub struct UnneededFaces(pub EntityHashMap<u8>);

/// How many texels past its true outline Bevy draws a shadow. Its usual filter reads five by five of them.
fn reach(normal_bias: f32) -> f32 {
    SQRT_2 * (normal_bias.abs() + 2.5)
}

/// A soft shadow can reach any distance. The field only exists with one of Bevy's features.
fn is_soft(light: &impl Struct) -> bool {
    light.get_field::<Option<f32>>("soft_shadow_size").is_some_and(Option::is_some)
        || light.get_field::<bool>("soft_shadows_enabled") == Some(&true)
}

fn in_parallel<T: Send + Sync, R: Send + 'static>(
    jobs: &mut [T],
    job: impl Fn(&mut T) -> R + Send + Sync,
) -> Vec<R> {
    let run = |_, chunk: &mut [T]| Vec::from_iter(chunk.iter_mut().map(&job));
    let mut jobs = jobs;
    let size = jobs.len() / 16 + 1;
    jobs.par_chunk_map_mut(ComputeTaskPool::get_or_init(TaskPool::new), size, run)
        .into_iter()
        .flatten()
        .collect()
}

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
                let map = || {
                    let frustum = Frustum::from_view_projection(
                        cascade.clip_from_world.to_cols_array(),
                        DepthRange::OneToZero,
                    )?;
                    // The temporal filter reaches about this far in the world.
                    let map = ShadowMap::new(&frustum, texels.size as u32)?
                        .with_reach(reach(light.shadow_normal_bias) + 0.011 / cascade.texel_size)?;
                    between_depths(&map, pose, near, far)
                };
                jobs.extend(map().map(|map| (sun, look, map, &mut list.entities)));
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

/// A cascade is only read between two depths in its camera's view.
fn between_depths(
    map: &ShadowMap,
    camera: &GlobalTransform,
    near: f32,
    far: f32,
) -> Result<ShadowMap, Error> {
    const MARGIN: f32 = 0.01;
    let depth = -bevy_math::Mat4::from(camera.affine().inverse()).row(2);
    let rounding = MARGIN * far + 1e-6 * depth.w.abs();
    map.with_receivers_in_front_of(Plane::new(
        depth.truncate().to_array(),
        depth.w - near + rounding,
    )?)?
    .with_receivers_in_front_of(Plane::new(
        (-depth.truncate()).to_array(),
        far - depth.w + rounding,
    )?)
}

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Lamp {
    entity: Entity,
    transform: &'static GlobalTransform,
    visibility: &'static mut ViewVisibility,
    classes: &'static VisibilityClass,
    point: Option<(&'static PointLight, &'static mut CubemapVisibleEntities)>,
    spot: Option<(&'static SpotLight, &'static mut VisibleMeshEntities)>,
    stays_on: (Has<NeverHidden>, Has<NoFrustumCulling>),
}

/// An entity that is two kinds of light is left alone.
type OneLamp = (
    Or<((With<PointLight>, Without<SpotLight>), (With<SpotLight>, Without<PointLight>))>,
    (Without<DirectionalLight>, Without<RectLight>),
);

pub fn trim_lamps(
    mut lamps: Query<Lamp, OneLamp>,
    mut cameras: Query<&mut VisibleEntities>,
    (looks, members): (Res<Looks>, Res<Members>),
    texels: (Res<PointLightShadowMap>, Res<DirectionalLightShadowMap>),
    clusters: Option<Res<GlobalClusterSettings>>,
    (mut kinds, mut counts, mut faces): (
        ResMut<Kinds>,
        ResMut<HiddenCounts>,
        ResMut<UnneededFaces>,
    ),
) {
    faces.0.clear();
    let views: Vec<&Seen<Entity>> = looks.0.values().flat_map(Look::views).collect();
    let mut lamps: Vec<LampItem> =
        lamps.iter_mut().filter(|lamp| !views.is_empty() && lamp.visibility.get()).collect();
    let results = in_parallel(&mut lamps, |lamp| {
        let trimmer =
            Trimmer { members: &members, kinds: &kinds, pass: LAMP_PASS, view: lamp.entity };
        lamp.trim(&views, trimmer, [texels.0.size, texels.1.size].map(|size| size as u32))
    });

    // Clusters that were filled on the CPU already name the lamp. Then only its maps are skipped.
    let (can_put_out, mut out) =
        (clusters.is_none_or(|settings| settings.gpu_clustering.is_some()), EntityHashSet::new());
    for (lamp, (is_needed, unneeded_faces, probes)) in lamps.iter_mut().zip(results) {
        let is_only_a_lamp = lamp.classes.len() == 1 && lamp.stays_on == (false, false);
        if !is_needed && probes.is_empty() && can_put_out && is_only_a_lamp {
            *lamp.visibility = ViewVisibility::HIDDEN;
            out.insert(lamp.entity);
        } else {
            faces.0.insert(lamp.entity, unneeded_faces);
        }
        kinds.probes.extend(probes);
    }
    for mut visible in cameras.iter_mut().filter(|_| !out.is_empty()) {
        let list = visible.get_mut(TypeId::of::<ClusterVisibilityClass>());
        counts.lamps += list.extract_if(.., |lamp| out.contains(lamp)).count();
    }
}

impl LampItem<'_, '_> {
    /// Returns whether its light may be seen, the bits of the maps that are not needed, and the probes of its lists.
    fn trim(
        &mut self,
        views: &[&Seen<Entity>],
        trimmer: Trimmer,
        texels: [u32; 2],
    ) -> (bool, u8, Vec<Probe>) {
        let range = self
            .point
            .as_ref()
            .map(|point| point.0.range)
            .or(self.spot.as_ref().map(|spot| spot.0.range));
        let reach =
            Sphere::new(self.transform.translation().to_array(), range.unwrap_or_default().abs());
        let is_needed = views.iter().any(|seen| seen.needs_lamp(&reach));
        let has_maps = self
            .point
            .as_ref()
            .is_some_and(|(light, _)| light.shadow_maps_enabled && !is_soft(*light))
            || self
                .spot
                .as_ref()
                .is_some_and(|(light, _)| light.shadow_maps_enabled && !is_soft(*light));
        let (mut unneeded_faces, mut probes, mut needed) = (0, Vec::new(), Vec::new());
        for face in 0..usize::from(has_maps) * if self.point.is_some() { 6 } else { 1 } {
            let Ok(map) = is_needed.then(|| self.map(face, texels)).transpose() else { continue };
            match map.filter(|map| views.iter().any(|seen| seen.needs_map(map))) {
                Some(map) => trimmer.members.scene.shared_casters_into(views, &map, &mut needed),
                None => {
                    unneeded_faces |= 1 << face;
                    needed.clear();
                }
            }
            let cube_face = self.point.as_mut().map(|(_, lists)| lists.get_mut(face));
            if let Some(list) = cube_face.or(self.spot.as_mut().map(|(_, list)| &mut **list)) {
                probes.extend(trimmer.trim(&mut list.entities, &needed));
            }
        }
        (is_needed, unneeded_faces, probes)
    }

    fn map(&self, face: usize, [cube_texels, spot_texels]: [u32; 2]) -> Result<ShadowMap, Error> {
        let (heading, up, lens, texels, reach) = match (&self.point, &self.spot) {
            (Some((light, _)), _) => {
                let lens =
                    Projection::perspective(FRAC_PI_2, 1.0, light.shadow_map_near_z, light.range);
                // A cube's filter spans an angle, whatever the size of a texel.
                let reach = reach(light.shadow_normal_bias) + 0.002 * cube_texels as f32;
                (CUBE_MAP_FACES[face].target, CUBE_MAP_FACES[face].up, lens, cube_texels, reach)
            }
            (None, spot) => {
                let (light, _) = spot.as_ref().expect("the query only has lamps");
                let lens = Projection::perspective(
                    2.0 * light.outer_angle,
                    1.0,
                    light.shadow_map_near_z,
                    light.range,
                );
                let up = spot_light_world_from_view(self.transform).y_axis.into();
                (*self.transform.forward(), up, lens, spot_texels, reach(light.shadow_normal_bias))
            }
        };
        let mut camera = Camera::look_at([0.0; 3], heading.to_array(), up.to_array(), lens?)?;
        camera.translate(self.transform.translation().to_array());
        ShadowMap::new(&camera.frustum(), texels)?.with_reach(reach)
    }
}
