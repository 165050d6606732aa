//! An occluder inside voxels: a few large boxes.
//!
//! Boxes hide more than the voxels' surface would. Where two chunks meet, the side of a box behind the
//! crack covers it.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;

use glam::Vec3;

use super::BOX_TRIANGLES;
use crate::occlusion::{Block, Interior, Mesh, MeshFace, Pairing, VoxelGrid};
use crate::{Aabb, Error, Occluder};

/// So many boxes are grown for each that can be kept.
const CANDIDATES_PER_BOX: usize = 4;

impl Occluder {
    /// An occluder of at most `max_triangles` inside the solid ones of `size` unit cubes, which start
    /// at the origin. It is made of boxes, of twelve triangles each.
    ///
    /// Make one for each chunk, from that chunk's voxels alone; 120 triangles suit one of 16³.
    /// `is_solid` is called once for each voxel, and must be false for all that can be seen through.
    /// The occluder keeps a bit for each, to tell whether a view starts in the solid.
    ///
    /// # Errors
    /// If there are more than 4,096 voxels along a side, or 268,435,456 in all.
    pub fn from_voxels(
        size: [u32; 3],
        is_solid: impl Fn([u32; 3]) -> bool,
        max_triangles: usize,
    ) -> Result<Self, Error> {
        let [x, y, z] = size;
        Error::check_limit("voxels along a side", x.max(y).max(z) as usize, 1 << 12)?;
        Error::check_limit("voxels", (x * y).saturating_mul(z) as usize, 1 << 28)?;
        Self::of_boxes(
            VoxelGrid::new(size, is_solid),
            max_triangles.min(Self::MAX_TRIANGLES) / BOX_TRIANGLES.len(),
        )
    }

    fn of_boxes(solid: VoxelGrid, max_boxes: usize) -> Result<Self, Error> {
        let candidates = grow_boxes(&solid, CANDIDATES_PER_BOX * max_boxes);
        let mut unit =
            Mesh::new(&Aabb::new(Vec3::ZERO, Vec3::ONE).corners(), BOX_TRIANGLES.as_flattened())?;
        unit.find_neighbours(Pairing::AroundSolid);

        // Each box is one patch. It has no seams then, so the outline of another cannot open it.
        let (mut mesh, mut groups) = (Mesh::default(), Vec::new());
        for block in choose(solid.clone(), candidates, max_boxes) {
            let (first_vertex, first_face) = (mesh.vertices.len() as u32, mesh.faces.len() as u32);
            mesh.vertices.extend(block.aabb().corners());
            mesh.faces.extend(unit.faces.iter().map(|face| MeshFace {
                vertices: face.vertices.map(|vertex| first_vertex + vertex),
                neighbours: face.neighbours.map(|across| Some(first_face + across?)),
                ..*face
            }));
            groups.push((first_face..mesh.faces.len() as u32).collect());
        }
        let interior = Interior::Voxels(solid).placed();
        Ok(Self::from_groups(&mesh, groups).inside(interior))
    }
}

/// Boxes that cannot grow any more. They start from cubes and from thin squares, the largest first.
fn grow_boxes(solid: &VoxelGrid, count: usize) -> Vec<Block> {
    let (mut boxes, mut left) = (Vec::new(), solid.clone());
    let longest = solid.size.into_iter().fold(1, u32::max);
    for side in (0..=longest.ilog2()).rev().map(|power| 1 << power) {
        let shapes = [[side; 3], [side, 1, side], [side, side, 1], [1, side, side]];
        for shape in shapes.into_iter().take(if side > 1 { 4 } else { 1 }) {
            let starts = |axis: usize| {
                (0..solid.size[axis] / shape[axis]).map(move |cell| cell * shape[axis])
            };
            for x in starts(0) {
                for z in starts(2) {
                    for y in starts(1) {
                        let seed = Block {
                            min: [x, y, z],
                            max: [x + shape[0], y + shape[1], z + shape[2]],
                        };
                        if boxes.len() < count && left.has_any(seed) && solid.has_all(seed) {
                            let block = grown(solid, seed);
                            left.clear(block);
                            boxes.push(block);
                        }
                    }
                }
            }
            if boxes.len() == count || !left.has_any(Block { min: [0; 3], max: solid.size }) {
                return boxes;
            }
        }
    }
    boxes
}

/// Pushes the six sides of a solid block out in turn, for as long as it stays solid.
fn grown(solid: &VoxelGrid, mut block: Block) -> Block {
    let mut steps = [1; 6];
    while steps != [0; 6] {
        for (side, step) in steps.iter_mut().enumerate() {
            let (axis, is_high, mut slab) = (side / 2, side % 2 == 1, block);
            if is_high {
                slab.min[axis] = block.max[axis];
                slab.max[axis] = solid.size[axis].min(block.max[axis] + *step);
            } else {
                slab.min[axis] = block.min[axis].saturating_sub(*step);
                slab.max[axis] = block.min[axis];
            }
            if slab.min[axis] < slab.max[axis] && solid.has_all(slab) {
                block.min[axis] = block.min[axis].min(slab.min[axis]);
                block.max[axis] = block.max[axis].max(slab.max[axis]);
                *step = 1 + block.size()[axis] / 4;
            } else {
                *step /= 2;
            }
        }
    }
    block
}

/// The boxes that add the most, one after the other. What a box hides goes with its surface, and it
/// adds the share of that which its new voxels have in its volume.
fn choose(mut left: VoxelGrid, candidates: Vec<Block>, max_boxes: usize) -> Vec<Block> {
    /// A box that lies mostly in others costs more to draw than it is worth, unless it adds this much,
    /// or plugs a hole between them.
    const LEAST_GAIN: u64 = 64;
    let gain_of = |block: Block, left: &VoxelGrid| {
        let ([x, y, z], new) = (block.size().map(u64::from), u64::from(left.count(block)));
        let gain = (x * y + y * z + z * x) * new / (x * y * z);
        (gain > LEAST_GAIN || 2 * new > x * y * z || new > 0 && is_plug(block, left))
            .then_some((gain, block))
    };
    let mut best_first: BinaryHeap<(u64, Block)> =
        candidates.into_iter().filter_map(|block| gain_of(block, &left)).collect();
    let mut chosen = Vec::new();
    while chosen.len() < max_boxes
        && let Some(known @ (_, block)) = best_first.pop()
    {
        // A gain can only have fallen since it was worked out.
        let current = gain_of(block, &left);
        if current == Some(known) {
            left.clear(block);
            chosen.push(block);
        } else {
            best_first.extend(current);
        }
    }
    chosen
}

/// Whether a block has a side whose rim has none of the voxels that are `left`.
fn is_plug(block: Block, left: &VoxelGrid) -> bool {
    let is_clear_at_ends = |axis: usize| {
        [block.min[axis], block.max[axis] - 1].into_iter().all(|layer| {
            let mut end = block;
            (end.min[axis], end.max[axis]) = (layer, layer + 1);
            !left.has_any(end)
        })
    };
    (0..3).filter(|&axis| is_clear_at_ends(axis)).count() >= 2
}
