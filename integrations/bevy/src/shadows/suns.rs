//! What casts a sun's shadows. It takes the place of Bevy's `check_dir_light_mesh_visibility`.

use bevy_camera::primitives::CascadesFrusta;
use bevy_camera::visibility::{
    CascadesVisibleEntities, RenderLayers, ViewVisibility, VisibleEntityRanges,
};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_light::{DirectionalLight, SpotLight};

use super::{Casters, LightView};
use crate::culler::Culler;
use crate::findings::Findings;
use crate::view::Ranges;

#[derive(QueryData)]
#[query_data(mutable)]
pub struct Sun {
    entity: Entity,
    light: &'static DirectionalLight,
    visibility: &'static ViewVisibility,
    frusta: &'static CascadesFrusta,
    layers: Option<&'static RenderLayers>,
    lists: &'static mut CascadesVisibleEntities,
}

pub fn cull_for_suns(
    mut suns: Query<Sun, Without<SpotLight>>,
    ranges: Option<Res<VisibleEntityRanges>>,
    mut culler: Culler<Casters>,
    mut findings: Local<Findings<usize>>,
) -> Result {
    let mut targets = Vec::new();
    for mut sun in &mut suns {
        let draws_shadows = sun.light.shadow_maps_enabled && sun.visibility.get();
        let (lists, frusta) = (&mut sun.lists.entities, &sun.frusta.frusta);
        lists.retain(|camera, _| draws_shadows && frusta.contains_key(camera));
        for (&camera, frusta) in frusta.iter().filter(|_| draws_shadows) {
            lists.entry(camera).or_default().resize_with(frusta.len(), Default::default);
            targets.push((sun.entity, camera));
        }
    }

    let mut views = Vec::new();
    for &(sun, camera) in &targets {
        let sun = suns.get(sun)?;
        let ranges = Ranges { checked: ranges.as_deref(), origin: Some(camera) };
        views.push(LightView::new(&sun.frusta.frusta[&camera], None, sun.layers, ranges));
    }
    culler.refresh_and_cull(&views, &mut findings);

    for (view, (sun, camera)) in targets.into_iter().enumerate() {
        let mut lists = suns.get_mut(sun)?.lists;
        for (index, list) in lists.entities.get_mut(&camera).into_iter().flatten().enumerate() {
            findings.move_into(view, index, &mut list.entities);
            list.shrink();
        }
    }
    Ok(())
}
