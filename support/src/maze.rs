//! Generated indoor levels on a grid of unit blocks, with Y up.

use rand::RngExt;
use viewcull::Aabb;
use viewcull::glam::Vec3;

use crate::mesh::box_faces;
use crate::workloads::{Random, seeded, unit};

#[derive(Clone, Debug)]
pub struct Maze {
    side: usize,
    open: Vec<bool>,
}

impl Maze {
    pub const HEIGHT: f32 = 3.0;

    /// `rooms` by `rooms` square rooms of `size` blocks, all reachable, with some loops and pillars.
    /// A size of one gives a maze of corridors.
    pub fn new(rooms: usize, size: usize, seed: u64) -> Self {
        let (random, pitch) = (&mut seeded(seed), size + 1);
        let side = rooms * pitch + 1;
        let mut open: Vec<bool> = (0..side * side)
            .map(|block| {
                !(block % side).is_multiple_of(pitch) && !(block / side).is_multiple_of(pitch)
            })
            .collect();
        for (x, z) in (0..rooms).flat_map(|x| (0..rooms).map(move |z| (x, z))) {
            let (west_first, both) = (random.random_bool(0.5), random.random_bool(0.35));
            if x > 0 && (west_first || both || z == 0) {
                open[(z * pitch + random.random_range(1..=size)) * side + x * pitch] = true;
            }
            if z > 0 && (!west_first || both || x == 0) {
                open[z * pitch * side + x * pitch + random.random_range(1..=size)] = true;
            }
            if size > 3 && random.random_bool(0.4) {
                open[(z * pitch + random.random_range(2..size)) * side
                    + x * pitch
                    + random.random_range(2..size)] = false;
            }
        }
        Self { side, open }
    }

    pub fn bounds(&self) -> Aabb {
        Aabb::new(Vec3::ZERO, [self.side as f32, Self::HEIGHT, self.side as f32])
    }

    pub fn is_open(&self, point: Vec3) -> bool {
        point.cmpgt(Vec3::ZERO).all()
            && point.cmplt(self.bounds().max()).all()
            && self.open[point.z as usize * self.side + point.x as usize]
    }

    pub fn open_point(&self, random: &mut Random) -> Vec3 {
        std::iter::repeat_with(|| unit(random) * self.bounds().max())
            .find(|&point| self.is_open(point))
            .expect("the iterator is endless")
    }

    /// A quad for every side of an open block that borders solid space, facing the block.
    pub fn polygons(&self) -> Vec<Vec<Vec3>> {
        let outward = [
            Vec3::NEG_X,
            Vec3::X,
            Vec3::NEG_Y * Self::HEIGHT,
            Vec3::Y * Self::HEIGHT,
            Vec3::NEG_Z,
            Vec3::Z,
        ];
        let blocks = (0..self.open.len()).filter(|&block| self.open[block]).map(|block| {
            let corner = Vec3::new((block % self.side) as f32, 0.0, (block / self.side) as f32);
            Aabb::new(corner, corner + Vec3::new(1.0, Self::HEIGHT, 1.0))
        });
        let faces = blocks.flat_map(|block| {
            box_faces(&block)
                .into_iter()
                .zip(outward)
                .filter(move |(_, step)| !self.is_open(block.center() + step))
        });
        faces.map(|(face, _)| face.into_iter().rev().collect()).collect()
    }
}
