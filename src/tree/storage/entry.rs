//! An object on its way into or out of a leaf.

use alloc::vec::Vec;

use glam::Vec3A;

use crate::{Aabb, DEFAULT_LAYERS, Handle};

/// An object without its value.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub bounds: Aabb,
    pub handle: Handle,
    pub layers: u32,
}

/// An object without its value and its layers, in half a cache line.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub struct Record {
    pub bounds: Aabb,
    pub handle: Handle,
}

/// A list of entries.
#[derive(Debug)]
pub struct Entries {
    pub records: Vec<Record>,
    /// It ends where only the default is left, so it is usually empty.
    layers: Vec<u32>,
}

impl Entries {
    #[inline]
    pub fn with_capacity(entries: usize) -> Self {
        Self { records: Vec::with_capacity(entries), layers: Vec::new() }
    }

    #[inline(always)]
    pub fn push(&mut self, Entry { bounds, handle, layers }: Entry) {
        if layers != DEFAULT_LAYERS {
            self.push_layers(layers);
        }
        self.records.push(Record { bounds, handle });
    }

    #[inline(never)]
    fn push_layers(&mut self, layers: u32) {
        self.layers.resize(self.records.len(), DEFAULT_LAYERS);
        self.layers.push(layers);
    }

    #[inline(always)]
    pub fn get(&self, position: usize) -> Entry {
        let Record { bounds, handle } = self.records[position];
        let layers = self.layers.get(position).copied().unwrap_or(DEFAULT_LAYERS);
        Entry { bounds, handle, layers }
    }

    #[inline]
    pub fn are_on_default_layers(&self) -> bool {
        self.layers.is_empty()
    }
}

/// What decides where an object is best kept.
#[derive(Clone, Copy, Debug)]
pub struct CenterAndSpan {
    pub center: Vec3A,
    /// How much room it takes up in a tree: its longest side. Far from the origin, rounding blurs
    /// every test of a box that holds it, so distance counts a little too.
    pub span: f32,
}

impl CenterAndSpan {
    #[inline(always)]
    pub fn of(bounds: &Aabb) -> Self {
        const SHARE_OF_DISTANCE: f32 = 1.0 / 4096.0;
        let (min, max) = bounds.min_max();
        let finite = |corner: Vec3A| corner.max(Vec3A::MIN).min(Vec3A::MAX);
        let distance = max.max(-min);
        let (min, max) = (finite(min), finite(max));
        Self {
            center: min * 0.5 + max * 0.5,
            span: (max - min).max(distance * SHARE_OF_DISTANCE).max_element(),
        }
    }
}
