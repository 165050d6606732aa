//! What entered and left a view.

use alloc::vec::Vec;

use super::search::Found;
use super::storage::Store;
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
        self.update_and_inspect(&tree.store, query.into(), |_| {});
    }

    /// `inspect` is given the findings that each part of the visible list is made from.
    pub(super) fn update_and_inspect(
        &mut self,
        store: &Store<T>,
        query: Query<'_>,
        mut inspect: impl FnMut(&[Found]),
    ) where
        T: Clone,
    {
        core::mem::swap(&mut self.visible, &mut self.previous);
        self.entered.clear();
        self.left.clear();
        let mut comparison = Comparison {
            old: &self.previous,
            marks: &mut self.marks,
            entered: &mut self.entered,
            left: &mut self.left,
        };
        store.cull_with_handles(query, &mut self.visible, |new, findings| {
            comparison.go_on(new);
            inspect(findings);
        });
        comparison.pass_old(None);
        self.previous.clear();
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

/// Two updates' lists, read side by side, as a walk keeps its order from frame to frame. Marks, which
/// lie all over memory, are only needed where the lists differ.
struct Comparison<'a, T> {
    /// What is left of the earlier list.
    old: &'a [(Handle, T)],
    marks: &'a mut Marks,
    entered: &'a mut Vec<(Handle, T)>,
    /// Some of these may yet be found.
    left: &'a mut Vec<(Handle, T)>,
}

impl<T: Clone> Comparison<'_, T> {
    /// Takes in the next part of the later list.
    fn go_on(&mut self, mut new: &[(Handle, T)]) {
        loop {
            let alike = count_alike(self.old, new);
            self.old = &self.old[alike..];
            let Some((object, rest)) = new[alike..].split_first() else { return };
            match self.marks.get(object.0) {
                State::Unseen => self.entered.push(object.clone()),
                State::Missed => {}
                State::Visible => self.pass_old(Some(object.0)),
            }
            self.marks.set(object.0, State::Visible);
            new = rest;
        }
    }

    /// Goes on in the earlier list to just past `found`, or to its end. The others may have left.
    fn pass_old(&mut self, found: Option<Handle>) {
        while let Some(object) = self.old.split_off_first().filter(|old| Some(old.0) != found) {
            // Otherwise another object has entered in its slot.
            if self.marks.get(object.0) == State::Visible {
                self.marks.set(object.0, State::Missed);
            }
            self.left.push(object.clone());
        }
    }
}

/// How many objects two lists start with in common.
fn count_alike<T>(a: &[(Handle, T)], b: &[(Handle, T)]) -> usize {
    /// This many are compared with one branch.
    const RUN: usize = 8;
    let mut count = 0;
    for (a, b) in a.as_chunks::<RUN>().0.iter().zip(b.as_chunks::<RUN>().0) {
        if !(0..RUN).fold(true, |all, at| all & (a[at].0 == b[at].0)) {
            break;
        }
        count += RUN;
    }
    count + a[count..].iter().zip(&b[count..]).take_while(|(a, b)| a.0 == b.0).count()
}
