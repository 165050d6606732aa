//! The entities at and below an [`AutoOccluders`].
//!
//! An entity that is despawned or disabled, or that gains or loses any component, changes its archetype.
//! Comparing those finds all such changes, with no message that could be missed.

use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::entity::{Entities, EntityHashSet, EntityIndexMap};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;

use super::{AutoOccluders, NotOccluder};

#[derive(Clone, Copy)]
struct Member {
    archetype: ArchetypeId,
    scope: Scope,
}

/// What an entity has from the nearest of the two components at or above it.
#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Outside,
    Excluded,
    Included { min_size: f32 },
}

type Relatives = (
    Option<&'static ChildOf>,
    Option<&'static Children>,
    Option<&'static AutoOccluders>,
    Has<NotOccluder>,
);

#[derive(SystemParam)]
pub struct Members<'w, 's> {
    known: Local<'s, EntityIndexMap<Member>>,
    entities: &'w Entities,
    family: Query<'w, 's, Relatives, Allow<Disabled>>,
    roots: Query<'w, 's, Entity, (Changed<AutoOccluders>, Allow<Disabled>)>,
    adopted: Query<'w, 's, Entity, (Changed<ChildOf>, Allow<Disabled>)>,
}

impl Members<'_, '_> {
    /// Whether the game has no use for them.
    pub fn is_idle(&self) -> bool {
        self.known.is_empty() && self.roots.is_empty()
    }

    /// That of an entity whose mesh may be used.
    pub fn min_size_of(&self, entity: Entity) -> Option<f32> {
        match self.known.get(&entity)?.scope {
            Scope::Included { min_size } => Some(min_size),
            Scope::Outside | Scope::Excluded => None,
        }
    }

    /// Appends the entities that have come or gone, or have other components or another scope.
    pub fn read_changes(&mut self, changed: &mut Vec<Entity>) {
        let reshaped = self
            .known
            .iter()
            .filter(|(entity, member)| self.archetype_of(**entity) != Some(member.archetype));
        let mut open: Vec<Entity> =
            reshaped.map(|(&entity, _)| entity).chain(&self.roots).chain(&self.adopted).collect();
        let mut visited = EntityHashSet::new();
        while let Some(entity) = open.pop() {
            if !visited.insert(entity) {
                continue;
            }
            let scope = self.scope_of(entity);
            let old = match self.archetype_of(entity).filter(|_| scope != Scope::Outside) {
                Some(archetype) => self.known.insert(entity, Member { archetype, scope }),
                None => self.known.swap_remove(&entity),
            };
            changed.push(entity);
            if old.map_or(Scope::Outside, |old| old.scope) != scope
                && let Ok((_, Some(children), ..)) = self.family.get(entity)
            {
                open.extend(children);
            }
        }
    }

    #[inline]
    fn archetype_of(&self, entity: Entity) -> Option<ArchetypeId> {
        Some(self.entities.get_spawned(entity).ok()?.archetype_id)
    }

    fn scope_of(&self, mut entity: Entity) -> Scope {
        /// A hierarchy can have a loop.
        const MAX_DEPTH: usize = 256;
        let mut is_excluded = false;
        for _ in 0..MAX_DEPTH {
            let Ok((parent, _, root, has_marker)) = self.family.get(entity) else { break };
            is_excluded |= has_marker;
            match (root, parent) {
                (Some(_), _) if is_excluded => return Scope::Excluded,
                (Some(root), _) => return Scope::Included { min_size: root.min_size },
                (None, Some(parent)) => entity = parent.parent(),
                (None, None) => break,
            }
        }
        Scope::Outside
    }
}
