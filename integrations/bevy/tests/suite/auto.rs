//! `AutoOccluders`, with a roof between a camera and a field of cubes.

use std::any::TypeId;
use std::time::{Duration, Instant};

use bevy_app::App;
use bevy_asset::{AssetApp, Assets, Handle};
use bevy_camera::Camera;
use bevy_camera::visibility::{
    CascadesVisibleEntities, RenderLayers, ViewVisibility, Visibility, VisibilityRange,
    VisibleEntities,
};
use bevy_diagnostic::DiagnosticsStore;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{DirectionalLight, PointLight};
use bevy_material::AlphaMode;
use bevy_math::{Vec2, Vec3};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d};
use bevy_pbr::{MeshMaterial3d, StandardMaterial};
use bevy_render::render_resource::Face;
use bevy_shape::{Cuboid, Plane3d};
use bevy_transform::components::Transform;
use bevy_viewcull::{
    AutoOccluders, NeverHidden, NotOccluder, OcclusionDiagnosticsPlugin, OcclusionSettings,
    ViewcullPlugin,
};

use crate::apps::{
    add_mesh, cube, finished, meshes_seen, settle, spawn_camera_above, spawn_field, unfinished_bevy,
};

struct Field {
    app: App,
    camera: Entity,
    root: Entity,
    /// It lies between the root and the roof.
    house: Entity,
    /// The cube at the origin.
    cube: Entity,
    material: Handle<StandardMaterial>,
}

impl Field {
    fn new(side: usize) -> Self {
        let mut app = unfinished_bevy();
        app.add_plugins((ViewcullPlugin::default(), OcclusionDiagnosticsPlugin::default()))
            .init_asset::<StandardMaterial>();
        let mut app = finished(app);
        let cube = spawn_field(&mut app, side)[side * side / 2 + side / 2];
        let (camera, world) = (spawn_camera_above(&mut app, 80.0), app.world_mut());
        let root = world
            .spawn((AutoOccluders::default(), Transform::IDENTITY, Visibility::default()))
            .id();
        let house = world.spawn((ChildOf(root), Transform::IDENTITY, Visibility::default())).id();
        let material =
            world.resource_mut::<Assets<StandardMaterial>>().add(StandardMaterial::default());
        app.update();
        Self { app, camera, root, house, cube, material }
    }

    fn add(&mut self, mesh: Handle<Mesh>, x: f32) -> Entity {
        let parts = (
            Mesh3d(mesh),
            MeshMaterial3d(self.material.clone()),
            Transform::from_xyz(x, 40.0, 0.0),
        );
        self.app.world_mut().spawn((parts, ChildOf(self.house))).id()
    }

    /// A sheet that faces up.
    fn add_roof(&mut self) -> Entity {
        let mesh = add_mesh(self.app.world_mut(), Plane3d::new(Vec3::Y, Vec2::splat(10.0)));
        let roof = self.add(mesh, 0.0);
        self.wait_until_hidden();
        roof
    }

    fn entity(&mut self, entity: Entity) -> EntityWorldMut<'_> {
        self.app.world_mut().entity_mut(entity)
    }

    fn edit_material(&mut self, edit: impl FnOnce(&mut StandardMaterial)) {
        edit(
            &mut self
                .app
                .world_mut()
                .resource_mut::<Assets<StandardMaterial>>()
                .get_mut(&self.material)
                .unwrap(),
        );
    }

    fn mesh_of(&self, entity: Entity) -> Handle<Mesh> {
        self.app.world().get::<Mesh3d>(entity).unwrap().0.clone()
    }

    fn next_frame_hides(&mut self) -> bool {
        self.app.update();
        !meshes_seen(&self.app, self.camera).contains(&self.cube)
    }

    #[track_caller]
    fn wait_until_hidden(&mut self) {
        let start = Instant::now();
        while !self.next_frame_hides() {
            assert!(start.elapsed() < Duration::from_secs(20), "the cube is never hidden");
        }
    }

    /// Gives the work in the background time to go wrong.
    fn stays_seen(&mut self) -> bool {
        (0..40).all(|_| {
            std::thread::sleep(Duration::from_millis(1));
            !self.next_frame_hides()
        })
    }
}

