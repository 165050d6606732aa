//! The tree of entities: kept in step with the world while it pays or is read, and dropped otherwise.

mod changes;
mod entity_tree;
mod policy;

use std::ops::ControlFlow;

use bevy_ecs::change_detection::Tick;
use bevy_ecs::entity_disabling::DefaultQueryFilters;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_tasks::futures::check_ready;
use bevy_tasks::{AsyncComputeTaskPool, Task, TaskPool};

use self::changes::Scene;
use self::entity_tree::Change;
pub use self::entity_tree::EntityTree;
pub use self::policy::is_worth_searching;
use self::policy::{Build, Policy, max_changes};

#[derive(Resource, Default)]
pub struct SceneIndex {
    /// It is empty unless the state is `Kept`.
    pub tree: EntityTree,
    state: State,
    /// When the world was last read.
    read_at: Tick,
    /// The entities that may have changed since then in a way that leaves no tick.
    touched: Vec<Entity>,
    policy: Policy,
}

#[derive(Default)]
enum State {
    #[default]
    Absent,
    Building(Task<EntityTree>),
    Kept,
}

/// It is there once a system of the game reads the tree, which must then be kept at any cost.
#[derive(Resource, Default)]
pub struct TreeIsRead;

/// Starts to watch for entities that are disabled or enabled, by any of the game's components for that.
pub fn start(world: &mut World) {
    let disabling: Vec<_> = world.resource::<DefaultQueryFilters>().disabling_ids().collect();
    let on_disable =
        |event: On<Add<()>>, mut index: ResMut<SceneIndex>| index.touched.push(event.entity);
    let on_enable =
        |event: On<Remove<()>>, mut index: ResMut<SceneIndex>| index.touched.push(event.entity);
    world.spawn(Observer::new(on_disable).with_components(disabling.clone()));
    world.spawn(Observer::new(on_enable).with_components(disabling));
    // A tree that was built for a startup system did not have these.
    world.insert_resource(SceneIndex::default());
}

#[derive(SystemParam)]
pub struct Upkeep<'w, 's> {
    index: ResMut<'w, SceneIndex>,
    is_read: Option<Res<'w, TreeIsRead>>,
    scene: Scene<'w, 's>,
}

impl Upkeep<'_, '_> {
    pub fn tree(&self) -> Option<&EntityTree> {
        matches!(self.index.state, State::Kept).then_some(&self.index.tree)
    }

    pub fn record_view(&mut self, entities: usize, candidates: usize) {
        self.index.policy.record_view(entities, candidates);
    }

    /// Builds, updates or drops the tree, in a scene where it could rule out that many `entities`.
    pub fn begin_frame(&mut self, entities: usize) {
        if self.is_read.is_some() {
            self.index.policy = Policy::default();
            self.build_if_absent();
            return self.catch_up();
        }
        let index = &mut *self.index;
        match &mut index.state {
            State::Absent => self.consider_building(entities),
            State::Building(task) => match check_ready(task) {
                Some(tree) => {
                    index.tree = tree;
                    index.state = State::Kept;
                    // Several frames of changes have gathered.
                    self.apply_changes(self.scene.len() / 2);
                    self.index.policy.record_start();
                }
                None => index.touched.extend(self.scene.read_losses()),
            },
            State::Kept if index.policy.should_drop(entities) => self.drop_tree(),
            State::Kept => self.catch_up(),
        }
    }

    /// Brings the tree up to date, if there is one.
    pub fn catch_up(&mut self) {
        if self.tree().is_some() {
            let limit =
                if self.is_read.is_some() { usize::MAX } else { max_changes(self.scene.len()) };
            self.apply_changes(limit);
        }
    }

    pub fn build_if_absent(&mut self) {
        if self.tree().is_none() {
            self.index.tree = EntityTree::new(&self.scene.all());
            self.index.state = State::Kept;
            self.forget_changes();
        }
    }

    fn consider_building(&mut self, entities: usize) {
        let since = self.index.read_at;
        let has_few_changes = |limit| {
            let mut count = 0;
            let count_one = |_| {
                count += 1;
                stop_if(count > limit)
            };
            self.scene.visit_changes(since, count_one).is_continue()
        };
        match self.index.policy.should_build(entities, has_few_changes) {
            Build::No => {}
            Build::AtOnce => self.build_if_absent(),
            Build::InBackground => {
                let placements = self.scene.all();
                let pool = AsyncComputeTaskPool::get_or_init(TaskPool::new);
                self.index.state =
                    State::Building(pool.spawn(async move { EntityTree::new(&placements) }));
            }
        }
        self.forget_changes();
    }

    /// Brings the tree up to date, or drops it if that takes more than `limit` changes.
    fn apply_changes(&mut self, limit: usize) {
        let index = &mut *self.index;
        let mut changes = Vec::new();
        let reading = self.scene.visit_changes(index.read_at, |placement| {
            let change = index.tree.change_to(&placement);
            index.policy.record_change(change);
            changes.extend((change != Change::None).then_some(placement));
            stop_if(changes.len() > limit)
        });
        if reading.is_break() {
            return self.drop_tree();
        }
        index.tree.place(&changes);

        index.touched.extend(self.scene.read_losses());
        index.touched.sort_unstable();
        index.touched.dedup();
        let mut remaining = Vec::new();
        for entity in index.touched.drain(..) {
            index.policy.record_change(Change::Jump);
            match self.scene.get(entity) {
                Some(placement) => remaining.push(placement),
                None => index.tree.remove(entity),
            }
        }
        index.tree.place(&remaining);
        index.read_at = self.scene.now();
    }

    fn drop_tree(&mut self) {
        self.index.tree = EntityTree::default();
        self.index.state = State::Absent;
        self.index.policy.record_drop();
        self.forget_changes();
    }

    fn forget_changes(&mut self) {
        self.index.read_at = self.scene.now();
        self.index.touched.clear();
        self.scene.forget_losses();
    }
}

fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
