//! Choosing the plane that divides some pieces of faces.

use alloc::vec::Vec;

use glam::DVec3;

use super::face::Face;
use super::sheets::Divider;
use crate::budget::Rate;
use crate::geometry::clip;
use crate::{Plane, sampling, sorting};

/// Past this depth an even split is worth many cuts, or tangled faces would be peeled off one by one.
const BALANCE_FROM_DEPTH: usize = 32;
/// With no more sheets than this, only their own planes are tried.
const FEW_SHEETS: usize = 6;

/// Part of a face.
#[derive(Clone, Copy)]
pub struct Piece {
    /// Where its vertices start and end in a list that all pieces share.
    pub start: u32,
    pub end: u32,
    pub face: u32,
    /// Faces in one plane share this number.
    pub sheet: u32,
}

impl Piece {
    #[inline]
    pub fn ring<'v>(&self, vertices: &'v [DVec3]) -> &'v [DVec3] {
        &vertices[self.start as usize..self.end as usize]
    }
}

/// How hard a good plane is looked for.
#[derive(Clone, Copy)]
struct Effort {
    /// The sheets whose planes are tried.
    sheets: usize,
    /// The faces whose edges are tried.
    edged_faces: usize,
    /// The faces whose middle vertex along each axis is tried.
    median_faces: usize,
    /// The pieces that a plane is judged by.
    sample: usize,
}

impl Effort {
    /// Fewer cells make a portal walk faster.
    const THOROUGH: Self = Self { sheets: 40, edged_faces: 6, median_faces: 64, sample: 1024 };
    const QUICK: Self = Self { sheets: 6, edged_faces: 1, median_faces: 5, sample: 64 };
    /// The tests of a piece against a plane that may be thorough. The rest of a mesh is split quickly.
    const THOROUGH_TESTS: Rate = Rate { per_vertex: 200, least: 500_000 };

    /// A mesh with many sheets, or with small ones, will hardly use portals.
    fn for_mesh(sheets: usize, vertices: usize) -> Self {
        if sheets <= (vertices / 8).clamp(512, 8192) { Self::THOROUGH } else { Self::QUICK }
    }
}

pub struct Chooser<'f> {
    faces: &'f [Face],
    /// The plane of each sheet.
    sheets: Vec<Divider>,
    effort: Effort,
    /// What is left of [`Effort::THOROUGH_TESTS`].
    tests_left: u64,
    /// For each sheet, the last count in which it was met behind and in front.
    stamps: Vec<[u64; 2]>,
    stamp: u64,
    // The rest is memory for one choice.
    sample: Vec<Piece>,
    sampled_sheets: Vec<u32>,
    candidates: Vec<Divider>,
    positions: Vec<u128>,
}

/// At most `count` items from all over a list.
fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> + Clone {
    let takes_all = items.len() <= count;
    (0..count.min(items.len())).map(move |number| {
        &items[if takes_all { number } else { sampling::position(number, items.len()) }]
    })
}

impl<'f> Chooser<'f> {
    /// `size` is the number of vertices that were given.
    pub fn new(faces: &'f [Face], sheets: Vec<Divider>, size: usize) -> Self {
        Self {
            faces,
            effort: Effort::for_mesh(sheets.len(), size),
            tests_left: Effort::THOROUGH_TESTS.for_vertices(size),
            stamps: alloc::vec![[0; 2]; sheets.len()],
            stamp: 0,
            sheets,
            sample: Vec::new(),
            sampled_sheets: Vec::new(),
            candidates: Vec::new(),
            positions: Vec::new(),
        }
    }

