//! How a tree lies in memory.
//!
//! A tree has two hierarchies of [`InnerNode`]s: one over [`StaticLeaf`]s for the objects at rest, and one
//! over [`DynamicLeaf`]s for those that move. Queries search both, sixteen boxes at a time: a node
//! holds its children's boxes, a [`Leaf`] its blocks' boxes, and a block its objects' boxes.
//!
//! Queries rely on one rule alone: a box holds everything below it. Cuts only say where an object
//! is best kept, so it may lie outside its cell.

mod cell;
mod cuts;
mod entry;
mod hierarchy;
mod index;
mod leaf;
mod link;
mod locations;
mod node;
mod revision;
mod table;
mod upkeep;
#[cfg(test)]
mod validate;
mod values;

pub(super) use cell::Cell;
pub(super) use cuts::{Cut, Cuts, Division};
pub(super) use entry::{CenterAndSpan, Entries, Entry, Record};
pub(super) use index::Index;
pub(super) use leaf::{DynamicLeaf, Leaf, Occupancy, StaticLeaf};
pub(super) use link::{Child, Kind, LeafId, Link, Location, Place};
pub(super) use locations::Locations;
pub(super) use node::InnerNode;
pub(super) use revision::Revision;
pub(super) use upkeep::{Round, Upkeep};
pub(super) use values::Values;

/// A tree without its type-level labels.
///
/// The values stand apart from the [`Index`], so that vector code is compiled once and not per `T`.
#[derive(Clone, Debug)]
pub(super) struct Store<T> {
    pub index: Index,
    pub values: Values<T>,
}

impl<T> Store<T> {
    #[inline]
    pub(super) fn value(&self, location: Location) -> &T {
        &self.values[location.leaf()][self.index.rank(location)]
    }

    #[inline]
    pub(super) fn value_mut(&mut self, location: Location) -> &mut T {
        &mut self.values[location.leaf()][self.index.rank(location)]
    }
}
