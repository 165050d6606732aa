//! A wall, and a red cube behind it, rendered with and without the plugin. It needs a Vulkan driver, for which
//! Mesa's software one will do.
//!
//! Starting a renderer takes seconds, so one pair of apps plays all cases in turn.

use std::any::TypeId;

use bevy_app::Last;
use bevy_asset::{Asset, Assets, Handle, RenderAssetUsages};
use bevy_camera::visibility::{ViewVisibility, VisibilityRange, VisibleEntities};
use bevy_color::{Color, LinearRgba};
use bevy_core_pipeline::schedule::RootNonCameraView;
use bevy_ecs::prelude::*;
use bevy_ecs::system::RunSystemOnce;
use bevy_image::Image;
use bevy_light::{
    DirectionalLight, DirectionalLightShadowMap, PointLight, PointLightShadowMap, SpotLight,
};
use bevy_material::OpaqueRendererMethod;
use bevy_math::Vec3;
use bevy_mesh::morph::{MeshMorphWeights, MorphAttributes};
use bevy_mesh::{Mesh, Mesh3d, MeshVertexBufferLayoutRef};
use bevy_pbr::wireframe::{Wireframe, WireframePlugin, WireframeXray};
use bevy_pbr::{
    ExtendedMaterial, Material, MaterialExtension, MaterialExtensionKey, MaterialExtensionPipeline,
    MaterialPlugin, MeshMaterial3d, ShadowView, StandardMaterial,
};
use bevy_reflect::Reflect;
use bevy_render::RenderApp;
use bevy_render::render_resource::{
    AsBindGroup, CompareFunction, PipelineCache, RenderPipelineDescriptor,
    SpecializedMeshPipelineError,
};
use bevy_shader::ShaderRef;
use bevy_shape::Cuboid;
use bevy_transform::components::Transform;
use bevy_viewcull::{AutoOccluders, SkipReason, SkippedMeshes, TrustedMaterialPlugin};
use viewcull_bevy::headless::{add_viewcull, is_preparing};
use viewcull_bevy::renderer::{Renderer, differences};

/// An extension that changes nothing, is drawn through walls, or has a shader that never loads.
#[derive(Asset, AsBindGroup, Reflect, Clone, Default)]
struct Extension<const KIND: u8> {}
type Extended<const KIND: u8> = ExtendedMaterial<StandardMaterial, Extension<KIND>>;
const PLAIN: u8 = 0;
const X_RAY: u8 = 1;
const BROKEN: u8 = 2;

impl<const KIND: u8> MaterialExtension for Extension<KIND> {
    fn fragment_shader() -> ShaderRef {
        if KIND == BROKEN { "missing.wesl".into() } else { ShaderRef::Default }
    }

    fn specialize(
        _: &MaterialExtensionPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        _: MaterialExtensionKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        if KIND == X_RAY
            && descriptor.fragment.as_ref().is_some_and(|fragment| !fragment.targets.is_empty())
        {
            descriptor.depth_stencil.as_mut().unwrap().depth_compare =
                Some(CompareFunction::Always);
        }
        Ok(())
    }
}

/// The camera is at the origin, and looks along -Z.
struct Set {
    renderer: Renderer,
    root: Entity,
    wall: Entity,
    cube: Entity,
}

#[derive(Component)]
struct GoesInLast;

impl Set {
    fn new(has_plugin: bool) -> Self {
        let renderer = Renderer::new([128, 72], |app| {
            app.add_plugins((
                MaterialPlugin::<Extended<PLAIN>>::default(),
                MaterialPlugin::<Extended<X_RAY>>::default(),
            ))
            .add_plugins((
                MaterialPlugin::<Extended<BROKEN>>::default(),
                WireframePlugin::default(),
            ))
            .insert_resource(DirectionalLightShadowMap { size: 256 })
            .insert_resource(PointLightShadowMap { size: 64 })
            .add_systems(
                Last,
                |going: Query<Entity, With<GoesInLast>>, mut commands: Commands| {
                    going.iter().for_each(|entity| commands.entity(entity).despawn());
                },
            );
            if has_plugin {
                add_viewcull(app);
                app.add_plugins((
                    TrustedMaterialPlugin::<Extended<PLAIN>>::default(),
                    TrustedMaterialPlugin::<Extended<BROKEN>>::default(),
                ));
            }
        });
        Self {
            renderer,
            root: Entity::PLACEHOLDER,
            wall: Entity::PLACEHOLDER,
            cube: Entity::PLACEHOLDER,
        }
    }

