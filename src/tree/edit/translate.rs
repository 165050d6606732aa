//! Moving a whole tree.
//!
//! Rounding a sum never changes the order of two numbers, so every box still holds those below it.

use glam::Vec3;

use crate::tree::storage::{Index, Revision};

impl Index {
    #[inline]
    pub(super) fn translate(&mut self, offset: Vec3) {
        self.revision = Revision::new();
        for root in &mut self.roots {
            root.bounds = root.bounds.translated(offset);
        }
        self.options.world = self.options.world.map(|world| world.translated(offset));
        self.options.walls.translate(offset);
        for node in self.nodes.iter_mut() {
            node.boxes.translate(offset);
            node.cuts.translate(offset);
        }
        for leaf in self.static_leaves.iter_mut() {
            leaf.translate(offset);
        }
        for leaf in self.dynamic_leaves.iter_mut() {
            leaf.translate(offset);
        }
    }
}
