//! Which parts of a cell's side the faces cover.
//!
//! Faces are found by position, not by the node that they ended in, so it does not matter which
//! way rounding sent them.

use alloc::vec::Vec;

use super::face::{Face, runs_along, side_faced};
use super::gaps::{self, Fit, Shield};
use super::sides::CellSide;
use crate::budget::{Budget, OverBudget, work_of_search};
use crate::geometry::clip::{self, PolygonSide, Ring};
use crate::level::polygons::openings::Border;
use crate::{Aabb, Frustum, Octree, Plane, Query};

/// What it takes to look at a side, and at a corner of a face near it, in tests against a plane.
const WORK_OF_SIDE: usize = 80;
const WORK_OF_CORNER: usize = 4;

/// How a side looks from each of its two cells.
#[derive(Debug)]
pub struct Cover {
    pub area: f64,
    /// The area of it that faces toward each cell cover.
    pub covered: [f64; 2],
    /// The rest.
    pub gaps: [Vec<Ring>; 2],
}

impl Cover {
    /// That of a side which is taken to be wide open.
    pub fn none(side: &CellSide) -> Self {
        let gaps = [(); 2].map(|()| alloc::vec![side.ring.clone()]);
        Self { area: clip::area_vector(&side.ring).length(), covered: [0.0; 2], gaps }
    }
}

/// The faces of a level, and where in its cells' sides they have been found.
pub struct Surfaces<'f> {
    faces: &'f [Face],
    index: Octree<u32>,
    /// What `f64` can be off by.
    noise: f64,
    nearby: Vec<u32>,
    /// For each face, whether it has a border.
    pub is_placed: Vec<bool>,
    pub borders: Vec<Border>,
    /// The farthest that a border is from its side.
    pub displacement: f64,
    /// The most that a gap has lost to the faces around it.
    pub overlap: f64,
}

impl<'f> Surfaces<'f> {
    pub fn new(faces: &'f [Face], noise: f64) -> Self {
        let boxes: Vec<Aabb> = faces.iter().map(Face::bounds).collect();
        Self {
            faces,
            index: Octree::of_valid_positions(&boxes),
            noise,
            is_placed: alloc::vec![false; faces.len()],
            nearby: Vec::new(),
            borders: Vec::new(),
            displacement: 0.0,
            overlap: 0.0,
        }
    }

    /// Lists the faces in a side as borders of both its cells.
    pub fn place(&mut self, side: &CellSide, budget: &mut Budget<'_>) -> Result<(), OverBudget> {
        self.find_faces_at(side, Fit::Tight, budget)
    }

    /// Measures the side that was placed last.
    pub fn cover(&mut self, side: &CellSide, budget: &mut Budget<'_>) -> Result<Cover, OverBudget> {
        let area = clip::area_vector(&side.ring).length();
        let mut cover = Cover { area, covered: [area; 2], gaps: [Vec::new(), Vec::new()] };
        for from in 0..2 {
            let mut shields = Vec::new();
            self.add_shields(side, Fit::Tight, &|faced| faced == Some(from), &mut shields);
            for shield in &shields {
                self.overlap = self.overlap.max(shield.overlap);
            }
            cover.gaps[from] = gaps::subtract(&side.ring, &shields, self.noise, budget)?;
            for gap in &cover.gaps[from] {
                cover.covered[from] =
                    (cover.covered[from] - clip::area_vector(gap).length()).max(0.0);
            }
        }
        Ok(cover)
    }

    /// Adds the shields of the nearby faces that are `wanted` for the [cell that they face](side_faced).
    fn add_shields(
        &self,
        side: &CellSide,
        fit: Fit,
        wanted: &dyn Fn(Option<usize>) -> bool,
        shields: &mut Vec<Shield>,
    ) {
        for &number in &self.nearby {
            let face = &self.faces[number as usize];
            if wanted(side_faced(&face.plane, &side.plane))
                && let Some(shield) = Shield::new(face, side, fit)
            {
                shields.push(shield);
            }
        }
    }

    /// Removes those of a side's `gaps`, as seen `from` one of its cells, that are rounding flaws:
    /// every point of them is within a few tolerances of some face.
    pub fn close_cracks(
        &mut self,
        side: &CellSide,
        from: usize,
        gaps: &mut Vec<Ring>,
        budget: &mut Budget<'_>,
    ) -> Result<(), OverBudget> {
        self.find_faces_at(side, Fit::Loose, budget)?;
        // Where faces nearly meet they leave slivers, which may cross them or lie behind them.
        let mut shields = Vec::new();
        self.add_shields(side, Fit::Loose, &|faced| faced != Some(1 - from), &mut shields);
        let blocking = shields.len();
        self.add_shields(side, Fit::Loose, &|faced| faced == Some(1 - from), &mut shields);
        let mut finest = f64::INFINITY;
        for &number in &self.nearby {
            finest = finest.min(self.faces[number as usize].tolerance.greatest());
        }
        gaps.retain(|gap| {
            let is_sliver = clip::thickness(gap) <= Fit::Loose.leeway() * finest;
            let shields = if is_sliver { &shields[..] } else { &shields[..blocking] };
            !gaps::subtract(gap, shields, self.noise, budget).is_ok_and(|left| left.is_empty())
        });
        budget.spend(0)
    }

