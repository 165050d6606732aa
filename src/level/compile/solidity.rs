//! Telling open cells from solid ones.
//!
//! A cell is open if the faces on its sides look into it, and is like its neighbours where no face
//! parts them. Both count by area, so a small leak or a stray face is outvoted.

use alloc::vec::Vec;

use super::cover::Cover;
use super::sides::Side;

#[derive(Clone, Debug, Default)]
struct Ballot {
    /// The area of the faces that look in, less that of those that look away.
    faces: f64,
    /// Each neighbour, with the uncovered area between.
    neighbours: Vec<(usize, f64)>,
    area: f64,
}

pub fn open_cells(count: usize, sides: &[Side], covers: &[Cover]) -> Vec<bool> {
    let (mut ballots, mut exists) =
        (alloc::vec![Ballot::default(); count], alloc::vec![false; count + 1]);
    for (side, Cover { area, covered, .. }) in sides.iter().zip(covers) {
        let cells = side.cells.map(|cell| cell as usize);
        cells.iter().for_each(|&cell| exists[cell] = true);
        // The edge of the level's box says nothing.
        for own in (0..2).filter(|_| !cells.contains(&count)) {
            let (ballot, gap) = (&mut ballots[cells[own]], area - covered[0] - covered[1]);
            ballot.faces += covered[own] - covered[1 - own];
            ballot.neighbours.extend((gap > 0.0).then_some((cells[1 - own], gap)));
            ballot.area += area;
        }
    }

    // Averaging first spreads every face's say; whole votes then settle the cells that it barely reached.
    const AVERAGING_ROUNDS: usize = 48;
    let mut openness = alloc::vec![0.0; count];
    for round in 0..AVERAGING_ROUNDS + 8 {
        let weight = |openness: f64| {
            if round < AVERAGING_ROUNDS || openness == 0.0 { openness } else { openness.signum() }
        };
        for cell in (0..count).map(|step| if round % 2 == 0 { step } else { count - 1 - step }) {
            let Ballot { faces, neighbours, area } = &ballots[cell];
            let votes: f64 =
                neighbours.iter().map(|&(other, gap)| gap * weight(openness[other])).sum();
            openness[cell] = (faces + votes) / area.max(f64::MIN_POSITIVE);
        }
    }
    openness.into_iter().zip(exists).map(|(openness, exists)| exists && openness >= 0.0).collect()
}
