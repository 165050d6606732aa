//! Cutting convex polygons, in `f64`.

use core::ops::{Add, Mul, Sub};

use glam::{DVec3, DVec4, Vec3};
use smallvec::SmallVec;

use crate::Plane;
use crate::simd::{greater, lesser};

/// The vertices of a convex polygon, in order.
pub(crate) type Ring<V = DVec3> = SmallVec<[V; 8]>;

/// A ring with room for all the cuts of a frustum, for queries, which must not allocate.
pub(crate) type Outline = SmallVec<[DVec3; 64]>;

/// A position in any number of dimensions.
pub(crate) trait Vertex:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f64, Output = Self>
{
}
impl<V: Copy + Add<Output = V> + Sub<Output = V> + Mul<f64, Output = V>> Vertex for V {}

#[inline(never)]
pub(crate) fn ring_of(vertices: &[Vec3]) -> Ring {
    let mut ring = Ring::with_capacity(vertices.len());
    for vertex in vertices {
        ring.push(vertex.as_dvec3());
    }
    ring
}

/// Each vertex with the one after it, around the ring.
#[inline]
pub(crate) fn edges<V: Copy>(ring: &[V]) -> impl Iterator<Item = (V, V)> + Clone {
    (0..ring.len()).map(|i| (ring[i], ring[if i + 1 == ring.len() { 0 } else { i + 1 }]))
}

/// Where the edge between two vertices, given with their signed distances, meets distance zero.
///
/// It starts from the front one, so that two polygons sharing the edge get the same point.
#[inline]
pub(crate) fn crossing<V: Vertex>(a: (V, f64), b: (V, f64)) -> V {
    let (front, back) = if a.1 > b.1 { (a, b) } else { (b, a) };
    front.0 + (back.0 - front.0) * (front.1 / (front.1 - back.1))
}

/// Cuts away the part of `ring` where `distance` is negative.
#[inline]
pub(crate) fn keep_front<V: Vertex, const N: usize>(
    ring: &mut SmallVec<[V; N]>,
    distance: impl Fn(V) -> f64,
) {
    let vertices = ring.as_slice();
    let in_front = vertices.iter().filter(|&&vertex| distance(vertex) >= 0.0).count();
    if in_front == vertices.len() {
        return;
    }
    let mut kept: SmallVec<[V; N]> = SmallVec::new();
    if in_front > 0 {
        let last = vertices[vertices.len() - 1];
        let mut previous = (last, distance(last));
        for &vertex in vertices {
            let current = (vertex, distance(vertex));
            if (previous.1 < 0.0 && current.1 > 0.0) || (previous.1 > 0.0 && current.1 < 0.0) {
                kept.push(crossing(previous, current));
            }
            if current.1 >= 0.0 {
                kept.push(vertex);
            }
            previous = current;
        }
    }
    ring.clear();
    ring.extend_from_slice(&kept);
}

/// Cuts away the part of `ring` that is behind `plane`.
#[inline(never)]
pub(crate) fn cut(ring: &mut Ring, plane: &Plane) {
    cut_ring(ring, plane.coefficients());
}

/// Cuts away the part of `outline` that is behind the plane with these coefficients.
#[inline(never)]
pub(crate) fn cut_outline(outline: &mut Outline, plane: DVec4) {
    cut_ring(outline, plane);
}

/// [`keep_front`], but for a short ring without a branch on any vertex. Those are hard to predict,
/// and took most of the time.
#[inline(always)]
fn cut_ring<const N: usize>(ring: &mut SmallVec<[DVec3; N]>, plane: DVec4) {
    const SHORT: usize = 8;
    let distance = |vertex: DVec3| plane.truncate().dot(vertex) + plane.w;
    let len = ring.len();
    if len > SHORT {
        return keep_front(ring, distance);
    }
    let mut vertices = [(DVec3::ZERO, 0.0); SHORT];
    let mut in_front = 0u32;
    for (at, (slot, &vertex)) in vertices.iter_mut().zip(ring.iter()).enumerate() {
        *slot = (vertex, distance(vertex));
        in_front |= u32::from(slot.1 >= 0.0) << at;
    }
    let count = in_front.count_ones() as usize;
    if count == len {
        return;
    } else if count == 0 {
        return ring.clear();
    }
    // The vertices in front are one run, unless rounding has dented the ring.
    let firsts = in_front & !(in_front << 1 | in_front >> (len - 1));
    if !firsts.is_power_of_two() {
        return keep_front(ring, distance);
    }
    let first = firsts.trailing_zeros() as usize;
    let wrapped = |at: usize| vertices[(if at >= len { at - len } else { at }) % SHORT];
    let (start, end) = (wrapped(first), wrapped(first + count - 1));
    ring.clear();
    if start.1 > 0.0 {
        ring.push(crossing(start, wrapped(first + len - 1)));
    }
    ring.extend((first..first + count).map(|at| wrapped(at).0));
    if end.1 > 0.0 {
        ring.push(crossing(end, wrapped(first + count)));
    }
}

/// Where a polygon lies relative to a plane of some thickness.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PolygonSide {
    Front,
    Back,
    On,
    Across,
}

