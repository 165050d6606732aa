//! An octree of entities, which is edited by entity.

use bevy_ecs::entity::{Entity, EntityHashSet};
use viewcull::{Aabb, Handle, Octree};

const VALID: &str = "the tree is given only finite boxes and its own handles";

/// Where an entity is, and on which of the tree's layers.
#[derive(Clone, Copy)]
pub struct Placement {
    pub entity: Entity,
    pub bounds: Option<Aabb>,
    pub layers: u32,
}

#[derive(Clone, Copy)]
struct Slot {
    handle: Handle,
    entity: Entity,
    layers: u32,
}

#[derive(Default)]
pub struct EntityTree {
    boxes: Octree<Entity>,
    /// By the entity's index. A component for the handle would move each entity to another table.
    slots: Vec<Option<Slot>>,
    /// The entities with no usable box. Bevy may keep them in any view.
    misplaced: EntityHashSet,
}

impl EntityTree {
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty() && self.misplaced.is_empty()
    }

    pub fn boxes(&self) -> &Octree<Entity> {
        &self.boxes
    }

    pub fn misplaced(&self) -> impl Iterator<Item = Entity> {
        self.misplaced.iter().copied()
    }

    /// Adds or moves entities. None may come twice.
    pub fn place(&mut self, placements: &[Placement]) {
        let (mut moved, mut added) = (Vec::new(), Vec::new());
        for &Placement { entity, bounds, layers } in placements {
            let slot = self.slots.get_mut(entity.index_u32() as usize).and_then(Option::as_mut);
            match (slot.filter(|slot| slot.entity == entity), bounds) {
                (Some(slot), Some(bounds)) => {
                    // An object that is left alone stays in the faster, still part of the tree.
                    let has_moved = self.boxes.object(slot.handle).expect(VALID).bounds() != bounds;
                    moved.extend(has_moved.then_some((slot.handle, bounds)));
                    if slot.layers != layers {
                        slot.layers = layers;
                        self.boxes.set_layers(slot.handle, layers).expect(VALID);
                    }
                }
                (None, Some(bounds)) => added.push((bounds, entity, layers)),
                (_, None) => {
                    self.remove(entity);
                    self.misplaced.insert(entity);
                }
            }
        }
        self.boxes.update_many(moved).expect(VALID);
        self.add(&added);
    }

    fn add(&mut self, added: &[(Aabb, Entity, u32)]) {
        let handles = self.boxes.insert_many_with_layers(added.iter().copied()).expect(VALID);
        for (handle, &(_, entity, layers)) in handles.into_iter().zip(added) {
            let index = entity.index_u32() as usize;
            if self.slots.len() <= index {
                self.slots.resize(index + 1, None);
            }
            debug_assert!(self.slots[index].is_none(), "despawned entities are removed first");
            self.slots[index] = Some(Slot { handle, entity, layers });
            self.misplaced.remove(&entity);
        }
    }

    pub fn remove(&mut self, entity: Entity) {
        self.misplaced.remove(&entity);
        let slot = self.slots.get_mut(entity.index_u32() as usize);
        if let Some(slot) = slot.and_then(|slot| slot.take_if(|slot| slot.entity == entity)) {
            self.boxes.remove(slot.handle);
        }
    }
}
