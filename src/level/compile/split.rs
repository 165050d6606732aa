//! Choosing planes, and dividing the faces by them.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::Face;
use crate::geometry::clip::{self, Placement, Ring};
use crate::level::bsp::{CELL, Node};
use crate::{Error, Fragment, Level, Plane, Polygon};

/// The planes of faces that are tried at each node.
const FACE_CANDIDATES: usize = 40;
/// The faces whose edges are tried.
const EDGE_CANDIDATES: usize = 6;
/// Past this depth an even split is worth many cuts, or tangled faces would be peeled off one by one.
const BALANCE_FROM_DEPTH: usize = 32;
/// A plane is judged by about this many faces.
const SAMPLE: usize = 1024;

/// Part of a face.
struct Piece {
    ring: Ring,
    face: usize,
    /// Faces in one plane share this number.
    sheet: usize,
}

struct Splitter<'f> {
    faces: &'f [Face],
    /// The plane of each sheet.
    planes: Vec<Plane>,
    tolerance: f64,
    nodes: Vec<Node>,
    fragments: Vec<Fragment>,
    cells: u32,
    pieces: usize,
    /// For each sheet, the last count in which it was met behind and in front.
    stamps: Vec<[u64; 2]>,
    stamp: u64,
}

/// The nodes, their fragments, and the number of cells.
pub fn partition(
    faces: &[Face],
    tolerance: f64,
) -> Result<(Vec<Node>, Vec<Fragment>, usize), Error> {
    let (planes, pieces) = group_by_plane(faces, tolerance);
    let stamps = alloc::vec![[0; 2]; planes.len()];
    let mut splitter = Splitter {
        faces,
        planes,
        tolerance,
        nodes: Vec::new(),
        fragments: Vec::new(),
        cells: 0,
        pieces: faces.len(),
        stamps,
        stamp: 0,
    };
    splitter.divide(pieces, 0)?;
    Ok((splitter.nodes, splitter.fragments, splitter.cells as usize))
}

/// Gives faces that lie in one plane that of the largest, which rounding has tilted the least.
fn group_by_plane(faces: &[Face], tolerance: f64) -> (Vec<Plane>, Vec<Piece>) {
    let mut order: Vec<(f64, usize)> =
        faces.iter().map(|face| clip::area_vector(&face.ring).length()).zip(0..).collect();
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    let origin = faces.first().map_or(glam::DVec3::ZERO, |face| face.ring[0]);
    let (mut planes, mut similar) = (Vec::<Plane>::new(), BTreeMap::<[i64; 4], Vec<usize>>::new());
    let mut pieces: Vec<Piece> = faces
        .iter()
        .enumerate()
        .map(|(face, Face { ring, .. })| Piece { ring: ring.clone(), face, sheet: 0 })
        .collect();
    for (_, index) in order {
        let Face { ring, plane, .. } = &faces[index];
        let signed = if plane.normal.dot(glam::DVec3::new(0.8, 0.53, 0.27)) < 0.0 {
            plane.flipped()
        } else {
            *plane
        };
        let key = (signed.normal * 64.0)
            .extend(signed.distance(origin) / (1024.0 * tolerance))
            .round()
            .to_array()
            .map(|value| value as i64);
        let sheets = similar.entry(key).or_default();
        let known = sheets
            .iter()
            .take(32)
            .copied()
            .find(|&sheet| Placement::of(ring, &planes[sheet], tolerance) == Placement::On);
        pieces[index].sheet = known.unwrap_or_else(|| {
            sheets.push(planes.len());
            planes.push(*plane);
            planes.len() - 1
        });
    }
    (planes, pieces)
}

/// At most `count` items from all over a list.
fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> + Clone {
    let (len, taken) = (items.len() as u64, count.min(items.len()) as u64);
    // Golden-ratio steps cannot fall in with the rows of a regular mesh.
    (0..taken).map(move |i| {
        &items[if taken == len {
            i
        } else {
            (u64::from((i as u32).wrapping_mul(0x9E37_79B9)) * len) >> 32
        } as usize]
    })
}

