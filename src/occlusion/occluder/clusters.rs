//! The hierarchy over an occluder's patches.

use alloc::vec::Vec;

use glam::{DVec3, Vec3Swizzles};

use super::groups::FaceGroup;
use super::mesh::Mesh;
use crate::geometry::Boxes;
use crate::occlusion::grid::Row;
use crate::simd::LANES;
use crate::{Aabb, sorting};

/// Up to sixteen patches or smaller clusters, each with a box and a cone around its normals.
#[derive(Clone, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Cluster {
    pub boxes: Boxes,
    /// The cone's axis, times the cosine of its half angle. It is zero if that is a right angle or more.
    pub cone_axis: [Row; 3],
    pub cone_sine_squared: Row,
    /// Half the box's diagonal.
    pub radius: Row,
    /// It is not worth drawing if its box covers fewer pixels, as all of it is then [clutter](least_pixels).
    pub least_pixels: Row,
    pub children: [u32; LANES],
    pub live: u16,
    /// The lanes whose child is a patch.
    pub patches: u16,
}

/// A patch while it is given its place.
#[derive(Clone, Copy)]
struct UnplacedPatch {
    group: usize,
    bounds: Aabb,
    least_pixels: f32,
}

/// Builds the clusters, with the root last, and puts `groups` in the order that they refer to.
pub fn build(mesh: &Mesh, groups: &mut Vec<FaceGroup>) -> Vec<Cluster> {
    let (mut items, part_areas) = (Vec::with_capacity(groups.len()), areas_of_small_parts(mesh));
    for (group, faces) in groups.iter().enumerate() {
        let bounds = mesh.bounds_of(faces);
        let least_pixels = least_pixels(&bounds, part_areas[faces[0] as usize]);
        items.push(UnplacedPatch { group, bounds, least_pixels });
    }
    let mut builder = Builder { mesh, groups, clusters: Vec::new() };
    builder.add_cluster(&mut items, 0);
    let clusters = builder.clusters;

    let mut ordered = Vec::with_capacity(items.len());
    for item in &items {
        ordered.push(core::mem::take(&mut groups[item.group]));
    }
    *groups = ordered;
    clusters
}

/// For each face, the area of the part that it hangs together with. That of a large part is infinite.
fn areas_of_small_parts(mesh: &Mesh) -> Vec<f64> {
    const SMALL_SHARE: f64 = 1.0 / 64.0;
    let mut areas = alloc::vec![f64::INFINITY; mesh.faces.len()];
    let parts = mesh.parts();
    let whole: f64 = parts.iter().map(|part| mesh.area_of(part)).sum();
    for part in &parts {
        let area = mesh.area_of(part);
        if area < SMALL_SHARE * whole {
            part.iter().for_each(|&face| areas[face as usize] = area);
        }
    }
    areas
}

/// The pixels of a patch's box at which its part is no longer *clutter*: a loose thing that is too small on
/// the screen to hide anything. Leaving out whole parts makes no crack.
fn least_pixels(bounds: &Aabb, part_area: f64) -> f32 {
    /// About a quarter of a part's area shows from any side.
    const LEAST_PIXELS_OF_PART: f64 = 256.0;
    let size = bounds.size().as_dvec3();
    (LEAST_PIXELS_OF_PART * size.dot(size.yzx()) / part_area) as f32
}

struct Builder<'a> {
    mesh: &'a Mesh,
    groups: &'a [FaceGroup],
    clusters: Vec<Cluster>,
}

impl Builder<'_> {
    /// Adds the cluster of these patches, which will be numbered from `first`.
    fn add_cluster(&mut self, items: &mut [UnplacedPatch], first: usize) -> u32 {
        let mut per_lane = 1;
        while per_lane * LANES < items.len() {
            per_lane *= LANES;
        }
        sort_into_runs(items, per_lane);

        let mut cluster = Cluster::default();
        for (lane, items) in items.chunks_mut(per_lane).enumerate() {
            let first = first + lane * per_lane;
            cluster.live |= 1 << lane;
            cluster.patches |= u16::from(items.len() == 1) << lane;
            cluster.children[lane] =
                if items.len() == 1 { first as u32 } else { self.add_cluster(items, first) };

            let bounds = bounds_of(items);
            let (axis, cosine) = self.cone_of(items);
            cluster.boxes.set(lane, &bounds);
            for at in 0..3 {
                cluster.cone_axis[at][lane] = (axis[at] * cosine) as f32;
            }
            cluster.cone_sine_squared[lane] = (1.0 - cosine * cosine) as f32;
            cluster.least_pixels[lane] =
                items.iter().map(|item| item.least_pixels).fold(f32::MAX, f32::min);
            cluster.radius[lane] = bounds.size().length() / 2.0;
        }
        self.clusters.push(cluster);
        self.clusters.len() as u32 - 1
    }

    /// The axis of a cone around the faces' normals, and the cosine of its half angle.
    fn cone_of(&self, items: &[UnplacedPatch]) -> (DVec3, f64) {
        let for_each_normal = |visit: &mut dyn FnMut(DVec3)| {
            for item in items {
                for &face in &self.groups[item.group] {
                    visit(self.mesh.faces[face as usize].normal);
                }
            }
        };
        let mut sum = DVec3::ZERO;
        for_each_normal(&mut |normal| sum += normal);
        let axis = sum.normalize_or_zero();
        let mut cosine: f64 = 1.0;
        for_each_normal(&mut |normal| cosine = cosine.min(normal.dot(axis)));
        (axis, cosine.max(0.0))
    }
}

fn bounds_of(items: &[UnplacedPatch]) -> Aabb {
    items.iter().fold(Aabb::NOTHING, |bounds, item| bounds.union(&item.bounds))
}

/// Orders the items so that each run of `len` lies close together.
fn sort_into_runs(items: &mut [UnplacedPatch], len: usize) {
    if items.len() <= len || len == 1 {
        return;
    }
    let axis = bounds_of(items).size().max_position();
    let unsorted = items.to_vec();
    let position = |at: usize| f64::from(unsorted[at].bounds.center()[axis]).into();
    for (item, at) in items.iter_mut().zip(sorting::order_by(unsorted.len(), &position)) {
        *item = unsorted[at];
    }
    let (low, high) = items.split_at_mut(items.len().div_ceil(len) / 2 * len);
    sort_into_runs(low, len);
    sort_into_runs(high, len);
}
