//! What casts the shadows of point and spot lights. It takes the place of Bevy's `check_point_light_mesh_visibility`.

use std::any::TypeId;
use std::slice;

use bevy_camera::primitives::{CubemapFrusta, Frustum};
use bevy_camera::visibility::{
    CubemapVisibleEntities, RenderLayers, VisibleEntities, VisibleEntityRanges, VisibleMeshEntities,
};
use bevy_camera::{Camera, RenderTarget, ShadowLodOrigin};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{PointLight, SpotLight, get_shadow_lod_origin};
use bevy_transform::components::GlobalTransform;

use super::reach::Reach;
use super::{Casters, LightView};
use crate::culler::Culler;
use crate::findings::Findings;
use crate::view::Ranges;

pub fn cull_for_lamps(
    mut lamps: Lamps,
    mut culler: Culler<Casters>,
    mut findings: Local<Findings<usize>>,
) -> Result {
    let lod_origin = lamps.lod_origin();
    let (targets, views): (Vec<_>, Vec<_>) = lamps.views(lod_origin).into_iter().unzip();
    culler.refresh_and_cull(&views, &mut findings);
    for (view, target) in targets.into_iter().enumerate() {
        let mut fill = |(index, list): (usize, &mut VisibleMeshEntities)| {
            findings.move_into(view, index, &mut list.entities);
            list.shrink();
        };
        match target {
            (lamp, true) => lamps.points.get_mut(lamp)?.lists.iter_mut().enumerate().for_each(fill),
            (lamp, false) => fill((0, &mut lamps.spots.get_mut(lamp)?.list)),
        }
    }
    Ok(())
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Point {
    light: &'static PointLight,
    transform: &'static GlobalTransform,
    frusta: &'static CubemapFrusta,
    layers: Option<&'static RenderLayers>,
    lists: &'static mut CubemapVisibleEntities,
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Spot {
    light: &'static SpotLight,
    transform: &'static GlobalTransform,
    frustum: &'static Frustum,
    layers: Option<&'static RenderLayers>,
    list: &'static mut VisibleMeshEntities,
}

type WithLamp = Or<(With<PointLight>, With<SpotLight>)>;

#[derive(SystemParam)]
pub struct Lamps<'w, 's> {
    points: Query<'w, 's, Point>,
    spots: Query<'w, 's, Spot>,
    seen: Query<'w, 's, &'static VisibleEntities>,
    ranges: Option<Res<'w, VisibleEntityRanges>>,
    cameras: Query<'w, 's, (Entity, &'static RenderTarget), With<Camera>>,
    lod_origins: Query<'w, 's, Entity, With<ShadowLodOrigin>>,
    all: Query<'w, 's, Entity, WithLamp>,
}

impl Lamps<'_, '_> {
    /// The entity from which lamps measure visibility ranges.
    fn lod_origin(&mut self) -> Option<Entity> {
        get_shadow_lod_origin(
            self.cameras.transmute_lens_filtered(),
            self.lod_origins.transmute_lens_filtered(),
            self.all.transmute_lens_filtered(),
        )
    }

    /// Each comes with its lamp, and whether that is a point light.
    fn views(&self, lod_origin: Option<Entity>) -> Vec<((Entity, bool), LightView<'_>)> {
        let (ranges, mut views) =
            (Ranges { checked: self.ranges.as_deref(), origin: lod_origin }, Vec::new());
        for entity in self.seen_lamps() {
            if let Some(point) =
                self.points.get(entity).ok().filter(|point| point.light.shadow_maps_enabled)
            {
                let reach = Some(Reach::new(point.transform, point.light.range));
                views.push((
                    (entity, true),
                    LightView::new(&point.frusta.frusta, reach, point.layers, ranges),
                ));
            }
            if let Some(spot) =
                self.spots.get(entity).ok().filter(|spot| spot.light.shadow_maps_enabled)
            {
                let reach = Some(Reach::new(spot.transform, spot.light.range));
                views.push((
                    (entity, false),
                    LightView::new(slice::from_ref(spot.frustum), reach, spot.layers, ranges),
                ));
            }
        }
        views
    }

    /// The lamps that are in some camera's list, each once.
    fn seen_lamps(&self) -> Vec<Entity> {
        let class = TypeId::of::<ClusterVisibilityClass>();
        let mut lamps: Vec<Entity> =
            self.seen.iter().flat_map(|seen| seen.iter(class)).copied().collect();
        lamps.sort_unstable();
        lamps.dedup();
        lamps
    }
}
