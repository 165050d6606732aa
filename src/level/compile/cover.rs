//! Which parts of a cell's side the faces cover.
//!
//! Faces are found by position, not by the node that they ended in, so it does not matter which
//! way rounding sent them.

use alloc::vec::Vec;

use super::face::Face;
use super::gaps::{self, Fit, Shield};
use super::sides::Side;
use crate::geometry::clip::{self, Placement, Ring};
use crate::level::bsp::Patch;
use crate::{Aabb, Error, Frustum, Octree, Plane, Query};

/// How a side looks from each of its two cells.
#[derive(Debug)]
pub struct Cover {
    pub area: f64,
    /// The area of it that faces toward each cell cover.
    pub covered: [f64; 2],
    /// The rest.
    pub gaps: [Vec<Ring>; 2],
}

/// The faces of a level, and where in its cells' sides they have been found.
pub struct Surfaces<'f> {
    faces: &'f [Face],
    index: Octree<u32>,
    /// What `f64` can be off by.
    noise: f64,
    placed: Vec<bool>,
    nearby: Vec<u32>,
    pub patches: Vec<Patch>,
    /// The farthest that a patch is from its side.
    pub displacement: f64,
    /// The most that a gap has lost to the faces around it.
    pub overlap: f64,
}

impl<'f> Surfaces<'f> {
    pub fn new(faces: &'f [Face], noise: f64) -> Result<Self, Error> {
        let boxes: Vec<Aabb> = faces.iter().map(|face| Aabb::around(&face.ring)).collect();
        Ok(Self {
            faces,
            index: Octree::build(boxes.into_iter().zip(0..))?,
            noise,
            placed: alloc::vec![false; faces.len()],
            nearby: Vec::new(),
            patches: Vec::new(),
            displacement: 0.0,
            overlap: 0.0,
        })
    }

    /// Measures a side, and lists the faces in it as patches of both its cells.
    pub fn cover(&mut self, side: &Side) -> Cover {
        let mut shields = [Vec::new(), Vec::new()];
        self.find_faces_at(side, Fit::Tight);
        for face in self.nearby.iter().map(|&number| &self.faces[number as usize]) {
            if let Some(from) = side_faced(face, side) {
                shields[from].extend(Shield::new(face, side, Fit::Tight));
            }
        }
        for shield in shields.iter().flatten() {
            self.overlap = self.overlap.max(shield.overlap);
        }
        let gaps = shields.map(|shields| gaps::subtract(&side.ring, &shields, self.noise));
        let area = clip::area_vector(&side.ring).length();
        let covered = gaps.each_ref().map(|gaps| {
            let open: f64 = gaps.iter().map(|gap| clip::area_vector(gap).length()).sum();
            (area - open).max(0.0)
        });
        Cover { area, covered, gaps }
    }

    /// Removes those of a side's `gaps`, as seen `from` one of its cells, that are rounding flaws:
    /// every point of them is within a few tolerances of some face.
    pub fn close_cracks(&mut self, side: &Side, from: usize, gaps: &mut Vec<Ring>) {
        self.find_faces_at(side, Fit::Loose);
        // Where faces nearly meet they leave slivers, which may cross them or lie behind them.
        let mut shields = Vec::new();
        let mut from_behind = Vec::new();
        let mut finest = f64::INFINITY;
        for face in self.nearby.iter().map(|&number| &self.faces[number as usize]) {
            let is_behind = side_faced(face, side).is_some_and(|faced| faced != from);
            let list = if is_behind { &mut from_behind } else { &mut shields };
            list.extend(Shield::new(face, side, Fit::Loose));
            finest = finest.min(face.tolerance.greatest());
        }
        let blocking = shields.len();
        shields.append(&mut from_behind);
        gaps.retain(|gap| {
            let is_sliver = clip::thickness(gap) <= finest;
            let shields = if is_sliver { &shields[..] } else { &shields[..blocking] };
            !gaps::subtract(gap, shields, self.noise).is_empty()
        });
    }

    /// Lists the faces that may reach a side once they are grown. Those that lie
    /// in it become patches, as sight may reach any of them before it is blocked.
    fn find_faces_at(&mut self, side: &Side, fit: Fit) {
        let tolerance = side.tolerance.times(fit.leeway());
        let reach = 2.0 * tolerance.along(side.plane.normal);
        let prism = prism_around(side, reach, self.noise);
        let margin = 2.0 * tolerance.greatest();
        let volume = Frustum::collect(prism.iter().map(|plane| plane.relaxed(margin)), None);
        let bounds = Aabb::around(&side.ring).inflated(margin as f32);
        self.index.cull_into(Query::new(&volume).within(bounds), &mut self.nearby);
        self.nearby.sort_unstable();

        for &number in &self.nearby {
            let face = &self.faces[number as usize];
            let Some(piece) = part_in(face, side, reach, &prism) else { continue };
            self.placed[number as usize] = true;
            for &vertex in &piece {
                self.displacement = self.displacement.max(side.plane.distance(vertex).abs());
            }
            let bounds = Aabb::around(&piece).inflated((reach + face.tolerance.greatest()) as f32);
            for (cell, plane) in side.cells.into_iter().zip([side.plane, side.plane.flipped()]) {
                self.patches.push(Patch { cell, source: face.source, bounds, plane });
            }
        }
    }

    /// The source and box of each face that no side has met.
    pub fn unplaced(&self) -> Vec<(u32, Aabb)> {
        let faces = self.faces.iter().zip(&self.placed).filter(|(_, placed)| !**placed);
        let bounds =
            |face: &Face| Aabb::around(&face.ring).inflated(face.tolerance.greatest() as f32);
        faces.map(|(face, _)| (face.source, bounds(face))).collect()
    }
}

/// Which of a side's two cells a face looks toward, unless it crosses the side.
fn side_faced(face: &Face, side: &Side) -> Option<usize> {
    let faces_back = face.plane.normal.dot(side.plane.normal) < 0.0;
    face.is_parallel_to(&side.plane).then_some(usize::from(faces_back))
}

/// The planes around what is straight in front of a side or behind it, up to `reach` away.
fn prism_around(side: &Side, reach: f64, noise: f64) -> Vec<Plane> {
    let mut prism = alloc::vec![side.plane.relaxed(reach), side.plane.flipped().relaxed(reach)];
    // An edge that cutting has left very short may point anywhere.
    let holds_side = |edge: &Plane| side.ring.iter().all(|&vertex| edge.distance(vertex) >= -noise);
    prism.extend(clip::edge_planes(&side.ring, side.plane.normal).filter(holds_side));
    prism
}

/// The part of a face that lies in a side, unless it only crosses or touches it.
fn part_in(face: &Face, side: &Side, reach: f64, prism: &[Plane]) -> Option<Ring> {
    if !face.is_parallel_to(&side.plane)
        && Placement::of(&face.ring, &side.plane, reach) != Placement::On
    {
        return None;
    }
    let mut piece = face.ring.clone();
    for plane in prism {
        clip::cut(&mut piece, plane);
    }
    let narrower = clip::thickness(&face.ring).min(clip::thickness(&side.ring));
    let touching = face.tolerance.greatest().min(0.01 * narrower);
    (piece.len() >= 3 && clip::thickness(&piece) > touching).then_some(piece)
}
