//! Pairing the faces that share an edge.

use glam::DVec3;
use smallvec::SmallVec;

use super::mesh::Mesh;
use crate::sorting;

/// Which faces are paired where more than two meet, as at the joint of two solids.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    /// Those with the least between their backs. Each solid is then a part of its own.
    AroundSolid,
    /// Those with the least between their fronts, which are seen side by side.
    AroundOpenSpace,
}

/// No more faces at one edge are compared with each other.
const MAX_AT_EDGE: usize = 8;

impl Mesh {
    /// Pairs the edges of all faces, each at most once.
    pub fn find_neighbours(&mut self, pairing: Pairing) {
        for face in &mut self.faces {
            face.neighbours = [None; 3];
        }
        // An edge's number is three times its face's, plus its own in the face.
        let ends = |mesh: &Self, edge: usize| {
            let (from, to) = mesh.faces[edge / 3].edge(edge % 3);
            [0, from.min(to), from.max(to)]
        };
        let order = sorting::order_by(3 * self.faces.len(), &|edge| ends(self, edge).into());
        let mut rest = order.as_slice();
        while let Some(&first) = rest.first() {
            let alike = rest
                .iter()
                .take(MAX_AT_EDGE)
                .take_while(|&&edge| ends(self, edge) == ends(self, first));
            let edges;
            (edges, rest) = rest.split_at(alike.count());
            match *edges {
                [_] => {}
                [a, b] => self.pair(a, b),
                _ => self.pair_many(edges, pairing),
            }
        }
    }

    /// Pairs two edges between the same vertices, if both are free and they fit.
    fn pair(&mut self, a: usize, b: usize) {
        let (one, other) = (&self.faces[a / 3], &self.faces[b / 3]);
        let are_free = one.neighbours[a % 3].is_none() && other.neighbours[b % 3].is_none();
        // The other side of a two-sided sheet has the edge too, but is never seen with this one.
        if are_free
            && one.edge(a % 3).0 == other.edge(b % 3).1
            && one.normal.dot(other.normal) >= -0.999_999
        {
            self.faces[a / 3].neighbours[a % 3] = Some((b / 3) as u32);
            self.faces[b / 3].neighbours[b % 3] = Some((a / 3) as u32);
        }
    }

    fn pair_many(&mut self, edges: &[usize], pairing: Pairing) {
        let mut pairs: SmallVec<[u128; MAX_AT_EDGE * MAX_AT_EDGE / 2]> = SmallVec::new();
        for (at, &a) in edges.iter().enumerate() {
            let (from, to) = self.faces[a / 3].edge(a % 3);
            let along = (self.position(to) - self.position(from)).normalize_or(DVec3::ZERO);
            for &b in &edges[..at] {
                let (one, other) = (self.faces[a / 3].normal, self.faces[b / 3].normal);
                let cosine = one.dot(other);
                // It grows from a groove, through a flat joint, to a ridge.
                let bend = (1.0 - cosine).copysign(one.cross(other).dot(along));
                let rank = if pairing == Pairing::AroundSolid { -bend } else { bend };
                // Rounding decides the bend of faces that are pressed together, so they come last.
                let rank = if cosine < -0.99 { f64::INFINITY } else { rank };
                pairs.push(
                    u128::from(sorting::ordered_bits(rank)) << 64 | (a as u128) << 32 | b as u128,
                );
            }
        }
        sorting::sort(&mut pairs);
        for pair in pairs {
            self.pair((pair >> 32) as u32 as usize, pair as u32 as usize);
        }
    }
}
