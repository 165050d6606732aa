//! The layers of a leaf's objects.

use alloc::boxed::Box;

use super::resize;
use crate::DEFAULT_LAYERS;
use crate::simd::LANES;

/// Each slot's layers. It takes no memory while they are all the default.
#[derive(Clone, Debug, Default)]
pub struct Layers(Box<[[u32; LANES]]>);

impl Layers {
    #[inline(always)]
    pub fn of_block(&self, block: usize) -> &[u32; LANES] {
        self.0.get(block).unwrap_or(&[DEFAULT_LAYERS; LANES])
    }

    #[inline(always)]
    pub fn get(&self, slot: usize) -> u32 {
        self.of_block(slot / LANES)[slot % LANES]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: usize, layers: u32) {
        if layers != self.get(slot) {
            self.store(slot, layers);
        }
    }

    #[inline(never)]
    fn store(&mut self, slot: usize, layers: u32) {
        if slot / LANES >= self.0.len() {
            resize(&mut self.0, slot / LANES + 1, [DEFAULT_LAYERS; LANES]);
        }
        self.0[slot / LANES][slot % LANES] = layers;
    }

    pub fn heap_bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
