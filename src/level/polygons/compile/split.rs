//! Dividing space by planes, until every face lies in one or the budget for cuts is spent.

use alloc::vec::Vec;

use glam::DVec3;

use super::dividers::{Chooser, Piece};
use super::face::Face;
use super::sheets::{Divider, Sheets};
use crate::budget::{Budget, Report};
use crate::geometry::clip;
use crate::level::polygons::bsp::{Bsp, BspNode, CELL};
use crate::{Aabb, Error, Fragment, Level, Plane, Polygon};

/// The most fragments that a mesh of so many vertices is cut into. All later steps take time in step
/// with them.
fn max_fragments(vertices: usize) -> usize {
    (3 * vertices / 2).max(1 << 16)
}

/// The number of vertices that the later budgets follow. A small mesh with many fragments counts as
/// the smallest that may always have them.
pub fn size_for_budgets(vertices: usize, fragments: usize) -> usize {
    vertices.max(2 * fragments / 3)
}

pub struct Subdivision {
    /// Its cells are numbered in the order of a walk that goes behind each plane first.
    pub bsp: Bsp,
    /// For each node, the face that its plane comes from.
    pub plane_faces: Vec<u32>,
}

struct Splitter<'a> {
    faces: &'a [Face],
    chooser: Chooser<'a>,
    /// Those of the pieces that are being divided.
    vertices: Vec<DVec3>,
    partition: Subdivision,
    cuts: Budget<'a>,
    /// The share of the tree that is done.
    done: f64,
}

/// Where a node is in the tree, and what it may spend.
#[derive(Clone, Copy)]
struct Allowance {
    depth: usize,
    /// The cuts that are set aside for the nodes which come after its own.
    reserved: u64,
    /// Its share of the tree.
    share: f64,
}

/// `size` is the number of vertices that were given.
pub fn partition(
    faces: &[Face],
    sheets: Sheets,
    extent: Aabb,
    size: usize,
    report: Report<'_>,
) -> Result<Subdivision, Error> {
    let bsp = Bsp { extent, nodes: Vec::new(), fragments: Vec::new(), cells: 0 };
    let mut splitter = Splitter {
        faces,
        chooser: Chooser::new(faces, sheets.dividers, size),
        vertices: Vec::new(),
        partition: Subdivision { bsp, plane_faces: Vec::new() },
        cuts: Budget::new((max_fragments(size) - faces.len()) as u64, report),
        done: 0.0,
    };
    let mut pieces = Vec::with_capacity(faces.len());
    for (face, sheet) in sheets.of_faces.into_iter().enumerate() {
        pieces.push(splitter.new_piece(&faces[face].ring, face as u32, sheet as u32));
    }
    splitter.divide(pieces, Allowance { depth: 0, reserved: 0, share: 1.0 })?;
    let Bsp { nodes, fragments, .. } = &mut splitter.partition.bsp;
    nodes.shrink_to_fit();
    fragments.shrink_to_fit();
    Ok(splitter.partition)
}