#[test]
fn the_very_next_frame_is_right_after_any_change() {
    let edits: [fn(&mut Field, Entity); 24] = [
        |field, roof| field.entity(roof).despawn(),
        |field, roof| _ = field.entity(roof).insert(Disabled),
        |field, roof| _ = field.entity(roof).insert(Transform::from_xyz(15.0, 40.0, 0.0)),
        |field, roof| {
            _ = field
                .entity(roof)
                .insert(Transform::from_xyz(0.0, 40.0, 0.0).with_scale(Vec3::new(-1.0, 1.0, 1.0)))
        },
        |field, roof| _ = field.entity(roof).insert(RenderLayers::layer(3)),
        |field, roof| _ = field.entity(roof).insert(VisibilityRange::abrupt(0.0, 30.0)),
        |field, roof| _ = field.entity(roof).insert(SkinnedMesh::default()),
        |field, roof| {
            _ = field.entity(roof).insert(MeshMorphWeights::Value { weights: Vec::new() })
        },
        |field, roof| _ = field.entity(roof).insert(Mesh3d::default()),
        |field, roof| _ = field.entity(roof).insert(MeshMaterial3d::<StandardMaterial>::default()),
        |field, roof| _ = field.entity(roof).remove::<MeshMaterial3d<StandardMaterial>>(),
        |field, _| _ = field.entity(field.house).insert(Visibility::Hidden),
        |field, _| _ = field.entity(field.house).insert(NotOccluder),
        |field, _| _ = field.entity(field.house).remove::<ChildOf>(),
        |field, _| _ = field.entity(field.root).remove::<AutoOccluders>(),
        |field, _| field.entity(field.root).get_mut::<AutoOccluders>().unwrap().min_size = 21.0,
        |field, _| field.entity(field.camera).get_mut::<Camera>().unwrap().invert_culling = true,
        |field, _| field.edit_material(|material| material.alpha_mode = AlphaMode::Mask(0.5)),
        |field, _| field.edit_material(|material| material.specular_transmission = 0.1),
        |field, _| field.edit_material(|material| material.cull_mode = Some(Face::Front)),
        |field, _| field.app.world_mut().resource_mut::<OcclusionSettings>().is_enabled = false,
        |field, _| field.app.world_mut().resource_mut::<OcclusionSettings>().max_triangles = 0,
        |field, roof| {
            let mesh = field.mesh_of(roof);
            field
                .app
                .world_mut()
                .resource_mut::<Assets<Mesh>>()
                .get_mut(&mesh)
                .unwrap()
                .translate_by(Vec3::X * 15.0);
        },
        |field, roof| {
            let mesh = field.mesh_of(roof);
            field.app.world_mut().resource_mut::<Assets<Mesh>>().remove(&mesh);
        },
    ];
    for (number, edit) in edits.into_iter().enumerate() {
        // Every other field is large enough for a tree.
        let mut field = Field::new([10, 60][number % 2]);
        let roof = field.add_roof();
        edit(&mut field, roof);
        assert!(field.stays_seen(), "after edit {number}");
    }
}

#[test]
fn a_roof_hides_again_as_soon_as_it_is_back() {
    let mut field = Field::new(10);
    let roof = field.add_roof();
    let steps: [fn(&mut EntityWorldMut); 8] = [
        |roof| _ = roof.insert(Disabled),
        |roof| _ = roof.remove::<Disabled>(),
        |roof| _ = roof.insert(NotOccluder),
        |roof| _ = roof.remove::<NotOccluder>(),
        |roof| _ = roof.insert(RenderLayers::layer(3)),
        |roof| _ = roof.remove::<RenderLayers>(),
        |roof| _ = roof.insert(Transform::from_xyz(50.0, 40.0, 0.0)),
        |roof| _ = roof.insert(Transform::from_xyz(1.0, 30.0, 0.0)),
    ];
    for (number, step) in steps.into_iter().enumerate() {
        step(&mut field.entity(roof));
        assert_eq!(field.next_frame_hides(), number % 2 == 1, "step {number}");
    }
}

#[test]
fn the_side_that_bevy_draws_hides() {
    for (cull_mode, x_scale) in [(None, 1.0), (Some(Face::Front), 1.0), (Some(Face::Back), -1.0)] {
        let mut field = Field::new(10);
        field.edit_material(|material| material.cull_mode = cull_mode);
        let mesh = add_mesh(field.app.world_mut(), Plane3d::new(Vec3::NEG_Y, Vec2::splat(10.0)));
        let roof = field.add(mesh, 0.0);
        field.entity(roof).get_mut::<Transform>().unwrap().scale.x = x_scale;
        field.wait_until_hidden();
    }
}

#[test]
fn a_mesh_that_loads_later_is_used() {
    let mut field = Field::new(10);
    let mesh = field.app.world().resource::<Assets<Mesh>>().reserve_handle();
    field.add(mesh.clone(), 0.0);
    assert!(field.stays_seen());
    field
        .app
        .world_mut()
        .resource_mut::<Assets<Mesh>>()
        .insert(&mesh, Cuboid::new(20.0, 1.0, 20.0).into())
        .unwrap();
    field.wait_until_hidden();
}

