//! The back faces that no line of sight can reach.
//!
//! A line that starts outside a closed part meets one of its fronts before any of its backs. That is
//! so however small the part is, whereas the occlusion buffer only shows it for large ones.

use alloc::vec::Vec;

use glam::{DVec3, Vec3};

use crate::geometry::clip;
use crate::level::polygons::bsp::Bsp;
use crate::level::polygons::faces::Faces;
use crate::level::portals::Viewer;
use crate::occlusion::Mesh;
use crate::{Aabb, Frustum, Polygon};

/// More than the rounding of a normal, and of the product with it.
const ROUNDING: f32 = 8.0 * f32::EPSILON;

/// What is behind a face. If that is no closed part, it has no normal, and so is never turned away.
#[derive(Clone, Copy, Debug, Default)]
pub struct Back {
    normal: Vec3,
    part: u32,
}

/// The box around each closed part that looks outward.
#[derive(Clone, Debug)]
pub struct Solids(Vec<Aabb>);

impl Solids {
    /// The closed parts of the faces' mesh, and what is behind each face. The first `regions` of the
    /// tree's cells are open.
    pub fn find(
        faces: &Faces,
        mesh: &Mesh,
        bsp: &Bsp,
        regions: u32,
        margin: f32,
    ) -> (Self, Vec<Back>) {
        let mut bounds = Vec::new();
        let mut backs = alloc::vec![Back::default(); faces.sources.len()];
        for triangles in mesh.closed_parts().iter().filter(|part| mesh.volume_within(part) > 0.0) {
            for &triangle in triangles {
                let face = mesh.faces[triangle as usize].source as usize;
                let area = clip::area_vector(&clip::ring_of(faces.outlines.get(face)));
                backs[face] =
                    Back { normal: area.normalize_or_zero().as_vec3(), part: bounds.len() as u32 };
            }
            bounds.push(mesh.bounds_of(triangles));
        }

        for fragment in bsp.fragments.iter().take_while(|_| !bounds.is_empty()) {
            let first = faces.sources.partition_point(|&source| source < fragment.source);
            let of_source =
                faces.sources[first..].iter().take_while(|&&source| source == fragment.source);
            let backs = &mut backs[first..][..of_source.count()];
            if backs.iter().any(|back| back.normal != Vec3::ZERO)
                && !has_solid_behind(&fragment.polygon, bsp, regions, margin)
            {
                backs.fill(Back::default());
            }
        }
        (Self(bounds), backs)
    }

    /// `None` if the view can drop nothing. The faces' vertices may be off by `margin`.
    pub fn back_test(&self, frustum: &Frustum, margin: f32) -> Option<BackTest<'_>> {
        let viewer = Viewer::new(frustum, margin.into()).ok().filter(|_| !self.0.is_empty())?;
        let eye = viewer.eye.as_vec3();
        let slack = 2.0 * margin + ROUNDING * eye.abs().max_element();
        Some(BackTest { parts: &self.0, start: viewer.bounds_of_start()?, eye, slack })
    }
}

pub struct BackTest<'s> {
    parts: &'s [Aabb],
    /// The box around all points where lines of sight start.
    start: Aabb,
    eye: Vec3,
    /// How far behind a face the eye may seem to be, and not be.
    slack: f32,
}

impl BackTest<'_> {
    /// Whether the face through a point is turned away, in a part that the view starts outside of.
    #[inline]
    pub fn is_out_of_sight(&self, point: Vec3, Back { normal, part }: Back) -> bool {
        let to_eye = self.eye - point;
        let is_turned_away =
            normal.dot(to_eye) < -(self.slack + ROUNDING * to_eye.abs().element_sum());
        is_turned_away & !self.parts[part as usize].intersects_aabb(&self.start)
    }
}

/// Where a part passes through itself it may be inside out, with open space behind its faces.
fn has_solid_behind(polygon: &Polygon, bsp: &Bsp, regions: u32, margin: f32) -> bool {
    let ring = polygon.ring();
    let step = polygon.plane().normal * (2.0 * f64::from(margin));
    let center = clip::centroid(&ring);
    let is_solid = |point: DVec3| bsp.cell_at(bsp.root(), point - step) >= regions;
    is_solid(center) && ring.iter().all(|&vertex| is_solid(vertex.lerp(center, 0.1)))
}
