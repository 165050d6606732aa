//! What entered and left a view.

use alloc::vec::Vec;

use slotmap::SecondaryMap;

use crate::{Bounds, Handle, Partition, Query, Tree};

/// Reports which objects entered and left one view of one tree since the frame before.
///
/// An update costs time in proportion to the visible objects, whatever the size of the scene.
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
    /// The last frame in which each object was visible.
    last_seen: SecondaryMap<Handle, u64>,
    frame: u64,
    visible: Vec<(Handle, T)>,
    entered: Vec<(Handle, T)>,
    left: Vec<(Handle, T)>,
}

impl<T> Default for Tracker<T> {
    fn default() -> Self {
        Self {
            last_seen: SecondaryMap::new(),
            frame: 0,
            visible: Vec::new(),
            entered: Vec::new(),
            left: Vec::new(),
        }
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
        let previous = self.frame;
        self.frame += 1;
        core::mem::swap(&mut self.visible, &mut self.left);
        self.visible.clear();
        self.entered.clear();
        for object in tree.query(query) {
            let handle = object.handle();
            if self.last_seen.insert(handle, self.frame) != Some(previous) {
                self.entered.push((handle, object.value().clone()));
            }
            self.visible.push((handle, object.value().clone()));
        }
        self.left.retain(|(handle, _)| self.last_seen.get(*handle) != Some(&self.frame));
    }

    /// The objects that the last update found.
    pub fn visible(&self) -> &[(Handle, T)] {
        &self.visible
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
        self.last_seen.get(handle) == Some(&self.frame)
    }
}
