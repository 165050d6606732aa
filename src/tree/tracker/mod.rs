//! What entered and left a view.

mod bands;
mod history;
mod marks;

use alloc::vec::Vec;

pub use self::bands::{BandChange, BandTracker};
use self::history::{History, bytes, trim};
use crate::{Bounds, Handle, Partition, Query, Tree};

/// Reports which objects entered and left one view of one tree since the frame before.
///
/// Its time and memory follow what it sees, whatever the size of the scene. With values of four
/// bytes, it holds at most 64 bytes for each object that is visible or has just left, and a kilobyte more.
/// Values are cloned, so that a removed object can still be reported with its value.
///
/// ```
/// use viewcull::{Aabb, Octree, Tracker};
///
/// let (mut tree, mut tracker) = (Octree::new(), Tracker::new());
/// let view = Aabb::new([0.0; 3], [10.0; 3]);
/// let lamp = tree.insert(Aabb::new([1.0; 3], [2.0; 3]), "lamp")?;
/// tracker.update(&tree, view);
/// assert_eq!(tracker.entered(), [(lamp, "lamp")]);
///
/// tree.remove(lamp);
/// tracker.update(&tree, view);
/// assert_eq!(tracker.left(), [(lamp, "lamp")]);
/// # Ok::<(), viewcull::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tracker<T> {
    history: History<T, ()>,
    entered: Vec<(Handle, T)>,
    left: Vec<(Handle, T)>,
}

impl<T> Default for Tracker<T> {
    fn default() -> Self {
        Self { history: History::new(), entered: Vec::new(), left: Vec::new() }
    }
}

impl<T> Tracker<T> {
    /// A tracker that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Runs `query` and compares its result with that of the last update.
    pub fn update<'q, P: Partition, B: Bounds>(
        &mut self,
        tree: &Tree<T, P, B>,
        query: impl Into<Query<'q>>,
    ) where
        T: Clone,
    {
        let Self { history, entered, left } = self;
        entered.clear();
        left.clear();
        history.cull(&tree.store, query.into(), |object| entered.push(object.clone()), |_| {});
        history.finish(|object, ()| left.push(object.clone()));
        if history.trim_if_large(left.len(), bytes(entered) + bytes(left)) {
            trim(entered);
            trim(left);
        }
    }

    /// The objects that the last update found.
    pub fn visible(&self) -> &[(Handle, T)] {
        self.history.visible()
    }

    /// Those of them that the update before did not find.
    pub fn entered(&self) -> &[(Handle, T)] {
        &self.entered
    }

    /// The objects that only the update before found, removed ones included.
    pub fn left(&self) -> &[(Handle, T)] {
        &self.left
    }

    /// Whether the last update found this object.
    pub fn is_visible(&self, handle: Handle) -> bool {
        self.history.note_on(handle).is_some()
    }
}
