//! Telling solid from open within a tangle, where no planes part the two.
//!
//! A point is solid if the closed parts of the mesh wind around it. That is counted along one line, so
//! it is right where solids overlap too.

use alloc::vec::Vec;

use glam::{DVec3, Vec3, Vec3Swizzles};

use super::bsp::Bsp;
use super::faces::Faces;
use crate::geometry::clip;
use crate::occlusion::Mesh;
use crate::{Aabb, Error, Octree};

/// The closed parts of a level that decide what is solid in its tangles.
#[derive(Clone, Debug)]
pub struct TangledSolids {
    triangles: Vec<[Vec3; 3]>,
    /// The positions in `triangles`, by place.
    index: Octree<u32>,
    /// Whether the largest part looks inward, as the walls of a room do. All around it is then solid.
    is_solid_outside: bool,
}

impl TangledSolids {
    /// `None` if there are none. The triangles of `mesh` have their faces for sources.
    pub fn find(bsp: &Bsp, faces: &Faces, mesh: &Mesh) -> Result<Option<Self>, Error> {
        let fragments = bsp.tangles().flat_map(|node| bsp.fragments_in(node));
        let mut tangled: Vec<u32> = fragments.map(|fragment| fragment.source).collect();
        if tangled.is_empty() {
            return Ok(None);
        }
        tangled.sort_unstable();
        let is_tangled = |&triangle: &u32| {
            let polygon = faces.sources[mesh.faces[triangle as usize].source as usize];
            tangled.binary_search(&polygon).is_ok()
        };

        let (mut triangles, mut boxes, mut largest_volume) = (Vec::new(), Vec::new(), 0.0f64);
        let parts = mesh.closed_parts();
        // Otherwise a closed part around a tangle may be hollowed out by faces that are not counted.
        let is_all_closed = parts.iter().map(Vec::len).sum::<usize>() == mesh.faces.len();
        for part in parts.iter().filter(|part| is_all_closed || part.iter().any(is_tangled)) {
            let volume = mesh.volume_within(part);
            if volume.abs() > largest_volume.abs() {
                largest_volume = volume;
            }
            for &triangle in part {
                triangles.push(mesh.corners(&mesh.faces[triangle as usize]));
                boxes.push(mesh.bounds_of(&[triangle]));
            }
        }
        let (index, is_solid_outside) = (Octree::of_positions(&boxes)?, largest_volume < 0.0);
        Ok((!triangles.is_empty()).then_some(Self { triangles, index, is_solid_outside }))
    }

    pub fn contains(&self, point: Vec3) -> bool {
        let line = Aabb::new(point, point.with_x(f32::INFINITY));
        let mut winding = i32::from(self.is_solid_outside);
        for &triangle in self.index.visible(line) {
            let corners = self.triangles[triangle as usize];
            winding += crossing(corners.map(|corner| corner.as_dvec3() - point.as_dvec3()));
        }
        winding > 0
    }
}

/// One if the positive X axis leaves through a triangle, minus one if it enters, and otherwise zero.
fn crossing(corners: [DVec3; 3]) -> i32 {
    // An edge that the axis meets counts for just one of its two triangles.
    let passes_on_left = |(from, to): (DVec3, DVec3)| {
        let (from, to) = (from.yz(), to.yz());
        let turn = from.perp_dot(to);
        if turn == 0.0 { (from.y, to.x) > (to.y, from.x) } else { turn > 0.0 }
    };
    let normal = clip::area_vector(&corners);
    let is_ahead = normal.dot(corners[0]) * normal.x > 0.0;
    match clip::edges(&corners).filter(|&edge| passes_on_left(edge)).count() {
        3 if is_ahead => 1,
        0 if is_ahead => -1,
        _ => 0,
    }
}
