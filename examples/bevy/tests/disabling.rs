//! A tree of a game's own follows what happens to disabled entities.

use bevy_ecs::entity_disabling::Disabled;
use bevy_transform::components::GlobalTransform;
use rand::SeedableRng;
use rand::rngs::SmallRng;
use viewcull::Aabb;
use viewcull_bevy::{SceneTree, scene};

#[test]
fn moves_and_despawns_of_disabled_entities_are_not_missed() {
    let (mut app, random) = (scene::app(), &mut SmallRng::seed_from_u64(1));
    let [moved, despawned] =
        [(); 2].map(|_| app.world_mut().spawn(scene::object(random, 1.0)).id());
    app.update();

    app.world_mut()
        .entity_mut(moved)
        .insert((Disabled, GlobalTransform::from_xyz(100.0, 0.0, 0.0)));
    app.world_mut().entity_mut(despawned).insert(Disabled);
    app.world_mut().despawn(despawned);
    (0..2).for_each(|_| app.update());
    assert!(app.world().resource::<SceneTree>().0.is_empty());

    app.world_mut().entity_mut(moved).remove::<Disabled>();
    app.update();
    let (tree, mut found) = (&app.world().resource::<SceneTree>().0, Vec::new());
    tree.cull_into(Aabb::new([90.0, -9.0, -9.0], [110.0, 9.0, 9.0]), &mut found);
    assert_eq!((tree.len(), found), (1, vec![moved]));
}
