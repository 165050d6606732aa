//! Choosing planes, and dividing the faces by them.

use alloc::vec::Vec;

use glam::DVec3;

use super::face::Face;
use super::sheets::{self, Divider};
use crate::geometry::clip::{self, Placement, Ring};
use crate::level::bsp::{CELL, Node};
use crate::level::tolerance::Tolerance;
use crate::{Error, Fragment, Level, Plane, Polygon, sampling, sorting};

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

/// Space, divided into cells.
#[derive(Default)]
pub struct Bsp {
    pub nodes: Vec<Node>,
    /// For each node, that of the face which its plane comes from.
    pub tolerances: Vec<Tolerance>,
    pub fragments: Vec<Fragment>,
    /// The parts of faces that are so thin that they lie in a plane which the face crosses.
    pub slivers: Vec<Face>,
    pub cells: usize,
}

struct Splitter<'f> {
    faces: &'f [Face],
    /// The plane of each sheet.
    sheets: Vec<Divider>,
    bsp: Bsp,
    pieces: usize,
    /// For each sheet, the last count in which it was met behind and in front.
    stamps: Vec<[u64; 2]>,
    stamp: u64,
}

/// `size` is that of the whole level.
pub fn partition(faces: &[Face], size: f64) -> Result<Bsp, Error> {
    let (sheets, sheet_of) = sheets::find(faces, size);
    let piece = |face: usize| Piece { ring: faces[face].ring.clone(), face, sheet: sheet_of[face] };
    let pieces = (0..faces.len()).map(piece).collect();
    let stamps = alloc::vec![[0; 2]; sheets.len()];
    let mut splitter =
        Splitter { faces, sheets, bsp: Bsp::default(), pieces: faces.len(), stamps, stamp: 0 };
    splitter.divide(pieces, 0)?;
    Ok(splitter.bsp)
}

/// At most `count` items from all over a list.
fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> + Clone {
    let takes_all = items.len() <= count;
    (0..count.min(items.len())).map(move |number| {
        &items[if takes_all { number } else { sampling::position(number, items.len()) }]
    })
}

