//! Reading where entities are, and which of them have changed.

use std::ops::ControlFlow;

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::RenderLayers;
use bevy_ecs::change_detection::Tick;
use bevy_ecs::component::ComponentId;
use bevy_ecs::lifecycle::{RemovedComponentEntity, RemovedComponentMessages};
use bevy_ecs::message::MessageCursor;
use bevy_ecs::prelude::*;
use bevy_ecs::system::{SystemChangeTick, SystemParam};
use bevy_transform::components::GlobalTransform;

use super::entity_tree::Placement;
use crate::bounds::{tree_layers, world_box};

/// This many rows of a table are checked for a change at once, in vectors.
const ROWS_AT_ONCE: usize = 32;

type Placed =
    (Entity, Ref<'static, Aabb>, Ref<'static, GlobalTransform>, Option<Ref<'static, RenderLayers>>);

/// The entities that belong in the tree.
#[derive(SystemParam)]
pub struct Scene<'w, 's> {
    placed: Query<'w, 's, Placed>,
    ticks: SystemChangeTick,
    removals: &'w RemovedComponentMessages,
}

/// How far the removals of each component that the tree depends on have been read, by any system.
pub struct Losses([(ComponentId, MessageCursor<RemovedComponentEntity>); 3]);

impl Losses {
    pub fn new(world: &mut World) -> Self {
        let ids = [
            world.register_component::<Aabb>(),
            world.register_component::<GlobalTransform>(),
            world.register_component::<RenderLayers>(),
        ];
        Self(ids.map(|id| (id, MessageCursor::default())))
    }
}

impl Scene<'_, '_> {
    pub fn now(&self) -> Tick {
        self.ticks.this_run()
    }

    pub fn len(&self) -> usize {
        self.placed.count()
    }

    pub fn all(&self) -> Vec<Placement> {
        let mut all = Vec::with_capacity(self.len());
        self.placed.iter().for_each(|(entity, aabb, transform, layers)| {
            all.push(placement(entity, &aabb, &transform, layers.as_deref()));
        });
        all
    }

    pub fn entities(&self) -> Vec<Entity> {
        self.placed.iter().map(|(entity, ..)| entity).collect()
    }

    /// Where an entity is, unless it is despawned, disabled or has no bounds.
    pub fn get(&self, entity: Entity) -> Option<Placement> {
        let (_, aabb, transform, layers) = self.placed.get(entity).ok()?;
        Some(placement(entity, &aabb, &transform, layers.as_deref()))
    }

    /// Gives `visit` the entities that have lost such a component, as despawned ones have. Returns false if
    /// Bevy has already forgotten some, because the checks were paused.
    pub fn read_losses(&self, losses: &mut Losses, mut visit: impl FnMut(Entity)) -> bool {
        let mut is_complete = true;
        for (id, cursor) in &mut losses.0 {
            let Some(messages) = self.removals.get(*id) else { continue };
            is_complete &= cursor.missed_messages(messages) == 0;
            cursor.read(messages).for_each(|removal| visit(removal.clone().into()));
        }
        is_complete
    }

    /// Gives `visit` each entity that is marked as changed after `since`, until it breaks off.
    pub fn visit_changes(
        &self,
        since: Tick,
        mut visit: impl FnMut(Placement) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let period = Period::new(since, self.now());
        let Ok(tables) = self.placed.contiguous_iter() else {
            // A game has registered a disabling component that is not stored in tables.
            let mut changed = self.placed.iter().filter(|(_, aabb, transform, layers)| {
                period.has(aabb.last_changed())
                    || period.has(transform.last_changed())
                    || layers.as_ref().is_some_and(|layers| period.has(layers.last_changed()))
            });
            return changed.try_for_each(|(entity, aabb, transform, layers)| {
                visit(placement(entity, &aabb, &transform, layers.as_deref()))
            });
        };
        for (entities, aabbs, transforms, layers) in tables {
            let columns = [
                transforms.changed_ticks_slice(),
                aabbs.changed_ticks_slice(),
                layers.as_ref().map_or(&[], |layers| layers.changed_ticks_slice()),
            ];
            for start in (0..entities.len()).step_by(ROWS_AT_ONCE) {
                let mut rows =
                    columns.iter().fold(0, |rows, ticks| rows | period.rows_from(start, ticks));
                while rows != 0 {
                    let row = start + rows.trailing_zeros() as usize;
                    let layers = layers.as_ref().map(|layers| &layers[row]);
                    visit(placement(entities[row], &aabbs[row], &transforms[row], layers))?;
                    rows &= rows - 1;
                }
            }
        }
        ControlFlow::Continue(())
    }
}

#[inline]
fn placement(
    entity: Entity,
    aabb: &Aabb,
    transform: &GlobalTransform,
    layers: Option<&RenderLayers>,
) -> Placement {
    let layers = layers.map_or(viewcull::DEFAULT_LAYERS, tree_layers);
    Placement { entity, bounds: world_box(aabb, transform), layers }
}

/// The ticks after one, up to the present.
#[derive(Clone, Copy)]
struct Period {
    now: u32,
    length: u32,
}

impl Period {
    fn new(since: Tick, now: Tick) -> Self {
        Self { now: now.get(), length: now.get().wrapping_sub(since.get()) }
    }

    /// Ticks wrap around, but Bevy keeps old ones from coming round to the present.
    #[inline]
    fn has(self, tick: Tick) -> bool {
        self.now.wrapping_sub(tick.get()) < self.length
    }

    /// A bit for each of the next rows whose tick is in the period.
    #[inline]
    fn rows_from(self, start: usize, ticks: &[Tick]) -> u32 {
        let rest = ticks.get(start..).unwrap_or_default();
        let bits = |ticks: &[Tick]| {
            let rows = ticks.iter().enumerate();
            rows.fold(0, |bits, (row, &tick)| bits | u32::from(self.has(tick)) << row)
        };
        match rest.first_chunk::<ROWS_AT_ONCE>() {
            Some(ticks) if ticks.iter().fold(false, |any, &tick| any | self.has(tick)) => {
                bits(ticks)
            }
            Some(_) => 0,
            None => bits(rest),
        }
    }
}
