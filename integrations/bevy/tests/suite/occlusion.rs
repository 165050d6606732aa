//! A roof between a camera and a field of cubes.

use std::any::TypeId;

use bevy_app::App;
use bevy_asset::{Assets, RenderAssetUsages};
use bevy_camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, RenderLayers, Visibility, VisibilityRange,
    VisibleEntities,
};
use bevy_ecs::prelude::*;
use bevy_image::Image;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{DirectionalLight, PointLight};
use bevy_math::{Vec2, Vec3};
use bevy_mesh::{Mesh, PrimitiveTopology};
use bevy_shape::{Cuboid, Plane3d};
use bevy_transform::components::Transform;
use bevy_viewcull::{Occluder, OccluderError, OcclusionImage};

use crate::apps::{meshes_seen, spawn_camera_above, spawn_field, stats, with_plugin};

const ROOF: Vec3 = Vec3::new(20.0, 1.0, 20.0);
/// A field that is scanned, and one that is searched.
const SIDES: [usize; 2] = [30, 150];

/// From the camera, the roof's upper face covers the ground to 20 from the origin.
fn field(side: usize) -> (App, Entity, Vec<Entity>) {
    let mut app = with_plugin();
    spawn_field(&mut app, side);
    let camera = spawn_camera_above(&mut app, 80.0);
    app.update();
    let in_frustum = meshes_seen(&app, camera).to_vec();
    (app, camera, in_frustum)
}

fn spawn_roof(app: &mut App, roof: impl Bundle) -> Entity {
    let roof = app.world_mut().spawn((roof, Transform::from_xyz(0.0, 39.5, 0.0))).id();
    app.update();
    roof
}

#[test]
fn a_camera_loses_what_is_hidden_and_nothing_else() {
    let roofs = [Occluder::cuboid(ROOF), Occluder::from_mesh(&Cuboid::from_size(ROOF).into(), 12)];
    for side in SIDES {
        for roof in roofs.clone() {
            let (mut app, camera, in_frustum) = field(side);
            spawn_roof(&mut app, roof.unwrap());
            assert_eq!(stats(&app).views_from_tree, usize::from(side == SIDES[1]));
            for cube in in_frustum {
                let center = app.world().get::<Transform>(cube).unwrap().translation;
                let sticks_out = center.abs().max_element() + 0.5 > 20.0;
                assert_eq!(meshes_seen(&app, camera).contains(&cube), sticks_out, "{center}");
            }
        }
    }
}

#[test]
fn an_occluder_that_the_camera_does_not_draw_hides_nothing() {
    let edits: [fn(EntityWorldMut); 4] = [
        |mut roof| _ = roof.insert(Visibility::Hidden),
        |mut roof| _ = roof.insert(RenderLayers::layer(40)),
        |mut roof| {
            _ = roof.insert(VisibilityRange {
                start_margin: 0.0..0.0,
                end_margin: 30.0..50.0,
                use_aabb: false,
            })
        },
        |roof| roof.despawn(),
    ];
    for edit in edits {
        let (mut app, camera, in_frustum) = field(SIDES[0]);
        let roof = spawn_roof(&mut app, Occluder::cuboid(ROOF).unwrap());
        assert!(meshes_seen(&app, camera).len() < in_frustum.len());
        edit(app.world_mut().entity_mut(roof));
        app.update();
        assert_eq!(meshes_seen(&app, camera), in_frustum);
    }
}

