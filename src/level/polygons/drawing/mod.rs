//! Finding a level's visible polygons with an occlusion buffer.

mod closed;
pub mod mesh;
mod solids;

use alloc::vec::Vec;

use glam::{Mat4, Vec3};

use self::solids::{Back, BackTest, Solids};
use super::faces::Faces;
use crate::budget::Report;
use crate::geometry::clip;
use crate::occlusion::{DrawLimits, Mesh};
use crate::{Aabb, Error, Frustum, Occluder, OcclusionBuffer, Octree, Plane, Query};

/// The size of the buffer. A smaller one saves no time, as more is then left to test.
pub const BUFFER_SIZE: [usize; 2] = [768, 432];

/// What lies past it is far away or small, and hides little.
const LIMITS: DrawLimits = DrawLimits { max_triangles: 12_000, min_pixels: 512 };

/// A level's faces, as something to draw and to test.
#[derive(Clone, Debug)]
pub struct Drawing {
    occluder: Occluder,
    /// The positions in `entries`, by place.
    index: Octree<u32>,
    /// They are in the order of the index, so a view reads those that it finds almost in sequence.
    entries: Vec<FaceInfo>,
    /// The face that each entry stands for.
    faces: Vec<u32>,
    solids: Solids,
    /// How far a polygon may be from its faces.
    margin: f32,
}

/// What every view needs to know of a face.
#[derive(Clone, Copy, Debug)]
struct FaceInfo {
    center: Vec3,
    source: u32,
    back: Back,
}

impl Drawing {
    /// `mesh` is that of the [joined](mesh::join) faces.
    pub fn new(faces: &Faces, mesh: Mesh, margin: f32, report: Report<'_>) -> Result<Self, Error> {
        report(0.0)?;
        let occluder = Occluder::from_paired(&mesh);
        let (solids, backs) = Solids::find(faces, &mesh, &mut |share| report(0.4 + 0.35 * share))?;
        drop(mesh);

        let ring_of = |face: usize| clip::ring_of(faces.outlines.get(face));
        let boxes: Vec<Aabb> =
            (0..backs.len()).map(|face| Aabb::around(&ring_of(face)).inflated(margin)).collect();
        let mut index = Octree::of_positions(&boxes)?;
        let order = index.number_in_order();
        let entry_of = |&face: &u32| FaceInfo {
            center: clip::centroid(&ring_of(face as usize)).as_vec3(),
            source: faces.sources[face as usize],
            back: backs[face as usize],
        };
        let entries = order.iter().map(entry_of).collect();
        Ok(Self { occluder, index, entries, faces: order, solids, margin })
    }

    pub fn draw_into(&self, buffer: &mut OcclusionBuffer) {
        _ = buffer.draw_within(&self.occluder, Mat4::IDENTITY, LIMITS);
    }

    /// Replaces `out` with the source of each face that may be seen past what was drawn.
    pub fn list_sources(
        &self,
        faces: &Faces,
        frustum: &Frustum,
        buffer: &OcclusionBuffer,
        out: &mut Vec<u32>,
    ) {
        /// Where more faces are left, most are so small that their boxes say as much as their outlines.
        const MAX_OUTLINES: usize = 1024;
        self.index.cull_into(Query::new(frustum).occlusion(buffer), out);
        if let Some(test) = self.solids.back_test(frustum, self.margin) {
            self.drop_back_faces(&test, out);
        }
        if out.len() <= MAX_OUTLINES {
            out.retain(|&entry| {
                let center = self.entries[entry as usize].center;
                let face = self.faces[entry as usize] as usize;
                // Most faces that show at all do so at their centre.
                (frustum.contains_point(center)
                    && !buffer.hides_point(center.as_dvec3(), self.margin))
                    || self.may_show(faces.outlines.get(face), frustum, buffer)
            });
        }
        for number in out {
            *number = self.entries[*number as usize].source;
        }
    }

    /// Half of the entries may be dropped, in no order. So neither loop has a branch.
    fn drop_back_faces(&self, test: &BackTest<'_>, list: &mut Vec<u32>) {
        const DROPPED: u32 = 1 << 31;
        for number in list.iter_mut() {
            debug_assert!(*number < DROPPED);
            let FaceInfo { center, back, .. } = self.entries[*number as usize];
            *number |= DROPPED * u32::from(test.is_out_of_sight(center, back));
        }
        let mut kept = 0;
        for position in 0..list.len() {
            let number = list[position];
            list[kept] = number;
            kept += usize::from(number < DROPPED);
        }
        list.truncate(kept);
    }

    fn may_show(&self, outline: &[Vec3], frustum: &Frustum, buffer: &OcclusionBuffer) -> bool {
        let mut ring = clip::ring_of(outline);
        for plane in frustum.planes() {
            let plane = plane.relaxed(2.0 * f64::from(self.margin) + Plane::SLACK * plane.d.abs());
            if clip::reach_from(&ring, &plane).0 < 0.0 {
                clip::cut(&mut ring, &plane);
            }
        }
        !buffer.hides_polygon(&ring, self.margin)
    }
}
