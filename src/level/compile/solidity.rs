//! Telling open cells from solid ones.
//!
//! A cell is open if the faces on its sides look into it, and is like its neighbours where no face
//! parts them. Both count by area, so a small leak or a stray face is outvoted.

use alloc::vec::Vec;

use super::cover::Cover;
use super::sides::Side;

#[derive(Default)]
struct Ballot {
    /// The area of the faces that look in, less that of those that look away.
    faces: f64,
    /// Each neighbour, with the uncovered area between.
    neighbours: Vec<(usize, f64)>,
    area: f64,
}

/// Averaging first spreads every face's say.
const AVERAGING_ROUNDS: usize = 48;
/// Whole votes then settle the cells that it barely reached.
const VOTING_ROUNDS: usize = 8;

pub fn open_cells(count: usize, sides: &[Side], covers: &[Cover]) -> Vec<bool> {
    let mut ballots: Vec<Ballot> = Vec::new();
    ballots.resize_with(count, Ballot::default);
    let mut exists = alloc::vec![false; count + 1];
    for (side, Cover { area, covered, .. }) in sides.iter().zip(covers) {
        let cells = [side.cells[0] as usize, side.cells[1] as usize];
        for own in 0..2 {
            exists[cells[own]] = true;
            // The edge of the level's box says nothing.
            if cells[0] != count && cells[1] != count {
                let ballot = &mut ballots[cells[own]];
                ballot.faces += covered[own] - covered[1 - own];
                ballot.area += area;
                let gap = area - covered[0] - covered[1];
                if gap > 0.0 {
                    ballot.neighbours.push((cells[1 - own], gap));
                }
            }
        }
    }

    let mut openness = alloc::vec![0.0f64; count];
    for round in 0..AVERAGING_ROUNDS + VOTING_ROUNDS {
        for step in 0..count {
            let cell = if round % 2 == 0 { step } else { count - 1 - step };
            let mut votes = 0.0;
            for &(other, gap) in &ballots[cell].neighbours {
                let is_averaged = round < AVERAGING_ROUNDS || openness[other] == 0.0;
                votes += gap * if is_averaged { openness[other] } else { openness[other].signum() };
            }
            openness[cell] =
                (ballots[cell].faces + votes) / ballots[cell].area.max(f64::MIN_POSITIVE);
        }
    }
    let mut open = exists;
    open.truncate(count);
    for (open, openness) in open.iter_mut().zip(openness) {
        *open &= openness >= 0.0;
    }
    open
}