impl Splitter<'_> {
    fn divide(&mut self, pieces: Vec<Piece>, depth: usize) -> Result<u32, Error> {
        if pieces.is_empty() {
            self.bsp.cells += 1;
            return Ok((self.bsp.cells as u32 - 1) | CELL);
        }
        Error::check_limit("planes around one cell of a level", depth + 1, Level::MAX_DEPTH)?;
        let divider = self.choose(&pieces, depth);
        let [back, front] = self.distribute(pieces, &divider);
        Error::check_limit("fragments in a level", self.pieces, 100_000 + 16 * self.faces.len())?;
        let id = self.bsp.nodes.len();
        let fragments_end = self.bsp.fragments.len() as u32;
        self.bsp.nodes.push(Node { plane: divider.plane, children: [0; 2], fragments_end });
        self.bsp.tolerances.push(divider.tolerance);
        let children = [self.divide(back, depth + 1)?, self.divide(front, depth + 1)?];
        self.bsp.nodes[id].children = children;
        Ok(id as u32)
    }

    /// The pieces behind and in front of a plane. Those in it become the next node's fragments.
    #[inline(never)]
    fn distribute(&mut self, pieces: Vec<Piece>, divider: &Divider) -> [Vec<Piece>; 2] {
        let [mut back, mut front] = [Vec::new(), Vec::new()];
        for piece in pieces {
            let face = &self.faces[piece.face];
            let thickness = divider.thickness_for(&face.tolerance);
            let placement = if divider.sheet == Some(piece.sheet) {
                Placement::On
            } else {
                Placement::of(&piece.ring, &divider.plane, thickness)
            };
            match placement {
                Placement::Front => front.push(piece),
                Placement::Back => back.push(piece),
                Placement::On => {
                    let polygon = Polygon::from_ring(&piece.ring, face.plane);
                    self.bsp.fragments.push(Fragment { source: face.source, polygon });
                    if !face.is_parallel_to(&divider.plane) && piece.ring != face.ring {
                        self.bsp.slivers.push(Face { ring: piece.ring, ..*face });
                    }
                }
                Placement::Across => {
                    let [ahead, behind] = clip::split(&piece.ring, &divider.plane, thickness);
                    front.push(Piece { ring: ahead, ..piece });
                    back.push(Piece { ring: behind, ..piece });
                    self.pieces += 1;
                }
            }
        }
        [back, front]
    }

    /// The plane that leaves the least work.
    #[inline(never)]
    fn choose(&mut self, pieces: &[Piece], depth: usize) -> Divider {
        let mut sheets = Vec::with_capacity(pieces.len().min(SAMPLE));
        for piece in spread(pieces, SAMPLE) {
            sheets.push(piece.sheet as u32);
        }
        sheets.sort_unstable();
        sheets.dedup();
        let mut candidates = Vec::new();
        for &sheet in spread(&sheets, FACE_CANDIDATES) {
            candidates.push(self.sheets[sheet as usize]);
        }
        if sheets.len() > 6 {
            self.add_balancing_planes(pieces, &mut candidates);
        }
        // The power prices a lopsided split against the sheets that an even one cuts in two.
        let price = |count: f64| {
            if depth < BALANCE_FROM_DEPTH {
                count * libm::sqrt(count)
            } else {
                libm::pow(count, 8.0)
            }
        };
        let mut best = (f64::INFINITY, candidates[0]);
        for divider in candidates {
            let sides = self.count_sheets(pieces, &divider);
            let cost: f64 = sides.iter().map(|&count| price(count as f64)).sum();
            let makes_progress =
                divider.sheet.is_some() || sides.iter().all(|&count| count * 8 <= sheets.len() * 7);
            if cost < best.0 && makes_progress {
                best = (cost, divider);
            }
        }
        best.1
    }

    /// Planes that belong to no face. Every face of a convex mesh has all others behind it, so
    /// without these its tree would be a list.
    fn add_balancing_planes(&self, pieces: &[Piece], candidates: &mut Vec<Divider>) {
        // Only a plane along an edge can part the faces of a fan without cutting them all.
        for piece in spread(pieces, EDGE_CANDIDATES) {
            let face = &self.faces[piece.face];
            for plane in clip::edge_planes(&piece.ring, face.plane.normal).take(4) {
                candidates.push(Divider::from_face(plane, face, None));
            }
        }
        let mut vertices: Vec<(DVec3, usize)> = Vec::new();
        for piece in spread(pieces, 64) {
            for &vertex in &piece.ring {
                vertices.push((vertex, piece.face));
            }
        }
        for axis in 0..3 {
            let order = sorting::order_by(vertices.len(), &|at| vertices[at].0[axis].into());
            let (vertex, face) = vertices[order[order.len() / 2]];
            let plane = Plane::across_axis(axis, vertex[axis]);
            candidates.push(Divider::from_face(plane, &self.faces[face], None));
        }
    }

    /// How many sheets would be left behind and in front of a plane.
    fn count_sheets(&mut self, pieces: &[Piece], divider: &Divider) -> [usize; 2] {
        self.stamp += 1;
        let mut counts = [0; 2];
        for piece in spread(pieces, SAMPLE).filter(|piece| divider.sheet != Some(piece.sheet)) {
            let placement = divider.placement_of(&piece.ring, &self.faces[piece.face].tolerance);
            for (side, own) in [Placement::Back, Placement::Front].into_iter().enumerate() {
                if placement == own || placement == Placement::Across {
                    let last = core::mem::replace(&mut self.stamps[piece.sheet][side], self.stamp);
                    counts[side] += usize::from(last != self.stamp);
                }
            }
        }
        counts
    }
}
