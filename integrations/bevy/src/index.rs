//! The tree of entities, which is kept in step with the world unless too much of that moves.

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::RenderLayers;
use bevy_ecs::archetype::Archetypes;
use bevy_ecs::change_detection::Tick;
use bevy_ecs::component::ComponentIdFor;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_transform::components::GlobalTransform;

use crate::bounds::{tree_layers, world_box};
use crate::changes::{Edits, Snapshot};
use crate::entity_tree::{EntityTree, Placement};

/// A scan of fewer entities takes no longer than a search of the tree.
const MIN_ENTITIES: usize = 2000;
/// Moving an entity in the tree, or inserting it, costs about as much as scanning this many for one view.
const MOVE_COST: usize = 32;
/// A level that loads makes two busy frames, because Bevy marks all boxes as changed once more.
const BUSY_FRAMES_TO_BEAR: usize = 2;

#[derive(Resource, Default)]
pub struct SceneIndex {
    /// It is empty unless it is in use.
    pub tree: EntityTree,
    is_in_use: bool,
    /// Whether too much moves for it to pay.
    is_given_up: bool,
    /// Whether a system of the game reads the tree, which must then be current at any cost.
    pub is_read: bool,
    snapshot: Snapshot,
    read_at: Tick,
    /// For how many frames in a row moving all that changed has cost more than scanning, or less.
    busy_frames: usize,
    calm_frames: usize,
}

type Placed = (Entity, &'static Aabb, &'static GlobalTransform, Option<&'static RenderLayers>);

#[derive(SystemParam)]
pub struct Upkeep<'w, 's> {
    index: ResMut<'w, SceneIndex>,
    placed: Query<'w, 's, Placed>,
    archetypes: &'w Archetypes,
    aabb_id: ComponentIdFor<'s, Aabb>,
    edits: (Edits<'w, 's, GlobalTransform>, Edits<'w, 's, Aabb>, Edits<'w, 's, RenderLayers>),
}

impl Upkeep<'_, '_> {
    pub fn tree(&self) -> Option<&EntityTree> {
        self.index.is_in_use.then_some(&self.index.tree)
    }

    /// Updates the tree, gives it up or builds it again, given how many `views` the last frame had.
    pub fn begin_frame(&mut self, views: usize) {
        // The views of a scan share much of its work.
        let (entities, scans) = (self.placed.count(), views / 2 + 1);
        let limit = if entities < MIN_ENTITIES { 0 } else { entities * scans / MOVE_COST };
        let edited: Vec<Entity> = self.edited().take(limit + 1).collect();
        let is_whole = edited.len() <= limit;
        let is_busy = !is_whole && entities >= MIN_ENTITIES;
        // Moving much of a full tree would make even one frame long.
        let is_flooded = is_busy
            && self.index.tree.boxes().len() > entities / 2
            && self.edits.0.since(self.index.read_at).nth(entities * scans / 8).is_some();
        let index = &mut *self.index;
        index.busy_frames = if is_busy { index.busy_frames + 1 } else { 0 };
        index.calm_frames = if is_busy { 0 } else { index.calm_frames + 1 };
        index.is_given_up |= is_flooded || index.busy_frames > BUSY_FRAMES_TO_BEAR;
        index.is_given_up &= index.calm_frames * scans < MOVE_COST;
        index.is_in_use = index.is_read || entities >= MIN_ENTITIES && !index.is_given_up;
        if !index.is_in_use {
            (index.tree, index.snapshot) = Default::default();
        }
        self.take_in(is_whole.then_some(edited));
    }

    /// Takes in what has changed since the frame began.
    pub fn refresh(&mut self) {
        self.take_in(None);
    }

    /// `edited` are all edited entities, if they have been found already.
    fn take_in(&mut self, edited: Option<Vec<Entity>>) {
        if self.index.is_in_use {
            let mut changed = self.index.snapshot.renew(self.archetypes, &[*self.aabb_id]);
            // The snapshot has named all that an empty tree lacks.
            if !self.index.tree.is_empty() {
                changed.extend(edited.unwrap_or_else(|| self.edited().collect()));
            }
            changed.sort();
            changed.dedup();
            let (tree, mut placements) = (&mut self.index.tree, Vec::new());
            for entity in changed {
                match self.placed.get(entity) {
                    Ok((entity, aabb, transform, layers)) => {
                        let layers = layers.map_or(viewcull::DEFAULT_LAYERS, tree_layers);
                        placements.push(Placement {
                            entity,
                            bounds: world_box(aabb, transform),
                            layers,
                        });
                    }
                    Err(_) => tree.remove(entity),
                }
            }
            tree.place(&placements);
        }
        self.index.read_at = self.edits.0.ticks.this_run();
    }

    fn edited(&self) -> impl Iterator<Item = Entity> {
        let ((transforms, aabbs, layers), start) = (&self.edits, self.index.read_at);
        transforms.since(start).chain(aabbs.since(start)).chain(layers.since(start))
    }
}
