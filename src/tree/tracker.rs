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
    marks: Marks,
    visible: Vec<(Handle, T)>,
    entered: Vec<(Handle, T)>,
    left: Vec<(Handle, T)>,
    /// Memory for the list of the update before.
    previous: Vec<(Handle, T)>,
}

/// What is known of an object during an update.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Unseen,
    Visible,
    /// It was visible, and has not been found where it was in the list.
    Missed,
}

/// The [`State`] of at most one object for each slot of the tree's handle table.
///
/// A mark is the generation of a visible object, which is odd, or one more if it is missed.
/// Generations are only compared for equality, because a tree that is rolled back has older ones.
#[derive(Clone, Debug, Default)]
struct Marks(Vec<u32>);

impl Marks {
    #[inline]
    fn get(&self, handle: Handle) -> State {
        match self.0.get(handle.slot()) {
            Some(&mark) if mark == handle.generation() => State::Visible,
            Some(&mark) if mark.checked_sub(1) == Some(handle.generation()) => State::Missed,
            _ => State::Unseen,
        }
    }

    #[inline]
    fn set(&mut self, handle: Handle, state: State) {
        if handle.slot() >= self.0.len() {
            self.0.resize(handle.slot() + 1, 0);
        }
        self.0[handle.slot()] = match state {
            State::Unseen => 0,
            State::Visible => handle.generation(),
            State::Missed => handle.generation().wrapping_add(1),
        };
    }
}

impl<T> Default for Tracker<T> {
    fn default() -> Self {
        Self {
            marks: Marks::default(),
            visible: Vec::new(),
            entered: Vec::new(),
            left: Vec::new(),
            previous: Vec::new(),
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
        core::mem::swap(&mut self.visible, &mut self.previous);
        tree.store.cull_with_handles(query.into(), &mut self.visible);
        self.compare_lists();
        self.previous.clear();
    }

    /// A walk keeps its order from frame to frame, so the two lists are read side by side. Marks,
    /// which lie all over memory, are only needed where they differ.
    fn compare_lists(&mut self)
    where
        T: Clone,
    {
        self.entered.clear();
        self.left.clear();
        let mut old = self.previous.iter();
        for new in &self.visible {
            if old.as_slice().first().is_some_and(|next| next.0 == new.0) {
                old.next();
                continue;
            }
            match self.marks.get(new.0) {
                State::Unseen => self.entered.push(new.clone()),
                State::Missed => {}
                State::Visible => {
                    for passed in old.by_ref().take_while(|passed| passed.0 != new.0) {
                        miss(&mut self.marks, passed, &mut self.left);
                    }
                }
            }
            self.marks.set(new.0, State::Visible);
        }
        for passed in old {
            miss(&mut self.marks, passed, &mut self.left);
        }
        self.left.retain(|&(handle, _)| {
            let state = self.marks.get(handle);
            if state == State::Missed {
                self.marks.set(handle, State::Unseen);
            }
            state != State::Visible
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
        self.marks.get(handle) == State::Visible
    }
}

/// Lists an object as one that may have left.
fn miss<T: Clone>(marks: &mut Marks, object: &(Handle, T), left: &mut Vec<(Handle, T)>) {
    // Otherwise another object has entered in its slot.
    if marks.get(object.0) == State::Visible {
        marks.set(object.0, State::Missed);
    }
    left.push(object.clone());
}
