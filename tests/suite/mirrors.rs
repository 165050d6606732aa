//! Views that start away from their eye.

use support::mesh::box_faces;

use crate::common::*;

/// What rooms without doors, and a level of their walls, each show of a view.
fn sights(rooms: &[Aabb], frustum: &Frustum) -> [Sight; 2] {
    let walls = rooms.iter().flat_map(box_faces).map(|[a, b, c, d]| [d, c, b, a]);
    let mut sights = [Sight::new(), Sight::new()];
    Level::build(walls).unwrap().look(frustum, &mut sights[0]);
    let rooms = rooms.iter().map(|aabb| Room::from_aabb(aabb).unwrap());
    Rooms::build(rooms, []).unwrap().look(frustum, &mut sights[1]);
    sights
}

fn along_z(eye: Vec3, angle: f32, aspect: f32) -> Camera {
    looking(eye, Vec3::Z, Projection::perspective(angle, aspect, 0.1, 100.0).unwrap())
}

#[test]
fn a_view_starts_beyond_the_walls_before_an_added_plane() {
    let rooms = [
        Aabb::new([-2.0, 0.0, 0.0], [2.0, 3.0, 8.0]),
        Aabb::new([-2.0, 0.0, -8.0], [2.0, 3.0, -0.2]),
        Aabb::new([-2.0, 0.0, 8.2], [2.0, 3.0, 16.0]),
    ];
    let mirror = Plane::new(Vec3::Z, 0.0).unwrap();
    let keeps = |sight: &Sight, z: f32| sight.intersects_aabb(&cube(vec3(0.0, 1.5, z), 0.3));
    // The eye is in a room, in a wall, and outside the level. The view fits the mirror's wall.
    for (z, angle) in [(-3.0, 0.5), (-0.15, 2.0), (-50.0, 0.04)] {
        let frustum = along_z(vec3(0.0, 1.5, z), angle, 1.0).frustum().with_plane(mirror).unwrap();
        for sight in sights(&rooms, &frustum) {
            assert_eq!(
                (sight.fallback(), keeps(&sight, 6.0), keeps(&sight, 12.0)),
                (None, true, false)
            );
        }
    }
    let wide = along_z(vec3(0.0, 1.5, -3.0), 1.5, 1.0).frustum().with_plane(mirror).unwrap();
    let [level, rooms] = sights(&rooms, &wide);
    assert!(keeps(&level, 6.0) && keeps(&rooms, 6.0));
    assert_eq!(rooms.fallback(), Some(Fallback::NearPlaneInNoRegion));
}

#[test]
fn a_near_plane_may_cross_many_rooms() {
    for count in [5, 200] {
        let width = 20.0 / count as f32;
        let wall = |number: usize| number as f32 * width - 10.0;
        let mut rooms: Vec<Aabb> =
            (0..count).map(|i| Aabb::new([wall(i), -9.0, 0.0], [wall(i + 1), 9.0, 10.0])).collect();
        rooms.push(Aabb::new([-10.0, -9.0, -10.0], [10.0, 9.0, -0.2]));

        let camera = along_z(Vec3::NEG_Z * 9.0, 1.0, 16.0 / 9.0);
        let mut rows = camera.view_projection(DepthRange::ZeroToOne).transpose();
        rows.z_axis = [0.0, 0.0, 1.0, -0.01].into();
        let frustum =
            Frustum::from_view_projection(rows.transpose(), DepthRange::ZeroToOne).unwrap();
        for sight in sights(&rooms, &frustum) {
            assert_eq!(sight.fallback(), None);
            for x in rooms.iter().map(|room| room.center().x).filter(|x| x.abs() < 8.5) {
                assert!(sight.intersects_aabb(&cube(
                    vec3(x, 0.0, if count == 5 { 3.0 } else { 0.03 }),
                    0.01
                )));
            }
        }
    }
}
