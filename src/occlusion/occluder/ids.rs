//! Names for the faces of an occluder, and for the edges of a patch.

use crate::occlusion::grid::LANES;

/// A face's patch and its lane there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FaceId(u32);

impl FaceId {
    pub fn new(patch: usize, lane: usize) -> Self {
        Self((patch * LANES + lane) as u32)
    }

    #[inline(always)]
    pub fn patch(self) -> usize {
        self.0 as usize / LANES
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        self.0 as usize % LANES
    }
}

/// The edge from one corner of a patch's face to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgeId(pub usize);

impl EdgeId {
    #[inline(always)]
    pub fn new(corner: usize, lane: usize) -> Self {
        Self(corner * LANES + lane)
    }

    #[inline(always)]
    pub fn corner(self) -> usize {
        self.0 / LANES
    }

    #[inline(always)]
    pub fn lane(self) -> usize {
        self.0 % LANES
    }
}

/// A bit for each [`EdgeId`] of a patch. As an iterator it gives those that are set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EdgeSet(pub u64);

impl EdgeSet {
    pub const CAPACITY: usize = u64::BITS as usize;

    /// All three edges of these lanes.
    #[inline(always)]
    pub fn of_faces(lanes: u16) -> Self {
        let lanes = u64::from(lanes);
        Self(lanes | lanes << LANES | lanes << (2 * LANES))
    }

    /// Those that belong to these lanes.
    #[inline(always)]
    pub fn within(self, lanes: u16) -> Self {
        Self(self.0 & Self::of_faces(lanes).0)
    }

    #[inline(always)]
    pub fn contains(self, edge: EdgeId) -> bool {
        self.0 >> edge.0 & 1 != 0
    }
}

impl Iterator for EdgeSet {
    type Item = EdgeId;

    #[inline(always)]
    fn next(&mut self) -> Option<EdgeId> {
        (self.0 != 0).then(|| {
            let edge = EdgeId(self.0.trailing_zeros() as usize);
            self.0 &= self.0 - 1;
            edge
        })
    }
}
