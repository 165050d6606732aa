//! Choosing the triangles: the one that fits the ground worst gets a new point, over and over.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;

use super::delaunay::{Delaunay, GridPoint};
use super::field::Field;
use super::fit::GroundFit;

/// Some samples, and triangles between them.
#[derive(Default)]
pub struct Net {
    pub points: Vec<GridPoint>,
    pub triangles: Vec<[u32; 3]>,
}

/// A net with about `max_triangles` that lie over solid cells. The field must have a cell.
pub fn triangulate(field: &Field<'_>, max_triangles: usize) -> Net {
    let mut mesh = Delaunay::new([field.rows as i32 - 1, field.columns as i32 - 1]);
    let (mut fits, mut worst_first) = (Vec::new(), BinaryHeap::new());
    let (mut added, mut solid) = (0..mesh.triangles.len(), 0);
    loop {
        for triangle in added {
            let fit = GroundFit::of(field, mesh.points_of(triangle));
            solid += usize::from(fit.is_solid);
            worst_first.extend(fit.split.map(|_| (fit.misfit.to_bits(), triangle as u32)));
            fits.push(fit);
        }
        // Among many holes, most points give no triangle that can be used.
        if solid + 2 > max_triangles || mesh.points.len() > 2 * max_triangles + 64 {
            break;
        }
        let worst = core::iter::from_fn(|| worst_first.pop())
            .map(|(_, triangle)| triangle)
            .find(|&triangle| !mesh.triangles[triangle as usize].is_replaced);
        let Some((triangle, point)) = worst.and_then(|at| Some((at, fits[at as usize].split?)))
        else {
            break;
        };
        added = mesh.insert(point, triangle);
        solid -= mesh.replaced.iter().filter(|&&old| fits[old as usize].is_solid).count();
    }

    let kept = mesh.triangles.iter().filter(|triangle| !triangle.is_replaced);
    Net { triangles: kept.map(|triangle| triangle.corners).collect(), points: mesh.points }
}
