//! The part that runs in the render world. It answers [`Probe`]s, and spares the renderer the shadow views that nothing needs.

use bevy_app::App;
use bevy_core_pipeline::schedule::RootNonCameraView;
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_material::OpaqueRendererMethod;
use bevy_pbr::{
    ExtractedPointLight, MeshPipelineKey, PointAndSpotLightViewEntities, PreparedMaterial,
    ShadowView, SpecializedMaterialPipelineCache, SpecializedPrepassMaterialPipelineCache,
    ViewKeyCache,
};
use bevy_render::erased_render_asset::ErasedRenderAssets;
use bevy_render::mesh::RenderMesh;
use bevy_render::render_asset::RenderAssets;
use bevy_render::render_resource::{Face, PipelineCache};
use bevy_render::sync_world::MainEntity;
use bevy_render::view::{ExtractedView, RetainedViewEntity};
use bevy_render::{Extract, ExtractSchedule, MainWorld, Render, RenderApp, RenderSystems};

use super::cameras::Looks;
use super::kinds::{Key, Kinds, LAMP_PASS, Pass, Probe};
use super::lamps::UnneededFaces;
use super::reading::Materials;

pub fn add_to(app: &mut App) {
    let Some(render_app) = app.get_sub_app_mut(RenderApp) else { return };
    let has_pbr = resource_exists::<SpecializedMaterialPipelineCache>;
    render_app
        .init_resource::<UnneededFaces>()
        .add_systems(ExtractSchedule, (answer_probes.run_if(has_pbr), extract_faces))
        .add_systems(
            Render,
            drop_views.after(RenderSystems::CreateViews).before(RenderSystems::Specialize),
        );
    app.world_mut().resource_mut::<Kinds>().has_renderer = true;
}

fn extract_faces(faces: Extract<Res<UnneededFaces>>, mut extracted: ResMut<UnneededFaces>) {
    extracted.0.clone_from(&faces.0);
}

type OfLamp = (With<ShadowView>, With<RootNonCameraView>);

fn drop_views(
    mut commands: Commands,
    hidden_lamps: Query<
        Entity,
        (With<PointAndSpotLightViewEntities>, Without<ExtractedPointLight>),
    >,
    views: Query<(Entity, &ExtractedView), OfLamp>,
    faces: Res<UnneededFaces>,
) {
    // Bevy would go on rendering their views. It makes new ones when a lamp is back.
    for lamp in &hidden_lamps {
        commands.entity(lamp).remove::<PointAndSpotLightViewEntities>();
    }
    // Bevy gives this to the views of a lamp in every frame, because its lists are marked as changed.
    for (entity, view) in &views {
        let RetainedViewEntity { main_entity, subview_index, .. } = view.retained_view_entity;
        if faces.0.get(&*main_entity).is_some_and(|unneeded| unneeded >> subview_index & 1 != 0) {
            commands.entity(entity).remove::<RootNonCameraView>();
        }
    }
}

/// The renderer, as the last frame left it.
#[derive(SystemParam)]
struct Renderer<'w> {
    meshes: Res<'w, RenderAssets<RenderMesh>>,
    materials: Res<'w, ErasedRenderAssets<PreparedMaterial>>,
    view_keys: Res<'w, ViewKeyCache>,
    pipelines: Res<'w, PipelineCache>,
    main_pipelines: Res<'w, SpecializedMaterialPipelineCache>,
    prepass_pipelines: Option<Res<'w, SpecializedPrepassMaterialPipelineCache>>,
}

fn answer_probes(
    mut world: ResMut<MainWorld>,
    renderer: Renderer,
    mut known_keys: Local<Vec<MeshPipelineKey>>,
) {
    let mut passes = EntityHashMap::new();
    for (&camera, look) in &mut world.resource_mut::<Looks>().0 {
        let key = renderer.view_keys.get(&view_of(camera)).filter(|_| look.is_unchanged);
        look.pass = key.map_or(0, |key| pass_of(key, &mut known_keys));
        passes.insert(camera, look.pass);
    }
    world.resource_scope(|world, mut kinds: Mut<Kinds>| {
        let asked = std::mem::take(&mut kinds.probes);
        for probe in std::mem::replace(&mut kinds.open_probes, asked) {
            let Some(kind) = kinds.all.get_mut(probe.kind) else { continue };
            let sides = world.resource::<Materials>().surface(kind.key.material).opaque_sides;
            if renderer.has_drawn(&probe, &kind.key, sides).is_some_and(|is_drawn| is_drawn) {
                kind.drawn_in |=
                    passes.get(&probe.view).filter(|_| probe.is_of_camera()).unwrap_or(&probe.pass);
            }
        }
    });
}

fn view_of(camera: Entity) -> RetainedViewEntity {
    RetainedViewEntity::new(camera.into(), None, 0)
}

/// Once the bits are used up, cameras with further settings get none, and nothing is hidden from them.
fn pass_of(key: &MeshPipelineKey, known: &mut Vec<MeshPipelineKey>) -> Pass {
    let number = known.iter().position(|other| other == key).unwrap_or_else(|| {
        known.push(*key);
        known.len() - 1
    });
    (2 * LAMP_PASS).unbounded_shl(number as u32)
}

impl Probe {
    fn is_of_camera(&self) -> bool {
        !(1..=LAMP_PASS).contains(&self.pass)
    }
}

impl Renderer<'_> {
    /// `None` if something is missing. It is enough for a shadow that Bevy has started on its pipeline.
    fn has_drawn(&self, probe: &Probe, key: &Key, opaque_sides: [bool; 2]) -> Option<bool> {
        self.meshes.get(key.mesh)?;
        // A mesh with an unknown material only hides by an `Occluder`, which the game answers for.
        let Some(material) = key.material else { return Some(true) };
        let is_deferred = self.materials.get(material)?.properties.render_method
            == OpaqueRendererMethod::Deferred;
        if !probe.is_of_camera() {
            return Some(true);
        }
        let (view, entity) = (view_of(probe.view), MainEntity::from(probe.entity));
        let pipeline = *self.main_pipelines.get(&view)?.get(&entity)?;
        self.pipelines.get_render_pipeline(pipeline)?;
        if let Some(&(_, prepass, _)) =
            self.prepass_pipelines.as_ref().and_then(|all| all.get(&view)?.get(&entity))
        {
            self.pipelines.get_render_pipeline(prepass)?;
        }
        let culled = self.pipelines.get_render_pipeline_descriptor(pipeline).primitive.cull_mode;
        let can_defer = self.view_keys.get(&view)?.contains(MeshPipelineKey::DEFERRED_PREPASS);
        let is_opaque = opaque_sides.contains(&true);
        Some(
            !culled.is_some_and(|face| opaque_sides[usize::from(face == Face::Back)])
                && (can_defer || !(is_deferred && is_opaque)),
        )
    }
}
