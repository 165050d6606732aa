//! The size and shape of a tree.

use super::storage::{Leaf, Location, Node};
use crate::{Bounds, Partition, Tree};

/// The size and shape of a tree, from [`Tree::stats`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TreeStats {
    /// The greatest [depth](crate::Region::depth) of a region.
    pub depth: usize,
    /// The number of regions.
    pub regions: usize,
    /// The number of nodes, leaves included.
    pub nodes: usize,
    /// The heap memory held, spare capacity included, but not what the values themselves point to.
    pub bytes: usize,
}

impl<T, P: Partition, B: Bounds> Tree<T, P, B> {
    /// Measures the tree. This visits every node.
    pub fn stats(&self) -> TreeStats {
        let (store, index) = (&self.store, &self.store.index);
        let (regions, depth) = index
            .branches(|_| true)
            .fold((0, 0), |(count, depth), region| (count + 1, region.depth.max(depth)));
        let bytes = index.nodes.capacity() * size_of::<Node>()
            + index.leaves.capacity() * size_of::<Leaf>()
            + index.leaves.iter().map(Leaf::heap_bytes).sum::<usize>()
            + store.values.capacity() * size_of::<alloc::vec::Vec<T>>()
            + store.values.iter().map(|values| values.capacity() * size_of::<T>()).sum::<usize>()
            + (index.locations.capacity() + 1) * size_of::<(Location, u32)>()
            + (index.unused_nodes.capacity()
                + index.unused_leaves.capacity()
                + store.worn.capacity())
                * size_of::<u32>()
            + index.options.walls.heap_bytes();
        let nodes = index.nodes.len() - index.unused_nodes.len() + index.leaves.len()
            - index.unused_leaves.len();
        TreeStats { depth, regions, nodes, bytes }
    }
}
