//! Asking a tree questions.

mod bands;
mod batch;
mod best_first;
mod cull;
mod emit;
mod filter;
mod hit;
mod keys;
mod lane_plane;
mod lazy;
mod measure;
mod nearest;
mod occluders;
mod ordered;
#[cfg(feature = "rayon")]
mod parallel;
mod ray;
mod ray_walk;
mod stop;
mod tier;
mod views;
mod walk;

pub(super) use batch::Found;
pub use hit::Hit;
pub use lazy::{Matches, Visible};
pub use nearest::NearToFar;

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
