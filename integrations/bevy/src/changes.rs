//! Finding the entities that have changed.

use bevy_ecs::archetype::{ArchetypeEntity, Archetypes};
use bevy_ecs::change_detection::Tick;
use bevy_ecs::component::ComponentId;
use bevy_ecs::entity::EntityHashSet;
use bevy_ecs::prelude::*;
use bevy_ecs::system::{SystemChangeTick, SystemParam};

/// The entities of each archetype. One that is spawned, despawned or disabled, or that gains or loses any component,
/// changes its archetype. Comparing those finds all such changes, with no message that could be missed.
#[derive(Default)]
pub struct Snapshot(Vec<Vec<Entity>>);

impl Snapshot {
    /// Returns the entities that have entered or left an archetype with any `watched` component.
    pub fn renew(&mut self, archetypes: &Archetypes, watched: &[ComponentId]) -> Vec<Entity> {
        let mut changed = Vec::new();
        self.0.resize_with(archetypes.len(), Vec::new);
        for (archetype, known) in archetypes.iter().zip(&mut self.0) {
            let present = archetype.entities().iter().map(ArchetypeEntity::id);
            let is_watched = watched.iter().any(|&id| archetype.contains(id));
            // With no early exit, the comparison runs in vectors.
            let is_same = || {
                present.len() == known.len()
                    && present.clone().zip(&*known).fold(true, |all, (a, &b)| all & (a == b))
            };
            if is_watched && !is_same() {
                let old = std::mem::replace(known, present.collect());
                // The last entity moves into the row of one that leaves, which is no change to it.
                let mut gone: EntityHashSet = differing(&old, known).collect();
                changed.extend(differing(known, &old).filter(|entity| !gone.remove(entity)));
                changed.extend(gone);
            }
        }
        changed
    }
}

/// The `entities` that are not in the same row of `others`.
fn differing(entities: &[Entity], others: &[Entity]) -> impl Iterator<Item = Entity> {
    (0..entities.len()).filter(|&row| others.get(row) != entities.get(row)).map(|row| entities[row])
}

/// Like the filter `Changed`, but it checks many rows at once, and from any tick.
#[derive(SystemParam)]
pub struct Edits<'w, 's, C: Component> {
    query: Query<'w, 's, (Entity, Ref<'static, C>)>,
    pub ticks: SystemChangeTick,
}

impl<C: Component> Edits<'_, '_, C> {
    pub fn since_last_run(&self) -> impl Iterator<Item = Entity> {
        self.since(self.ticks.last_run())
    }

    pub fn since(&self, start: Tick) -> impl Iterator<Item = Entity> {
        const ROWS_AT_ONCE: usize = 64;
        // Ticks wrap around, but Bevy keeps old ones from coming round to the present.
        let now = self.ticks.this_run().get();
        let is_new =
            move |tick: &Tick| now.wrapping_sub(tick.get()) < now.wrapping_sub(start.get());
        let tables = self.query.contiguous_iter().ok();
        // There are none if a game has registered a disabling component that is not stored in tables.
        let singly = tables.is_none().then(|| self.query.iter()).into_iter().flatten();
        let runs = tables.into_iter().flatten().flat_map(|(entities, column)| {
            entities.chunks(ROWS_AT_ONCE).zip(column.changed_ticks_slice().chunks(ROWS_AT_ONCE))
        });
        runs.filter(move |(_, ticks)| ticks.iter().fold(false, |any, tick| any | is_new(tick)))
            .flat_map(|(entities, ticks)| entities.iter().copied().zip(ticks.iter().copied()))
            .chain(singly.map(|(entity, component)| (entity, component.last_changed())))
            .filter_map(move |(entity, tick)| is_new(&tick).then_some(entity))
    }
}
