//! A building as rooms and doors, with or without an outdoors.

use support::mesh::{fan, hit_triangle};
use viewcull::glam::DVec4;

use super::building::{Building, Cuboid, FACES};
use super::view::{Line, View, plane_through};
use super::{RAYS_PER_VIEW, Tally, VIEWS_PER_SCENE, pick, speck};
use crate::common::*;

struct Scene {
    building: Building,
    rooms: Rooms,
    /// The planes around each room. The outdoors, if there is one, comes after the building's.
    walls: Vec<Vec<DVec4>>,
    /// Points in the doors.
    targets: Vec<DVec3>,
}

impl Scene {
    /// `None` if rounding leaves a room no volume.
    fn any(random: &mut Random) -> Option<Self> {
        let building = Building::any(random);
        let walls_of = |cuboid: &Cuboid| {
            FACES.map(|(axis, high)| {
                let inward = building.model.transform_vector3(DVec3::AXES[axis]).normalize();
                let inward = if high { -inward } else { inward };
                (building.in_world(cuboid.face(axis, high)[0]), inward.as_vec3())
            })
        };
        let overlap = pick(random, &[0.0, 0.0, 0.0, 0.6]);
        let grown = |room: &Cuboid| Cuboid { min: room.min - overlap, max: room.max + overlap };
        let mut walls: Vec<Vec<(Vec3, Vec3)>> =
            building.rooms.iter().map(|room| walls_of(&grown(room)).to_vec()).collect();
        let outdoors = match random.random_range(0..3) {
            0 => None,
            1 => Some(Vec::new()),
            _ => Some(walls_of(&building.surroundings(pick(random, &[3.0, 1e4]))).to_vec()),
        };
        let outdoor_number = outdoors.is_some().then_some(walls.len());
        walls.extend(outdoors);

        let mut portals = Vec::new();
        let mut targets = Vec::new();
        for opening in &building.openings {
            let Some(beyond) = opening.beyond.or(outdoor_number) else { continue };
            // A door lies on either wall, or between them.
            let depth = DVec3::AXES[opening.axis] * building.wall * pick(random, &[0.0, 0.5, 1.0]);
            let corners = opening.hole.face(opening.axis, false).map(|corner| corner + depth);
            let door = Polygon::new(corners.map(|corner| building.in_world(corner)));
            portals
                .extend(door.map(|door| Portal::new([opening.room as u32, beyond as u32], door)));
            targets.extend(
                (0..40).map(|_| building.model.transform_point3(opening.hole.any_point(random))),
            );
        }

        let room = |walls: &Vec<(Vec3, Vec3)>| {
            let plane = |&(point, normal)| Plane::from_point_normal(point, normal).unwrap();
            Room::from_planes(&walls.iter().map(plane).collect::<Vec<Plane>>()).ok()
        };
        let rooms: Vec<Room> = walls.iter().map(room).collect::<Option<_>>()?;
        let mut rooms = Rooms::build(rooms, portals).unwrap();
        for portal in 0..rooms.portals().len() {
            rooms.set_portal_open(portal, random.random_bool(0.8)).unwrap();
        }
        let coefficients = |&(point, normal): &(Vec3, Vec3)| plane_through(point, normal);
        let walls = walls.iter().map(|walls| walls.iter().map(coefficients).collect()).collect();
        Some(Self { building, rooms, walls, targets })
    }

    fn is_outdoors(&self, room: usize) -> bool {
        room == self.building.rooms.len()
    }

    /// The part of a line that is in a room. Outdoors, it ends at the first of the building's.
    fn part_in(&self, room: usize, line: Line) -> Option<Line> {
        let mut part = line.clipped(&self.walls[room])?;
        for inner in (0..room).filter(|_| self.is_outdoors(room)) {
            part.end = part.clipped(&self.walls[inner]).map_or(part.end, |inside| inside.start);
        }
        part.has_length().then_some(part)
    }

    /// Each room that a line is seen in, with its part there. Empty if it starts in none.
    fn trace(&self, line: Line) -> Vec<(usize, Line)> {
        let starts_in =
            |&room: &usize| self.part_in(room, line).is_some_and(|part| part.start == line.start);
        let mut stack: Vec<(usize, f64)> =
            (0..self.walls.len()).filter(starts_in).map(|room| (room, line.start)).collect();
        let mut parts = Vec::new();
        while let Some((room, start)) = stack.pop() {
            parts.extend(self.part_in(room, Line { start, ..line }).map(|part| (room, part)));
            for portal in self.rooms.portals().iter().filter(|portal| portal.is_open()) {
                let [a, b] = portal.regions().map(RegionId::index);
                let crossing = fan(portal.polygon().vertices()).find_map(|triangle| {
                    hit_triangle(line.eye, line.direction, triangle.map(|vertex| vertex.as_dvec3()))
                });
                if let Some((distance, _)) = crossing.filter(|_| room == a || room == b)
                    && start < distance
                    && distance < line.end
                {
                    stack.push((a + b - room, distance));
                }
            }
        }
        parts
    }
}

pub fn check_scene(seed: u64, tally: &mut Tally) {
    let random = &mut seeded(seed);
    let Some(scene) = Scene::any(random) else { return };
    let mut sight = Sight::new();
    for number in 0..VIEWS_PER_SCENE {
        let Some(view) = View::any(random, &scene.building, &scene.targets) else { continue };
        let seen = scene.rooms.look(&view.frustum, &mut sight).regions;
        let in_frustum = |room: &&Room| view.frustum.intersects_aabb(&room.bounds());
        let narrowed = seen < scene.rooms.rooms().iter().filter(in_frustum).count();
        for _ in 0..RAYS_PER_VIEW {
            let Some(line) = view.any_line(random, &scene.targets) else { continue };
            tally.count(&sight, narrowed);
            let parts = scene.trace(line);
            if parts.is_empty() {
                // No wall is known to stop a line that starts in no room, unless it is in a flaw.
                let is_in_a_flaw =
                    scene.walls.iter().any(|walls| touches(walls, line.at(line.start)));
                assert!(
                    is_in_a_flaw || sight.fallback().is_some(),
                    "seed {seed}, view {number}: {line:?}"
                );
            }
            for (room, part) in parts {
                let all_kept =
                    part.samples(random).iter().all(|&point| sight.intersects_aabb(&speck(point)));
                assert!(
                    all_kept && sight.sees_region(RegionId::new(room as u32)),
                    "seed {seed}, view {number}: room {room} along {part:?}"
                );
            }
        }
    }
}

/// Whether a point is in a room, to within the rounding of its walls.
fn touches(walls: &[DVec4], point: DVec3) -> bool {
    let size = walls.iter().fold(0.0, |most: f64, wall| most.max(wall.w.abs()));
    walls.iter().all(|wall| wall.dot(point.extend(1.0)) >= -8.0 * f64::from(f32::EPSILON) * size)
}
