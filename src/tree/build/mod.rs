//! Turning detached objects into subtrees. Bulk builds, leaf splits and upkeep all come here.

mod detached;
mod install;
mod items;
mod leaves;
mod pack;
mod plan;
mod threads;
mod walls;

pub(super) use self::detached::Detached;
pub(crate) use self::threads::Threads;
pub(super) use self::walls::Walls;
use super::builder::Options;
use super::storage::{Index, Kind, Place, Store, Values};
use crate::{Aabb, DEFAULT_LAYERS, Error};

impl<T> Store<T> {
    pub(super) fn new(options: Options) -> Self {
        Self { index: Index::new(options), values: Values::new() }
    }

    pub(super) fn build(
        options: Options,
        objects: impl Iterator<Item = (Aabb, T)>,
        threads: Threads,
    ) -> Result<Self, Error> {
        let objects = objects.map(|(bounds, value)| (bounds, value, DEFAULT_LAYERS));
        let mut store = Self::new(options);
        let detached = Detached::admitted(objects, &mut store.index)?;
        store.build_all(Kind::Static, detached, threads);
        Ok(store)
    }

    /// Builds one hierarchy of all objects, and of those that are `detached`.
    pub(super) fn rebuild_all(&mut self, kind: Kind, mut detached: Detached<T>) {
        for kind in Kind::ALL {
            self.take_subtree(Place::root(kind), &mut detached);
        }
        self.build_all(kind, detached, Threads::One);
    }

    /// Replaces all nodes and leaves with one hierarchy of `detached`.
    pub(super) fn build_all(&mut self, kind: Kind, detached: Detached<T>, threads: Threads) {
        self.index.clear_structure();
        for kind in Kind::ALL {
            self.values.clear(kind);
        }
        if kind == Kind::Dynamic {
            // The caller's planes make regions even when there is no object.
            let none = Detached::with_capacity(0);
            self.build_at(Kind::Static, Place::root(Kind::Static), none, Threads::One);
        }
        self.build_at(kind, Place::root(kind), detached, threads);
        self.release_empty_tables();
    }

    /// Takes every object at `place` out of the tree, and leaves the place empty. The leaves' lists
    /// of values keep their memory for the leaves that will replace them.
    pub(super) fn take_subtree(&mut self, place: Place, detached: &mut Detached<T>) {
        for leaf in self.index.take_entries(place, &mut detached.entries) {
            detached.values.extend(self.values[leaf.as_leaf()].drain(..).map(Some));
        }
    }

    /// Stores objects at an empty place.
    pub(super) fn build_at(
        &mut self,
        kind: Kind,
        place: Place,
        detached: Detached<T>,
        threads: Threads,
    ) {
        let Detached { entries, mut values } = detached;
        self.index.build_at(kind, place, &entries, threads, &mut |leaf, positions| {
            self.values.fill(leaf, positions, &mut values);
        });
        self.values.free_lists(kind, self.index.unused_leaves(kind));
    }
}
