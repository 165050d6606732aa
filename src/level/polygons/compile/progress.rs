//! Telling the caller how far a build has come.

use core::ops::ControlFlow;

use crate::Error;

/// How far a build has come. Its steps take about equally long.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct BuildProgress {
    /// The steps that are done.
    pub done: usize,
    /// The steps in all.
    pub total: usize,
}

#[derive(Clone, Copy)]
pub enum Stage {
    Cleaning,
    Splitting,
    Surveying,
    Voting,
    Indexing,
    Portals,
}

impl Stage {
    const TOTAL: usize = 1000;

    /// Its first step and the one after its last, by what it takes on a detailed mesh.
    fn steps(self) -> (usize, usize) {
        match self {
            Self::Cleaning => (0, 100),
            Self::Splitting => (100, 400),
            Self::Surveying => (400, 650),
            Self::Voting => (650, 720),
            Self::Indexing => (720, 900),
            Self::Portals => (900, Self::TOTAL),
        }
    }
}

pub struct Progress<'a> {
    callback: &'a mut dyn FnMut(BuildProgress) -> ControlFlow<()>,
    /// The least count of steps that is news.
    next: usize,
}

impl<'a> Progress<'a> {
    pub fn new(callback: &'a mut dyn FnMut(BuildProgress) -> ControlFlow<()>) -> Self {
        Self { callback, next: 0 }
    }

    /// Says that this share of a stage is done, and fails if the caller cancels.
    pub fn report(&mut self, stage: Stage, share: f64) -> Result<(), Error> {
        let (first, end) = stage.steps();
        let done = end.min(first + (share * (end - first) as f64) as usize);
        if done < self.next {
            return Ok(());
        }
        self.next = done + 1;
        match (self.callback)(BuildProgress { done, total: Stage::TOTAL }) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Error::Cancelled),
        }
    }
}
