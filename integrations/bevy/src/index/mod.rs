//! The tree of entities, which is kept in step with the world unless too much of that moves.

mod changes;
mod entity_tree;

use std::ops::ControlFlow;

use bevy_ecs::change_detection::Tick;
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use self::changes::{Losses, Scene};
pub use self::entity_tree::EntityTree;

/// A scan of fewer entities takes no longer than a search of the tree.
const MIN_ENTITIES: usize = 2000;
/// Moving an entity in the tree costs about as much as scanning this many for one view.
const MOVE_COST: usize = 32;
/// A scan shares most of its work among its views, so more than these make it little dearer.
const MAX_VIEWS_TO_COUNT: usize = 4;

#[derive(Resource)]
pub struct SceneIndex {
    pub tree: EntityTree,
    state: State,
    /// When the world was last read.
    read_at: Tick,
    /// The entities that may have changed since then in a way that leaves no tick.
    touched: Vec<Entity>,
    losses: Losses,
    /// The entities of the last frame, and the most changes that it pays to make to their tree.
    entities: usize,
    max_changes: usize,
    /// Whether the last reading found more than that marked as changed, though they had not.
    had_false_changes: bool,
}

enum State {
    Unbuilt,
    Current,
    /// Too much moves. The tree is left as it is, and views scan.
    Behind,
    /// The scene has calmed down. These entities have yet to be read again, a few in each frame.
    CatchingUp(Vec<Entity>),
}

impl FromWorld for SceneIndex {
    fn from_world(world: &mut World) -> Self {
        Self {
            tree: EntityTree::default(),
            state: State::Unbuilt,
            read_at: Tick::default(),
            touched: Vec::new(),
            losses: Losses::new(world),
            entities: 0,
            max_changes: 0,
            had_false_changes: false,
        }
    }
}

/// It is there once a system of the game reads the tree, which must then be current at any cost.
#[derive(Resource, Default)]
pub struct TreeIsRead;

/// Marks the observers that tell which entities are disabled or enabled.
#[derive(Component)]
pub struct Watcher;

impl Watcher {
    pub const COUNT: usize = 2;
}

/// Starts to watch the game's components for disabling. The tree has missed what happened before.
pub fn start_watching(world: &mut World) {
    let old: Vec<Entity> = world.query_filtered::<Entity, With<Watcher>>().iter(world).collect();
    old.into_iter().for_each(|watcher| _ = world.despawn(watcher));
    let disabling: Vec<_> = world.resource::<DefaultQueryFilters>().disabling_ids().collect();
    let on_disable =
        |event: On<Add<()>>, mut index: ResMut<SceneIndex>| index.touched.push(event.entity);
    let on_enable =
        |event: On<Remove<()>>, mut index: ResMut<SceneIndex>| index.touched.push(event.entity);
    world.spawn((Watcher, Observer::new(on_disable).with_components(disabling.clone())));
    world.spawn((Watcher, Observer::new(on_enable).with_components(disabling)));
    world.resource_mut::<SceneIndex>().state = State::Unbuilt;
}

#[derive(SystemParam)]
pub struct Upkeep<'w, 's> {
    index: ResMut<'w, SceneIndex>,
    is_read: Option<Res<'w, TreeIsRead>>,
    scene: Scene<'w, 's>,
}

impl Upkeep<'_, '_> {
    pub fn tree(&self) -> Option<&EntityTree> {
        matches!(self.index.state, State::Current).then_some(&self.index.tree)
    }

    /// Builds the tree, updates it or lets it fall behind, given how many `views` the last frame had.
    pub fn begin_frame(&mut self, views: usize) {
        let (entities, index) = (self.scene.len(), &mut *self.index);
        // A level has been loaded, so a long frame is expected.
        let has_grown = entities > 2 * std::mem::replace(&mut index.entities, entities);
        index.max_changes = entities * views.clamp(1, MAX_VIEWS_TO_COUNT) / MOVE_COST;
        if self.is_read.is_some() {
            index.max_changes = usize::MAX;
        } else if has_grown || entities < MIN_ENTITIES {
            (index.state, index.tree) = (State::Unbuilt, EntityTree::default());
        }
        self.read_losses();
        match self.index.state {
            State::Current => self.read_changes(),
            _ if self.is_read.is_some() => self.build(),
            State::Unbuilt if entities < MIN_ENTITIES => {}
            State::Unbuilt => self.build(),
            State::Behind => self.wait_for_calm(),
            State::CatchingUp(_) => {
                self.read_changes();
                self.catch_up();
            }
        }
    }

    /// Takes in what has changed since the frame began.
    pub fn refresh(&mut self) {
        self.read_losses();
        if self.tree().is_some() {
            self.read_changes();
        }
    }

    pub fn make_current(&mut self) {
        if self.tree().is_none() {
            self.build();
        }
    }

    fn build(&mut self) {
        let index = &mut *self.index;
        self.scene.read_losses(&mut index.losses, |_| {});
        index.touched.clear();
        index.tree = EntityTree::new(&self.scene.all());
        (index.state, index.read_at, index.had_false_changes) =
            (State::Current, self.scene.now(), false);
    }

    /// These cost Bevy more than they cost the tree, so they are read even while it is behind.
    fn read_losses(&mut self) {
        let index = &mut *self.index;
        if !self.scene.read_losses(&mut index.losses, |entity| index.touched.push(entity)) {
            index.state = State::Unbuilt;
        }
        if !matches!(index.state, State::Unbuilt) {
            read_again(&mut index.tree, &self.scene, &mut index.touched);
        }
        index.touched.clear();
    }

    fn read_changes(&mut self) {
        let index = &mut *self.index;
        let (mut changes, mut marked) = (Vec::new(), 0);
        let reading = self.scene.visit_changes(index.read_at, |placement| {
            marked += 1;
            changes.extend((!index.tree.has(&placement)).then_some(placement));
            // Bevy marks every box of a mesh as changed when it loads, but only once.
            let count = if index.had_false_changes { marked } else { changes.len() };
            stop_if(count > index.max_changes)
        });
        (index.read_at, index.had_false_changes) = (self.scene.now(), marked > index.max_changes);
        match reading {
            ControlFlow::Continue(()) => index.tree.place(&changes),
            ControlFlow::Break(()) => index.state = State::Behind,
        }
    }

    fn wait_for_calm(&mut self) {
        let (index, mut marked) = (&mut *self.index, 0);
        // The margin keeps a scene near the limit from falling behind and catching up by turns.
        let reading = self.scene.visit_changes(index.read_at, |_| {
            marked += 1;
            stop_if(2 * marked > index.max_changes)
        });
        index.read_at = self.scene.now();
        if reading.is_continue() {
            index.state = State::CatchingUp(self.scene.entities());
        }
    }

    fn catch_up(&mut self) {
        let index = &mut *self.index;
        let State::CatchingUp(unread) = &mut index.state else { return };
        let mut next = unread.split_off(unread.len().saturating_sub(index.entities / MOVE_COST));
        read_again(&mut index.tree, &self.scene, &mut next);
        if unread.is_empty() {
            index.state = State::Current;
        }
    }
}

fn read_again(tree: &mut EntityTree, scene: &Scene, entities: &mut Vec<Entity>) {
    entities.sort_unstable();
    entities.dedup();
    let mut changes = Vec::new();
    for &entity in entities.iter() {
        match scene.get(entity) {
            Some(placement) => changes.extend((!tree.has(&placement)).then_some(placement)),
            None => tree.remove(entity),
        }
    }
    tree.place(&changes);
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
