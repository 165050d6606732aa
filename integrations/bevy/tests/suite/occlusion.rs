//! A roof between a camera and a field of cubes.

use std::any::TypeId;

use bevy_app::App;
use bevy_asset::{Assets, RenderAssetUsages};
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{
    DynamicSkinnedMeshBounds, RenderLayers, ViewVisibility, Visibility, VisibilityRange,
};
use bevy_ecs::prelude::*;
use bevy_image::Image;
use bevy_light::{DirectionalLight, PointLight};
use bevy_math::{Vec2, Vec3};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_shape::{Cuboid, Plane3d};
use bevy_transform::components::Transform;
use bevy_viewcull::{NeverHidden, Occluder, OccluderError, OcclusionImage};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::apps::{
    add_mesh, cube, meshes_seen, settle, spawn_camera_above, spawn_field, stats, with_plugin,
};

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
    settle(app);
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
fn a_mesh_that_is_marked_or_may_leave_its_box_stays_listed() {
    let edits: [(bool, fn(EntityWorldMut)); 7] = [
        (false, |_| {}),
        (true, |mut cube| _ = cube.insert(NeverHidden)),
        (true, |mut cube| _ = cube.insert(SkinnedMesh::default())),
        (false, |mut cube| _ = cube.insert((SkinnedMesh::default(), DynamicSkinnedMeshBounds))),
        (true, |mut cube| _ = cube.insert(MeshMorphWeights::Value { weights: vec![1.0] })),
        (true, |mut cube| _ = cube.insert(Aabb::from_min_max(Vec3::ZERO, Vec3::splat(30.0)))),
        (true, |mut cube| {
            let mesh = cube.world_scope(|world| add_mesh(world, Cuboid::new(60.0, 1.0, 1.0)));
            cube.insert(Mesh3d(mesh));
        }),
    ];
    for (number, (is_listed, edit)) in edits.into_iter().enumerate() {
        let (mut app, camera, _) = field(4);
        let hidden = app.world_mut().spawn(cube(Vec3::ZERO)).id();
        spawn_roof(&mut app, Occluder::cuboid(ROOF).unwrap());
        edit(app.world_mut().entity_mut(hidden));
        app.update();
        assert_eq!(meshes_seen(&app, camera).contains(&hidden), is_listed, "edit {number}");
    }
}

/// A game's ray casts go by `ViewVisibility`.
#[test]
fn a_hidden_mesh_still_counts_as_in_view() {
    let (mut app, camera, _) = field(SIDES[0]);
    let lamp = PointLight { range: 10.0, shadow_maps_enabled: true, ..Default::default() };
    app.world_mut().spawn((lamp, Transform::from_xyz(0.0, 2.0, 0.0)));
    app.world_mut().spawn(DirectionalLight { shadow_maps_enabled: true, ..Default::default() });
    let in_view = |app: &mut App| {
        settle(app);
        let mut meshes = app.world_mut().query_filtered::<&ViewVisibility, With<Mesh3d>>();
        (
            Vec::from_iter(meshes.iter(app.world()).map(|seen| seen.get())),
            meshes_seen(app, camera).len(),
        )
    };
    let before = in_view(&mut app);
    spawn_roof(&mut app, Occluder::cuboid(ROOF).unwrap());
    let after = in_view(&mut app);
    assert!(before.0 == after.0 && after.1 < before.1);
}

/// Cubes and roofs come, go, move and change in every frame, also in greater numbers than a frame reads.
#[test]
fn no_edit_hides_what_a_ray_reaches() {
    let (random, mut hidden) = (&mut StdRng::seed_from_u64(1), 0);
    let (mut app, camera, _) = field(0);
    let roof = Occluder::cuboid(Vec3::new(12.0, 1.0, 12.0)).unwrap();
    let mut entities: Vec<Entity> = Vec::new();
    for frame in 0..60 {
        for _ in 0..if frame % 10 == 0 { 3000 } else { 40 } {
            let place = Vec3::from([(); 3].map(|()| random.random_range(-20.0..20.0)));
            let old = (!entities.is_empty()).then(|| random.random_range(..entities.len()));
            match (random.random_range(0..800), old) {
                (0, _) => entities.push(
                    app.world_mut().spawn((roof.clone(), Transform::from_translation(place))).id(),
                ),
                (..200, Some(old)) => _ = app.world_mut().despawn(entities.swap_remove(old)),
                (..500, Some(old)) => {
                    app.world_mut().get_mut::<Transform>(entities[old]).unwrap().translation = place
                }
                (..550, Some(old)) => {
                    _ = app.world_mut().entity_mut(entities[old]).insert(Visibility::Hidden)
                }
                _ => entities.push(app.world_mut().spawn(cube(place)).id()),
            }
        }
        app.update();
        // A roof must lie between the eye and each cube that is left out.
        let mut roofs =
            app.world_mut().query_filtered::<(&Transform, &Visibility), With<Occluder>>();
        let roofs: Vec<Vec3> = roofs
            .iter(app.world())
            .filter(|roof| roof.1 != Visibility::Hidden)
            .map(|roof| roof.0.translation)
            .collect();
        let mut cubes =
            app.world_mut().query_filtered::<(Entity, &Transform, &ViewVisibility), With<Mesh3d>>();
        for (entity, transform, _) in cubes.iter(app.world()).filter(|cube| cube.2.get()) {
            if meshes_seen(&app, camera).binary_search(&entity).is_err() {
                let eye = 80.0 * Vec3::Y;
                let ray =
                    viewcull::Ray::new(eye.to_array(), (transform.translation - eye).to_array())
                        .unwrap();
                let distance_to = |roof: &Vec3| {
                    ray.cast_aabb(&viewcull::Aabb::from_center_half_extents(
                        roof.to_array(),
                        [6.0, 0.5, 6.0],
                    ))
                };
                assert!(
                    roofs
                        .iter()
                        .filter_map(distance_to)
                        .any(|distance| distance < eye.distance(transform.translation)),
                    "frame {frame}"
                );
                hidden += 1;
            }
        }
    }
    assert!(hidden > 1000, "{hidden}");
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
    assert!(brightness(image.width() / 2, image.height() / 2) > 0.0 && brightness(5, 144) == 0.0);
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
