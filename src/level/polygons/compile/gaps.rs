//! What the faces in a side leave uncovered.

use alloc::vec::Vec;

use super::face::Face;
use super::sides::CellSide;
use crate::budget::{Budget, OverBudget};
use crate::geometry::clip::{self, Ring};
use crate::geometry::tolerance::Tolerance;
use crate::{Plane, sampling};

/// The part of a side that one face blocks.
pub struct Shield {
    ring: Ring,
    /// The planes around it, facing in.
    edges: Vec<Plane>,
    /// The most that one of the face's edges was moved out.
    pub overlap: f64,
}

/// How much faces are grown before they are laid over a side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fit {
    /// Enough for neighbours to overlap, and so little that portals hardly shrink.
    Tight,
    /// Enough to close any rounding flaw.
    Loose,
}

impl Fit {
    /// The multiple of its tolerance that a face is grown by.
    pub fn leeway(self) -> f64 {
        match self {
            Self::Tight => 1.0,
            Self::Loose => 2.0,
        }
    }
}

impl Shield {
    /// The part of `side` that is near `face`, if there is one. Each edge is moved out by its own
    /// tolerance, so T-junctions leave no gap and openings stay open.
    pub fn new(face: &Face, side: &CellSide, fit: Fit) -> Option<Self> {
        let normal = face.plane.normal;
        let along_normal = |tolerance: Tolerance| tolerance.times(fit.leeway()).along(normal);
        let reach = 2.0 * along_normal(face.tolerance).min(along_normal(side.tolerance));
        let mut shield =
            Self { ring: Ring::from_slice(&side.ring), edges: Vec::new(), overlap: 0.0 };
        for (a, b) in clip::edges(&face.ring) {
            let Some(edge) = Plane::through(a, normal.cross(b - a)) else { continue };
            let tolerance = match fit {
                Fit::Tight => face.tolerance.binary().between(a, b),
                Fit::Loose => face.tolerance.between(a, b),
            };
            let overlap = tolerance.times(fit.leeway()).along(edge.normal);
            shield.overlap = shield.overlap.max(overlap);
            shield.bound_by(edge.relaxed(overlap));
        }
        shield.bound_by(face.plane.relaxed(reach));
        shield.bound_by(face.plane.flipped().relaxed(reach));
        (shield.ring.len() >= 3).then_some(shield)
    }

    fn bound_by(&mut self, edge: Plane) {
        if self.reaches_front_of(&edge.flipped()) {
            clip::cut(&mut self.ring, &edge);
            self.edges.push(edge);
        }
    }

    fn reaches_front_of(&self, plane: &Plane) -> bool {
        self.ring.iter().any(|&vertex| plane.distance(vertex) > 0.0)
    }
}

/// The convex parts of `ring` that no shield covers, but for those no wider than `noise`.
///
/// Each step cuts along one shield's edges and shares the others out among the parts. The shield is
/// picked as if at random, so a floor of many triangles is cut about evenly.
pub fn subtract(
    ring: &Ring,
    shields: &[Shield],
    noise: f64,
    budget: &mut Budget<'_>,
) -> Result<Vec<Ring>, OverBudget> {
    /// What cutting a ring takes, in tests against a plane.
    const WORK_OF_CUT: usize = 12;
    budget.spend(shields.len())?;
    let mut steps = 0;
    let mut gaps = Vec::new();
    let mut stack: Vec<(Ring, Vec<&Shield>)> =
        alloc::vec![(ring.clone(), shields.iter().collect())];
    while let Some((mut rest, mut others)) = stack.pop() {
        if others.is_empty() {
            gaps.push(rest);
            continue;
        }
        steps += 1;
        let shield = others.swap_remove(sampling::position(steps, others.len()));
        for edge in &shield.edges {
            let [inside, outside] = clip::divide(rest, edge, noise);
            if let Some(outside) = outside {
                budget.spend(WORK_OF_CUT + 2 * others.len())?;
                let mut beyond = others.clone();
                keep_reaching(&mut beyond, &edge.flipped());
                keep_reaching(&mut others, edge);
                stack.push((outside, beyond));
            }
            let Some(inside) = inside else { break };
            rest = inside;
        }
    }
    Ok(gaps)
}

fn keep_reaching(shields: &mut Vec<&Shield>, front_of: &Plane) {
    shields.retain(|shield| shield.reaches_front_of(front_of));
}
