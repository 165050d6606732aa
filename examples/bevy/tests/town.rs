//! `AutoOccluders` in a town of panels, against rays.

use std::any::TypeId;
use std::collections::HashSet;

use bevy_camera::visibility::VisibleEntities;
use bevy_mesh::Mesh3d;
use bevy_viewcull::{AutoOccluders, OcclusionSettings};
use support::frame_plan::SUNLIGHT;
use support::world::Rays;
use viewcull_bevy::headless::{self, casters, is_preparing, listed};
use viewcull_bevy::stage::{self, InstanceNumber, Stage, pose_after};

#[test]
fn little_is_listed_and_nothing_that_a_ray_reaches_is_lost() {
    let (stage, mut app) = (Stage::named("lamplit_town").unwrap(), headless::app(true));
    let (root, rays) = (stage.spawn(app.world_mut()).root, Rays::new(&stage.world));
    app.world_mut().entity_mut(root).insert(AutoOccluders::default());
    let camera = app.world_mut().spawn(stage::camera()).id();
    app.update();
    while is_preparing(&app) {
        app.update();
    }

    let (mut sums, mut shadows) = ([[0; 3]; 2], 0);
    for view in &stage.views {
        app.world_mut().entity_mut(camera).insert(pose_after(view, 0));
        for (is_enabled, sums) in [false, true].into_iter().zip(&mut sums) {
            app.world_mut().resource_mut::<OcclusionSettings>().is_enabled = is_enabled;
            app.update();
            sums.iter_mut().zip(listed(app.world_mut())).for_each(|(sum, count)| *sum += count);
        }
        let seen = app
            .world()
            .get::<VisibleEntities>(camera)
            .unwrap()
            .get(TypeId::of::<Mesh3d>())
            .to_vec();
        let [seen, casters]: [HashSet<usize>; 2] = [seen, casters(app.world_mut())].map(|list| {
            list.iter()
                .map(|&entity| app.world().get::<InstanceNumber>(entity).unwrap().0)
                .collect()
        });
        for pixel in 0..128 * 72 {
            let ray = view
                .ray_through([
                    ((pixel % 128) as f32 - 63.5) / 64.0,
                    ((pixel / 128) as f32 - 35.5) / 36.0,
                ])
                .unwrap();
            let (origin, direction) = (ray.origin().as_dvec3(), ray.direction().as_dvec3());
            let Some(hit) = rays.first_opaque(origin, direction) else { continue };
            assert!(seen.contains(&hit.instance), "instance {} is lost", hit.instance);
            let shade =
                rays.first_opaque(origin + direction * (hit.distance - 1e-3), -SUNLIGHT.as_dvec3());
            if let Some(shade) = shade.filter(|_| hit.distance < 100.0) {
                assert!(
                    casters.contains(&shade.instance),
                    "the shadow of {} is lost",
                    shade.instance
                );
                shadows += 1;
            }
        }
    }
    let [all, kept] = sums;
    assert!(shadows > 1000, "{shadows}");
    assert!(
        15 * kept[0] < all[0] && 2 * kept[1] < all[1] && 5 * kept[2] < all[2],
        "{all:?} {kept:?}"
    );
}
