//! How the plugin takes the place of Bevy's systems.

use bevy_app::{App, Last, PostStartup, PostUpdate, Update};
use bevy_camera::CameraPlugin;
use bevy_camera::visibility::{VisibleEntities, check_visibility_cpu_culling};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleCleanupPolicy;
use bevy_light::{
    LightPlugin, PointLight, SimulationLightSystems, check_dir_light_mesh_visibility,
    check_point_light_mesh_visibility,
};
use bevy_math::Vec3;
use bevy_viewcull::{CullStats, SceneTree, ViewcullPlugin};

use crate::apps::{
    add_foundation, cube, finished, meshes_seen, spawn_camera_above, stats, unfinished_bevy,
    with_plugin,
};

fn assert_culls(mut app: App) {
    let camera = spawn_camera_above(&mut app, 10.0);
    let near = app.world_mut().spawn(cube(Vec3::ZERO)).id();
    app.world_mut().spawn(cube(Vec3::X * 50.0));
    app.update();
    assert_eq!(meshes_seen(&app, camera), [near]);
    assert_eq!(stats(&app).views_scanned, 1);
}

#[test]
fn it_may_come_before_bevys_plugins() {
    let mut app = App::new();
    add_foundation(app.add_plugins(ViewcullPlugin::default()))
        .add_plugins((CameraPlugin, LightPlugin));
    assert_culls(finished(app));
}

#[test]
fn it_needs_no_lights() {
    let mut app = App::new();
    add_foundation(&mut app).add_plugins((CameraPlugin, ViewcullPlugin::default()));
    assert_culls(finished(app));
}

#[test]
fn it_works_in_an_app_that_is_updated_without_being_finished() {
    let mut app = unfinished_bevy();
    app.add_plugins(ViewcullPlugin::default());
    assert_culls(app);
}

#[test]
fn bevys_checks_no_longer_run() {
    let mut app = with_plugin();
    app.update();
    let schedule = app.get_schedule(PostUpdate).unwrap();
    let names: Vec<String> =
        schedule.systems().unwrap().map(|(_, system)| system.name().to_string()).collect();
    let count = |part: &str| names.iter().filter(|name| name.contains(part)).count();
    assert_eq!(count("check_visibility_gpu_culling"), 1);
    assert_eq!(count("check_visibility_cpu_culling") + count("light_mesh_visibility"), 0);
}

#[test]
fn a_system_may_need_a_resource_from_the_first_update_to_be_prepared() {
    #[derive(Resource)]
    struct Settings;
    struct State;
    impl FromWorld for State {
        fn from_world(world: &mut World) -> Self {
            assert!(world.contains_resource::<Settings>());
            Self
        }
    }
    let mut app = unfinished_bevy();
    app.add_plugins(ViewcullPlugin::default())
        .add_systems(Update, |mut commands: Commands| commands.insert_resource(Settings))
        .add_systems(PostUpdate, |_: Local<State>| {});
    assert_culls(finished(app));
}

#[test]
fn systems_keep_their_order_against_bevys_checks() {
    let before = |cameras: Query<&VisibleEntities>| {
        assert!(cameras.iter().all(|visible| visible.entities.values().all(Vec::is_empty)));
    };
    let after = |stats: Res<CullStats>| assert_eq!(stats.views_scanned, 1);
    let mut app = with_plugin();
    app.add_systems(PostUpdate, after.after(check_visibility_cpu_culling))
        .add_systems(PostUpdate, after.after(check_point_light_mesh_visibility))
        .add_systems(PostUpdate, before.before(check_visibility_cpu_culling));
    assert_culls(app);
}

/// An order that the schedule had forgotten could not contradict another.
#[test]
#[should_panic(expected = "cycle")]
fn the_schedule_still_knows_an_order_against_bevys_checks() {
    #[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
    struct Early;
    let mut app = with_plugin();
    app.add_systems(PostUpdate, (|| {}).in_set(Early).before(check_point_light_mesh_visibility));
    app.update();
    let late = Early.after(SimulationLightSystems::CheckLightVisibility);
    app.configure_sets(PostUpdate, late).update();
}

#[test]
fn it_does_nothing_without_the_camera_plugin() {
    let mut app = App::new();
    add_foundation(&mut app).add_plugins(ViewcullPlugin::default());
    let mut app = finished(app);
    app.world_mut().spawn(cube(Vec3::ZERO));
    app.add_systems(Last, |tree: SceneTree| assert_eq!(tree.len(), 1)).update();
    assert_eq!(stats(&app), CullStats::default());
}

#[test]
fn a_check_that_was_taken_out_stays_out() {
    let mut app = with_plugin();
    let policy = ScheduleCleanupPolicy::RemoveSystemsOnly;
    app.remove_systems_in_set(PostUpdate, check_point_light_mesh_visibility, policy).unwrap();
    app.world_mut().spawn(PointLight { shadow_maps_enabled: true, ..Default::default() });
    assert_culls(app);
}

#[test]
fn an_order_against_lights_needs_no_light_plugin() {
    let mut app = App::new();
    add_foundation(&mut app).add_plugins((CameraPlugin, ViewcullPlugin::default()));
    app.add_systems(PostUpdate, (|| {}).after(SimulationLightSystems::AssignLightsToClusters));
    assert_culls(finished(app));
}

#[test]
fn a_system_may_stand_between_the_two_checks_of_lights() {
    let mut app = with_plugin();
    let between =
        (|| {}).after(check_dir_light_mesh_visibility).before(check_point_light_mesh_visibility);
    app.add_systems(PostUpdate, between);
    assert_culls(app);
}

#[test]
fn startup_may_run_twice() {
    let mut app = with_plugin();
    app.add_systems(PostStartup, || {}).update();
    app.world_mut().run_schedule(PostStartup);
    assert_culls(app);
}