#[test]
fn hidden_lamps_shine_and_hidden_cubes_cast_shadows() {
    for side in SIDES {
        let (mut app, camera, _) = field(side);
        let shadow_maps_enabled = true;
        let lamp = PointLight { range: 10.0, shadow_maps_enabled, ..Default::default() };
        let lamp = app.world_mut().spawn((lamp, Transform::from_xyz(0.0, 2.0, 0.0))).id();
        let sun = app
            .world_mut()
            .spawn(DirectionalLight { shadow_maps_enabled, ..Default::default() })
            .id();
        let casters = |app: &App| -> Vec<Vec<Entity>> {
            let faces = app.world().get::<CubemapVisibleEntities>(lamp).unwrap().iter();
            let cascades =
                &app.world().get::<CascadesVisibleEntities>(sun).unwrap().entities[&camera];
            faces.chain(cascades).map(|list| list.entities.clone()).collect()
        };
        (0..2).for_each(|_| app.update());
        let before = casters(&app);
        assert!(before.concat().len() > 200);

        spawn_roof(&mut app, Occluder::cuboid(ROOF).unwrap());
        app.update();
        assert_eq!(casters(&app), before);
        let seen = app.world().get::<VisibleEntities>(camera).unwrap();
        assert!(seen.get(TypeId::of::<ClusterVisibilityClass>()).contains(&lamp));
    }
}

#[test]
fn a_mirrored_mesh_hides_nothing() {
    let (mut app, camera, in_frustum) = field(SIDES[0]);
    let sheet = Plane3d::new(Vec3::Y, Vec2::splat(10.0)).into();
    let roof = spawn_roof(&mut app, Occluder::from_mesh(&sheet, 2).unwrap());
    assert!(meshes_seen(&app, camera).len() < in_frustum.len());
    app.world_mut().get_mut::<Transform>(roof).unwrap().scale.x = -1.0;
    app.update();
    assert_eq!(meshes_seen(&app, camera), in_frustum);
}

#[test]
fn compressed_positions_hide_as_much() {
    let plain = Mesh::from(Cuboid::from_size(ROOF)).translated_by(Vec3::X * 3.0);
    let mut compressed = plain.clone();
    compressed.compress_positions().unwrap();
    let [plain, compressed] = [plain, compressed].map(|mesh| {
        let (mut app, camera, in_frustum) = field(SIDES[0]);
        spawn_roof(&mut app, Occluder::from_mesh(&mesh, 12).unwrap());
        assert!(meshes_seen(&app, camera).len() < in_frustum.len());
        meshes_seen(&app, camera).to_vec()
    });
    assert_eq!(plain, compressed);
}

#[test]
fn an_image_shows_the_occluders() {
    let (mut app, camera, _) = field(SIDES[0]);
    let handle = app.world_mut().resource_mut::<Assets<Image>>().add(Image::default());
    app.world_mut().entity_mut(camera).insert(OcclusionImage(handle.clone()));
    spawn_roof(&mut app, Occluder::cuboid(ROOF).unwrap());
    let image = app.world().resource::<Assets<Image>>().get(&handle).unwrap();
    let brightness = |x, y| image.get_color_at(x, y).unwrap().to_linear().red;
    assert!(brightness(256, 144) > 0.0 && brightness(5, 144) == 0.0);
}

#[test]
fn a_scene_can_hold_an_occluder() {
    let mut app = with_plugin();
    let registry = app.world().resource::<AppTypeRegistry>().clone();
    let registry = registry.read();
    let reflected = registry.get_type_data::<ReflectComponent>(TypeId::of::<Occluder>()).unwrap();
    let mut entity = app.world_mut().spawn_empty();
    reflected.insert(&mut entity, &Occluder::cuboid(ROOF).unwrap(), &registry);
    assert!(entity.contains::<Occluder>());
}

#[test]
fn a_bad_shape_is_refused_with_its_cause() {
    let empty = |topology| Occluder::from_mesh(&Mesh::new(topology, RenderAssetUsages::all()), 10);
    assert_eq!(empty(PrimitiveTopology::LineList).unwrap_err(), OccluderError::NotTriangles);
    assert_eq!(empty(PrimitiveTopology::TriangleList).unwrap_err(), OccluderError::NoPositions);
    for size in [Vec3::NAN, Vec3::NEG_ONE] {
        assert!(matches!(Occluder::cuboid(size), Err(OccluderError::InvalidShape(_))));
    }
}
