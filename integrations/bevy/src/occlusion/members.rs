//! The scene of all meshes that hide or can be hidden, which is kept in step with the world.
//!
//! An entity that has changed stops taking part at once. It is then read again when its turn comes,
//! so that a level that loads makes no frame long.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{InheritedVisibility, RenderLayers, VisibilityRange};
use bevy_ecs::archetype::Archetypes;
use bevy_ecs::component::ComponentIdFor;
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_math::{Affine3A, Mat4};
use bevy_mesh::Mesh3d;
use bevy_platform::time::Instant;
use bevy_transform::components::GlobalTransform;
use viewcull::{Handle, Scene, Shape};

use super::kinds::{KindId, Kinds};
use super::reading::{Body, Reader, Reading, Role};
use super::{AutoOccluders, Occluder, SkipReason};
use crate::changes::{Edits, Snapshot};

/// So many entities are read in a frame, and one more for each [`ENTITIES_PER_READ`] that there are.
const MIN_READS: usize = 1024;
const ENTITIES_PER_READ: usize = 64;
/// Copying so many triangles takes as long as reading an entity.
const TRIANGLES_PER_READ: usize = 64;
/// Each wall that is read brings this many seconds for joining, which is enough for a simple one.
const SECONDS_PER_WALL: f32 = 1e-4;

/// All boxes share it.
static CUBE: LazyLock<Arc<Shape>> = LazyLock::new(|| {
    Arc::new(Shape::from_aabb(&viewcull::Aabb::new([-1.0; 3], [1.0; 3])).expect("it is valid"))
});

/// What trimming a list needs to know of an entity.
#[derive(Clone, Copy, Default)]
pub struct Status {
    pub role: Role,
    pub kind: KindId,
    /// Whether it has not changed since it was read.
    pub is_current: bool,
    /// Whether it is current, and has an occluder.
    pub can_hide: bool,
    pub has_terms: bool,
}

struct Member {
    entity: Entity,
    /// The body and the solid, as they are in the scene.
    objects: [Option<(Handle, Arc<Shape>)>; 2],
    /// If the body is a box, that of the mesh.
    mesh_box: Option<Option<Aabb>>,
    /// That of its transform when it was read.
    determinant: f32,
    skipped: Option<SkipReason>,
}

#[derive(Resource, Default)]
pub struct Members {
    pub scene: Scene<Entity>,
    /// These two are by the entity's index.
    statuses: Vec<Status>,
    members: Vec<Option<Member>>,
    unread: VecDeque<Entity>,
    snapshot: Snapshot,
    scopes: EntityHashMap<u32>,
    is_joining: bool,
    seconds_to_join: f32,
}

