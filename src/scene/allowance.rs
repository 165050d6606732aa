//! Bounding the time that a cull spends on objects that show.

use core::sync::atomic::{AtomicUsize, Ordering};

/// How many more boxes may pass a costly test. Those that it hides are free, as they save more than they cost.
///
/// Only one thread uses it, but a query's tests must be `Sync`.
#[derive(Debug)]
pub struct Allowance(AtomicUsize);

impl Allowance {
    pub fn new(boxes: usize) -> Self {
        Self(boxes.into())
    }

    pub fn is_spent(&self) -> bool {
        self.0.load(Ordering::Relaxed) == 0
    }

    pub fn spend(&self, lanes: u16) {
        let left = self.0.load(Ordering::Relaxed).saturating_sub(lanes.count_ones() as usize);
        self.0.store(left, Ordering::Relaxed);
    }
}
