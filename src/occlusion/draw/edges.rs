//! Telling a patch's outline from its seams.

use super::select::Selection;
use crate::occlusion::occluder::{EdgeId, EdgeSet, Patch};
use crate::simd::greater;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum EdgeKind {
    /// The face across it is drawn with this patch.
    Inner,
    /// The face across it is drawn with another patch, at this time.
    Seam(f32),
    Outline,
}

/// The edges of one patch's drawn faces.
#[derive(Clone, Debug)]
pub struct Edges {
    pub outline: EdgeSet,
    pub seams: EdgeSet,
    /// When the other side of each seam is drawn.
    pub times: [f32; EdgeSet::CAPACITY],
    /// The last of those times, or zero.
    pub last_time: f32,
}

impl Edges {
    pub const NONE: Self =
        Self { outline: EdgeSet(0), seams: EdgeSet(0), times: [0.0; _], last_time: 0.0 };

    #[inline]
    pub fn classify(&mut self, patch: &Patch<'_>, faces: u16, selection: &Selection) {
        let doubtful = if faces == patch.live() { patch.borders } else { EdgeSet::of_faces(faces) };
        let (mut joined, mut last_time) = (0, 0.0);
        for edge in doubtful {
            let neighbour = patch.neighbour(edge);
            let turn = selection.turn_of(neighbour.patch());
            joined |= u64::from(turn.faces >> neighbour.lane() & 1) << edge.0;
            self.times[edge.0] = turn.time;
            last_time = greater(last_time, turn.time);
        }
        self.outline = EdgeSet(doubtful.0 & !joined);
        self.seams = EdgeSet(patch.borders.0 & joined);
        self.last_time = if self.seams.0 == 0 { 0.0 } else { last_time };
    }

    #[inline]
    pub fn kind(&self, edge: EdgeId) -> EdgeKind {
        if self.outline.contains(edge) {
            EdgeKind::Outline
        } else if self.seams.contains(edge) {
            EdgeKind::Seam(self.times[edge.0])
        } else {
            EdgeKind::Inner
        }
    }
}
