//! Telling the caller how far a build has come.

use core::ops::{ControlFlow, Range};

use crate::Error;

/// How far a level's build, its search for portals, or its bake has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BuildProgress {
    /// The steps that are done.
    pub done: usize,
    /// The steps in all.
    pub total: usize,
}

pub struct Progress<'a> {
    callback: &'a mut dyn FnMut(BuildProgress) -> ControlFlow<()>,
    /// The least count of steps that is news.
    next: usize,
}

impl<'a> Progress<'a> {
    pub const TOTAL: usize = 1000;

    pub fn new(callback: &'a mut dyn FnMut(BuildProgress) -> ControlFlow<()>) -> Self {
        Self { callback, next: 0 }
    }

    /// What a stage that takes these steps reports its share to.
    pub fn stage(&mut self, steps: Range<usize>) -> impl FnMut(f64) -> Result<(), Error> {
        move |share| self.reach(steps.end.min(steps.start + (share * steps.len() as f64) as usize))
    }

    /// Says that so many steps are done, and fails if the caller cancels.
    pub fn reach(&mut self, done: usize) -> Result<(), Error> {
        if done < self.next {
            return Ok(());
        }
        self.next = done + 1;
        match (self.callback)(BuildProgress { done, total: Self::TOTAL }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }
}
