//! What entered and left a view.

use alloc::vec::Vec;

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
    /// For each slot of the tree's handle table, the object that is visible there.
    marks: Vec<Mark>,
    /// Counts the updates. No mark outlives the next update, so it may wrap.
    frame: u32,
    visible: Vec<(Handle, T)>,
    entered: Vec<(Handle, T)>,
    left: Vec<(Handle, T)>,
}

/// Generations are only compared for equality, because a tree that is rolled back has older ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
struct Mark {
    /// Zero, which no handle has, if nothing is visible.
    generation: u32,
    frame: u32,
}

impl<T> Default for Tracker<T> {
    fn default() -> Self {
        Self {
            marks: Vec::new(),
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
        self.frame = previous.wrapping_add(1);
        core::mem::swap(&mut self.visible, &mut self.left);
        self.visible.clear();
        self.entered.clear();
        for object in tree.query(query) {
            let handle = object.handle();
            if handle.slot() >= self.marks.len() {
                self.marks.resize(handle.slot() + 1, Mark::default());
            }
            let mark = &mut self.marks[handle.slot()];
            let generation = handle.generation();
            if *mark != (Mark { generation, frame: previous }) {
                self.entered.push((handle, object.value().clone()));
            }
            *mark = Mark { generation, frame: self.frame };
            self.visible.push((handle, object.value().clone()));
        }
        self.left.retain(|(handle, _)| {
            let mark = &mut self.marks[handle.slot()];
            if mark.frame != self.frame {
                *mark = Mark::default();
            }
            mark.generation != handle.generation()
        });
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
        self.marks.get(handle.slot()).is_some_and(|mark| mark.generation == handle.generation())
    }
}
