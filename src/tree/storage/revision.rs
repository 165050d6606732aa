//! Telling whether what was learnt of a tree's cuts still holds.

use core::num::NonZeroUsize;

/// Names one state of one tree. The default names none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Revision(Option<NonZeroUsize>);

impl Revision {
    /// One that no other tree has.
    #[cfg(target_has_atomic = "ptr")]
    pub fn new() -> Self {
        use core::sync::atomic::{AtomicUsize, Ordering};
        static NEXT: AtomicUsize = AtomicUsize::new(1);
        Self(NonZeroUsize::new(NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// Without an atomic counter no number is sure to be new, so there is none.
    #[cfg(not(target_has_atomic = "ptr"))]
    pub fn new() -> Self {
        Self(None)
    }

    #[inline]
    pub fn is_same_as(self, other: Self) -> bool {
        self.0.is_some() && self.0 == other.0
    }
}
