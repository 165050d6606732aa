//! Running independent pieces of work, on one thread or with rayon. The results are the same.

use alloc::vec::Vec;

#[cfg(feature = "rayon")]
use rayon::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Threads {
    One,
    #[cfg(feature = "rayon")]
    Many,
}

impl Threads {
    /// How many tasks of uneven length keep all threads busy.
    pub(crate) fn tasks_at_once(self) -> usize {
        match self {
            Self::One => 1,
            #[cfg(feature = "rayon")]
            Self::Many => 4 * rayon::current_num_threads(),
        }
    }

    /// One thread, unless this many objects repay waking others.
    pub fn for_size(self, objects: usize) -> Self {
        if objects < 8192 { Self::One } else { self }
    }

    pub fn map<A: Send, R: Send>(
        self,
        inputs: Vec<A>,
        work: impl Fn(A) -> R + Sync + Send,
    ) -> Vec<R> {
        match self {
            Self::One => inputs.into_iter().map(work).collect(),
            #[cfg(feature = "rayon")]
            Self::Many => inputs.into_par_iter().map(work).collect(),
        }
    }

    pub fn map_array<A: Send, R: Send, const N: usize>(
        self,
        inputs: [A; N],
        work: impl Fn(A) -> R + Sync + Send,
    ) -> [R; N] {
        if self == Self::One {
            return inputs.map(work);
        }
        let mut results = self.map(inputs.into(), work).into_iter();
        core::array::from_fn(|_| results.next().expect("each input has a result"))
    }
}
