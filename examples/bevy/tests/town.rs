//! `AutoOccluders` in a town of panels, against rays.

use std::any::TypeId;

use bevy_camera::visibility::VisibleEntities;
use bevy_mesh::Mesh3d;
use bevy_viewcull::{AutoOccluders, OcclusionSettings};
use support::content::KitTown;
use viewcull::glam::Vec3;
use viewcull::{Camera, Projection};
use viewcull_bevy::town::{self, Listed, Prop};

#[test]
fn little_is_listed_and_nothing_that_a_ray_reaches_is_lost() {
    let kit = KitTown::new(8);
    let (mut app, is_reached) = (town::headless_app(true), kit.ray_test());
    let root = town::spawn(app.world_mut(), &kit);
    app.world_mut().entity_mut(root).insert(AutoOccluders::default());
    let camera = app.world_mut().spawn((town::camera(), town::pose_of(&kit.cameras[0]))).id();
    town::settle(&mut app);

    let (mut props, mut lamps, mut casters, mut reached) = ([0; 2], [0; 2], [0; 2], [0; 2]);
    for view in &kit.cameras[..16] {
        app.world_mut().entity_mut(camera).insert(town::pose_of(view));
        let [all, kept] = [false, true].map(|is_enabled| {
            app.world_mut().resource_mut::<OcclusionSettings>().is_enabled = is_enabled;
            app.update();
            let (listed, side) = (Listed::of(app.world_mut()), usize::from(is_enabled));
            props[side] += listed.props;
            lamps[side] += listed.lamps;
            casters[side] += listed.casting_props;
            let seen =
                app.world().get::<VisibleEntities>(camera).unwrap().get(TypeId::of::<Mesh3d>());
            [seen.to_vec(), town::casters(app.world_mut())]
        });
        for (list, (all, kept)) in all.iter().zip(&kept).enumerate() {
            for entity in all {
                let Some(&Prop(index)) = app.world().get::<Prop>(*entity) else { continue };
                let prop = &kit.props[index];
                let viewer = if list == 0 { *view } else { sun_above(prop.center()) };
                if is_reached(&viewer, prop) {
                    assert!(kept.contains(entity), "prop {index} is lost from list {list}");
                    reached[list] += 1;
                }
            }
        }
    }
    assert!(reached[0] > 100 && reached[1] > 100, "{reached:?}");
    assert!(
        30 * props[1] < props[0] && 2 * lamps[1] < lamps[0] && 2 * casters[1] < casters[0],
        "{props:?} {lamps:?} {casters:?}"
    );
}

/// A view from so far away that its rays are as good as parallel.
fn sun_above(point: Vec3) -> Camera {
    let lens = Projection::perspective(1.0, 1.0, 1.0, f32::INFINITY).unwrap();
    Camera::look_at(point - 5000.0 * Vec3::from(town::SUNLIGHT.to_array()), point, Vec3::Y, lens)
        .unwrap()
}
