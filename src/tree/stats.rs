//! The size and shape of a tree.

use super::storage::{DynamicLeaf, StaticLeaf};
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
        let bytes = index.nodes.heap_bytes()
            + index.static_leaves.heap_bytes()
            + index.static_leaves.iter().map(StaticLeaf::heap_bytes).sum::<usize>()
            + index.dynamic_leaves.heap_bytes()
            + index.dynamic_leaves.iter().map(DynamicLeaf::heap_bytes).sum::<usize>()
            + store.values.heap_bytes()
            + index.locations.heap_bytes()
            + index.upkeep.heap_bytes()
            + index.crowded_cells.capacity() * size_of::<u32>()
            + index.options.walls.heap_bytes();
        let nodes = index.nodes.used() + index.static_leaves.used() + index.dynamic_leaves.used();
        TreeStats { depth, regions, nodes, bytes }
    }
}
