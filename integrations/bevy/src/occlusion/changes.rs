//! Finding the entities that may hide, or be hidden, otherwise than before.
//!
//! An entity that is despawned or disabled, or that gains or loses any component, changes its archetype.
//! Comparing those finds all such changes, with no message that could be missed.

use bevy_camera::visibility::{InheritedVisibility, RenderLayers, VisibilityRange};
use bevy_ecs::archetype::{ArchetypeEntity, Archetypes};
use bevy_ecs::component::ComponentIdFor;
use bevy_ecs::entity::{EntityHashMap, EntityHashSet};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_mesh::Mesh3d;

use super::markers::Scopes;
use super::{AutoOccluders, Occluder};

/// The world as it was last read.
#[derive(Default)]
pub struct Snapshot {
    /// By archetype.
    entities: Vec<Vec<Entity>>,
    /// What each parent hands down.
    scopes: EntityHashMap<AutoOccluders>,
}

type Edited = Or<(
    Changed<InheritedVisibility>,
    Changed<RenderLayers>,
    Changed<VisibilityRange>,
    Changed<Occluder>,
    Changed<AutoOccluders>,
    Changed<ChildOf>,
)>;
type Watched = Or<(With<Mesh3d>, With<Occluder>, With<Children>)>;

#[derive(SystemParam)]
pub struct Changes<'w, 's> {
    archetypes: &'w Archetypes,
    watched:
        (ComponentIdFor<'s, Mesh3d>, ComponentIdFor<'s, Occluder>, ComponentIdFor<'s, Children>),
    edited: Query<'w, 's, Entity, (Watched, Edited, Allow<Disabled>)>,
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
    scopes: Scopes<'w, 's>,
}

impl Changes<'_, '_> {
    /// An entity may come several times.
    pub fn since(&self, snapshot: &mut Snapshot) -> Vec<Entity> {
        let mut changed = self.reshaped(&mut snapshot.entities);
        changed.extend(&self.edited);
        let mut next = 0;
        while let Some(&entity) = changed.get(next) {
            next += 1;
            let children = self.children.get(entity).ok();
            let scope = children.and_then(|_| self.scopes.of(entity));
            let old = match scope {
                Some(scope) => snapshot.scopes.insert(entity, scope),
                None => snapshot.scopes.remove(&entity),
            };
            let bits = |scope: Option<AutoOccluders>| scope.map(|scope| scope.min_size.to_bits());
            changed.extend(children.into_iter().filter(|_| bits(old) != bits(scope)).flatten());
        }
        changed
    }

    fn reshaped(&self, known: &mut Vec<Vec<Entity>>) -> Vec<Entity> {
        let watched = [*self.watched.0, *self.watched.1, *self.watched.2];
        let mut reshaped = Vec::new();
        known.resize_with(self.archetypes.len(), Vec::new);
        for (archetype, known) in self.archetypes.iter().zip(known) {
            let present = archetype.entities().iter().map(ArchetypeEntity::id);
            if present.clone().eq(known.iter().copied())
                || !watched.iter().any(|&id| archetype.contains(id))
            {
                continue;
            }
            let old = std::mem::replace(known, present.collect());
            // The last entity moves into the row of one that leaves, which is no change to it.
            let mut gone: EntityHashSet = differing(&old, known).collect();
            reshaped.extend(differing(known, &old).filter(|entity| !gone.remove(entity)));
            reshaped.extend(gone);
        }
        reshaped
    }
}

/// The `entities` that are not in the same row of `others`.
fn differing(entities: &[Entity], others: &[Entity]) -> impl Iterator<Item = Entity> {
    entities
        .iter()
        .enumerate()
        .filter(|&(row, entity)| others.get(row) != Some(entity))
        .map(|(_, entity)| *entity)
}
