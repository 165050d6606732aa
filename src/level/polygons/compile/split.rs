//! Dividing space by planes, until every face lies in one.

use alloc::vec::Vec;

use glam::DVec3;

use super::dividers::{Chooser, Piece};
use super::face::{Face, runs_along};
use super::progress::{Progress, Stage};
use super::sheets::{self, Divider};
use crate::geometry::clip::{self, Ring};
use crate::level::polygons::bsp::{Bsp, CELL, Node};
use crate::{Aabb, Error, Fragment, Level, Polygon};

pub struct Partition {
    /// Its cells are numbered in the order of a walk that goes behind each plane first.
    pub bsp: Bsp,
    /// For each node, the face that its plane comes from.
    pub plane_faces: Vec<u32>,
    /// The parts of faces that are so thin that they lie in a plane which the face crosses.
    pub slivers: Vec<Face>,
}

struct Splitter<'a, 'p> {
    faces: &'a [Face],
    chooser: Chooser<'a>,
    /// Those of the pieces that are being divided.
    vertices: Vec<DVec3>,
    partition: Partition,
    /// How many pieces the faces have been cut into.
    pieces: usize,
    progress: &'a mut Progress<'p>,
}

pub fn partition(
    faces: &[Face],
    extent: Aabb,
    progress: &mut Progress<'_>,
) -> Result<Partition, Error> {
    let (sheets, sheet_of) = sheets::find(faces, extent.size().max_element().into());
    let bsp = Bsp { extent, nodes: Vec::new(), fragments: Vec::new(), cells: 0 };
    let mut splitter = Splitter {
        faces,
        chooser: Chooser::new(faces, sheets),
        vertices: Vec::new(),
        partition: Partition { bsp, plane_faces: Vec::new(), slivers: Vec::new() },
        pieces: faces.len(),
        progress,
    };
    let mut pieces = Vec::with_capacity(faces.len());
    for (face, sheet) in sheet_of.into_iter().enumerate() {
        pieces.push(splitter.new_piece(&faces[face].ring, face as u32, sheet as u32));
    }
    splitter.divide(pieces, 0)?;
    let Bsp { nodes, fragments, .. } = &mut splitter.partition.bsp;
    nodes.shrink_to_fit();
    fragments.shrink_to_fit();
    Ok(splitter.partition)
}

impl Splitter<'_, '_> {
    fn new_piece(&mut self, ring: &[DVec3], face: u32, sheet: u32) -> Piece {
        let start = self.vertices.len() as u32;
        self.vertices.extend_from_slice(ring);
        Piece { start, end: self.vertices.len() as u32, face, sheet }
    }

    /// Returns the link to the node or cell that holds the pieces.
    fn divide(&mut self, pieces: Vec<Piece>, depth: usize) -> Result<u32, Error> {
        if pieces.is_empty() {
            self.partition.bsp.cells += 1;
            return Ok((self.partition.bsp.cells - 1) | CELL);
        }
        Error::check_limit("planes around one cell of a level", depth + 1, Level::MAX_DEPTH)?;
        let vertex_count = self.vertices.len();
        let divider = self.chooser.choose(&pieces, &self.vertices, depth);
        let [back, front] = self.distribute(pieces, &divider);
        Error::check_limit("fragments in a level", self.pieces, 100_000 + 16 * self.faces.len())?;

        let Partition { bsp, plane_faces, .. } = &mut self.partition;
        self.progress.report(Stage::Splitting, bsp.fragments.len() as f64 / self.pieces as f64)?;
        let id = bsp.nodes.len();
        let fragments_end = bsp.fragments.len() as u32;
        bsp.nodes.push(Node { plane: divider.plane, children: [0; 2], fragments_end });
        plane_faces.push(divider.face);
        let children = [self.divide(back, depth + 1)?, self.divide(front, depth + 1)?];
        self.partition.bsp.nodes[id].children = children;
        self.vertices.truncate(vertex_count);
        Ok(id as u32)
    }

    /// The pieces behind and in front of a plane. Those in it become the next node's fragments.
    #[inline(never)]
    fn distribute(&mut self, mut pieces: Vec<Piece>, divider: &Divider) -> [Vec<Piece>; 2] {
        let mut front = Vec::new();
        pieces.retain_mut(|piece| {
            let (ring, face) = (piece.ring(&self.vertices), &self.faces[piece.face as usize]);
            let is_own = divider.sheet == Some(piece.sheet);
            let [is_behind, is_ahead] =
                if is_own { [false; 2] } else { divider.sides_reached(ring, &face.tolerance) };
            if is_behind && is_ahead {
                let thickness = divider.thickness_for(&face.tolerance);
                let [ahead, behind] = clip::split(ring, &divider.plane, thickness);
                front.push(self.new_piece(&ahead, piece.face, piece.sheet));
                *piece = self.new_piece(&behind, piece.face, piece.sheet);
                self.pieces += 1;
            } else if is_ahead {
                front.push(*piece);
            } else if !is_behind {
                let polygon = Polygon::from_ring(ring, face.plane);
                self.partition.bsp.fragments.push(Fragment { source: face.source, polygon });
                if !runs_along(&face.plane, &divider.plane) && *ring != *face.ring {
                    self.partition.slivers.push(Face { ring: Ring::from_slice(ring), ..*face });
                }
            }
            is_behind
        });
        [pieces, front]
    }
}
