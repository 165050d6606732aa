//! Two apps play one game, with and without the plugin. Every frame must end alike in both.

use std::collections::BTreeMap;
use std::mem::discriminant;

use bevy_app::{App, Last, PostUpdate};
use bevy_camera::visibility::VisibilitySystems;
use bevy_ecs::prelude::*;
use bevy_light::SimulationLightSystems;
use bevy_math::Vec3;
use bevy_mesh::Mesh3d;
use bevy_transform::components::GlobalTransform;
use bevy_viewcull::{SceneTree, ViewcullPlugin};

use crate::apps::{finished, stats, unfinished_bevy};
use crate::game::{Asleep, Game};
use crate::outcome::{Outcome, Tag, record};

const THINGS: usize = 5000;

struct Pair {
    /// Bevy's alone, and the one with the plugin.
    sides: [(App, Game); 2],
    seed: u64,
    frame: usize,
    views_from_tree: usize,
    views_scanned: usize,
    /// How many entries were compared, for each kind of list.
    compared: BTreeMap<String, usize>,
}

impl Pair {
    fn new(seed: u64, center: Vec3, things: usize, prepare: fn(&mut App)) -> Self {
        let sides = [false, true].map(|has_plugin| {
            let mut app = unfinished_bevy();
            app.init_resource::<Outcome>().add_systems(Last, record);
            if has_plugin {
                app.add_plugins(ViewcullPlugin::default());
            }
            prepare(&mut app);
            let game = Game::new(app.world_mut(), seed, center, things);
            (finished(app), game)
        });
        Self {
            sides,
            seed,
            frame: 0,
            views_from_tree: 0,
            views_scanned: 0,
            compared: BTreeMap::new(),
        }
    }

    fn play(&mut self, frames: usize, edits: usize) {
        for _ in 0..frames {
            self.sides.iter_mut().for_each(|(app, game)| game.play(app.world_mut(), edits));
            self.update();
        }
    }

    fn update(&mut self) {
        self.sides.iter_mut().for_each(|(app, _)| app.update());
        let [bevys, ours] = self.sides.each_ref().map(|(app, _)| app.world().resource::<Outcome>());
        ours.assert_is(bevys, &format!("in frame {} of seed {}", self.frame, self.seed));
        for (list, tags) in &ours.0 {
            *self.compared.entry(format!("{:?}", discriminant(list))).or_default() += tags.len();
        }
        self.frame += 1;
        self.views_from_tree += stats(&self.sides[1].0).views_from_tree;
        self.views_scanned += stats(&self.sides[1].0).views_scanned;
    }

    fn uses_tree(&self) -> bool {
        stats(&self.sides[1].0).views_from_tree > 0
    }

    fn assert_all_kinds_of_list_were_compared(&self) {
        let counts = &self.compared;
        assert!(counts.len() == 6 && counts.values().all(|&count| count > 100), "{counts:?}");
    }
}

fn read_tree(app: &mut App) {
    if app.is_plugin_added::<ViewcullPlugin>() {
        app.add_systems(Last, |_: SceneTree| {});
    }
}

#[test]
fn lists_from_the_tree_are_bevys() {
    for seed in 0..4 {
        let mut pair = Pair::new(seed, Vec3::ZERO, THINGS, |_| {});
        pair.play(100, 60);
        pair.assert_all_kinds_of_list_were_compared();
        assert!(pair.views_from_tree > 500 && pair.views_scanned > 10);
    }
}

#[test]
fn lists_from_a_scan_are_bevys() {
    let mut pair = Pair::new(10, Vec3::ZERO, 900, |_| {});
    pair.play(150, 30);
    pair.assert_all_kinds_of_list_were_compared();
    assert_eq!(pair.views_from_tree, 0);
}

#[test]
fn lists_from_a_scan_on_many_threads_are_bevys() {
    let mut pair = Pair::new(11, Vec3::ZERO, THINGS, |_| {});
    // With some twenty views, the tree pays until about two fifths of the things change.
    pair.play(4, THINGS);
    let views_from_tree = pair.views_from_tree;
    pair.play(30, THINGS);
    pair.assert_all_kinds_of_list_were_compared();
    assert_eq!(pair.views_from_tree, views_from_tree);
}

#[test]
fn lists_are_bevys_where_its_tests_round_badly() {
    for (seed, distance) in [(20, 1e5), (21, 3e6)] {
        let mut pair = Pair::new(seed, Vec3::new(1.0, -0.7, 0.4) * distance, THINGS, read_tree);
        pair.play(60, 60);
        assert!(pair.views_from_tree > 300);
    }
}

#[test]
fn a_games_own_disabling_component_is_followed() {
    let mut pair =
        Pair::new(30, Vec3::ZERO, THINGS, |app| app.register_disabling_component::<Asleep>());
    pair.play(100, 60);
    assert!(pair.views_from_tree > 500);
}

#[test]
fn a_tree_that_is_read_keeps_up_with_any_number_of_edits() {
    let mut pair = Pair::new(40, Vec3::ZERO, THINGS, read_tree);
    pair.play(15, 2000);
    assert!(pair.views_from_tree > 50);
}

#[test]
fn lists_stay_bevys_while_the_tree_is_given_up_and_built_again() {
    let mut pair = Pair::new(50, Vec3::ZERO, THINGS, |_| {});
    for _ in 0..2 {
        pair.play(5, 30);
        assert!(pair.uses_tree());
        pair.play(4, 3000);
        assert!(!pair.uses_tree());
        while !pair.uses_tree() {
            pair.play(1, 30);
            assert!(pair.frame < 100, "the tree is not built again");
        }
    }
    pair.play(10, 30);
}

#[test]
fn removals_are_not_missed_while_the_checks_are_paused() {
    #[derive(Resource)]
    struct Paused;
    let mut pair = Pair::new(55, Vec3::ZERO, THINGS, |app| {
        let is_playing = || not(resource_exists::<Paused>);
        app.configure_sets(PostUpdate, VisibilitySystems::CheckVisibility.run_if(is_playing()));
        app.configure_sets(
            PostUpdate,
            SimulationLightSystems::CheckLightVisibility.run_if(is_playing()),
        );
    });
    pair.play(3, 60);
    for (app, game) in &mut pair.sides {
        app.insert_resource(Paused);
        for edits in [400, 0, 0, 0] {
            game.play(app.world_mut(), edits);
            app.update();
        }
        app.world_mut().remove_resource::<Paused>();
    }
    pair.play(10, 60);
    assert!(pair.uses_tree());
}

#[test]
fn a_move_between_the_cameras_check_and_the_lights_is_seen() {
    fn mirror(mut things: Query<(&Tag, &mut GlobalTransform), With<Mesh3d>>) {
        for (_, mut transform) in things.iter_mut().filter(|(tag, _)| tag.0 % 50 == 0) {
            *transform = GlobalTransform::from_scale(Vec3::NEG_ONE) * *transform;
        }
    }
    let mut pair = Pair::new(60, Vec3::ZERO, THINGS, |app| {
        let mirror = mirror.after(VisibilitySystems::CheckVisibility);
        app.add_systems(PostUpdate, mirror.before(SimulationLightSystems::CheckLightVisibility));
    });
    pair.play(30, 10);
    assert!(pair.views_from_tree > 150);
}