impl Splitter<'_> {
    fn new_piece(&mut self, ring: &[DVec3], face: u32, sheet: u32) -> Piece {
        let start = self.vertices.len() as u32;
        self.vertices.extend_from_slice(ring);
        Piece { start, end: self.vertices.len() as u32, face, sheet }
    }

    /// Returns the link to the node or cell that holds the pieces.
    fn divide(&mut self, pieces: Vec<Piece>, allowance: Allowance) -> Result<u32, Error> {
        if pieces.is_empty() {
            self.done += allowance.share;
            return Ok(self.add_cell());
        }
        self.cuts.advance(self.done)?;
        let divider = self.chooser.choose(&pieces, &self.vertices, allowance.depth);
        let allowed = self.cuts.left().saturating_sub(allowance.reserved);
        if allowance.depth + 1 == Level::MAX_DEPTH
            || self.cuts_more_than(allowed, &pieces, &divider)
        {
            self.done += allowance.share;
            return Ok(self.add_tangle(&pieces));
        }

        let vertex_count = self.vertices.len();
        let [back, front] = self.distribute(pieces, &divider);
        let id = self.add_node(divider.plane, divider.face);
        let [behind, ahead] = self.allowances_below(allowance, back.len(), front.len());
        let children = [self.divide(back, behind)?, self.divide(front, ahead)?];
        self.partition.bsp.nodes[id as usize].children = children;
        self.vertices.truncate(vertex_count);
        Ok(id)
    }

    /// The back comes first, and may use all cuts but one for each piece in front, or those pieces'
    /// even share if that is less. So a bush gets what a house does not need, and never more.
    fn allowances_below(
        &self,
        allowance: Allowance,
        behind: usize,
        ahead: usize,
    ) -> [Allowance; 2] {
        let share_ahead = ahead as f64 / (behind + ahead).max(1) as f64;
        let allowed = self.cuts.left().saturating_sub(allowance.reserved);
        let reserved =
            allowance.reserved + (ahead as u64).min((allowed as f64 * share_ahead) as u64);
        let depth = allowance.depth + 1;
        [
            Allowance { depth, reserved, share: allowance.share * (1.0 - share_ahead) },
            Allowance { depth, reserved: allowance.reserved, share: allowance.share * share_ahead },
        ]
    }

    fn sides_reached(&self, piece: &Piece, divider: &Divider) -> [bool; 2] {
        if divider.sheet == Some(piece.sheet) {
            return [false; 2];
        }
        let tolerance = &self.faces[piece.face as usize].tolerance;
        divider.sides_reached(piece.ring(&self.vertices), tolerance)
    }

    fn cuts_more_than(&self, allowed: u64, pieces: &[Piece], divider: &Divider) -> bool {
        let is_cut = |piece: &&Piece| self.sides_reached(piece, divider) == [true; 2];
        pieces.len() as u64 > allowed && pieces.iter().filter(is_cut).count() as u64 > allowed
    }

    /// The pieces behind and in front of a plane. Those in it become the next node's fragments.
    #[inline(never)]
    fn distribute(&mut self, mut pieces: Vec<Piece>, divider: &Divider) -> [Vec<Piece>; 2] {
        let mut front = Vec::new();
        pieces.retain_mut(|piece| {
            let [is_behind, is_ahead] = self.sides_reached(piece, divider);
            if is_behind && is_ahead {
                let thickness = divider.thickness_for(&self.faces[piece.face as usize].tolerance);
                let ring = piece.ring(&self.vertices);
                let [ahead, behind] = clip::split(ring, &divider.plane, thickness);
                front.push(self.new_piece(&ahead, piece.face, piece.sheet));
                *piece = self.new_piece(&behind, piece.face, piece.sheet);
                debug_assert!(self.cuts.left() > 0, "the cuts were counted beforehand");
                _ = self.cuts.spend(1);
            } else if is_ahead {
                front.push(*piece);
            } else if !is_behind {
                self.add_fragment(piece);
            }
            is_behind
        });
        [pieces, front]
    }

    /// Leaves some pieces as they are, in one cell.
    fn add_tangle(&mut self, pieces: &[Piece]) -> u32 {
        pieces.iter().for_each(|piece| self.add_fragment(piece));
        let id = self.add_node(Plane::BEHIND_EVERYTHING, pieces[0].face);
        self.partition.bsp.nodes[id as usize].children = [self.add_cell(); 2];
        id
    }

    fn add_fragment(&mut self, piece: &Piece) {
        let face = &self.faces[piece.face as usize];
        let polygon = Polygon::from_ring(piece.ring(&self.vertices), face.plane);
        self.partition.bsp.fragments.push(Fragment { source: face.source, polygon });
    }

    /// It holds the fragments that were added since the last, and has no children yet.
    fn add_node(&mut self, plane: Plane, face: u32) -> u32 {
        let Subdivision { bsp, plane_faces } = &mut self.partition;
        bsp.nodes.push(BspNode {
            plane,
            children: [0; 2],
            fragments_end: bsp.fragments.len() as u32,
        });
        plane_faces.push(face);
        bsp.nodes.len() as u32 - 1
    }

    fn add_cell(&mut self) -> u32 {
        self.partition.bsp.cells += 1;
        (self.partition.bsp.cells - 1) | CELL
    }
}
