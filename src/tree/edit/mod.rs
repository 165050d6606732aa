//! Changing a tree. It is valid after every call, and a refused call changes nothing.
//!
//! | Files | Job |
//! |---|---|
//! | [`moves`] | What a move does to its object and its leaf. |
//! | [`slots`] | Putting an object into a leaf, and taking it out. |
//! | [`mend`] | Mending the dynamic hierarchy after a frame's moves. |
//! | [`repair`] | Repairing the static leaves that inserts and removals have worn. |
//! | [`balance`] | Keeping both hierarchies shallow. |
//! | [`tuning`] | The numbers that those go by. |

mod balance;
mod capacity;
mod mend;
mod moves;
mod repair;
mod slots;
#[cfg(test)]
mod tests;
mod translate;
mod tuning;

use alloc::vec::Vec;

use super::build::{Detached, Threads};
use super::storage::{Entry, Kind};
use crate::{Bounds, DEFAULT_LAYERS, Error, Handle, IntoGlam, Object, Partition, Tree};

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Adds an object, anywhere: the tree grows to fit it.
    ///
    /// # Errors
    /// If the bounds have a NaN or `min` above `max`, or the tree is [full](Tree#limits).
    pub fn insert(&mut self, bounds: B, value: T) -> Result<Handle, Error> {
        self.insert_with_layers(bounds, value, DEFAULT_LAYERS)
    }

    /// Adds an object on the [layers](Self::set_layers) whose bits are set.
    ///
    /// # Errors
    /// As [`insert`](Self::insert).
    pub fn insert_with_layers(
        &mut self,
        bounds: B,
        value: T,
        layers: u32,
    ) -> Result<Handle, Error> {
        let (bounds, store) = (bounds.into(), &mut self.store);
        bounds.check()?;
        store.index.options.check_len(store.index.locations.len() + 1)?;
        let handle = store.index.locations.issue();
        store.attach(Entry { bounds, handle, layers }, value);
        Ok(handle)
    }

    /// Adds many objects, and returns their handles in input order. Into an empty tree it is as
    /// fast as [`build`](Self::build).
    ///
    /// # Errors
    /// As [`insert`](Self::insert), with the index of the object. Then none is added.
    pub fn insert_many(
        &mut self,
        objects: impl IntoIterator<Item = (B, T)>,
    ) -> Result<Vec<Handle>, Error> {
        self.insert_many_with_layers(
            objects.into_iter().map(|(bounds, value)| (bounds, value, DEFAULT_LAYERS)),
        )
    }

    /// [`insert_many`](Self::insert_many) for objects that come with their [layers](Self::set_layers).
    ///
    /// # Errors
    /// As [`insert_many`](Self::insert_many).
    pub fn insert_many_with_layers(
        &mut self,
        objects: impl IntoIterator<Item = (B, T, u32)>,
    ) -> Result<Vec<Handle>, Error> {
        let (len, store) = (self.len(), &mut self.store);
        let objects =
            objects.into_iter().map(|(bounds, value, layers)| (bounds.into(), value, layers));
        let detached = Detached::admitted(objects, &mut store.index)?;
        let handles: Vec<Handle> =
            detached.entries.records.iter().map(|record| record.handle).collect();
        if handles.len() > len / 2 {
            store.rebuild_all(Kind::Static, detached);
        } else {
            for (entry, value) in detached.into_objects() {
                store.attach(entry, value);
            }
        }
        Ok(handles)
    }

    /// Gives an object new bounds. The tree notices which objects keep moving, and for those a short
    /// move costs little more than storing the bounds. Bounds that are the same again are no move.
    ///
    /// About once a frame, an update also mends the tree. [`update_many`](Self::update_many) is faster,
    /// and leaves tighter boxes, because it knows where the frame ends.
    ///
    /// # Errors
    /// If the handle is stale, or the bounds have a NaN or `min` above `max`.
    #[inline]
    pub fn update(&mut self, handle: Handle, bounds: B) -> Result<(), Error> {
        self.store.update(handle, &bounds.into())
    }

    /// Gives many objects new bounds, all or none. If a handle comes twice, its last bounds count.
    ///
    /// It is the fastest way to move objects, above all with one batch for each frame. A batch of any size
    /// takes time in proportion to that size, on average.
    ///
    /// # Errors
    /// As [`update`](Self::update), with the index of the move. Then nothing is moved.
    pub fn update_many(
        &mut self,
        moves: impl IntoIterator<Item = (Handle, B)>,
    ) -> Result<(), Error> {
        self.store.update_many(moves.into_iter().map(|(handle, bounds)| (handle, bounds.into())))
    }

    /// [`update_many`](Self::update_many) for `count` moves that lie in your own arrays. It reads them
    /// in place, where `update_many` allocates a copy.
    ///
    /// `move_at` is called several times for each index below `count`, and should give the same move each time.
    ///
    /// ```
    /// use viewcull::{Aabb, Octree};
    ///
    /// let at = |x: f32| Aabb::from_center_half_extents([x, 0.0, 0.0], [1.0; 3]);
    /// let mut tree = Octree::new();
    /// let handles = tree.insert_many([(at(0.0), "hare"), (at(0.0), "tortoise")])?;
    /// let positions = [50.0, 2.0];
    /// tree.update_indexed(handles.len(), |index| (handles[index], at(positions[index])))?;
    /// assert!(tree.visible(at(50.0)).eq(&["hare"]));
    /// # Ok::<(), viewcull::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`update_many`](Self::update_many).
    pub fn update_indexed(
        &mut self,
        count: usize,
        move_at: impl Fn(usize) -> (Handle, B),
    ) -> Result<(), Error> {
        self.store.update_indexed(count, |index| {
            let (handle, bounds) = move_at(index);
            (handle, bounds.into())
        })
    }

    /// Gives every object the bounds that `new_bounds` returns for its value and its present
    /// bounds. It needs no handles, and visits the objects in storage order.
    ///
    /// # Errors
    /// If some bounds have a NaN or `min` above `max`, with the object's index in the order of
    /// [`iter`](Self::iter). Then nothing is moved.
    pub fn update_all(&mut self, mut new_bounds: impl FnMut(&T, B) -> B) -> Result<(), Error> {
        self.store.update_all(|value, bounds| new_bounds(value, B::from_aabb(bounds)).into())
    }

    /// Puts an object on the layers whose bits are set, for [`Query::layers`](crate::Query::layers).
    /// A new object is on [`DEFAULT_LAYERS`], unless it is [given others](Self::insert_with_layers).
    ///
    /// # Errors
    /// If the handle is stale.
    pub fn set_layers(&mut self, handle: Handle, layers: u32) -> Result<(), Error> {
        let location = self.store.index.locate(handle)?;
        self.store.index.set_layers(location, layers);
        Ok(())
    }

    /// Removes an object and returns its value, or `None` if the handle is stale.
    pub fn remove(&mut self, handle: Handle) -> Option<T> {
        let location = self.store.index.locations.revoke(handle)?;
        Some(self.store.detach(location))
    }

    /// Removes many objects, and returns their values in input order.
    ///
    /// # Errors
    /// If a handle is stale or comes twice, with its index. Then none is removed.
    pub fn remove_many(
        &mut self,
        handles: impl IntoIterator<Item = Handle>,
    ) -> Result<Vec<T>, Error> {
        let handles = self.store.index.distinct_and_live(&mut handles.into_iter())?;
        Ok(handles.into_iter().filter_map(|handle| self.remove(handle)).collect())
    }

    /// Removes the objects for which `keep` returns false.
    pub fn retain(&mut self, mut keep: impl FnMut(Object<'_, T, B>) -> bool) {
        let unwanted: Vec<Handle> =
            self.iter().filter(|object| !keep(*object)).map(|object| object.handle()).collect();
        for handle in unwanted {
            self.remove(handle);
        }
    }

    /// Moves the whole tree by `offset`, with its regions, world bounds and planes, in one pass and
    /// with no rebuild. It is for games that move their origin. Each object's new bounds are exactly
    /// its old ones, [translated](crate::Aabb::translated).
    ///
    /// # Errors
    /// If `offset` is not finite.
    pub fn translate(&mut self, offset: impl IntoGlam<B::Point>) -> Result<(), Error> {
        let offset = B::lift(offset.into_glam());
        if !offset.is_finite() {
            return Err(Error::argument("the offset", "is not finite"));
        }
        self.store.index.translate(offset);
        Ok(())
    }

    /// Makes room for `additional` more objects in the tables that grow with the whole tree, and for
    /// all objects to move, so that no later edit has to copy those tables.
    ///
    /// # Errors
    /// If the tree could not hold [that many](Tree#limits).
    pub fn reserve(&mut self, additional: usize) -> Result<(), Error> {
        self.store.index.options.check_len(self.len().saturating_add(additional))?;
        self.store.reserve(additional);
        Ok(())
    }

    /// Rebuilds the tree, which gives it the shape and the memory of a fresh one. Handles stay valid.
    pub fn shrink_to_fit(&mut self) {
        self.store.shrink_to_fit();
    }

    /// Removes all objects. Their handles become stale, and the options stay. So does the room
    /// that was [reserved](Self::reserve).
    pub fn clear(&mut self) {
        self.store.index.locations.revoke_all();
        self.store.build_all(Kind::Static, Detached::with_capacity(0), Threads::One);
    }
}
