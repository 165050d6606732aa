//! Building and moving on rayon's threads.

use super::Threads;
use crate::{Bounds, Error, Handle, Partition, Tree, TreeBuilder};

impl<T, P: Partition, B: Bounds> TreeBuilder<T, P, B> {
    /// [`build`](Self::build) on rayon's threads. The tree is the same.
    ///
    /// # Errors
    /// As [`build`](Self::build).
    pub fn par_build(
        self,
        objects: impl IntoIterator<Item = (B, T)>,
    ) -> Result<Tree<T, P, B>, Error> {
        self.build_on(objects, Threads::Many)
    }
}

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// [`update_many`](Self::update_many), on rayon's threads if it builds the tree anew. Short moves wait
    /// on memory and gain nothing from threads. The tree ends up the same.
    ///
    /// # Errors
    /// As [`update_many`](Self::update_many).
    pub fn par_update_many(
        &mut self,
        moves: impl IntoIterator<Item = (Handle, B)>,
    ) -> Result<(), Error> {
        self.update_many_on(moves, Threads::Many)
    }
}
