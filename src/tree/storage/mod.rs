//! How a tree lies in memory.
//!
//! There are three tiers, each tested sixteen boxes at a time: a [`Node`] holds its children's
//! boxes, a [`Leaf`] holds its blocks' boxes, and a [`Block`] holds objects' boxes.
//!
//! Queries rely on one rule alone: a box holds everything below it. Cuts only say where an object
//! is best kept, so it may stray from its cell until upkeep gets to it.

mod block;
mod cell;
mod index;
mod leaf;
mod node;
mod revision;

use alloc::collections::VecDeque;
use alloc::vec::Vec;

pub(super) use block::{Block, LANES, Row};
pub(super) use cell::Cell;
pub(super) use index::{Index, Location};
pub(super) use leaf::{Entry, Leaf, girth};
pub(super) use node::{Child, Cut, Cuts, Division, Link, Node, Place};
pub(super) use revision::Revision;

/// A tree without its type-level labels.
///
/// The values stand apart from the [`Index`], so that vector code is compiled once and not per `T`.
#[derive(Clone, Debug)]
pub(super) struct Store<T> {
    pub index: Index,
    /// Each leaf's values, with no gaps, so that an accepted leaf is one copy.
    pub values: Vec<Vec<T>>,
    /// Leaves that wait to be tidied, oldest first.
    pub worn: VecDeque<u32>,
    /// How many objects upkeep may still handle.
    pub credit: f32,
}

impl<T> Store<T> {
    #[inline]
    pub(super) fn value(&self, location: Location) -> &T {
        &self.values[location.leaf()][self.index.leaves[location.leaf()].rank(location.slot())]
    }

    #[inline]
    pub(super) fn value_mut(&mut self, location: Location) -> &mut T {
        &mut self.values[location.leaf()][self.index.leaves[location.leaf()].rank(location.slot())]
    }
}

/// Makes room for one more item. Doubling would leave too much of a large tree unused.
pub(super) fn reserve_gently<T>(items: &mut Vec<T>) {
    if items.len() == items.capacity() {
        items.reserve_exact(items.len() / 8 + 1);
    }
}
