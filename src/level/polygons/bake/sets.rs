//! From the sight of single groups to the sets of all.
//!
//! Most lines can be followed back, so a group sees only those that see it. That tightens the sets,
//! and lets some be inferred: a group sees no more than its neighbours do.

use alloc::vec::Vec;

use super::flow::{Flow, Seen};
use super::matrix::Matrix;
use super::network::Network;
use crate::tree::Threads;
use crate::{Error, sorting};

/// Which open groups see which. `report` is given the share that is done.
pub fn find(
    network: &Network,
    threads: Threads,
    report: &mut dyn FnMut(f64) -> Result<(), Error>,
) -> Result<Matrix, Error> {
    let count = network.open_groups;
    let mut sets =
        Sets { network, seen: Matrix::new(count), seen_one_way: Matrix::new(count), done: 0 };
    let may_infer = choose_inferred(network);
    let (mut inferred, followed): (Vec<usize>, Vec<usize>) =
        (0..count).partition(|&group| may_infer[group]);
    sets.follow(&followed, threads, report)?;
    inferred.retain(|&group| !sets.infer(group));
    sets.follow(&inferred, threads, report)?;
    report(1.0)?;

    let Sets { mut seen, seen_one_way, .. } = sets;
    for from in 0..count {
        for to in 0..count {
            if seen.get(from, to) && !seen_one_way.get(from, to) && !seen.get(to, from) {
                seen.set(from, to, false);
            }
        }
    }
    Ok(seen)
}

struct Sets<'n> {
    network: &'n Network,
    seen: Matrix,
    /// What may be seen along a line that cannot be followed back.
    seen_one_way: Matrix,
    /// How many groups have their rows.
    done: usize,
}

impl Sets<'_> {
    /// Adds the rows of some groups by following their sight.
    fn follow(
        &mut self,
        groups: &[usize],
        threads: Threads,
        report: &mut dyn FnMut(f64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        const GROUPS_PER_TASK: usize = 8;
        let (network, count) = (self.network, self.seen.count);
        let task = |groups: &[usize]| {
            let mut flow = Flow::new(network);
            groups.iter().map(|&group| flow.seen_from(group)).collect::<Vec<Vec<(u32, Seen)>>>()
        };
        for round in groups.chunks(GROUPS_PER_TASK * threads.tasks_at_once()) {
            let rows = threads.map(round.chunks(GROUPS_PER_TASK).collect(), task);
            for (&from, row) in round.iter().zip(rows.iter().flatten()) {
                for &(to, how) in row.iter().filter(|&&(to, _)| (to as usize) < count) {
                    self.seen.set(from, to as usize, true);
                    if how == Seen::OneWay {
                        self.seen_one_way.set(from, to as usize, true);
                    }
                }
            }
            self.done += round.len();
            report(self.done as f64 / count as f64)?;
        }
        Ok(())
    }

    /// Gives a group all that its neighbours see, unless too much of that could not be taken back.
    fn infer(&mut self, group: usize) -> bool {
        /// Fewer than one in this many of the groups that it sees may be seen one way.
        const MIN_PER_ONE_WAY: usize = 2;
        for exit in self.network.exits_of(group) {
            self.seen.add_row(group, exit.to as usize);
            self.seen_one_way.add_row(group, exit.to as usize);
        }
        let is_tight =
            self.seen_one_way.count_in(group) * MIN_PER_ONE_WAY < self.seen.count_in(group);
        if is_tight {
            self.done += 1;
        } else {
            self.seen.clear_row(group);
            self.seen_one_way.clear_row(group);
        }
        is_tight
    }
}

/// For each open group, whether its set can be had from those of its neighbours. No two such adjoin.
fn choose_inferred(network: &Network) -> Vec<bool> {
    let count = network.open_groups;
    let mut is_inferred = alloc::vec![false; count];
    let mut is_needed = alloc::vec![false; count];
    // Those that would take the longest come first.
    let ease = |group: usize| [0, 0, !(network.groups[group].sources.len() as u32)].into();
    for group in sorting::order_by(count, &ease) {
        let is_plain = network.groups[group].joined.len() == 1
            && network
                .exits_of(group)
                .all(|exit| !exit.is_one_way && is_inferred.get(exit.to as usize) == Some(&false));
        if is_plain && !is_needed[group] {
            is_inferred[group] = true;
            network.exits_of(group).for_each(|exit| is_needed[exit.to as usize] = true);
        }
    }
    is_inferred
}
