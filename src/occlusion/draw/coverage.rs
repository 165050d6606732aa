//! What some faces have put into each tile of a bin.

use crate::occlusion::depths::Layer;
use crate::occlusion::grid::Row;
use crate::simd::*;

/// A pixel that is `covered` but not `settled` lies on a seam, and is lost if the outline of another
/// patch turns out to touch it.
#[derive(Clone, Copy)]
pub struct Coverage<S: Simd> {
    /// The pixels that the faces cover, provided that the other side of every seam is drawn.
    pub covered: S::Words,
    /// The pixels that the outline touches, and those that one patch covers by itself.
    pub settled: S::Words,
    /// Bounds on the faces' nearness in the tile.
    pub least: S::Floats16,
    pub greatest: S::Floats16,
    /// The time at which the last face across a seam in the tile is drawn. Zero if there is none.
    pub due: S::Floats16,
    /// The number of the part that the faces belong to, or zero if they belong to several.
    pub part: S::Floats16,
}

/// A [`Coverage`] in memory.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct StoredCoverage {
    covered: [u32; LANES],
    settled: [u32; LANES],
    least: Row,
    greatest: Row,
    pub due: Row,
    part: Row,
}

impl<S: Simd> Coverage<S> {
    /// The tiles that are in `mask`. The others change nothing in a union.
    #[inline(always)]
    pub fn only(self, simd: S, mask: Mask16<S>) -> Self {
        Self {
            covered: self.covered.only(mask),
            settled: self.settled.only(mask),
            least: self.least.where_else(mask, simd.splat(f32::INFINITY)),
            greatest: self.greatest.where_else(mask, simd.splat(f32::NEG_INFINITY)),
            due: self.due.where_else(mask, simd.splat(0.0)),
            part: self.part.where_else(mask, simd.splat(f32::INFINITY)),
        }
    }

    /// The part of one must be zero or that of the other.
    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        let settled = self.settled | other.settled;
        let certain = self.covered & self.settled | other.covered & other.settled;
        Self {
            covered: certain | (self.covered | other.covered) & !settled,
            settled,
            least: self.least.min(other.least),
            greatest: self.greatest.max(other.greatest),
            due: self.due.max(other.due),
            part: self.part.min(other.part),
        }
    }

    /// The tiles in which it may have a seam with some faces of one part. Those share a depth there.
    #[inline(always)]
    pub fn may_meet(&self, simd: S, new: &Self) -> Mask16<S> {
        let is_same_part = self.part.min((self.part - new.part).abs()).at_most(simd.splat(0.0));
        is_same_part & self.least.at_most(new.greatest) & new.least.at_most(self.greatest)
    }

    /// The tiles of `self` that are in `mask`, and otherwise those of `other`.
    #[inline(always)]
    pub fn where_else(self, mask: Mask16<S>, other: Self) -> Self {
        Self {
            covered: self.covered.where_else(mask, other.covered),
            settled: self.settled.where_else(mask, other.settled),
            least: self.least.where_else(mask, other.least),
            greatest: self.greatest.where_else(mask, other.greatest),
            due: self.due.where_else(mask, other.due),
            part: self.part.where_else(mask, other.part),
        }
    }

    /// What the faces cover in the tiles of `mask`, none of which may have to wait any longer.
    #[inline(always)]
    pub fn layer(self, mask: Mask16<S>) -> Layer<S> {
        Layer { pixels: self.covered.only(mask), nearness: self.least }
    }

    #[inline(always)]
    pub fn store(self) -> StoredCoverage {
        StoredCoverage {
            covered: self.covered.to_array(),
            settled: self.settled.to_array(),
            least: self.least.to_array(),
            greatest: self.greatest.to_array(),
            due: self.due.to_array(),
            part: self.part.to_array(),
        }
    }
}

impl StoredCoverage {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Coverage<S> {
        Coverage {
            covered: simd.load_words(&self.covered),
            settled: simd.load_words(&self.settled),
            least: simd.load(&self.least),
            greatest: simd.load(&self.greatest),
            due: simd.load(&self.due),
            part: simd.load(&self.part),
        }
    }
}