    /// Lists the faces that may reach a side once they are grown. Those that lie
    /// in it become borders, as sight may reach any of them before it is blocked.
    fn find_faces_at(
        &mut self,
        side: &CellSide,
        fit: Fit,
        budget: &mut Budget<'_>,
    ) -> Result<(), OverBudget> {
        let tolerance = side.tolerance.times(fit.leeway());
        let reach = 2.0 * tolerance.along(side.plane.normal);
        let rim = rim_of(side, self.noise);
        let margin = 2.0 * tolerance.greatest();
        let mut volume = Frustum::EVERYTHING;
        for plane in [side.plane, side.plane.flipped()].iter().chain(&rim) {
            volume.add(&[plane.relaxed(margin)]);
        }
        let bounds = Aabb::around(&side.ring).inflated(margin as f32);
        let visits = self.index.cull_into(Query::new(&volume).within(bounds), &mut self.nearby);
        // Each corner's edge cuts a ring that may have a corner for each edge before it.
        let work_of = |corners: usize| corners * (WORK_OF_CORNER + corners);
        let work: usize =
            self.nearby.iter().map(|&at| work_of(self.faces[at as usize].ring.len())).sum();
        budget.spend(WORK_OF_SIDE + work_of_search(visits, self.nearby.len()) + work)?;

        let lies_along = |face: &Face| {
            runs_along(&face.plane, &side.plane)
                || PolygonSide::of(&face.ring, &side.plane, reach) == PolygonSide::On
        };
        let (faces, nearby) = (self.faces, core::mem::take(&mut self.nearby));
        let mut depth: f64 = 0.0;
        for &number in nearby.iter().filter(|&&number| lies_along(&faces[number as usize])) {
            let face = &faces[number as usize];
            // A coarse face may truly be in front of a fine one that the cells put first.
            let piece =
                part_near(face, side, reach.max(face.tolerance.along(side.plane.normal)), &rim);
            let narrower = clip::thickness(&face.ring).min(clip::thickness(&side.ring));
            if clip::thickness(&piece) > face.tolerance.greatest().min(0.01 * narrower) {
                for &vertex in &piece {
                    depth = depth.max(side.plane.distance(vertex).abs().min(reach));
                }
                self.add_border(number, side, &piece, reach);
            }
        }
        // A fine detail may stick out of a coarse face that lies behind the side.
        for &number in &nearby {
            let face = &faces[number as usize];
            if depth > 2.0 * face.tolerance.greatest() && !lies_along(face) {
                let piece = part_near(face, side, depth, &rim);
                if clip::thickness(&piece) > face.tolerance.greatest() {
                    self.add_border(number, side, &piece, reach);
                }
            }
        }
        self.displacement = self.displacement.max(depth);
        self.nearby = nearby;
        Ok(())
    }

    fn add_border(&mut self, number: u32, side: &CellSide, piece: &Ring, reach: f64) {
        let face = &self.faces[number as usize];
        let bounds = Aabb::around(piece).inflated((reach + face.tolerance.greatest()) as f32);
        for (cell, plane) in side.cells.into_iter().zip([side.plane, side.plane.flipped()]) {
            self.borders.push(Border { cell, source: face.source, bounds, plane });
        }
        self.is_placed[number as usize] = true;
    }
}

/// The planes through the edges of a side, facing in.
fn rim_of(side: &CellSide, noise: f64) -> Vec<Plane> {
    let mut rim = Vec::new();
    for edge in clip::edge_planes(&side.ring, side.plane.normal) {
        // An edge that cutting has left very short may point anywhere.
        if side.ring.iter().all(|&vertex| edge.distance(vertex) >= -noise) {
            rim.push(edge);
        }
    }
    rim
}

/// The part of a face that is within the `rim` of a side, and within `reach` of its plane.
fn part_near(face: &Face, side: &CellSide, reach: f64, rim: &[Plane]) -> Ring {
    let mut piece = Ring::from_slice(&face.ring);
    for plane in [side.plane.relaxed(reach), side.plane.flipped().relaxed(reach)].iter().chain(rim)
    {
        clip::cut(&mut piece, plane);
    }
    piece
}
