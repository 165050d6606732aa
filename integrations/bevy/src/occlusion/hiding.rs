//! Asking a view's buffer what it hides.

use std::sync::atomic::{AtomicUsize, Ordering};

use viewcull::OcclusionBuffer;

/// A view's buffer, and where to count what it hides.
#[derive(Clone, Copy)]
pub struct Occlusion<'a> {
    pub buffer: &'a OcclusionBuffer,
    pub count: Option<&'a AtomicUsize>,
}

impl<'a> Occlusion<'a> {
    /// The query, leaving out what is hidden unless that must be counted.
    pub fn prune(self, query: viewcull::Query<'a>) -> viewcull::Query<'a> {
        if self.count.is_some() { query } else { query.occlusion(self.buffer) }
    }

    #[inline]
    pub fn hides(self, bounds: Option<viewcull::Aabb>) -> bool {
        self.count_if(bounds.is_some_and(|bounds| self.buffer.is_hidden(&bounds)))
    }

    /// Counts an entity if it `is_hidden`, and returns that.
    #[inline]
    pub fn count_if(self, is_hidden: bool) -> bool {
        if is_hidden && let Some(count) = self.count {
            count.fetch_add(1, Ordering::Relaxed);
        }
        is_hidden
    }
}