impl PolygonSide {
    #[inline]
    pub(crate) fn of(ring: &[DVec3], plane: &Plane, tolerance: f64) -> Self {
        let (mut front, mut back) = (false, false);
        for &vertex in ring {
            let distance = plane.distance(vertex);
            front |= distance > tolerance;
            back |= distance < -tolerance;
        }
        Self::from_sides(front, back)
    }

    /// Given whether it reaches past the plane's front, and past its back.
    #[inline]
    pub(crate) fn from_sides(front: bool, back: bool) -> Self {
        match (front, back) {
            (true, true) => Self::Across,
            (true, false) => Self::Front,
            (false, true) => Self::Back,
            (false, false) => Self::On,
        }
    }
}

/// The least and the greatest distance of a ring from a plane, counting zero among them.
#[inline]
pub(crate) fn reach_from(ring: &[DVec3], plane: &Plane) -> (f64, f64) {
    let (mut least, mut greatest) = (0.0, 0.0);
    for &vertex in ring {
        let distance = plane.distance(vertex);
        least = lesser(distance, least);
        greatest = greater(distance, greatest);
    }
    (least, greatest)
}

/// The front and back parts of a ring that lies [across](PolygonSide::Across) the plane.
/// Vertices within `tolerance` of it go to both.
#[inline(never)]
pub(crate) fn split(ring: &[DVec3], plane: &Plane, tolerance: f64) -> [Ring; 2] {
    let (mut front, mut back) = (Ring::new(), Ring::new());
    for (a, b) in edges(ring) {
        let (from, to) = (plane.distance(a), plane.distance(b));
        if from >= -tolerance {
            front.push(a);
        }
        if from <= tolerance {
            back.push(a);
        }
        if from.min(to) < -tolerance && from.max(to) > tolerance {
            let point = crossing((a, from), (b, to));
            front.push(point);
            back.push(point);
        }
    }
    [front, back]
}

/// The normal of a ring, with its area for length.
pub(crate) fn area_vector(ring: &[DVec3]) -> DVec3 {
    edges(ring).map(|(a, b)| (a - ring[0]).cross(b - ring[0])).sum::<DVec3>() * 0.5
}

/// The mean of the vertices.
#[inline(never)]
pub(crate) fn centroid(ring: &[DVec3]) -> DVec3 {
    ring.iter().sum::<DVec3>() / ring.len() as f64
}

/// The width of a convex ring, to within a factor of two.
#[inline(never)]
pub(crate) fn thickness(ring: &[DVec3]) -> f64 {
    let perimeter: f64 = edges(ring).map(|(a, b)| a.distance(b)).sum();
    if perimeter > 0.0 { 2.0 * area_vector(ring).length() / perimeter } else { 0.0 }
}

/// The planes through the edges of a ring with the given normal, facing its inside.
pub(crate) fn edge_planes(ring: &[DVec3], normal: DVec3) -> impl Iterator<Item = Plane> {
    edges(ring).filter_map(move |(a, b)| Plane::through(a, normal.cross(b - a)))
}

/// Whether a point in the plane of a convex ring with the given unit normal is inside it, or
/// within about `tolerance`.
fn encloses(ring: &[DVec3], normal: DVec3, point: DVec3, tolerance: f64) -> bool {
    // A short edge has an uncertain direction, so the allowance grows with the lever.
    edges(ring).all(|(a, b)| {
        let inward = normal.cross(b - a).dot(point - a);
        inward >= 0.0 || inward >= -tolerance * a.distance(b).max(point.distance(a))
    })
}

/// Whether a flat ring with the given unit normal is convex, forgiving dents of `tolerance`.
pub(crate) fn is_convex(ring: &[DVec3], normal: DVec3, tolerance: f64) -> bool {
    let turns_left = |a: usize, b: usize, c: usize| {
        (ring[b] - ring[a]).cross(ring[c % ring.len()] - ring[a]).dot(normal) > 0.0
    };
    // Seen from the first vertex, the others of a ring without dents sweep less than half a turn.
    let is_plain = |at: usize| {
        turns_left(0, 1, at) && turns_left(0, at - 1, at) && turns_left(at - 1, at, at + 1)
    };
    (2..ring.len()).all(is_plain)
        || ring.iter().all(|&vertex| encloses(ring, normal, vertex, tolerance))
}

/// The front and back parts of any ring. One that lies in the plane has neither.
#[inline(never)]
pub(crate) fn divide(ring: Ring, plane: &Plane, tolerance: f64) -> [Option<Ring>; 2] {
    match PolygonSide::of(&ring, plane, tolerance) {
        PolygonSide::Front => [Some(ring), None],
        PolygonSide::Back => [None, Some(ring)],
        PolygonSide::On => [None, None],
        PolygonSide::Across => split(&ring, plane, tolerance).map(Some),
    }
}

/// A square in `plane`, facing as it does, that reaches `reach` to each side of `around`.
#[inline(never)]
pub(crate) fn square(plane: &Plane, around: DVec3, reach: f64) -> Ring {
    let center = around - plane.normal * plane.distance(around);
    let u = plane.normal.any_orthonormal_vector() * reach;
    let v = plane.normal.cross(u);
    Ring::from_slice(&[center - u - v, center + u - v, center + u + v, center - u + v])
}
