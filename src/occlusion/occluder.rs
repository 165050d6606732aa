//! Meshes, prepared for drawing into the depth buffer.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use glam::{DVec3, Vec3};

use crate::geometry::clip::{self, Placement, Ring};
use crate::{Aabb, Error, Plane};

/// A mesh that hides what is behind its front faces.
///
/// It should lie within the thing it stands for, and have few, large triangles. Triangles that
/// share an edge, by position, leave no crack between them.
#[derive(Clone, Debug, PartialEq)]
pub struct Occluder {
    pub(super) vertices: Vec<Vec3>,
    /// Every face's corners, in order.
    pub(super) corners: Vec<Corner>,
    pub(super) faces: Vec<Face>,
    bounds: Option<Aabb>,
}

/// A convex polygon: a triangle, or neighbours in one plane joined.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Face {
    pub corners: Range<usize>,
    pub plane: Plane,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Corner {
    pub vertex: u32,
    /// The face across the edge to the next corner.
    pub neighbour: Option<u32>,
}

/// A face while faces are being joined. One that has been joined to another has no vertices.
struct Outline {
    vertices: Ring<u32>,
    plane: Plane,
}

impl Occluder {
    /// The most triangles in one occluder.
    pub const MAX_TRIANGLES: usize = 1 << 20;

    /// An occluder of triangles, three indices each, whose fronts are counter-clockwise.
    /// Triangles of no area are left out.
    ///
    /// # Errors
    /// If a vertex is not finite, an index is out of range, the indices do not come in threes, or
    /// there are more than [`MAX_TRIANGLES`](Self::MAX_TRIANGLES).
    pub fn from_triangles(vertices: &[Vec3], indices: &[u32]) -> Result<Self, Error> {
        Error::check_limit("triangles in an occluder", indices.len() / 3, Self::MAX_TRIANGLES)?;
        if let Some(index) = vertices.iter().position(|vertex| !vertex.is_finite()) {
            return Err(Error::element("vertex", index, "is not finite"));
        }
        // Exporters split vertices by normal and texture, so they are joined again by position.
        let (mut welded, mut numbers) = (Vec::new(), BTreeMap::new());
        let mut outlines = Vec::new();
        for triangle in crate::geometry::mesh::triangles(vertices, indices)? {
            if let Some(plane) = Plane::spanning(triangle.map(|vertex| vertex.as_dvec3())) {
                let weld = |&vertex: &Vec3| {
                    *numbers.entry((vertex + 0.0).to_array().map(f32::to_bits)).or_insert_with(
                        || {
                            welded.push(vertex);
                            welded.len() as u32 - 1
                        },
                    )
                };
                outlines.push(Outline { vertices: triangle.iter().map(weld).collect(), plane });
            }
        }
        join_flat_neighbours(&mut outlines, &welded);

        let across = neighbours(&outlines);
        let (mut corners, mut faces) = (Vec::new(), Vec::new());
        for (face, outline) in (0..).zip(&outlines) {
            let start = corners.len();
            corners.extend(clip::edges(&outline.vertices).map(|(from, to)| Corner {
                vertex: from,
                neighbour: across.get(&(face, from, to)).copied(),
            }));
            faces.push(Face { corners: start..corners.len(), plane: outline.plane });
        }
        Ok(Self {
            bounds: Aabb::from_points(welded.iter().copied()),
            vertices: welded,
            corners,
            faces,
        })
    }

    /// A solid box.
    ///
    /// # Errors
    /// If the box is inverted or not finite.
    pub fn from_aabb(aabb: &Aabb) -> Result<Self, Error> {
        const SIDES: [[u32; 4]; 6] =
            [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        aabb.check()?;
        Self::from_triangles(
            &aabb.corners(),
            SIDES.map(|[a, b, c, d]| [a, b, c, a, c, d]).as_flattened(),
        )
    }

    /// The box around it in model space, or `None` if it has no triangles.
    pub fn bounds(&self) -> Option<Aabb> {
        self.bounds
    }
}

/// For each face and edge of it, the face that has the same edge the other way round. Where more
/// than two faces meet, each is paired once.
fn neighbours(outlines: &[Outline]) -> BTreeMap<(u32, u32, u32), u32> {
    let (mut unpaired, mut across) = (BTreeMap::<(u32, u32), Vec<u32>>::new(), BTreeMap::new());
    for (face, outline) in (0..).zip(outlines) {
        for (from, to) in clip::edges(&outline.vertices) {
            // The other side of a two-sided sheet has the edge too, but is never seen with this one.
            let folds_back = |other: u32| {
                outlines[other as usize].plane.normal.dot(outline.plane.normal) < -0.999_999
            };
            let waiting = unpaired.entry((to, from)).or_default();
            match waiting.iter().rev().take(4).position(|&other| !folds_back(other)) {
                Some(from_end) => {
                    let other = waiting.remove(waiting.len() - 1 - from_end);
                    across.extend([((face, from, to), other), ((other, to, from), face)]);
                }
                None => unpaired.entry((from, to)).or_default().push(face),
            }
        }
    }
    across
}

/// Joins faces that share an edge and a plane while the result is convex, as fewer edges draw faster.
fn join_flat_neighbours(outlines: &mut Vec<Outline>, vertices: &[Vec3]) {
    const MAX_CORNERS: usize = 16;
    let position = |vertex: u32| -> DVec3 { vertices[vertex as usize].as_dvec3() };
    let mut owner: Vec<usize> = (0..outlines.len()).collect();
    let mut edges: Vec<_> =
        neighbours(outlines).into_iter().filter(|((face, ..), other)| face < other).collect();
    // The longest edges are the diagonals of quads.
    let length = |(_, from, to): (u32, u32, u32)| position(from).distance_squared(position(to));
    edges.sort_by(|a, b| length(b.0).total_cmp(&length(a.0)));

    for ((face, from, to), other) in edges {
        let [face, other] = [face, other].map(|face| super::seams::root(&mut owner, face as usize));
        // Each outline, from the far end of the shared edge round to its near end.
        let around = |outline: &Outline, edge: (u32, u32)| -> Option<Ring<u32>> {
            let at = clip::edges(&outline.vertices).position(|found| found == edge)?;
            Some(
                outline
                    .vertices
                    .iter()
                    .copied()
                    .cycle()
                    .skip(at + 1)
                    .take(outline.vertices.len() - 1)
                    .collect(),
            )
        };
        let (Some(mut joined), Some(rest), true) = (
            around(&outlines[face], (from, to)),
            around(&outlines[other], (to, from)),
            face != other,
        ) else {
            continue;
        };
        joined.extend(rest);
        let (ring, plane): (Ring, Plane) =
            (joined.iter().map(|&vertex| position(vertex)).collect(), outlines[face].plane);
        let tolerance = 1e-7 * f64::from(Aabb::around(&ring).size().max_element());
        let flat = Placement::of(&ring, &plane, tolerance) == Placement::On
            && plane.normal.dot(outlines[other].plane.normal) > 0.0;
        if flat && joined.len() <= MAX_CORNERS && clip::is_convex(&ring, plane.normal, 0.0) {
            outlines[face].vertices = joined;
            outlines[other].vertices.clear();
            owner[other] = face;
        }
    }
    outlines.retain(|outline| !outline.vertices.is_empty());
}
