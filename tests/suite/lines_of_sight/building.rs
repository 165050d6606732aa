//! The plan of a random building, in metres, and where in the world it stands.

use viewcull::glam::{DAffine3, DQuat};

use super::{any_magnitude, pick};
use crate::common::*;

/// A box in the building's own space.
#[derive(Clone, Copy, Debug)]
pub struct Cuboid {
    pub min: DVec3,
    pub max: DVec3,
}

impl Cuboid {
    pub fn around(center: DVec3, half_extents: DVec3) -> Self {
        Self { min: center - half_extents, max: center + half_extents }
    }

    pub fn any_point(&self, random: &mut Random) -> DVec3 {
        self.min + (self.max - self.min) * unit(random).as_dvec3()
    }

    /// The low or high face across an axis, counter-clockwise seen from outside.
    pub fn face(&self, axis: usize, high: bool) -> [DVec3; 4] {
        let corner = |[u, v]: [bool; 2]| {
            let mut corner = self.min;
            for (step, is_max) in [high, u, v].into_iter().enumerate() {
                let along = (axis + step) % 3;
                corner[along] = if is_max { self.max[along] } else { self.min[along] };
            }
            corner
        };
        let [a, b, c, d] = [[false, false], [true, false], [true, true], [false, true]].map(corner);
        if high { [a, b, c, d] } else { [a, d, c, b] }
    }
}

/// The axis and end of each of a box's six faces.
pub const FACES: [(usize, bool); 6] =
    [(0, false), (0, true), (1, false), (1, true), (2, false), (2, true)];

/// A hole through the wall at the high end of `room` along `axis`.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    pub room: usize,
    /// `None` for the outdoors.
    pub beyond: Option<usize>,
    pub axis: usize,
    pub hole: Cuboid,
}

pub struct Building {
    pub rooms: Vec<Cuboid>,
    pub openings: Vec<Opening>,
    /// The thickness of every wall, which may be zero.
    pub wall: f64,
    pub scale: f64,
    pub model: DAffine3,
}

impl Building {
    /// Its rooms are from a millimetre to 100 km wide, and up to 100,000 times that from the origin.
    pub fn any(random: &mut Random) -> Self {
        let wall = if random.random_bool(0.4) { 0.0 } else { any_magnitude(random, -3.0..0.0) };
        let rows = random.random_range(1..=3);
        let columns = random.random_range(1..=4);
        let size = (2.0 + unit(random) * 8.0).as_dvec3();
        let rooms: Vec<Cuboid> = (0..rows * columns)
            .map(|number| DVec3::new((number % columns) as f64, 0.0, (number / columns) as f64))
            .map(|at| Cuboid { min: at * (size + wall), max: (at + 1.0) * (size + wall) - wall })
            .collect();

        let mut openings = Vec::new();
        for (room, cuboid) in rooms.iter().enumerate() {
            let east = (room % columns + 1 < columns).then_some(room + 1);
            let south = (room + columns < rooms.len()).then_some(room + columns);
            for (axis, beyond) in [(0, east), (2, south)] {
                if random.random_bool(0.75) {
                    let hole = any_hole(random, cuboid, axis, wall);
                    openings.push(Opening { room, beyond, axis, hole });
                }
            }
        }

        let scale = if random.random_bool(0.3) { 1.0 } else { any_magnitude(random, -3.5..4.0) };
        let rotation = match random.random_range(0..5) {
            0 => DQuat::from_rotation_y(random.random_range(0.0..7.0)),
            1 | 2 => DQuat::from_axis_angle(direction(random).as_dvec3().normalize(), 2.0),
            _ => DQuat::IDENTITY,
        };
        let distance = if random.random_bool(0.4) { 0.0 } else { any_magnitude(random, 0.0..6.0) };
        let offset = signed(random).as_dvec3() * distance * scale;
        let model =
            DAffine3::from_scale_rotation_translation(DVec3::splat(scale), rotation, offset);
        Self { rooms, openings, wall, scale, model }
    }

    /// The box around its rooms, grown by `margin`.
    pub fn surroundings(&self, margin: f64) -> Cuboid {
        Cuboid { min: self.rooms[0].min - margin, max: self.rooms.last().unwrap().max + margin }
    }

    pub fn in_world(&self, point: DVec3) -> Vec3 {
        self.model.transform_point3(point).as_vec3()
    }

    /// A point in a room, in an opening or outdoors. Some lie on walls, edges and corners, or nearly.
    pub fn any_spot(&self, random: &mut Random) -> DVec3 {
        let space = match random.random_range(0..10) {
            0 | 1 => self.surroundings(6.0),
            2 if !self.openings.is_empty() => pick(random, &self.openings).hole,
            _ => pick(random, &self.rooms),
        };
        let mut spot = space.any_point(random);
        for axis in 0..3 {
            if random.random_bool(0.15) {
                let gap = pick(random, &[0.0, 0.0, 1.0, -1.0]) * any_magnitude(random, -9.0..-1.0);
                spot[axis] = pick(random, &[space.min, space.max])[axis] + gap;
            }
        }
        spot
    }

    /// A point and the normal of one of the walls, facing either way.
    pub fn any_wall(&self, random: &mut Random) -> (Vec3, Vec3) {
        let (axis, high) = pick(random, &FACES);
        let corner = pick(random, &self.rooms).face(axis, high)[0];
        let normal = self.model.transform_vector3(DVec3::AXES[axis] * pick(random, &[-1.0, 1.0]));
        (self.in_world(corner), normal.normalize().as_vec3())
    }
}

/// From a hundred-thousandth of the wall to nearly all of it, each way.
fn any_hole(random: &mut Random, room: &Cuboid, axis: usize, wall: f64) -> Cuboid {
    let smallest = pick(random, &[-5.0, -2.0, -0.7]);
    let shares = [(); 3].map(|()| any_magnitude(random, smallest..-0.05));
    let size = (room.max - room.min) * DVec3::from(shares);
    let mut min = Cuboid { min: room.min, max: room.max - size }.any_point(random);
    let mut max = min + size;
    min[axis] = room.max[axis];
    max[axis] = room.max[axis] + wall;
    Cuboid { min, max }
}
