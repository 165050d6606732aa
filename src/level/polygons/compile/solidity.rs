//! Telling open cells from solid ones.
//!
//! A cell is open if the faces on its sides look into it, and is like its neighbours where no face
//! parts them. Both count by area, so a small leak or a stray face is outvoted.

use alloc::vec::Vec;

use crate::Error;
use crate::budget::Report;

/// Averaging first spreads every face's say.
const AVERAGING_ROUNDS: usize = 48;
/// Whole votes then settle the cells that it barely reached.
const VOTING_ROUNDS: usize = 8;

/// What is known of the boundary between two cells.
pub struct SideAreas {
    /// In front and behind.
    pub cells: [u32; 2],
    pub area: f64,
    /// The area of the faces in it that look into each cell.
    pub covered: [f64; 2],
}

#[derive(Clone, Copy, Default)]
struct Ballot {
    /// The area of the faces that look in, less that of those that look away.
    faces: f64,
    area: f64,
    neighbours: u32,
    /// Whether it is open, if that does not depend on the vote.
    verdict: Option<bool>,
}

impl Ballot {
    /// Counts a side with the areas of its faces that look in and away.
    fn count(&mut self, [inward, outward]: [f64; 2], area: f64) {
        /// Among two-sided walls the areas are equal. The cell is open, whichever way they were rounded.
        const TIE_BREAK: f64 = 1.0 + 1e-3;
        self.faces += TIE_BREAK * inward - outward;
        self.area += area;
    }
}

pub struct Ballots {
    cells: Vec<Ballot>,
    /// Each pair of neighbours, with the uncovered area between.
    gaps: Vec<([u32; 2], f64)>,
}

impl Ballots {
    pub fn new(cells: usize) -> Self {
        Self { cells: alloc::vec![Ballot::default(); cells], gaps: Vec::new() }
    }

    pub fn count(&mut self, &SideAreas { cells, area, covered }: &SideAreas) {
        // A tangle is open whatever lies in it, which says nothing of its neighbours.
        let is_decided = cells.iter().any(|&cell| self.cells[cell as usize].verdict.is_some());
        let gap = if is_decided { 0.0 } else { area - covered[0] - covered[1] };
        for own in 0..2 {
            let ballot = &mut self.cells[cells[own] as usize];
            ballot.count([covered[own], covered[1 - own]], area);
            ballot.neighbours += u32::from(gap > 0.0);
        }
        if gap > 0.0 {
            self.gaps.push((cells, gap));
        }
    }

    /// Counts a side whose neighbours are not known, with the areas that look in and away.
    pub fn count_alone(&mut self, cell: u32, covered: [f64; 2], area: f64) {
        self.cells[cell as usize].count(covered, area);
    }

    /// Makes a cell open or solid, whatever the vote.
    pub fn decide(&mut self, cell: u32, is_open: bool) {
        self.cells[cell as usize].verdict = Some(is_open);
    }
}

/// The say that each neighbour of each cell has in it.
struct Weights {
    /// Where each cell's neighbours start, and where the last ones end.
    starts: Vec<usize>,
    neighbours: Vec<(u32, f32)>,
}

impl Weights {
    fn new(cells: &[Ballot], gaps: Vec<([u32; 2], f64)>) -> Self {
        let mut starts = Vec::with_capacity(cells.len() + 1);
        let mut count = 0;
        for ballot in cells {
            count += ballot.neighbours as usize;
            starts.push(count);
        }
        starts.push(count);
        // Each start is at the end of its cell's list, and moves back as that is filled.
        let mut neighbours = alloc::vec![(0, 0.0); count];
        for (pair, gap) in gaps {
            for (own, other) in [(pair[0] as usize, pair[1]), (pair[1] as usize, pair[0])] {
                starts[own] -= 1;
                neighbours[starts[own]] = (other, (gap / cells[own].area) as f32);
            }
        }
        Self { starts, neighbours }
    }
}

pub fn open_cells(
    Ballots { cells, gaps }: Ballots,
    report: Report<'_>,
) -> Result<Vec<bool>, Error> {
    const ROUNDS: usize = AVERAGING_ROUNDS + VOTING_ROUNDS;
    let Weights { starts, neighbours } = Weights::new(&cells, gaps);
    let own_votes: Vec<f32> = cells
        .iter()
        .map(|ballot| (ballot.faces / ballot.area.max(f64::MIN_POSITIVE)) as f32)
        .collect();
    // What each cell tells its neighbours, from minus one for solid to one for open.
    let mut says = alloc::vec![0.0f32; cells.len()];
    for round in 0..ROUNDS {
        report(round as f64 / ROUNDS as f64)?;
        if round == AVERAGING_ROUNDS {
            says.iter_mut().for_each(|say| *say = whole_vote(*say));
        }
        for step in 0..cells.len() {
            let cell = if round % 2 == 0 { step } else { cells.len() - 1 - step };
            let mut votes = own_votes[cell];
            for &(other, weight) in &neighbours[starts[cell]..starts[cell + 1]] {
                votes += weight * says[other as usize];
            }
            says[cell] = if round < AVERAGING_ROUNDS { votes } else { whole_vote(votes) };
        }
    }
    Ok(cells.iter().zip(says).map(|(ballot, open)| ballot.verdict.unwrap_or(open >= 0.0)).collect())
}

fn whole_vote(say: f32) -> f32 {
    if say == 0.0 { 0.0 } else { say.signum() }
}
