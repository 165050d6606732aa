//! Meshes, prepared for drawing into the depth buffer.

use alloc::vec::Vec;
use core::ops::Range;

use glam::{DVec3, Vec3};

use crate::geometry::clip::{self, Placement, Ring};
use crate::{Aabb, Error, Plane, sorting};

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
    vertices: Vec<u32>,
    plane: Plane,
}

impl Outline {
    /// Adds the vertices from the end of one of its edges round to its start, but for that. False if
    /// it has no such edge.
    fn go_around(&self, edge: (u32, u32), path: &mut Vec<u32>) -> bool {
        let Some(start) = clip::edges(&self.vertices).position(|found| found == edge) else {
            return false;
        };
        path.extend_from_slice(&self.vertices[start + 1..]);
        path.extend_from_slice(&self.vertices[..start]);
        true
    }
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
        let (mut positions, mut planes) = (Vec::new(), Vec::new());
        for triangle @ [a, b, c] in crate::geometry::mesh::triangles(vertices, indices)? {
            if let Some(plane) = Plane::spanning([a.as_dvec3(), b.as_dvec3(), c.as_dvec3()]) {
                positions.extend_from_slice(&triangle);
                planes.push(plane);
            }
        }
        let (welded, numbers) = weld(&positions);
        let mut outlines = Vec::with_capacity(planes.len());
        for (triangle, plane) in numbers.chunks(3).zip(planes) {
            outlines.push(Outline { vertices: triangle.to_vec(), plane });
        }
        join_flat_neighbours(&mut outlines, &welded);

        let corners = half_edges(&outlines)
            .iter()
            .map(|edge| Corner { vertex: edge.from, neighbour: edge.across })
            .collect();
        let mut faces: Vec<Face> = Vec::new();
        for outline in &outlines {
            let start = faces.last().map_or(0, |face| face.corners.end);
            faces.push(Face {
                corners: start..start + outline.vertices.len(),
                plane: outline.plane,
            });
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
    #[inline]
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

/// Exporters split vertices by normal and texture, so they are joined again by position. Returns
/// the distinct positions, and the number among them of each that was given.
fn weld(positions: &[Vec3]) -> (Vec<Vec3>, Vec<u32>) {
    let mut welded = Vec::new();
    let mut numbers: Vec<u32> = Vec::new();
    for first in sorting::first_equal(positions.len(), &|at| positions[at].into()) {
        if first == numbers.len() {
            numbers.push(welded.len() as u32);
            welded.push(positions[first]);
        } else {
            numbers.push(numbers[first]);
        }
    }
    (welded, numbers)
}

/// An edge of one face.
#[derive(Clone, Copy)]
struct HalfEdge {
    face: u32,
    from: u32,
    to: u32,
    /// The face that has the same edge the other way round.
    across: Option<u32>,
}

/// The edges of all faces, in order. Where more than two faces meet, each is paired once.
fn half_edges(outlines: &[Outline]) -> Vec<HalfEdge> {
    /// An edge looks for its partner among this many that came before it.
    const CANDIDATES: usize = 8;
    let mut edges = Vec::new();
    for (face, outline) in (0..).zip(outlines) {
        for (from, to) in clip::edges(&outline.vertices) {
            edges.push(HalfEdge { face, from, to, across: None });
        }
    }
    let ends =
        |at: usize| [0, edges[at].from.min(edges[at].to), edges[at].from.max(edges[at].to)].into();
    let order = sorting::order_by(edges.len(), &ends);
    let normal = |edge: HalfEdge| outlines[edge.face as usize].plane.normal;
    for (rank, &at) in order.iter().enumerate() {
        let edge = edges[at];
        let is_partner = |&other: &usize| {
            let other = edges[other];
            // The other side of a two-sided sheet has the edge too, but is never seen with this one.
            (other.to, other.from, other.across) == (edge.from, edge.to, None)
                && normal(other).dot(normal(edge)) >= -0.999_999
        };
        if let Some(other) = order[..rank].iter().rev().take(CANDIDATES).copied().find(is_partner) {
            edges[at].across = Some(edges[other].face);
            edges[other].across = Some(edge.face);
        }
    }
    edges
}

/// Joins faces that share an edge and a plane while the result is convex, as fewer edges draw faster.
fn join_flat_neighbours(outlines: &mut Vec<Outline>, vertices: &[Vec3]) {
    const MAX_CORNERS: usize = 16;
    let position = |vertex: u32| -> DVec3 { vertices[vertex as usize].as_dvec3() };
    let mut owner: Vec<usize> = (0..outlines.len()).collect();
    let edges = half_edges(outlines);
    // The longest edges are the diagonals of quads.
    let shortness =
        |at: usize| (-position(edges[at].from).distance_squared(position(edges[at].to))).into();
    for at in sorting::order_by(edges.len(), &shortness) {
        let HalfEdge { face, from, to, across } = edges[at];
        let Some(other) = across.filter(|&other| face < other) else { continue };
        let face = super::seams::root(&mut owner, face as usize);
        let other = super::seams::root(&mut owner, other as usize);
        let mut joined = Vec::new();
        if face == other
            || !outlines[face].go_around((from, to), &mut joined)
            || !outlines[other].go_around((to, from), &mut joined)
        {
            continue;
        }
        let plane = outlines[face].plane;
        let mut ring = Ring::new();
        for &vertex in &joined {
            ring.push(position(vertex));
        }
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
