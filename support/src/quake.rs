//! The compiled levels of the test data, in Quake's version 29 format, to compare against.

use std::f32::consts::FRAC_PI_4;

use viewcull::glam::Vec3;
use viewcull::{Aabb, Camera, Frustum, Projection};

use crate::data;

pub const LEVELS: [&str; 3] = ["lqdm2", "lqdm4", "e1m1"];

#[derive(Clone, Copy, Debug)]
struct Node {
    normal: Vec3,
    distance: f32,
    /// In front and behind. A leaf is stored as its complement.
    children: [i16; 2],
}

#[derive(Clone, Debug)]
struct Leaf {
    visibility: i32,
    faces: Vec<usize>,
}

/// A level as polygons, and as its original compiler left it.
#[derive(Clone, Debug)]
pub struct QuakeLevel {
    pub polygons: Vec<Vec<Vec3>>,
    /// Points, each with whether it is in open space.
    pub probes: Vec<(Vec3, bool)>,
    pub spawns: Vec<Vec3>,
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
    visible_leaves: usize,
    visibility: Vec<u8>,
    /// The box of each opaque face.
    faces: Vec<Option<Aabb>>,
}

fn int(bytes: &[u8], at: usize) -> i32 {
    i32::from_le_bytes(std::array::from_fn(|i| bytes[at + i]))
}

fn short(bytes: &[u8], at: usize) -> usize {
    u16::from_le_bytes([bytes[at], bytes[at + 1]]).into()
}

fn vector(bytes: &[u8]) -> Vec3 {
    Vec3::from_array([0, 4, 8].map(|at| f32::from_bits(int(bytes, at) as u32)))
}

impl QuakeLevel {
    pub fn read(name: &str) -> Self {
        let file = std::fs::read(data::path(&format!("levels/{name}.bsp")))
            .expect("the level is in the data");
        let lump = |number: usize| {
            &file[int(&file, 4 + 8 * number) as usize..][..int(&file, 8 + 8 * number) as usize]
        };
        let (planes, textures, vertices, texture_uses, leaf_faces, edges, face_edges) =
            (lump(1), lump(2), lump(3), lump(6), lump(11), lump(12), lump(13));
        let node = |bytes: &[u8]| {
            let plane = &planes[20 * int(bytes, 0) as usize..];
            Node {
                normal: vector(plane),
                distance: f32::from_bits(int(plane, 12) as u32),
                children: [4, 6].map(|at| short(bytes, at) as i16),
            }
        };
        let leaf = |bytes: &[u8]| Leaf {
            visibility: int(bytes, 4),
            faces: (0..short(bytes, 22))
                .map(|i| short(leaf_faces, 2 * (short(bytes, 20) + i)))
                .collect(),
        };
        let face = |bytes: &[u8]| {
            let texture =
                int(textures, 4 + 4 * int(texture_uses, 40 * short(bytes, 10) + 32) as usize);
            // Liquids and fences are see-through, and are not among the polygons.
            let opaque = texture < 0 || !b"*{".contains(&textures[texture as usize]);
            let edge_numbers = (0..short(bytes, 8))
                .map(|i| int(face_edges, 4 * (int(bytes, 4) as usize + i)).unsigned_abs() as usize);
            Aabb::from_points(edge_numbers.flat_map(|edge| {
                [0, 2].map(|end| vector(&vertices[12 * short(edges, 4 * edge + end)..]))
            }))
            .filter(|_| opaque)
        };
        let points = |kind: &str| {
            data::table(&format!("levels/{name}.{kind}.txt"))
                .into_iter()
                .map(|row| (Vec3::from_slice(&row), row[3] == 1.0))
        };
        Self {
            polygons: crate::obj::read(&data::path(&format!("levels/{name}.obj")))
                .expect("the level is in the data"),
            probes: points("probes").collect(),
            spawns: points("spawns").map(|(point, _)| point).collect(),
            nodes: lump(5).chunks(24).map(node).collect(),
            leaves: lump(10).chunks(28).map(leaf).collect(),
            visible_leaves: int(lump(14), 52) as usize,
            visibility: lump(4).into(),
            faces: lump(7).chunks(20).map(face).collect(),
        }
    }

    /// A plain walk of the original tree.
    #[inline]
    pub fn leaf_at(&self, point: Vec3) -> usize {
        let mut link = 0;
        while link >= 0 {
            let node = &self.nodes[link as usize];
            link = node.children[usize::from(node.normal.dot(point) < node.distance)];
        }
        !link as usize
    }

    /// The faces that the original visibility sets and the frustum keep.
    pub fn cull(&self, eye: Vec3, frustum: &Frustum, out: &mut Vec<u32>) {
        let start = usize::try_from(self.leaves[self.leaf_at(eye)].visibility).ok();
        let mut packed = start.map(|start| self.visibility[start..].iter().copied());
        let (mut first, mut kept) = (0, vec![false; self.faces.len()]);
        out.clear();
        while first < self.visible_leaves {
            let mut next = || packed.as_mut().and_then(Iterator::next).unwrap_or(u8::MAX);
            let byte = next();
            for leaf in (first..self.visible_leaves.min(first + 8))
                .filter(|leaf| byte >> (leaf - first) & 1 != 0)
            {
                let fresh = self.leaves[leaf + 1]
                    .faces
                    .iter()
                    .filter(|&&face| !std::mem::replace(&mut kept[face], true));
                out.extend(
                    fresh
                        .filter(|&&face| {
                            self.faces[face].is_some_and(|bounds| frustum.intersects_aabb(&bounds))
                        })
                        .map(|&face| face as u32),
                );
            }
            // A zero byte is followed by how many there are.
            first += 8 * if byte == 0 { usize::from(next()) } else { 1 };
        }
    }

    /// Eight views around every spawn, tilted up and down in turn.
    pub fn cameras(&self) -> Vec<Camera> {
        let projection = Projection::perspective(74f32.to_radians(), 16.0 / 9.0, 0.5, 16384.0)
            .expect("the numbers are valid");
        let view = |eye: Vec3, turn: u8| {
            let (sin, cos) = (f32::from(turn) * FRAC_PI_4).sin_cos();
            Camera::look_at(
                eye,
                eye + 64.0 * Vec3::new(cos, sin, [0.0, 0.3, 0.0, -0.3][usize::from(turn % 4)]),
                Vec3::Z,
                projection,
            )
            .expect("the target is ahead")
        };
        self.spawns.iter().flat_map(|&eye| (0..8).map(move |turn| view(eye, turn))).collect()
    }
}
