//! Moving a whole tree.
//!
//! Rounding a sum never changes the order of two numbers, so every box still holds those below it.

use glam::Vec3;

use crate::tree::storage::{Cut, Index, Revision};

impl Index {
    pub(super) fn translate(&mut self, offset: Vec3) {
        self.revision = Revision::new();
        self.bounds = self.bounds.translated(offset);
        self.options.world = self.options.world.map(|world| world.translated(offset));
        self.options.walls.translate(offset);
        for node in &mut self.nodes {
            node.boxes.translate(offset);
            for cut in &mut node.cuts.by_branch {
                if let Cut::Axis { axis, at } = cut {
                    *at += offset[usize::from(*axis)];
                }
            }
        }
        for leaf in &mut self.leaves {
            leaf.bounds = leaf.bounds.translated(offset);
            leaf.home = leaf.home.translated(offset);
            leaf.summary.translate(offset);
            for block in &mut leaf.blocks {
                block.translate(offset);
            }
        }
    }
}
