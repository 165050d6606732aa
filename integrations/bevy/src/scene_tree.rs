//! The tree, for a game's own queries.

use std::ops::Deref;

use bevy_camera::primitives::Aabb;
use bevy_ecs::prelude::*;
use bevy_ecs::query::{QueryData, QueryFilter};
use bevy_ecs::system::{RunSystemOnce, SystemParam};
use bevy_math::Vec3;
use bevy_shape::Ray3d;
use bevy_transform::components::GlobalTransform;
use viewcull::{Octree, Ray};

use crate::index::{SceneIndex, Upkeep};

/// A system parameter for picking and range queries: the octree of every enabled entity that has an
/// `Aabb`, by the box around it in the world.
///
/// It is as the last `PostUpdate` left it, like `GlobalTransform`. It holds hidden entities too, but
/// none whose box is not finite or reaches past 10¹⁵. An entity's layers in the tree are its first 31
/// render layers, and the last bit stands for all higher ones.
///
/// Without such a parameter the plugin gives its tree up while much of the scene moves. With one it
/// always keeps the tree current, which then costs time.
///
/// Its own queries take Bevy's types, and a `Query` that limits them to some entities:
///
/// ```
/// use bevy_camera::primitives::Aabb;
/// use bevy_ecs::prelude::*;
/// use bevy_mesh::Mesh3d;
/// use bevy_shape::Ray3d;
/// use bevy_transform::components::GlobalTransform;
/// use bevy_viewcull::SceneTree;
///
/// type Meshes<'w, 's, 'a> = Query<'w, 's, (&'a Aabb, &'a GlobalTransform), With<Mesh3d>>;
///
/// fn first_hit(tree: &SceneTree, meshes: &Meshes, ray: Ray3d) -> Option<Entity> {
///     tree.pick(ray, meshes).map(|(entity, _distance)| entity)
/// }
/// ```
///
/// It also derefs to viewcull's tree. That may have another version of glam than Bevy, so pass it vectors with `to_array`.
#[derive(SystemParam)]
pub struct SceneTree<'w, 's> {
    #[system_param(validation_message = "SceneTree needs ViewcullPlugin")]
    index: Res<'w, SceneIndex>,
    _reader: Local<'s, Reader>,
}

impl SceneTree<'_, '_> {
    /// The first entity `among` some whose own `Aabb`, as it is turned and scaled, a ray enters, and how far
    /// away that is. It passes through the boxes that it starts in, such as a room's.
    pub fn pick(
        &self,
        ray: Ray3d,
        among: &Query<(&Aabb, &GlobalTransform), impl QueryFilter>,
    ) -> Option<(Entity, f32)> {
        let hit = self.cast_ray(
            &Ray::new(ray.origin.to_array(), ray.direction.to_array()).ok()?,
            |hit| {
                let (aabb, transform) = among.get(*hit.object.value()).ok()?;
                let local_from_world = transform.affine().inverse();
                let direction = local_from_world.transform_vector3(*ray.direction);
                let local = Ray::new(
                    local_from_world.transform_point3(ray.origin).to_array(),
                    direction.to_array(),
                );
                // A box that is scaled to nothing has no space of its own.
                let Ok(local) = local else {
                    return Some(hit.distance).filter(|&distance| distance > 0.0);
                };
                let distance = local.cast_aabb(&viewcull::Aabb::new(
                    aabb.min().to_array(),
                    aabb.max().to_array(),
                ))?;
                (distance > 0.0).then(|| distance / direction.length())
            },
        )?;
        Some((*hit.object.value(), hit.distance))
    }

    /// The entities `among` some whose box in the world comes within `radius` of a point, nearest first, with
    /// their distances. They are found as they are asked for, so the radius may be infinite.
    pub fn around(
        &self,
        point: Vec3,
        radius: f32,
        among: &Query<impl QueryData, impl QueryFilter>,
    ) -> impl Iterator<Item = (Entity, f32)> {
        let hits =
            self.near_to_far(viewcull::Query::everything(), point.to_array()).into_iter().flatten();
        let near = hits
            .map(|hit| (*hit.object.value(), hit.distance))
            .take_while(move |hit| hit.1 <= radius);
        near.filter(|&(entity, _)| among.contains(entity))
    }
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
        // The system may be about to run for the first time in the middle of a game.
        if let Some(mut index) = world.get_resource_mut::<SceneIndex>() {
            index.is_read = true;
            world
                .run_system_once(|mut upkeep: Upkeep| upkeep.begin_frame(0))
                .expect("its one resource is there");
        }
        Self
    }
}
