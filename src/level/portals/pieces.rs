//! Cutting a polygon into pieces without allocating.

use alloc::vec::Vec;

use glam::DVec3;

use crate::Plane;
use crate::geometry::clip::{self, Outline};

/// A fork of a binary tree.
pub struct Fork<'a> {
    pub plane: &'a Plane,
    /// The links behind and in front of the plane.
    pub children: [u32; 2],
    /// What comes this near to the plane is on both sides.
    pub slack: f64,
}

/// A stack of convex polygons, each with a number. It keeps its memory when it is emptied.
#[derive(Clone, Debug, Default)]
pub struct Pieces {
    vertices: Vec<DVec3>,
    /// Each piece's number, and where its vertices start.
    stack: Vec<(u32, usize)>,
}

impl Pieces {
    /// Replaces all pieces with one.
    pub fn start_with(&mut self, number: u32, polygon: &[DVec3]) {
        self.vertices.clear();
        self.vertices.extend_from_slice(polygon);
        self.stack.clear();
        self.stack.push((number, 0));
    }

    /// Adds the part of `polygon` that is in front of `plane`, if there is one.
    pub fn push_front_part(&mut self, number: u32, polygon: &[DVec3], plane: &Plane) {
        if polygon.iter().any(|&vertex| plane.distance(vertex) >= 0.0) {
            let mut part = Outline::from_slice(polygon);
            clip::cut_outline(&mut part, plane.coefficients());
            self.stack.push((number, self.vertices.len()));
            self.vertices.extend_from_slice(&part);
        }
    }

    /// Moves the last piece into `piece`, and returns its number.
    pub fn pop(&mut self, piece: &mut Outline) -> Option<u32> {
        let (number, start) = self.stack.pop()?;
        piece.clear();
        piece.extend_from_slice(&self.vertices[start..]);
        self.vertices.truncate(start);
        Some(number)
    }

    /// Calls `visit` with every leaf of a tree that a point or polygon reaches, and with its part
    /// there. `fork_at` gives `None` for a leaf.
    pub fn for_each_leaf<'t>(
        &mut self,
        root: u32,
        fork_at: &dyn Fn(u32) -> Option<Fork<'t>>,
        polygon: &[DVec3],
        visit: &mut dyn FnMut(u32, &[DVec3]),
    ) {
        let mut piece = Outline::new();
        self.start_with(root, polygon);
        while let Some(mut link) = self.pop(&mut piece) {
            while let Some(Fork { plane, children: [back, front], slack }) = fork_at(link) {
                if piece.iter().all(|&vertex| plane.distance(vertex) < -slack) {
                    link = back;
                } else {
                    self.push_front_part(back, &piece, &plane.flipped().relaxed(slack));
                    if piece.iter().any(|&vertex| plane.distance(vertex) < -slack) {
                        clip::cut_outline(&mut piece, plane.relaxed(slack).coefficients());
                    }
                    link = front;
                }
            }
            visit(link, &piece);
        }
    }
}
