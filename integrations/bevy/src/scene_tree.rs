//! The tree, for a game's own queries.

use std::ops::Deref;

use bevy_ecs::prelude::*;
use bevy_ecs::system::{RunSystemOnce, SystemParam};
use viewcull::Octree;

use crate::index::{SceneIndex, TreeIsRead, Upkeep};

/// A system parameter for picking and range queries: the octree of every enabled entity that has an
/// `Aabb`, by the box around it in the world.
///
/// It is as the last `PostUpdate` left it, like `GlobalTransform`. It holds hidden entities too, but
/// none whose box is not finite or reaches past 10¹⁵. An entity's layers in the tree are its first 31
/// render layers, and the last bit stands for all higher ones.
///
/// Without such a parameter the plugin drops its tree whenever that does not pay. With one it always
/// keeps the tree, which costs time where much of the scene moves.
///
/// viewcull may have another version of glam than Bevy, so pass it vectors with `to_array`.
///
/// ```
/// use bevy_ecs::entity::Entity;
/// use bevy_shape::Ray3d;
/// use bevy_viewcull::{SceneTree, viewcull::Ray};
///
/// fn first_hit(tree: &SceneTree, ray: Ray3d) -> Option<Entity> {
///     let ray = Ray::new(ray.origin.to_array(), ray.direction.to_array()).ok()?;
///     let hit = tree.cast_ray(&ray, |hit| Some(hit.distance))?;
///     Some(*hit.object.value())
/// }
/// ```
#[derive(SystemParam)]
pub struct SceneTree<'w, 's> {
    #[system_param(validation_message = "SceneTree needs ViewcullPlugin")]
    index: Res<'w, SceneIndex>,
    _reader: Local<'s, Reader>,
}

impl Deref for SceneTree<'_, '_> {
    type Target = Octree<Entity>;

    fn deref(&self) -> &Octree<Entity> {
        self.index.tree.boxes()
    }
}

/// Bevy makes one as it prepares a system, which tells the plugin that its tree is read.
struct Reader;

impl FromWorld for Reader {
    fn from_world(world: &mut World) -> Self {
        world.init_resource::<TreeIsRead>();
        // The system may be about to run for the first time in the middle of a game.
        if world.contains_resource::<SceneIndex>() {
            let build = |mut upkeep: Upkeep| upkeep.build_if_absent();
            world.run_system_once(build).expect("its one resource is there");
        }
        Self
    }
}
