//! Bounding a step's work by the size of the mesh, and reporting how far it has come.

use crate::{Error, Visits};

/// Takes the share of a step that is done, and fails if the caller cancels.
pub type Report<'a> = &'a mut dyn FnMut(f64) -> Result<(), Error>;

/// How much of some kind of work a mesh is allowed.
#[derive(Clone, Copy)]
pub struct Rate {
    pub per_vertex: u64,
    /// What the smallest mesh gets, which is so little that nobody waits for it.
    pub least: u64,
}

impl Rate {
    pub fn for_vertices(self, vertices: usize) -> u64 {
        self.least.max(self.per_vertex * vertices as u64)
    }
}

/// The work of a search in a tree, counted in the objects that it finds and hands on.
pub fn work_of_search(visits: Visits, found: usize) -> usize {
    8 + 4 * visits.nodes + found
}

/// Some work was given up, as it would have passed its budget.
pub struct OverBudget;

/// The work that the parts of one step share. It reports progress as it is spent, so that a long part
/// can be cancelled too.
pub struct Budget<'a> {
    total: u64,
    spent: u64,
    /// What `spent` may reach in the current attempt.
    limit: u64,
    next_report: u64,
    /// The share of the step's parts that are done.
    parts_done: f64,
    report: Option<Report<'a>>,
    outcome: Result<(), Error>,
}

impl<'a> Budget<'a> {
    pub fn new(total: u64, report: Report<'a>) -> Self {
        Self { report: Some(report), next_report: 0, ..Self::unreported(total) }
    }

    pub fn unreported(total: u64) -> Self {
        Self {
            total,
            spent: 0,
            limit: total,
            next_report: u64::MAX,
            parts_done: 0.0,
            report: None,
            outcome: Ok(()),
        }
    }

    /// For work that is known to be bounded.
    pub fn endless() -> Self {
        Self::unreported(u64::MAX)
    }

    pub fn left(&self) -> u64 {
        self.total.saturating_sub(self.spent)
    }

    /// Fails once the attempt has passed its limit, or the caller has cancelled.
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), OverBudget> {
        self.spent += work as u64;
        if self.spent >= self.next_report {
            self.report();
        }
        if self.spent <= self.limit && self.outcome.is_ok() { Ok(()) } else { Err(OverBudget) }
    }

    /// Runs one part of the step. It gets half of what is left, so that one hard part does not
    /// starve the others, and at least its `own` allowance, so that easy ones never fail.
    pub fn attempt<T>(
        &mut self,
        own: usize,
        part: impl FnOnce(&mut Self) -> Result<T, OverBudget>,
    ) -> Result<T, OverBudget> {
        self.limit = self.spent + (self.left() / 2).max(own as u64);
        let result = part(self);
        self.limit = self.total;
        result
    }

    /// Says that this share of the parts is done, and fails if the caller has cancelled.
    pub fn advance(&mut self, parts_done: f64) -> Result<(), Error> {
        self.parts_done = parts_done;
        self.report();
        self.outcome
    }

    #[inline(never)]
    fn report(&mut self) {
        const REPORTS: u64 = 1024;
        self.next_report = self.spent + self.total / REPORTS;
        // Either the parts or the budget may run out first. The last parts come after the budget.
        let budget_left = 0.25 + 0.75 * self.left() as f64 / self.total as f64;
        if let (Some(report), Ok(())) = (&mut self.report, self.outcome) {
            self.outcome = report(1.0 - (1.0 - self.parts_done) * budget_left);
        }
    }
}