    fn world(&mut self) -> &mut World {
        self.renderer.app.world_mut()
    }

    fn add<A: Asset>(&mut self, asset: A) -> Handle<A> {
        self.world().resource_mut::<Assets<A>>().add(asset)
    }

    fn spawn(&mut self, center: Vec3, bundle: impl Bundle) -> Entity {
        let root = self.root;
        self.world().spawn((bundle, Transform::from_translation(center), ChildOf(root))).id()
    }

    fn spawn_box(&mut self, center: Vec3, size: Vec3, material: StandardMaterial) -> Entity {
        let parts =
            (Mesh3d(self.add(Cuboid::from_size(size).into())), MeshMaterial3d(self.add(material)));
        self.spawn(center, parts)
    }

    fn reset(&mut self) {
        let root = self.root;
        _ = self.world().try_despawn(root);
        self.root = self
            .world()
            .spawn((
                AutoOccluders::default(),
                Transform::IDENTITY,
                bevy_camera::visibility::Visibility::default(),
            ))
            .id();
        self.wall = self.spawn_box(
            Vec3::new(0.0, 0.0, -10.0),
            Vec3::new(12.0, 8.0, 0.2),
            StandardMaterial::default(),
        );
        self.cube = self.spawn_box(Vec3::new(0.0, 0.0, -20.0), Vec3::splat(0.9), red());
        self.settle();
    }

    fn settle(&mut self) {
        self.renderer.frame();
        while is_preparing(&self.renderer.app) {
            self.renderer.frame();
        }
        (0..4).for_each(|_| _ = self.renderer.frame());
    }

    fn give(&mut self, entity: Entity, material: impl Material) {
        let material = MeshMaterial3d(self.add(material));
        self.world()
            .entity_mut(entity)
            .remove::<MeshMaterial3d<StandardMaterial>>()
            .insert(material);
    }

    fn extend<const KIND: u8>(&mut self, entity: Entity, base: StandardMaterial) {
        self.give(entity, Extended::<KIND> { base, extension: Extension {} });
    }

    fn insert(&mut self, entity: Entity, bundle: impl Bundle) {
        self.world().entity_mut(entity).insert(bundle);
    }

    fn wall_mesh(&mut self, asset_usage: RenderAssetUsages) -> Mesh3d {
        let mut mesh = Mesh::from(Cuboid::new(12.0, 8.0, 0.2));
        mesh.asset_usage = asset_usage;
        Mesh3d(self.add(mesh))
    }

    fn missing_texture(&mut self) -> Option<Handle<Image>> {
        Some(self.world().resource::<Assets<Image>>().reserve_handle())
    }

    fn lists_cube(&self) -> bool {
        let seen = self.renderer.app.world().get::<VisibleEntities>(self.renderer.camera).unwrap();
        seen.get(TypeId::of::<Mesh3d>()).contains(&self.cube)
    }

    fn render_world(&mut self) -> &mut World {
        self.renderer.app.sub_app_mut(RenderApp).world_mut()
    }

    fn lamp_views(&mut self) -> usize {
        let world = self.render_world();
        world
            .query_filtered::<(), (With<ShadowView>, With<RootNonCameraView>)>()
            .iter(world)
            .count()
    }
}

fn red() -> StandardMaterial {
    StandardMaterial { emissive: LinearRgba::RED, ..Color::srgb(1.0, 0.0, 0.0).into() }
}

struct Pair([Set; 2]);

impl Pair {
    fn reset(&mut self) {
        self.0.iter_mut().for_each(Set::reset);
        assert!(!self.0[1].lists_cube(), "the wall hides nothing");
    }