impl Splitter<'_> {
    fn divide(&mut self, pieces: Vec<Piece>, depth: usize) -> Result<u32, Error> {
        if pieces.is_empty() {
            self.cells += 1;
            return Ok((self.cells - 1) | CELL);
        }
        Error::check_limit("planes around one cell of a level", depth + 1, Level::MAX_DEPTH)?;
        let (plane, sheet) = self.choose(&pieces, depth);
        let [back, front] = self.distribute(pieces, &plane, sheet);
        Error::check_limit("fragments in a level", self.pieces, 100_000 + 16 * self.faces.len())?;
        let id = self.nodes.len();
        self.nodes.push(Node {
            plane,
            children: [0; 2],
            fragments_end: self.fragments.len() as u32,
        });
        self.nodes[id].children = [self.divide(back, depth + 1)?, self.divide(front, depth + 1)?];
        Ok(id as u32)
    }

    /// The pieces behind and in front of a plane. Those in it become the next node's fragments.
    #[inline(never)]
    fn distribute(
        &mut self,
        pieces: Vec<Piece>,
        plane: &Plane,
        sheet: Option<usize>,
    ) -> [Vec<Piece>; 2] {
        let [mut back, mut front] = [Vec::new(), Vec::new()];
        for piece in pieces {
            match if sheet == Some(piece.sheet) {
                Placement::On
            } else {
                Placement::of(&piece.ring, plane, self.tolerance)
            } {
                Placement::Front => front.push(piece),
                Placement::Back => back.push(piece),
                Placement::On => {
                    let face = &self.faces[piece.face];
                    self.fragments.push(Fragment {
                        source: face.source,
                        polygon: Polygon::from_ring(&piece.ring, face.plane),
                    });
                }
                Placement::Across => {
                    let [ahead, behind] = clip::split(&piece.ring, plane, self.tolerance);
                    front.push(Piece { ring: ahead, ..piece });
                    back.push(Piece { ring: behind, ..piece });
                    self.pieces += 1;
                }
            }
        }
        [back, front]
    }

    /// The plane that leaves the least work, and its sheet if it is a face's.
    #[inline(never)]
    fn choose(&mut self, pieces: &[Piece], depth: usize) -> (Plane, Option<usize>) {
        let mut sheets: Vec<usize> = spread(pieces, SAMPLE).map(|piece| piece.sheet).collect();
        sheets.sort_unstable();
        sheets.dedup();
        let mut candidates: Vec<(Plane, Option<usize>)> = spread(&sheets, FACE_CANDIDATES)
            .map(|&sheet| (self.planes[sheet], Some(sheet)))
            .collect();
        if sheets.len() > 6 {
            candidates.extend(self.balancing_planes(pieces).map(|plane| (plane, None)));
        }
        let mut best = (f64::INFINITY, candidates[0]);
        for (plane, sheet) in candidates {
            let sides = self.count_sheets(pieces, &plane);
            // The power prices a lopsided split against the sheets that an even one cuts in two.
            let power = if depth < BALANCE_FROM_DEPTH { 1.5 } else { 8.0 };
            let cost: f64 = sides.iter().map(|&count| libm::pow(count as f64, power)).sum();
            if cost < best.0
                && (sheet.is_some() || sides.iter().all(|&count| count * 8 <= sheets.len() * 7))
            {
                best = (cost, (plane, sheet));
            }
        }
        best.1
    }

    /// Planes that belong to no face. Every face of a convex mesh has all others behind it, so
    /// without these its tree would be a list.
    fn balancing_planes(&self, pieces: &[Piece]) -> impl Iterator<Item = Plane> + use<> {
        let mut vertices: Vec<glam::DVec3> =
            spread(pieces, 64).flat_map(|piece| piece.ring.iter().copied()).collect();
        let middle = vertices.len() / 2;
        let medians = [0, 1, 2].map(|axis| {
            Plane::across_axis(
                axis,
                vertices.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis])).1[axis],
            )
        });
        // Only a plane along an edge can part the faces of a fan without cutting them all.
        let along_edges = spread(pieces, EDGE_CANDIDATES).flat_map(|piece| {
            clip::edge_planes(&piece.ring, self.faces[piece.face].plane.normal).take(4)
        });
        along_edges.collect::<Vec<Plane>>().into_iter().chain(medians)
    }

    /// How many sheets would be left behind and in front of a plane.
    fn count_sheets(&mut self, pieces: &[Piece], plane: &Plane) -> [usize; 2] {
        self.stamp += 1;
        let mut counts = [0; 2];
        for piece in spread(pieces, SAMPLE) {
            let placement = Placement::of(&piece.ring, plane, self.tolerance);
            for (side, own) in [Placement::Back, Placement::Front].into_iter().enumerate() {
                if placement == own || placement == Placement::Across {
                    counts[side] += usize::from(
                        core::mem::replace(&mut self.stamps[piece.sheet][side], self.stamp)
                            != self.stamp,
                    );
                }
            }
        }
        counts
    }
}