#[test]
fn pieces_that_touch_are_joined_until_one_moves() {
    let mut field = Field::new(10);
    let plank = add_mesh(field.app.world_mut(), Cuboid::new(4.0, 0.01, 20.0));
    // The joint lies over the cube, and across the buffer's pixels.
    field
        .entity(field.house)
        .insert(Transform::IDENTITY.looking_to(Vec3::new(0.3, 0.0, 1.0), Vec3::Y));
    let [_, right] = [-2.0, 2.0].map(|x| field.add(plank.clone(), x));
    field.wait_until_hidden();
    field.entity(right).get_mut::<Transform>().unwrap().translation.x = 2.01;
    assert!(field.stays_seen());
    field.entity(right).get_mut::<Transform>().unwrap().translation.x = 2.0;
    field.wait_until_hidden();
    field.entity(right).despawn();
    assert!(field.stays_seen());
}

#[test]
fn a_lamp_goes_out_only_if_no_camera_sees_its_reach() {
    let mut field = Field::new(10);
    field.add_roof();
    let [low, far_reaching] = [8.0, 25.0].map(|range| {
        field
            .app
            .world_mut()
            .spawn(PointLight { range, shadow_maps_enabled: true, ..Default::default() })
            .id()
    });
    let is_lit = |field: &Field, lamp| field.app.world().get::<ViewVisibility>(lamp).unwrap().get();
    field.app.update();
    let seen = field.app.world().get::<VisibleEntities>(field.camera).unwrap();
    assert_eq!(seen.get(TypeId::of::<ClusterVisibilityClass>()), [far_reaching]);
    assert!(!is_lit(&field, low));
    assert_eq!(measured(&field.app, OcclusionDiagnosticsPlugin::HIDDEN_LAMPS), 1);

    spawn_camera_above(&mut field.app, 20.0);
    field.app.update();
    assert!(is_lit(&field, low));
}

#[test]
fn a_sun_loses_the_casters_whose_shadows_are_hidden() {
    let mut field = Field::new(10);
    let roof = field.add_roof();
    let overhead = Transform::IDENTITY.looking_to(Vec3::NEG_Y, Vec3::X);
    let sun = field
        .app
        .world_mut()
        .spawn((DirectionalLight { shadow_maps_enabled: true, ..Default::default() }, overhead))
        .id();
    let casters = |field: &mut Field| -> Vec<Entity> {
        field.app.update();
        let cascades =
            &field.app.world().get::<CascadesVisibleEntities>(sun).unwrap().entities[&field.camera];
        cascades.iter().flat_map(|list| list.entities.clone()).collect()
    };
    let kept = casters(&mut field);
    let hidden = measured(&field.app, OcclusionDiagnosticsPlugin::HIDDEN_CASTERS);
    assert!(kept.contains(&roof) && !kept.contains(&field.cube));

    // What is drawn through the roof gets shadows there.
    let below = field.app.world_mut().spawn((cube(-5.0 * Vec3::Y), NeverHidden)).id();
    let for_marked = casters(&mut field);
    assert!(for_marked.contains(&field.cube) && for_marked.len() < kept.len() + 10);
    field.entity(below).despawn();

    field.app.world_mut().resource_mut::<OcclusionSettings>().is_enabled = false;
    assert_eq!(casters(&mut field).len(), hidden + kept.len());
}

#[test]
fn a_material_that_is_not_known_to_respect_depth_is_listed() {
    let edits: [fn(&mut Field); 2] = [
        |field| _ = field.entity(field.cube).remove::<MeshMaterial3d<StandardMaterial>>(),
        |field| {
            let material = StandardMaterial { depth_bias: 1000.0, ..Default::default() };
            let material =
                field.app.world_mut().resource_mut::<Assets<StandardMaterial>>().add(material);
            field.entity(field.cube).insert(MeshMaterial3d(material));
        },
    ];
    for edit in edits {
        let mut field = Field::new(10);
        field.add_roof();
        edit(&mut field);
        assert!(field.stays_seen());
    }
}

#[test]
fn diagnostics_count_what_bevy_would_have_listed() {
    for side in [10, 60] {
        let mut field = Field::new(side);
        let all = meshes_seen(&field.app, field.camera).len() + 1;
        field.add_roof();
        settle(&mut field.app);
        let kept = meshes_seen(&field.app, field.camera).len();
        assert_eq!(measured(&field.app, OcclusionDiagnosticsPlugin::HIDDEN_MESHES), all - kept);
        assert_eq!(measured(&field.app, OcclusionDiagnosticsPlugin::TRIANGLES), 2);
    }
}

fn measured(app: &App, path: bevy_diagnostic::DiagnosticPath) -> usize {
    app.world().resource::<DiagnosticsStore>().get_measurement(&path).unwrap().value as usize
}