    /// The very next frame after an edit must be the same in both, and so must a later one.
    #[track_caller]
    fn edit(&mut self, name: &str, edit: impl Fn(&mut Set)) -> &mut Set {
        let [plain, culled] = self.0.each_mut().map(|set| {
            edit(set);
            let next = set.renderer.picture();
            set.settle();
            [next, set.renderer.picture()]
        });
        assert_eq!(
            [0, 1].map(|frame| differences(&plain[frame], &culled[frame])),
            [0; 2],
            "{name}"
        );
        &mut self.0[1]
    }
}

#[test]
fn the_picture_never_changes() {
    let mut pair = Pair([false, true].map(Set::new));
    what_shows_is_listed(&mut pair);
    walls_that_bevy_draws_hide(&mut pair);
    a_hidden_cube_gets_its_pipeline(&mut pair);
    shadows_and_lamps_stay(&mut pair);
}

fn what_shows_is_listed(pair: &mut Pair) {
    type Edit = fn(&mut Set);
    let cases: [(&str, Edit); 12] = [
        ("no depth test", |set| set.extend::<X_RAY>(set.cube, red())),
        ("a depth bias", |set| set.give(set.cube, StandardMaterial { depth_bias: 1e8, ..red() })),
        ("a wireframe", |set| {
            set.insert(set.cube, (Wireframe, WireframeXray(true)));
            // Bevy may or may not draw it in the first frame.
            set.renderer.frame();
        }),
        ("a missing texture", |set| {
            let base_color_texture = set.missing_texture();
            set.give(set.wall, StandardMaterial { base_color_texture, ..Default::default() });
        }),
        ("a swapped texture", |set| {
            let (texture, wall) = (set.missing_texture(), set.wall);
            let material =
                set.world().get::<MeshMaterial3d<StandardMaterial>>(wall).unwrap().0.clone();
            set.world()
                .resource_mut::<Assets<StandardMaterial>>()
                .get_mut(&material)
                .unwrap()
                .base_color_texture = texture;
        }),
        ("no pipeline", |set| set.extend::<BROKEN>(set.wall, StandardMaterial::default())),
        ("deferred", |set| {
            set.give(
                set.wall,
                StandardMaterial {
                    opaque_render_method: OpaqueRendererMethod::Deferred,
                    ..Default::default()
                },
            )
        }),
        ("only in the main world", |set| {
            let mesh = set.wall_mesh(RenderAssetUsages::MAIN_WORLD);
            set.insert(set.wall, mesh);
        }),
        ("faded by its origin", |set| {
            let mesh = Mesh3d(
                set.add(Mesh::from(Cuboid::new(12.0, 8.0, 0.2)).translated_by(60.0 * Vec3::Z)),
            );
            let range =
                VisibilityRange { start_margin: 0.0..0.0, end_margin: 50.0..60.0, use_aabb: true };
            set.insert(set.wall, (mesh, range, Transform::from_xyz(0.0, 0.0, -70.0)));
        }),
        ("morphed", |set| {
            let mut mesh = Mesh::from(Cuboid::from_length(0.9));
            mesh.set_morph_targets(vec![
                MorphAttributes::new(9.5 * Vec3::Y, Vec3::ZERO, Vec3::ZERO);
                mesh.count_vertices()
            ]);
            let mesh = Mesh3d(set.add(mesh));
            set.insert(set.cube, (mesh, MeshMorphWeights::Value { weights: vec![1.0] }));
        }),
        ("despawned late", |set| set.insert(set.wall, GoesInLast)),
        ("its fronts are culled", |set| {
            let sheet = Mesh3d(set.add(bevy_shape::Rectangle::new(12.0, 8.0).into()));
            set.insert(set.wall, sheet);
            set.extend::<PLAIN>(
                set.wall,
                StandardMaterial {
                    cull_mode: Some(bevy_render::render_resource::Face::Front),
                    ..Default::default()
                },
            );
        }),
    ];
    for (name, edit) in cases {
        pair.reset();
        let set = pair.edit(name, edit);
        assert!(set.lists_cube(), "{name}");
    }
}