#[derive(SystemParam)]
pub struct Changes<'w, 's> {
    archetypes: &'w Archetypes,
    watched:
        (ComponentIdFor<'s, Mesh3d>, ComponentIdFor<'s, Occluder>, ComponentIdFor<'s, Children>),
    views: (
        Edits<'w, 's, InheritedVisibility>,
        Edits<'w, 's, RenderLayers>,
        Edits<'w, 's, VisibilityRange>,
    ),
    roles: (Edits<'w, 's, Occluder>, Edits<'w, 's, AutoOccluders>, Edits<'w, 's, ChildOf>),
    places: (Edits<'w, 's, GlobalTransform>, Edits<'w, 's, Aabb>, Edits<'w, 's, Mesh3d>),
    placed: Query<
        'w,
        's,
        (Entity, &'static GlobalTransform, Option<&'static Aabb>, Option<&'static Mesh3d>),
    >,
}

fn edited(
    (a, b, c): &(Edits<impl Component>, Edits<impl Component>, Edits<impl Component>),
) -> impl Iterator<Item = Entity> {
    a.since_last_run().chain(b.since_last_run()).chain(c.since_last_run())
}

pub fn update(
    In(has_occluders): In<bool>,
    changes: Changes,
    mut reader: Reader,
    mut members: ResMut<Members>,
    mut kinds: ResMut<Kinds>,
) {
    let members = &mut *members;
    if !has_occluders {
        *members = Members::default();
        return kinds.clear();
    }
    let outdated = kinds.apply_edits();
    let watched = [*changes.watched.0, *changes.watched.1, *changes.watched.2];
    let mut changed = members.snapshot.renew(changes.archetypes, &watched);
    changed.extend(edited(&changes.views).chain(edited(&changes.roles)));
    reader.scopes.add_descendants(&mut changed, &mut members.scopes);
    changed.append(&mut reader.materials.swapped);
    if !outdated.is_empty() {
        changed.extend(
            members
                .all()
                .filter(|(_, status, _)| outdated.contains(&status.kind))
                .map(|(entity, ..)| entity),
        );
    }
    changed.sort();
    changed.dedup();
    changed.into_iter().for_each(|entity| members.suspend(entity));
    members.follow_moves(&changes, &kinds);

    let budget = MIN_READS + (members.members.len() + members.unread.len()) / ENTITIES_PER_READ;
    for count in 0.. {
        let is_spent = count + reader.meshes.triangles_copied / TRIANGLES_PER_READ >= budget;
        let Some(entity) = members.unread.pop_front_if(|_| !is_spent) else { break };
        members.set(entity, reader.read(entity), &mut kinds);
    }
}

/// Joins some of the walls that touch, beside the other systems of `PostUpdate`.
pub fn join_some(mut members: ResMut<Members>, mut last_start: Local<Option<Instant>>) {
    const MIN_WORK: usize = 256;
    /// Where walls keep changing, joining takes about this share of the time.
    const SHARE: f32 = 0.05;
    let start = Instant::now();
    members.seconds_to_join +=
        SHARE * last_start.replace(start).map_or(0.0, |last| (start - last).as_secs_f32());
    if members.seconds_to_join > 0.0 {
        let work = MIN_WORK + members.members.len() / ENTITIES_PER_READ;
        members.is_joining = members.scene.prepare_some(work);
        let left = members.seconds_to_join - start.elapsed().as_secs_f32();
        members.seconds_to_join = if members.is_joining { left } else { 0.0 };
    }
}

impl Members {
    #[inline]
    pub fn status(&self, entity: Entity) -> Status {
        self.statuses.get(entity.index_u32() as usize).copied().unwrap_or_default()
    }

    /// Whether entities wait to be read, or walls to be joined.
    pub fn has_backlog(&self) -> bool {
        self.is_joining || !self.unread.is_empty()
    }

    /// One more than the highest index of an entity in the scene.
    pub fn index_limit(&self) -> usize {
        self.members.len()
    }

    pub fn all(&self) -> impl Iterator<Item = (Entity, Status, Option<SkipReason>)> {
        let both = self.members.iter().zip(&self.statuses);
        both.filter_map(|(member, status)| {
            member.as_ref().map(|member| (member.entity, *status, member.skipped))
        })
    }

    fn suspend(&mut self, entity: Entity) {
        if let Some(status) = self.statuses.get_mut(entity.index_u32() as usize) {
            *status = Status { kind: status.kind, ..Status::default() };
        }
        self.unread.push_back(entity);
    }

    fn follow_moves(&mut self, changes: &Changes, kinds: &Kinds) {
        let mut moves = Vec::new();
        for (entity, transform, aabb, mesh) in
            changes.placed.iter_many(edited(&changes.places)).matched()
        {
            let status = self.status(entity);
            let Some(Some(member)) =
                self.members.get(entity.index_u32() as usize).filter(|_| status.is_current)
            else {
                continue;
            };
            let (model, start) = (transform.affine(), moves.len());
            let models = member.models(&model, aabb);
            moves.extend(
                member
                    .objects
                    .iter()
                    .zip(models)
                    .filter_map(|(object, model)| Some((object.as_ref()?.0, model))),
            );
            // It may have been mirrored, or have grown large enough to hide.
            let growth = model.matrix3.determinant() / member.determinant;
            let has_same_mesh =
                kinds.all.get(status.kind).map(|kind| kind.key.mesh) == mesh.map(|mesh| mesh.id());
            if !(has_same_mesh
                && (0.5..2.0).contains(&growth)
                && models.as_flattened().iter().all(|part| part.is_finite()))
            {
                moves.truncate(start);
                self.suspend(entity);
            }
        }
        self.scene
            .update_many(moves)
            .expect("the handles are the scene's, and the matrices finite");
    }

    fn set(&mut self, entity: Entity, reading: Option<Reading>, kinds: &mut Kinds) {
        let index = entity.index_u32() as usize;
        if reading.is_some() && self.members.len() <= index {
            self.members.resize_with(index + 1, || None);
            self.statuses.resize(index + 1, Status::default());
        }
        let Some(place) = self.members.get_mut(index) else { return };
        // The index may have gone to another entity since.
        if reading.is_none() && place.as_ref().is_none_or(|member| member.entity != entity) {
            return;
        }
        let (old, old_kind) = (place.take(), std::mem::take(&mut self.statuses[index]).kind);
        let mut objects = old.map_or([None, None], |old| old.objects);
        if let Some(Reading { role, key, body, solid, model, aabb, layers, has_terms, skipped }) =
            reading
        {
            let can_hide = solid.is_some() || matches!(body, Some(Body::Wall(_)));
            self.seconds_to_join += if can_hide { SECONDS_PER_WALL } else { 0.0 };
            self.is_joining |= can_hide;
            let (body, mesh_box) = match body {
                Some(Body::Box(bounds)) => (Some(CUBE.clone()), Some(bounds)),
                Some(Body::Wall(shape)) => (Some(shape), None),
                None => (None, None),
            };
            let mut member = Member {
                entity,
                objects: [None, None],
                mesh_box,
                determinant: model.matrix3.determinant(),
                skipped,
            };
            for (part, (shape, model)) in
                [body, solid].into_iter().zip(member.models(&model, aabb.as_ref())).enumerate()
            {
                member.objects[part] = shape.and_then(|shape| {
                    place_in(&mut self.scene, &mut objects[part], shape, model, layers, entity)
                });
            }
            let role = if role == Role::Hideable && member.objects[0].is_none() {
                Role::Unbounded
            } else {
                role
            };
            let kind = key.map(|key| kinds.acquire(key)).unwrap_or_default();
            (self.statuses[index], *place) =
                (Status { role, kind, is_current: true, can_hide, has_terms }, Some(member));
        }
        objects.into_iter().flatten().for_each(|(handle, _)| _ = self.scene.remove(handle));
        kinds.release(old_kind);
    }
}

/// Takes over an `old` object if it has the same shape, so that it stays joined. `None` if the matrix is not finite.
fn place_in(
    scene: &mut Scene<Entity>,
    old: &mut Option<(Handle, Arc<Shape>)>,
    shape: Arc<Shape>,
    model: [f32; 16],
    layers: u32,
    entity: Entity,
) -> Option<(Handle, Arc<Shape>)> {
    let is_same = |(handle, other): &mut (Handle, Arc<Shape>)| {
        Arc::ptr_eq(other, &shape)
            && scene.tree().get(*handle) == Some(&entity)
            && scene.update(*handle, model).is_ok()
    };
    let handle = match old.take_if(is_same) {
        Some((handle, _)) => handle,
        None => scene.insert(&shape, model, entity).ok()?,
    };
    scene.set_layers(handle, layers).ok().map(|()| (handle, shape))
}

impl Member {
    /// The matrices of its body and its solid.
    fn models(&self, model: &Affine3A, aabb: Option<&Aabb>) -> [[f32; 16]; 2] {
        // A game's own `Aabb`, or one that Bevy has yet to update, may not hold the mesh.
        let body = self.mesh_box.zip(aabb).map_or(*model, |(mesh_box, own)| {
            let other = mesh_box.unwrap_or(*own);
            let both = Aabb::from_min_max(
                own.min().min(other.min()).into(),
                own.max().max(other.max()).into(),
            );
            *model
                * Affine3A::from_translation(both.center.into())
                * Affine3A::from_scale(both.half_extents.into())
        });
        [body, *model].map(|model| Mat4::from(model).to_cols_array())
    }
}
