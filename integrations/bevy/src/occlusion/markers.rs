//! The components with which a game chooses what hides, and what is hidden.

use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_reflect::Reflect;
use bevy_reflect::std_traits::ReflectDefault;

/// Makes occluders of the meshes at and below its entity, also of those that load or spawn later.
///
/// Cameras then leave out the meshes that are hidden, and the lamps whose whole reach is. Lights leave
/// out the casters whose shadows cannot be seen. The picture stays the same.
///
/// A mesh only hides while Bevy draws it opaque, and from the sides that Bevy draws. Skinned and morphed meshes are
/// skipped, and so is all that is at or below a [`NotOccluder`]. [`SkippedMeshes`](crate::SkippedMeshes) gives the
/// reasons. The occluders are made in the background, so they take effect after a few frames.
#[derive(Component, Reflect, Clone, Copy, Debug, PartialEq)]
#[reflect(Component, Default, Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct AutoOccluders {
    /// A mesh is skipped unless two sides of its box are this long in the world. The default is 1.
    pub min_size: f32,
}

impl Default for AutoOccluders {
    fn default() -> Self {
        Self { min_size: 1.0 }
    }
}

/// Keeps [`AutoOccluders`] from using the meshes at and below its entity. They can still be hidden.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Component, Default, Debug, Clone, PartialEq)]
pub struct NotOccluder;

/// Keeps its own entity, a mesh or a lamp, in every list that Bevy gives it. Use it for what a pass of your own
/// draws through walls, such as an outline. The entity can still hide others.
#[derive(Component, Reflect, Clone, Copy, Debug, Default, PartialEq, Eq)]
#[reflect(Component, Default, Debug, Clone, PartialEq)]
pub struct NeverHidden;

type Ancestor = (Option<&'static ChildOf>, Option<&'static AutoOccluders>, Has<NotOccluder>);

#[derive(SystemParam)]
pub struct Scopes<'w, 's> {
    ancestors: Query<'w, 's, Ancestor, Allow<Disabled>>,
    children: Query<'w, 's, &'static Children, Allow<Disabled>>,
}

impl Scopes<'_, '_> {
    /// The nearest at or above an entity, unless a [`NotOccluder`] comes first.
    pub fn of(&self, mut entity: Entity) -> Option<AutoOccluders> {
        /// A hierarchy can have a loop.
        const MAX_DEPTH: usize = 256;
        for _ in 0..MAX_DEPTH {
            match self.ancestors.get(entity).ok()? {
                (_, _, true) => break,
                (_, Some(root), _) => return Some(*root),
                (parent, None, _) => entity = parent?.parent(),
            }
        }
        None
    }

    /// Adds the descendants whose scope has `changed` too. `known` is the `min_size` that each parent handed down.
    pub fn add_descendants(&self, changed: &mut Vec<Entity>, known: &mut EntityHashMap<u32>) {
        let mut next = 0;
        while let Some(&entity) = changed.get(next) {
            next += 1;
            let children = self.children.get(entity).ok();
            let new = children.and_then(|_| self.of(entity)).map(|scope| scope.min_size.to_bits());
            if known.remove(&entity) != new {
                changed.extend(children.into_iter().flatten());
            }
            known.extend(new.map(|new| (entity, new)));
        }
    }
}