fn walls_that_bevy_draws_hide(pair: &mut Pair) {
    pair.reset();
    let set = pair.edit("a trusted material", |set| {
        set.extend::<PLAIN>(set.wall, StandardMaterial::default())
    });
    let cube = set.cube;
    assert!(!set.lists_cube() && set.world().get::<ViewVisibility>(cube).unwrap().get());

    pair.reset();
    let set = pair.edit("a mesh that has left for the GPU", |set| {
        let mesh = set.wall_mesh(RenderAssetUsages::RENDER_WORLD);
        set.settle();
        set.insert(set.wall, mesh);
    });
    assert!(!set.lists_cube());

    pair.reset();
    let set = pair.edit("an unknown material", |set| {
        set.extend::<X_RAY>(set.wall, StandardMaterial::default())
    });
    let skipped = set
        .world()
        .run_system_once(|skipped: SkippedMeshes| Vec::from_iter(skipped.iter()))
        .unwrap();
    assert!(
        skipped.contains(&(set.wall, SkipReason::UnknownMaterial))
            && skipped.contains(&(set.cube, SkipReason::Small)),
        "{skipped:?}"
    );
}

fn a_hidden_cube_gets_its_pipeline(pair: &mut Pair) {
    let pipelines =
        |set: &mut Set| set.render_world().resource::<PipelineCache>().pipelines().count();
    pair.reset();
    let before = pair.0.each_mut().map(pipelines);
    let set = pair.edit("a new pipeline", |set| {
        set.give(set.cube, StandardMaterial { clearcoat: 0.5, ..red() })
    });
    assert!(!set.lists_cube());
    let added = [0, 1].map(|side| pipelines(&mut pair.0[side]) - before[side]);
    assert!(added[0] > 0 && added[0] == added[1], "{added:?}");
}

fn shadows_and_lamps_stay(pair: &mut Pair) {
    let shadow_maps_enabled = true;
    pair.reset();
    let set = pair.edit("lamps", |set| {
        set.spawn_box(
            Vec3::new(0.0, -3.0, -15.0),
            Vec3::new(40.0, 0.2, 40.0),
            StandardMaterial::default(),
        );
        let lamp = PointLight { range: 3.0, shadow_maps_enabled, ..Default::default() };
        set.spawn(Vec3::new(0.0, -1.0, -19.0), lamp);
        // Its light comes past the wall's right side, and throws the shadow of a hidden post there.
        set.spawn(Vec3::new(4.0, -1.5, -14.0), PointLight { range: 7.0, ..lamp });
        set.spawn_box(Vec3::new(6.0, -2.5, -14.0), Vec3::splat(0.8), red());
        let spot = set.spawn(Vec3::ZERO, SpotLight { shadow_maps_enabled, ..Default::default() });
        set.insert(
            spot,
            Transform::from_xyz(-2.0, 0.0, -14.0).looking_at(Vec3::new(-9.0, -3.0, -13.0), Vec3::Y),
        );
        set.spawn_box(Vec3::new(-5.0, -1.5, -13.5), Vec3::splat(0.5), red());
    });
    let views = set.lamp_views();
    assert!((2..7).contains(&views) && pair.0[0].lamp_views() == 13, "{views}");

    // A low sun throws the hidden cube's shadow into sight.
    pair.edit("a sun", |set| {
        let sun = set.spawn(
            Vec3::ZERO,
            DirectionalLight { shadow_maps_enabled, illuminance: 1000.0, ..Default::default() },
        );
        set.insert(sun, Transform::IDENTITY.looking_to(Vec3::new(-1.0, -0.22, 0.2), Vec3::Y));
    });
    pair.edit("a shadow on what shows through the wall", |set| {
        let slab = set.spawn_box(
            Vec3::new(-3.0, -0.7, -19.4),
            Vec3::new(0.2, 3.0, 3.0),
            StandardMaterial::default(),
        );
        set.give(slab, StandardMaterial { depth_bias: 1e8, ..Default::default() });
        set.insert(
            slab,
            Transform::from_xyz(-3.0, -0.7, -19.4).looking_to(Vec3::new(0.7, 0.0, -1.0), Vec3::Y),
        );
    });
    let set = pair.edit("the lamps are back", |set| set.insert(set.wall, GoesInLast));
    assert!(set.lamp_views() > 7);
}
