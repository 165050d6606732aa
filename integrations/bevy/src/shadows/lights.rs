//! The lights that draw shadows in a frame, and their lists.

use std::any::TypeId;
use std::slice;

use bevy_camera::primitives::{CascadesFrusta, CubemapFrusta, Frustum};
use bevy_camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, RenderLayers, ViewVisibility, VisibleEntities,
    VisibleEntityRanges, VisibleMeshEntities,
};
use bevy_camera::{Camera, RenderTarget, ShadowLodOrigin};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{DirectionalLight, PointLight, SpotLight, get_shadow_lod_origin};
use bevy_transform::components::GlobalTransform;

use super::lamp::Lamp;
use super::view::ShadowView;
use crate::view::Ranges;

/// Where a view's lists are kept.
#[derive(Clone, Copy)]
pub enum Target {
    Cascades { sun: Entity, camera: Entity },
    Point(Entity),
    Spot(Entity),
}

#[derive(QueryData)]
#[query_data(mutable)]
struct Sun {
    entity: Entity,
    light: &'static DirectionalLight,
    visibility: &'static ViewVisibility,
    frusta: &'static CascadesFrusta,
    layers: Option<&'static RenderLayers>,
    lists: &'static mut CascadesVisibleEntities,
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
pub struct Lights<'w, 's> {
    suns: Query<'w, 's, Sun, Without<SpotLight>>,
    points: Query<'w, 's, Point>,
    spots: Query<'w, 's, Spot>,
    seen: Query<'w, 's, &'static VisibleEntities>,
    ranges: Option<Res<'w, VisibleEntityRanges>>,
    cameras: Query<'w, 's, (Entity, &'static RenderTarget), With<Camera>>,
    lod_origins: Query<'w, 's, Entity, With<ShadowLodOrigin>>,
    lamps: Query<'w, 's, Entity, WithLamp>,
}

impl Lights<'_, '_> {
    /// The entity from which lamps measure visibility ranges.
    pub fn lod_origin(&mut self) -> Option<Entity> {
        get_shadow_lod_origin(
            self.cameras.transmute_lens_filtered(),
            self.lod_origins.transmute_lens_filtered(),
            self.lamps.transmute_lens_filtered(),
        )
    }

    pub fn views(&self, lod_origin: Option<Entity>) -> Vec<(Target, ShadowView<'_>)> {
        let mut views = Vec::new();
        let ranges_from = |origin| Ranges { checked: self.ranges.as_deref(), origin };
        for sun in self.suns.iter().filter(|sun| draws_shadows(sun.light, sun.visibility)) {
            for (&camera, frusta) in &sun.frusta.frusta {
                let view = ShadowView::new(frusta, None, sun.layers, ranges_from(Some(camera)));
                views.push((Target::Cascades { sun: sun.entity, camera }, view));
            }
        }

        let ranges = ranges_from(lod_origin);
        for entity in self.seen_lamps() {
            if let Ok(point) = self.points.get(entity)
                && point.light.shadow_maps_enabled
            {
                let lamp = Lamp::new(point.transform, point.light.range);
                let view = ShadowView::new(&point.frusta.frusta, Some(lamp), point.layers, ranges);
                views.push((Target::Point(entity), view));
            }
            if let Ok(spot) = self.spots.get(entity)
                && spot.light.shadow_maps_enabled
            {
                let lamp = Lamp::new(spot.transform, spot.light.range);
                let frusta = slice::from_ref(spot.frustum);
                let view = ShadowView::new(frusta, Some(lamp), spot.layers, ranges);
                views.push((Target::Spot(entity), view));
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

    /// Leaves each sun one list for each cascade that it draws.
    pub fn fit_cascade_lists(&mut self) {
        for mut sun in &mut self.suns {
            let lists = &mut sun.lists.entities;
            if !draws_shadows(sun.light, sun.visibility) {
                lists.clear();
                continue;
            }
            lists.retain(|camera, _| sun.frusta.frusta.contains_key(camera));
            for (&camera, frusta) in &sun.frusta.frusta {
                lists.entry(camera).or_default().resize_with(frusta.len(), Default::default);
            }
        }
    }

    /// Gives `fill` the list for each frustum of a view, with its index.
    pub fn for_each_list(
        &mut self,
        target: Target,
        fill: impl FnMut((usize, &mut VisibleMeshEntities)),
    ) -> Result {
        match target {
            Target::Cascades { sun, camera } => {
                let mut lists = self.suns.get_mut(sun)?.lists;
                lists.entities.get_mut(&camera).into_iter().flatten().enumerate().for_each(fill);
            }
            Target::Point(lamp) => {
                self.points.get_mut(lamp)?.lists.iter_mut().enumerate().for_each(fill)
            }
            Target::Spot(lamp) => {
                [(0, &mut *self.spots.get_mut(lamp)?.list)].into_iter().for_each(fill)
            }
        }
        Ok(())
    }
}

fn draws_shadows(sun: &DirectionalLight, visibility: &ViewVisibility) -> bool {
    sun.shadow_maps_enabled && visibility.get()
}