    /// The plane that leaves the least work. There must be a piece.
    #[inline(never)]
    pub fn choose(&mut self, pieces: &[Piece], vertices: &[DVec3], depth: usize) -> Divider {
        self.sample.clear();
        self.sample.extend(spread(pieces, self.effort.sample));
        self.sampled_sheets.clear();
        self.sampled_sheets.extend(self.sample.iter().map(|piece| piece.sheet));
        self.sampled_sheets.sort_unstable();
        self.sampled_sheets.dedup();
        let sheet_count = self.sampled_sheets.len();
        if sheet_count == 1 {
            return self.sheets[self.sampled_sheets[0] as usize];
        }

        self.candidates.clear();
        for &sheet in spread(&self.sampled_sheets, self.effort.sheets) {
            self.candidates.push(self.sheets[sheet as usize]);
        }
        if sheet_count > FEW_SHEETS {
            self.add_balancing_planes(pieces, vertices, depth);
        }
        let tests = self.candidates.len() * self.sample.len();
        self.tests_left = self.tests_left.saturating_sub(tests as u64);
        if self.tests_left == 0 {
            self.effort = Effort::QUICK;
        }
        // The power prices a lopsided split against the sheets that an even one cuts in two.
        let price = |count: usize| {
            let count = count as f64;
            if depth < BALANCE_FROM_DEPTH {
                count * libm::sqrt(count)
            } else {
                libm::pow(count, 8.0)
            }
        };
        let mut best = (f64::INFINITY, self.candidates[0]);
        for number in 0..self.candidates.len() {
            let divider = self.candidates[number];
            let [behind, ahead] = self.count_sheets(vertices, &divider);
            // A sheet that fills the sample keeps the others out of it, so it goes first on a tie.
            let crowding =
                if pieces.len() > self.sample.len() { self.share_in(&divider) } else { 0.0 };
            let cost = price(behind) + price(ahead) - crowding;
            let makes_progress =
                divider.sheet.is_some() || behind.max(ahead) * 8 <= sheet_count * 7;
            if cost < best.0 && makes_progress {
                best = (cost, divider);
            }
        }
        best.1
    }

    /// Planes that belong to no face. Every face of a convex mesh has all others behind it, so
    /// without these its tree would be a list.
    fn add_balancing_planes(&mut self, pieces: &[Piece], vertices: &[DVec3], depth: usize) {
        // Only a plane along an edge can part the faces of a fan without cutting them all.
        // A lone piece may be at the end of its fan, so another is picked at each depth.
        let count = self.effort.edged_faces;
        let first = if count == 1 { sampling::position(depth + 1, pieces.len()) } else { 0 };
        for piece in spread(&pieces[first..], count) {
            let normal = self.faces[piece.face as usize].plane.normal;
            for plane in clip::edge_planes(piece.ring(vertices), normal).take(4) {
                self.candidates.push(Divider::from_face(plane, self.faces, piece.face, None));
            }
        }
        for axis in [0, 1, 2] {
            let position_of = |vertex: u32| vertices[vertex as usize][axis];
            self.positions.clear();
            for piece in spread(pieces, self.effort.median_faces) {
                for vertex in piece.start..piece.end {
                    let position = sorting::ordered_bits(position_of(vertex));
                    let origin = u64::from(piece.face) << 32 | u64::from(vertex);
                    self.positions.push(u128::from(position) << 64 | u128::from(origin));
                }
            }
            sorting::sort(&mut self.positions);
            let median = self.positions[self.positions.len() / 2];
            let (face, vertex) = ((median >> 32) as u32, median as u32);
            let plane = Plane::across_axis(axis, position_of(vertex));
            self.candidates.push(Divider::from_face(plane, self.faces, face, None));
        }
    }

    /// The share of the sample that belongs to a plane's own sheet.
    fn share_in(&self, divider: &Divider) -> f64 {
        let own = self.sample.iter().filter(|piece| divider.sheet == Some(piece.sheet));
        own.count() as f64 / self.sample.len() as f64
    }

    /// How many sheets of the sample would be left behind and in front of a plane.
    fn count_sheets(&mut self, vertices: &[DVec3], divider: &Divider) -> [usize; 2] {
        self.stamp += 1;
        let mut counts = [0; 2];
        for piece in self.sample.iter().filter(|piece| divider.sheet != Some(piece.sheet)) {
            let tolerance = &self.faces[piece.face as usize].tolerance;
            let sides = divider.sides_reached(piece.ring(vertices), tolerance);
            let stamps = &mut self.stamps[piece.sheet as usize];
            for side in 0..2 {
                let is_new = sides[side] & (stamps[side] != self.stamp);
                stamps[side] = if is_new { self.stamp } else { stamps[side] };
                counts[side] += usize::from(is_new);
            }
        }
        counts
    }
}
