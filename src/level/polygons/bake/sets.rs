//! From the sight of single groups to the sets of all.
//!
//! Most lines can be followed back, so a group sees only those that see it. That tightens the sets,
//! and lets some be inferred: a group sees no more than its neighbours do.

use alloc::vec::Vec;

use super::flow::{Flow, Visibility};
use super::matrix::Matrix;
use super::network::Network;
use crate::budget::{Budget, OverBudget};
use crate::sorting;
use crate::tree::Threads;

/// Which open groups see which.
pub fn find(
    network: &Network,
    threads: Threads,
    budget: &mut Budget<'_>,
) -> Result<Matrix, OverBudget> {
    let count = network.open_groups;
    let mut sets = Sets {
        network,
        threads,
        all_tests: budget.left(),
        seen: Matrix::new(count),
        seen_one_way: Matrix::new(count),
        sees_out: alloc::vec![false; count],
        seen_from_outside: alloc::vec![false; count],
        done: 0,
    };
    let may_infer = choose_inferred(network);
    let (mut inferred, followed): (Vec<usize>, Vec<usize>) =
        (0..count).partition(|&group| may_infer[group]);
    sets.follow(&followed, budget)?;
    inferred.retain(|&group| !sets.infer(group));
    sets.follow(&inferred, budget)?;
    sets.keep_mutual();
    sets.add_lines_beyond_extent(budget)?;
    Ok(sets.seen)
}

struct Sets<'n> {
    network: &'n Network,
    threads: Threads,
    /// What the budget had at the start.
    all_tests: u64,
    seen: Matrix,
    /// What may be seen along a line that cannot be followed back.
    seen_one_way: Matrix,
    /// For each open group, whether its sight may leave the extent,
    sees_out: Vec<bool>,
    /// and whether a line that enters the extent may reach it.
    seen_from_outside: Vec<bool>,
    /// How many groups have their rows.
    done: usize,
}

impl Sets<'_> {
    /// Adds the rows of some groups by following their sight.
    fn follow(&mut self, groups: &[usize], budget: &mut Budget<'_>) -> Result<(), OverBudget> {
        const GROUPS_PER_TASK: usize = 8;
        /// No group may take more than this share of the budget, which keeps a bake quick to cancel.
        const MAX_SHARE: f64 = 1.0 / 64.0;
        /// A bake that has spent this much more than the share that it has done will not get through.
        const MAX_LEAD: f64 = 1.0 / 8.0;
        let Self { network, threads, all_tests, .. } = *self;
        let max_tests = (MAX_SHARE * all_tests as f64) as usize;
        let task = |groups: &[usize]| {
            let mut flow = Flow::new(network);
            let row = |&group: &usize| Ok((flow.seen_from(group, max_tests)?, flow.tests));
            groups
                .iter()
                .map(row)
                .collect::<Result<Vec<(Vec<(u32, Visibility)>, usize)>, OverBudget>>()
        };
        for round in groups.chunks(GROUPS_PER_TASK * threads.tasks_at_once()) {
            let tasks = round.chunks(GROUPS_PER_TASK);
            for (groups, rows) in tasks.clone().zip(threads.map(tasks.collect(), task)) {
                for (&from, (row, tests)) in groups.iter().zip(rows?) {
                    budget.spend(tests)?;
                    self.add_row(from, &row);
                    if 1.0 - budget.left() as f64 / all_tests as f64 > self.share_done() + MAX_LEAD
                    {
                        return Err(OverBudget);
                    }
                }
            }
            // The budget keeps the error, for the caller to ask.
            budget.advance(self.share_done()).map_err(|_| OverBudget)?;
        }
        Ok(())
    }

    fn share_done(&self) -> f64 {
        self.done as f64 / self.seen.count as f64
    }

    /// A solid group has no row. It is only followed if it is outer, for what is seen through it.
    fn add_row(&mut self, from: usize, row: &[(u32, Visibility)]) {
        let count = self.seen.count;
        let open = row.iter().map(|&(to, how)| (to as usize, how)).filter(|&(to, _)| to < count);
        if from >= count {
            return open.for_each(|(to, _)| self.seen_from_outside[to] = true);
        }
        for (to, how) in open {
            self.seen.set(from, to, true);
            if how == Visibility::OneWay {
                self.seen_one_way.set(from, to, true);
            }
        }
        self.sees_out[from] = row.iter().any(|&(to, _)| self.network.groups[to as usize].is_outer);
        self.done += 1;
    }

    /// Takes back what is not seen in return, though the line could be followed back.
    fn keep_mutual(&mut self) {
        let Self { seen, seen_one_way, .. } = self;
        for from in 0..seen.count {
            for to in 0..seen.count {
                if seen.get(from, to) && !seen_one_way.get(from, to) && !seen.get(to, from) {
                    seen.set(from, to, false);
                }
            }
        }
    }

    /// No portal lies beyond the extent, and no polygon. So a line that gets there may end in any outer
    /// region, and one that starts there may come in through any outer cell.
    fn add_lines_beyond_extent(&mut self, budget: &mut Budget<'_>) -> Result<(), OverBudget> {
        let (groups, count) = (&self.network.groups, self.seen.count);
        let (open, solid): (Vec<usize>, Vec<usize>) = (0..groups.len())
            .filter(|&group| groups[group].is_outer)
            .partition(|&group| group < count);
        if open.is_empty() {
            return Ok(());
        }
        self.follow(&solid, budget)?;
        for to in 0..count {
            let is_seen =
                self.seen_from_outside[to] || open.iter().any(|&from| self.seen.get(from, to));
            for &outer in &open {
                self.seen.set(outer, to, is_seen);
            }
        }
        for from in (0..count).filter(|&from| self.sees_out[from]) {
            open.iter().for_each(|&outer| self.seen.set(from, outer, true));
        }
        Ok(())
    }

    /// Gives a group all that its neighbours see, unless too much of that could not be taken back.
    fn infer(&mut self, group: usize) -> bool {
        /// Fewer than one in this many of the groups that it sees may be seen one way.
        const MIN_PER_ONE_WAY: usize = 2;
        self.sees_out[group] = self.network.groups[group].is_outer;
        for exit in self.network.exits_of(group) {
            self.seen.add_row(group, exit.to as usize);
            self.seen_one_way.add_row(group, exit.to as usize);
            self.sees_out[group] |= self.sees_out[exit.to as usize];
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
