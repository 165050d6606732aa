//! Leaving out the lamps whose light no camera sees, and the faces and casters that the others do not need.

use std::any::TypeId;
use std::f32::consts::FRAC_PI_2;

use bevy_camera::primitives::CUBE_MAP_FACES;
use bevy_camera::visibility::{
    CubemapVisibleEntities, NoFrustumCulling, ViewVisibility, VisibilityClass, VisibleEntities,
    VisibleMeshEntities,
};
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_light::cluster::{ClusterVisibilityClass, GlobalClusterSettings};
use bevy_light::{
    DirectionalLight, DirectionalLightShadowMap, PointLight, PointLightShadowMap, RectLight,
    SpotLight, spot_light_world_from_view,
};
use bevy_math::Vec3;
use bevy_transform::components::GlobalTransform;
use viewcull::{Camera, Error, Projection, Seen, ShadowMap, Sphere};

use super::NeverHidden;
use super::cameras::{Look, Looks};
use super::kinds::{Kinds, LAMP_PASS, Probe};
use super::members::Members;
use super::shadows::{in_parallel, is_soft, reach};
use super::trim::{HiddenCounts, Trimmer};

/// For each lamp that is on, a bit for each of its maps that need not be drawn.
#[derive(Resource, Default)]
pub struct UnneededFaces(pub EntityHashMap<u8>);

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

/// One of a lamp's shadow maps.
struct Face<'a> {
    heading: Vec3,
    up: Vec3,
    lens: Result<Projection, Error>,
    texels: u32,
    reach: f32,
    list: &'a mut VisibleMeshEntities,
}

impl Face<'_> {
    fn map(&self, position: Vec3) -> Result<ShadowMap, Error> {
        let mut camera =
            Camera::look_at([0.0; 3], self.heading.to_array(), self.up.to_array(), self.lens?)?;
        camera.translate(position.to_array());
        ShadowMap::new(&camera.frustum(), self.texels)?.with_reach(self.reach)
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
        let position = self.transform.translation();
        let (range, faces) = self.range_and_faces(texels);
        let is_needed = views
            .iter()
            .any(|seen| seen.needs_lamp(&Sphere::new(position.to_array(), range.abs())));
        let (mut unneeded_faces, mut probes) = (0, Vec::new());
        for (number, face) in faces.into_iter().enumerate() {
            let Ok(map) = is_needed.then(|| face.map(position)).transpose() else { continue };
            let mut needed = Vec::new();
            match map.filter(|map| views.iter().any(|seen| seen.needs_map(map))) {
                Some(map) => trimmer.members.scene.shared_casters_into(views, &map, &mut needed),
                None => unneeded_faces |= 1 << number,
            }
            probes.extend(trimmer.trim(&mut face.list.entities, &needed));
        }
        (is_needed, unneeded_faces, probes)
    }

    /// It gives no faces for a lamp whose lists must stay as they are.
    fn range_and_faces(&mut self, [cube_texels, spot_texels]: [u32; 2]) -> (f32, Vec<Face<'_>>) {
        if let Some((light, lists)) = &mut self.point {
            let lens =
                Projection::perspective(FRAC_PI_2, 1.0, light.shadow_map_near_z, light.range);
            // A cube's filter spans an angle, whatever the size of a texel.
            let reach = reach(light.shadow_normal_bias) + 0.002 * cube_texels as f32;
            let lists = (light.shadow_maps_enabled && !is_soft(*light)).then(|| lists.iter_mut());
            let faces = CUBE_MAP_FACES.iter().zip(lists.into_iter().flatten());
            let faces = faces.map(|(face, list)| Face {
                heading: face.target,
                up: face.up,
                lens,
                texels: cube_texels,
                reach,
                list,
            });
            return (light.range, faces.collect());
        }
        let (light, list) = self.spot.as_mut().expect("the query only has lamps");
        let face = (light.shadow_maps_enabled && !is_soft(*light)).then(|| Face {
            heading: *self.transform.forward(),
            up: spot_light_world_from_view(self.transform).y_axis.into(),
            lens: Projection::perspective(
                2.0 * light.outer_angle,
                1.0,
                light.shadow_map_near_z,
                light.range,
            ),
            texels: spot_texels,
            reach: reach(light.shadow_normal_bias),
            list,
        });
        (light.range, Vec::from_iter(face))
    }
}
