//! Asking a tree questions.
//!
//! A [`filter`] applies a query's tests to sixteen boxes at once. Three walks use it:
//!
//! | Walk | Gives | Why it stands alone |
//! |---|---|---|
//! | [`cull`] | All matches of up to 32 queries, in no order | It accepts subtrees unread, and tests leaves in batches. |
//! | [`ordered::depth_first`] | The nearest few, along a ray or from a point | It prunes by the best so far, and allocates nothing. |
//! | [`ordered::best_first`] | All matches, nearest first, one at a time | It needs a heap to stop and go on at any object. |

mod cull;
mod filter;
mod ordered;

pub(crate) use cull::scan;
pub(super) use cull::{Found, Keys};
pub use cull::{Matches, Visible};
pub use ordered::{Hit, NearToFar};

/// The work that a query did. It depends only on the tree and the query, so tests can assert it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Visits {
    /// The nodes and leaves whose contents were tested. Those accepted whole are not counted.
    pub nodes: usize,
    /// The objects that were tested.
    pub objects: usize,
}

impl core::ops::AddAssign for Visits {
    fn add_assign(&mut self, other: Self) {
        self.nodes += other.nodes;
        self.objects += other.objects;
    }
}
