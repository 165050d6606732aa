//! Occluders as an expert would make them by hand, to compare against.

use viewcull::glam::{Vec3, vec3};
use viewcull::{Aabb, Occluder};

use crate::content::Hills;
use crate::mesh::{Mesh, box_faces, terrain};

/// A regular grid that starts on the surface. Each corner sinks by the most that a cell around it
/// overshoots.
pub fn lowered_grid(hills: &Hills, cells: usize) -> Occluder {
    let step = (hills.side - 1) / cells;
    let overshoot = |(column, row): (usize, usize)| {
        let (x, z) = (column * step, row * step);
        let [a, b, c, d] =
            [(0, 0), (step, 0), (0, step), (step, step)].map(|(i, j)| hills.at(x + i, z + j));
        let above = |at: usize| {
            let (i, j) = (at % (step + 1), at / (step + 1));
            let (u, v) = (i as f32 / step as f32, j as f32 / step as f32);
            let own = if u + v <= 1.0 {
                a + u * (b - a) + v * (c - a)
            } else {
                d + (1.0 - u) * (c - d) + (1.0 - v) * (b - d)
            };
            own - hills.at(x + i, z + j)
        };
        (0..(step + 1).pow(2)).map(above).fold(0.0, f32::max)
    };
    let mut mesh = terrain(cells as u32, |_, _| 0.0);
    for (at, vertex) in mesh.vertices.iter_mut().enumerate() {
        let (column, row) = (at % (cells + 1), at / (cells + 1));
        let around = |at: usize| at.saturating_sub(1)..(at + 1).min(cells);
        let cells = around(column).flat_map(|x| around(row).map(move |z| (x, z)));
        let height = hills.at(column * step, row * step) - cells.map(overshoot).fold(0.0, f32::max);
        *vertex = vec3((column * step) as f32, height, (row * step) as f32);
    }
    mesh.occluder()
}

/// The wholly solid cells of 4³ in a chunk of 16³, merged into boxes.
pub fn merged_cells(is_solid: impl Fn([u32; 3]) -> bool) -> Occluder {
    let cell_at = |at: u32| [at % 4, at / 16, at / 4 % 4];
    let is_full = |cell: [u32; 3]| {
        (0..64).map(cell_at).all(|own| is_solid([0, 1, 2].map(|axis| 4 * cell[axis] + own[axis])))
    };
    let mask_of = |low: [u32; 3], high: [u32; 3]| -> u64 {
        let is_inside =
            |&at: &u32| (0..3).all(|axis| (low[axis]..high[axis]).contains(&cell_at(at)[axis]));
        (0..64).filter(is_inside).map(|at| 1 << at).sum()
    };
    let mut left: u64 = (0..64).filter(|&at| is_full(cell_at(at))).map(|at| 1 << at).sum();
    let mut faces = Vec::new();
    while left != 0 {
        let low = cell_at(left.trailing_zeros());
        let mut high = low.map(|at| at + 1);
        for axis in [0, 2, 1] {
            while high[axis] <= 4 && mask_of(low, high) & !left == 0 {
                high[axis] += 1;
            }
            high[axis] -= 1;
        }
        left &= !mask_of(low, high);
        let [low, high] = [low, high].map(|cell| 4.0 * Vec3::from_array(cell.map(|at| at as f32)));
        faces.extend(box_faces(&Aabb::new(low, high)));
    }
    Mesh::from_polygons(&faces).occluder()
}
