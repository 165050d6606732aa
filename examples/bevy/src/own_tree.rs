//! A plugin that keeps an octree of a game's own in step with entities, and fills a list for each camera.
//!
//! It is a pattern for a game that edits its tree itself. It leaves Bevy's culling running, so it
//! makes no frame faster; `bevy_viewcull` does that.

use bevy_app::{App, Plugin, PostUpdate};
use bevy_camera::primitives::Aabb as LocalBounds;
use bevy_camera::visibility::VisibilitySystems;
use bevy_camera::{Camera, Projection};
use bevy_ecs::entity_disabling::Disabled;
use bevy_ecs::event::EventPattern;
use bevy_ecs::prelude::*;
use bevy_transform::TransformSystems;
use bevy_transform::components::GlobalTransform;

use viewcull::{Aabb, DepthRange, Frustum, Handle, Octree};

/// Add it before spawning anything. It tracks every entity that has Bevy's `Aabb`.
pub struct ViewcullPlugin;

impl Plugin for ViewcullPlugin {
    fn build(&self, app: &mut App) {
        let systems = (sync, cull)
            .chain()
            .after(TransformSystems::Propagate)
            .after(VisibilitySystems::CalculateBounds);
        app.init_resource::<SceneTree>()
            .register_required_components::<LocalBounds, TreeHandle>()
            .register_required_components::<Camera, InView>()
            .add_observer(forget::<Remove<LocalBounds>>)
            .add_observer(forget::<Add<Disabled>>)
            .add_observer(recall)
            .add_systems(PostUpdate, systems);
    }
}

/// The entities by their bounds in the world. It also serves picking and range queries.
#[derive(Resource, Default)]
pub struct SceneTree(pub Octree<Entity>);

/// An entity's place in the tree. Until it has one, the handle is stale.
#[derive(Component, Default)]
pub struct TreeHandle(Handle);

/// The entities in a camera's frustum.
#[derive(Component, Default)]
pub struct InView(pub Vec<Entity>);

type Placed = (Entity, &'static LocalBounds, &'static GlobalTransform, &'static TreeHandle);
type Moved<'w, 's> = Query<'w, 's, Placed, Changed<GlobalTransform>>;
type Resized<'w, 's> = Query<'w, 's, Placed, Changed<LocalBounds>>;
type Handles<'w, 's> = Query<'w, 's, &'static mut TreeHandle>;

/// Brings the tree up to date with what was spawned or moved.
pub fn sync(
    mut tree: ResMut<SceneTree>,
    mut queries: ParamSet<(Moved, Resized, Handles)>,
) -> Result {
    let (mut moved, mut spawned) = (Vec::new(), Vec::new());
    let mut note = |(entity, local, transform, handle): (
        Entity,
        &LocalBounds,
        &GlobalTransform,
        &TreeHandle,
    )| {
        let bounds =
            Aabb::from_center_half_extents(local.center.to_array(), local.half_extents.to_array())
                .transformed(transform.to_matrix().to_cols_array());
        // One bad transform must neither hide its entity nor hold up the batch.
        let bounds = if bounds.is_valid() { bounds } else { Aabb::EVERYTHING };
        if handle.0 != Handle::default() {
            moved.push((handle.0, bounds));
        } else {
            spawned.push((bounds, entity));
        }
    };
    // Finding what changed reads every entity, and two plain filters do that faster than one `Or`.
    queries.p0().iter().for_each(&mut note);
    queries.p1().iter().for_each(&mut note);
    spawned.sort_unstable_by_key(|&(_, entity)| entity);
    spawned.dedup_by_key(|(_, entity)| *entity);

    tree.0.update_many(moved)?;
    let handles = tree.0.insert_many(spawned.iter().copied())?;
    for ((_, entity), handle) in spawned.into_iter().zip(handles) {
        queries.p2().get_mut(entity)?.0 = handle;
    }
    Ok(())
}

/// Takes an entity out of the tree when it is despawned, is disabled or loses its bounds.
fn forget<E: EventPattern<Event: EntityEvent>>(
    event: On<E>,
    mut tree: ResMut<SceneTree>,
    mut handles: Query<&mut TreeHandle, Allow<Disabled>>,
) {
    if let Ok(mut handle) = handles.get_mut(event.event_target()) {
        tree.0.remove(std::mem::take(&mut handle.0));
    }
}

/// Has [`sync`] add an entity again when it is enabled.
fn recall(event: On<Remove<Disabled>>, mut bounds: Query<&mut LocalBounds, Allow<Disabled>>) {
    if let Ok(mut bounds) = bounds.get_mut(event.entity) {
        bounds.set_changed();
    }
}

/// Fills each active camera's [`InView`].
pub fn cull(
    tree: Res<SceneTree>,
    mut cameras: Query<(&Camera, &Projection, &GlobalTransform, &mut InView)>,
) {
    for (_, projection, transform, mut in_view) in
        cameras.iter_mut().filter(|(camera, ..)| camera.is_active)
    {
        let matrix = projection.get_clip_from_view() * transform.affine().inverse();
        // A window of no size gives a singular matrix for a frame.
        let frustum = Frustum::from_view_projection(matrix.to_cols_array(), DepthRange::OneToZero)
            .unwrap_or(Frustum::EVERYTHING);
        tree.0.cull_into(&frustum, &mut in_view.0);
    }
}
